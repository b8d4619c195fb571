"""Tables, columns, dicts and groups, and who owns their memory."""

import numpy as np
import pandas as pd
import pytest

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("error::hawkes_mrs.HawkesWarning")
STAMPS = pd.DatetimeIndex(["2024-03-01 00:30", "2024-03-01 12:00", "2024-03-02 06:15"], tz="Asia/Kolkata")
LOG = {"user": ["b", "a", "b", "a", "b"], "seconds": [5.0, 4, 1, 2, 3]}
RNG = np.random.default_rng(0)
TIMES, MAGNITUDES = np.sort(RNG.uniform(0, 1000, 200)), 3 + RNG.exponential(0.4, 200)


def lists(arrays):
    return [array.tolist() for array in arrays]


def containers(library, values):
    """One column, in each of the library's containers."""
    module = pytest.importorskip(library)
    if library == "pyarrow":
        return [
            module.array(values),
            module.chunked_array([values[:1], values[1:]]),
            module.table({"x": values}),
        ]
    frame = module.DataFrame({"x": list(values)})
    return [frame["x"], frame, frame.lazy()]


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
def test_columns_and_tables_of_other_libraries(library):
    for given in containers(library, [5, 1, 3]):
        assert lists(hm.Events(given).times) == [[1, 3, 5]]
        assert lists(hm.Events([given, given], marks=[given, given]).marks) == [[1, 3, 5]] * 2
    for given in containers(library, STAMPS):
        events = hm.Events(given)
        assert str(events.origin.tz) == "Asia/Kolkata"
        assert list(events.axis.to_labels(events.times[0])) == list(STAMPS)
    for given in containers(library, [[2.0, 1.0], [3.0]]):
        assert lists(hm.Events(given).times) == [[1, 2], [3]]
    for given in containers(library, [1.0, None, 3.0]):
        with pytest.raises(ValueError, match="missing"):
            hm.Events(given)
        assert np.isnan(hm.Events([1, 2, 3], marks=given).marks[0][1])


def test_dicts_and_groups_name_their_realizations():
    frame, polars = pd.DataFrame(LOG), pytest.importorskip("polars")
    for given in [
        {"a": [4, 2], "b": np.array([5, 1, 3])},
        frame.groupby("user"),
        frame.groupby(["user"]),
        frame.groupby("user")["seconds"],
        polars.DataFrame(LOG).sort("user").group_by("user", maintain_order=True),
    ]:
        events = hm.Events(given)
        assert (events.labels, lists(events.times)) == (["a", "b"], [[2, 4], [1, 3, 5]])
    grouped = frame.assign(size=[50, 40, 10, 20, 30]).groupby("user")
    events = hm.Events(grouped["seconds"], 0, grouped["seconds"].max() + 1, marks=grouped["size"])
    assert (lists(events.marks), lists(events.watched)) == ([[20, 40], [10, 30, 50]], [[[0, 5]], [[0, 6]]])


def test_values_that_are_indexed_by_time():
    prices = pd.Series([9.5, 9.7, 9.6], STAMPS)
    for given in (prices, prices.to_frame(), prices.to_frame().assign(side="buy")):
        with pytest.warns(hm.HawkesWarning, match="from the index"):
            events = hm.Events(given, marks=prices)
        assert list(events.axis.to_labels(events.times[0])) == list(STAMPS)
        assert lists(events.marks) == [[9.5, 9.7, 9.6]]
    days = pd.Series([[1, 2], [3], [4]], pd.date_range("2024-03-01", periods=3))
    assert lists(hm.Events(days).times) == [[1, 2], [3], [4]]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (np.c_[TIMES, MAGNITUDES], "marks=table"),
        (np.c_[TIMES, MAGNITUDES][:3], "marks=table"),
        (np.c_[MAGNITUDES, MAGNITUDES + 7, TIMES][::-1], "marks=table"),
        (RNG.permutation(np.c_[TIMES, MAGNITUDES, MAGNITUDES + 7]), "marks=table"),
        (list(zip(TIMES, MAGNITUDES, strict=True)), "marks=table"),
        (pd.DataFrame({"t": STAMPS.repeat(2), "m": 1.0}).to_numpy(), "marks=table"),
        ({"time": TIMES, "mag": MAGNITUDES}, "table's columns"),
        (pd.Series([4, 0, 2], pd.date_range("2024-03-01", periods=3)), "count="),
        (pd.DataFrame(LOG).assign(user=["a", None, "a", "b", "b"]).groupby("user"), "no group"),
        (pd.DataFrame(LOG).assign(size=1).groupby("user"), "one column"),
        ({}, "sequence"),
    ],
)
def test_a_table_is_not_taken_for_realizations(given, message):
    with pytest.raises(ValueError, match=message):
        hm.Events(given)


def test_a_table_of_another_library_is_not_taken_for_realizations():
    columns = {"time": TIMES, "mag": MAGNITUDES}
    for table in (
        pytest.importorskip("polars").DataFrame(columns),
        pytest.importorskip("pyarrow").table(columns),
    ):
        with pytest.raises(ValueError, match="2 columns"):
            hm.Events(table)


def test_many_short_realizations_are_no_table():
    runs = np.random.default_rng(0).uniform(0, 1, (500, 5))
    assert [len(hm.Events(given)) for given in (runs, np.sort(runs), list(runs[:, :2]))] == [500] * 3


@pytest.mark.parametrize(
    "wrap",
    [
        lambda y: y,
        lambda y: y[:],
        lambda y: y[:, None],
        lambda y: y[None],
        lambda y: pd.Series(y, copy=False),
    ],
)
def test_changing_the_callers_array_afterwards_changes_nothing(wrap):
    times, marks, past = TIMES.copy(), MAGNITUDES.copy(), TIMES - 2000
    events = hm.Events(wrap(times), marks=wrap(marks), history=wrap(past))
    for array in (times, marks, past):
        array /= 2
    np.testing.assert_array_equal(
        [*events.times, *events.marks, *events.history], [TIMES, MAGNITUDES, TIMES - 2000]
    )


def test_read_only_and_mapped_arrays_are_not_copied(tmp_path):
    np.save(tmp_path / "times.npy", TIMES)
    locked = TIMES.copy()
    locked.flags.writeable = False
    for given in (locked, np.load(tmp_path / "times.npy", mmap_mode="r+")):
        events = hm.Events(given, marks=given)
        assert np.shares_memory(events.times[0], given) and np.shares_memory(events.marks[0], given)


@pytest.mark.parametrize("period", ["12h", "720 minutes", pd.Timedelta("12h"), np.timedelta64(12, "h")])
def test_folding_by_a_length_of_time(period):
    events = hm.Events(STAMPS, "2024-03-01", "2024-03-02 12:00", unit="h")
    assert lists(events.fold(period).times) == [[0.5], [0], [6.25]]


def test_dates_as_text():
    assert hm.Events(["2024-03-01", "2024-03-05"], unit="day").duration == 4
