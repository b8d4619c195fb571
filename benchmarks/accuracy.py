"""Measure accuracy over many seeds, and write the tables that nbs/studies/accuracy.ipynb shows."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import ruptures
from scenarios import CHANGING, HARDER, ROUNDED, STEADY, Floats, rounded_days, steady
from tables import FOLDER, Row, collect, save

import hawkes_mrs as hm

SIZES = {300: 4, 3_000: 4, 30_000: 1, 1_000_000: 0.5}  # events, and seeds as a multiple of --seeds
LEVELS = (0.01, 0.05, 0.2)


def binned(events: hm.Events, n_cuts: int) -> tuple[int, Floats]:
    """ruptures on the counts in 200 bins: the number of cuts that BIC chooses, and the best `n_cuts`."""
    edges = np.linspace(events.start, events.end, 201)
    counts = np.sqrt(np.histogram(np.concatenate(events.times), edges)[0] + 3 / 8)  # evens out the variance
    variance = np.mean(np.diff(counts) ** 2) / 2
    search = ruptures.KernelCPD("linear", min_size=2).fit(counts)
    return len(search.predict(pen=2 * np.log(200) * variance)) - 1, edges[search.predict(n_bkps=n_cuts)[:-1]]


def changing_run(name: str, seed: int) -> list[Row]:
    case = (CHANGING | HARDER)[name]
    events, truth = case.draw(seed), case.cuts
    level = len(truth) + (not events.periodic)
    seg, grid = hm.segment(events), {"n_sectors": max(10, 2 * level), "support": 6}
    found = {
        "hm.segment": (
            len(seg.cuts_),
            (seg if level <= seg.max_segments_ else hm.segment(events, level)).cuts_at(level),
        )
    }
    if name in CHANGING:
        for label, paper in {"MRS": hm.MRS(n_bins=8, **grid), "GP-MRS": hm.GPMRS(n_bins=40, **grid)}.items():
            found[label] = len(paper.fit(events).cuts_), paper.cuts_at(level)
    found["ruptures"] = binned(events, len(truth))
    rows = [
        {"scenario": name, "method": label, "right": count == len(truth), "error": np.abs(cuts - truth).max()}
        for label, (count, cuts) in found.items()
    ]
    first = seg.summary().iloc[0]
    ratio = case.model.branching_ratios[int(events.periodic)]
    rows[0] |= {
        "trend": seg.trend_ is not None,
        "ratio covered": first["branching_ratio_low"] <= ratio <= first["branching_ratio_high"],
    }
    if rows[0]["right"]:
        low, high = seg.cut_intervals_.T
        rows[0] |= {
            "covered": (low <= truth) & (truth <= high),
            "width": high - low,
            "miss": seg.cuts_ - truth,
        }
        table = seg.summary()
        for column, true in {"mu": case.model.mu, "branching_ratio": case.model.branching_ratios}.items():
            true = true[1:] if events.periodic else true
            rows[0][column] = (
                (table[f"{column}_low"] <= true) & (true <= table[f"{column}_high"])
            ).to_numpy()
    return rows


def changing_table(runs: pd.DataFrame) -> pd.DataFrame:
    return (
        runs.groupby(["scenario", "method"], sort=False)
        .agg(
            right=("right", "mean"),
            error=("error", "median"),
            trend=("trend", "mean"),
            covered=("ratio covered", "mean"),
        )
        .astype(float)
    )


def interval_table(runs: pd.DataFrame) -> pd.DataFrame:
    def row(own: pd.DataFrame) -> pd.Series:
        covered, width, miss, mu, ratio = (
            np.array(own[k].tolist()) for k in ("covered", "width", "miss", "mu", "branching_ratio")
        )
        needed = np.ptp(
            np.quantile(miss, [0.025, 0.975], axis=0), axis=0
        )  # by a fixed width, known in hindsight
        shares = {"cut": covered.mean(), "mu": mu.mean(), "branching_ratio": ratio.mean()}
        return pd.Series({"runs": len(own), **shares, "width": width.mean(), "needed": needed.mean()})

    return runs.dropna(subset="covered").groupby("scenario", sort=False).apply(row, include_groups=False)


def steady_run(kind: str, size: int, seed: int) -> list[Row]:
    events = steady(kind, size).draw(seed)
    levels = LEVELS if size == 3_000 else LEVELS[:1]
    row = {"kind": kind, "events": size}
    fits = {level: hm.segment(events, significance=level) for level in levels}
    return [
        row
        | {
            "level": a,
            "cut": len(seg.cuts_) > 0,
            "burst": len(seg.bursts_) > 0,
            "trend": seg.trend_ is not None,
        }
        | {"width": np.ptp(seg.summary().iloc[0][["branching_ratio_low", "branching_ratio_high"]])}
        for a, seg in fits.items()
    ]


def moved_run(name: str, seed: int) -> list[Row]:
    times = CHANGING[name].draw(seed).times
    plain = hm.segment(times).cuts_
    others = (
        hm.segment([1000 * t for t in times]).cuts_ / 1000,
        hm.segment([t + 1.7e9 for t in times]).cuts_ - 1.7e9,
    )
    same = all(len(cuts) == len(plain) for cuts in others)
    shift = np.abs(np.subtract(others, plain)).max(initial=0) if same else np.nan
    return [{"scenario": name, "same": same, "shift": shift}]


def rounded_run(name: str, seed: int) -> list[Row]:
    draw, truth = ROUNDED[name]
    seg = hm.segment(events := draw(seed))
    literal = hm.ExpMLE(correct_rounding=False).fit(events).kernel_.branching_ratio
    ratio = seg.model_at(1).branching_ratios[0]
    return [{"data": name, "truth": truth, "ratio": ratio, "literal": literal, "cut": len(seg.cuts_) > 0}]


def triggering_run(ratio: float, lag: float, seed: int) -> list[Row]:
    test = hm.triggering_test(rounded_days(ratio, lag, seed, n_days=30, profile=True), random_state=seed)
    return [{"ratio": ratio, "lag": lag, "rejected": test.p_value <= 0.05}]


def changing_tables(n_seeds: int) -> dict[str, pd.DataFrame]:
    runs = collect(changing_run, [(name, seed) for name in CHANGING | HARDER for seed in range(n_seeds)])
    return {"changing": changing_table(runs).assign(runs=n_seeds), "intervals": interval_table(runs)}


def steady_tables(n_seeds: int) -> dict[str, pd.DataFrame]:
    tasks = [
        (kind, size, seed) for kind in STEADY for size, k in SIZES.items() for seed in range(int(k * n_seeds))
    ]
    groups = collect(steady_run, tasks).groupby(["kind", "events", "level"], sort=False)
    counts = {name: (name, "sum") for name in ("cut", "burst", "trend")}
    return {"steady": groups.agg(runs=("cut", "size"), **counts, width=("width", "median"))}


def stamp_tables(n_seeds: int) -> dict[str, pd.DataFrame]:
    half = range(n_seeds // 2)
    moved = collect(
        moved_run, [(name, seed) for name in ("paper, one run", "baseline only") for seed in half]
    )
    rounded = collect(rounded_run, [(name, seed) for name in ROUNDED for seed in half])
    nulls = [(0, 1, seed) for seed in range(4 * n_seeds)]
    tests = collect(triggering_run, nulls + [(0.3, lag, seed) for lag in (3, 20) for seed in half])
    return {
        "moved": moved.groupby("scenario").agg(
            runs=("same", "size"), same=("same", "sum"), shift=("shift", "max")
        ),
        "rounded": rounded.groupby(["data", "truth"], sort=False).agg(
            runs=("cut", "size"),
            least=("ratio", "min"),
            greatest=("ratio", "max"),
            cut=("cut", "sum"),
            literal=("literal", "median"),
        ),
        "triggering": tests.groupby(["ratio", "lag"])["rejected"].agg(runs="size", rejected="sum"),
    }


PARTS = {"changing": changing_tables, "steady": steady_tables, "stamps": stamp_tables}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seeds", type=int, default=100, help="per changing scenario; the other counts follow"
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the other tables are kept")
    parser.add_argument("--output", type=Path, default=FOLDER / "accuracy.json")
    arguments = parser.parse_args()
    for part in arguments.only:
        save(PARTS[part](arguments.seeds), arguments.output)
