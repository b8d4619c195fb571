"""Spellings of times, and the options of read_events."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

from hawkes_mrs._base.support import HawkesWarning
from hawkes_mrs.reading import read_events

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")

MINUTES = np.sort(np.random.default_rng(1).choice(400 * 1440, 200, replace=False))
STAMPS = pd.Timestamp("2023-01-01") + pd.to_timedelta(MINUTES, unit="min")


def read(*lines, **options):
    return read_events(io.StringIO("\n".join(map(str, lines))), **options)


def moments(events):
    return list(events.axis.to_labels(events.times[0]).round("ms"))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M",
        "%Y/%m/%d %H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S,000",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M",
        "%Y%m%d%H%M%S",
        "%Y-%m-%d_%H-%M-%S",
        "%Y年%m月%d日 %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %I:%M%p",
        "%d/%m/%Y %H:%M",
        "%d-%m-%y %H:%M",
        "%d.%m.%Y, %H.%M",
        "%d %B %Y %Hh%M",
        "%d-%b-%y %H:%M",
        "%d%b%Y:%H:%M:%S",
        "%b %d, %Y %I:%M %p",
        "%A, %B %d, %Y at %I:%M %p",
        "%a %b %d %H:%M:%S %Y",
        "%H:%M %d/%m/%Y",
        "%Y%m%d;%H%M",
        "%I:%M %p;%d %b %Y",
    ],
)
def test_spellings(form):
    header = "date;time" if ";" in form else "time"
    assert moments(read(header, *STAMPS.strftime(form))) == list(STAMPS)
    if ";" not in form and not form.endswith("%H.%M"):  # without a header, that could be an amount
        assert moments(read(*STAMPS.strftime(form))) == list(STAMPS)


def test_parts_in_columns_and_a_given_format():
    lines = STAMPS.strftime("%Y,%m,%d,%H,%M,3.1")
    assert moments(read("Year,Month,Day,Hour,Min,mag", *lines)) == list(STAMPS)
    assert moments(read("t", *STAMPS.strftime("%Y day %j %H%M"), format="%Y day %j %H%M")) == list(STAMPS)


def test_spreadsheet_day_counts():
    serial = (STAMPS - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")
    assert moments(read("date", *serial)) == list(STAMPS)
    assert moments(read("t", *serial, format="excel")) == list(STAMPS)
    assert "format='excel'" in read("t", *serial).notes[0]


def test_noon_midnight_and_the_end_of_a_day():
    events = read("t", "5 Jan 2024 12:05 AM", "5 Jan 2024 12:05 p.m.", "5 Jan 2024 24:00", unit="min")
    assert events.times[0].tolist() == [0, 720, 1435]


def test_zones_and_fractions_mixed():
    lines = [
        "2024-07-01T12:00:00Z",
        "2024-07-01 14:00:01.5+02:00",
        "2024-07-01T08:00:02-0400",
        "2024-07-01 12:00:03",
    ]
    lines += [
        "Mon, 01 Jul 2024 08:00:04 EDT",
        "2024-07-01T17:30:05.000000001+05:30",
        "2024-07-01 12:00:06 UTC",
    ]
    events = read(*lines, unit="s")
    assert events.times[0].tolist() == [0, 1.5, 2, 3, 4, 5.000000001, 6]
    assert "1 time(s) have no zone" in events.notes[0]
    assert read(*lines, unit="s", tz="Europe/London").origin == pd.Timestamp("2024-07-01 11:00:03Z")


def test_daylight_saving_doubts_are_noted_and_unreadable_rows_are_not_among_them():
    events = read(
        "t", "2024-11-03 01:30", "?", "2024-11-04 01:30", tz="America/New_York", errors="drop", unit="h"
    )
    assert events.times[0].tolist() == [0, 25]
    assert events.notes[0].startswith("1 times fall in an hour")


def test_dates_before_nanosecond_time():
    assert read("1500-03-01", "1500-03-11", "1851-03-15", unit="day").times[0][1] == 10


@pytest.mark.parametrize("digits", [0, 3, 6, 9])
def test_unix_times_keep_every_digit(digits):
    ticks = 1_700_000_000 * 10**digits + np.array([1, 2, 7, 1000])
    unit = {0: "s", 3: "ms", 6: "us", 9: "ns"}[digits]
    as_seconds = [f"{tick // 10**digits}.{tick % 10**digits:0{digits}}" for tick in ticks]
    nullable = pd.DataFrame({"ts": pd.array([*ticks, None], "Int64")})
    parquet = io.BytesIO(nullable.to_parquet())
    for events in [
        read(*ticks, unit=unit),
        read(*as_seconds, unit=unit),
        read(*(f'{{"ts": {text}}}' for text in as_seconds), unit=unit),
        read_events(pd.DataFrame({"ts": ticks}), unit=unit),
        read_events(nullable, unit=unit, errors="drop"),
        read_events(parquet, unit=unit, errors="drop"),
    ]:
        assert events.origin == pd.Timestamp(ticks[0], unit=unit, tz="UTC")
        assert events.times[0].tolist() == [0, 1, 6, 999]


def test_unix_time_can_be_forced_refused_and_windowed():
    assert read(5, 65, format="unix_s").origin == pd.Timestamp("1970-01-01 00:00:05Z")
    assert read(1.7e9, 1.8e9, format="number").times[0].tolist() == [1.7e9, 1.8e9]
    assert read(1700000010, 1700000020, start=1.7e9, end=1700000060, unit="s").end == 60
    with pytest.raises(ValueError, match="row 3: '0'"):
        read("ts", 1700000010, 0, 1700000020)


def test_the_order_of_day_and_month():
    lines = ["date,kind", "01/02/2024,a", "03/02/2024,a"]
    with pytest.raises(ValueError, match="dayfirst"):
        read(*lines)
    assert read(*lines, dayfirst=True, unit="day").end == 2
    assert read(*lines, dayfirst=False, unit="day").end == 60
    assert read(*lines, "13/02/2024,b", where="kind == a", unit="day").end == 2
    with pytest.raises(ValueError, match="row 4: '13/02/2024'"):
        read(*lines, "13/02/2024,b", dayfirst=False)
    with pytest.raises(ValueError, match="dayfirst"):
        read(*lines, "99/02/2024,b", errors="drop")
    with pytest.raises(ValueError, match="start with the year"):
        read("24-01-05", "24-01-19", "24-02-02")
    assert "day first" in read("01.02.2024", "03.02.2024").notes[0]


def test_decimal_marks():
    with pytest.raises(ValueError, match="decimal="):
        read("time", "1,250", "2,500")
    assert read("time", "1,250", "2,500", decimal=",").end == 2.5
    assert read("time", "1,250", "2,500", decimal=".").end == 2500
    with pytest.raises(ValueError, match="decimal="):
        read("time;n", "980;1", "1.250;1")
    with pytest.raises(ValueError, match="decimal="):
        read("1,5", "2,75")
    assert read("1,5", "2,75", decimal=",").end == 2.75
    assert read("1,5", "２,７５", decimal=",").end == 2.75


@pytest.mark.parametrize(
    "bad", ["", "n/a", "#N/A", "inf", "2024-02-30 10:00", "2024-02-03 10:61", "10:00", "17"]
)
@pytest.mark.parametrize("row", [2, 30])
def test_an_unreadable_time_is_named_or_counted(bad, row):
    lines = ["time,kind", *STAMPS.strftime("%Y-%m-%d %H:%M,a")]
    lines.insert(row - 1, f"{bad},a")
    with pytest.raises(ValueError, match=f"row {row}: '{bad}'.*errors='drop'"):
        read(*lines)
    with pytest.warns(HawkesWarning, match="Dropped 1 row") as caught:
        events = read(*lines, errors="drop")
    assert (moments(events), len(caught), len(events.notes)) == (list(STAMPS), 1, 1)


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("id,created_at,amount", "7,2024-01-05 09:30,3.5", "2024-01-05 09:30"),
        ("date,timestamp", "2024-01-05,2024-01-05 09:30", "2024-01-05 09:30"),
        ("crash_date,crash_time", "2024-01-05T00:00:00.000,9:30", "2024-01-05 09:30"),
        ("user_id,ts", "1700000000,1704447000", "2024-01-05 09:30Z"),
        ("start,end", "2024-01-05 09:30,2024-01-05 10:00", "'start', 'end'"),
        ("date,occurred", "2024-01-05,2024-01-05 09:30", "'date', 'occurred'"),
        ("x,y", "1.5,2.5", "'x', 'y'"),
        ("time,time", "1.5,2.5", "'time', 'time.1'"),
        ("time,mag", "soon,2.5", "No time in column 'time'"),
        (
            "in date,in time,out date,out time",
            "2024-01-05,9:30,2024-01-06,8:00",
            r"\['in date', 'in time'\], \['out",
        ),
    ],
)
def test_finding_the_column(header, row, expected):
    if expected[0].isdigit():
        assert moments(read(header, row, start="2024-01-01")) == [pd.Timestamp(expected)]
    else:
        with pytest.raises(ValueError, match=expected):
            read(header, row)


TABLE = ["time;Mag;Ort;id", "2024-01-01;2,5;Nord;9007199254740993", "2024-01-02;3;süd ;9007199254740992"]
TABLE += ["2024-01-03;10;Nord;3", "2024-01-04;;West;4"]


@pytest.mark.parametrize(
    ("where", "days"),
    [
        ("mag >= 3", [1, 2]),
        ("mag < 3 and ort = nord", [0]),
        (["mag != 3", "time > 2024-01-01"], [2, 3]),
        ("time == 2 Jan 2024", [1]),
        ("ort in ['Süd', west] & id > 3", [1, 3]),
        ("mag not in (3, 10) AND ort != West", [0]),
        ("id == 9007199254740993", [0]),
        ({"Ort": {"Süd", "West"}}, [1, 3]),
        ({"mag": 3.0}, [1]),
        ({"mag": None}, [3]),
        ({"mag": lambda mag: mag.between(2, 5)}, [0, 1]),
        (lambda table: (table.Ort == "Nord") & (table.Mag > 5), [2]),
    ],
)
def test_where(where, days):
    assert (
        read(*TABLE, where=where, start="2024-01-01", end="2024-01-05", unit="day").times[0].tolist() == days
    )


def test_where_never_runs_text(tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    for where in (code, f"mag > {code}", f"{code} == 1", f"mag == @{code}"):
        with pytest.raises(ValueError):
            read(*TABLE, where=where)
    assert not list(tmp_path.iterdir())


def test_by():
    lines = ["date,time", "2024-01-02,9:00", "2024-01-01,9:30", "2024-01-01,10:00", "2024-01-02,12:00"]
    events = read(*lines, by="date", unit="h", start="8:00", end="17:00")
    assert (events.labels, events.start, events.end) == (["2024-01-01", "2024-01-02"], 8, 17)
    assert [times.tolist() for times in events.times] == [[9.5, 10], [9, 12]]
    assert "use fold" in read(*lines, time=["date", "time"], by="date").notes[0]
    assert read("a,b,t", "x,1,1", "x,2,2", "x,1,3", by=["a", "b"]).labels == [("x", 1), ("x", 2)]
    with pytest.raises(ValueError, match="label in row 3"):
        read("run,t", "a,1", ",2", "a,3", by="run")


def test_a_window_keeps_the_past_as_history(tmp_path):
    np.save(tmp_path / "t.npy", [1.0, 2, 5, 6, 9])
    for events in (read(9, 1, 5, 2, 6, start=4, end="8"), read_events(tmp_path / "t.npy", start=4, end=8)):
        assert (events.history[0].tolist(), events.times[0].tolist(), events.end) == ([1, 2], [5, 6], 8)
        assert "2 event(s) before" in events.notes[0] and "1 event(s) after" in events.notes[0]


def test_a_frame_is_left_as_it_was_and_a_clean_one_gives_no_warning():
    frame = pd.DataFrame({"t": [3.0, 1.0, 2.0]})
    with warnings.catch_warnings(action="error"):
        read_events(frame)
        ordered = frame.sort_values("t")
        events = read_events(ordered)
    ordered.iloc[0, 0] = 0.0
    assert (frame.t.tolist(), events.times[0].tolist()) == ([3, 1, 2], [1, 2, 3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "when"}, "no column 'when'; the columns are 'time'"),
        ({"tz": "Mars/Base"}, "Unknown time zone"),
        ({"unit": "fortnight"}, "unit must be"),
        ({"errors": "ignore"}, "errors must be"),
        ({"encoding": "klingon"}, "Unknown encoding"),
        ({"format": "iso"}, "format must be"),
        ({"start": 3}, "give a date"),
        ({"start": "2024-01-01T00:00Z"}, "give tz="),
        ({"start": "2025-01-01"}, "No event lies"),
        ({"start": "2024-01-03", "end": "2024-01-02"}, "must be after"),
        ({"where": "ort == Ost"}, "holds 'Nord'"),
        ({"where": "ort > 3"}, "can be compared"),
        ({"where": lambda table: table.Mag}, "True or False"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        read(*TABLE, **options)


@pytest.mark.parametrize("stray", ["1970-01-01 00:00", "0001-01-01 00:00", "2203-05-01 09:30"])
def test_a_time_far_from_the_others_is_pointed_out(stray):
    assert read("time", *STAMPS).notes == []
    assert f"1 time(s), such as {stray}" in read("time", *STAMPS, stray).notes[0]
    assert "far from" not in read("time", *STAMPS, stray, start="2023-01-01", end="2024-03-01").notes[0]
    assert "totals" in read("place,time", *(f"a,{t}" for t in MINUTES), f"all,{MINUTES.sum()}").notes[0]


def test_an_exclusion_that_matches_nothing_is_noted():
    assert "removed none" in read(*TABLE, where="ort != Nord or West").notes[0]


def test_look_alikes_are_not_misread():
    assert read('{"time": 1.5, "tags": [1, 2]}', start=0, end=3).times[0].tolist() == [1.5]
    assert read("2024-01-01,10", "2024-01-03,11", unit="day").end == 2
    assert read('"size" "time"', '"1" 3 1.5', '"2" 4 2.5').end == 2.5
    with pytest.raises(ValueError, match="3 cells under 2 names"):
        read("time,size", "10,5,3", "20,25,4")
    with pytest.raises(ValueError, match="row 2: 'NA'"):
        read("arrival", "NA", 2, 4)
