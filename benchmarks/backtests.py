"""Forecast real records from their own past, for nbs/studies/forecasts.ipynb.

HAWKES_MRS_DATA must name the folder of the records.
"""

import argparse
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tables import FOLDER, Row, collect, save

import hawkes_mrs as hm

N_PATHS = 500
BLOCK = 4  # neighbouring periods, whose scores are averaged before a standard error is taken


def read(file: str, start: Any, end: Any, **options: Any) -> hm.Events:
    return hm.read_events(Path(os.environ["HAWKES_MRS_DATA"]) / file, start=start, end=end, **options)


class Backtest(NamedTuple):
    file: str
    start: str
    origins: pd.DatetimeIndex  # a forecast is made at each, from all that came before
    horizon: str
    has_batches: bool = False  # the rows with one stamp are then one arrival, and a forecast counts arrivals


BACKTESTS = {
    "New York": Backtest(
        "nyc_collisions_2018-06_2018-09.csv.gz",
        "2018-06-01",
        pd.date_range("2018-07-13", "2018-09-30", freq="2D"),
        "1D",
    ),
    "Oklahoma": Backtest(
        "oklahoma_comcat.csv.gz", "2001-01-01", pd.date_range("2011", "2022-10", freq="QS"), "30D"
    ),
    "Italy": Backtest(
        "italy_quakes.csv.gz", "2005-05-01", pd.date_range("2007", "2013-09", freq="2MS"), "30D"
    ),
    "Iran": Backtest("iran_quakes.csv.gz", "1973-02-01", pd.date_range("1980", "2015", freq="YS"), "90D"),
    "AMZN": Backtest(
        "amzn_executions.csv.gz",
        "2012-06-21 09:30",
        pd.date_range("2012-06-21 11:00", periods=30, freq="10min"),
        "5min",
        has_batches=True,
    ),
}


def ranked_probability_score(counts: np.ndarray, seen: int) -> float:
    """The sum over k of (P(count <= k) - [seen <= k]) ** 2. It is proper, is in events, and lower is better."""
    ordered, n = np.sort(counts), len(counts)
    half_spread = (2 * np.arange(n) - n + 1) @ ordered / (n * (n - 1))  # of two independent counts
    return float(np.abs(ordered - seen).mean() - half_spread)


def backtest_run(name: str, k: int) -> Iterator[Row]:
    test = BACKTESTS[name]
    now, horizon = test.origins[k], pd.Timedelta(test.horizon)
    past = read(test.file, test.start, now, gaps=[])
    later = read(test.file, test.start, now + horizon, gaps=[]).recorded[0][past.n_events :]
    seen = len(np.unique(later) if test.has_batches else later)
    seg = hm.segment(past)
    fits = {"hm.segment": seg, "one segment": hm.segment(past, 1) if len(seg.cuts_) else seg}
    for label, fit in fits.items():
        ahead = fit.forecast(horizon, N_PATHS, k)
        inside = {
            f"{level:.0%}": ahead.interval(level)[0] <= seen <= ahead.interval(level)[1]
            for level in (0.8, 0.95)
        }
        score = ranked_probability_score(ahead.counts, seen)
        yield {"record": name, "method": label, "period": k, "seen": seen, "score": score, **inside}


def backtest_table() -> pd.DataFrame:
    """`behind` is the mean excess of a method's score over hm.segment's."""
    runs = collect(
        backtest_run, [(name, k) for name, test in BACKTESTS.items() for k in range(len(test.origins))]
    )
    runs["behind"] = runs["score"] - runs.groupby(["record", "period"])["score"].transform("first")
    return runs.groupby(["record", "method"], sort=False).agg(
        periods=("score", "size"),
        **{name: (name, "mean") for name in ("seen", "80%", "95%", "score", "behind")},
        error=("behind", lambda own: own.groupby(np.arange(len(own)) // BLOCK).mean().sem()),
    )


class Catalogue(NamedTuple):
    """One of EarthquakeNPP's, with its periods and its published ETAS scores."""

    file: str
    fit_from: str
    test_from: str
    test_to: str
    published_time: float
    published_space: float


CATALOGUES = {
    "California": Catalogue(
        "california_comcat.csv.gz", "1981-01-01", "2007-01-01", "2020-01-17", 1.434, -8.690
    ),
    "San Jacinto": Catalogue(
        "san_jacinto_white.csv.gz", "2009-01-01", "2017-01-01", "2021-01-01", 2.021, -4.261
    ),
}
METHODS = {
    "hm.segment": hm.segment,
    "one segment": lambda events: hm.segment(events, 1),
    "hm.ETAS": lambda events: hm.ETAS().fit(events),
    "with places": hm.segment,
}
N_BLOCKS = 8


def catalogue_run(name: str, method: str) -> Iterator[Row]:
    """The log-likelihood of each block of the test period, given all earlier events."""
    own = CATALOGUES[name]
    options = {"unit": "day", "gaps": [], "place": ("x", "y") if method == "with places" else None}
    fit = METHODS[method](read(own.file, own.fit_from, own.test_from, **options))
    ends = pd.date_range(own.test_from, own.test_to, periods=N_BLOCKS + 1)[1:]
    so_far = [read(own.file, own.test_from, end, **options) for end in ends]
    totals = np.array([(later.n_events, fit.score(later)) for later in so_far])
    for block, (count, score) in enumerate(np.diff(totals, axis=0, prepend=0)):
        yield {"catalogue": name, "method": method, "block": block, "events": count, "score": score}


def per_event(sums: Any, counts: Any) -> tuple[float, float]:
    """The ratio of two totals over the blocks, and its standard error."""
    mean = sums.sum() / counts.sum()
    return mean, np.std(sums - mean * counts, ddof=1) * len(sums) ** 0.5 / counts.sum()


def catalogue_table() -> pd.DataFrame:
    runs, rows = collect(catalogue_run, [(name, method) for name in CATALOGUES for method in METHODS]), []
    for (name, method), own in runs.groupby(["catalogue", "method"], sort=False):
        scores, counts, published = own["score"].to_numpy(), own["events"].to_numpy(), CATALOGUES[name]
        ours = runs[(runs["catalogue"] == name) & (runs["method"] == "hm.segment")]["score"].to_numpy()
        row = {"catalogue": name, "method": method, "published ETAS": published.published_time}
        row["score"], row["error"] = per_event(scores, counts)
        if method == "with places":
            row["published ETAS"] += published.published_space
        else:
            row["behind"], row["its error"] = per_event(ours - scores, counts)
        rows.append(row)
    return pd.DataFrame(rows).set_index(["catalogue", "method"])


TABLES = {"catalogues": catalogue_table, "backtests": backtest_table}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=TABLES, default=TABLES, help="the other tables are kept")
    parser.add_argument("--output", type=Path, default=FOLDER / "forecasts.json")
    arguments = parser.parse_args()
    if "HAWKES_MRS_DATA" not in os.environ:
        print("The backtests are skipped, since HAWKES_MRS_DATA is not set.")
        sys.exit()
    for title in arguments.only:
        save({title: TABLES[title]()}, arguments.output)
