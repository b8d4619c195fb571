"""The peers' side of alarms.py. It runs in their own environment, and prints JSON.

Each is fed the gaps between events, over their usual mean. Its one setting is tuned on a steady stream to ring as
often as the monitor is allowed to.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator
from importlib import metadata

import numpy as np
from changepoint_online import Focus, Gamma
from river.drift import ADWIN

Gaps = list[float]
MEAN_GAP = 0.5


def focus_alarms(gaps: Gaps, threshold: float) -> Iterator[int]:
    detector = Focus(Gamma(scale=1, shape=1))
    for k, gap in enumerate(gaps):
        detector.update(gap)
        if detector.statistic() >= threshold:
            yield k
            detector = Focus(Gamma(scale=1, shape=1))


def adwin_alarms(gaps: Gaps, strictness: float) -> Iterator[int]:
    detector = ADWIN(delta=np.exp(-strictness))
    for k, gap in enumerate(gaps):
        detector.update(gap)
        if detector.drift_detected:
            yield k


def tune(
    alarms: Callable[[Gaps, float], Iterator[int]], gaps: Gaps, wanted: float, low: float, high: float
) -> dict[str, float]:
    """Bisect the setting, and return the trial whose number of alarms came nearest."""
    trials = []
    for _ in range(6):
        setting, before = (low + high) / 2, time.process_time()
        count = sum(1 for _ in alarms(gaps, setting))
        trials.append(
            {
                "setting": setting,
                "alarms": count,
                "microseconds": 1e6 * (time.process_time() - before) / len(gaps),
            }
        )
        if abs(count - wanted) <= 0.1 * wanted:
            break
        low, high = (setting, high) if count > wanted else (low, setting)
    return min(trials, key=lambda trial: abs(trial["alarms"] - wanted))


if __name__ == "__main__":
    streams, (start, end, every) = np.load(sys.argv[1]), map(float, sys.argv[2:])
    steady, tuned, runs = streams["steady"], [], []
    methods = {"FOCuS": (focus_alarms, "changepoint-online", 20, 60), "ADWIN": (adwin_alarms, "river", 0, 8)}
    for method, (alarms, package, low, high) in methods.items():
        best = tune(alarms, (np.diff(steady) / MEAN_GAP).tolist(), steady[-1] / every, low, high)
        tuned.append({"method": method, "version": metadata.version(package), **best})
        for name in sorted(set(streams) - {"steady"}):
            times = streams[name]
            times = times[
                times > (0 if method == "ADWIN" else start)
            ]  # ADWIN learns the mean from the reference
            rang = (times[k + 1] for k in alarms((np.diff(times) / MEAN_GAP).tolist(), best["setting"]))
            runs.append(
                {
                    "change": name.split(";")[0],
                    "method": method,
                    "time": next((t for t in rang if t > start), end),
                }
            )
    print(json.dumps({"tuned": tuned, "runs": runs}))
