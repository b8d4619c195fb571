"""Dated streams whose baseline follows the clock, and dated streams that only seem to. Times are in hours."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import hawkes_mrs as hm

from . import Stream

Floats = NDArray[np.float64]
Shape = Callable[[pd.DatetimeIndex], Floats]  # of the local clock's readings


def hour(wall: pd.DatetimeIndex) -> Floats:
    return np.asarray((wall - wall.normalize()) / pd.Timedelta(hours=1))


def flat(wall: pd.DatetimeIndex) -> Floats:
    return np.ones(len(wall))


def daily(wall: pd.DatetimeIndex) -> Floats:
    return 1 + 0.7 * np.sin(2 * np.pi * hour(wall) / 24)


def weekends(wall: pd.DatetimeIndex) -> Floats:
    return np.where(wall.day_of_week >= 5, 0.7, 1.0)


def weekly(wall: pd.DatetimeIndex) -> Floats:
    return daily(wall) * weekends(wall)


def rush_hours(wall: pd.DatetimeIndex) -> Floats:
    """Two peaks on working days, one broad one at weekends, and near-empty nights."""

    def peak(at: float, width: float) -> Floats:
        return np.exp((np.cos(2 * np.pi * (hour(wall) - at) / 24) - 1) * (24 / (2 * np.pi * width)) ** 2)

    working = 2 * peak(8.2, 0.8) + 2.2 * peak(17.5, 1.3) + 0.8 * peak(13, 3)
    return 0.02 + np.where(wall.day_of_week < 5, working, 1.2 * peak(15, 3.5))


def office(wall: pd.DatetimeIndex) -> Floats:
    return np.where((wall.day_of_week < 5) & (hour(wall) >= 8.6) & (hour(wall) < 17.1), 3.0, 0.1)


def nightly_job(wall: pd.DatetimeIndex) -> Floats:
    """A fifth of the background comes in one minute, from 03:17."""
    return np.where(np.floor(60 * hour(wall)) == 197, 360.0, 1.0)


def seasons(wall: pd.DatetimeIndex) -> Floats:
    return np.asarray(1 + 0.6 * np.cos(2 * np.pi * (wall.day_of_year - 20) / 365.25))


def session(wall: pd.DatetimeIndex) -> Floats:
    """A market's U, from 09:30 to 16:00 on working days."""
    place = (hour(wall) - 12.75) / 3.25
    return np.where((np.abs(place) < 1) & (wall.day_of_week < 5), 0.5 + 2 * place**4, 0.0)


@dataclass(frozen=True)
class Dated:
    """Background events thinned by a shape and a level, and their families. It shares no code with `Cycle`."""

    days: float
    mu: float
    ratio: float
    lag: float
    shape: Shape = flat
    peak: float = 1.0  # at least the highest product of shape and level
    level: Callable[[Floats], Floats] = np.ones_like  # of the share of the record that has passed
    tz: str | None = None
    first: str = "2024-01-01"
    rounding: str | None = None
    hours: tuple[str, str] | None = None
    size_tail: float | None = None  # family sizes have a Pareto law of this index, and delays a long tail

    def __call__(self, seed: int) -> hm.Events:
        rng, first, length = np.random.default_rng(seed), pd.Timestamp(self.first, tz=self.tz), 24 * self.days
        lead = 0 if self.hours else 50 * self.lag  # so that the record opens on a running stream
        times = rng.uniform(-lead, length, rng.poisson(self.mu * self.peak * (lead + length)))
        wall = (first + pd.to_timedelta(times * 3600, "s")).tz_localize(None)
        heights = self.shape(wall) * self.level(np.maximum(times, 0) / length)
        assert heights.max() <= self.peak
        generations = [times[self.peak * rng.random(len(times)) < heights]]
        while len(parents := generations[-1]):
            children = self.children(parents, rng)
            kept = children < length
            if self.hours:
                kept &= self.shape(first.tz_localize(None) + pd.to_timedelta(children * kept * 3600, "s")) > 0
            generations.append(children[kept])
        times = np.concatenate(generations)
        stamps = first + pd.to_timedelta(np.sort(times[times >= 0]) * 3600, "s")
        stamps = stamps.floor(self.rounding) if self.rounding else stamps
        return hm.Events(stamps, first, first + pd.Timedelta(hours=length), unit="h", hours=self.hours)

    def children(self, parents: Floats, rng: np.random.Generator) -> Floats:
        if self.size_tail is None:
            born = np.repeat(parents, rng.poisson(self.ratio, len(parents)))
            return born + rng.exponential(self.lag, len(born))
        sizes = np.minimum((1 + rng.pareto(self.size_tail, len(parents))) * (1 - 1 / self.size_tail), 1000)
        born = np.repeat(parents, rng.poisson(self.ratio * sizes))
        return born + self.lag * rng.pareto(0.3, len(born))


