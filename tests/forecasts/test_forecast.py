"""A model's forecasts against closed forms, with every factor of the model."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import hawkes_mrs as hm
from hawkes_mrs._forecasts import drawing, forecast
from hawkes_mrs._process.cycle import Cycle, Profile
from hawkes_mrs._process.sizes import Bursts, MarkLaw

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")

KERNEL, NONE = hm.ExpKernel(1, 2), hm.ExpKernel(0, 1)
PLAIN = hm.HawkesModel([0, 100], [1.0], [KERNEL])
PAST = hm.Events([10.0, 99.0, 99.5, 99.9], 0, 100)


def assert_mean(counts, expected):
    assert abs(np.mean(counts) - expected) < 4 * stats.sem(counts)


def closed_form(mu, lift, horizon, ratio=0.5, beta=2.0):
    """`lift` is what the past adds to today's intensity."""
    usual, gamma = mu / (1 - ratio), beta * (1 - ratio)
    return usual * horizon - (mu + lift - usual) * np.expm1(-gamma * horizon) / gamma


LIFT = KERNEL(100 - PAST.times[0]).sum()


@pytest.mark.parametrize("kernel", [KERNEL, hm.FunctionKernel(lambda lag: np.exp(-2 * lag), 15)])
def test_mean_and_chance_of_an_event(kernel):
    ahead = hm.HawkesModel([0, 100], [1.0], [kernel]).forecast(PAST, 0.5, 10_000)
    assert_mean(ahead.counts, closed_form(1, LIFT, 0.5))
    assert ahead.probability() == pytest.approx(1 - np.exp(-0.5 - LIFT * (1 - np.exp(-1)) / 2), abs=0.02)


def test_paths_pass_the_residual_test_of_a_power_law():
    model = hm.HawkesModel([0, 1000], [0.5], [hm.PowerLawKernel(2, 0.1, 1.3)])
    paths = model.forecast(PAST, 100, 50).paths
    continued = hm.Events(paths.times, 100, 200, history=[PAST.times[0]] * 50)
    assert stats.kstest(model.residuals(continued), "expon").pvalue > 0.001


def test_the_seed_decides_and_a_loaded_model_agrees(tmp_path):
    PLAIN.save(tmp_path / "model.json")
    ahead = hm.HawkesModel.load(tmp_path / "model.json").forecast(PAST, 5, random_state=3)
    assert np.array_equal(pickle.loads(pickle.dumps(ahead)).counts, PLAIN.forecast(PAST, 5, 1000, 3).counts)
    assert not np.array_equal(ahead.counts, PLAIN.forecast(PAST, 5, 1000, 4).counts)
    assert "exact" in ahead.notes[-1]


def test_batches_of_paths_are_all_counted(monkeypatch):
    monkeypatch.setattr(drawing, "_BATCH", 1000)
    ahead = PLAIN.forecast(PAST, 10)
    assert_mean(ahead.counts, closed_form(1, LIFT, 10))
    assert ahead.counts.tolist() == list(map(len, ahead.paths.times))
    monkeypatch.setattr(forecast, "_MOST_KEPT", 5000)
    large = PLAIN.forecast(PAST, 10)
    assert np.array_equal(large.counts, ahead.counts)
    with pytest.raises(ValueError, match="lower n_paths"):
        _ = large.paths


def test_the_cycle_goes_on_in_phase():
    model = hm.HawkesModel([0, 100], [2.0], [NONE], cycle=Cycle([Profile(8.0, [1.5, 0.5])]))
    assert_mean(model.forecast(PAST, 4).counts, 4)
    assert_mean(model.forecast(PAST, 8).counts, 16)


def test_marks_size_the_past_and_are_drawn_from_the_last_regime():
    law = MarkLaw.fit([3.0, 3.0, 1.0], 1.0, times=[1, 2, 70], cuts=[50])
    model = hm.HawkesModel([0, 50, 100], [5.0, 1.0], [NONE, KERNEL], mark_law=law)
    ahead = model.forecast(hm.Events([100.0], 0, 100, marks=[6.0]), 5)
    assert_mean(ahead.counts, closed_form(1, law.sizes(6.0), 5, ratio=0.5 * law.sizes(1.0)))
    assert set(np.concatenate(ahead.paths.marks)) == {1.0}


