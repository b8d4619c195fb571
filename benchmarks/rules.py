"""Switch off each special rule of the plain search in turn, for nbs/likelihood/tuning.ipynb."""

import argparse
import functools
import json
import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from scenarios import CHANGING, HARDER, STEADY, scenario, steady
from tables import FOLDER, Row, collect

import hawkes_mrs as hm
from hawkes_mrs._changes.search import find_cuts
from hawkes_mrs._changes.segment_tests import SegmentTests
from hawkes_mrs._likelihood.stretch import fit_stretch
from hawkes_mrs._likelihood.time_scales import plain_basis

RESULTS = FOLDER / "rules.json"
# For each rule: a name in hawkes_mrs, and the value that switches the rule off.
FIT_RULES: dict[str, tuple[str, Any]] = {
    "a drifting kernel is kept brief": ("_likelihood.tuning.NEEDED_GAIN", math.inf),
    "a stream before the window": ("_likelihood.time_scales.earlier_rate", lambda *_: 0.0),
    "delayed shapes": ("_likelihood.tuning.DELAYS", ()),
    "room for a delay to move": ("_likelihood.tuning.ROOM_FOR_DELAY", ()),
    "neighbouring shapes stay": ("_likelihood.tuning.NEIGHBOUR_RATIO", 1.0),
}
RULES = FIT_RULES | {
    "windows": ("_likelihood.tuning.SINGLE_CUT_SHARE", 1.0),
    "many cuts at once": ("_likelihood.tuning.MOST_CUTS_AT_ONCE", 0),
    "a leaning kernel gives way": ("_likelihood.tuning.LEANING_GAIN", math.inf),
    "a crowded stretch is fitted briefly": ("_likelihood.tuning.CROWDED_WEIGHT", math.inf),
    "the baseline's own test": ("_likelihood.tuning.BASELINE_SHARE", 0.0),
    "the Bartlett correction": ("_likelihood.tuning.CLUSTER_INFLATION", 0.0),
    "the mean's background": ("_likelihood.tuning.NULL_MEAN_OF_INVERSE_P", 0.0),
    "refitting further leaders": ("_likelihood.tuning.MOST_REFITS", 1),
    "doubting long steps": ("_likelihood.tuning.TRUSTED_STEP_GAIN", math.inf),
    "the shortest half": ("_likelihood.tuning.SHORTEST_HALF_POWER", 0),
    "placing each cut once more": ("_changes.search._NEARLY_HALF", 0.0),
    "sharing the budget": ("_changes.search._budget", lambda significance, _: significance),
}
# The paper's scenario is slow with many realizations, and its single run is the harder test.
EASY = ("paper", "paper, less data", "off the grid")
CHANGES = {name: case for name, case in (CHANGING | HARDER).items() if name not in EASY}


def later_half(seed: int) -> hm.Events:
    """A window cut out of a longer stream."""
    runs = scenario([0, 100], [(1, 0.75, 1)], 20).draw(seed).times
    return hm.Events([times[times > 50] for times in runs], 50, 100)


def run(rules: list[str], kind: str, size: int | None, seed: int) -> list[Row]:
    """One record, searched in full and then without each rule."""
    if kind in CHANGES:
        events, truth = CHANGES[kind].draw(seed), CHANGES[kind].cuts
    else:
        events, truth = (steady(kind, size).draw(seed) if size else later_half(seed)), np.empty(0)
    full_basis, rows = plain_basis(events), []
    fitted = functools.cache(functools.partial(fit_stretch, full_basis))
    for rule in ["nothing", *rules]:
        with ExitStack() as patches:
            if rule in RULES:
                name, off = RULES[rule]
                patches.enter_context(mock.patch(f"hawkes_mrs.{name}", off))
            if rule in FIT_RULES:
                cuts = find_cuts(SegmentTests(plain_basis(events)), 0.01)
            else:  # the stretches fitted so far still hold, which saves half of the time
                patches.enter_context(
                    mock.patch("hawkes_mrs._likelihood.rows.fit_stretch", lambda _, *ends: fitted(*ends))
                )
                cuts = find_cuts(SegmentTests(full_basis), 0.01)
        row = {"rule": rule, "kind": kind, "changes": kind in CHANGES, "right": len(cuts) == len(truth)}
        if row["right"] and cuts:
            row["error"] = np.abs([cut.time for cut in cuts] - truth).max()
            row["covered"] = np.mean(
                [cut.earliest <= t <= cut.latest for cut, t in zip(cuts, truth, strict=True)]
            )
        rows.append(row)
    return rows


def table(runs: pd.DataFrame) -> pd.DataFrame:
    """Each variant against the full search, on the same records."""
    full, rows = runs[runs["rule"] == "nothing"].reset_index(), {}
    for rule, own in runs.groupby("rule", sort=False):
        own = own.reset_index()
        lost = full["right"].astype(int) - own["right"]
        by_kind = lost.groupby(own["kind"]).sum()
        rows[rule] = {
            "wrong counts": int((own["changes"] & ~own["right"]).sum()),
            "false alarms": int((~own["changes"] & ~own["right"]).sum()),
            "error": float(np.exp(np.log(own["error"] / full["error"]).mean())),
            "covered": own["covered"].mean(),
            "most hurt": f"{by_kind.idxmax()} ({by_kind.max()})" if by_kind.max() > 1 else "",
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("switched off")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seeds", type=int, default=16, help="per changing scenario; the other counts follow"
    )
    parser.add_argument("--rules", nargs="+", choices=RULES, default=list(RULES))
    parser.add_argument("--output", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    seeds = range(arguments.seeds)
    records = [(kind, None, seed) for kind in [*CHANGES, "later half"] for seed in seeds]
    records += [(kind, 3000, seed) for kind in STEADY for seed in seeds]
    records += [(kind, 300, seed) for kind in STEADY for seed in range(4 * arguments.seeds)]
    runs = collect(run, [(arguments.rules, *record) for record in records])
    print((results := table(runs).round(3)).to_string())
    n_changing = len(CHANGES) * arguments.seeds
    counts = {"changing": n_changing, "steady": len(records) - n_changing}
    arguments.output.write_text(
        json.dumps({**counts, "rules": results.reset_index().to_dict("records")}, indent=1) + "\n"
    )
