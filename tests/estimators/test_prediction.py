"""A fit's forecasts and declustering, and the way back to the user's table."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

import hawkes_mrs as hm
from hawkes_mrs._process.kernels import OmoriKernel
from hawkes_mrs._process.sizes import Bursts

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")

MODEL = hm.HawkesModel([0, 400], [1.0], [hm.ExpKernel(2, 4)])
EVENTS = hm.simulate(MODEL, random_state=0)
TIMES = EVENTS.times[0]
MARKS = np.random.default_rng(0).exponential(0.43, len(TIMES))


@pytest.mark.parametrize("estimator", [hm.LikelihoodMRS, hm.ExpMLE, hm.ETAS])
def test_uncertainty_doubles_the_variance_a_whole_record_ahead(estimator):
    events = hm.Events(TIMES, 0, 400, marks=MARKS)
    fit = estimator().fit(events)
    ahead, exact = fit.forecast(400), fit.model_.forecast(events, 400)
    assert ahead.counts.var() / exact.counts.var() == pytest.approx(2, rel=0.25)
    assert ahead.mean == pytest.approx(len(TIMES), rel=0.03)


@pytest.mark.parametrize("estimator", [hm.WienerHopf(support=2), hm.MRS(1, support=2)])
def test_fits_without_uncertainty_say_so(estimator):
    fit = estimator.fit(EVENTS)
    with pytest.warns(hm.HawkesWarning, match="no uncertainty"):
        assert np.array_equal(fit.forecast(5).counts, fit.model_.forecast(EVENTS, 5).counts)


def test_the_last_regime_goes_on():
    model = hm.HawkesModel([0, 200, 400], [4.0, 1.0], MODEL.kernels * 2)
    seg = hm.segment(hm.simulate(model, random_state=0))
    assert seg.forecast(100).mean == pytest.approx(seg.summary()["rate"].iloc[-1] * 100, rel=0.05)
    assert seg.n_segments_ == 2


def test_a_burst_under_way_is_uncertain():
    model = hm.HawkesModel([0, 400], [1.0], MODEL.kernels, bursts=Bursts([399.9], [0], [400], 0.0))
    seg = hm.segment(events := hm.simulate(model, random_state=0))
    ahead, exact = seg.forecast(3), seg.model_.forecast(events, 3)
    assert len(seg.bursts_) and ahead.mean > 100 and ahead.counts.std() > 1.3 * exact.counts.std()


def test_draws_above_one_are_held():
    events = hm.simulate(hm.HawkesModel([0, 60], [0.3], [hm.ExpKernel(0.95, 1)]), random_state=1)
    fit = hm.ExpMLE().fit(events)
    assert 1 - 2 * fit.standard_errors_["branching_ratio"] < fit.branching_ratio_ < 1
    with pytest.warns(hm.HawkesWarning, match="held at 1"):
        ahead = fit.forecast(200, 200)
    assert ahead.mean < 5 * np.median(ahead.counts)


def test_an_endless_tail_has_a_short_forecast():
    model = hm.HawkesModel([0, 400], [1.0], [OmoriKernel(1, 0.05, 0.95)])
    with pytest.warns(hm.HawkesWarning, match="is inf, which is supercritical, but only 0.2"):
        assert 5 < model.forecast(EVENTS, 5).mean < 20


@pytest.mark.parametrize("estimator", [hm.LikelihoodMRS, hm.ExpMLE, hm.ETAS])
@pytest.mark.parametrize("times", [[1.0, 5.0, 8.0], np.random.default_rng(0).uniform(0, 10, 60)])
def test_few_or_unclustered_events(estimator, times):
    fit = estimator().fit(hm.Events(times, 0, 10, marks=MARKS[: len(times)]))
    low, high = fit.forecast(10).interval(0.8)
    assert low < len(times) < high and fit.background_probability()[0].mean() > 0.5
    assert len(fit.forecast(1, n_paths=1).counts) == 1


def test_unfitted():
    for use in (lambda fit: fit.forecast(1), hm.ExpMLE.background_probability, hm.ExpMLE.decluster):
        with pytest.raises(NotFittedError):
            use(hm.ExpMLE())


def test_chances_equal_a_brute_force_sum():
    fit = hm.ExpMLE().fit(hm.Events(TIMES[50:], TIMES[49], 400, history=[TIMES[:50]]))
    triggered = np.tril(fit.kernel_(TIMES[:, None] - TIMES), -1).sum(axis=1)
    expected = fit.mu_ / (fit.mu_ + triggered)
    np.testing.assert_allclose(fit.background_probability()[0], expected[50:])
    joined = fit.background_of(TIMES[::-1])
    np.testing.assert_allclose(joined["background_probability"][::-1], np.r_[[np.nan] * 50, expected[50:]])
    draws = [np.isin(TIMES[50:], fit.decluster(seed).times[0]) for seed in range(50)]
    assert np.abs(np.mean(draws, axis=0) - expected[50:]).mean() < 0.07  # chance alone gives 0.05


def joined_in_any_order(fit, table, **columns):
    """The shuffled table with its declustering, which must agree with the fit's other two methods."""
    table = table.sample(frac=1, random_state=0)
    found = fit.background_of(
        table["time"], random_state=5, **{k: table[name] for k, name in columns.items()}
    )
    assert found.index.equals(table.index)
    chances = np.concatenate(fit.background_probability())
    assert np.array_equal(np.sort(found["background_probability"].dropna()), np.sort(chances))
    assert found["is_background"].sum() == fit.decluster(5).n_events
    return table.join(found).sort_index()


