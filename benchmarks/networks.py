"""Measure hm.segment on typed events, and write the tables that nbs/changes/network.ipynb shows."""

import argparse
import json
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd
from scenarios import Floats
from tables import FOLDER, Row
from tqdm import tqdm

import hawkes_mrs as hm
from hawkes_mrs._changes.outer_loop import Options, find_changes

RESULTS = FOLDER / "networks.json"

DECAY = 4.0  # every kernel has a mean lag of 0.25
NEW_LINK = (7, 2)  # target and source


def ring(n_types: int) -> Floats:
    """Each type triggers 0.2 of its own, and 0.3 of the next."""
    return 0.2 * np.eye(n_types) + 0.3 * np.roll(np.eye(n_types), 1, axis=0)


def network(edges: list[float], mu: Any, matrices: list[Floats]) -> hm.HawkesModel:
    """`mu` is anything that broadcasts to a baseline for each regime and type."""
    kernels = [[[hm.ExpKernel(DECAY * a, DECAY) if a else None for a in row] for row in m] for m in matrices]
    return hm.HawkesModel(
        edges, np.broadcast_to(mu, np.shape(matrices)[:2]), kernels, types=range(len(matrices[0]))
    )


def with_new_link(matrix: Floats) -> Floats:
    changed = matrix.copy()
    changed[NEW_LINK] = 0.25
    return changed


SCENARIOS = {
    "ring": network([0, 600, 1000], 0.5, [ring(3), ring(3).T]),
    "link": network([0, 2400, 4000], 0.25, [ring(10), with_new_link(ring(10))]),
    "steady, 2 types": network([0, 4000], 0.25, [ring(2)]),
    "steady, 10 types": network([0, 2000], 0.25, [ring(10)]),
    "steady, 30 types": network([0, 1000], 0.25, [ring(30)]),
}
LARGE = {
    "ring": network([0, 200_000], 0.25, [ring(10)]),
    "every link present": network(
        [0, 200_000], 0.25, [np.random.default_rng(0).uniform(0.01, 0.09, (10, 10))]
    ),
}


def covers(intervals: Floats, truth: Floats) -> Any:
    return (intervals[..., 0] <= truth) & (truth <= intervals[..., 1])


def run(name: str, seed: int) -> Row:
    warnings.simplefilter("ignore", hm.HawkesWarning)
    model = SCENARIOS[name]
    events, cuts = hm.simulate(model, random_state=seed), model.edges[1:-1]
    if not len(cuts):  # hm.segment's search, without the reports that follow it and double its cost
        found = find_changes(events, Options())
        return {"events": events.n_events, "right count": not found.cuts}
    seg = hm.segment(events)
    row: Row = {"events": events.n_events, "right count": len(seg.cuts_) == 1}
    changed = {f"link {j} → {i}" for i, j in np.argwhere(model.influence[0] != model.influence[1])}
    named = set(seg.cut_changes_[0].split(", ")) if row["right count"] else set()
    row |= {
        "changed links named": len(named & changed) / len(changed),
        "any false name": bool(named - changed),
    }
    if row["right count"]:
        covered = covers(seg.influence_intervals_, model.influence)
        row["cut covered"] = covers(seg.cut_intervals_, cuts)[0]
        row["baselines covered"] = covers(seg.baseline_intervals_, model.mu).mean()
        row["links covered"] = covered[model.influence > 0].mean()
        row["zeros covered"] = covered[model.influence == 0].mean()
    return row


TICK = """
import json, sys
import numpy as np
from tick.hawkes import HawkesSumExpKern
arrays = list(np.load(sys.argv[1]).values())
for decays in json.loads(sys.argv[2]):
    fit = HawkesSumExpKern(np.array(decays), penalty="none", max_iter=1000, tol=1e-9).fit(arrays)
    print(json.dumps(fit.adjacency.sum(axis=2).tolist()))
"""
TOLD = {"tick, told the one true decay": [DECAY], "tick, told it among three": [DECAY / 4, DECAY, DECAY * 4]}


def matrix_errors(name: str, seed: int, peers: str) -> Row:
    """The root mean square error of the influence matrix, from a million events."""
    model = LARGE[name]
    events = hm.simulate(model, random_state=seed)
    seg = hm.segment(events)
    found = {"hm.segment": seg.influence_[0]}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "events.npz"
        np.savez(path, *(events.times[0][events.type_codes[0] == code] for code in range(len(model.types))))
        lines = subprocess.check_output([peers, "-c", TICK, path, json.dumps(list(TOLD.values()))], text=True)
    found |= dict(zip(TOLD, map(json.loads, lines.splitlines()), strict=True))
    errors = {
        method: float(np.sqrt(np.mean((matrix - model.influence[0]) ** 2)))
        for method, matrix in found.items()
    }
    return {"network": name, "seed": seed, "events": events.n_events, "cuts": len(seg.cuts_), **errors}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--large-seeds", type=int, default=2, help="for the records of a million events")
    parser.add_argument(
        "--peers", metavar="PYTHON", help="an interpreter with tick; without it, that table is kept"
    )
    options = parser.parse_args()
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    for name in SCENARIOS if options.seeds else []:
        jobs = [joblib.delayed(run)(name, seed) for seed in range(options.seeds)]
        runs = pd.DataFrame(tqdm(joblib.Parallel(-1, return_as="generator")(jobs), name, len(jobs)))
        results.setdefault("scenarios", {})[name] = {"seeds": len(runs), **runs.astype(float).mean().round(3)}
        RESULTS.write_text(json.dumps(results, indent=1) + "\n")
    if options.peers:
        seeds = range(options.large_seeds)
        results["matrix_errors"] = [
            matrix_errors(name, seed, options.peers) for name in LARGE for seed in seeds
        ]
    RESULTS.write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()
