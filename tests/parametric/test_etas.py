"""ETAS against the sum over all pairs, a published fit, and the scatter of its own estimates."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import hawkes_mrs as hm
from hawkes_mrs._data.events import with_unwatched
from hawkes_mrs._process.kernels import OmoriKernel
from hawkes_mrs._process.sizes import MarkLaw

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")
LAW = MarkLaw.fit(3 - np.log10(np.linspace(1e-3, 1, 5000)), 1.5)
TRUTH = hm.HawkesModel([0, 500], [0.3], [hm.PowerLawKernel(12, 0.02, 1.4)], mark_law=LAW)


def estimates(fit):
    return np.array([fit.mu_, fit.K_, fit.c_, fit.alpha_, fit.p_])


def quadratic(events, reference, mu, K, c, alpha, p):
    total, mean = 0.0, np.nanmean(np.exp(alpha * (np.concatenate(events.marks) - reference)))
    for k, times in enumerate(events.times):
        sources, marks = np.r_[events.history[k], times], np.r_[events.history_marks[k], events.marks[k]]
        strengths = K * np.nan_to_num(np.exp(alpha * (marks - reference)), nan=mean)
        lags = times[:, None] - sources
        total += np.log(mu + np.where(lags > 0, (np.abs(lags) + c) ** -p, 0) @ strengths).sum()
        for low, high in events.watched[k]:
            before, after = ((np.maximum(edge - sources, 0) + c) ** (1 - p) for edge in (low, high))
            total -= mu * (high - low) + strengths @ (after - before) / (1 - p)
    return total


def assert_is_the_peak(fit, events):
    """The quadratic sum has the fit's value, and a search of its own from there finds nothing higher."""
    best = estimates(fit)
    scale = np.where(best > 0, best, 1)
    assert quadratic(events, fit.reference_, *best) == pytest.approx(fit.log_likelihood_, abs=1e-7)
    found = optimize.minimize(
        lambda x: -quadratic(events, fit.reference_, *(x * scale)),
        best / scale,
        bounds=[(0, 10)] + [(0.5, 2)] * 4,
    )
    assert -found.fun < fit.log_likelihood_ + 1e-4


@pytest.fixture(scope="module")
def quakes():
    return hm.simulate(TRUTH, random_state=0)


@pytest.fixture(scope="module")
def fit(quakes):
    return hm.ETAS(reference=5).fit(quakes)


def test_gaps_ragged_realizations_and_missing_magnitudes():
    runs = hm.simulate(TRUTH, 3, random_state=1)
    marks = [np.where(np.arange(len(m)) % 20 == 3, np.nan, m) for m in runs.marks]
    unwatched = [[(0, 300), (350, 360), (400, 420)], [(200, 500)], [(0, 499.99)]]
    events = with_unwatched(hm.Events(runs.times, 0, 500, marks=marks), unwatched)
    fit = hm.ETAS().fit(events)
    assert_is_the_peak(fit, events)
    assert fit.score(events) == pytest.approx(fit.log_likelihood_, abs=1e-7)
    assert len(fit.residuals()) == events.n_events
    assert any("have no magnitude" in note for note in fit.notes_)


def test_a_sequence_without_background_and_with_an_endless_tail(tmp_path):
    shock = hm.Events([], 0.01, 30, history=[[0.0]], marks=[], history_marks=[[8.0]])
    model = hm.HawkesModel([0.01, 30], [0], [OmoriKernel(1, 0.05, 0.85)], mark_law=LAW)
    sequences = [hm.simulate(model, random_state=seed, like=shock) for seed in range(6)]
    fits = [hm.ETAS().fit(events) for events in sequences]
    fit, events = next((f, e) for f, e in zip(fits, sequences, strict=True) if f.mu_ == 0 and f.p_ < 1)
    assert_is_the_peak(fit, events)
    assert fit.branching_ratio_ == np.inf
    assert np.isfinite(list(fit.standard_errors_.values())).all()
    fit.model_.save(tmp_path / "etas.json")
    loaded = hm.HawkesModel.load(tmp_path / "etas.json")
    assert loaded.log_likelihood(events) == pytest.approx(fit.log_likelihood_, abs=1e-7)
    counts = [len(times) for times in hm.simulate(loaded, 30, 0, like=events).times]
    assert np.median(counts) == pytest.approx(events.n_events, rel=0.2)


def test_standard_errors_are_the_quadratic_sums_curvature(quakes, fit):
    best, steps = estimates(fit), np.diag(1e-3 * estimates(fit))

    def value(step):
        return quadratic(quakes, 5, *(best + step))

    bend = [[value(a + b) - value(a - b) - value(b - a) + value(-a - b) for a in steps] for b in steps]
    expected = np.sqrt(np.diag(np.linalg.inv(-np.array(bend) / 4))) * np.diag(steps)
    assert fit.summary().standard_error.to_numpy() == pytest.approx(expected, rel=0.01)


