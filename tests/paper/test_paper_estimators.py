"""The paper's estimators: accuracy over seeds, invariance, scikit-learn's conventions, circles and workers."""

import os
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")
METHODS = [hm.WienerHopf, hm.ExpMLE, hm.MRS, hm.GPMRS]
PAPER = hm.HawkesModel(
    [0, 200, 600, 1000], [2, 1.5, 1], [hm.ExpKernel(1, 2), hm.ExpKernel(2, 4), hm.ExpKernel(3, 4)]
)
BUMP = hm.FunctionKernel(lambda lag: 0.8 * np.exp(-(((lag - 2) / 0.3) ** 2) / 2), support=4)


def stationary(kernel, n_events, seed=0, mu=1):
    end = n_events * (1 - kernel.branching_ratio) / mu
    return hm.simulate(hm.HawkesModel([0, end], [mu], [kernel]), random_state=seed)


def kernel_error(estimate, truth):
    lags = np.arange(0.001, 30, 0.002)
    return np.linalg.norm(estimate(lags) - truth(lags)) / np.linalg.norm(truth(lags))


@pytest.fixture(scope="module")
def events():
    return hm.simulate(PAPER, 6, random_state=0)


@pytest.mark.parametrize(
    ("kernel", "support", "limit"),
    [
        (hm.ExpKernel(3, 4), 2, 0.027),
        (hm.ExpKernel(3, 4), None, 0.04),
        (hm.PowerLawKernel(1.25, 0.2, 1.5), None, 0.05),
        (BUMP, None, 0.05),
    ],
)
def test_wiener_hopf_recovers_the_kernel(kernel, support, limit):
    fits = [hm.WienerHopf(support).fit(stationary(kernel, 1e5, seed)) for seed in range(8)]
    assert np.mean([kernel_error(fit.kernel_, kernel) for fit in fits]) <= limit


@pytest.mark.parametrize("beta", [1e-2, 1e5])
@pytest.mark.parametrize("method", [hm.WienerHopf, hm.ExpMLE])
def test_kernels_far_slower_and_far_faster_than_the_gaps(method, beta):
    fit = method().fit(stationary(hm.ExpKernel(0.7 * beta, beta), 3e5))
    assert fit.kernel_.branching_ratio == pytest.approx(0.7, abs=0.1)
    assert fit.kernel_.integral(1 / beta) == pytest.approx(0.7 * (1 - np.exp(-1)), rel=0.15)


def test_dense_g_matches_the_closed_form():
    g = hm.estimate_g(stationary(hm.ExpKernel(3, 4), 1e6, mu=125), support=2, n_bins=10)
    truth = -np.diff(7.5 * np.exp(-np.linspace(0, 2, 11))) / 0.2
    assert np.all(np.abs(g.values - truth) < 4 * g.standard_errors)
    assert np.all(g.standard_errors < 0.7)


def test_mle_uses_the_history():
    """Windows of two decay times are mostly excited from before their start."""
    runs = hm.simulate(hm.HawkesModel([-40, 2], [1], [hm.ExpKernel(0.7, 1)]), 600, random_state=0).times
    inside, before = [t[t >= 0] for t in runs], [t[t < 0] for t in runs]
    events = hm.Events(inside, 0, 2, history=before)
    fit = hm.ExpMLE().fit(events)
    assert fit.mu_ == pytest.approx(1, abs=4 * fit.standard_errors_["mu"])
    assert fit.log_likelihood_ == pytest.approx(fit.model_.log_likelihood(events), rel=1e-12)
    assert hm.ExpMLE().fit(hm.Events(inside, 0, 2)).mu_ > 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("scale", "shift"), [(1000, 0), (1 / 86400, 0), (1, 1.7e9)])
