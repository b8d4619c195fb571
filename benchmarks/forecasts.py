"""Measure forecasts and declustering on simulations, for nbs/studies/forecasts.ipynb."""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from tables import FOLDER, Row, collect, save

import hawkes_mrs as hm

RESULTS = FOLDER / "forecasts.json"
LEVELS = (0.8, 0.95)
N_FUTURES = 100  # true futures of each record; one would leave a standard error of 1.8 points over 500 seeds


class Family(NamedTuple):
    times: np.ndarray
    sizes: np.ndarray
    runs: np.ndarray
    is_background: np.ndarray


class Truth(NamedTuple):
    """An exponential kernel, simulated here so that the truth owes nothing to the package."""

    mu: float
    ratio: float
    lag: float
    swing: float = 0.0  # of a sine wave in the baseline, with period 24
    alpha: float = 0.0  # on magnitudes from 0 to 3 with a b-value of 1

    def sizes(self, count: int, rng: np.random.Generator) -> np.ndarray:
        slope, top = np.log(10), 3
        marks = -np.log1p(rng.random(count) * np.expm1(-slope * top)) / slope
        mean = slope / (slope - self.alpha) * np.expm1((self.alpha - slope) * top) / np.expm1(-slope * top)
        return np.exp(self.alpha * marks) / mean

    def draw(
        self, low: float, high: float, rng: np.random.Generator, n_runs: int = 1, left: float = 0
    ) -> Family:
        """Independent runs, sorted by time. `left` is the sum of the past's sizes, decayed until `low`."""
        runs = np.repeat(np.arange(n_runs), rng.poisson(self.mu * (1 + self.swing) * (high - low), n_runs))
        times = rng.uniform(low, high, len(runs))
        kept = rng.uniform(0, 1 + self.swing, len(runs)) < 1 + self.swing * np.sin(2 * np.pi * times / 24)
        born = [Family(times[kept], self.sizes(kept.sum(), rng), runs[kept], kept[kept])]
        past = np.full(n_runs, low), np.full(n_runs, left), np.arange(n_runs)
        times, sizes, runs = map(np.concatenate, zip(born[0], past, strict=False))
        while len(times):
            parents = np.repeat(np.arange(len(times)), rng.poisson(self.ratio * sizes))
            times = times[parents] + rng.exponential(self.lag, len(parents))
            times, runs = times[times < high], runs[parents][times < high]
            sizes = self.sizes(len(times), rng)
            born.append(Family(times, sizes, runs, np.zeros(len(times), bool)))
        family = Family(*map(np.concatenate, zip(*born, strict=True)))
        return Family(*(column[np.argsort(family.times)] for column in family))

    def left(self, family: Family, now: float) -> float:
        seen = family.times <= now
        return float(family.sizes[seen] @ np.exp((family.times[seen] - now) / self.lag))


class Record(NamedTuple):
    events: hm.Events
    truth: Truth
    left: float
    is_background: np.ndarray


def until(now: float, truth: Truth, family: Family, **options: Any) -> Record:
    seen = family.times <= now
    events = hm.Events(family.times[seen], 0, now, **options)
    return Record(events, truth, truth.left(family, now), family.is_background[seen])


def plain(rng: np.random.Generator) -> Record:
    truth = Truth(1, 0.5, 0.25)
    return until(300, truth, truth.draw(0, 300, rng))


def after_a_flurry(rng: np.random.Generator) -> Record:
    """The record stops at the first moment after 200 at which the intensity is 7 times its mean."""
    truth = Truth(1, 0.7, 0.25)
    family, left = truth.draw(0, 1500, rng), 0.0
    for now, gap in zip(family.times, np.diff(family.times, prepend=0), strict=True):
        left = left * np.exp(-gap / truth.lag) + 1
        if now > 200 and left > 8:
            break
    return until(now, truth, family)


def after_a_burst(rng: np.random.Generator) -> Record:
    """One mean lag before the end comes an event with 200 times the usual size."""
    truth = Truth(1, 0.5, 0.5)
    burst = Family(np.array([299.5]), np.array([200.0]), np.array([0]), np.array([True]))
    parts = truth.draw(0, 300, rng), burst, truth._replace(mu=0).draw(299.5, 300, rng, left=200)
    family = Family(*map(np.concatenate, zip(*parts, strict=True)))
    return until(300, truth, Family(*(column[np.argsort(family.times)] for column in family)))


def daily_cycle(rng: np.random.Generator) -> Record:
    """Four weeks in hours, dated, which end at any time of day."""
    truth, now = Truth(1, 0.4, 0.1, swing=0.7), 24 * (28 + rng.random())
    record = until(now, truth, truth.draw(0, now, rng))
    stamps = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.r_[0, record.events.times[0], now], "h")
    return record._replace(events=hm.Events(stamps[1:-1], stamps[0], stamps[-1], unit="h"))


def magnitudes(rng: np.random.Generator) -> Record:
    truth = Truth(1, 0.5, 0.25, alpha=1.5)
    family = truth.draw(0, 300, rng)
    return until(300, truth, family, marks=np.log(family.sizes) / truth.alpha)


