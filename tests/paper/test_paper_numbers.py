"""The numbers that the paper's estimators report about themselves, against closed forms and repeated experiments."""

import itertools
import re

import numpy as np
import pytest
from scipy import stats

import hawkes_mrs as hm
from hawkes_mrs._data.events import with_unwatched
from hawkes_mrs._paper.cautions import influence_errors
from hawkes_mrs._paper.cumulants import g_from_sums
from hawkes_mrs._paper.matrix import solve_network
from hawkes_mrs._paper.sectors import cross_sums, sector_sums

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")


def number_after(words, fit):
    """The number that follows `words` in the fit's notes, or None."""
    found = re.search(rf"{words} ([0-9.]*[0-9])", " ".join(fit.notes_))
    return float(found[1]) if found else None


def exact_negative_area(shape, support=3, n_points=601):
    """Of the Wiener-Hopf solution for gamma intervals of mean 1: exact g, and the trapezoid rule."""
    lags = np.linspace(0, support, n_points)
    g = sum(stats.gamma.pdf(lags, shape * k, scale=1 / shape) for k in range(1, 30)) - 1
    weights, points = np.convolve(np.diff(lags), [0.5, 0.5]), np.arange(n_points)
    phi = np.linalg.solve(np.eye(n_points) + g[np.abs(points[:, None] - points)] * weights, g)
    return weights @ np.maximum(-phi, 0)


def spaced(shape):
    return np.cumsum(np.random.default_rng(0).gamma(shape, 1 / shape, 200_000))


def test_the_reference_has_its_closed_form():
    """For shape 2, g is -exp(-4 lag), and the solution is a negative exponential."""
    assert exact_negative_area(2) == pytest.approx(np.sqrt(2) - 1, abs=1e-3)


@pytest.mark.parametrize("shape", [2, 5])
def test_clipped_is_the_negative_area(shape):
    exact, times = exact_negative_area(shape), spaced(shape)
    fit = hm.WienerHopf(support=3).fit(times)
    assert fit.clipped_ == pytest.approx(exact, abs=0.03)
    assert number_after("negative area of", fit) == float(f"{fit.clipped_:.2g}")
    assert hm.MRS(1, 2, 8, 3).fit(times).summary().clipped[0] == pytest.approx(exact, abs=0.03)

    rough = hm.WienerHopf(support=3, smooth=False).fit(times)
    assert rough.clipped_ == pytest.approx(-3 * np.minimum(rough.raw_kernel_, 0).mean())


def test_clipped_is_the_negative_area_of_a_link():
    """The solution rebounds above zero, so its net area is another number."""
    times = spaced(5)
    unrelated = np.random.default_rng(1).uniform(0, times[-1], 50_000)
    fit = hm.WienerHopf(support=3).fit(hm.Events.from_types({"cell": times, "other": unrelated}))
    assert fit.clipped_[0, 0] == pytest.approx(exact_negative_area(5), abs=0.03)
    assert number_after("the largest", fit) == float(f"{fit.clipped_[0, 0]:.2g}")


@pytest.mark.parametrize("typed", [False, True])
def test_unsmoothed_noise_is_not_called_inhibition(typed):
    times = hm.simulate(hm.HawkesModel([0, 5000], [1], [hm.ExpKernel(2, 4)]), random_state=0).times[0]
    types = np.random.default_rng(0).integers(2, size=len(times)) if typed else None
    fit = hm.WienerHopf(support=4, smooth=False).fit(hm.Events(times, 0, 5000, types=types))
    assert np.min(fit.clipped_) > 0.1
    assert "inhibit" not in " ".join(fit.notes_)


def test_a_negative_area_from_wide_bins_names_the_remedy():
    events = hm.simulate(hm.HawkesModel([0, 2500], [1], [hm.ExpKernel(3, 4)]), random_state=0)
    with pytest.warns(hm.HawkesWarning, match="raise n_bins"):
        hm.WienerHopf(support=4, n_bins=4).fit(events)


