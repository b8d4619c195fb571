"""Measure hm.Monitor's false alarms and delays, and write the tables that nbs/monitor/alarms.ipynb shows."""

import argparse
import copy
import json
import os
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from backtests import read
from scenarios import Floats
from streams.aftershocks import etas
from streams.wander import ornstein_uhlenbeck
from tables import FOLDER, Row, collect, save
from timing.bench import peers_python

import hawkes_mrs as hm
from hawkes_mrs._process.cycle import Cycle, Profile
from hawkes_mrs._process.factors import StepFunction

HERE = Path(__file__).parent
RESULTS = FOLDER / "alarms.json"
REFERENCE, BETWEEN = 10_000, 20_000  # events that are learned from, and from one false alarm to the next
LONGEST = 5  # lengths of false_alarm_every; a run with no alarm by then counts as that long
MONDAY = pd.Timestamp("2024-01-01")


def exponential(ratio: float, lag: float) -> hm.Kernel:
    return hm.ExpKernel(ratio / lag, 1 / lag)


class Stream(NamedTuple):
    times: Floats
    marks: Floats | None = None
    types: Any = None

    def between(self, low: float, high: float) -> "Stream":
        part = slice(*self.times.searchsorted([low, high]))
        return Stream(*(None if column is None else column[part] for column in self))


def simulated(mu: Any, kernel: Any, end: float, seed: int, **options: Any) -> Stream:
    events = hm.simulate(hm.HawkesModel([0, end], [mu], [kernel], **options), random_state=seed)
    return Stream(events.times[0], types=None if events.types is None else events.types[0])


def daily(end: float, seed: int) -> Stream:
    heights = 1 + 0.7 * np.sin(2 * np.pi * (np.arange(288) + 0.5) / 288)
    return simulated(4, exponential(0.4, 0.1), end, seed, cycle=Cycle([Profile(24.0, heights)]))


def market(end: float, seed: int) -> Stream:
    times = simulated(30, exponential(0.5, 0.005), end, seed).times
    return Stream(times[(times % 168 < 120) & (times % 24 >= 9.5) & (times % 24 < 16)])


def rounded(end: float, seed: int) -> Stream:
    return Stream(np.floor(simulated(1, exponential(0.5, 2), end, seed).times))


def batched(end: float, seed: int) -> Stream:
    times = simulated(1, exponential(0.5, 0.25), end, seed).times
    return Stream(np.repeat(times, np.random.default_rng(seed).geometric(0.6, len(times))))


def quakes(end: float, seed: int) -> Stream:
    return Stream(*etas(seed, days=end, mu=0.6, ratio=0.6, alpha=2.0, c=0.003, p=1.3, magnitudes=4))


def delayed(end: float, seed: int) -> Stream:
    return simulated(1, hm.TabulatedKernel([1, 2, 3], [0, 0.5, 0]), end, seed)


def wandering(time_scale: float, spread: float, end: float, seed: int) -> Stream:
    edges = np.arange(end + 1.0)
    logs = ornstein_uhlenbeck(time_scale, spread)(edges[:-1], np.random.default_rng([seed, 1]))
    trend = StepFunction(edges, np.exp(logs - spread**2 / 2))
    return simulated(1, exponential(0.5, 0.25), end, seed, factors=[trend])


def typed(end: float, seed: int) -> Stream:
    own, other = exponential(0.3, 0.25), exponential(0.1, 0.25)
    return simulated([0.4] * 3, [[own, other, other], [other, own, other], [other, other, own]], end, seed)


class Steady(NamedTuple):
    draw: Callable[[float, int], Stream]
    rate: float
    in_hours: bool = False  # and handed over as datetimes
    reference: int = REFERENCE


PROMISED = {
    "ratio 0": Steady(partial(simulated, 1, exponential(0, 0.25)), 1),
    "ratio 0.5": Steady(partial(simulated, 1, exponential(0.5, 0.25)), 2),
    "ratio 0.8": Steady(partial(simulated, 1, exponential(0.8, 0.25)), 5),
    "power law": Steady(partial(simulated, 1, hm.PowerLawKernel(2.5, 0.1, 1.5)), 2),
    "daily cycle": Steady(daily, 4 / 0.6, in_hours=True),
}
FURTHER = {  # with a fifth of the seeds
    "market hours": Steady(market, 60 * 32.5 / 168, in_hours=True),
    "rounded stamps": Steady(rounded, 2),
    "batches": Steady(batched, 2),
    "magnitudes": Steady(quakes, 1.4),
    "delayed kernel": Steady(delayed, 2),
    "slow wander": Steady(partial(wandering, 300, 0.5), 2),
    "quick wander": Steady(partial(wandering, 30, 0.3), 2),
    "three types": Steady(typed, 2.4),
    "ratio 0.8, from 300 events": PROMISED["ratio 0.8"]._replace(reference=300),
}