class Case(NamedTuple):
    make: Callable[[np.random.Generator], Record]
    horizons: tuple[float, ...]
    estimators: dict[str, Any]
    share_of_seeds: float = 1.0


SEGMENT, EXP_MLE = {"hm.segment": hm.LikelihoodMRS}, {"ExpMLE": hm.ExpMLE}
CASES = {
    "plain": Case(plain, (20, 150), SEGMENT | EXP_MLE),
    "after a flurry": Case(after_a_flurry, (5,), SEGMENT | EXP_MLE),
    "after a burst": Case(after_a_burst, (5,), SEGMENT),
    "daily cycle": Case(daily_cycle, (6, 48), SEGMENT),
    "magnitudes": Case(magnitudes, (50,), SEGMENT | {"ETAS": hm.ETAS}, 0.2),
}


def attempt(forecast: Callable[..., hm.Forecast], *arguments: Any) -> hm.Forecast | None:
    try:
        return forecast(*arguments)
    except hm.RunawayError:
        return None


def covered(ahead: hm.Forecast | None, counts: Any, prefix: str = "") -> Row:
    """The share of `counts` in each interval. A forecast that was refused covers none."""
    shares = {}
    for level in LEVELS:
        low, high = ahead.interval(level) if ahead else (1, 0)
        shares[f"{prefix}{level:.0%}"] = np.mean((low <= counts) & (counts <= high))
    return shares


def coverage_run(name: str, seed: int) -> Iterator[Row]:
    case, rng = CASES[name], np.random.default_rng(seed)
    events, truth, left, is_background = case.make(rng)
    futures = truth.draw(events.end, events.end + max(case.horizons), rng, N_FUTURES, left)
    for label, estimator in case.estimators.items():
        fit = estimator().fit(events)
        (chances,) = fit.background_probability()
        yield {"scenario": name, "method": label, "chances": chances, "is_background": is_background}
        for horizon in case.horizons:
            counts = np.bincount(futures.runs[futures.times <= events.end + horizon], minlength=N_FUTURES)
            row = {"scenario": name, "method": label, "horizon": horizon, "true median": np.median(counts)}
            ahead = attempt(fit.forecast, horizon, 500, seed)
            exact = attempt(fit.model_.forecast, events, horizon, 500, seed)
            row |= {"median": np.median(ahead.counts) if ahead else np.nan, "refused": float(ahead is None)}
            yield (
                row
                | covered(ahead, counts)
                | covered(ahead, counts[0], "first ")
                | covered(exact, counts, "exact ")
            )


def coverage_table(runs: pd.DataFrame) -> pd.DataFrame:
    groups = runs.dropna(subset="horizon").drop(columns=["chances", "is_background"])
    groups = groups.groupby(["scenario", "method", "horizon"], sort=False)
    return groups.mean().assign(seeds=groups.size(), error=groups["80%"].sem())


def chances_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Of the events given a chance in each tenth, the share that was background."""
    events = runs.dropna(subset="chances").query("method == 'hm.segment'")[
        ["scenario", "chances", "is_background"]
    ]
    events = events.explode(["chances", "is_background"]).astype({"chances": float, "is_background": float})
    groups = events.assign(tenth=np.minimum(events["chances"] * 10, 9).astype(int)).groupby(
        ["scenario", "tenth"]
    )
    return groups.agg(events=("chances", "size"), said=("chances", "mean"), found=("is_background", "mean"))


def closed_form_run(ratio: float, horizon: float) -> Iterator[Row]:
    """Ten events have just come, at a baseline of 1 and a mean lag of 0.5."""
    past, beta = np.linspace(99, 100, 10), 2.0
    model = hm.HawkesModel([0, 100], [1.0], [hm.ExpKernel(ratio * beta, beta)])
    ahead = model.forecast(hm.Events(past, 0, 100), horizon, n_paths=20_000)
    today, usual, gamma = (
        1 + ratio * beta * np.exp(beta * (past - 100)).sum(),
        1 / (1 - ratio),
        beta * (1 - ratio),
    )
    exact = usual * horizon - (today - usual) * np.expm1(-gamma * horizon) / gamma
    yield {
        "ratio": ratio,
        "horizon": horizon,
        "exact": exact,
        "mean": ahead.mean,
        "error": stats.sem(ahead.counts),
    }


def simulations(n_seeds: int) -> dict[str, pd.DataFrame]:
    tasks = [
        (name, seed) for name, case in CASES.items() for seed in range(round(n_seeds * case.share_of_seeds))
    ]
    runs = collect(coverage_run, tasks)
    means = collect(closed_form_run, [(ratio, horizon) for ratio in (0.3, 0.9) for horizon in (0.5, 10)])
    return {
        "coverage": coverage_table(runs),
        "chances": chances_table(runs),
        "closed_form": means.set_index(["ratio", "horizon"]),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=500)
    parser.add_argument("--output", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    save(simulations(arguments.seeds), arguments.output)
