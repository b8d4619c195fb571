"""Every event keeps its type, whatever is done to the record."""

import enum
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import hawkes_mrs as hm
from hawkes_mrs._data.events import on_axis, with_times, with_unwatched
from hawkes_mrs._recording.arrivals import find_arrivals
from hawkes_mrs._recording.batches import merge_batches
from hawkes_mrs._recording.rounding import RoundingClock, correct_times
from hawkes_mrs._recording.watched import infer_watched

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")
SIDES = np.array(["ask", "bid", "cancel"])
Colour = enum.Enum("Colour", "RED GREEN")


def tagged(times, *window, **options):
    """Events whose marks repeat their codes, so that the two can be compared after any operation."""
    rng = np.random.default_rng(0)
    codes = [rng.integers(3, size=len(part)) for part in times]
    return hm.Events(times, *window, types=[SIDES[own] for own in codes], marks=codes, **options)


def dated(**options):
    minutes = np.random.default_rng(1).integers(0, 6 * 1440, 3000)
    stamps = pd.Timestamp("2024-03-04") + pd.to_timedelta(minutes, unit="min")
    return tagged([stamps], "2024-03-04", "2024-03-10", unit="h", **options)


def corrected(events):
    return correct_times(events, RoundingClock(events, hm.detect_rounding(events)), 0)


def cascades():
    rng = np.random.default_rng(2)
    return infer_watched(tagged([np.r_[0, rng.exponential(1, 30)] for _ in range(20)]))[0]


OPERATIONS = {
    "sorting and ties": dated,
    "hours": lambda: dated(hours=("09:30", "16:00")),
    "folding": lambda: dated().fold("day"),
    "selection": lambda: dated().fold("day")[[4, 1]],
    "joining": lambda: hm.Events(list(dated().fold("day"))),
    "a circle": lambda: tagged([[3.0, 1.0, 2.0, 0.5]], 0, 4, periodic=True),
    "gaps": lambda: with_unwatched(dated(), [[(10, 50)]]),
    "roots": cascades,
    "rounding": lambda: corrected(dated(hours=("09:30", "16:00"))),
    "batches": lambda: merge_batches(dated(hours=("09:30", "16:00"))),
    "another axis": lambda: on_axis(dated(), hm.TimeAxis(pd.Timestamp("2024-01-01"), "day")),
    "pickling": lambda: pickle.loads(pickle.dumps(dated().fold("day"))),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_types_follow_their_events(name):
    events = OPERATIONS[name]()
    assert events.type_labels == list(SIDES) and events.n_events
    assert any(map(len, events.history)) or name in ("sorting and ties", "another axis")
    columns = events.marks + events.history_marks, events.type_codes + events.history_type_codes
    for marks, codes, labels in zip(*columns, events.types + events.history_types, strict=True):
        np.testing.assert_array_equal(codes, marks)
        assert list(labels) == list(SIDES[codes]) and not codes.flags.writeable
    assert all(np.all(np.diff(times) > 0) for times in events.times)


@pytest.mark.parametrize(
    "container",
    [list, tuple, iter, np.array, pd.Series, pd.Index, pd.Categorical, pl.Series, pa.array, pd.DataFrame],
)
@pytest.mark.parametrize("labels", [["b", "a", "b"], [10, 9, 10], [True, False, True], [2.5, -1.0, 2.5]])
def test_any_container_of_labels(container, labels):
    events = hm.Events([3, 1, 2], 0, 4, types=container(labels))
    assert events.type_labels == [labels[1], labels[0]] and type(events.type_labels[0]) is type(labels[0])
    assert events.type_codes[0].tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    "labels",
    [
        [("a", 1), ("b", 0)],
        [3, "a"],
        [Colour.GREEN, Colour.RED],
        [pd.Timestamp("2020-01-01"), pd.Timestamp("2021-01-01")],
    ],
)
def test_any_hashable_label(labels):
    events = hm.Events([1, 2], 0, 4, types=labels[::-1])
    assert events.type_labels == labels and list(events.types[0]) == labels[::-1]
    assert hm.Events([1], 0, 4, types=labels[:1]).type_labels == labels[:1]


def test_groups_and_unused_categories():
    side = pd.Categorical(["y", "x", "y"], ["z", "y", "x"])
    groups = pd.DataFrame({"day": [2, 1, 1], "t": [1.0, 3.0, 2.0], "side": side}).groupby("day")
    events = hm.Events(groups["t"], 0, 4, types=groups["side"])
    assert events.type_labels == ["x", "y"] and [list(own) for own in events.types] == [["y", "x"], ["y"]]