def test_the_units_of_time_and_of_the_marks_do_not_matter(quakes, fit):
    stamps = pd.Timestamp("2020-01-01") + pd.to_timedelta(quakes.times[0], unit="D")
    end = pd.Timestamp("2020-01-01") + pd.Timedelta(days=500)
    events = hm.Events(stamps, "2020-01-01", end, unit="s", marks=1000 - 50 * quakes.marks[0])
    other = hm.ETAS(reference=1000 - 50 * 5).fit(events)
    factors = [86400, 86400 ** (1 - other.p_), 1 / 86400, -50, 1]
    assert estimates(other) * factors == pytest.approx(estimates(fit), rel=1e-3)


def test_the_reference_changes_only_k(quakes, fit):
    other = clone(fit).set_params(reference=None).fit(quakes)
    assert other.reference_ == quakes.marks[0].min()
    assert other.model_ == fit.model_
    assert other.K_ * np.exp(fit.alpha_ * (5 - other.reference_)) == pytest.approx(fit.K_)


def test_the_figure_ends_on_the_diagonal(quakes, fit):
    magnitudes, transformed = fit.plot().axes
    assert len(magnitudes.collections[0].get_offsets()) == quakes.n_events
    assert transformed.lines[-1].get_xydata()[-1] == pytest.approx([quakes.n_events] * 2, rel=0.03)


def test_equal_marks_leave_alpha_undetermined(quakes):
    fit = hm.ETAS().fit(hm.Events(quakes.times, 0, 500, marks=[np.full(quakes.n_events, 3.1)]))
    assert (fit.alpha_, fit.standard_errors_["alpha"]) == (0, np.inf)
    assert any("do not determine alpha" in note for note in fit.notes_)


@pytest.mark.parametrize("count", [2, 5, 300])
@pytest.mark.parametrize("regular", [False, True])
def test_events_that_do_not_cluster(count, regular):
    rng = np.random.default_rng(0)
    times = np.arange(count) + rng.uniform(0.4, 0.6, count) if regular else rng.uniform(0, count, count)
    fit = hm.ETAS().fit(hm.Events(times, 0, count, marks=3 + rng.exponential(0.4, count)))
    assert fit.log_likelihood_ >= -count - 1e-9
    assert any("Poisson process fits" in note for note in fit.notes_)
    assert not fit.summary().isna().any(axis=None)


def test_bad_input_is_refused(quakes):
    for events in (quakes.times, hm.Events([1.0, 2.3, 4.1], marks=[np.nan] * 3)):
        with pytest.raises(ValueError, match="marks="):
            hm.ETAS().fit(events)
    for reference in ("big", np.nan):
        with pytest.raises(ValueError, match="reference"):
            hm.ETAS(reference).fit(quakes)
    with pytest.raises(NotFittedError):
        hm.ETAS().summary()


def miyagi(threshold, start, end):
    if "HAWKES_MRS_DATA" not in os.environ:
        pytest.skip("HAWKES_MRS_DATA does not name the folder of real data")
    table = pd.read_csv(Path(os.environ["HAWKES_MRS_DATA"]) / "miyagi_2003.csv")
    table = table[(table.magnitude >= threshold) & (table.time <= end)]
    past, rest = table[table.time < start], table[table.time >= start]
    return hm.Events(
        rest.time, start, end, marks=rest.magnitude, history=past.time, history_marks=past.magnitude
    )


@pytest.mark.parametrize("correct_rounding", [False, True])
def test_the_fit_of_sapp_to_the_miyagi_sequence(correct_rounding):
    events = miyagi(2.5, 0.01, 18.68)
    fit = hm.ETAS(reference=6.2, correct_rounding=correct_rounding).fit(events)
    assert fit.log_likelihood_ == pytest.approx(1806.3088, abs=0.01)
    assert estimates(fit) == pytest.approx([1.18032, 68.4162, 0.0490276, 2.81960, 1.051735], rel=0.01)
    assert fit.score(events) == pytest.approx(fit.log_likelihood_, abs=1e-6)


@pytest.mark.parametrize(("threshold", "start", "end"), [(3.0, 0.05, 10), (3.5, 0.01, 18.68)])
def test_other_parts_of_the_miyagi_sequence(threshold, start, end):
    events = miyagi(threshold, start, end)
    assert_is_the_peak(hm.ETAS(correct_rounding=False).fit(events), events)
