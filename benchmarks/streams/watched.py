"""Records that were not watched throughout, given without a word on when they were."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import hawkes_mrs as hm

from . import Stream

Regime = tuple[float, float, float]  # mu, branching ratio, mean lag
Span = tuple[float, float]
MONDAY = pd.Timestamp("2024-02-26")  # two weeks before New York's clocks change


def steady(seed: int, regime: Regime, length: float, count: int = 1) -> list[np.ndarray]:
    mu, ratio, lag = regime
    model = hm.HawkesModel([0, length], [mu], [hm.ExpKernel(ratio / lag, 1 / lag)])
    return hm.simulate(model, count, random_state=seed).times


def market(
    seed: int,
    regime: Regime,
    n_days: int,
    sessions: Sequence[Span],
    *,
    holidays: Sequence[int] = (),
    tz: str | None = None,
    dated: bool = True,
) -> hm.Events:
    """Weekday sessions, in hours. Nothing happens while the market is closed."""
    days = [day for day in range(n_days) if day % 7 < 5 and day not in holidays]
    parts = []
    for k, (opens, closes) in enumerate(sessions):
        runs = steady(len(sessions) * seed + k, regime, closes - opens, len(days))
        parts += [24 * day + opens + run for day, run in zip(days, runs, strict=True)]
    hours = np.sort(np.concatenate(parts))
    return (
        hm.Events(MONDAY + pd.to_timedelta(hours, unit="h"), unit="h", tz=tz) if dated else hm.Events(hours)
    )


def ragged(
    seed: int,
    regime: Regime,
    count: int,
    starts: Span,
    ends: Span,
    *,
    share: float = 1.0,
    from_first: bool = False,
) -> hm.Events:
    """Runs of which a share starts and ends at random within the given ranges. The rest are whole."""
    rng = np.random.default_rng([seed, 1])
    runs = []
    for run in steady(seed, regime, ends[1], count):
        if rng.random() < share:
            start, end = rng.uniform(*starts), rng.uniform(*ends)
            run = run[(run >= start) & (run <= end)]
        runs.append(run - run[0] if from_first else run)
    return hm.Events(runs)


def cascades(
    seed: int,
    count: int,
    ratio: float,
    *,
    lag: float = 1.0,
    heavy_tail: bool = False,
    end: float | None = None,
) -> hm.Events:
    """Families that grow from a root at 0, with no baseline."""
    rng = np.random.default_rng(seed)
    families = []
    for _ in range(count):
        family = generation = np.zeros(1)
        while len(generation):
            parents = np.repeat(generation, rng.poisson(ratio, len(generation)))
            waits = 1.5 * rng.pareto(2.5, len(parents)) if heavy_tail else rng.exponential(1, len(parents))
            generation = parents + lag * waits
            family = np.r_[family, generation]
        families.append(family if end is None else family[family <= end])
    return hm.Events(families) if end is None else hm.Events(families, 0, end)


def _stream(draw: Callable[..., hm.Events], regime: Regime, *arguments: Any, **options: Any) -> Stream:
    return Stream(lambda seed: draw(seed, regime, *arguments, **options), regime[1])


STREAMS = {
    "hours": _stream(market, (30, 0.5, 0.005), 40, [(9.5, 16)]),
    "hours, bare numbers": _stream(market, (20, 0.5, 0.005), 26, [(9.5, 16)], dated=False),
    "hours, lunch and a holiday": _stream(
        market, (15, 0.7, 0.01), 21, [(9, 11.5), (12.5, 15)], holidays=[9], tz="America/New_York"
    ),
    "hours, overnight": _stream(market, (5, 0.3, 0.05), 90, [(22, 30)]),
    "ragged": _stream(ragged, (1, 0.5, 0.5), 40, (0, 0), (100, 500)),
    "ragged, both ends": _stream(ragged, (0.5, 0.7, 0.3), 15, (0, 200), (300, 500)),
    "ragged, many short": _stream(ragged, (1, 0.4, 0.2), 150, (0, 0), (10, 50)),
    "ragged, a few": _stream(ragged, (1, 0.5, 0.25), 60, (0, 0), (5, 70), share=0.2),
    "ragged, from each first event": _stream(ragged, (1, 0.5, 0.5), 20, (0, 0), (50, 250), from_first=True),
    "cascades": Stream(partial(cascades, count=1000, ratio=0.8), 0.8),
    "cascades, small": Stream(partial(cascades, count=3000, ratio=0.5, lag=60.0), 0.5),
    "cascades, heavy tail in a window": Stream(
        partial(cascades, count=1000, ratio=0.7, heavy_tail=True, end=100), 0.7
    ),
}