def test_joining_takes_the_union_of_types():
    first, second = hm.Events([1, 2], 0, 4, types=["c", "a"]), hm.Events([3], 0, 4, types=["b"])
    joined = hm.Events([first, second])
    assert [own.tolist() for own in joined.type_codes] == [[2, 0], [1]]
    assert joined[1].type_labels == ["a", "b", "c"]
    with pytest.raises(ValueError, match="others have none"):
        hm.Events([first, hm.Events([3], 0, 4)])
    with pytest.raises(ValueError, match="types must be given too"):
        with_times(first, [np.array([1.0])])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"types": ["a", None, "b"]}, "1 of the types are missing"),
        ({"types": [1, np.nan, 2]}, "missing"),
        ({"types": np.ma.array([1, 2, 3], mask=[0, 1, 0])}, "missing"),
        ({"types": ["a", "b"]}, "3 times and 2 types"),
        ({"types": "side"}, "read_events takes names"),
        ({"types": [["a"], ["b"], ["c"]]}, "must be labels"),
        ({"types": [1, 2, 3], "history": [[-1.0]]}, "give history_types="),
        ({"history_types": [[1]], "history": [[-1.0]]}, "needs types="),
    ],
)
def test_bad_types(options, message):
    with pytest.raises(ValueError, match=message):
        hm.Events([1, 2, 3], 0, 4, **options)


def test_the_limit():
    assert len(hm.Events(np.arange(64), types=np.arange(64)).type_labels) == 64
    for make in (
        lambda: hm.Events(np.arange(65), types=np.arange(65)),
        lambda: hm.Events([[1, 2]] * 33, types=np.arange(66).reshape(33, 2)),
        lambda: hm.Events.from_types([[k] for k in range(65)]),
    ):
        with pytest.raises(ValueError, match=r"limit is 64.*Group them"):
            make()


def test_one_array_a_type():
    events = hm.Events.from_types([np.array([1.0, 3.0]), np.array([2.0]), np.array([])], 0, 5)
    assert (len(events), events.type_labels, events.types[0].tolist()) == (1, [0, 1, 2], [0, 1, 0])

    runs = hm.Events.from_types(
        [[[1, 3], [2]], [[], [4]]],
        0,
        5,
        types=["z", "a"],
        marks=[[[10, 30], [20]], [[], [40]]],
        history=[{"a": [-1]}, {}],
    )
    assert [list(own) for own in runs.types] == [["z", "a", "z"], ["a"]]
    assert [list(own) for own in runs.marks] == [[10, 20, 30], [40]]
    assert [list(own) for own in runs.history_types] == [["a"], []]


@pytest.mark.parametrize("times", [[1.0, 2.0], {"a": [[1, 2], [3]]}, [hm.Events([1, 2])] * 2, "a.csv"])
def test_other_layouts_are_refused(times):
    with pytest.raises(ValueError, match="an array for each type"):
        hm.Events.from_types(times)


def test_columns_and_rows_of_an_array():
    column = np.array([[1], [2]])
    assert hm.Events([1, 2], types=column).types[0].tolist() == [1, 2]
    assert [own.tolist() for own in hm.Events([[1], [2]], types=column).types] == [[1], [2]]
    assert hm.Events.from_types([column, column + 5]).types[0].tolist() == [0, 0, 1, 1]
    assert hm.Events([1, 2], types=pd.MultiIndex.from_arrays([[1, 2], ["a", "b"]])).type_labels == [
        (1, "a"),
        (2, "b"),
    ]


def test_one_dated_array_a_type():
    paris = pd.to_datetime(["2024-01-01 12:00", "2024-01-01 14:00"]).tz_localize("Europe/Paris")
    london = pd.to_datetime(["2024-01-01 12:00"]).tz_localize("Europe/London")
    events = hm.Events.from_types({"Paris": paris, "London": london, "Rome": []}, unit="h")
    assert events.times[0].tolist() == [0, 1, 2] and list(events.types[0]) == ["Paris", "London", "Paris"]
    with pytest.raises(ValueError, match="different kinds"):
        hm.Events.from_types([paris, [1.0]])

    table = pd.DataFrame({"t": [1.0, 2.0, 3.0], "side": ["y", "x", "y"]})
    assert list(hm.Events.from_types(table.groupby("side")["t"]).types[0]) == ["y", "x", "y"]


def test_rows_of_different_types_are_not_one_batch():
    stamps = np.random.default_rng(0).uniform(0, 1000, 500)
    paired = hm.Events.from_types([stamps, stamps], 0, 1000)
    assert find_arrivals(paired).batches is None
    assert any("500 events share a stamp" in note for note in hm.WienerHopf(1, 8).fit(paired).notes_)

    arrivals = find_arrivals(hm.Events.from_types([np.repeat(stamps, 3), stamps], 0, 1000))
    assert np.bincount(arrivals.events.type_codes[0]).tolist() == [500, 500]
    assert arrivals.batches["size"].tolist() == [3] * 500 and np.all(np.diff(arrivals.events.times[0]) > 0)


def test_an_estimator_that_pools_says_so():
    events = tagged([np.random.default_rng(0).uniform(0, 300, 300)], 0, 300)
    with pytest.warns(hm.HawkesWarning, match="all 3 were pooled"):
        fit = hm.ExpMLE().fit(events)
    plain = hm.ExpMLE().fit(hm.Events(events.times, 0, 300))
    assert fit.model_ == plain.model_ and not any("types" in note for note in plain.notes_)
    with pytest.warns(hm.HawkesWarning, match="3 types were pooled"):
        assert fit.score(events) == plain.score(plain.events_)
