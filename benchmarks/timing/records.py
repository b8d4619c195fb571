"""The records on which speed is measured. `RECORDS[name](n)` has about n events, and is the same at every call."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from networks import network, ring
from scenarios import PAPER, Floats, scenario
from streams import aftershocks, clock, places

import hawkes_mrs as hm


class Record(NamedTuple):
    arguments: dict[str, Any]  # of hm.Events, as bare arrays and numbers
    cuts: tuple[float, ...] = ()  # the true ones, as shares of the window

    def events(self) -> hm.Events:
        return hm.Events(**self.arguments)


PAPER_CUTS = (0.2, 0.6)
PAPER_RATES = (4, 3, 4)  # events per unit of time, in each regime
PAPER_RATE = 3.6
ALPHA = 1.0  # of the record "magnitudes"
AFTERSHOCK_ALPHA = 1.8
N_TYPES = 10

_KNOTS = np.linspace(0, 2, 101)
# The baseline and the kernel of each record that never changes.
STEADY = {
    "plain": (1, hm.ExpKernel(3, 4)),
    "dense": (125, hm.TabulatedKernel(_KNOTS, 3 * np.exp(-4 * _KNOTS))),  # 1,000 events in the support
    "long tail": (1, hm.PowerLawKernel(1.25, 0.2, 1.5)),
}


def steady_model(name: str, end: float) -> hm.HawkesModel:
    mu, kernel = STEADY[name]
    return hm.HawkesModel([0, end], [mu], [kernel])


def paper_model(end: float) -> hm.HawkesModel:
    return scenario([end * share for share in (0, *PAPER_CUTS, 1)], PAPER, 1).model


def ring_model(end: float) -> hm.HawkesModel:
    """Five events per unit of time, over all types."""
    return network([0, end], 0.25, [ring(N_TYPES)])


def _drawn(model: hm.HawkesModel, n_events: float, n_runs: int = 1) -> Record:
    events = hm.simulate(model, n_runs, random_state=0, max_events=int(2 * n_events))
    arguments = {
        "times": list(events.times) if n_runs > 1 else events.times[0],
        "start": 0,
        "end": events.end,
    }
    if events.type_labels:
        arguments["types"] = events.type_codes[0]
    return Record(arguments, tuple((model.edges[1:-1] / events.end).tolist()))


def steady(name: str, n_events: float, n_runs: int = 1) -> Record:
    mu, kernel = STEADY[name]
    end = round(n_events / n_runs * (1 - kernel.branching_ratio) / mu)
    return _drawn(steady_model(name, end), n_events, n_runs)


def paper(n_events: float) -> Record:
    """The paper's three regimes, stretched into one long realization."""
    return _drawn(paper_model(round(n_events / PAPER_RATE)), n_events)


def paper_runs(n_events: float) -> Record:
    """The paper's scenario as it stands, many times over."""
    return _drawn(paper_model(1000), n_events, round(n_events / PAPER_RATE / 1000))


def sixty_regimes(n_events: float) -> Record:
    """The paper's three regimes in turn, twenty times."""
    edges = np.linspace(0, round(n_events / np.mean(PAPER_RATES)), 61)
    return _drawn(scenario(edges.tolist(), PAPER * 20, 1).model, n_events)


def ten_types(n_events: float) -> Record:
    return _drawn(ring_model(round(n_events / 5)), n_events)


def late_change(n_events: float) -> Record:
    """A live stream of two events per unit of time, whose baseline triples shortly before its end."""
    end = round(n_events / 2)
    return _drawn(scenario([0, end - 200, end], [(1, 2, 4), (3, 2, 4)], 1).model, n_events)


def stamps(n_events: float) -> Record:
    """The record "plain" in seconds, dated to the microsecond."""
    seconds = steady("plain", n_events).arguments["times"]
    return Record(
        {"times": np.unique(np.datetime64("2024-01-01") + (1e6 * seconds).astype("timedelta64[us]"))}
    )


def ragged(n_events: float) -> Record:
    """Users' histories of 97 events on average, most of them shorter and a few far longer. Nothing changes."""
    rng, n_runs = np.random.default_rng(0), round(n_events / 97)
    ends = rng.lognormal(0, 0.8, n_runs)
    ends *= 97 / 2 / ends.mean()
    owners = [np.repeat(np.arange(n_runs), rng.poisson(ends))]
    times = [rng.uniform(0, ends[owners[0]])]
    while len(times[-1]):  # the baseline is 1, and the branching ratio and the mean lag are 0.5
        parents = np.repeat(np.arange(len(times[-1])), rng.poisson(0.5, len(times[-1])))
        children, whose = times[-1][parents] + rng.exponential(0.5, len(parents)), owners[-1][parents]
        times.append(children[children < ends[whose]])
        owners.append(whose[children < ends[whose]])
    owner = np.concatenate(owners)
    runs = np.split(
        np.concatenate(times)[np.argsort(owner, kind="stable")],
        np.cumsum(np.bincount(owner, minlength=n_runs))[:-1],
    )
    return Record({"times": [np.sort(run) for run in runs], "start": 0, "end": ends})


