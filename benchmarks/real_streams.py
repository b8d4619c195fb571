"""Measure `hm.segment` on streams with the faults of real records, for nbs/studies/accuracy.ipynb."""

import argparse
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from streams import aftershocks, batches, clock, covariates, places, wander, watched
from tables import FOLDER, Row, collect, save

import hawkes_mrs as hm

RESULTS = FOLDER / "real_streams.json"
SUBJECTS = {
    "watched": watched.STREAMS,
    "batches": batches.STREAMS,
    "bursts": aftershocks.STREAMS,
    "magnitudes": {name: stream for name, (stream, _) in aftershocks.MARKED.items()},
    "clock": clock.STREAMS,
}


def stream_run(subject: str, name: str, seed: int) -> list[Row]:
    stream = SUBJECTS[subject][name]
    seg = hm.segment(stream.draw(seed))
    row = {"stream": name, "true cuts": stream.n_cuts, "right": len(seg.cuts_) == stream.n_cuts}
    row |= {"true ratio": stream.ratio, "ratio": seg.model_.branching_ratios[0], "bursts": len(seg.bursts_)}
    if subject == "magnitudes":
        truth = aftershocks.MARKED[name][1]
        row |= {"true alpha": truth, "alpha": seg.alpha_, "alpha within 0.1": abs(seg.alpha_ - truth) <= 0.1}
    return [row]


def table_of(run: Callable[..., list[Row]], names: Iterable[str], seeds: range, *first: str) -> pd.DataFrame:
    """Shares of the runs for what is true or false, and medians for the rest."""
    runs = collect(run, [(*first, name, seed) for name in names for seed in seeds])
    rules = {column: "mean" if runs[column].dtype == bool else "median" for column in runs.columns[1:]}
    return runs.groupby("stream", sort=False).agg(rules)


def _ratio_row(seg: hm.LikelihoodMRS, truth: float, n_cuts: int) -> Row:
    first = seg.summary().iloc[0]
    ratio, low, high = first[["branching_ratio", "branching_ratio_low", "branching_ratio_high"]]
    row = {"true cuts": n_cuts, "right": len(seg.cuts_) == n_cuts, "trend": seg.trend_ is not None}
    row |= {"true ratio": truth, "ratio": ratio, "low": low, "high": high}
    return row | {"covered": bool(low <= truth <= high), "within 0.05": bool(abs(ratio - truth) <= 0.05)}


def wander_run(name: str, seed: int) -> list[Row]:
    stream = wander.STREAMS[name]
    return [{"stream": name} | _ratio_row(hm.segment(stream.draw(seed)), stream.ratio, int(stream.step != 1))]


def covariates_run(name: str, seed: int) -> list[Row]:
    events, table = covariates.STREAMS[name].draw(seed)
    seg = hm.segment(events, covariates=table)
    covered = {
        f"{column} covered": bool(seg.effects_["low"][column] <= truth <= seg.effects_["high"][column])
        for column, truth in covariates.EFFECTS.items()
    }
    return [{"stream": name} | _ratio_row(seg, covariates.RATIO, 0) | covered]


def places_run(name: str, seed: int) -> list[Row]:
    stream = places.STREAMS[name]
    row = _ratio_row(
        hm.segment(stream.draw(seed)), stream.true_ratio, int(stream.ratio != stream.later_ratio)
    )
    miss = abs(row["ratio"] - stream.true_ratio)
    return [{"stream": name} | row | {"within 0.03": bool(miss <= 0.03), "within 0.02": bool(miss < 0.02)}]


def counts_run(name: str, seed: int) -> list[Row]:
    seg, truth = hm.segment(covariates.TABLES[name].draw(seed)), [200] * (covariates.TABLES[name].step != 1)
    is_right = len(seg.cuts_) == len(truth) and bool(np.all(np.abs(seg.cuts_ - truth) <= 7))
    return [{"stream": name, "true cuts": len(truth), "right": is_right, "trend": seg.trend_ is not None}]


def no_cycle_run(name: str, seed: int) -> list[Row]:
    return [{"stream": name, "claimed": hm.segment(clock.NO_CYCLE[name](seed)).cycle_ is not None}]


def no_cycle_table(seeds: range) -> pd.DataFrame:
    runs = collect(no_cycle_run, [(name, seed) for name in clock.NO_CYCLE for seed in seeds])
    return runs.groupby("stream", sort=False).sum()


TABLES: dict[str, Callable[[range], pd.DataFrame]] = {
    **{
        subject: lambda seeds, subject=subject: table_of(stream_run, SUBJECTS[subject], seeds, subject)
        for subject in SUBJECTS
    },
    "wander": partial(table_of, wander_run, wander.STREAMS),
    "covariates": partial(table_of, covariates_run, covariates.STREAMS),
    "counts": partial(table_of, counts_run, covariates.TABLES),
    "places": partial(table_of, places_run, places.STREAMS),
    "no cycle": no_cycle_table,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=TABLES, default=TABLES, help="keep the other tables as they are"
    )
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--output", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    for title in arguments.only:
        save({title: TABLES[title](range(arguments.seeds)).assign(runs=arguments.seeds)}, arguments.output)
