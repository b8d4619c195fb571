"""Files and records with the small faults of real ones."""

import io

import numpy as np
import pandas as pd
import pytest

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")


def read(text, **options):
    events = hm.read_events(io.StringIO(text), **options)
    return [str(stamp) for stamp in events.axis.to_labels(events.recorded[0]).round("10ms")], " ".join(
        events.notes
    )


def test_a_compact_date_and_clock_are_joined():
    stamps, _ = read("YYMMDD,TIME,MAG\n20200103,074751.00,1.8\n20200214,204948.50,1.5\n")
    assert stamps == ["2020-01-03 07:47:51", "2020-02-14 20:49:48.500000"]


def test_a_blank_clock_is_midnight_with_a_note():
    stamps, notes = read("date,time\n4/20/2021,11:19 AM\n4/22/2021,\n5/20/2021,8:03 AM\n")
    assert stamps[1] == "2021-04-22 00:00:00" and "no clock time" in notes


@pytest.mark.parametrize("last", ["2024-03-1", "2024-03", "2024-03-15 1", "2024-03-15 12:3", "20"])
def test_a_cut_off_last_line_is_left_out(last):
    stamps, notes = read("time\n" + "".join(f"2024-03-1{day} 12:3{day}:00\n" for day in (0, 1, 3, 4)) + last)
    assert len(stamps) == 4 and "cut off" in notes


def test_fdsn_text_is_in_utc_and_withdrawn_events_are_left_out():
    head = (
        "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|"
        "Magnitude|EventType\n"
    )
    kinds = ["earthquake", "not existing", "earthquake"]
    rows = "".join(
        f"{k}|2014-07-2{k}T12:00:00|43.6|11.2|6.7|A||||ML|2.{k}|{kind}\n" for k, kind in enumerate(kinds)
    )
    stamps, notes = read(head + rows, tz="Europe/Rome")
    assert stamps == ["2014-07-20 14:00:00+02:00", "2014-07-22 14:00:00+02:00"] and "1 withdrawn" in notes


def test_unused_columns_without_a_header_are_noted():
    assert (
        "2 other column(s) were not used"
        in read("2024-03-01 10:00\t40.1\t2.5\n2024-03-04 11:30\t40.2\t3.1\n")[1]
    )


def sparse(seed):
    rng = np.random.default_rng(seed)
    hours = (
        168 * rng.integers(0, 1300, 400)
        + 24 * rng.integers(0, 5, 400)
        + np.r_[3.5, 23.5, rng.uniform(7.5, 16, 398)]
    )
    return pd.Timestamp("2001-01-01") + pd.to_timedelta(hours, "h"), rng


@pytest.mark.parametrize("kind", ["heaped", "polled"])
def test_the_cycle_is_no_finer_than_the_recording(kind):
    stamps, rng = sparse(0)
    if kind == "heaped":
        stamps = [
            stamp.round(step)
            for stamp, step in zip(stamps, rng.choice(["1h", "30min", "5min", "1min"], 400), strict=True)
        ]
    else:
        stamps = stamps.ceil("5min") + pd.to_timedelta(rng.uniform(20, 23, 400), "s")
    cycle = hm.segment(hm.Events(stamps)).cycle_
    assert 2 < cycle(pd.date_range("2010-01-04", periods=7 * 8640, freq="10s")).max() < 7


def test_whole_milliseconds_are_no_rhythm():
    times = np.unique(np.random.default_rng(0).integers(0, 20_000_000, 5000))
    assert not any("repeats" in note for note in hm.segment(times.astype(float)).notes_)


def test_the_order_of_tied_rows_does_not_matter():
    (times,) = hm.simulate(hm.HawkesModel([0, 600], [2], [hm.ExpKernel(0.4, 1)]), random_state=0).times
    table = pd.DataFrame(
        {"time": np.floor(times), "kind": np.random.default_rng(0).choice(["=a()", "b"], len(times))}
    )
    first, second = (
        hm.segment(hm.read_events(own, type="kind"), 2)
        for own in (table, table.sample(frac=1, random_state=0))
    )
    np.testing.assert_allclose(first.influence_, second.influence_)


def test_a_placeholder_is_noted_and_left_out_of_the_figure():
    stamps = pd.Timestamp("2024-02-05") + pd.to_timedelta(np.random.default_rng(0).uniform(0, 60, 500), "D")
    seg = hm.segment(stamps.append(pd.DatetimeIndex(["1970-01-01"])))
    assert "far from all the others" in seg.describe() and np.ptp(seg.plot().axes[0].get_xlim()) < 61


def test_a_stationary_fit_says_when_the_rate_is_not_steady():
    events = hm.simulate(hm.HawkesModel([0, 1000, 2000], [1, 2], [hm.ExpKernel(2.4, 6)] * 2), random_state=0)
    assert any("not steady" in note for note in hm.ExpMLE().fit(events).notes_)
    assert not hm.ExpMLE().fit(events.times[0][events.times[0] < 1000]).notes_


def test_a_literal_likelihood_of_tied_rows_warns():
    events = hm.Events(np.repeat(np.random.default_rng(0).uniform(0, 100, 200), 2), 0, 100)
    with pytest.warns(hm.HawkesWarning, match="scored as they stand"):
        hm.HawkesModel([0, 100], [2], [hm.ExpKernel(0, 1)]).log_likelihood(events)
