"""Earthquake catalogues from Ogata's model, drawn generation by generation, and single viral posts."""

from functools import partial
from typing import Any

import numpy as np
from scenarios import Floats

import hawkes_mrs as hm
from streams import Stream


def etas(
    seed: int,
    *,
    days: float = 3650,
    mu: float = 0.5,
    ratio: float = 0.8,
    alpha: float = 1.8,
    c: float = 0.01,
    p: float = 1.15,
    magnitudes: float = 5,
    doubled: bool = False,
    scatter: float = 0.0,
    swarm: bool = False,
) -> tuple[Floats, Floats]:
    """Times and magnitudes above 2.5 with b = 1, after a burn-in. mu may double at 60% of the window.

    With `scatter`, the logarithms of a shock's productivity and of its lags vary by that much around the law.
    """
    rng, beta, first = np.random.default_rng(seed), np.log(10), -3 * days
    kept = 1 - np.exp(-beta * magnitudes)
    mean_size = beta / (beta - alpha) * (1 - np.exp((alpha - beta) * magnitudes)) / kept
    parents = rng.uniform(first, days, rng.poisson(mu * (days - first)))
    if doubled:
        parents = np.r_[parents, rng.uniform(0.6 * days, days, rng.poisson(0.4 * mu * days))]
    if swarm:  # 40 days at ten times the baseline
        parents = np.r_[parents, 0.4 * days + rng.uniform(0, 40, rng.poisson(9 * 40 * mu))]
    times, excesses = [], []
    while len(parents):
        excess = -np.log1p(-kept * rng.random(len(parents))) / beta
        times.append(parents)
        excesses.append(excess)
        sizes = np.exp(alpha * excess + rng.normal(-(scatter**2) / 2, scatter, len(parents))) / mean_size
        counts, paces = rng.poisson(ratio * sizes), c * rng.lognormal(0, scatter, len(parents))
        lags = np.repeat(paces, counts) * np.expm1(rng.exponential(size=counts.sum()) / (p - 1))
        children = np.repeat(parents, counts) + lags
        parents = children[children < days]
    t, m = np.concatenate(times), 2.5 + np.concatenate(excesses)
    order = np.argsort(t)[np.sum(t < 0) :]
    return t[order], m[order]


def detected(times: Floats, magnitudes: Floats) -> Any:
    """Whether each is above the threshold M / 2 - 0.25 - log10(days since) of every earlier shock over 5."""
    seen = np.ones(len(times), bool)
    for k in np.flatnonzero(magnitudes > 5):
        seen[k + 1 :] &= magnitudes[k + 1 :] >= magnitudes[k] / 2 - 0.25 - np.log10(times[k + 1 :] - times[k])
    return seen


def catalogue(seed: int, marked: bool = False, incomplete: bool = False, **options: Any) -> hm.Events:
    times, magnitudes = etas(seed, **options)
    seen = detected(times, magnitudes) if incomplete else slice(None)
    return hm.Events(times[seen], 0, options.get("days", 3650), marks=magnitudes[seen] if marked else None)


def viral(seed: int, ratio: float = 0.5, family: int = 300, lag: float = 0.5) -> hm.Events:
    """A steady stream with a mean lag of 0.5, in which a post at 1,200 has a `family` of replies."""
    rng = np.random.default_rng(seed)
    generation = np.r_[rng.uniform(0, 2000, rng.poisson(2000)), 1200 + rng.exponential(lag, family)]
    times = [np.array([1200.0])]
    while len(generation):
        times.append(generation)
        parents = np.repeat(generation, rng.poisson(ratio, len(generation)))
        generation = parents + rng.exponential(0.5, len(parents))
    everything = np.concatenate(times)
    return hm.Events(everything[everything < 2000], 0, 2000)


OTHER = {"days": 2000, "mu": 0.6, "ratio": 0.6, "alpha": 2.0, "c": 0.003, "p": 1.3, "magnitudes": 4}
STREAMS = {
    "aftershocks": Stream(catalogue, 0.8),
    "aftershocks, mu doubles": Stream(partial(catalogue, doubled=True), 0.8, 1),
    "briefer aftershocks": Stream(partial(catalogue, **OTHER), 0.6),
    "briefer aftershocks, mu doubles": Stream(partial(catalogue, doubled=True, **OTHER), 0.6, 1),
    "a viral post": Stream(viral, 0.5),
    "a viral post, no other triggering": Stream(partial(viral, ratio=0, family=150, lag=5), 0.0),
}
# Each with its true alpha.
MARKED = {
    "magnitudes": (Stream(partial(catalogue, marked=True), 0.8), 1.8),
    "magnitudes, mu doubles": (Stream(partial(catalogue, marked=True, doubled=True), 0.8, 1), 1.8),
    "magnitudes, a swarm": (Stream(partial(catalogue, marked=True, swarm=True), 0.8, 2), 1.8),
    "magnitudes, incomplete": (Stream(partial(catalogue, marked=True, incomplete=True), 0.8), 1.8),
    "magnitudes, briefer": (Stream(partial(catalogue, marked=True, **OTHER), 0.6), 2.0),
    "magnitudes, uneven sequences": (Stream(partial(catalogue, marked=True, scatter=0.7), 0.8), 1.8),
}
