"""ETAS by a compiled sum over all pairs, under the package's own optimizer.

It is spared the grid of starting points and the standard errors, and maximizes once from close to the truth.
"""

import math

import numba
import numpy as np
from scenarios import Floats

import hawkes_mrs as hm
from hawkes_mrs._parametric.etas_likelihood import (
    Catalogue,
    OmoriSums,
    catalogue_of,
    local_maximum,
    size_scale,
)


@numba.njit(fastmath=True)
def over_pairs(times: Floats, sizes: Floats, marks: Floats, c: float, p: float) -> Floats:
    """At each event, the sum of size * (1 + lag / c) ** -p, and its slopes in log c, alpha and log p."""
    sums = np.zeros((len(times), 4))
    for i in range(len(times)):
        value = by_c = by_alpha = by_p = 0.0
        for j in range(i):
            base = 1 + (times[i] - times[j]) / c
            log_base = math.log(base)
            term = sizes[j] * math.exp(-p * log_base)
            value += term
            by_c += term * (1 - 1 / base)
            by_alpha += term * marks[j]
            by_p -= term * log_base
        sums[i, 0], sums[i, 1], sums[i, 2], sums[i, 3] = value, p * by_c, by_alpha, p * by_p
    return sums


def fit(events: hm.Events) -> float:
    """The highest log-likelihood of one realization with no gaps and no history."""
    (times,), catalogue = events.times, catalogue_of(events)
    marks = catalogue.usual_marks

    def area(shape: Floats) -> float:
        c, p = np.exp(shape[[0, 2]])
        sizes = np.exp(shape[1] * marks - size_scale(catalogue, shape[1])[0])
        return float(sizes @ np.expm1((1 - p) * np.log1p((events.end - times) / c)) * c / (1 - p))

    def sums(_: Catalogue, shape: Floats) -> OmoriSums:
        log_mean, pivot = size_scale(catalogue, shape[1])
        at_events = over_pairs(
            times, np.exp(shape[1] * marks - log_mean), marks - pivot, *np.exp(shape[[0, 2]])
        )
        slopes = [(area(shape + step) - area(shape - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
        return OmoriSums(at_events, np.r_[area(shape), slopes])

    return local_maximum(
        catalogue, np.array([math.log(0.01), 2 * catalogue.spread, math.log(1.1)]), sums
    ).log_likelihood