def test_a_main_shock_that_opens_the_record_is_not_drawn_again():
    marks = np.r_[6.0, np.full(30, 3.0)]
    model = hm.HawkesModel([0, 100], [1.0], [KERNEL], mark_law=MarkLaw.fit(marks, 1.0))
    for order, drawn in (marks, {3.0}), (marks[::-1], {3.0, 6.0}):
        ahead = model.forecast(hm.Events(np.arange(31.0), 0, 100, marks=order), 5, 200)
        assert set(np.concatenate(ahead.paths.marks)) == drawn


def test_a_burst_excites_and_is_not_replayed():
    model = hm.HawkesModel([0, 200], [1.0], [KERNEL], bursts=Bursts([99.9, 101], [0, 0], [31, 500], 0.0))
    assert_mean(model.forecast(PAST, 5).counts, closed_form(1, LIFT + 30 * KERNEL(0.1), 5))


def test_a_habit_of_bursts_goes_on():
    times = np.arange(40.0)
    model = hm.HawkesModel([0, 100], [1.0], [KERNEL], bursts=Bursts(times[:4], [0] * 4, [6] * 4, 0.0))
    ahead = model.forecast(hm.Events(times, 0, 100), 20)
    assert_mean(ahead.counts, closed_form(1, 0, 20, ratio=0.5 * 1.5))
    assert ahead.paths.marks is None and "New bursts" in ahead.notes[0]


def test_types_follow_the_matrix_form():
    mu, areas = np.array([1.0, 0.2]), np.array([[0.1, 0.0], [0.7, 0.3]])
    kernels = [[hm.ExpKernel(2 * area, 2) for area in row] for row in areas]
    model = hm.HawkesModel([0, 100], [mu], [kernels], types=["z", "a"])
    ahead = model.forecast(hm.Events([99.0, 100.0], 0, 100, types=["a", "z"]), 3, 4000)
    usual, gamma = np.linalg.solve(np.eye(2) - areas, mu), 2 * (np.eye(2) - areas)
    today = mu + 2 * areas @ [1, np.exp(-2)]
    means = 3 * usual + np.linalg.solve(gamma, (np.eye(2) - linalg.expm(-3 * gamma)) @ (today - usual))
    for label, mean in zip("za", means, strict=True):
        assert_mean(ahead.counts_by_type[label], mean)
        assert np.sum(np.concatenate(ahead.paths.types) == label) == ahead.counts_by_type[label].sum()


def test_realizations_add_up_and_one_can_be_chosen():
    events = hm.Events([PAST.times[0], [1.0], [40.0]], 0, [100, 100, 40])
    with pytest.warns(hm.HawkesWarning, match="2 of 3 realizations"):
        assert_mean(PLAIN.forecast(events, 2).counts, closed_form(2, LIFT, 2))
    early = PLAIN.forecast(events, 2, realization=2)
    assert (early.start, early.end) == (40, 42)
    assert_mean(early.counts, closed_form(1, 1, 2))


def test_a_folded_day_goes_round_its_regimes():
    model = hm.HawkesModel([0, 6, 24], [3.0, 0.5], [NONE, NONE], periodic=True)
    days = hm.Events([[1.0], [2.0]], 0, 24, periodic=True)
    assert_mean(model.forecast(days, 4).counts, 12)
    assert_mean(model.forecast(days, 51).counts, 2 * 27 + 9)


def trades(first="2024-01-01", last="2024-01-19"):
    days = pd.bdate_range(first, last).repeat(200)
    return days + pd.to_timedelta(np.random.default_rng(0).uniform(9.5, 16, len(days)), "h")


