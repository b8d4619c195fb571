"""The engine knows nothing of what its terms are, and honours watched time."""

import numpy as np
import pytest

import hawkes_mrs as hm
from hawkes_mrs._changes.regime import fit_regime
from hawkes_mrs._changes.search import find_cuts
from hawkes_mrs._changes.segment_tests import SegmentTests
from hawkes_mrs._likelihood import tuning
from hawkes_mrs._likelihood.pool import Pool
from hawkes_mrs._likelihood.terms import Baseline, Term
from hawkes_mrs._likelihood.time_scales import SharedInputs, build_full_basis, exponential_grid
from hawkes_mrs._process.sizes import MarkLaw

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")

KERNEL = hm.ExpKernel(2, 4)


class Campaign(Term):
    """A known outside push, from 200 to 350."""

    def values(self, block):
        return (block.times >= 200) & (block.times < 350)

    def integral(self, times):
        return self.span.pool.over_watched(lambda t: np.clip(t, 200, 350))(times)


def search(events, background):
    pool = Pool.of(events)
    tests = SegmentTests(build_full_basis(SharedInputs(pool, background), exponential_grid(events, pool)))
    return tests, [cut.time for cut in find_cuts(tests, 0.01)]


def test_a_new_term_needs_no_change_to_the_search():
    model = hm.HawkesModel([0, 200, 350, 700, 1000], [1, 3, 1, 2], [KERNEL] * 4)
    events = hm.simulate(model, 5, random_state=0)
    np.testing.assert_allclose(search(events, [Baseline])[1], [200, 350, 700], atol=10)

    tests, cuts = search(events, [Baseline, Campaign])
    np.testing.assert_allclose(cuts, [700], atol=10)
    regime = fit_regime(tests.of_segment(0, 700).stretch, 0, 700)
    mu, push = regime.fit.theta[:2]
    np.testing.assert_allclose([mu, push, regime.kernel.branching_ratio], [1, 2, 0.5], rtol=0.15)


def test_stated_gaps_and_windows_are_no_change():
    runs = hm.simulate(hm.HawkesModel([0, 600, 1000], [1, 2], [KERNEL] * 2), 6, random_state=0).times
    starts, ends = [0, 0, 100, 250, 0, 500], [1000, 400, 800, 1000, 700, 1000]
    seen = [
        t[(t > a) & (t < b) & ((t < 300) | (t > 380))] for t, a, b in zip(runs, starts, ends, strict=True)
    ]
    seg = hm.segment(hm.Events(seen, starts, ends, gaps=[(300, 380)]))
    np.testing.assert_allclose(seg.cuts_, [600], atol=10)
    np.testing.assert_allclose(seg.model_.mu, [1, 2], rtol=0.15)
    np.testing.assert_allclose(seg.model_.branching_ratios, 0.5, atol=0.06)


@pytest.mark.parametrize("n_types", [1, 2])
def test_threads_change_no_digit(n_types):
    times = hm.simulate(hm.HawkesModel([0, 6e4, 1e5], [1, 2], [KERNEL] * 2), random_state=0).times[0]
    types = None if n_types == 1 else np.random.default_rng(0).integers(n_types, size=len(times))
    one, two = (hm.segment(hm.Events(times, 0, 1e5, types=types), n_jobs=n_jobs) for n_jobs in (1, 2))
    assert len(one.cuts_) == 1
    assert one.model_ == two.model_
    assert one.hierarchy().equals(two.hierarchy())
    np.testing.assert_array_equal(one.influence_intervals_, two.influence_intervals_)


@pytest.mark.parametrize("n_jobs", [0, 1.5, "2"])
def test_a_bad_number_of_jobs_is_refused(n_jobs):
    with pytest.raises(ValueError, match="n_jobs"):
        hm.segment([1.0, 2, 3], n_jobs=n_jobs)


def test_more_regimes_than_the_search_has_rounds():
    edges, kernels = np.linspace(0, 40_000, 41), [hm.ExpKernel(1, 2), KERNEL, hm.ExpKernel(3, 4)]
    model = hm.HawkesModel(edges, np.resize([2, 1.5, 1], 40), [kernels[k % 3] for k in range(40)])
    cuts = hm.segment(hm.simulate(model, random_state=0)).cuts_
    assert len(cuts) <= 41
    assert np.abs(cuts[:, None] - edges[1:-1]).min(axis=0).max() < 150


def test_a_long_record_with_marks_gets_alpha_from_pieces():
    law = MarkLaw.fit(np.random.default_rng(0).exponential(0.43, 5000), 1.0)
    events = hm.simulate(hm.HawkesModel([0, 3e4, 7e4], [1, 2], [KERNEL] * 2, mark_law=law), random_state=0)
    seg = hm.segment(events)
    assert events.n_events > tuning.LONG_RECORD
    np.testing.assert_allclose(seg.cuts_, [3e4], atol=100)
    assert abs(seg.alpha_ - 1) < np.ptp(seg.alpha_interval_) < 0.05


def test_thousands_of_realizations_that_warm_up_together_are_no_change():
    model = hm.HawkesModel([0, 8], [1], [hm.ExpKernel(1, 2)])
    assert hm.segment(hm.simulate(model, 40_000, random_state=0)).n_segments_ == 1
