"""Folding, against pandas' own reading of each event's local date and clock time."""

import numpy as np
import pandas as pd
import pytest

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")

DAY = pd.Timedelta("1D")


def record(start, end, tz=None, count=3000):
    """Times to the microsecond, spread evenly over real time between two readings of a clock."""
    low, high = pd.Timestamp(start, tz=tz), pd.Timestamp(end, tz=tz)
    offsets = np.random.default_rng(0).integers(0, (high - low) // pd.Timedelta("1us"), count)
    return low + pd.to_timedelta(offsets, unit="us")


def hours_on(day, stamps):
    local = stamps[stamps.date == day.date()]
    return np.sort(local.hour + local.minute / 60 + (local.second + local.microsecond / 1e6) / 3600)


def check(folded, stamps, days):
    """`folded` holds just `days`, each with its own events and those of the day before."""
    assert folded.labels == list(days)
    assert (folded.start, folded.end, folded.periodic) == (0, 24, True)
    for day, times, history in zip(days, folded.times, folded.history, strict=True):
        np.testing.assert_allclose(times, hours_on(day, stamps), rtol=0, atol=1e-9)
        if day.date() > stamps.min().date():
            np.testing.assert_allclose(history, hours_on(day - DAY, stamps) - 24, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("tz", "change"),
    [
        ("America/New_York", "2024-03-10"),
        ("America/New_York", "2024-11-03"),
        ("Europe/Berlin", "2024-10-27"),
        ("Australia/Lord_Howe", "2024-04-07"),  # by half an hour
        ("America/Sao_Paulo", "2018-11-04"),  # this day had no midnight
        ("America/Sao_Paulo", "2018-02-17"),  # and this one ended twice
        ("America/Havana", "2023-11-05"),  # and this one began twice
    ],
)
def test_days_follow_the_local_clock_through_a_change(tz, change):
    days = pd.date_range(pd.Timestamp(change) - 4 * DAY, periods=9)
    stamps = record(days[0], days[-1] + DAY, tz)
    events = hm.Events(stamps.tz_convert("UTC"), unit="h")
    folded = events.fold("day", tz=tz)
    check(folded, stamps, days)
    assert f"1 day(s) with a daylight-saving change ({change}): kept" in folded.notes[-1]
    check(events.fold("day", tz=tz, dst="drop"), stamps, days.drop(change))
    check(hm.Events(stamps, unit="h").fold("day"), stamps, days)
    check(hm.Events(stamps.tz_localize(None), unit="h").fold("day", tz=tz), stamps, days)


@pytest.mark.parametrize(("keep", "weekdays"), [("weekdays", range(5)), ("weekends", [5, 6])])
def test_a_day_that_is_not_kept_is_still_the_next_ones_history(keep, weekdays):
    stamps, days = (
        record("2024-01-03", "2024-01-24", "Asia/Kolkata"),
        pd.date_range("2024-01-03", "2024-01-23"),
    )
    folded = hm.read_events(pd.Series(stamps.tz_convert("UTC")), tz="Asia/Kolkata", unit="h").fold(keep=keep)
    check(folded, stamps, [day for day in days if day.weekday() in weekdays])
    assert folded.notes == []


@pytest.mark.parametrize("given", [False, True])
def test_partial_first_and_last_days_are_left_out_and_counted(given):
    window = ("2024-01-01 14:00", "2024-01-10 09:00")
    stamps = record(*window)
    folded = hm.Events(stamps, *window * given, unit="h").fold("day")
    check(folded, stamps, pd.date_range("2024-01-02", "2024-01-09"))
    lost = np.sum((stamps.day == 1) | (stamps.day == 10))
    assert f"2 partly observed day(s) with {lost} events (2024-01-01, 2024-01-10)" in folded.notes[0]


@pytest.mark.parametrize("end", [None, "2024-01-08", "2024-01-07 23:59:59", "2024-01-07 23:59"])
def test_whole_days_are_all_kept(end):
    stamps = record("2024-01-01", "2024-01-08", count=150_000).floor("min")  # 15 events at each 23:59
    folded = hm.Events(stamps, end=end, unit="h").fold("day")
    assert [len(times) for times in folded.times] == stamps.day.value_counts().sort_index().tolist()
    assert all(times[0] >= 0 and times[-1] <= 24 and np.all(np.diff(times) > 0) for times in folded.times)


def test_office_hours_and_bare_dates_do_not_look_like_partial_days():
    stamps = record("2024-01-01", "2024-01-08")
    stamps = stamps[(stamps.hour >= 9) & (stamps.hour < 17)]
    check(hm.Events(stamps, unit="h").fold("day"), stamps, pd.date_range("2024-01-01", "2024-01-07"))
    dates = record("2024-01-01", "2024-01-29").normalize()
    assert hm.Events(dates).fold("week").n_events == len(dates)


def test_days_with_no_events_are_named():
    stamps, days = record("2024-01-01", "2024-01-11"), pd.date_range("2024-01-01", "2024-01-10")
    stamps = stamps[~stamps.day.isin([4, 5])]
    with pytest.warns(hm.HawkesWarning, match=r"2 day\(s\) with no events \(2024-01-04, 2024-01-05\): kept"):
        check(hm.Events(stamps, unit="h").fold("day"), stamps, days)
    check(hm.Events(stamps, unit="h").fold("day", empty="drop"), stamps, days.delete([3, 4]))


@pytest.mark.parametrize("start", ["2024-01-04", "2024-01-03 22:00"])
def test_events_before_the_start_are_the_first_days_history(start):
    stamps = record("2024-01-01", "2024-01-11", "Europe/Paris")
    folded = hm.read_events(pd.Series(stamps), start=start, unit="h").fold("day")
    check(folded, stamps, pd.date_range("2024-01-04", "2024-01-10"))
    assert hm.Events([1, 5], 0, 10, history=[[-12, -3]]).fold(10).history[0].tolist() == [-3]


def test_weeks_begin_on_monday():
    stamps = record("2024-03-06", "2024-04-17", "Europe/London")
    folded = hm.Events(stamps, unit="h").fold("week")
    assert folded.labels == list(pd.date_range("2024-03-11", "2024-04-08", freq="W-MON"))
    for monday, times in zip(folded.labels, folded.times, strict=True):
        expected = np.concatenate([24 * k + hours_on(monday + k * DAY, stamps) for k in range(7)])
        np.testing.assert_allclose(times, expected, rtol=0, atol=1e-9)


def test_plain_numbers_and_several_realizations():
    runs = np.sort(np.random.default_rng(0).uniform(-20, 30, (2, 200)))
    folded = hm.Events(runs, start=-20, end=30).fold(10)
    expected = [run[(low <= run) & (run < low + 10)] - low for run in runs for low in range(-20, 30, 10)]
    for times, wanted in zip(folded.times, expected, strict=True):
        np.testing.assert_allclose(times, wanted)


def test_what_cannot_be_folded():
    with pytest.raises(ValueError, match="No whole day"):
        hm.Events(record("2024-01-01 09:00", "2024-01-01 12:00")).fold("day")
    with pytest.raises(ValueError, match="needs datetimes"):
        hm.Events([1, 2]).fold("day")
    with pytest.raises(ValueError, match="the limit is 1,000,000"):
        hm.Events([[0, 9999]] * 200).fold(1)