@pytest.mark.parametrize("hours", [None, ("09:30", "16:00")])
@pytest.mark.parametrize("first", ["2024-01-01", "2024-01-11"])
def test_trading_hours_go_on(first, hours):
    events = hm.Events(trades(first), hours=hours, unit="h")
    model = hm.HawkesModel([0, 1], [2.0], [NONE], axis=events.axis)
    ahead = model.forecast(events, "7 days")
    assert_mean(ahead.counts, 2 * 5 * 6.5)
    stamps = events.axis.to_labels(np.concatenate(ahead.paths.times))
    assert stamps.day_of_week.max() == 4 and len(stamps.indexer_between_time("09:30", "16:00")) == len(stamps)
    assert_mean(model.forecast(events, "7 days", gaps=[]).counts, 2 * 168)
    assert_mean(model.forecast(events, "7 days", gaps=[("2024-01-22", "2024-01-23")]).counts, 2 * 4 * 6.5)
    assert_mean(model.forecast(events, pd.Timedelta(days=7), hours=(10, 12)).counts, 2 * 7 * 2)


def test_hours_go_on_from_a_single_day_and_in_plain_numbers():
    day = hm.Events(trades("2024-01-02", "2024-01-02"), hours=("09:30", "16:00"), unit="h")
    assert_mean(hm.HawkesModel([0, 1], [2.0], [NONE], axis=day.axis).forecast(day, "2 days").counts, 26)
    numbers = hm.Events((trades() - pd.Timestamp("2024-01-01")) / pd.Timedelta(hours=1))
    assert_mean(hm.HawkesModel([0, 1], [2.0], [NONE]).forecast(numbers, 168).counts, 65)


def test_a_closed_horizon_has_no_events():
    events = hm.Events(trades(), end="2024-01-20", hours=("09:30", "16:00"), unit="h")
    with pytest.warns(hm.HawkesWarning, match="None of the horizon"):
        ahead = hm.HawkesModel([0, 1], [2.0], [KERNEL], axis=events.axis).forecast(events, "1 day")
    assert ahead.interval() == (0, 0) and ahead.probability() == 0 and ahead.paths.n_events == 0
    assert ahead.plot().axes[0].get_title("left").startswith("0 events")
    plt.close("all")


def test_bare_times_end_where_that_is_plausible():
    assert [PLAIN.forecast(times, 1).start for times in ([5.0, 98.0], [5.0, 50.0], [5.0, 120.0])] == [
        100,
        50,
        120,
    ]


def test_a_supercritical_model_warns_or_stops(monkeypatch):
    monkeypatch.setattr(drawing, "_MOST_AT_ONCE", 100_000)
    model = hm.HawkesModel([0, 100], [1.0], [hm.ExpKernel(3, 2)])
    with pytest.warns(hm.HawkesWarning, match="supercritical"):
        assert_mean(model.forecast(PAST, 1).counts, closed_form(1, 3 * LIFT, 1, ratio=1.5))
    with pytest.raises(hm.RunawayError, match=r"supercritical.* 1\.5,"):
        model.forecast(PAST, 100)
    with pytest.raises(hm.RunawayError, match="shorten the horizon"):
        PLAIN.forecast(PAST, 1e12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "horizon must be"),
        ({"horizon": np.inf}, "horizon must be"),
        ({"horizon": 1e-30}, "lost in rounding"),
        ({"horizon": "7 days"}, "plain numbers"),
        ({"horizon": 1, "n_paths": 0}, "n_paths"),
        ({"horizon": 1, "realization": 1}, "realization"),
        ({"horizon": 1, "hours": ("09:30", "16:00")}, "unit"),
        ({"horizon": 1, "gaps": 5}, "pairs"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        PLAIN.forecast(PAST, **options)


def test_a_young_regime_is_pointed_out():
    model = hm.HawkesModel([0, 98, 100], [1.0, 9.0], [KERNEL] * 2)
    assert "lasted only 2," in model.forecast(PAST, 3).notes[0]
    assert "lasted" not in model.forecast(PAST, 1).notes[0]
