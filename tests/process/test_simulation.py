"""The simulator, against the time-rescaling theorem and closed forms for the counts.

Each statistical check fails by chance about once in 10,000 seeds.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import hawkes_mrs as hm
from hawkes_mrs._process.cycle import Cycle, Profile
from hawkes_mrs._process.model import with_changes
from hawkes_mrs._process.sizes import Bursts, MarkLaw

LEVEL, SIGMAS = 1e-4, 4
KERNELS = {
    "exp": hm.ExpKernel(3, 4),
    "sum of exps": hm.SumExpKernel([2, 0, 0.1], [6, 1, 0.3]),
    "power law": hm.PowerLawKernel(1.5, 0.2, 1.5),
    "delayed bump": hm.TabulatedKernel([0, 0.8, 1.2, 1.6], [0, 0, 1.5, 0]),
    "late box": hm.TabulatedKernel([1, 1.5], [1.2, 1.2]),
    "rising": hm.FunctionKernel(lambda lag: 0.3 * lag, 2),
    "wave": hm.FunctionKernel(lambda lag: 0.4 * np.sin(3 * lag) ** 2, 3),
}


def uniformity(model, events):
    return stats.kstest(-np.expm1(-model.residuals(events)), "uniform").pvalue


def assert_mean(samples, expected):
    assert abs(np.mean(samples) - expected) < SIGMAS * stats.sem(samples)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("name", KERNELS)
def test_residuals_are_uniform_across_cuts(name, periodic):
    """The regimes are short and some have almost no baseline, so much of the triggering crosses a cut."""
    edges, mu = [0, 3, 5, 8, 10], np.array([0.5, 40, 0.5, 30])
    kernels = [KERNELS[name], hm.ExpKernel(1, 2), KERNELS[name], KERNELS[name]]
    model = hm.HawkesModel(edges, mu, kernels, periodic=periodic)
    events = hm.simulate(model, 30, random_state=0)
    assert uniformity(model, events) > LEVEL
    assert uniformity(hm.HawkesModel(edges, 1.4 * mu, kernels, periodic=periodic), events) < LEVEL


@pytest.mark.parametrize("name", KERNELS)
def test_residuals_are_uniform_and_uncorrelated_in_a_long_run(name):
    model = hm.HawkesModel([0, 8000], [1], [KERNELS[name]])
    events = hm.simulate(model, random_state=0)
    residuals = model.residuals(events)
    assert uniformity(model, events) > LEVEL
    assert stats.spearmanr(residuals[1:], residuals[:-1]).pvalue > LEVEL


@pytest.mark.parametrize(
    "kernel",
    [
        hm.ExpKernel(3, 4),
        hm.SumExpKernel([1, 2], [4, 4]),
        hm.FunctionKernel(lambda lag: 3 * np.exp(-4 * lag), 8),
    ],
    ids=["one exponential", "several", "by generation"],
)
def test_counts_match_the_closed_form(kernel):
    """From an empty past the mean rate is 4 - 3 exp(-t). Later, counts over w have variance 64 w - 60 (1 - exp(-w))."""
    times = hm.simulate(hm.HawkesModel([0, 20], [1], [kernel]), 800, random_state=0).times
    for t in (0.5, 3, 20):
        assert_mean([np.sum(run < t) for run in times], 4 * t - 3 * (1 - np.exp(-t)))
    late = np.array([np.sum(run > 15) for run in times])
    assert_mean((late - 20.0) ** 2, 64 * 5 - 60 * (1 - np.exp(-5)))


def test_counts_across_cuts_follow_the_mean_fields_equation():
    """With S the mean of the sum of exp(-2 lag), the mean rate is mu + alpha S, and S' = rate - 2 S."""
    edges, mu, alphas = [0, 4, 5, 8], [5, 1, 0], [0.5, 3, 1.5]  # the second regime is supercritical
    model = hm.HawkesModel(edges, mu, [hm.ExpKernel(alpha, 2) for alpha in alphas])
    counts = np.array([np.histogram(t, edges)[0] for t in hm.simulate(model, 600, random_state=0).times])
    level = 0.0
    for r in range(3):

        def slope(t, y, r=r):
            rate = mu[r] + alphas[r] * y[0]
            return [rate - 2 * y[0], rate]

        level, expected = integrate.solve_ivp(slope, edges[r : r + 2], [level, 0], rtol=1e-8).y[:, -1]
        assert_mean(counts[:, r], expected)


