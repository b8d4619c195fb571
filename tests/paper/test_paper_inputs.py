"""Awkward data and bad settings give the right answer or a clear error, for every estimator of the paper."""

import numpy as np
import pytest

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")


def simulated(mu, alpha, beta, end, n_realizations=1, seed=0):
    return hm.simulate(hm.HawkesModel([0, end], [mu], [hm.ExpKernel(alpha, beta)]), n_realizations, seed)


@pytest.fixture(params=["WienerHopf", "ExpMLE", "MRS", "GPMRS"])
def fit(request):
    """Fit with defaults, require a usable result, and return the model of the whole window."""

    def run(data):
        estimator = getattr(hm, request.param)().fit(data)
        assert np.all(estimator.model_.mu > 0)
        assert np.isfinite([estimator.score(data), *estimator.model_.branching_ratios]).all()
        if request.param == "ExpMLE":
            assert not np.isnan(list(estimator.standard_errors_.values())).any()
        else:
            assert estimator.model_.branching_ratios.max() < 1
        if not isinstance(estimator, hm.Segmenter):
            return estimator.model_
        assert np.isfinite(estimator.nmse_).all()
        assert np.isfinite(estimator.summary()[["rate", "mu", "branching_ratio"]]).all(axis=None)
        return estimator.model_at(1)

    return run


@pytest.fixture(scope="module")
def times():
    return simulated(1, 2, 4, 5000).times[0]


def assert_recovered(model, mu=1.0, ratio=0.5):
    assert model.mu[0] == pytest.approx(mu, rel=0.15)
    assert model.branching_ratios[0] == pytest.approx(ratio, abs=0.07)


def test_unsorted(fit, times):
    assert fit(np.random.default_rng(0).permutation(times)) == fit(times)


def test_ties(fit, times):
    assert_recovered(fit(np.round(times, 1)))


def test_jitter_that_reorders(fit, times):
    assert_recovered(fit(times + np.random.default_rng(0).uniform(0, 0.05, len(times))))


def test_unix_times(fit, times):
    assert_recovered(fit(times + 1.7e9))


@pytest.mark.parametrize("unit", [1e-9, 1e3, 1e12])
def test_other_units(fit, times, unit):
    assert_recovered(fit(times * unit), mu=1 / unit)


def test_an_empty_realization_counts_as_watched(fit, times):
    model = fit(hm.Events([times, []], 0, 5000))
    if isinstance(model.kernels[0], hm.ExpKernel):  # maximum likelihood matches the expected count
        expected = model.compensator([times, []], 5000, 0) + model.compensator([times, []], 5000, 1)
    else:  # the cumulant methods match the steady rate
        expected = 10_000 * model.mu[0] / (1 - model.branching_ratios[0])
    assert expected == pytest.approx(len(times), rel=1e-5)
    assert model.mu[0] < 0.5


def test_window_longer_than_the_data(fit, times):
    model = fit(hm.Events(times, 0, 50_000))
    assert model.compensator(times, 50_000) == pytest.approx(len(times), rel=0.05)
    assert model.mu[0] < 0.1


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "no events"),
        ([[], []], "no events"),
        ([3.0], "one time"),
        ([1, np.nan, 3], "nan"),
        ([1, np.inf], "inf"),
    ],
)
def test_nothing_to_fit(fit, data, message):
    with pytest.raises(ValueError, match=message):
        fit(data)


def test_no_events_in_a_window(fit):
    with pytest.raises(ValueError, match="too few"):
        fit(hm.Events([[], []], 0, 10))


@pytest.mark.parametrize("jitter", [0, 1e-3, 0.1])
@pytest.mark.parametrize("step", [1, 0.37])
def test_regular_events_have_no_triggering(fit, jitter, step):
    model = fit(step * (np.arange(2000) + np.random.default_rng(0).normal(0, jitter, 2000)))
    assert_recovered(model, mu=1 / step, ratio=0)


def test_poisson_events_have_little(fit):
    assert_recovered(fit(simulated(3, 0, 1, 10_000)), mu=3, ratio=0)


@pytest.mark.parametrize("n_events", [2, 3, 5, 20])
@pytest.mark.parametrize("seed", range(4))
def test_a_handful_of_events(fit, n_events, seed):
    events = hm.Events(np.random.default_rng(seed).uniform(0, 10, n_events) ** 3)
    model = fit(events)
    assert 0.3 < model.compensator(events, events.end) / n_events < 3


@pytest.mark.parametrize("seed", range(5))
def test_rare_events_with_a_slow_kernel(fit, seed):
    events = simulated(0.01, 0.02, 0.025, 2922, seed=seed)
    assert fit(events).compensator(events, 2922) == pytest.approx(events.n_events, rel=0.15)


def test_near_critical(fit):
    assert fit(simulated(0.1, 0.99, 1, 20_000)).branching_ratios[0] == pytest.approx(0.99, abs=0.04)