def step(at: float, factor: float) -> Callable[[Floats], Floats]:
    return lambda share: np.where(share < at, 1.0, factor)


def stream(draw: Dated, n_cuts: int = 0) -> Stream:
    return Stream(draw, draw.ratio, n_cuts)


CLOCK = Dated(120, 4, 0.4, 0.1, weekly, 1.7)
RUSH = Dated(56, 5, 0.5, 0.25, rush_hours, 2.7, tz="America/New_York", first="2024-02-14 10:20")
OFFICE = Dated(70, 3, 0.3, 0.05, office, 3, tz="Europe/Berlin", first="2023-09-20")
SEASONS = Dated(6 * 365, 0.05, 0.4, 30, seasons, 1.6, first="2015-05-10")

STREAMS = {
    "clock": stream(CLOCK),
    "clock, rush hours": stream(RUSH),
    "clock, office hours": stream(OFFICE),
    "clock, nightly job": stream(Dated(60, 2, 0.4, 0.1, nightly_job, 360)),
    "clock, seasons": stream(SEASONS),
    "clock, one week": stream(Dated(7, 20, 0.5, 0.02, daily, 1.7)),
    "clock, sparse years": stream(Dated(3000, 0.04, 0.3, 0.5, weekly, 1.7, tz="Australia/Sydney")),
    "clock, slow kernel": stream(Dated(120, 2, 0.5, 2, daily, 1.7)),
    "clock, no triggering": stream(replace(RUSH, mu=10, ratio=0)),
    "clock, dates only": stream(Dated(700, 0.4, 0, 1, weekends, rounding="D")),
    "clock, market": stream(Dated(19, 40, 0.5, 0.005, session, 2.5, hours=("09:30", "16:00"))),
    "clock and drop": stream(replace(CLOCK, level=step(0.6, 0.75)), 1),
    "clock and drop, rush hours": stream(replace(RUSH, level=step(0.45, 0.65)), 1),
    "clock and drop, three weeks": stream(replace(CLOCK, days=21, mu=10, level=step(0.45, 0.6)), 1),
    "clock and rise, office hours": stream(replace(OFFICE, level=step(0.3, 1.5), peak=4.5), 1),
    "clock and rise, seasons": stream(replace(SEASONS, level=step(0.58, 1.6), peak=2.6), 1),
}


def outage(share: Floats) -> Floats:
    return np.where((share > 0.4) & (share < 0.47), 0.01, 1.0)


# No cycle may be claimed in these. Their cuts are not judged.
NO_CYCLE: dict[str, Callable[[int], hm.Events]] = {
    "Poisson": Dated(60, 3, 0, 1, tz="Europe/London", first="2024-03-01"),
    "ratio 0.9": Dated(90, 0.3, 0.9, 0.5),
    "slow kernel": Dated(40, 1, 0.8, 8),
    "aftershocks": Dated(3650, 0.02, 0.8, 0.24, size_tail=1.28),
    "a step in three days": Dated(3, 40, 0.4, 0.05, level=step(1 / 3, 0.3)),
    "a step in three weeks": Dated(21, 10, 0.4, 0.1, level=step(12 / 21, 0.4)),
    "a step in three years": Dated(1096, 0.2, 0.4, 2, level=step(0.45, 0.4)),
    "an outage": Dated(28, 6, 0.4, 0.1, level=outage),
    "a trend in four days": Dated(4, 30, 0.3, 0.02, peak=3, level=lambda share: 1 + 2 * share),
    "one wave, dates only": Dated(
        200, 3, 0, 1, level=lambda share: np.exp(-(((share - 0.5) / 0.2) ** 2)), rounding="D"
    ),
    "market hours": Dated(10, 40, 0.5, 0.2, lambda wall: np.sign(session(wall)), hours=("09:30", "16:00")),
}
