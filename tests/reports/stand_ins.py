"""A segmenter that is told the truth, and records of every awkward kind to give it."""

import numpy as np
import pandas as pd

import hawkes_mrs as hm
from hawkes_mrs._process.cycle import Cycle, Profile
from hawkes_mrs._process.sizes import Bursts, MarkLaw


class Told(hm.Segmenter):
    """Cuts where it is told to, with a set branching ratio and the baseline that the count then implies."""

    def __init__(self, cuts=(), changes=None, ratio=0.0, lag=0.1, warning="", factors=None):
        super().__init__()
        self.cuts, self.changes, self.ratio, self.lag = cuts, changes, ratio, lag
        self.warning, self.factors = warning, factors

    def fit(self, X, y=None):
        super().fit(X)
        self.n_supported_ = self.n_segments_
        reach = np.diff(np.r_[self.events_.start, self.cuts_, self.events_.end]).min() / 20
        self.cut_intervals_ = self.cuts_[:, None] + [-reach, reach]
        self.cut_evidence_ = 3.0 + np.arange(len(self.cuts_))
        self.cut_changes_ = self.changes or ["baseline"] * len(self.cuts_)
        return self

    def rank_cuts(self, events):
        return self.cuts, np.ones(len(self.cuts))

    def fit_segment(self, events, start, end):
        count = sum(np.sum((times >= start) & (times < end)) for times in events.times)
        watched = np.diff(np.concatenate(events.watched).clip(start, end)).sum()
        mu = (1 - self.ratio) * count / watched if watched else 0.0
        return mu, hm.ExpKernel(self.ratio / self.lag, 1 / self.lag)

    def _choose_n_segments(self):
        return self.max_segments_

    def _checks(self, level):
        return [check._replace(warning=self.warning or check.warning) for check in super()._checks(level)]

    def _shared_factors(self):
        return self.factors or {}


def poisson(edges, rates):
    rng = np.random.default_rng(0)
    steps = zip(edges, edges[1:], rates, strict=False)
    return np.sort(np.concatenate([rng.uniform(a, b, rng.poisson(rate * (b - a))) for a, b, rate in steps]))


def stepped(edges, rates, **options):
    return Told(edges[1:-1], **options).fit(hm.Events(poisson(edges, rates), edges[0], edges[-1]))


def dated(hours, end, **options):
    start = pd.Timestamp("2024-03-04", tz="America/New_York")
    stamps = start + pd.to_timedelta(hours, unit="h")
    return hm.Events(stamps, start, start + pd.Timedelta(hours=end), unit="h", **options)


def forty_segments():
    return stepped(np.linspace(0, 1000, 41), np.random.default_rng(1).uniform(2, 12, 40), ratio=0.3)


def storm():
    edges = [0, 5000, 5000.2, 8760]
    return Told(edges[1:-1]).fit(dated(poisson(edges, [0.3, 2000, 0.3]), 8760))


def ramp_and_step():
    edges = np.linspace(0, 500, 101)
    return hm.segment(poisson(edges, (10 + edges[:-1] / 20) * np.where(edges[:-1] < 400, 1, 0.25)))


def trading_days(n_days=40):
    end = 24 * (n_days + 2 * ((n_days - 1) // 5))
    hours, cut = poisson([0, end], [20]), 24 * (end // 48) + 12
    wall = dated(hours, end).axis.to_labels(hours)
    clock = wall.hour + wall.minute / 60
    hours = hours[(clock >= 9.5) & (clock < 16) & (wall.day_of_week < 5)]
    days = pd.bdate_range("2024-03-04", periods=n_days)
    closes = [pd.Timestamp("2024-03-04"), *(days[:-1] + pd.Timedelta("16h"))]
    gaps = list(zip(closes, days + pd.Timedelta("9.5h"), strict=True))
    return Told([cut]).fit(dated(hours, end - 8 - (n_days > 5), gaps=gaps))


def ragged(n_realizations=1000):
    rng = np.random.default_rng(0)
    ends = 10 + rng.exponential(15, n_realizations)
    return Told().fit(hm.Events([rng.uniform(0, end, rng.poisson(end)) for end in ends], 0, ends))


def weekly(n_days=120):
    axis = dated([1, 2], 3).axis
    day = Profile("day", 1 - 0.7 * np.cos(2 * np.pi * (np.arange(48) - 6) / 48))
    cycle = Cycle([day, Profile("week", [1, 0.6], [0, 5 / 7, 1])], axis)
    edges = np.array([0, 0.6, 1]) * 24 * n_days
    hours = cycle.inverse(poisson(cycle.integral(edges), [8, 6]))
    return Told(edges[1:-1], factors={"cycle": cycle}).fit(dated(hours, edges[-1]))


def catalogue():
    rng = np.random.default_rng(0)
    times = poisson([0, 600, 1000], [1, 2])
    marks = 2.5 + rng.exponential(1 / np.log(10), len(times))
    seg = Told([600], ratio=0.2, factors={"mark_law": MarkLaw.fit(marks, 1.5)})
    seg.fit(hm.Events(times, 0, 1000, unit="day", marks=marks))
    seg.alpha_, seg.alpha_interval_ = 1.5, (1.4, 1.6)
    return seg


def bursts():
    times = poisson([0, 1000], [2])
    listed = Bursts(times[[300, 700, 1200]], [0, 0, 0], [40, 0.2, 250], 1e-6)
    return Told(ratio=0.01, factors={"bursts": listed}).fit(hm.Events(times, 0, 1000))
