"""A quick seeded part of the accuracy benchmark, with bounds that allow for the small number of seeds."""

import os
from pathlib import Path

import numpy as np
import pytest
from scenarios import CHANGING, HARDER, ROUNDED, STEADY, rounded_days, scenario, steady, written_down
from scipy import stats

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")


def at_most(runs, rate):
    """The count that a true `rate` exceeds in under 1% of samples."""
    return stats.binom(runs, rate).ppf(0.99)


@pytest.fixture(scope="module")
def changing():
    cases = {
        name: case
        for name, case in (CHANGING | HARDER).items()
        if name in CHANGING or name in ("hundredfold", "on a circle")
    }
    del cases["paper, one run"]
    return [(case, hm.segment(case.draw(seed))) for case in cases.values() for seed in range(5)]


def test_changes_are_counted_placed_and_covered(changing):
    right = [(case, seg) for case, seg in changing if len(seg.cuts_) == len(case.cuts)]
    assert len(changing) - len(right) <= at_most(len(changing), 0.08)
    assert np.median([np.abs(seg.cuts_ - case.cuts).max() for case, seg in right]) <= 3
    truth, (low, high) = (
        np.concatenate([case.cuts for case, _ in right]),
        np.concatenate([s.cut_intervals_ for _, s in right]).T,
    )
    assert np.sum((truth < low) | (truth > high)) <= at_most(len(truth), 0.05)
    assert np.median(high - low) < 10


def test_one_run_of_the_papers_scenario():
    assert (
        np.mean([hm.segment(CHANGING["paper, one run"].draw(seed)).n_segments_ == 3 for seed in range(30)])
        >= 0.45
    )


def test_many_regimes():
    case = HARDER["20 regimes, two runs"]
    np.testing.assert_allclose(hm.segment(case.draw(0)).cuts_, case.cuts, atol=20)


def test_steady_records_are_left_whole():
    runs = [steady(kind, size).draw(seed) for kind in STEADY for size in (300, 5000) for seed in range(8)]
    assert sum(hm.segment(events).n_segments_ > 1 for events in runs) <= at_most(len(runs), 0.01)


@pytest.mark.parametrize(
    "case",
    [
        scenario([0, 1000], [(50, 0.25, 0.5)], 1),
        scenario([0, 10_000], [(1, hm.SumExpKernel([30, 0.005], [100, 0.01]))], 1),
        scenario([0, 24], [(1, 1, 2)], 60, periodic=True),
    ],
    ids=["dense", "two time scales", "circle"],
)
def test_other_steady_records(case):
    seg = hm.segment(case.draw(0))
    assert seg.n_segments_ == 1
    assert seg.model_.branching_ratios[0] == pytest.approx(case.model.branching_ratios[0], abs=0.1)


def test_a_window_cut_from_a_longer_stream_has_no_cut_at_its_start():
    events = scenario([0, 200], [(1, 0.75, 1)], 50).draw(0)
    assert hm.segment(hm.Events([t[t > 100] for t in events.times], 100, 200)).n_segments_ == 1


def test_intervals_and_bands_cover_the_truth():
    case, lags, misses = steady("ratio 0.5", 4000), np.array([0.1, 0.5, 1.0]), []
    truth = np.r_[1.0, 0.5, case.model.kernels[0](lags)]
    for seed in range(25):
        seg = hm.segment(case.draw(seed), n_segments=1)
        row, (low, high) = seg.summary().iloc[0], seg.kernel_band(lags)
        low, high = (
            np.r_[row.mu_low, row.branching_ratio_low, low[0]],
            np.r_[row.mu_high, row.branching_ratio_high, high[0]],
        )
        assert np.all(high - low < truth)
        misses.append((truth < low) | (truth > high))
    assert np.sum(misses, axis=0).max() <= at_most(25, 0.05)


@pytest.mark.parametrize("name", ["baseline only", "paper, one run"])
def test_unit_and_origin_do_not_matter(name):
    times = CHANGING[name].draw(0).times
    plain, scaled, shifted = (
        hm.segment([a * t + b for t in times]) for a, b in ((1, 0), (1000, 0), (1, 1.7e9))
    )
    assert plain.n_segments_ == scaled.n_segments_ == shifted.n_segments_
    np.testing.assert_allclose(scaled.cuts_at(5) / 1000, plain.cuts_at(5), atol=1e-3)
    np.testing.assert_allclose(shifted.cuts_at(5) - 1.7e9, plain.cuts_at(5), atol=1e-3)


def test_rounded_times_fake_neither_triggering_nor_cuts():
    fits = [(hm.segment(draw(0)), truth) for draw, truth in ROUNDED.values()]
    assert all(abs(seg.model_at(1).branching_ratios[0] - truth) < 0.1 for seg, truth in fits)
    assert sum(seg.n_segments_ > 1 for seg, _ in fits) <= 1


def test_rounding_does_not_split_a_change_in_two():
    case, rng = (
        scenario([0, 430, 1210, 1440], [(0.1, 0.05, 0.2), (0.6, 0.05, 0.2), (0.2, 0.05, 0.2)], 86),
        np.random.default_rng(0),
    )
    seg = hm.segment(hm.Events([written_down(t, rng) for t in case.draw(0).times], 0, 1440))
    assert len(seg.cuts_) == 2
    assert np.all((seg.cut_intervals_[:, 0] < case.cuts) & (case.cuts < seg.cut_intervals_[:, 1]))


def test_the_triggering_test_has_its_size_and_its_power():
    def rejections(ratio, seeds):
        days = (rounded_days(ratio, 5, seed, n_days=10, profile=True) for seed in seeds)
        return sum(
            hm.triggering_test(events, n_surrogates=39, random_state=0).p_value <= 0.05 for events in days
        )

    assert rejections(0, range(30)) <= at_most(30, 0.05)
    assert rejections(0.3, range(10)) >= 9


@pytest.mark.parametrize("seed", range(3))
def test_coal_mining(seed):
    assert [1886 < cut < 1893 for cut in hm.segment(hm.datasets.load_coal(), random_state=seed).cuts_] == [
        True
    ]


@pytest.mark.skipif(not os.environ.get("HAWKES_MRS_DATA"), reason="HAWKES_MRS_DATA is not set")
def test_oklahoma_as_steps():
    quakes = hm.read_events(Path(os.environ["HAWKES_MRS_DATA"]) / "oklahoma_comcat.csv.gz")
    years = set((cuts := quakes.axis.to_labels(hm.segment(quakes, trend=None).cuts_)).year)
    assert len(cuts) <= 10 and {2009, 2013} <= years and years & {2016, 2017, 2018, 2019}
