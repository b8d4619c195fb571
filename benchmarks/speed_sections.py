"""The sections of the speed benchmark. Each yields the rows of one table; a row's `agrees` is its check."""

import os
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import speed_ours
from speed_ours import LAGS, write
from speed_worker import Worker

import hawkes_mrs as hm

HERE = Path(__file__).resolve().parent
Rows = Iterator[dict[str, Any]]
Answer = dict[str, Any]


def peers_python() -> Path:
    """The peers' interpreter, installed on first use. HAWKES_MRS_PEERS names one that has them already."""
    if given := os.environ.get("HAWKES_MRS_PEERS"):
        return Path(given)
    home, wanted = HERE.parent / ".venv-peers", HERE / "requirements-peers.txt"
    python, stamp = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python"), home / "installed.txt"
    if not stamp.exists() or stamp.read_text() != wanted.read_text():
        print(f"Installing the peers in {home.name}", flush=True)
        venv.create(home, with_pip=True, symlinks=os.name != "nt")
        (home / ".gitignore").write_text("*\n")
        subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", wanted], check=True)
        stamp.write_text(wanted.read_text())
    return python


def _best(worker: Worker, budget: float = 1.5) -> float:
    """The least CPU time of up to seven calls, stopping once they have taken `budget` seconds."""
    times: list[float] = []
    while len(times) < 7 and sum(times) < budget:
        times.append(worker.run()["cpu"])
    return min(times)


def _same_count(ours: Answer, theirs: Answer) -> tuple[bool, str]:
    counts = ours["n_events"], theirs["n_events"]
    spread = np.sqrt(2 * 250_000 / 0.25**3)  # a count has variance mu T / (1 - n)^3
    return abs(counts[0] - counts[1]) < 4 * spread, "events {:,} and {:,}".format(*counts)


def _same_value(ours: Answer, theirs: Answer) -> tuple[bool, str]:
    difference = abs(ours["value"] / theirs["value"] - 1)
    return difference < 1e-9, f"relative difference {difference:.0e}"


def _kernel_no_worse(ours: Answer, theirs: Answer) -> tuple[bool, str]:
    truth = 3 * np.exp(-4 * LAGS)
    errors = [np.linalg.norm(answer["kernel"] - truth) / np.linalg.norm(truth) for answer in (ours, theirs)]
    return errors[0] <= errors[1], "kernel error {:.4f} and {:.4f}".format(*errors)


def _likelihood_no_lower(ours: Answer, theirs: Answer) -> tuple[bool, str]:
    lead = ours["value"] - theirs["value"]
    return -1e-6 < lead < 1, f"log-likelihood higher by {lead:.1e}"


def _same_ratio(ours: Answer, theirs: Answer) -> tuple[bool, str]:
    ratios = ours["ratio"], theirs["ratio"]
    return abs(ratios[0] - ratios[1]) < 0.01, "branching ratio {:.3f} and {:.3f}".format(*ratios)


def _true_cuts(end: float) -> Callable[..., tuple[bool, str]]:
    def check(ours: Answer, *_: Answer) -> tuple[bool, str]:
        cuts = np.array(ours["cuts"]) / end
        found = len(cuts) == 2 and np.allclose(cuts, [0.2, 0.6], atol=0.005)
        return found, f"cuts at {', '.join(f'{cut:.4f}' for cut in cuts)} of the window"

    return check


def _warm_up(worker: Worker, folder: Path, task: str, data: str = "plain", **options: Any) -> None:
    """Load or compile the task's code on a small file."""
    worker.prepare(task, **write(folder, data, 5e4), **options).run()


