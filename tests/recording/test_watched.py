"""Watched time and marks: stated, carried through every operation, and inferred."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from streams.watched import STREAMS, cascades, ragged, steady

import hawkes_mrs as hm
from hawkes_mrs._data.events import is_fully_watched, on_axis, watched_time, with_times, with_unwatched
from hawkes_mrs._estimators.lazy import Loader
from hawkes_mrs._recording.watched import infer_watched

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")
NEW_YORK, MARKET = "America/New_York", ("09:30", "16:00")


def lists(arrays):
    return [array.tolist() for array in arrays]


def total(events):
    return watched_time(events, [events.start, events.end])[0]


def stamps(n_days, count, first="2024-03-04", tz=NEW_YORK, seed=0):
    """Poisson events around the clock, from a Monday on. New York's clocks change on the first Sunday."""
    seconds = np.sort(np.random.default_rng(seed).uniform(0, 86400 * n_days - 3600, count))
    return pd.Timestamp(first, tz=tz) + pd.to_timedelta(np.round(1e3 * seconds).astype(int), unit="ms")


def clock(times):
    return np.asarray(times.hour + times.minute / 60 + (times.second + times.microsecond / 1e6) / 3600)


def trading(times):
    return times[(clock(times) >= 9.5) & (clock(times) <= 16) & (times.day_of_week < 5)]


def edges(events, form="%a %H:%M"):
    return list(events.axis.to_labels(events.watched[0].ravel()).round("s").strftime(form))


def assert_consistent(events):
    """Events lie in watched time, in order, and the history does not."""
    for times, history, watched in zip(events.times, events.history, events.watched, strict=True):
        assert np.all(np.diff(times) > 0) and np.all(np.diff(watched.ravel()) > 0)
        assert np.all(((watched[:, :1] <= times) & (times <= watched[:, 1:])).any(axis=0))
        assert not np.any((watched[:, :1] < history) & (history < watched[:, 1:]))
        assert np.all((events.start <= watched) & (watched <= events.end))


def test_windows_and_gaps_for_each_realization():
    runs = [[1, 9], [4, 7], []]
    events = hm.Events(runs, [0, 3, 2], [10, 8, 4], gaps=[[(5, 6), (2, 3), (5.5, 7)], [(7, 99)], []])
    assert lists(events.watched) == [[[0, 2], [3, 5], [7, 10]], [[3, 7]], [[2, 4]]]
    assert (events.start, events.end, watched_time(events, [-5, 4, 50]).tolist()) == (0, 10, [6, 7])
    assert is_fully_watched(hm.Events(runs, [0, 0, 0], 10, gaps=[])) and not is_fully_watched(events)
    named = hm.Events({"a": [1], "b": [4]}, 0, pd.Series({"b": 5, "a": 2}), gaps={"b": [(1, 2)]})
    assert lists(named.watched) == [[[0, 2]], [[0, 1], [2, 5]]]


def test_dated_windows_and_gaps():
    events = hm.Events(
        [["2024-03-02"], ["2024-03-01 12:00"]],
        ["2024-03-01 06:00", "2024-03-01"],
        [datetime.date(2024, 3, 3), datetime.date(2024, 3, 2)],
        gaps=[("2024-03-01 18:00", "2024-03-01 20:00")],
        unit="h",
        tz=NEW_YORK,
    )
    assert lists(events.watched) == [[[6, 18], [20, 48]], [[0, 18], [20, 24]]]


@pytest.mark.parametrize("hours", [[(9.5, 16)], [(22, 6)], [(0, 3), (9, 11.5), (13, 24)]])
@pytest.mark.parametrize("first", ["2024-03-04", "2024-10-28"])
def test_hours_follow_the_local_clock(hours, first):
    times = stamps(10, 3000, first)
    events = hm.Events(times, hours=hours, marks=np.arange(3000))
    is_open = np.any([(clock(times) - low) % 24 <= (high - low) % 24 for low, high in hours], axis=0)
    assert events.marks[0].tolist() == np.flatnonzero(is_open).tolist()
    assert events.history_marks[0].tolist() == np.flatnonzero(~is_open).tolist()
    assert len(events.notes) == 1 and f"{np.sum(~is_open):,} of 3,000" in events.notes[0]
    assert_consistent(events)


