"""The peers' side of the speed benchmark. It runs in their own environment."""

from importlib import metadata

import numpy as np
from hawkes import univariate
from intensify import ExponentialKernel, Hawkes
from speed_worker import Task, serve
from tick.hawkes import HawkesConditionalLaw

LAGS = np.linspace(0.001, 1.999, 1000)


def simulate(path: str, end: float) -> Task:
    parameters = univariate.Parameters(1, 0.75, 4)
    return lambda: univariate.simulate(parameters, end, 1), lambda times: {"n_events": len(times)}


def log_likelihood(path: str, end: float) -> Task:
    times, parameters = np.load(path), univariate.Parameters(1, 0.75, 4)
    return lambda: univariate.negative_log_likelihood(parameters, times, end), lambda cost: {"value": -cost}


def conditional_law(path: str, end: float, support: float) -> Task:
    times = np.load(path)

    def run() -> HawkesConditionalLaw:
        # Its best settings: g is measured somewhat beyond the kernel's support, on bins of 0.1.
        law = HawkesConditionalLaw(delta_lag=0.1, max_lag=1.25 * support, max_support=support, n_quad=30)
        law.fit([times], T=end)
        return law

    def describe(law: HawkesConditionalLaw) -> dict:
        return {
            "kernel": np.interp(LAGS, *law.kernels[0][0]).tolist(),
            "ratio": float(law.kernels_norms[0][0]),
        }

    return run, describe


def exp_mle(path: str, end: float) -> Task:
    times = np.load(path)
    return (
        lambda: Hawkes(mu=1.0, kernel=ExponentialKernel(2 / 3, 3.0)).fit(times, T=end),
        lambda fit: {"value": float(fit.log_likelihood), "ratio": float(fit.branching_ratio_)},
    )


def versions() -> Task:
    return lambda: {name: metadata.version(name) for name in ("hawkes-rs", "tick", "intensify")}, dict


if __name__ == "__main__":
    serve({task.__name__: task for task in (simulate, log_likelihood, conditional_law, exp_mle, versions)})