def test_supercritical_is_reported():
    events = simulated(1, 1.2, 1, 35)
    for estimator in (hm.ExpMLE(), hm.WienerHopf()):
        with pytest.warns(hm.HawkesWarning, match="near or above 1"):
            estimator.fit(events)
    mle = hm.ExpMLE().fit(events)
    assert mle.branching_ratio_ == pytest.approx(1.2, abs=4 * mle.standard_errors_["branching_ratio"])


def test_one_huge_burst_in_a_quiet_stream(fit):
    rng = np.random.default_rng(0)
    times = np.r_[rng.uniform(0, 1e6, 1000), 5e5 + rng.exponential(1, 100_000)]
    assert fit(times).branching_ratios[0] > 0.9


def test_many_tiny_realizations(fit):
    assert_recovered(fit(simulated(1, 20, 40, 5, n_realizations=400)))


def test_empty_sectors_have_zero_g_and_draw_the_cuts():
    times = simulated(1, 2, 4, 1000, n_realizations=40).times
    events = hm.Events([t[(t < 300) | (t >= 600)] for t in times], 0, 1000)
    for method in (hm.MRS, hm.GPMRS):
        with pytest.warns(hm.HawkesWarning, match="3 of 10 sectors hold no events"):
            seg = method(3, 10, 20, 3).fit(events)
        assert not seg.g_[3:6].any()
        assert seg.cuts_.tolist() == [300, 600]
        assert seg.model_.mu[1] == pytest.approx(0.5 / (300 * 40))


def test_nmse_stays_bounded_without_triggering():
    """A shape's bins are noise over three standard errors of 2h times their sum, which bounds the score."""
    scores = [hm.MRS(2, 10, 8, 6).fit(simulated(3, 0, 1, 1000, 5, seed)).nmse_ for seed in range(30)]
    assert np.mean(scores) == pytest.approx(2 / (36 * 0.75**2 * 8), rel=0.15)
    with pytest.warns(hm.HawkesWarning, match="within its noise"):
        hm.MRS(2, 10, 8, 6).fit(simulated(3, 0, 1, 1000))


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("MRS", {"n_segments": 0}, "n_segments"),
        ("MRS", {"n_segments": 10**9}, "at least as many sectors"),
        ("MRS", {"n_sectors": 2.5}, "n_sectors must be an integer"),
        ("MRS", {"n_sectors": 10**9}, "100,000"),
        ("MRS", {"n_bins": 10**9}, "10,000"),
        ("MRS", {"n_bins": 1}, "n_bins must be an integer from 2"),
        ("MRS", {"n_sectors": 10**5, "n_bins": 10**4}, "limit of 4,000,000"),
        ("MRS", {"n_sectors": 1000, "support": 4000}, "over 100 of the"),
        ("MRS", {"support": -1}, "support must be"),
        ("MRS", {"support": 1e9}, "longer than the window"),
        ("MRS", {"n_jobs": 0}, "n_jobs"),
        ("GPMRS", {"n_bins": 5000}, "2,000"),
        ("GPMRS", {"theta0": 0}, "theta0"),
        ("GPMRS", {"theta1": np.nan}, "theta1"),
        ("GPMRS", {"noise": "small"}, "noise"),
        ("WienerHopf", {"support": np.inf}, "support must be"),
        ("WienerHopf", {"support": 1e-300}, "too short"),
        ("WienerHopf", {"n_bins": 0}, "n_bins"),
        ("WienerHopf", {"smooth": "yes"}, "smooth"),
    ],
)
def test_bad_settings(times, method, settings, message):
    with pytest.raises(ValueError, match=message):
        getattr(hm, method)(**settings).fit(times)


@pytest.mark.parametrize(
    "estimator",
    [
        hm.MRS(1, 1),
        hm.MRS(10, 10, 2, 1e-6),
        hm.MRS(2, 4, 8, 5000),
        hm.GPMRS(2, 5, 2, 2),
        hm.GPMRS(2, 5, 40, 2, theta0=1),
        hm.GPMRS(2, 5, 40, 2, noise=1e-30),
        hm.GPMRS(2, 5, 40, 2, theta0=1e9, theta1=1e-30, noise=1e-30),
        hm.GPMRS(2, 5, 40, 2, theta1=1e30),
        hm.WienerHopf(5000),
        hm.WienerHopf(2, 1),
        hm.WienerHopf(2, 8),
        hm.WienerHopf(2, 10_000, smooth=False),
    ],
    ids=repr,
)
def test_extreme_settings_still_give_a_valid_model(times, estimator):
    events = hm.Events(times, 0, 5000)
    model = estimator.fit(events).model_
    assert np.isfinite(getattr(estimator, "nmse_", 0)).all()
    assert np.isfinite(model.log_likelihood(events))
    assert hm.simulate(model, random_state=0).n_events > 0