def _paper_families(
    end: float, shape: Callable[[Floats], Floats], peak: float, alpha: float
) -> tuple[Floats, Floats]:
    """Times and magnitudes from the paper's regimes, with a baseline that follows `shape` up to `peak`."""
    rng, (mu, heights, decays) = np.random.default_rng(0), np.transpose(PAPER)

    def regime(times: Floats) -> Any:
        return np.searchsorted(PAPER_CUTS, times / end)

    ceiling, slope = mu.max() * peak, np.log(10)  # a tenth as many events for each unit of magnitude
    parents = rng.uniform(0, end, rng.poisson(ceiling * end))
    parents = parents[ceiling * rng.random(len(parents)) < mu[regime(parents)] * shape(parents)]
    times, magnitudes = [], []
    while len(parents):
        times.append(parents)
        magnitudes.append(rng.exponential(1 / slope, len(parents)))
        sizes = np.exp(alpha * magnitudes[-1]) * (1 - alpha / slope)
        born = np.repeat(parents, rng.poisson((heights / decays)[regime(parents)] * sizes))
        children = born + rng.exponential(1 / decays[regime(born)])
        parents = children[children < end]
    order = np.argsort(np.concatenate(times))
    return np.concatenate(times)[order], 2.5 + np.concatenate(magnitudes)[order]


def weekly(n_events: float) -> Record:
    """The record "paper" in minutes, with a baseline that follows the time of day and falls at weekends."""
    first, end = np.datetime64("2024-01-01", "ns"), round(n_events / PAPER_RATE)

    def stamps(minutes: Any) -> Any:
        return first + np.asarray(60e9 * minutes).astype("timedelta64[ns]")

    mean = (5 + 2 * 0.7) / 7
    times, _ = _paper_families(end, lambda t: clock.weekly(pd.DatetimeIndex(stamps(t))) / mean, 1.7 / mean, 0)
    return Record({"times": stamps(times), "start": first, "end": stamps(end), "unit": "min"}, PAPER_CUTS)


def magnitudes(n_events: float) -> Record:
    """The record "paper", in which an event triggers in proportion to exp(magnitude)."""
    end = round(n_events / PAPER_RATE)
    times, marks = _paper_families(end, np.ones_like, 1, ALPHA)
    return Record({"times": times, "start": 0, "end": end, "marks": marks}, PAPER_CUTS)


def _swell(shares: Floats) -> Floats:
    return 0.3 * np.sin(40 * shares) + 0.2 * np.sin(170 * shares)


def wandering(n_events: float) -> Record:
    """The record "paper", with a baseline that swells and fades."""
    end = round(n_events / PAPER_RATE)
    times, _ = _paper_families(end, lambda t: np.exp(_swell(t / end)), np.exp(0.5), 0)
    return Record({"times": times, "start": 0, "end": end}, PAPER_CUTS)


def covariate_of(end: float) -> pd.Series:
    """What explains the record "wandering"."""
    shares = np.arange(2000) / 2000
    return pd.Series(_swell(shares + 1 / 4000), shares * end)


def located(n_events: float) -> Record:
    events = places.Local(end=round(n_events / 2)).draw(0)
    return Record({"times": events.times[0], "start": 0, "end": events.end, "places": events.places[0]})


def catalogue(n_events: float) -> Record:
    """Earthquakes from Ogata's model, about two a day, whose aftershocks go on for years."""
    days = round(n_events / 1.9)
    times, marks = aftershocks.etas(0, days=days, alpha=AFTERSHOCK_ALPHA, magnitudes=4, p=1.2)
    return Record({"times": times, "start": 0, "end": days, "marks": marks})


RECORDS: dict[str, Callable[[float], Record]] = {
    **{name: partial(steady, name) for name in STEADY},
    "plain, 40 runs": partial(steady, "plain", n_runs=40),
    "paper": paper,
    "paper, many runs": paper_runs,
    "60 regimes": sixty_regimes,
    "ragged": ragged,
    "weekly": weekly,
    "magnitudes": magnitudes,
    "catalogue": catalogue,
    "wandering": wandering,
    "located": located,
    "10 types": ten_types,
    "late change": late_change,
    "stamps": stamps,
}
REAL = {
    "amzn_executions": "amzn_executions.csv.gz",
    "trades_two_days": "trades_two_days.csv.gz",
    "Oklahoma": "oklahoma_comcat.csv.gz",
}


def real_path(name: str) -> Path | None:
    """The file of a real record, which is read with no options; None unless HAWKES_MRS_DATA holds it."""
    folder = os.environ.get("HAWKES_MRS_DATA")
    if folder and (path := Path(folder) / REAL[name]).exists():
        return path
    return None
