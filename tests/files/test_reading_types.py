"""`read_events(type=)`."""

import io

import numpy as np
import pandas as pd
import pytest

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")
ORDERS = """time,side,venue,day,n
5.5,sell,2,a,1
1.5,buy,10,a,2
3.5, sell ,2,b,0
2.5,,10,b,1
4.5,007,2,a,1
"""


def read(**options):
    return hm.read_events(io.StringIO(ORDERS), **options)


def test_labels_follow_their_rows():
    with pytest.warns(hm.HawkesWarning, match=r"1 row\(s\) have no value in 'side'.*'\(missing\)'"):
        events = read(type="Side")
    assert list(events.types[0]) == ["buy", "(missing)", "sell", "007", "sell"]
    assert read(type="venue").type_labels == read(time=0, type=2).type_labels == [2, 10]
    assert read(type=["day", "venue"]).type_labels == [("a", 2), ("a", 10), ("b", 2), ("b", 10)]


def test_types_combine_with_the_other_options():
    events = read(type="side", by="day", start=2, end=5, gaps=[(3, 4)])
    assert [list(own) for own in events.types] == [["007"], ["(missing)"]]
    assert [list(own) for own in events.history_types] == [["buy"], ["sell"]]
    assert list(read(type="venue", count="n").types[0]) == [10, 10, 10, 2, 2]

    chosen = read(type="side", where="side in [buy, sell]")
    assert chosen.type_labels == ["buy", "sell"] and not any("missing" in note for note in chosen.notes)


def test_the_limit_counts_only_the_rows_that_are_kept():
    table = pd.DataFrame({"time": np.arange(200) ** 1.1, "user": np.arange(200)})
    with pytest.raises(ValueError, match="There are 200 types"):
        hm.read_events(table, type="user")
    assert len(hm.read_events(table, type="user", where="user < 50").type_labels) == 50


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"type": "colour"}, "no column 'colour'"),
        ({"type": True}, "names a column"),
        ({"type": "day", "by": "day"}, "no two types would meet"),
        ({"type": "side", "where": "time == 2.5"}, "is empty"),
    ],
)
def test_bad_types(options, message):
    with pytest.raises(ValueError, match=message):
        read(**options)
