"""Orders that print as several rows, and feeds that a poller stamped."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import hawkes_mrs as hm

from . import Stream

Floats = NDArray[np.float64]
Sizes = Callable[[np.random.Generator, int], NDArray[np.int64]]


def arrivals(rate: float, ratio: float, lag: float, end: float, seed: int) -> Floats:
    model = hm.HawkesModel([0, end], [rate * (1 - ratio)], [hm.ExpKernel(ratio / lag, 1 / lag)])
    return hm.simulate(model, random_state=seed).times[0]


def fills(rate: float, ratio: float, lag: float, end: float, step: float, sizes: Sizes) -> Stream:
    """Each arrival prints as several rows, on a clock that ticks every `step` seconds."""

    def draw(seed: int) -> hm.Events:
        orders = np.floor(arrivals(rate, ratio, lag, end, seed) / step) * step
        return hm.Events(np.repeat(orders, sizes(np.random.default_rng([seed, 1]), len(orders))), unit="s")

    return Stream(draw, ratio)


def polled(
    per_round: float,
    ratio: float,
    period: float,
    *,
    late: float,
    n_shifts: int = 0,
    missed: float = 0.0,
    wander: float = 0.0,
) -> Stream:
    """About 4,000 events with a mean lag of three periods, each stamped in whole seconds by the next poll."""
    n_rounds = round(4000 / per_round)

    def draw(seed: int) -> hm.Events:
        rng = np.random.default_rng([seed, 1])
        waits = period + rng.uniform(0, wander, n_rounds)
        waits[rng.integers(n_rounds, size=n_shifts)] += rng.uniform(0, period, n_shifts)
        rounds = (np.cumsum(waits) + rng.uniform(0, late, n_rounds))[rng.random(n_rounds) >= missed]
        times = arrivals(per_round / period, ratio, 3 * period, rounds[-1], seed)
        return hm.Events(np.floor(rounds[np.searchsorted(rounds, times)]), unit="s")

    return Stream(draw, ratio)


def geometric(rng: np.random.Generator, n: int) -> NDArray[np.int64]:
    return rng.geometric(0.6, n)


def heavy_tailed(rng: np.random.Generator, n: int) -> NDArray[np.int64]:
    return np.minimum(rng.zipf(2.2, n), 500)


STREAMS = {
    "batches": fills(0.42, 0.0, 1, 3600, 1e-6, geometric),
    "batches, triggered, to the ms": fills(0.5, 0.5, 0.5, 8000, 1e-3, geometric),
    "batches, heavy-tailed": fills(1, 0.7, 2, 5000, 1e-6, heavy_tailed),
    "batches, whole seconds": fills(0.01, 0.4, 30, 300_000, 1, geometric),
    "polled": polled(1.4, 0.0, 300, late=3, n_shifts=1),
    "polled, triggered": polled(0.8, 0.5, 60, late=5, n_shifts=4),
    "polled, missing rounds": polled(3, 0.0, 900, late=20, n_shifts=2, missed=0.1),
    "polled, drifting": polled(0.5, 0.4, 30, late=1, wander=2, missed=0.05),
}
