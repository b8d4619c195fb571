"""Events with places: a clustered background, wander over the whole area, and local triggering.

They are drawn here, with Gaussian clusters and spreads, so that the truth owes nothing to the package's lattices.
"""

from typing import NamedTuple

import numpy as np

import hawkes_mrs as hm
from streams.wander import ornstein_uhlenbeck


class Local(NamedTuple):
    ratio: float = 0.2
    later_ratio: float = 0.2  # from the middle on
    is_shuffled: bool = False
    grid: float = 0.0  # to which the places are snapped
    end: int = 3000

    def draw(self, seed: int) -> hm.Events:
        rng = np.random.default_rng([seed, 4])
        counts = rng.poisson(1.5 * np.exp(ornstein_uhlenbeck(60, 0.4)(np.arange(self.end), rng)))
        times, centres = (
            np.repeat(np.arange(self.end), counts) + rng.random(counts.sum()),
            rng.uniform(-10, 10, (12, 2)),
        )
        towns = rng.integers(len(centres), size=len(times))
        born = [
            np.c_[
                times,
                centres[towns] + rng.normal(size=(len(times), 2)) * rng.uniform(0.5, 2, 12)[towns, None],
            ]
        ]
        while len(parents := born[-1]):
            children = np.repeat(parents, rng.poisson(max(self[:2]), len(parents)), axis=0)
            children += np.c_[rng.exponential(0.5, len(children)), rng.normal(0, 0.2, (len(children), 2))]
            ratios = np.where(children[:, 0] < self.end / 2, self.ratio, self.later_ratio)
            born.append(
                children[(rng.random(len(children)) * max(self[:2]) < ratios) & (children[:, 0] < self.end)]
            )
        rows = np.vstack(born)
        places = rng.permutation(rows[:, 1:]) if self.is_shuffled else rows[:, 1:]
        return hm.Events(
            rows[:, 0], 0, self.end, places=self.grid * np.round(places / self.grid) if self.grid else places
        )

    @property
    def true_ratio(self) -> float:
        return 0.0 if self.is_shuffled else self.ratio


STREAMS = {
    "local triggering": Local(),
    "it doubles": Local(later_ratio=0.4),
    "places shuffled": Local(is_shuffled=True),
    "no triggering, places snapped": Local(0, 0, grid=0.5),
}