@pytest.mark.parametrize("name", ["delayed bump", "late box", "rising"])
def test_a_periodic_run_starts_in_its_steady_state(name):
    """All three kernels have area 0.6, so the rate is 2 / (1 - 0.6)."""
    events = hm.simulate(hm.HawkesModel([0, 30], [2], [KERNELS[name]], periodic=True), 150, random_state=0)
    assert_mean([np.sum(run < 1) for run in events.times], 5)
    assert_mean([len(run) for run in events.times], 150)


@pytest.mark.parametrize("kernel", [hm.ExpKernel(3, 2), hm.SumExpKernel([2, 1], [2, 3])])
def test_growth_carries_over_from_one_buffer_to_the_next(kernel):
    model = hm.HawkesModel([0, 7], [5], [kernel])
    events = hm.simulate(model, 10, random_state=0)
    assert max(map(len, events.times)) > 4000
    assert uniformity(model, events) > LEVEL


@pytest.mark.parametrize("name", ["exp", "delayed bump"])
def test_the_origin_and_the_unit_do_not_matter(name):
    def run(shift, scale):
        kernel = KERNELS[name]
        if name == "exp":
            kernel = hm.ExpKernel(kernel.alpha / scale, kernel.beta / scale)
        else:
            kernel = hm.TabulatedKernel(kernel.lags * scale, kernel.values / scale)
        model = hm.HawkesModel(shift + scale * np.array([0, 20, 50]), np.array([1, 2]) / scale, [kernel] * 2)
        return (hm.simulate(model, random_state=0).times[0] - shift) / scale

    assert run(1.7e9, 1000) == pytest.approx(run(0, 1), abs=1e-6)


def test_a_seed_gives_the_same_events_for_any_number_of_workers():
    model = hm.HawkesModel(np.arange(8) * 5, [2] * 7, list(KERNELS.values()))

    def draw(count, seed, **options):
        return [run.tolist() for run in hm.simulate(model, count, seed, **options).times]

    runs = draw(5, 3)
    assert runs == draw(5, 3, n_jobs=2) == draw(5, np.random.default_rng(3), n_jobs=3)
    assert runs[:2] == draw(2, 3)
    assert len({run[0] for run in runs + draw(5, 4)}) == 10


@pytest.mark.parametrize("name", KERNELS)
def test_no_baseline_gives_no_events(name):
    events = hm.simulate(hm.HawkesModel([2, 9], [0], [KERNELS[name]]), 2, random_state=0)
    assert (events.n_events, len(events), events.start, events.end) == (0, 2, 2, 9)


def test_the_events_keep_the_models_axis():
    axis = hm.TimeAxis(pd.Timestamp("2024-01-01", tz="Europe/Paris"), "h")
    events = hm.simulate(hm.HawkesModel([0, 48], [1], [KERNELS["exp"]], axis=axis), random_state=0)
    assert events.axis == axis
    assert events.fold("day").n_events == events.n_events


@pytest.mark.parametrize("n_jobs", [None, 2])
@pytest.mark.parametrize(
    "kernel",
    [
        hm.ExpKernel(3, 2),
        hm.SumExpKernel([1, 1], [1, 2]),
        hm.PowerLawKernel(1.5, 1, 2),
        hm.TabulatedKernel([0, 1], [1.5, 1.5]),
    ],
)
def test_a_runaway_is_stopped_and_explained(kernel, n_jobs):
    with pytest.raises(hm.RunawayError, match=r"max_events=20,000.*branching ratio is 1\.5"):
        hm.simulate(hm.HawkesModel([0, 1e4], [1], [kernel]), 2, 0, max_events=20_000, n_jobs=n_jobs)


@pytest.mark.parametrize("name", ["exp", "wave"])
def test_a_huge_baseline_is_stopped_before_it_fills_the_memory(name):
    with pytest.raises(hm.RunawayError, match="raise max_events"):
        hm.simulate(hm.HawkesModel([0, 1e6], [1e9], [KERNELS[name]]), max_events=1e4)


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("name", ["exp", "sum of exps", "power law", "delayed bump"])
def test_the_limit_is_exact_and_counts_all_realizations(name, count):
    model = hm.HawkesModel([0, 100, 300], [1, 2], [KERNELS[name]] * 2)
    total = hm.simulate(model, count, 0).n_events
    assert hm.simulate(model, count, 0, max_events=total).n_events == total
    with pytest.raises(hm.RunawayError):
        hm.simulate(model, count, 0, max_events=total - 1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("model", hm.ExpKernel(1, 2)),
        ("n_realizations", 0),
        ("n_realizations", 2.5),
        ("random_state", -1),
        ("random_state", "seed"),
        ("max_events", 0),
        ("max_events", np.inf),
        ("max_events", np.nan),
        ("n_jobs", 0),
    ],
)
def test_bad_input_is_refused(name, value):
    with pytest.raises(ValueError, match=name):
        hm.simulate(**{"model": hm.HawkesModel([0, 1], [1], [KERNELS["exp"]]), name: value})


