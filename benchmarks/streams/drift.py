"""Rates that change smoothly, and for contrast in steps."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scenarios import Floats

import hawkes_mrs as hm


def trend(
    seed: int, mu: Callable[[Floats], Floats], end: float = 5000, ratio: float = 0.5, lag: float = 0.25
) -> hm.Events:
    """A run whose baseline is `mu` of the share of the window that has passed."""
    edges = np.linspace(0, end, 201)
    model = hm.HawkesModel(
        edges, mu((edges[1:] + edges[:-1]) / 2 / end), [hm.ExpKernel(ratio / lag, 1 / lag)] * 200
    )
    return hm.simulate(model, random_state=seed)


TRENDS = {
    "ramp": partial(trend, mu=lambda u: 1 + 2 * u),
    "a short ramp down": partial(trend, mu=lambda u: 3 - 2.5 * u, end=1500, ratio=0.3, lag=0.5),
    "growth": partial(trend, mu=lambda u: 0.3 * np.exp(3 * u), end=2000),
    "a wave": partial(trend, mu=lambda u: 2 + 1.3 * np.sin(2 * np.pi * u), end=3000, ratio=0.4),
}
STEPS = {
    "a small step": partial(trend, mu=lambda u: 1 + 0.3 * (u > 0.6), end=3000),
    "a staircase": partial(trend, mu=lambda u: 1 + np.floor(4 * u) * 2 / 3),
}