def peers(ours: Worker, folder: Path) -> Rows:
    """One million events: the fastest peer and this package in turn."""
    plain, paper = write(folder, "plain", 1e6), write(folder, "paper", 1e6)
    runs = hm.simulate(speed_ours.model("paper", 1000), 278, random_state=0).times
    np.save(folder / "runs.npy", np.concatenate([times + 1000 * k for k, times in enumerate(runs)]))
    many = {"path": str(folder / "runs.npy"), "end": 278_000.0}
    tick = "tick", "conditional_law"
    contests = [
        ("simulate", "simulate", {}, "hawkes-rs", "simulate", plain, 1.3, _same_count),
        ("log_likelihood", "log_likelihood", {}, "hawkes-rs", "log_likelihood", plain, 2, _same_value),
        ("WienerHopf(support=2)", "WienerHopf", {"support": 2}, *tick, plain, 5, _kernel_no_worse),
        ("ExpMLE", "ExpMLE", {}, "intensify", "exp_mle", plain, 5, _likelihood_no_lower),
        ("GPMRS", "GPMRS", {"support": 6}, *tick, plain, 3, _same_ratio),
        (
            "segment, one realization",
            "segment",
            {},
            "intensify",
            "exp_mle",
            paper,
            0.5,
            _true_cuts(paper["end"]),
        ),
        (
            "segment, 278 realizations",
            "segment",
            {"runs": 278},
            "intensify",
            "exp_mle",
            many,
            0.5,
            _true_cuts(1000),
        ),
    ]
    bare = _best(ours.prepare("bare pass", **plain))
    with Worker(peers_python(), "speed_peers.py") as theirs:
        versions = theirs.prepare("versions").run(describe=True)["answer"]
        for label, task, options, peer, call, data, target, check in contests:
            shared = {name: value for name, value in options.items() if name == "support"}
            _warm_up(ours, folder, task, **shared)
            _warm_up(theirs, folder, call, **shared)
            first = (
                ours.prepare(task, **data, **options).watch(),
                theirs.prepare(call, **data, **shared).watch(),
            )
            rounds = [
                (ours.run()["cpu"], theirs.run()["cpu"]) for _ in range(3 if first[1]["cpu"] > 0.5 else 9)
            ]
            mine, other = np.min(rounds, axis=0)
            agrees, detail = check(first[0]["answer"], first[1]["answer"])
            yield {
                "task": label,
                "peer": f"{peer} {versions[peer]}",
                "ours (ms)": 1e3 * mine,
                "peer (ms)": 1e3 * other,
                "times as fast": other / mine,
                "target": target,
                "bare passes": mine / bare,
                "ours (MB)": first[0]["memory"],
                "peer (MB)": first[1]["memory"],
                "answers": detail,
                "agrees": bool(agrees),
            }


def _per_event(
    ours: Worker, folder: Path, task: str, data: str, sizes: list[float], **options: Any
) -> Answer:
    _warm_up(ours, folder, task, data, **options)
    costs = [
        1e9 * _best(ours.prepare(task, **write(folder, data, n), **options), budget=1) / n for n in sizes
    ]
    return {
        **{f"{n:,.0f}": cost for n, cost in zip(sizes, costs, strict=True)},
        "growth": costs[-1] / costs[0],
    }


def growth(ours: Worker, folder: Path) -> Rows:
    """Nanoseconds per event, by the number of events."""
    for label, task, data, options in [
        ("simulate", "simulate", "plain", {}),
        ("log_likelihood", "log_likelihood", "plain", {}),
        ("WienerHopf(support=2)", "WienerHopf", "plain", {"support": 2}),
        ("WienerHopf()", "WienerHopf", "plain", {}),
        ("ExpMLE", "ExpMLE", "plain", {}),
        ("GPMRS", "GPMRS", "plain", {}),
        ("segment", "segment", "paper", {}),
    ]:
        yield {"task": label, **_per_event(ours, folder, task, data, [1e5, 1e6, 1e7], **options)}


