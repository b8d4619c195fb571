"""Baselines that wander, as the trend's prior says and in other ways."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scenarios import Floats
from scipy import signal

import hawkes_mrs as hm
from hawkes_mrs._process.factors import StepFunction

END = 5000
LogBaseline = Callable[[Floats, np.random.Generator], Floats]  # at the middles of the units of time


def ornstein_uhlenbeck(time_scale: float, spread: float) -> LogBaseline:
    def draw(times: Floats, rng: np.random.Generator) -> Floats:
        kept, noise = np.exp(-1 / time_scale), spread * rng.standard_normal(len(times))
        noise[1:] *= np.sqrt(1 - kept**2)
        return signal.lfilter([1], [1, -kept], noise)

    return draw


def waves(times: Floats, rng: np.random.Generator) -> Floats:
    periods, phases = rng.uniform(300, 2500, 3), rng.uniform(0, 2 * np.pi, 3)
    return 0.3 * np.sin(2 * np.pi * times[:, None] / periods + phases).sum(axis=1)


def swarm(times: Floats, rng: np.random.Generator) -> Floats:
    """A bell that raises a quiet baseline a hundredfold."""
    return np.log(0.1 + 10 * np.exp(-(((times - rng.uniform(1500, 3500)) / 100) ** 2) / 2))


def daily_levels(times: Floats, rng: np.random.Generator) -> Floats:
    """A new level every 50 units, which hold about 130 events."""
    return 0.3 * rng.standard_normal(END // 50)[(times // 50).astype(int)]


class Wandering(NamedTuple):
    ratio: float
    log_baseline: LogBaseline
    step: float = 1.0  # the factor on the baseline from the middle on
    lag: float = 0.25

    def draw(self, seed: int) -> hm.Events:
        edges, rng = np.arange(END + 1.0), np.random.default_rng([seed, 1])
        trend = StepFunction(edges, np.exp(self.log_baseline(edges[:-1] + 0.5, rng)))
        kernel = hm.ExpKernel(self.ratio / self.lag, 1 / self.lag)
        model = hm.HawkesModel([0, END / 2, END], [1.5, 1.5 * self.step], [kernel] * 2, factors=[trend])
        return hm.simulate(model, random_state=seed)


def _named(ratio: float, time_scale: float, spread: float) -> dict[str, Wandering]:
    return {
        f"scale {time_scale}, spread {spread}, ratio {ratio}": Wandering(
            ratio, ornstein_uhlenbeck(time_scale, spread)
        )
    }


_with_ratio = partial(Wandering, 0.4)
STREAMS = {
    **_named(0, 300, 0.5),
    **_named(0.4, 300, 0.5),
    **_named(0.4, 60, 0.5),
    **_named(0, 20, 0.3),
    **_named(0.4, 20, 0.3),
    **_named(0, 60, 0.15),
    "waves": _with_ratio(waves),
    "a ramp": _with_ratio(lambda times, _: np.log((1 + 2 * times / END) / 1.5)),
    "growth": _with_ratio(lambda times, _: 3 * times / END - 2),
    "a swarm": _with_ratio(swarm),
    "a new level each day": _with_ratio(daily_levels),
    "a tripling under wander": _with_ratio(ornstein_uhlenbeck(300, 0.3), step=3),
    "no wander, slow triggering": Wandering(0.5, lambda times, _: 0 * times, lag=5),
}
