"""The likelihood, intensity and residuals, against sums over every pair with kernels written out by hand."""

import math
import pickle
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hawkes_mrs as hm
from hawkes_mrs._process.cycle import Cycle, Profile
from hawkes_mrs._process.kernels import OmoriKernel
from hawkes_mrs._process.model import with_changes
from hawkes_mrs._process.sizes import Bursts, MarkLaw


class Parabola(hm.Kernel):
    support = 2.0

    def evaluate(self, lags):
        return 0.3 * lags * (2 - lags)


def table(lags, values):
    def area(lag):
        total = 0.0
        for (a, b), (u, v) in zip(pairwise(lags), pairwise(values), strict=True):
            d = np.clip(lag - a, 0, b - a)
            total = total + d * (u + (v - u) * d / (2 * (b - a)))
        return total

    return hm.TabulatedKernel(lags, values), lambda lag: np.interp(lag, lags, values, 0, 0), area


def power_law(alpha, c, p, kind=hm.PowerLawKernel):
    return (
        kind(alpha, c, p),
        lambda lag: alpha * (1 + lag / c) ** -p,
        lambda lag: alpha * c / (p - 1) * (1 - (1 + lag / c) ** (1 - p)),
    )


# Each kernel with its formula and the formula of its integral.
KERNELS = {
    "exp": (hm.ExpKernel(3, 4), lambda x: 3 * np.exp(-4 * x), lambda x: 0.75 * (1 - np.exp(-4 * x))),
    "zero": (hm.ExpKernel(0, 1), np.zeros_like, np.zeros_like),
    "sum of exps": (
        hm.SumExpKernel([200, 0, 0.01], [900, 1, 0.02]),
        lambda x: 200 * np.exp(-900 * x) + 0.01 * np.exp(-0.02 * x),
        lambda x: 2 / 9 * (1 - np.exp(-900 * x)) + 0.5 * (1 - np.exp(-0.02 * x)),
    ),
    "power law": power_law(0.3, 0.1, 1.05),
    "endless power law": power_law(0.3, 0.1, 0.7, OmoriKernel),
    "steep power law": power_law(2, 10, 60),
    "short table": table([0.5, 1, 3], [0.2, 0.4, 0.1]),
    "long table": table(np.linspace(0, 1, 60), 1 + np.sin(np.arange(60))),
    "function": (
        hm.FunctionKernel(lambda x: 0.4 * np.sin(3 * x) ** 2, 3),
        lambda x: 0.4 * np.sin(3 * x) ** 2 * (x <= 3),
        lambda x: 0.2 * np.minimum(x, 3) - np.sin(6 * np.minimum(x, 3)) / 30,
    ),
    "subclass": (
        Parabola(),
        lambda x: 0.3 * x * (2 - x) * (x <= 2),
        lambda x: 0.3 * np.minimum(x, 2) ** 2 - 0.1 * np.minimum(x, 2) ** 3,
    ),
}


class Slow:
    """The definition, to the letter."""

    def __init__(self, edges, mu, kernels, **options):
        self.edges, self.mu, self.kernels = edges, mu, kernels
        self.model = hm.HawkesModel(edges, mu, [kernel for kernel, _, _ in kernels], **options)

    def intensity(self, past, t):
        r = sum(t >= cut for cut in self.edges[1:-1])
        return self.mu[r] + self.kernels[r][1](t - past[past < t]).sum()

    def compensator(self, past, start, t):
        total = 0.0
        for (low, high), mu, (_, _, area) in zip(pairwise(self.edges), self.mu, self.kernels, strict=True):
            a, b = max(low, start), min(high, t)
            if a < b:
                total += mu * (b - a) + np.sum(area(np.maximum(b - past, 0)) - area(np.maximum(a - past, 0)))
        return total

    def log_likelihood(self, times, start, end, history=()):
        past = np.r_[history, times]
        logs = math.fsum(math.log(self.intensity(past, t)) for t in times)
        return logs - self.compensator(past, start, end)