def test_weekends_and_holidays_are_closed_unless_there_are_no_gaps():
    times = trading(stamps(12, 3000))
    options = dict(start="2024-03-04", end="2024-03-16", unit="h", hours=MARKET)
    events = hm.Events(times[times.day != 6], **options)
    assert total(events) == 9 * 6.5
    assert "(Wed 2024-03-06, Sat 2024-03-09, Sun 2024-03-10)" in events.notes[0]
    assert total(hm.Events(times, gaps=[], **options)) == 12 * 6.5


def test_ties_stay_on_their_side_of_every_edge():
    times = np.repeat([0, 1, 2, 3, 4, 5, 6, 7, 8], 3)
    events = hm.Events(times, unit="h", hours=[(0, 2), (5, 7)], marks=np.arange(27))
    assert_consistent(events)
    assert times[events.marks[0].astype(int)].tolist() == events.recorded[0].tolist()
    assert events.history_marks[0].tolist() == [9, 10, 11, 12, 13, 14, 24, 25, 26]


@pytest.fixture
def marked():
    """Unsorted events whose mark is their own time, with history before the start and in a gap."""
    runs, past = [[7, 1, 9, 2], [6, 3]], [[4.5, -1], []]
    return hm.Events(
        runs,
        [0, 2],
        [10, 8],
        unit="h",
        gaps=[(4, 5)],
        history=past,
        marks=runs,
        history_marks=past,
        batches="keep",
    )


@pytest.mark.parametrize(
    "again",
    [
        lambda events: events[[1, 0]][::-1],
        lambda events: hm.Events(list(events)),
        lambda events: pickle.loads(pickle.dumps(events)),
        lambda events: on_axis(on_axis(events, hm.TimeAxis(unit="min")), events.axis),
        lambda events: with_times(events, events.times),
        lambda events: Loader(hm.LazyEvents(events.__getitem__, [0, 1], 0, 10, unit="h"), 0).sample(),
    ],
)
def test_everything_is_carried_along(marked, again):
    events = again(marked)
    assert lists(events.times) == lists(events.marks) == [[1, 2, 7, 9], [3, 6]]
    assert lists(events.history) == lists(events.history_marks) == [[-1, 4.5], []]
    assert lists(events.watched) == [[[0, 4], [5, 10]], [[2, 4], [5, 8]]]
    assert events.batches == "keep"
    assert not any(array.flags.writeable for array in [*events.times, *events.marks, *events.watched])


def test_unwatching_moves_events_and_marks_to_the_history(marked):
    events = with_unwatched(marked, [[(1.5, 8)], [(0, 10)]])
    assert lists(events.history) == lists(events.history_marks) == [[-1, 2, 4.5, 7], [3, 6]]
    assert lists(events.watched) == [[[0, 1.5], [8, 10]], []]
    assert marked.n_events == 6


def test_missing_marks_lose_no_row():
    for marks in ([None, 3], pd.Series([pd.NA, 3], dtype="Int64"), np.ma.masked_equal([9, 3], 9)):
        np.testing.assert_array_equal(hm.Events([2, 1], marks=marks).marks, [[3, np.nan]])
    joined = hm.Events([hm.Events([1], 0, 5), hm.Events([2], 0, 5, marks=[4], history=[-1])])
    np.testing.assert_array_equal(joined.marks, [[np.nan], [4]])
    np.testing.assert_array_equal(joined.history_marks[1], [np.nan])


def test_a_folded_day_is_watched_where_the_record_was():
    times = stamps(10, 3000)
    times = times[times.day != 6]
    gaps = [("2024-03-06", "2024-03-07")]
    events = hm.Events(times, hours=MARKET, gaps=gaps, marks=clock(times), unit="h")
    days = events.fold("day")
    assert [label.day for label in days.labels] == [4, 5, 7, 8, 9, 10, 11, 12, 13]
    np.testing.assert_allclose(days.watched, [[[9.5, 16]]] * 9)
    assert days.n_events == events.n_events
    np.testing.assert_allclose(np.concatenate(days.marks), np.concatenate(days.times))
    np.testing.assert_allclose(np.concatenate(days.history_marks), np.concatenate(days.history) % 24)
    assert_consistent(days)


