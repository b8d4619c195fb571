"""This package's side of the benchmark: each task through the public interface, on a saved record."""

import copy
import hashlib
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd

import hawkes_mrs as hm
from timing import quadratic, records
from timing.shared import LAGS, N_PATHS, REFERENCE, load
from timing.worker import Task, serve

Answer = dict[str, Any]
BATCH = 1000  # events in each call of Monitor.update


def on_record(call: Callable[..., Any], describe: Callable[[Any], Answer]) -> Callable[..., Task]:
    """A task that starts from bare arrays, as the peers do, so building the Events is part of its time."""

    def task(path: str, mapped: bool = False, **options: Any) -> Task:
        arguments = load(path, mapped)
        return lambda: call(hm.Events(**arguments), **options), describe

    return task


def digest(*arrays: Any) -> str:
    return hashlib.sha256(b"".join(np.asarray(array).tobytes() for array in arrays)).hexdigest()


def simulate(path: str, kind: str = "plain", n_jobs: int | None = None) -> Task:
    like = hm.Events(**load(path))
    model = records.ring_model(like.end) if like.type_labels else records.steady_model(kind, like.end)

    def describe(events: hm.Events) -> Answer:
        counts = (
            [events.n_events] if events.type_codes is None else np.bincount(events.type_codes[0]).tolist()
        )
        return {"counts": counts, "end": events.end, "digest": digest(*(t[-100:] for t in events.times))}

    return lambda: hm.simulate(model, len(like), random_state=1, n_jobs=n_jobs), describe


def describe_segments(seg: Any) -> Answer:
    first, last = seg.model_.edges[[0, -1]]
    return {
        "cuts": ((seg.cuts_ - first) / (last - first)).tolist(),
        "ratio": float(seg.model_.branching_ratios[0]),
        "influence": seg.model_.influence[0].tolist(),
        "alpha": getattr(seg, "alpha_", None),
        "cycle": getattr(seg, "cycle_", None) is not None,
        "digest": digest(seg.cuts_, seg.model_.mu, seg.model_.influence),
    }


def describe_gp_mrs(seg: hm.GPMRS) -> Answer:
    return describe_segments(seg) | {
        "ratio": float(seg.model_at(1).branching_ratios[0]),
        "digest": digest(seg.g_),
    }


def describe_wiener_hopf(fit: hm.WienerHopf) -> Answer:
    if fit.types_:
        return {"influence": fit.influence_.tolist()}
    return {"kernel": fit.kernel_(LAGS).tolist(), "ratio": float(fit.influence_[0, 0])}


def segment_file(path: str) -> Task:
    """A real record has no truth, so its fit is set against a single exponential's."""
    events = hm.read_events(path)

    def describe(seg: hm.LikelihoodMRS) -> Answer:
        gain = seg.score(seg.events_) - hm.ExpMLE().fit(seg.events_).score(seg.events_)
        return {"n_events": events.n_events, "n_cuts": len(seg.cuts_), "gain": gain}

    return lambda: hm.segment(events), describe


def segment_lazily(path: str) -> Task:
    """A file for each realization, and two worker processes. The answer has the driver's peak of allocations."""
    record, folder = load(path), Path(path).with_suffix("")
    folder.mkdir(exist_ok=True)
    files = [str(folder / f"{k}.npy") for k in range(len(record["times"]))]
    for file, times in zip(files, record["times"], strict=True):
        np.save(file, times)
    lazy = hm.LazyEvents(np.load, files, 0, record["end"])

    def run() -> tuple[hm.LikelihoodMRS, int]:
        tracemalloc.start()
        try:
            with joblib.parallel_config(backend="loky"):
                return hm.segment(lazy, n_jobs=2), tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    return run, lambda result: describe_segments(result[0]) | {"peak": result[1], "files": len(files)}


