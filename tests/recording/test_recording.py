"""Batches are merged and pollers are found, and neither is claimed of times that are only rounded."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scenarios import rounded_days, whole_seconds, written_down
from streams.batches import STREAMS, arrivals

import hawkes_mrs as hm
from hawkes_mrs._data.intervals import contains
from hawkes_mrs._recording.arrivals import find_arrivals
from hawkes_mrs._recording.rounding import RoundingClock, correct_times

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")
INPUTS = Path(__file__).parent / "inputs"


def corrected(events):
    return correct_times(events, RoundingClock(events, hm.detect_rounding(events)), 0)


def dispersion(events, width):
    """The variance of a count over its mean: 1 for a Poisson process."""
    counts = np.histogram(events.times[0], np.arange(events.start, events.end, width))[0]
    return counts.var() / counts.mean()


def test_split_fills():
    fit = hm.ExpMLE().fit(hm.read_events(INPUTS / "split_fills.csv.gz"))
    assert fit.events_.n_events == 1500
    assert fit.batches_["size"].sum() - len(fit.batches_) == 1000
    assert sum("batches='keep'" in note for note in fit.notes_) == 1
    assert fit.rounding_ is None


def test_polled_feed():
    events = hm.read_events(INPUTS / "polled_feed.csv.gz", unit="min")
    found = find_arrivals(events)
    assert found.batches is None
    assert found.rounding.resolution == pytest.approx(5, abs=0.001)
    assert dispersion(corrected(events), 7) == pytest.approx(1, abs=0.12)


def test_daily_counts_are_rounded_to_a_day_and_keep_their_dates():
    events = hm.read_events(INPUTS / "one_wave.csv.gz", unit="day")
    found = find_arrivals(events)
    assert found.batches is None
    assert str(found.rounding) == "Times are rounded to 1 day"
    assert np.mean(np.floor(corrected(events).times[0]) == events.recorded[0]) > 0.99


@pytest.mark.parametrize("name", STREAMS)
def test_streams(name):
    fit = hm.ExpMLE().fit(STREAMS[name].draw(0))
    assert (fit.batches_ is not None) == name.startswith("batches")
    assert ("poller" in str(fit.rounding_)) == name.startswith("polled")
    error = fit.standard_errors_["branching_ratio"]
    if STREAMS[name].ratio:
        assert fit.branching_ratio_ == pytest.approx(STREAMS[name].ratio, abs=4 * error)
    else:
        assert any("Poisson process fits" in note for note in fit.notes_)


def months(rng):
    return np.repeat(pd.date_range("2000", periods=200, freq="MS"), rng.poisson(2, 200))


def partly_dated(rng):
    days = rng.uniform(0, 2000, 3000)
    return np.where(rng.random(3000) < 0.5, np.floor(days), days)


NO_BATCHES = {
    "heaped minutes": lambda rng: rounded_days(0.5, 3, 0, n_days=10),
    "few heaped minutes": lambda rng: written_down(rng.uniform(0, 3000, 150), rng),
    "sparse heaped minutes": lambda rng: written_down(arrivals(0.005, 0.5, 3, 500_000, 0), rng),
    "triggering within a second": lambda rng: whole_seconds(0.5, 0.3, 0),
    "the same, sparse": lambda rng: np.floor(arrivals(0.003, 0.7, 0.3, 1e6, 0)),
    "overdispersed daily counts": lambda rng: np.repeat(np.arange(400), rng.negative_binomial(1, 0.2, 400)),
    "sparse daily counts": lambda rng: np.repeat(np.arange(3000), rng.poisson(0.1, 3000)),
    "five days": lambda rng: np.repeat(np.arange(5), [3, 12, 9, 15, 4]),
    "monthly counts": months,
    "half with a date alone": partly_dated,
    "an erratic poller": lambda rng: np.repeat(np.cumsum(rng.uniform(2, 8, 1000)), rng.poisson(2, 1000)),
    "one duplicate": lambda rng: np.r_[rng.uniform(0, 100, 500), 50, 50],
}


@pytest.mark.parametrize("name", NO_BATCHES)
def test_ties_that_rounding_explains_are_kept(name):
    assert find_arrivals(hm.Events(NO_BATCHES[name](np.random.default_rng(0)))).batches is None


def test_one_bulk_import_is_a_batch():
    times = np.round(np.random.default_rng(0).uniform(0, 1e5, 5000), 3)
    assert find_arrivals(hm.Events(np.r_[times, [times[7]] * 99])).batches["size"].max() == 100


def test_the_user_decides_otherwise():
    rows = STREAMS["batches"].draw(0).recorded[0]
    kept = hm.ExpMLE().fit(hm.Events(rows, batches="keep"))
    assert kept.batches_ is None
    assert kept.branching_ratio_ == pytest.approx(0.4, abs=0.05)
    seconds = np.floor(rows)
    assert hm.ExpMLE().fit(hm.Events(seconds, batches="merge")).events_.n_events == len(np.unique(seconds))


@pytest.mark.parametrize(
    "kind", ["rows stamped one by one", "exact but missing rounds", "an outage", "folded"]
)
def test_other_pollers(kind):
    rng = np.random.default_rng(0)
    rounds = 60.0 * np.arange(1, 2881)
    if kind == "exact but missing rounds":
        rounds = rounds[rng.random(len(rounds)) > 0.2]
    else:
        rounds += rng.uniform(0, 3, len(rounds))
    if kind == "an outage":
        rounds = np.delete(rounds, slice(1000, 1100))
    stamps = rounds[np.searchsorted(rounds, rng.uniform(0, rounds[-1], 6000))]
    if kind == "rows stamped one by one":
        stamps += rng.uniform(0, 0.5, len(stamps))
    events = hm.Events(stamps).fold(3600) if kind == "folded" else hm.Events(stamps)
    assert hm.detect_rounding(events).resolution == pytest.approx(60, rel=1e-3)
    pooled = hm.Events(np.concatenate(corrected(events).times))
    width, tolerance = (10, 0.3) if kind == "folded" else (90, 0.13)  # four standard errors
    assert dispersion(pooled, width) == pytest.approx(1, abs=tolerance)


def test_heaps_with_a_few_exact_minutes_are_no_poller():
    rng = np.random.default_rng(0)
    steps = rng.choice([1, 5, 30], 8000, p=[0.02, 0.7, 0.28])
    rounding = hm.detect_rounding(np.round(rng.uniform(0, 20_000, 8000) / steps) * steps)
    assert rounding.heaps == pytest.approx((5, 30))


@pytest.mark.parametrize("polled", [False, True])
def test_corrected_events_stay_watched_and_their_history_does_not(polled):
    rng = np.random.default_rng(0)
    exact = [np.sort(rng.uniform(-50, 900, 900)) for _ in range(4)]
    stamps = [
        5 * np.ceil(t / 5) + np.sin(np.ceil(t / 5)) / 4 if polled else written_down(t, rng) for t in exact
    ]
    ends, gaps = [910, 700.3, 450, 62], [(100.5, 101.2), (300, 360)]
    inside = [contains(np.array([[0, 100.5], [101.2, 300], [360, 910]]), t) for t in stamps]
    own = [t[keep & (t <= end)] for t, keep, end in zip(stamps, inside, ends, strict=True)]
    past = [t[~keep & (t <= end)] for t, keep, end in zip(stamps, inside, ends, strict=True)]
    events = hm.Events(own, 0, ends, gaps=gaps, history=past, marks=own, history_marks=past)
    after = corrected(events)
    for k, watched in enumerate(after.watched):
        assert contains(watched, after.times[k]).all()
        assert not contains(watched, after.history[k]).any()
        assert np.abs(after.times[k] - after.marks[k]).max() < 25
        assert np.abs(after.history[k] - after.history_marks[k]).max(initial=0) < 25


def test_an_estimator_says_that_it_ignores_marks():
    times = arrivals(1, 0.5, 1, 300, 0)
    with pytest.warns(hm.HawkesWarning, match="ExpMLE does not use the events' marks"):
        hm.ExpMLE().fit(hm.Events(times, marks=np.ones(len(times))))


@pytest.mark.parametrize("heaped", [False, True])
def test_closed_hours_neither_make_heaps_nor_hide_them(heaped):
    rng = np.random.default_rng(0)
    minutes = 1440 * rng.integers(0, 60, 40_000) + rng.uniform(540, 690, 40_000)
    stamps = minutes - minutes % rng.choice([1, 60 if heaped else 1], len(minutes), p=[0.9, 0.1])
    nights = [(1440 * day - 750, 1440 * day + 540) for day in range(1, 60)]
    rounding = hm.detect_rounding(hm.Events(stamps, 540, 1440 * 59 + 690, gaps=nights, unit="min"))
    assert rounding.heaps == pytest.approx((60,) if heaped else ())
    on_the_hour = 0.9 + 0.1 * 150 / 3  # minutes' worth of events, since three full hours share 150 minutes
    assert rounding.untrusted_lag == pytest.approx(on_the_hour if heaped else 1, rel=0.05)
