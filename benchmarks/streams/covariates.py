"""Baselines that follow covariates, and tables of noisy counts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import hawkes_mrs as hm
from hawkes_mrs._process.factors import StepFunction
from streams.wander import END, ornstein_uhlenbeck

RATIO = 0.4
EFFECTS = {"heat": 0.3, "holiday": -0.5, "slow": 0.0}


class WithCovariates(NamedTuple):
    spread: float  # of the wander

    def draw(self, seed: int) -> tuple[hm.Events, pd.DataFrame]:
        """A row of covariates holds for 10 units. The last column is slow, and has no effect."""
        rng, rows, edges = np.random.default_rng([seed, 2]), np.arange(0, END, 10.0), np.arange(END + 1.0)
        heat, slow = (ornstein_uhlenbeck(time_scale, 1)(rows, rng) for time_scale in (3, 50))
        table = pd.DataFrame({"heat": heat, "holiday": rng.random(len(rows)) < 0.15, "slow": slow}, rows)
        logs = np.repeat(table.to_numpy(float) @ [*EFFECTS.values()], 10)
        logs += ornstein_uhlenbeck(300, self.spread)(edges[:-1], rng)
        factor = StepFunction(edges, np.exp(logs))
        model = hm.HawkesModel([0, END], [1.5], [hm.ExpKernel(4 * RATIO, 4)], factors=[factor])
        return hm.simulate(model, random_state=seed), table


STREAMS = {"no wander": WithCovariates(0), "wander": WithCovariates(0.3)}


class DailyCounts(NamedTuple):
    mean: float = 2000
    season: float = 0.7  # the amplitude of a yearly wave about 1.3
    step: float = 1.0  # the factor from day 200 on
    memory: float = 1e-3  # of the noise, in days

    def draw(self, seed: int) -> hm.Events:
        rng, days = np.random.default_rng([seed, 3]), np.arange(365)
        means = (
            self.mean
            * (1.3 - self.season * np.cos(2 * np.pi * days / 365))
            * np.where(days < 200, 1, self.step)
        )
        counts = rng.poisson(means * np.exp(ornstein_uhlenbeck(self.memory, 0.25)(days, rng)))
        return hm.read_events(
            pd.DataFrame({"day": pd.date_range("2021-01-04", periods=365), "n": counts}), count="n"
        )


TABLES = {
    "25% noise": DailyCounts(season=0),
    "a season and noise": DailyCounts(),
    "noise that lasts two days": DailyCounts(memory=2),
    "small counts": DailyCounts(mean=15),
    "a halving, with season and noise": DailyCounts(step=0.5),
}