def forecast(path: str, estimator: str, horizon: float | None = None) -> Task:
    """Without a `horizon`, the paths together are as long as the record, and continue only its start."""
    events = hm.Events(**load(path))
    if horizon is None:
        horizon, end = events.end / N_PATHS, min(events.end, 2500)
        events = hm.Events(events.times[0][events.times[0] < end], 0, end)
    fit = getattr(hm, estimator)().fit(events)
    return (
        lambda: fit.forecast(horizon, N_PATHS),
        lambda ahead: {"mean": ahead.mean, "spread": float(ahead.counts.std()), "horizon": horizon},
    )


def monitor(path: str, every: float) -> Task:
    """The inquest and the relearning after each alarm are part of the time."""
    record = load(path)
    known, live = np.split(record["times"], [np.searchsorted(record["times"], REFERENCE)])
    fitted = hm.Monitor(false_alarm_every=every).fit(hm.Events(known, 0, REFERENCE))

    def run() -> list[float]:
        own = copy.deepcopy(fitted)
        return [
            alarm.time for at in range(0, len(live), BATCH) for alarm in own.update(live[at : at + BATCH])
        ]

    return run, lambda alarms: {"alarms": alarms, "end": record["end"], "every": every}


def as_csv(path: str) -> Path:
    """A file of the record's stamps, with a second column that is of no use."""
    if not (file := Path(path).with_suffix(".csv")).exists():
        with file.open("wb") as stream:
            stream.write(b"time,amount\n")
            for part in np.array_split(load(path)["times"], 100):
                stream.write(
                    b"".join(b"%s,%d\n" % (s, k % 97) for k, s in enumerate(part.astype("S26").tolist()))
                )
    return file


def describe_stamps(stamps: Any, path: str) -> Answer:
    found, written = np.asarray(stamps, "datetime64[ns]"), load(path)["times"]
    if len(found) != len(written):
        return {"worst error": np.inf}
    return {"worst error": float(np.abs(found - written).max() / np.timedelta64(1, "us"))}


def read_events(path: str) -> Task:
    file = as_csv(path)
    return lambda: hm.read_events(file), lambda events: describe_stamps(
        events.axis.to_labels(events.times[0]), path
    )


def read_csv(path: str) -> Task:
    """pandas is timed here, so that it is the very version which `read_events` uses."""
    file = as_csv(path)
    return (
        lambda: pd.to_datetime(pd.read_csv(file, usecols=["time"])["time"], format="ISO8601"),
        lambda stamps: describe_stamps(stamps, path),
    )


TASKS = {
    **{
        task.__name__: task
        for task in (simulate, segment_file, segment_lazily, forecast, monitor, read_events, read_csv)
    },
    "log_likelihood": on_record(
        lambda events, kind="plain": records.steady_model(kind, events.end).log_likelihood(events),
        lambda value: {"value": value},
    ),
    "WienerHopf": on_record(
        lambda events, **options: hm.WienerHopf(**options).fit(events), describe_wiener_hopf
    ),
    "ExpMLE": on_record(
        lambda events: hm.ExpMLE().fit(events),
        lambda fit: {"value": fit.log_likelihood_, "ratio": fit.branching_ratio_},
    ),
    "ETAS": on_record(
        lambda events: hm.ETAS().fit(events), lambda fit: {"value": fit.log_likelihood_, "alpha": fit.alpha_}
    ),
    "quadratic ETAS": on_record(quadratic.fit, lambda value: {"value": value}),
    "GPMRS": on_record(
        lambda events, n_bins=40, support=6, **options: hm.GPMRS(3, 10, n_bins, support, **options).fit(
            events
        ),
        describe_gp_mrs,
    ),
    "segment": on_record(hm.segment, describe_segments),
    "segment with a covariate": on_record(
        lambda events: hm.segment(events, covariates=records.covariate_of(events.end)), describe_segments
    ),
    "triggering_test": on_record(
        lambda events, n_jobs: hm.triggering_test(events, random_state=0, n_jobs=n_jobs),
        lambda result: {"digest": repr((result.p_value, result.excess))},
    ),
}

if __name__ == "__main__":
    serve(TASKS)
