"""The paper's estimators, the triggering test and the comparison of models count only watched time."""

import numpy as np
import pytest
from streams.watched import STREAMS, cascades

import hawkes_mrs as hm
from hawkes_mrs._data.events import with_unwatched

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")
GAPS = [(low, low + 30) for low in range(20, 2000, 70)]


def simulated(end, count=1, ratio=0.5, seed=0):
    return hm.simulate(hm.HawkesModel([0, end], [1], [hm.ExpKernel(4 * ratio, 4)]), count, random_state=seed)


def gapped(events, gaps=GAPS):
    """`events` without those in the gaps."""
    kept = with_unwatched(events, [gaps] * len(events)).times
    return hm.Events(kept, events.start, events.end, gaps=gaps)


def ragged(count, ratio, seed=0):
    ends = np.random.default_rng(seed).uniform(40, 200, count)
    return [t[t < end] for t, end in zip(simulated(200, count, ratio, seed).times, ends, strict=True)], ends


def whole_model(method, events):
    fit = method().fit(events)
    return fit.model_at(1) if isinstance(fit, hm.Segmenter) else fit.model_


@pytest.mark.parametrize("method", [hm.ExpMLE, hm.WienerHopf, hm.MRS, hm.GPMRS])
@pytest.mark.parametrize(
    ("draw", "mu"),
    [
        (lambda: gapped(simulated(2000, 5)), 1),
        (lambda: STREAMS["ragged"].draw(0), 1),
        (lambda: STREAMS["hours, bare numbers"].draw(0), 20),
        (lambda: gapped(hm.Events([np.floor(10 * t) / 10 for t in simulated(2000, 5).times], 0, 2000)), 1),
    ],
    ids=["gaps", "inferred windows", "inferred hours", "gaps and rounding"],
)
def test_the_truth_is_recovered(method, draw, mu):
    model = whole_model(method, draw())
    assert model.mu[0] == pytest.approx(mu, rel=0.12)
    assert model.branching_ratios[0] == pytest.approx(0.5, abs=0.05)


def test_g_is_the_closed_form_at_lags_that_reach_across_gaps():
    events = gapped(simulated(1000, 4), [(low, low + 0.5) for low in np.arange(1, 999, 1.5)])
    g, edges = hm.estimate_g(events, 3, 6), np.linspace(0, 3, 7)
    assert np.all(np.abs(g.values + np.diff(1.5 * np.exp(-2 * edges)) / 0.5) < 4 * g.standard_errors)
    assert g.rate == pytest.approx(2, abs=4 * g.rate_error)


def test_a_sector_that_was_never_watched_has_no_rate():
    g = hm.estimate_g(gapped(simulated(400, 3), [(100, 200)]), 2, 4, n_sectors=4)
    assert np.isnan(g.rate).tolist() == [False, True, False, False]
    assert np.isinf(g.standard_errors[1]).all()


@pytest.mark.parametrize("method", [hm.MRS, hm.GPMRS])
def test_a_gap_draws_no_cut(method):
    events = gapped(hm.datasets.make_paper_scenario(80), [(300, 495), (800, 900)])
    seg = method(3, 10, 8, 6).fit(events)
    assert seg.cuts_.tolist() == [200, 600]
    assert seg.summary()["rate"].tolist() == pytest.approx([4, 3, 4], rel=0.05)


def test_lazy_sources_keep_their_gaps_and_merge_their_batches():
    events = gapped(simulated(2000, 4))

    def load(k):
        return hm.Events(np.repeat(events.times[k], 2), 0, 2000, gaps=GAPS)

    lazy = hm.MRS(2, 5, 8, 2).fit(hm.LazyEvents(load, range(4), 0, 2000))
    assert lazy.g_ == pytest.approx(hm.MRS(2, 5, 8, 2).fit(events).g_)


def test_cascades():
    events = cascades(0, count=300, ratio=0.8)
    fit = hm.ExpMLE().fit(events)
    assert fit.branching_ratio_ == pytest.approx(0.8, abs=4 * fit.standard_errors_["branching_ratio"])
    assert fit.standard_errors_["branching_ratio"] < 0.05
    assert fit.score(events) == pytest.approx(fit.log_likelihood_)
    largest = int(np.argmax([len(times) for times in events.times]))
    assert fit.score(events.times[largest]) == pytest.approx(fit.score(fit.events_[largest]))
    assert any("steady stream" in note for note in hm.WienerHopf().fit(events).notes_)


def test_the_triggering_test_keeps_its_level_and_its_power_on_unequal_windows():
    def p_value(ratio, seed):
        times, ends = ragged(12, ratio, seed)
        events = hm.Events(times, 0, ends) if seed % 2 else times
        return hm.triggering_test(events, n_surrogates=19, random_state=seed).p_value

    assert np.mean([p_value(0, seed) for seed in range(60)]) == pytest.approx(0.525, abs=0.12)
    assert [p_value(0.3, seed) for seed in range(2)] == [0.05, 0.05]


def test_the_triggering_test_needs_shared_time():
    with pytest.raises(ValueError, match="nothing to compare"):
        hm.triggering_test(hm.Events([[1, 2, 4.5], [11, 13.2, 17]], [0, 10], [5, 20]))


@pytest.mark.parametrize("count", [1, 5])
def test_held_out_scores_are_near_the_true_models(count):
    events = gapped(simulated(2000, count))
    table = hm.compare_models(events, {"exponential": hm.ExpMLE(), "free": hm.WienerHopf()})
    truth = hm.HawkesModel([0, 2000], [1], [hm.ExpKernel(2, 4)]).log_likelihood(events)
    assert table.loc["exponential", "log_likelihood"] == pytest.approx(truth, abs=10)
    assert table.loc["free", "log_likelihood"] == pytest.approx(truth, abs=30)


def test_a_users_segmenter_is_compared_on_a_record_without_gaps():
    class Flat(hm.Segmenter):
        def rank_cuts(self, events):
            return [], []

        def fit_segment(self, events, start, end):
            return events.n_events / (end - start), hm.ExpKernel(0, 1)

    events = simulated(2000, ratio=0)
    best = events.n_events * (np.log(events.n_events / 2000) - 1)
    assert hm.compare_models(events, {"flat": Flat()})["log_likelihood"].item() == pytest.approx(best, abs=5)


@pytest.mark.parametrize(
    "support_of",
    [
        lambda events, support: hm.estimate_g(events, support).support,
        lambda events, support: hm.WienerHopf(support).fit(events).support_,
        lambda events, support: hm.GPMRS(support=support).fit(events).support_,
        lambda events, support: hm.triggering_test(events, support=support, n_surrogates=19).support,
    ],
)
def test_a_support_may_be_a_length_of_time(support_of):
    events = hm.Events(simulated(300, 2).times, 0, 300, unit="min")
    assert support_of(events, "90s") == support_of(events, np.timedelta64(90, "s")) == pytest.approx(1.5)
    with pytest.raises(ValueError, match="plain numbers"):
        support_of(events.times, "90s")


def test_regular_gaps_do_not_pass_for_slow_triggering():
    frame = hm.Events([], 0, 20_000, gaps=[(start, start + 10) for start in range(20, 19_990, 30)])
    events = hm.simulate(hm.HawkesModel([0, 20_000], [1.5], [hm.ExpKernel(2, 4)]), random_state=0, like=frame)
    fit = hm.WienerHopf().fit(events)
    assert fit.support_ < 5 and fit.kernel_.branching_ratio == pytest.approx(0.5, abs=0.05)
    assert hm.MRS(n_sectors=2).fit(events).support_ < 5
