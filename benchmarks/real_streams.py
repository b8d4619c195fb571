"""Measure `hm.segment` on streams with the faults of real records, for nbs/studies/accuracy.ipynb."""

import argparse
import json
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from accuracy import Row, collect
from streams import aftershocks, batches, clock, drift, watched

import hawkes_mrs as hm

RESULTS = Path(__file__).parent / "results" / "real_streams.json"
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


def stream_table(subject: str, seeds: range) -> pd.DataFrame:
    """Shares of the runs for what is true or false, and medians for the rest."""
    runs = collect(stream_run, [(subject, name, seed) for name in SUBJECTS[subject] for seed in seeds])
    rules = {column: "mean" if runs[column].dtype == bool else "median" for column in runs.columns[1:]}
    return runs.groupby("stream", sort=False).agg(rules)


def drift_run(name: str, seed: int) -> list[Row]:
    seg = hm.segment((drift.TRENDS | drift.STEPS)[name](seed))
    warned = seg.summary()["warning"].str.contains("a drifting rate fits as well").any()
    row = {"stream": name, "smooth": name in drift.TRENDS, "warned": warned}
    return [row | {"cuts": len(seg.cuts_), "labelled drift": seg.cut_changes_.count("drift")}]


def drift_table(seeds: range) -> pd.DataFrame:
    runs = collect(drift_run, [(name, seed) for name in drift.TRENDS | drift.STEPS for seed in seeds])
    return runs.groupby(["stream", "smooth"], sort=False).sum()


def no_cycle_run(name: str, seed: int) -> list[Row]:
    return [{"stream": name, "claimed": hm.segment(clock.NO_CYCLE[name](seed)).cycle_ is not None}]


def no_cycle_table(seeds: range) -> pd.DataFrame:
    runs = collect(no_cycle_run, [(name, seed) for name in clock.NO_CYCLE for seed in seeds])
    return runs.groupby("stream", sort=False).sum()


TABLES: dict[str, Callable[[range], pd.DataFrame]] = {
    **{subject: lambda seeds, subject=subject: stream_table(subject, seeds) for subject in SUBJECTS},
    "drift": drift_table,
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
        table = TABLES[title](range(arguments.seeds)).assign(runs=arguments.seeds).round(4)
        print(f"\n{title}\n{table.to_string()}", flush=True)
        results = json.loads(arguments.output.read_text()) if arguments.output.exists() else {}
        results[title] = table.reset_index().to_dict("records")
        arguments.output.write_text(json.dumps(results, indent=1) + "\n")