def test_the_warnings_error_is_the_scatter_of_the_ratio():
    """The warning has one digit and comes only on very short records, so a factor of 1.5 is what it can promise."""
    records = hm.simulate(hm.HawkesModel([0, 200], [1], [hm.ExpKernel(1, 4)]), 100, random_state=0)
    fits = [hm.WienerHopf(support=25, n_bins=100).fit(events) for events in records]
    claimed = [error for fit in fits if (error := number_after("uncertain by about", fit))]
    scatter = np.std([25 * fit.raw_kernel_.mean() for fit in fits])
    assert len(claimed) > 30
    assert 1 / 1.5 < np.mean(claimed) / scatter < 1.5


def test_the_errors_of_links_are_their_scatter():
    kernels = [[hm.ExpKernel(3, 4), None], [hm.ExpKernel(1, 4), hm.ExpKernel(1, 4)]]
    model, areas, claimed = hm.HawkesModel([0, 1000], [[0.3, 1.0]], [kernels]), [], []
    for events in hm.simulate(model, 150, random_state=0):
        sums = cross_sums(events, model.edges, 2.0, 32).apply(lambda array: array[0])
        network = solve_network(sums, smooth=False)
        areas.append(2 * network.raw.mean(axis=2))
        claimed.append(influence_errors(network.kernels, sums))
    np.testing.assert_allclose(np.mean(claimed, axis=0) / np.std(areas, axis=0), 1, atol=4 / np.sqrt(2 * 150))


def slow_g(events, a, b, support, n_bins):
    """g by its definition, with gaps and histories."""
    taus = (np.arange(n_bins * 2000) + 0.5) * support / (n_bins * 2000)
    pairs = sources = targets = length = 0
    for past, own, watched in zip(events.history, events.times, events.watched, strict=True):
        past = past[past < events.start]
        known, seen = np.r_[past, own], watched.copy()
        seen[0, 0] = past.min(initial=seen[0, 0])
        lags = np.subtract.outer(own[(own >= a) & (own < b)], known)
        pairs += np.histogram(lags[lags > 0], n_bins, (0, support))[0]
        for (opens, closes), (began, stopped) in itertools.product(watched.clip(a, b), seen):
            low, high = np.clip([began + taus, stopped + taus], opens, closes)  # where a target can lie
            sources += known.searchsorted(high - taus) - known.searchsorted(low - taus)
            targets += known.searchsorted(high) - known.searchsorted(low)
            length += high - low
    sources, targets, length = (x.reshape(n_bins, -1).mean(axis=1) for x in (sources, targets, length))
    return pairs / (support / n_bins * sources) - targets / length


@pytest.mark.parametrize("with_gaps", [False, True])
def test_g_equals_its_slow_twin(with_gaps):
    rng = np.random.default_rng(0)
    realizations, pasts = [rng.uniform(0, 27, n) for n in (90, 0, 60)], [[], [-9, -1], [-2.5, -0.3]]
    events = hm.Events(realizations, 0, 30, history=pasts)
    if with_gaps:
        gaps = [[(2, 3.5), (4, 4.5), (10, 16), (19, 20)], [(24, 30)], [(1, 3), (26, 30)]]
        events = with_unwatched(events, gaps)
    fast = g_from_sums(sector_sums(events, np.array([0.0, 3, 20, 30]), support=4.0, n_bins=8))
    slow = [slow_g(events, a, b, 4, 8) for a, b in [(0, 3), (3, 20), (20, 30)]]
    np.testing.assert_allclose(fast, slow, atol=2e-3)


def test_g_does_not_depend_on_where_a_day_is_cut():
    day = np.random.default_rng(0).uniform(0, 24, 500)
    first, second = (hm.Events((day + shift) % 24, 0, 24, periodic=True) for shift in (0, 7))
    np.testing.assert_allclose(
        hm.estimate_g(first, 2, 5).values, hm.estimate_g(second, 2, 5).values, atol=1e-9
    )


def test_the_default_g_follows_the_time_unit():
    times = hm.simulate(hm.HawkesModel([0, 2000], [1], [hm.ExpKernel(3, 4)]), random_state=0).times[0]
    np.testing.assert_allclose(
        1000 * hm.estimate_g(1000 * times).values, hm.estimate_g(times).values, atol=1e-5
    )