@pytest.mark.parametrize("seed", range(5))
def test_folding_keeps_the_events_on_the_edges_of_the_window(seed):
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(
        np.random.default_rng(seed).uniform(0, 90, 200), unit="D"
    )
    events = hm.Events(times, gaps=[tuple(times.sort_values()[[50, 51]])])
    assert [events.fold(period).n_events for period in ("day", "week", "5h")] == [200] * 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gaps": [(2, 6)]}, "inside a gap, such as 5"),
        ({"gaps": [(4, 2)]}, "must end after it begins"),
        ({"gaps": [(2, np.nan)]}, "must end after it begins"),
        ({"gaps": [(2, 3, 4)]}, "pairs"),
        ({"gaps": 3}, "pairs"),
        ({"gaps": [[(2, 3)]] * 3}, "one for each of the 2"),
        ({"gaps": [("2024-01-01", "2024-01-02")]}, "plain numbers"),
        ({"start": [0, 0, 0]}, "one for each of the 2"),
        ({"end": [9, 3]}, "outside the window of realization 1"),
        ({"start": [0, 9], "end": [9, 8]}, "after its start"),
        ({"hours": MARKET}, "numbers with a unit"),
        ({"hours": "09:30", "unit": "h"}, "two different times of day"),
        ({"hours": ("09:30", "25:00"), "unit": "h"}, "two different times of day"),
        ({"hours": MARKET, "unit": "h"}, "time zone"),
        ({"marks": [1, 2]}, "one sequence for each"),
        ({"marks": [[1, 2], [1, 2]]}, "1 times and 2 marks"),
        ({"marks": [["a", "b"], ["c"]]}, "must be numbers"),
        ({"marks": [[1, -np.inf], [1]]}, "infinite"),
        ({"marks": "mag"}, "read_events"),
        ({"history_marks": [[], []]}, "needs marks="),
        ({"batches": True}, "batches must be"),
    ],
)
def test_bad_statements_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        hm.Events([[1, 5], [4]], **options)


@pytest.mark.parametrize("name", STREAMS)
def test_inference_is_noted_loses_nothing_and_is_done_once(name):
    given = STREAMS[name].draw(0)
    events, notes = infer_watched(given)
    n_roots = len(given) if "cascades" in name or "first event" in name else 0
    assert notes and all("=" in note for note in notes)
    assert (events.n_events, sum(map(len, events.history))) == (given.n_events - n_roots, n_roots)
    assert is_fully_watched(events) == ("cascades" in name)
    assert infer_watched(events) == (events, [])
    assert_consistent(events)


@pytest.mark.parametrize("step", ["ms", "min", "30min"])
def test_trading_hours_are_found_through_daylight_saving(step):
    given = hm.Events(trading(stamps(12, 20_000)).floor(step))
    events, _ = infer_watched(given)
    assert edges(events, "%H:%M")[1:-1] == ["16:00", "09:30"] * 9
    assert events.n_events == given.n_events


def test_ties_at_the_closing_bell_stay_events():
    times = trading(stamps(5, 5000)).floor("s")
    bells = pd.date_range("2024-03-04 16:00", periods=5, tz=NEW_YORK).repeat(4)
    events, _ = infer_watched(hm.Events(times.append(bells)))
    assert events.n_events == len(times) + 20
    assert_consistent(events)


def test_a_week_that_closes_from_friday_to_sunday():
    times = stamps(28, 20_000)
    hour_of_week = 24 * np.asarray(times.day_of_week) + clock(times)
    events, _ = infer_watched(hm.Events(times[(hour_of_week < 113) | (hour_of_week > 161)]))
    assert edges(events)[1:-1] == ["Fri 17:00", "Sun 17:00"] * 4


def test_a_market_whose_times_are_in_utc_has_no_false_silence():
    events, _ = infer_watched(hm.Events(trading(stamps(12, 20_000)).tz_convert("UTC"), unit="h"))
    np.testing.assert_allclose(np.diff(events.watched[0]), 6.5, atol=0.1)


def test_an_event_that_the_sample_missed_is_not_shut_out():
    times = np.sort(np.random.default_rng(0).uniform(0, 240, 1_000_000))
    times = times[(times % 24 > 9.5) & (times % 24 < 16)]
    for late in (40.01, 64.02, 88.03):
        given = hm.Events(np.append(times, late), unit="h")
        events, notes = infer_watched(given)
        assert (events.n_events, len(notes)) == (given.n_events, 1)