def test_defaults_ignore_unit_and_origin(events, method, scale, shift):
    plain = method().fit(events.times).model_
    moved = method().fit([scale * times + shift for times in events.times]).model_
    np.testing.assert_allclose((moved.edges - shift) / scale, plain.edges, atol=1e-5)
    np.testing.assert_allclose(moved.mu * scale, plain.mu, rtol=1e-3)
    np.testing.assert_allclose(moved.branching_ratios, plain.branching_ratios, atol=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_clone_and_pickle(events, method):
    estimator = method()
    settings = estimator.get_params()
    assert estimator.fit(events) is estimator
    assert estimator.get_params() == settings
    assert clone(estimator).fit(events).model_ == estimator.model_
    assert pickle.loads(pickle.dumps(estimator)).score(events) == estimator.score(events)


@pytest.mark.parametrize("as_list", [False, True])
@pytest.mark.parametrize(
    ("estimator", "name", "bad", "good"),
    [
        (hm.WienerHopf(), "support", 0.1, 2),
        (hm.MRS(n_sectors=5, n_bins=8, support=3), "n_segments", 1, 5),
        (hm.GPMRS(n_segments=3, n_sectors=5), "support", 0.1, 3),
    ],
)
def test_grid_search_over_realizations(events, estimator, name, bad, good, as_list):
    search = GridSearchCV(estimator, {name: [bad, good]}, cv=2, error_score="raise")
    assert search.fit(events.times if as_list else events).best_params_ == {name: good}


def test_default_sectors_follow_the_papers_rule(events):
    assert hm.MRS().fit(events).n_sectors_ == round(events.n_events / (250 * 6))


def test_a_segment_is_the_wiener_hopf_fit_to_its_events(events):
    seg = hm.MRS(5, 5, 8, 3).fit(events)
    own = hm.Events(
        [t[(t >= 600) & (t < 800)] for t in events.times],
        600,
        800,
        history=[t[t < 600] for t in events.times],
    )
    alone = hm.WienerHopf(3, 512).fit(own)
    assert seg.model_.mu[3] == pytest.approx(alone.mu_, rel=1e-9)
    np.testing.assert_allclose(seg.model_.kernels[3].values, alone.kernel_.values, atol=1e-8)


@pytest.mark.parametrize("method", [hm.MRS, hm.GPMRS])
@pytest.mark.parametrize("edges", [[0, 300, 700, 1000], [0, 400, 1000]])
def test_circular_windows(method, edges):
    kernels = [hm.ExpKernel(0.5, 1), hm.ExpKernel(4, 8), hm.ExpKernel(0.5, 1)][: len(edges) - 1]
    truth = hm.HawkesModel(edges, [1, 2, 1][: len(kernels)], kernels, periodic=True)
    events = hm.simulate(truth, 60, random_state=0)
    seg = method(2, 10, 20, 5).fit(events)
    assert seg.cuts_.tolist() == ([300, 700] if len(edges) == 4 else [0, 400])
    np.testing.assert_allclose(seg.model_.mu, truth.mu, rtol=0.1)
    assert seg.summary().n_events.tolist() == np.bincount(seg.predict(events)).tolist()
    assert len(seg.threshold_ratios_) == seg.max_segments_ == len(seg.hierarchy()) == 10


@pytest.mark.parametrize("n_realizations", [1, 30])
def test_workers_change_nothing(n_realizations):
    truth = hm.HawkesModel([0, 2e5 / n_realizations], [1], [hm.ExpKernel(3, 4)])
    events = hm.simulate(truth, n_realizations, random_state=0)
    one, two = (hm.GPMRS(3, 10, 40, 6, n_jobs=n_jobs).fit(events) for n_jobs in (1, 2))
    assert np.array_equal(one.nmse_, two.nmse_)
    assert one.model_ == two.model_


def test_memory_does_not_grow_with_the_events():
    def peak(n_events):
        times = np.cumsum(np.random.default_rng(0).uniform(0.01, 1, n_events))
        times.flags.writeable = False  # or Events keeps a copy
        tracemalloc.start()
        hm.GPMRS(3, 10, 40, 2).fit(times)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    hm.GPMRS(3, 10, 40, 2).fit(np.arange(1000.0))
    assert peak(3_000_000) < 1.2 * peak(600_000)


@pytest.mark.skipif(not os.environ.get("HAWKES_MRS_DATA"), reason="HAWKES_MRS_DATA is not set")
def test_new_york_weekdays():
    path = Path(os.environ["HAWKES_MRS_DATA"]) / "nyc_collisions_2018-06_2018-09.csv.gz"
    weekdays = hm.read_events(path, unit="min").fold("day", keep="weekdays")
    minutes = np.concatenate(weekdays.times)
    for correct_rounding in (True, False):
        seg = hm.GPMRS(2, 12, 20, 8, theta0=1, theta1=1, noise=0.01, correct_rounding=correct_rounding)
        coarse, fine = seg.fit(weekdays).summary(), seg.summary(4)
        assert (len(coarse), len(fine), fine.n_events.sum()) == (2, 4, 59_020)
        assert set(coarse.start) < set(fine.start) <= {f"{hour:02}:00" for hour in range(0, 24, 2)}
        assert (
            fine.n_events.tolist()
            == np.bincount(np.searchsorted(seg.cuts_at(4), minutes, "right") % 4)[[1, 2, 3, 0]].tolist()
        )
        assert np.all((coarse.mu > 0) & (coarse.mu <= coarse.rate))
    # The last fit is the paper's own. Once rounding is corrected g is flat, and has no shape to cut by.
    night, day = seg.predict([3 * 60, 15 * 60])
    assert coarse.mu[day] > coarse.mu[night]