def test_rounded_and_filtered_rows_join():
    time = pd.Timestamp("2024-01-01", tz="Europe/Rome") + pd.to_timedelta(TIMES, "h").round("5min")
    table = pd.DataFrame({"time": time, "mag": MARKS})
    large = table[table["mag"] > 0.1]
    seg = hm.segment(hm.Events(large["time"], marks=large["mag"]))
    joined = joined_in_any_order(seg, table, marks="mag")
    assert seg.rounding_ and joined["background_probability"].notna().equals(table["mag"] > 0.1)
    assert np.array_equal(joined["background_probability"].dropna(), seg.background_probability()[0])
    assert np.array_equal(joined.loc[joined["is_background"], "mag"], seg.decluster(5).marks[0])
    assert seg.forecast("1 day").mean == pytest.approx(len(large) / 400 * 24, rel=0.1)
    with pytest.warns(hm.HawkesWarning, match="filtered out"):
        seg.background_of(table["time"])


def test_the_rows_of_a_batch_stay_together():
    rows = np.random.default_rng(0).integers(1, 4, len(TIMES))
    table = pd.DataFrame({"time": np.repeat(TIMES, rows)})
    fit = hm.ExpMLE().fit(hm.Events(table["time"], 0, 400))
    joined = joined_in_any_order(fit, table)
    single = hm.ExpMLE().fit(EVENTS)
    np.testing.assert_allclose(
        joined["background_probability"], single.background_probability()[0].repeat(rows)
    )
    assert joined.groupby("time")["is_background"].nunique().max() == 1
    with pytest.warns(hm.HawkesWarning, match="counts arrivals"):
        assert fit.forecast(50).mean == pytest.approx(single.forecast(50).mean, rel=0.02)


def test_roots_are_background():
    cascade = hm.HawkesModel([0, 50], [0.0], [hm.ExpKernel(0.8, 1)])
    families = hm.simulate(cascade, 100, 0, like=hm.Events([], 0, 50, history=[[0.0]]))
    table = pd.concat(
        [pd.DataFrame({"post": f"p{k}", "time": np.r_[0, t]}) for k, t in enumerate(families.times)],
        ignore_index=True,
    )
    fit = hm.ExpMLE().fit(hm.Events(table.groupby("post")["time"], end=50))
    assert fit.events_.n_events == len(table) - 100
    joined = joined_in_any_order(fit, table, realizations="post")
    np.testing.assert_allclose(joined["background_probability"], table["time"] == 0, atol=0.05)
    with pytest.raises(ValueError, match="give realizations="):
        fit.background_of(table["time"])


def test_rows_outside_the_hours_and_folded_rows_join():
    table = pd.DataFrame({"time": pd.Timestamp("2024-01-01") + pd.to_timedelta(TIMES, "h")})
    fit = hm.ExpMLE().fit(hm.Events(table["time"], hours=(8, 20)))
    assert (
        joined_in_any_order(fit, table)["background_probability"]
        .notna()
        .equals(table["time"].dt.hour.between(8, 19))
    )
    days = hm.Events(table["time"], "2024-01-01", "2024-01-18").fold("day")
    seg = hm.segment(days)
    joined = joined_in_any_order(seg, table)
    assert np.array_equal(joined["background_probability"], np.concatenate(seg.background_probability()))
    assert seg.forecast("2 days").mean == pytest.approx(len(TIMES) / 17 * 2, rel=0.1)


def test_pooled_types_are_kept():
    table = pd.DataFrame({"time": TIMES.round(1), "side": np.where(MARKS > 0.3, "ask", "bid")})
    fit = hm.ExpMLE().fit(hm.Events(table["time"], 0, 400, types=table["side"]))
    joined = joined_in_any_order(fit, table, types="side")
    assert sorted(joined.loc[joined["is_background"], "side"]) == sorted(fit.decluster(5).types[0])


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ("time", {}, "must be a column"),
        (TIMES + 1e-3, {}, "None of the rows"),
        (TIMES, {"marks": MARKS}, "have no marks"),
        (TIMES, {"realizations": [0]}, "one for each row"),
    ],
)
def test_bad_columns(times, options, message):
    with pytest.raises(ValueError, match=message):
        hm.ExpMLE().fit(EVENTS).background_of(times, **options)


@pytest.mark.parametrize("estimator", [hm.WienerHopf(support=2), hm.LikelihoodMRS()])
def test_a_typed_fit_tells_the_leader_from_the_follower(estimator):
    kernels = [[None, hm.ExpKernel(3.2, 4)], [None, None]]
    events = hm.simulate(
        hm.HawkesModel([0, 800], [[0.1, 1.0]], [kernels], types=["echo", "call"]), random_state=0
    )
    table = pd.DataFrame({"time": events.times[0].round(2), "type": events.types[0]})
    fit = estimator.fit(hm.Events(table["time"], 0, 800, types=table["type"]))
    chances = joined_in_any_order(fit, table, types="type").groupby("type")["background_probability"].mean()
    assert chances["call"] > 0.8 and chances["echo"] < 0.2
    means = fit.forecast(100).counts_by_type.mean()
    np.testing.assert_allclose(means, table["type"].value_counts()[means.index] / 8, rtol=0.05)