def steady_run(name: str, seed: int, to_the_end: bool) -> list[Row]:
    """The time to the first alarm; and if asked, the number of alarms when the monitor is left to go on."""
    case = (PROMISED | FURTHER)[name]
    start, every = case.reference / case.rate, BETWEEN / case.rate
    stream = case.draw(start + LONGEST * every, seed)

    def stamped(times: Any) -> Any:
        return MONDAY + pd.to_timedelta(times, unit="h") if case.in_hours else times

    known = stream.between(0, start)
    window = {} if name == "market hours" else {"start": stamped(0), "end": stamped(start)}
    reference = hm.Events(stamped(known.times), marks=known.marks, types=known.types, **window)
    monitor, alarms = hm.Monitor(pd.Timedelta(hours=every) if case.in_hours else every).fit(reference), []
    for low in start + every * np.arange(0, LONGEST, 0.1):
        piece = stream.between(low, low + every / 10)
        alarms += monitor.update(stamped(piece.times), marks=piece.marks, types=piece.types)
        if alarms and not to_the_end:
            break
    first = (alarms[0].time - stamped(start)) / (stamped(every) - stamped(0)) if alarms else LONGEST
    return [{"stream": name, "first": first, "alarms": len(alarms) if to_the_end else np.nan}]


def steady_table(streams: dict[str, Steady], n_seeds: int) -> pd.DataFrame:
    runs = collect(steady_run, [(name, k, k < n_seeds // 10) for name in streams for k in range(n_seeds)])
    table = runs.groupby("stream", sort=False).agg(
        runs=("first", "size"),
        first=("first", "mean"),
        error=("first", "sem"),
        long_runs=("alarms", "count"),
        alarms=("alarms", "sum"),
    )
    return table.assign(allowed=LONGEST * table["long_runs"])


class Replay(NamedTuple):
    """A stretch of a real record in which hm.segment finds no lasting step. The monitor learns until `live`."""

    file: str
    start: str
    live: str
    end: str


REPLAYS = {
    "New York, 2018": Replay(
        "nyc_collisions_2018-06_2018-09.csv.gz", "2018-07-09", "2018-08-06", "2018-09-01"
    ),
    "New York, 2020": Replay("nyc_collisions_2020_places.csv.gz", "2020-01-06", "2020-02-03", "2020-03-08"),
    "Italy": Replay("italy_quakes.csv.gz", "2005-05-01", "2009-10-01", "2013-11-01"),
    "Oklahoma": Replay("oklahoma_comcat.csv.gz", "2019-06-01", "2021-03-01", "2022-11-01"),
}


def replay_run(name: str) -> list[Row]:
    """One false alarm is allowed in the whole replay."""
    file, start, live, end = REPLAYS[name]
    reference, later = read(file, start, live), read(file, live, end)
    monitor = hm.Monitor(pd.Timestamp(end) - pd.Timestamp(live)).fit(reference)
    marks = None if later.marks is None else later.marks[0]
    alarms = monitor.update(later.axis.to_labels(later.recorded[0]), marks=marks)
    return [{"record": name, "from": live, "to": end, "events": later.n_events, "alarms": len(alarms)}]


USUAL = (1, 0.5, 0.25)  # baseline, branching ratio and mean lag
CHANGES = [(1.5, 0.5, 0.25), (0.6, 0.5, 0.25), (1, 0.75, 0.25), (1, 0.5, 1), (0.5, 0.75, 0.25)]
CHANGES += [(2, 0.5, 0.25), (1, 0.65, 0.25), (1, 0.2, 0.25), (1, 0.5, 0.6)]  # these lie between the rivals
START, CHANGE, END, EVERY = 5000, 5500, 7500, 10_000
QUIET = 100 * EVERY  # the length of the steady stream on which the oracles' thresholds are set


def model_of(edges: list[float], *regimes: tuple[float, float, float]) -> hm.HawkesModel:
    return hm.HawkesModel(edges, [mu for mu, _, _ in regimes], [exponential(*rest) for _, *rest in regimes])


def changing(change: tuple[float, float, float], seed: int) -> Floats:
    """The reference, which is the same for every change, and the stream that follows."""
    reference = hm.simulate(model_of([0, START], USUAL), random_state=seed).times[0]
    model, past = (
        model_of([START, CHANGE, END], USUAL, change),
        hm.Events([[]], START, END, history=[reference]),
    )
    return np.r_[reference, hm.simulate(model, like=past, random_state=10**6 + seed).times[0]]


def cusum(times: Floats, change: tuple[float, float, float]) -> tuple[Floats, Floats]:
    """Page's statistic for a known change just before and just after each event, and the times of those."""
    usual, new = (model_of([0, times[-1]], regime) for regime in (USUAL, change))
    waits = np.diff(usual.compensator(times, times) - new.compensator(times, times), prepend=0)
    jumps = np.log(new.intensity(times, times) / usual.intensity(times, times))
    walk = np.cumsum(np.column_stack([waits, jumps]))
    return walk - np.minimum.accumulate(np.minimum(walk, 0)), np.repeat(times, 2)


def oracle_threshold(change: tuple[float, float, float]) -> float:
    """The height that one excursion reaches in each EVERY of a steady stream."""
    statistic, _ = cusum(hm.simulate(model_of([0, QUIET], USUAL), random_state=10**7).times[0], change)
    peaks = np.maximum.reduceat(statistic, np.flatnonzero(statistic == 0))
    return float(np.sort(peaks)[-QUIET // EVERY])


def oracle_alarm(times: Floats, change: tuple[float, float, float], threshold: float) -> float:
    statistic, at = cusum(times[times > START] - START, change)
    k = int(np.argmax(statistic >= threshold))
    return START + float(np.interp(threshold, statistic[k - 1 : k + 1], at[k - 1 : k + 1])) if k else END


def delay_run(seed: int, thresholds: list[float]) -> list[Row]:
    streams = [changing(change, seed) for change in CHANGES]
    fitted, rows = hm.Monitor(EVERY).fit(hm.Events(streams[0][streams[0] <= START], 0, START)), []
    for change, times, threshold in zip(CHANGES, streams, thresholds, strict=True):
        monitor, pieces = copy.deepcopy(fitted), np.array_split(times[times > START], 50)
        alarm = next((alarm for piece in pieces for alarm in monitor.update(piece)), None)
        truth = [
            name
            for name, a, b in zip(("baseline", "strength", "shape"), USUAL, change, strict=True)
            if a != b
        ]
        row = {"change": str(change), "method": "hm.Monitor", "time": alarm.time if alarm else END}
        if alarm:
            row |= {"miss": abs(alarm.since - CHANGE), "named": alarm.changed == ", ".join(truth)}
        rows += [
            row,
            {"change": str(change), "method": "oracle", "time": oracle_alarm(times, change, threshold)},
        ]
    return rows


def delay_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Runs that rang before the change are left out, and those that never rang count up to the end."""
    runs = runs[runs["time"] > CHANGE].assign(
        delay=lambda r: r["time"] - CHANGE, found=lambda r: r["time"] < END
    )
    return (
        runs.astype({"named": float})
        .groupby(["change", "method"], sort=False)
        .agg(
            runs=("delay", "size"),
            delay=("delay", "mean"),
            error=("delay", "sem"),
            found=("found", "mean"),
            miss=("miss", "median"),
            named=("named", "mean"),
        )
    )


def peers(n_seeds: int) -> dict[str, Any]:
    """Run alarms_peers.py on the same streams, and time the monitor on its steady one."""
    steady = hm.simulate(model_of([0, 20 * EVERY], USUAL), random_state=10**7).times[0]
    streams = {
        f"{change};{seed}": changing(change, seed) for change in CHANGES[:5] for seed in range(n_seeds)
    }
    with tempfile.TemporaryDirectory() as folder:
        np.savez(f"{folder}/streams.npz", steady=steady, **streams)
        command = [
            peers_python(),
            HERE / "alarms_peers.py",
            f"{folder}/streams.npz",
            *map(str, (START, END, EVERY)),
        ]
        found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    for method, every in {"hm.Monitor": EVERY, "hm.Monitor, no alarms": 1e12}.items():
        monitor, live = (
            hm.Monitor(every).fit(hm.Events(steady[steady < START], 0, START)),
            steady[steady >= START],
        )
        before = time.process_time()
        n_alarms = len(monitor.update(live))
        seconds = (time.process_time() - before) / len(live)
        found["tuned"].append({"method": method, "alarms": n_alarms, "microseconds": 1e6 * seconds})
    return found


def measure(part: str, n_seeds: int) -> dict[str, pd.DataFrame]:
    if part == "steady":
        return {part: steady_table(PROMISED, n_seeds)}
    if part == "further":
        return {part: steady_table(FURTHER, n_seeds // 5)}
    if part == "replays":
        has_data = "HAWKES_MRS_DATA" in os.environ
        return (
            {part: collect(replay_run, [(name,) for name in REPLAYS]).set_index("record")} if has_data else {}
        )
    if part == "delays":
        thresholds = [oracle_threshold(change) for change in CHANGES]
        return {part: delay_table(collect(delay_run, [(seed, thresholds) for seed in range(n_seeds)]))}
    found = peers(n_seeds // 4)
    runs = pd.DataFrame(found["runs"]).assign(miss=np.nan, named=np.nan)
    return {"peer_delays": delay_table(runs), "tuned": pd.DataFrame(found["tuned"]).set_index("method")}


if __name__ == "__main__":
    parts, parser = (
        ["steady", "delays", "peers", "further", "replays"],
        argparse.ArgumentParser(description=__doc__),
    )
    parser.add_argument("--seeds", type=int, default=100, help="the peers get a quarter as many")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="the other tables are kept")
    parser.add_argument("--output", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", hm.HawkesWarning)
    for part in arguments.only:
        save(measure(part, arguments.seeds), arguments.output)