LAW = MarkLaw.fit([3.0] * 8 + [4.0, 5.0], 1.5)
CYCLE = Cycle([Profile(4.0, [0.2, 1.8])])


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("name", KERNELS)
def test_residuals_are_uniform_with_every_factor(name, periodic):
    kernels, bursts = [KERNELS[name], hm.ExpKernel(1, 2)], Bursts([6.5, 2.0], [0, 1], [40, 20], 1e-9)
    model = hm.HawkesModel(
        [0, 7, 12], [3, 6], kernels, periodic=periodic, cycle=CYCLE, bursts=bursts, mark_law=LAW
    )
    events = hm.simulate(model, 30, random_state=0)
    assert uniformity(model, events) > LEVEL
    for factor in ("cycle", "bursts", "mark_law"):  # events drawn without it would favour leaving it out
        without = with_changes(model, **{factor: None})
        assert model.log_likelihood(events) - without.log_likelihood(events) > -np.log(LEVEL)
    assert all([6.5, 2.0][k % 2] in times for k, times in enumerate(events.times))
    assert_mean(np.concatenate(events.marks), 3.3)


def test_the_baseline_follows_the_cycle():
    times = hm.simulate(
        hm.HawkesModel([1, 401], [5], [hm.ExpKernel(0, 1)], cycle=CYCLE), random_state=0
    ).times[0]
    assert_mean(times % 4 < 2, 0.1)
    assert abs(len(times) - 2000) < SIGMAS * np.sqrt(2000)


def test_a_regime_of_small_events_does_not_run_away_on_the_marks_of_another():
    law = MarkLaw.fit([0.0, np.log(19)], 1.0, times=[1, 300], cuts=[200])  # sizes 0.1 and 1.9
    model = hm.HawkesModel(
        [0, 200, 400], [1, 1], [hm.ExpKernel(50, 10), hm.ExpKernel(5 / 1.9, 10)], mark_law=law
    )
    assert_mean([len(times) for times in hm.simulate(model, 20, 0, max_events=100_000).times], 800)


def test_runs_take_on_the_watched_time_of_given_events():
    like = hm.Events([[1.0], [25.0]], start=[0, 20], end=[30, 50], gaps=[[(5, 15)], []], marks=[[3.0], [4.0]])
    model = hm.HawkesModel([0, 10, 50], [2, 4], [KERNELS["power law"], KERNELS["exp"]], cycle=CYCLE)
    assert len(hm.simulate(model, random_state=0, like=like)) == 2
    events = hm.simulate(model, 20, 0, like=like)
    assert [w.tolist() for w in events.watched] == [[[0, 5], [15, 30]], [[20, 50]]] * 10
    assert not any(np.any((t > 5) & (t < 15) | (t > 30)) for t in events.times[::2])
    assert events.marks is None
    assert uniformity(model, events) > LEVEL


def test_cascades_grow_from_the_history_of_given_events():
    root = hm.Events([], 0, 100, history=[[0.0]], marks=[], history_marks=[[5.0]])
    model = hm.HawkesModel([0, 100], [0], [hm.ExpKernel(1, 2)], mark_law=LAW)
    events = hm.simulate(model, 400, 0, like=root)
    assert_mean([len(times) for times in events.times], LAW.sizes(5.0) * 0.5 / (1 - 0.5))
    assert events.history_marks[7].tolist() == [5.0]


def test_a_burst_before_the_window_is_history_and_is_not_doubled():
    model = hm.HawkesModel([0, 100], [0], [hm.ExpKernel(1, 2)], bursts=Bursts([-0.5], [0], [100], 0.01))
    for like in (None, hm.Events([], 0, 100, history=[[-0.5]])):
        events = hm.simulate(model, 50, 0, like=like)
        assert events.history[3].tolist() == [-0.5]
        assert_mean([len(times) for times in events.times], 100 * np.exp(-1))
