"""The paper's estimators on typed events, against a known network and against the untyped answer."""

import numpy as np
import pytest

import hawkes_mrs as hm
from hawkes_mrs._data.events import with_unwatched
from hawkes_mrs._process.model import with_changes

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")
INFLUENCE, MU = np.array([[0.3, 0, 0.1], [0.6, 0.2, 0], [0, 0.2, 0]]), np.array([1.0, 0.4, 0.1])
KERNELS = [[hm.ExpKernel(4 * n, 4) for n in row] for row in INFLUENCE]
MODEL = hm.HawkesModel([0, 20_000], [MU], [KERNELS], types=["a", "b", "c"])


@pytest.fixture(scope="module")
def events():
    return hm.simulate(MODEL, random_state=0)


def first(events, count):
    times = events.times[0]
    return hm.Events(times[:count], 0, times[count], types=events.types[0][:count])


def test_g_of_one_link_has_its_closed_form():
    """A Poisson type that triggers another: the link itself, its siblings, and nothing else."""
    model = hm.HawkesModel([0, 2000], [[2, 0.5]], [[[None, None], [hm.ExpKernel(3, 4), None]]])
    g = hm.estimate_g(hm.simulate(model, 10, random_state=0), support=1, n_bins=5, n_sectors=2)
    shape = -np.diff(np.exp(-4 * np.linspace(0, 1, 6))) / (4 * 0.2)
    truth = np.array([[0, 0], [3, (2 / 2) * 3**2 / (2 * 4)]])[:, :, None] * shape
    assert g.types == [0, 1] and g.values.shape == g.standard_errors.shape == (2, 2, 2, 5)
    assert np.all(np.abs(g.values - truth) < 4 * g.standard_errors) and g.standard_errors.max() < 0.1
    assert np.all(np.abs(g.rate - [2, 2]) < 4 * g.rate_error)


def with_gaps(events):
    return with_unwatched(events, [[(start, start + 10) for start in range(20, 20_000, 30)]])


def rounded(events):
    return hm.Events(np.floor(events.times[0] * 20) / 20, 0, 20_000, types=events.types[0])


@pytest.mark.parametrize("recorded", [lambda events: events, with_gaps, rounded, lambda e: e.fold(500)])
def test_a_known_network_is_recovered(events, recorded):
    fit = hm.WienerHopf().fit(recorded(events))
    assert fit.types_ == fit.model_.types == ["a", "b", "c"]
    np.testing.assert_allclose(fit.influence_, INFLUENCE, atol=0.06)
    np.testing.assert_allclose(fit.mu_, MU, atol=0.1)
    assert fit.kernel_[1][0].mean_lag == pytest.approx(0.25, rel=0.2)
    assert not any("inhibit" in note or "uncertain" in note or "pooled" in note for note in fit.notes_)


def test_one_type_gives_the_untyped_answer(events):
    times = events.times[0][:5000]
    plain, typed = hm.Events(times), hm.Events(times, types=["only"] * len(times))
    for name in ("values", "standard_errors", "rate", "rate_error"):
        mine, theirs = (getattr(hm.estimate_g(data), name) for data in (typed, plain))
        np.testing.assert_allclose(np.squeeze(mine), theirs, rtol=1e-9)
    mine, theirs = hm.WienerHopf().fit(typed), hm.WienerHopf().fit(plain)
    assert (mine.mu_[0], mine.kernel_[0][0], mine.score(typed)) == (
        theirs.mu_,
        theirs.kernel_,
        theirs.score(plain),
    )


def test_rare_and_absent_types_leave_a_valid_model(events, tmp_path):
    few = first(events, 5000)
    arrays = {label: few.times[0][few.types[0] == label] for label in "abc"} | {
        "rare": [7.0, 900.0],
        "none": [],
    }
    data = hm.Events.from_types(arrays, few.start, few.end)
    fit = hm.WienerHopf().fit(data)
    assert fit.mu_.min() > 0 and fit.model_.branching_ratios[0] < 1 and np.isfinite(fit.score(data))
    assert "type(s) 'none', so nothing" in " ".join(fit.notes_) and "'rare' trigger is" in " ".join(
        fit.notes_
    )
    np.testing.assert_allclose(fit.influence_[:3, :3], INFLUENCE, atol=0.2)
    fit.model_.save(tmp_path / "model.json")
    assert hm.HawkesModel.load(tmp_path / "model.json") == fit.model_
    with pytest.raises(ValueError, match="the model knows only"):
        fit.score(hm.Events([1, 2], types=["a", "new"]))


def test_inhibition_is_named_and_costs_other_links_nothing():
    rng = np.random.default_rng(0)
    spaced = np.cumsum(rng.gamma(5, 0.2, 8000))
    calls = rng.uniform(0, 7900, 2000)
    answers = calls[:1000] + rng.exponential(0.1, 1000)
    fit = hm.WienerHopf(support=2).fit(hm.Events.from_types({"cell": np.r_[spaced, answers], "input": calls}))
    assert any("from 'cell' to 'cell'" in note for note in fit.notes_)
    assert fit.influence_[0, 0] == 0 and fit.influence_[0, 1] > 0.4


def test_limits_on_the_work():
    many = hm.Events(np.arange(1000) ** 1.1, types=np.arange(1000) % 50)
    with pytest.raises(ValueError, match="With 50 types, n_bins must be an integer from 1 to 400"):
        hm.WienerHopf(support=5, n_bins=500).fit(many)
    with pytest.raises(ValueError, match="2,500 pairs of types"):
        hm.estimate_g(many, support=5, n_bins=500)


@pytest.mark.parametrize("n_realizations", [1, 4])
def test_pooled_and_typed_models_are_compared_on_the_same_footing(n_realizations):
    models = {"typed": hm.WienerHopf(support=1.5), "pooled": hm.ExpMLE()}
    data = hm.simulate(with_changes(MODEL, edges=[0, 1200 / n_realizations]), n_realizations, random_state=0)
    table = hm.compare_models(data, models, n_splits=2)
    assert list(table.index) == ["typed", "pooled"] and "pooled" in table.attrs["notes"]["pooled"][0]

    bare = hm.compare_models(hm.Events(data.times, data.start, data.end), {"pooled": hm.ExpMLE()}, n_splits=2)
    shares = np.bincount(np.concatenate(data.type_codes)) / data.n_events
    cost = bare.loc["pooled", "per_event"] - table.loc["pooled", "per_event"]
    assert cost == pytest.approx(-shares @ np.log(shares), abs=0.005)


def test_the_triggering_test_says_that_it_pools(events):
    with pytest.warns(hm.HawkesWarning, match="all 3 were pooled"):
        result = hm.triggering_test(first(events, 1000).fold(30), n_surrogates=19, random_state=0)
    assert result.p_value == 0.05
