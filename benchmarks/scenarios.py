"""The simulated records on which accuracy is measured, here and in the tests."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import hawkes_mrs as hm

Floats = NDArray[np.float64]
Regime = tuple[float, float, float] | tuple[float, hm.Kernel]


@dataclass(frozen=True)
class Scenario:
    model: hm.HawkesModel
    n_realizations: int

    @property
    def cuts(self) -> Floats:
        return self.model.edges[1:-1]

    def draw(self, seed: int) -> hm.Events:
        return hm.simulate(self.model, self.n_realizations, random_state=seed)


def scenario(
    edges: list[float], regimes: list[Regime], n_realizations: int, periodic: bool = False
) -> Scenario:
    """Each regime is (mu, alpha, beta) or (mu, kernel)."""
    kernels = [regime[1] if len(regime) == 2 else hm.ExpKernel(*regime[1:]) for regime in regimes]
    return Scenario(
        hm.HawkesModel(edges, [regime[0] for regime in regimes], kernels, periodic=periodic), n_realizations
    )


def bump(delay: float) -> hm.Kernel:
    """A triangle of area 0.6 around `delay`."""
    return hm.TabulatedKernel([delay - 0.75, delay, delay + 0.75], [0, 0.8, 0])


PAPER: list[Regime] = [(2, 1, 2), (1.5, 2, 4), (1, 3, 4)]
POWER_LAW = hm.PowerLawKernel(0.6, 0.5, 1.6)

CHANGING = {
    "paper": scenario([0, 200, 600, 1000], PAPER, 40),
    "paper, less data": scenario([0, 200, 600, 1000], PAPER, 10),
    "paper, one run": scenario([0, 200, 600, 1000], PAPER, 1),
    "off the grid": scenario([0, 237, 641, 1000], PAPER, 10),
    "baseline only": scenario([0, 430, 1000], [(1, 2, 4), (1.5, 2, 4)], 5),
    "kernel shape only": scenario([0, 570, 1000], [(2, 0.5, 1), (2, 3, 6)], 3),
    "equal mean rate": scenario([0, 350, 1000], [(3, 1, 4), (1, 3, 4)], 2),
    "short burst": scenario([0, 480, 530, 1000], [(1, 1, 2), (1, 3.2, 4), (1, 1, 2)], 10),
}

HARDER = {
    "300 events": scenario([0, 100, 200], [(0.3, 1, 2), (1.2, 1, 2)], 1),
    "hundredfold": scenario([0, 700, 800, 1000], [(0.1, 1, 2), (10, 1, 2), (0.5, 1, 2)], 1),
    "on a circle": scenario([0, 7, 20, 24], [(1, 1, 2), (3, 1, 2), (1, 1, 2)], 30, periodic=True),
    "power law": scenario([0, 400, 1000], [(1, POWER_LAW), (2, POWER_LAW)], 5),
    "a bump moves": scenario([0, 400, 1000], [(1, bump(2)), (1, bump(1))], 2),
    "4 regimes, one run": scenario([0, 250, 500, 750, 1000], [(1, 1, 2), (2.5, 1, 2)] * 2, 1),
    "20 regimes, two runs": scenario(list(range(0, 2001, 100)), [(1, 1, 2), (3, 1, 2)] * 10, 2),
    "10 regimes, one run": scenario(list(range(0, 2001, 200)), [(1, 1, 2), (2.5, 1, 2)] * 5, 1),
}

STEADY = {
    "Poisson": (3.0, hm.ExpKernel(0, 1)),
    "ratio 0.5": (1.0, hm.ExpKernel(1, 2)),
    "ratio 0.75": (1.0, hm.ExpKernel(3, 4)),
    "ratio 0.9": (0.3, hm.ExpKernel(0.9, 1)),
    "power law": (1.0, POWER_LAW),
    "delayed bump": (1.0, bump(2)),
}


def steady(kind: str, n_events: int) -> Scenario:
    """One run that never changes, long enough for about `n_events`."""
    mu, kernel = STEADY[kind]
    return scenario([0, n_events * (1 - kernel.branching_ratio) / mu], [(mu, kernel)], 1)


def written_down(minutes: Floats, rng: np.random.Generator) -> Floats:
    """Times rounded to 1, 5, 15, 30 or 60 minutes, about as often as in New York's collision reports."""
    steps = rng.choice([1, 5, 15, 30, 60], len(minutes), p=[0.29, 0.41, 0.07, 0.16, 0.07])
    return np.round(minutes / steps) * steps


def rounded_days(ratio: float, lag: float, seed: int, n_days: int = 86, profile: bool = False) -> hm.Events:
    """Days of 0.5 events a minute, folded. With `profile`, the rate rises and falls with the clock."""
    hours = np.arange(24)
    rates = 0.5 * (1 - 0.8 * np.cos(2 * np.pi * (hours - 4) / 24) * profile)
    kernels = [hm.ExpKernel(ratio / lag, 1 / lag)] * 24 * (n_days + 2)
    model = hm.HawkesModel(
        60 * np.arange(-24, 24 * (n_days + 1) + 1), np.tile(rates * (1 - ratio), n_days + 2), kernels
    )
    times = written_down(hm.simulate(model, random_state=seed).times[0], np.random.default_rng([seed, 1]))
    stamps = np.datetime64("2024-01-01") + times[(times >= 0) & (times < 1440 * n_days)].astype(
        "timedelta64[m]"
    )
    first = np.datetime64("2024-01-01")
    return hm.Events(stamps, first, first + n_days, unit="min").fold("day")


def whole_seconds(ratio: float, lag: float, seed: int) -> hm.Events:
    """40,000 events stamped to the second, so dense that about half repeat an earlier time."""
    model = hm.HawkesModel([0, 25_000], [1.6 * (1 - ratio)], [hm.ExpKernel(ratio / lag, 1 / lag)])
    return hm.Events(np.floor(hm.simulate(model, random_state=seed).times[0]) + 1.7e9)


# Each is a function of the seed, with its true branching ratio.
ROUNDED = {
    "heaped minutes, Poisson": (lambda seed: rounded_days(0, 1, seed), 0.0),
    "heaped minutes, lag 20 min": (lambda seed: rounded_days(0.5, 20, seed), 0.5),
    "heaped minutes, lag 3 min": (lambda seed: rounded_days(0.5, 3, seed), 0.5),
    "whole seconds, Poisson": (lambda seed: whole_seconds(0, 1, seed), 0.0),
    "whole seconds, lag 5 s": (lambda seed: whole_seconds(0.5, 5, seed), 0.5),
    "whole seconds, lag 0.3 s": (lambda seed: whole_seconds(0.5, 0.3, seed), 0.5),
}
