"""This package's side of the speed benchmark: the data, and each task through the public interface."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from speed_worker import Task, serve

import hawkes_mrs as hm

LAGS = np.linspace(0.001, 1.999, 1000)
_KNOTS = np.linspace(0, 2, 101)
# Per kind of data: the regimes' shares of the window, their baselines and their kernels.
KINDS = {
    "plain": ([1], [1], [hm.ExpKernel(3, 4)]),
    "paper": ([0.2, 0.4, 0.4], [2, 1.5, 1], [hm.ExpKernel(1, 2), hm.ExpKernel(2, 4), hm.ExpKernel(3, 4)]),
    "dense": (
        [1],
        [125],
        [hm.TabulatedKernel(_KNOTS, 3 * np.exp(-4 * _KNOTS))],
    ),  # 1,000 events in the support
    "long tail": ([1], [1], [hm.PowerLawKernel(1.25, 0.2, 1.5)]),
}


def model(kind: str, end: float) -> hm.HawkesModel:
    shares, mu, kernels = KINDS[kind]
    return hm.HawkesModel([0, *(end * np.cumsum(shares)[:-1]), end], mu, kernels)


def length(kind: str, n_events: float) -> float:
    """The window that holds about `n_events`."""
    shares, mu, kernels = KINDS[kind]
    return float(
        round(
            n_events / np.dot(shares, [m / (1 - k.branching_ratio) for m, k in zip(mu, kernels, strict=True)])
        )
    )


def write(folder: Path, kind: str, n_events: float) -> dict[str, Any]:
    """Simulate one realization into a file, unless it is there already; return the arguments that name it."""
    path, end = folder / f"{kind}-{n_events:.0f}.npy", length(kind, n_events)
    if not path.exists():
        np.save(path, hm.simulate(model(kind, end), random_state=0, max_events=int(2 * n_events)).times[0])
    return {"path": str(path), "end": end}


def _on_file(call: Callable[..., Any], describe: Callable[[Any], dict[str, Any]]) -> Callable[..., Task]:
    """A task that starts from a bare array, as the peers do, so building the Events is part of its time."""

    def task(path: str, end: float, mapped: bool = False, runs: int = 1, **options: Any) -> Task:
        times, width = np.load(path, mmap_mode="r" if mapped else None), end / runs
        if runs > 1:  # realizations that were laid end to end
            parts = np.split(times, np.searchsorted(times, width * np.arange(1, runs)))
            times = [part - k * width for k, part in enumerate(parts)]
        return lambda: call(hm.Events(times, 0, width), **options), describe

    return task


def _digest(arrays: list[np.ndarray]) -> str:
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()


def simulate(path: str, end: float, kind: str = "plain", runs: int = 1, n_jobs: int | None = None) -> Task:
    truth = model(kind, end / runs)
    return (
        lambda: hm.simulate(truth, runs, random_state=1, n_jobs=n_jobs),
        lambda events: {"n_events": events.n_events, "digest": _digest([t[-100:] for t in events.times])},
    )


def bare_pass(path: str, end: float) -> Task:
    return np.load(path).sum, lambda total: {}


TASKS = {
    "simulate": simulate,
    "bare pass": bare_pass,
    "log_likelihood": _on_file(
        lambda events, kind="plain": model(kind, events.end).log_likelihood(events),
        lambda value: {"value": value},
    ),
    "WienerHopf": _on_file(
        lambda events, **options: hm.WienerHopf(**options).fit(events),
        lambda fit: {"kernel": fit.kernel_(LAGS).tolist()},
    ),
    "ExpMLE": _on_file(
        lambda events: hm.ExpMLE().fit(events),
        lambda fit: {"value": fit.log_likelihood_, "ratio": fit.branching_ratio_},
    ),
    "GPMRS": _on_file(
        lambda events, n_bins=40, support=6, **options: hm.GPMRS(3, 10, n_bins, support, **options).fit(
            events
        ),
        lambda seg: {
            "cuts": seg.cuts_.tolist(),
            "ratio": float(seg.model_at(1).branching_ratios[0]),
            "digest": _digest([seg.g_]),
        },
    ),
    "segment": _on_file(lambda events: hm.segment(events), lambda seg: {"cuts": seg.cuts_.tolist()}),
    "triggering_test": _on_file(
        lambda events, n_jobs: hm.triggering_test(events, random_state=0, n_jobs=n_jobs),
        lambda result: {"digest": repr((result.p_value, result.excess))},
    ),
}

if __name__ == "__main__":
    serve(TASKS)
