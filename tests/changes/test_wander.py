"""A baseline that wanders: the trend, its intervals, and cuts beyond it."""

import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streams import wander

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")
DATA = os.environ.get("HAWKES_MRS_DATA")


@pytest.fixture(scope="module")
def wavy():
    knots = np.arange(0, 2001.0, 5)
    mu = 2 * np.exp(0.6 * np.sin(knots[:-1] / 80))
    truth = hm.HawkesModel(knots, mu, [hm.ExpKernel(4, 10)] * len(mu))
    events = hm.simulate(truth, random_state=0)
    return truth, events, hm.segment(events)


def test_wander_is_neither_triggering_nor_a_cut(wavy):
    _, events, seg = wavy
    row = seg.summary().iloc[0]
    assert seg.n_segments_ == 1 and row["branching_ratio_low"] < 0.4 < row["branching_ratio_high"] < 0.5
    without = hm.segment(events, trend=None)
    assert without.trend_ is None and (without.n_segments_ > 1 or without.model_.branching_ratios[0] > 0.6)


def test_mu_is_the_mean_baseline_and_the_band_holds_the_truth(wavy):
    truth, _, seg = wavy
    times = np.linspace(0, 2000, 4001)
    low, high = seg.baseline_band(times)
    assert seg.trend_(times).mean() == pytest.approx(1, abs=0.01)
    np.testing.assert_allclose(seg.baseline(times), seg.model_.mu[0] * seg.trend_(times))
    assert np.mean((low < truth.baseline(times)) & (truth.baseline(times) < high)) > 0.85
    assert np.median(high / low) < 1.6


def test_the_model_carries_the_trend(wavy, tmp_path):
    _, events, seg = wavy
    seg.model_.save(tmp_path / "model.json")
    assert hm.HawkesModel.load(tmp_path / "model.json") == seg.model_
    counts = [
        np.histogram(own.times[0], 40, (0, 2000))[0]
        for own in (events, hm.simulate(seg.model_, random_state=1))
    ]
    assert np.corrcoef(counts)[0, 1] > 0.85
    assert seg.background_probability()[0].mean() == pytest.approx(0.6, abs=0.04)
    assert pickle.loads(pickle.dumps(seg)).describe() == seg.describe()


def test_a_forecast_carries_on_from_the_trends_end():
    times = np.sort(np.sqrt(np.random.default_rng(0).uniform(0, 1000**2, 10_000)))  # the rate rises to 20
    seg = hm.segment(hm.Events(times, 0, 1000))
    low, high = seg.forecast(10).interval(0.9)
    assert 150 < low < 200 < high < 260


def test_a_tripling_shows_beyond_the_wander():
    found = [hm.segment(wander.STREAMS["a tripling under wander"].draw(seed)).cuts_ for seed in range(5)]
    assert sum(len(cuts) == 1 and abs(cuts[0] - 2500) < 20 for cuts in found) >= 3


def test_slow_triggering_and_wander_share_the_interval():
    seg = hm.segment(wander.STREAMS["scale 20, spread 0.3, ratio 0"].draw(0))
    row = seg.summary().iloc[0]
    assert row["branching_ratio_low"] == 0 and row["branching_ratio_high"] > 0.3
    assert "could be either" in seg.describe()


def test_unlike_trials_get_levels():
    rng = np.random.default_rng(0)
    runs = [
        np.r_[rng.uniform(0, 50, rng.poisson(n)), rng.uniform(50, 100, rng.poisson(1.6 * n))]
        for n in [30, 60] * 25
    ]
    seg = hm.segment(hm.Events(runs, 0, 100))
    assert seg.cuts_ == pytest.approx([50], abs=3) and seg.model_.branching_ratios.max() < 0.15
    assert "a level for each realization" in seg.describe()


def test_a_change_common_to_many_types_is_found():
    model = hm.HawkesModel([0, 500, 1000], [3, 6], [hm.ExpKernel(2.4, 6)] * 2)
    (times,) = hm.simulate(model, random_state=0).times
    seg = hm.segment(hm.Events(times, 0, 1000, types=np.random.default_rng(0).integers(30, size=len(times))))
    assert seg.cuts_ == pytest.approx([500], abs=20)


def test_steps_that_are_asked_for_take_the_trends_place(wavy):
    seg = hm.segment(wavy[1], 8)
    assert seg.trend_ is None and "asks for steps" in seg.describe()


def test_a_bad_trend_is_refused(wavy):
    with pytest.raises(ValueError, match="trend"):
        hm.segment(wavy[1], trend="linear")


@pytest.mark.skipif(not DATA, reason="HAWKES_MRS_DATA is not set")
@pytest.mark.parametrize("kept", [1, 0.99])
def test_oklahoma_rose_and_fell(kept):
    table = pd.read_csv(Path(DATA) / "oklahoma_comcat.csv.gz").sample(frac=kept, random_state=0)
    seg = hm.segment(hm.read_events(table, "time"))
    early, peak, late = seg.baseline(["2004-01-01", "2015-06-01", "2022-06-01"])
    assert (
        seg.describe().startswith("The baseline rose and then fell")
        and peak > 100 * early
        and peak > 10 * late
    )