def bins(ours: Worker, folder: Path) -> Rows:
    """GP-MRS on one million events, by the number of bins."""
    data = write(folder, "plain", 1e6)
    _warm_up(ours, folder, "GPMRS")
    for label, options in [
        ("marginal likelihood", {}),
        ("the paper's", {"theta0": 1, "theta1": 1, "noise": 0.01}),
    ]:
        rounds = [
            [_best(ours.prepare("GPMRS", **data, n_bins=k, **options), budget=0.2) for k in (40, 200)]
            for _ in range(3)
        ]
        few, many = 1e3 * np.min(rounds, axis=0)
        yield {"hyperparameters": label, "K = 40 (ms)": few, "K = 200 (ms)": many, "slowdown": many / few}


def hard(ours: Worker, folder: Path) -> Rows:
    """Nanoseconds per event where a sum over pairs would be quadratic."""
    for data, support in [("dense", 2), ("long tail", 1000)]:
        for task, options in [
            ("simulate", {"kind": data}),
            ("log_likelihood", {"kind": data}),
            ("WienerHopf", {"support": support}),
            ("GPMRS", {"support": support}),
            ("ExpMLE", {}),
            ("segment", {}),
        ]:
            yield {"data": data, "task": task, **_per_event(ours, folder, task, data, [1e5, 1e6], **options)}


def memory(ours: Worker, folder: Path) -> Rows:
    """A hundred million events in a memory-mapped file."""
    data = write(folder, "paper", 1e8)
    for task, limit in [("GPMRS", 1000), ("segment", 4000)]:
        _warm_up(ours, folder, task, "paper")
        result = ours.prepare(task, **data, mapped=True).watch()
        agrees, detail = _true_cuts(data["end"])(result["answer"])
        yield {
            "task": task,
            "seconds": result["wall"],
            "extra memory (MB)": result["memory"],
            "limit (MB)": limit,
            "answers": detail,
            "agrees": bool(agrees),
        }


def parallel(ours: Worker, folder: Path) -> Rows:
    """Wall seconds with one worker and with two."""
    for label, task, n_events, runs in [
        ("simulate, 40 realizations", "simulate", 1.5e7, 40),
        ("GPMRS, 40 realizations", "GPMRS", 1.5e7, 40),
        ("GPMRS, one realization", "GPMRS", 1.5e7, 1),
        ("triggering_test, 40 realizations", "triggering_test", 2e5, 40),
    ]:
        data = write(folder, "plain", n_events)
        rounds = [
            [ours.prepare(task, **data, runs=runs, n_jobs=n_jobs).run(describe=True) for n_jobs in (1, 2)]
            for _ in range(5)
        ]
        calls = [min(side, key=lambda call: call["wall"]) for side in zip(*rounds, strict=True)]
        yield {
            "task": label,
            "events": int(n_events),
            "1 worker (s)": calls[0]["wall"],
            "2 workers (s)": calls[1]["wall"],
            "speed-up": calls[0]["wall"] / calls[1]["wall"],
            "cores busy": calls[1]["cpu"] / calls[1]["wall"],
            "agrees": calls[0]["answer"] == calls[1]["answer"],
        }


def startup(ours: Worker, folder: Path) -> Rows:
    """Wall seconds of a new process, before and after numba has cached its compiled code."""
    with tempfile.TemporaryDirectory() as scratch:
        env = {**os.environ, "NUMBA_CACHE_DIR": scratch}

        def timed(*arguments: str) -> float:
            began = time.perf_counter()
            subprocess.run(
                [sys.executable, *arguments], cwd=scratch, env=env, check=True, capture_output=True
            )
            return time.perf_counter() - began

        yield {"job": "python -m hawkes_mrs, cold", "seconds": timed("-m", "hawkes_mrs"), "aim": 20}
        warm = min(timed("-m", "hawkes_mrs") for _ in range(3))
        yield {"job": "python -m hawkes_mrs, warm", "seconds": warm, "aim": 4}


SECTIONS = {section.__name__: section for section in (peers, growth, bins, hard, memory, parallel, startup)}