def test_bare_numbers_give_the_same_in_any_unit_and_from_any_origin():
    for given in (STREAMS["hours, bare numbers"].draw(1), STREAMS["ragged, both ends"].draw(1)):
        plain = infer_watched(given)[0]
        moved = infer_watched(hm.Events([3600 * times + 1.7e9 for times in given.times]))[0]
        np.testing.assert_allclose(
            (np.concatenate(moved.watched) - 1.7e9) / 3600, np.concatenate(plain.watched), atol=1e-3
        )


@pytest.mark.parametrize("share", [0.1, 1.0])
def test_ragged_windows_leave_the_rate_as_it_is(share):
    given = ragged(0, (1, 0.5, 0.1), 2000, (0, 0), (3, 30), share=share)
    events, _ = infer_watched(given)
    edges = np.arange(0, 31, 5)
    counts = np.histogram(np.concatenate(events.times), edges)[0]
    # A count of a process with ratio 0.5 has four times the variance of a Poisson count.
    assert np.all(np.abs(counts - 2 * watched_time(events, edges)) < 4 * np.sqrt(4 * counts))


def test_what_is_stated_is_trusted():
    times = trading(stamps(5, 3000))
    runs = ragged(0, (1, 0.5, 0.5), 10, (0, 100), (150, 300)).times
    roots = cascades(0, 50, 0.8).times
    for events in [
        hm.Events(times, "2024-03-04", "2024-03-09"),
        hm.Events(times, gaps=[]),
        hm.Events(times, hours=("08:00", "18:00")),
        hm.Events(times).fold("day"),
        hm.Events(runs, 0, 300),
        hm.Events(runs, gaps=[]),
        hm.Events(roots, history=[]),
    ]:
        assert infer_watched(events) == (events, [])
    assert {watched[0, 0] for watched in infer_watched(hm.Events(runs, start=0))[0].watched} == {0}


def dated(hours, tz=None):
    return pd.Timestamp("2024-02-26", tz=tz) + pd.to_timedelta(hours, unit="h")


def thinned(times, seed, chance):
    return times[np.random.default_rng([seed, 1]).random(len(times)) < chance(times)]


ORDINARY = {
    "near critical": lambda s: dated(steady(s, (0.3, 0.9, 0.3), 100)[0]),
    "near critical, bare": lambda s: steady(s, (0.1, 0.9, 0.01), 200)[0],
    "near critical, many": lambda s: steady(s, (0.05, 0.9, 0.05), 100, 50),
    "quiet nights": lambda s: dated(
        thinned(steady(s, (10, 0.3, 0.05), 480)[0], s, lambda t: np.sin(np.pi * t / 24) ** 4)
    ),
    "dates": lambda s: dated(steady(s, (0.1, 0.5, 5), 5000)[0] // 24 * 24, NEW_YORK),
    "six-hourly": lambda s: dated(steady(s, (0.3, 0.5, 5), 2000)[0] // 6 * 6, NEW_YORK),
    "one outage": lambda s: dated(thinned(steady(s, (10, 0.5, 0.1), 100)[0], s, lambda t: abs(t - 45) > 15)),
    "aftershocks": lambda s: dated(0.01 * 1e5 ** np.random.default_rng(s).random(2000)),
    "sparse": lambda s: steady(s, (0.03, 0.5, 0.1), 100, 100),
    "rounded, many": lambda s: [np.floor(run) for run in steady(s, (3, 0.5, 0.1), 50, 10)],
    "a common fall": lambda s: [
        thinned(run, 99 * s + k, lambda t: np.where(t < 50, 1, 0.02))
        for k, run in enumerate(steady(s, (2, 0.5, 0.1), 100, 20))
    ],
}


@pytest.mark.parametrize("name", ORDINARY)
def test_nothing_is_inferred_of_ordinary_records(name):
    assert [infer_watched(hm.Events(ORDINARY[name](seed)))[1] for seed in range(8)] == [[]] * 8


def test_an_event_that_folding_leaves_without_watched_time_is_counted():
    days = hm.Events([3, 24, 30, 48], 0, 48, gaps=[(24, 28)]).fold(24)
    assert (lists(days.times), "2 event(s)" in days.notes[-1]) == ([[3], [6]], True)