def bursts(rng, low, high, size):
    parents = rng.uniform(low, high, size // 3)
    times = np.r_[
        parents, rng.choice(parents, size - len(parents)) + rng.exponential(0.3, size - len(parents))
    ]
    return np.unique(times[times < high])


def close(value):
    return pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("shift", [0, 1.7e9])
@pytest.mark.parametrize("name", KERNELS)
def test_every_kernel_across_cuts_with_history(name, shift):
    rng, edges = np.random.default_rng(0), shift + np.array([0, 30, 30.5, 34, 200])
    slow = Slow(edges, [1, 0.2, 3, 0.5], [KERNELS[k] for k in (name, "exp", "short table", name)])
    runs = [np.unique(np.r_[shift + bursts(rng, 0, 200, 1400), edges]), np.empty(0), edges[2:3]]
    history = [np.unique(shift + bursts(rng, -20, 0, 90)) for _ in runs]
    events = hm.Events(runs, edges[0], edges[-1], history=history)
    expected = sum(slow.log_likelihood(t, edges[0], edges[-1], h) for t, h in zip(runs, history, strict=True))
    assert slow.model.log_likelihood(events) == close(expected)

    past, asked = np.r_[history[0], runs[0]], np.r_[rng.choice(runs[0], 15), shift + rng.uniform(0, 200, 15)]
    asked = np.r_[asked, asked[:3], edges]  # unsorted, repeated, on events and on cuts
    assert slow.model.intensity(events, asked) == close([slow.intensity(past, t) for t in asked])
    assert slow.model.compensator(events, asked) == close([slow.compensator(past, shift, t) for t in asked])
    clock = np.cumsum(slow.model.residuals(events[0]))
    assert clock[::50] == close([slow.compensator(past, shift, t) for t in runs[0][::50]])


@pytest.mark.parametrize("name", KERNELS)
def test_a_periodic_window_feels_its_own_end(name):
    slow = Slow([0, 3, 20, 24], [1, 2, 1], [KERNELS[k] for k in (name, "exp", name)], periodic=True)
    times = np.r_[bursts(np.random.default_rng(1), 0, 23.9, 150), 23.95]
    assert slow.model.log_likelihood(times) == close(slow.log_likelihood(times, 0, 24, times - 24))


def test_folded_days_feel_the_evening_before():
    slow = Slow([0, 6, 24], [1, 2], [KERNELS["function"], KERNELS["exp"]], periodic=True)
    times = bursts(np.random.default_rng(2), 0, 96, 600)
    days = hm.Events(times, 0, 96).fold(24)
    expected = 0.0
    for day in (1, 2, 3):
        clock = times - 24 * day
        expected += slow.log_likelihood(clock[(clock >= 0) & (clock < 24)], 0, 24, clock[clock < 0])
    assert slow.model.log_likelihood(days[1:]) == close(expected)


def test_a_window_inside_the_model():
    slow = Slow([0, 10, 20, 30], [1, 2, 3], [KERNELS["exp"]] * 3)
    times = bursts(np.random.default_rng(3), 12, 25, 60)
    assert slow.model.log_likelihood(hm.Events(times, 12, 25)) == close(slow.log_likelihood(times, 12, 25))


@pytest.mark.parametrize("knots", [2, 200])  # summed knot by knot, and pair by pair
def test_lags_that_land_on_the_ends_of_a_table(knots):
    slow = Slow([0, 20, 40], [1, 1], [table(np.linspace(0.2, 0.7, knots), np.ones(knots))] * 2)
    times = np.arange(400) / 10
    assert slow.model.log_likelihood(times) == close(slow.log_likelihood(times, 0, 40))


@pytest.mark.parametrize(
    ("lags", "values"), [([0, 1, 2], [0, 0.8, 0]), (np.geomspace(1e-3, 1e5, 9), np.geomspace(30, 3e-7, 9))]
)
def test_a_table_stays_precise_when_bursts_are_far_apart(lags, values):
    rng = np.random.default_rng(4)
    times = np.unique(rng.uniform(0, 1e7, (60, 1)) + 10 ** rng.uniform(-3, 0.5, (60, 15)))
    slow = Slow([0, 1.1e7], [1e-5], [table(lags, values)])
    assert slow.model.log_likelihood(times) == close(slow.log_likelihood(times, 0, 1.1e7))
    clock = np.cumsum(slow.model.residuals(times))
    assert clock[::20] == close([slow.compensator(times, 0, t) for t in times[::20]])


def test_a_long_run_matches_ozakis_recursion():
    times = np.cumsum(np.random.default_rng(5).exponential(0.25, 140_000))
    level, logs = 0.0, [math.log(0.7)]
    for gap in np.diff(times).tolist():
        level = (level + 3) * math.exp(-4 * gap)
        logs.append(math.log(0.7 + level))
    expected = math.fsum(logs) - 0.7 * times[-1] - 0.75 * np.sum(1 - np.exp(-4 * (times[-1] - times)))
    model = hm.HawkesModel([0, times[-1]], [0.7], [hm.ExpKernel(3, 4)])
    assert model.log_likelihood(times) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("scale", [1e-120, 1e-9, 1e9, 1e120])
def test_a_change_of_unit_adds_only_the_jacobian(scale):
    times = bursts(np.random.default_rng(6), 0, 100, 900)
    model = hm.HawkesModel([0, 100 * scale], [1 / scale], [hm.ExpKernel(3 / scale, 4 / scale)])
    expected = Slow([0, 100], [1], [KERNELS["exp"]]).log_likelihood(times, 0, 100)
    assert model.log_likelihood(times * scale) + len(times) * math.log(scale) == close(expected)


def test_without_triggering_it_is_poisson():
    times = np.random.default_rng(7).uniform(0, 10, 25)
    expected = stats.poisson.logpmf(25, 20) + math.lgamma(26) - 25 * math.log(10)
    assert hm.HawkesModel([0, 10], [2], [hm.ExpKernel(0, 1)]).log_likelihood(times) == close(expected)


def test_an_impossible_event_has_no_likelihood():
    assert hm.HawkesModel([0, 10], [0], [hm.ExpKernel(1, 2)]).log_likelihood([1.0, 2.0]) == -np.inf


def test_dated_events_are_moved_to_the_models_axis():
    hours = np.unique(np.round(bursts(np.random.default_rng(8), 24, 47, 90) * 64)) / 64
    origin = pd.Timestamp("2024-01-01", tz="UTC")
    slow = Slow([0, 30, 48], [1, 2], [KERNELS["exp"]] * 2, axis=hm.TimeAxis(origin, "h"))
    stamps = (origin + pd.to_timedelta(hours, unit="h")).tz_convert("Asia/Tokyo")
    events = hm.Events(stamps, "2024-01-02 09:00", "2024-01-03 09:00", unit="min")
    assert slow.model.log_likelihood(events) == close(slow.log_likelihood(hours, 24, 48))
    assert slow.model.log_likelihood(stamps) == close(slow.log_likelihood(hours, 0, 48))


def test_a_pickled_model_is_the_same_model():
    kernels = [KERNELS[name][0] for name in ("exp", "sum of exps", "power law", "short table")]
    model, times = hm.HawkesModel(range(5), [1] * 4, kernels), np.linspace(0, 4, 30)
    again = pickle.loads(pickle.dumps(model))
    assert again == model
    assert again.log_likelihood(times) == model.log_likelihood(times)


EXP = hm.ExpKernel(1, 2)
SIMPLE = hm.HawkesModel([0, 10], [1], [EXP])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hm.HawkesModel([0], [], []), "at least"),
        (lambda: hm.HawkesModel([0, 2, 1], [1, 1], [EXP] * 2), "increasing"),
        (lambda: hm.HawkesModel([0, np.inf], [1], [EXP]), "finite"),
        (lambda: hm.HawkesModel([0, 1], [-1], [EXP]), "mu must be"),
        (lambda: hm.HawkesModel([0, 1], [np.nan], [EXP]), "mu must be"),
        (lambda: hm.HawkesModel([0, 1, 2], [1], [EXP]), "one mu and one kernel"),
        (lambda: hm.HawkesModel([0, 1], [1], [np.exp]), "FunctionKernel"),
        (lambda: hm.HawkesModel([0, 1], [1], [EXP], axis="min"), "TimeAxis"),
        (lambda: hm.HawkesModel([0, 1], [1], [EXP], cycle="day"), "cycle_"),
        (lambda: hm.ExpKernel(-1, 2), "alpha"),
        (lambda: hm.ExpKernel(1, 0), "beta"),
        (lambda: hm.SumExpKernel([1, 2], [3]), "equally long"),
        (lambda: hm.PowerLawKernel(1, 1, 1), "above 1"),
        (lambda: hm.TabulatedKernel([1, 0], [1, 1]), "increasing"),
        (lambda: hm.TabulatedKernel([0, 1], [1, -1]), "values"),
        (lambda: hm.FunctionKernel(np.cos, 3), "not negative"),
        (lambda: SIMPLE.log_likelihood([1, 11]), "outside the window"),
        (lambda: SIMPLE.log_likelihood(hm.Events([1, 2], 0, 11)), "outside the model"),
        (lambda: SIMPLE.log_likelihood(pd.date_range("2024", periods=3)), "plain numbers"),
        (lambda: SIMPLE.intensity([1, 2], [np.nan]), "must lie in"),
        (lambda: SIMPLE.intensity([1, 2], [3], realization=1), "realization"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def square_wave(t):
    """A cycle of period 7, and its integral."""
    turns, phase = divmod(t, 7)
    return (0.25, 7 * turns + 0.25 * phase) if phase < 3.5 else (1.75, 7 * turns + 1.75 * phase - 5.25)


@pytest.mark.parametrize("name", KERNELS)
def test_every_kernel_with_gaps_ragged_windows_a_cycle_marks_and_bursts(name):
    rng, edges, mu = np.random.default_rng(9), [0, 30, 34, 100], [1, 3, 0.5]
    kernels = [KERNELS[k] for k in (name, "short table", name)]
    watched = [[(0, 10), (10.5, 28), (36, 60), (61, 100)], [(32, 80)], [(2, 30)]]
    everything = [np.unique(np.r_[bursts(rng, -5, 100, 700), np.ravel(spans)]) for spans in watched]
    everything = [t[t <= spans[-1][1]] for t, spans in zip(everything, watched, strict=True)]
    marks = [np.where(rng.random(len(t)) < 0.1, np.nan, rng.exponential(0.5, len(t))) for t in everything]
    seen = [
        np.any([(a <= t) & (t <= b) for a, b in w], axis=0) for t, w in zip(everything, watched, strict=True)
    ]

    def split(columns, wanted):
        return [column[mask == wanted] for column, mask in zip(columns, seen, strict=True)]

    events = hm.Events(
        split(everything, True),
        start=[0, 32, 2],
        end=[100, 80, 30],
        gaps=[[(10, 10.5), (28, 36), (60, 61)], [], []],
        history=split(everything, False),
        marks=split(marks, True),
        history_marks=split(marks, False),
    )
    listed = Bursts([everything[0][200] + 1e-7, everything[1][3]], [0, 1], [25, 8], 1e-6, n_realizations=3)
    model = hm.HawkesModel(
        edges,
        mu,
        [kernel for kernel, _, _ in kernels],
        cycle=Cycle([Profile(7.0, [0.25, 1.75])]),
        bursts=listed,
        mark_law=MarkLaw.fit([0.0, 1.0], 1.5),
    )
    sizes = [np.nan_to_num(2 * np.exp(1.5 * m) / (1 + np.exp(1.5)), nan=1) for m in marks]
    sizes[0][200] *= 25
    sizes[1][3] *= 8

    def intensity(k, t):
        r, earlier = sum(t >= cut for cut in edges[1:-1]), everything[k] < t
        level = mu[r] * square_wave(t)[0] + kernels[r][1](t - everything[k][earlier]) @ sizes[k][earlier]
        return level if any(a <= t <= b for a, b in watched[k]) else 0.0

    def compensator(k, t):
        total = 0.0
        for (r, (low, high)), (start, end) in product(enumerate(pairwise(edges)), watched[k]):
            if (a := max(low, start)) < (b := min(high, end, t)):
                before, after = (kernels[r][2](np.maximum(x - everything[k], 0)) for x in (a, b))
                total += mu[r] * (square_wave(b)[1] - square_wave(a)[1]) + (after - before) @ sizes[k]
        return total

    logs = sum(math.log(intensity(k, t)) for k in range(3) for t in events.times[k])
    totals = np.cumsum([0] + [compensator(k, 100) for k in range(3)])
    assert model.log_likelihood(events) == close(logs - totals[-1])
    asked = np.r_[rng.uniform(0, 100, 30), 0, 10, 10.2, 30, 32, 34, 100]
    for k in range(3):
        assert model.intensity(events, asked, k) == close([intensity(k, t) for t in asked])
        assert model.compensator(events, asked, k) == close([compensator(k, t) for t in asked])
    labelled = [(k, t) for k in range(3) for t in events.times[k]][::25]
    assert np.cumsum(model.residuals(events))[::25] == close(
        [totals[k] + compensator(k, t) for k, t in labelled]
    )


def test_many_gaps_take_one_pass():
    class Counted(Parabola):
        lags_seen = 0

        def evaluate(self, lags):
            Counted.lags_seen += len(lags)
            return super().evaluate(lags)

    def work(n):
        events = hm.Events(np.arange(n) + 0.25, 0, n, gaps=[(k + 0.5, k + 0.9) for k in range(n)])
        before = Counted.lags_seen
        hm.HawkesModel([0, n], [1], [kernel]).log_likelihood(events)
        return Counted.lags_seen - before

    kernel = Counted()
    assert kernel.branching_ratio == close(0.4)
    assert work(4000) < 4.5 * work(1000)


def test_marks_that_the_model_or_the_events_lack():
    times, marked_model = [1.0, 1.5, 4.0], with_changes(SIMPLE, mark_law=MarkLaw.fit([3.0, 5.0], 2.0))
    plain = SIMPLE.log_likelihood(times)
    assert SIMPLE.log_likelihood(hm.Events(times, 0, 10, marks=[3, 6, 4])) == plain
    with pytest.warns(hm.HawkesWarning, match="mean size.*marks="):
        assert marked_model.log_likelihood(times) == plain


def test_a_changed_copy_keeps_every_other_argument():
    factors = {"cycle": Cycle([Profile(2.0, [1, 2])]), "bursts": Bursts([1], [0], [5], 0.1)}
    factors |= {"mark_law": MarkLaw.fit([1.0, 2.0], 1), "periodic": True}
    model = hm.HawkesModel([0, 10], [1], [EXP], **factors)
    assert with_changes(model, mu=[2]) == hm.HawkesModel([0, 10], [2], [EXP], **factors)
    assert pickle.loads(pickle.dumps(model)) == model
    assert all(with_changes(model, **{name: None}) != model for name in factors)
