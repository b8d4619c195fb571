import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from streams.clock import CLOCK, NO_CYCLE, STREAMS, Dated, daily, session

import hawkes_mrs as hm
from hawkes_mrs._factors import cycle_fit

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")
SMALL = Dated(21, 4, 0.4, 0.1, daily, 1.7)


def cycle_notes(seg):
    return [note for note in seg.notes_ if "cycle=" in note]


def profile_error(seg, shape):
    """The mean distance between the fitted cycle and the true one, over the watched time."""
    events = seg.events_
    stamps = events.axis.to_labels(np.random.default_rng(0).uniform(events.start, events.end, 20_000))
    truth = shape(stamps.tz_localize(None))
    return np.mean(np.abs(seg.cycle_(stamps[truth > 0]) - truth[truth > 0] / truth[truth > 0].mean()))


@pytest.mark.parametrize(
    ("name", "period"),
    [
        ("clock, rush hours", "week"),
        ("clock, nightly job", "day"),
        ("clock, slow kernel", "day"),
        ("clock, dates only", "week"),
        ("clock, market", "day"),
        ("clock and drop, three weeks", "week"),
        ("clock and rise, office hours", "week"),
        ("clock and rise, seasons", "year"),
    ],
)
def test_the_clock_is_neither_triggering_nor_change(name, period):
    draw, ratio, n_cuts = STREAMS[name]
    seg = hm.segment(draw(0))
    assert period in seg.cycle_.periods or seg.cycle_.periods == ("week",)
    assert len(seg.cuts_) == n_cuts and len(cycle_notes(seg)) == 1
    assert np.mean(seg.model_.branching_ratios) == pytest.approx(ratio, abs=0.1)
    assert profile_error(seg, draw.shape) < 0.15


@pytest.mark.parametrize("name", ["ratio 0.9", "a step in three days", "an outage", "market hours"])
def test_no_cycle_is_claimed_where_there_is_none(name):
    seg = hm.segment(NO_CYCLE[name](0))
    assert seg.cycle_ is None and not cycle_notes(seg)


def test_mu_is_the_mean_over_the_watched_hours():
    draw = STREAMS["clock, market"].draw
    mean_shape = 0.5 + 2 / 5
    assert hm.segment(draw(0)).model_.mu[0] == pytest.approx(draw.mu * mean_shape, rel=0.2)


def test_two_trading_days_are_enough_for_a_u():
    seg = hm.segment(Dated(2, 300, 0.5, 0.001, session, 2.5, hours=("09:30", "16:00"))(0))
    assert seg.cycle_.periods == ("day",) and not len(seg.cuts_)


def test_a_busy_stream_leaves_no_staircase_for_the_kernel():
    events = replace(STREAMS["clock, rush hours"].draw, days=4, mu=600, lag=0.001, first="2024-01-01")(0)
    assert hm.segment(events, cycle="day").model_.branching_ratios == pytest.approx([0.5], abs=0.05)


def test_a_sample_of_a_huge_record_gives_the_same_cycle(monkeypatch):
    monkeypatch.setattr(cycle_fit, "_MOST_EVENTS", 6000)
    assert profile_error(hm.segment(CLOCK(0)), CLOCK.shape) < 0.08


@pytest.mark.parametrize(
    "cycle", ["day", 24, "24h", pd.Timedelta(days=1), np.timedelta64(24, "h"), ["day", 24.0]]
)
def test_every_spelling_of_a_day(cycle):
    seg = hm.segment(SMALL(0), cycle=cycle)
    assert profile_error(seg, daily) < 0.1 and not cycle_notes(seg)


@pytest.mark.parametrize("cycle", ["day", "week", "year", "5h", ["day", 17.3]])
def test_a_stated_cycle_is_always_fitted(cycle):
    seg = hm.segment(replace(SMALL, shape=lambda wall: np.ones(len(wall)))(0), cycle=cycle)
    assert len(seg.cycle_.periods) == np.size(cycle) and seg.describe()
    assert any("turns of" in note for note in seg.notes_) == (cycle == "year")


def test_dates_alone_have_no_daily_profile():
    seg = hm.segment(STREAMS["clock, dates only"].draw(0), cycle="day")
    assert np.ptp(seg.cycle_(np.arange(24.0))) == 0 and "too coarsely" in cycle_notes(seg)[0]


def test_plain_numbers_get_advice_that_works():
    times = CLOCK(0).times[0] * 3600 + 1.7e9
    seg = hm.segment(times)
    (note,) = cycle_notes(seg)
    assert seg.cycle_ is None and "cycle=604800 " in note
    advised = hm.segment(times, cycle=604800)
    assert advised.model_.branching_ratios == pytest.approx([CLOCK.ratio], abs=0.05)
    assert not cycle_notes(hm.segment(times, cycle=None))


def test_folded_events_get_none():
    folded = SMALL(0).fold("day")
    assert hm.segment(folded).cycle_ is None
    with pytest.raises(ValueError, match="folded"):
        hm.segment(folded, cycle="day")


@pytest.mark.parametrize("cycle", ["month", "24", 0, -1, np.nan, True, ["auto"], [None], 1e-9, {"day": 1}])
def test_bad_cycles_are_refused(cycle):
    with pytest.raises(ValueError, match="cycle"):
        hm.segment(SMALL(0), cycle=cycle)


@pytest.mark.parametrize("n_events", [2, 5, 40])
@pytest.mark.parametrize("cycle", ["auto", "week"])
def test_few_events(n_events, cycle):
    hours = np.random.default_rng(0).uniform(0, 1000, n_events)
    seg = hm.segment(pd.Timestamp("2024-01-01") + pd.to_timedelta(hours, "h"), cycle=cycle)
    assert (seg.cycle_ is None) == (cycle == "auto") and np.isfinite(seg.model_.mu).all()


def test_the_unit_does_not_matter():
    events = SMALL(0)
    stamps, window = events.axis.to_labels(events.times[0]), events.axis.to_labels([events.start, events.end])
    a, b = (hm.segment(hm.Events(stamps, *window, unit=unit)) for unit in ("ms", "year"))
    np.testing.assert_allclose(a.cycle_(stamps), b.cycle_(stamps), rtol=1e-3)


def test_the_fitted_model_carries_the_cycle(tmp_path):
    seg, held_out = hm.segment(SMALL(0)), SMALL(1)
    seg.model_.save(tmp_path / "model.json")
    assert hm.HawkesModel.load(tmp_path / "model.json").cycle == seg.cycle_ == seg.model_at(3).cycle
    assert pickle.loads(pickle.dumps(seg)).cycle_ == seg.cycle_ and clone(seg).cycle == "auto"
    assert seg.score(held_out) > hm.segment(SMALL(0), cycle=None).score(held_out) + 20
    assert profile_error(hm.segment(hm.simulate(seg.model_, random_state=0)), daily) < 0.15
