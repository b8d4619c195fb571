"""Bursts and magnitudes: a few seeds of the benchmark's streams, the sample files, and real catalogues."""

import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streams import aftershocks

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")
needs_data = pytest.mark.skipif(not os.environ.get("HAWKES_MRS_DATA"), reason="HAWKES_MRS_DATA is not set")
INPUTS = Path(__file__).parents[1] / "recording" / "inputs"


def real(name, **options):
    return hm.read_events(Path(os.environ["HAWKES_MRS_DATA"]) / name, **options)


def test_a_viral_post_is_listed_with_its_date_and_label():
    first = pd.Timestamp("2024-01-01", tz="Asia/Tokyo")
    quiet = aftershocks.viral(1, family=0).times[0]
    runs = [
        first + pd.to_timedelta(times, unit="h").floor("s") for times in (quiet, *aftershocks.viral(0).times)
    ]
    seg = hm.segment(hm.Events(runs, labels=["quiet", "viral"]))
    assert seg.n_segments_ == 1
    burst = seg.bursts_.loc[seg.bursts_["size"].idxmax()]
    assert burst["realization"] == "viral"
    assert abs(burst["time"] - first - pd.Timedelta(hours=1200)) < pd.Timedelta(minutes=2)
    assert burst["size"] * seg.model_.branching_ratios[0] == pytest.approx(300, rel=0.2)
    assert seg.summary()["ks_p"][0] > 0.001  # the model finds the burst again among the corrected times


def test_a_burst_in_a_stream_without_triggering_lends_it_little():
    ratios = [
        hm.segment(aftershocks.viral(seed, ratio=0, family=150, lag=5)).model_.branching_ratios[0]
        for seed in range(5)
    ]
    assert np.median(ratios) < 0.1


def test_a_plain_record_has_an_empty_table_of_bursts_and_no_alpha():
    seg = hm.segment(aftershocks.viral(0, family=0))
    assert (list(seg.bursts_), len(seg.bursts_), seg.alpha_) == (["time", "realization", "size"], 0, None)


@pytest.mark.parametrize("marked", [False, True])
def test_a_doubled_baseline_shows_through_aftershocks(marked, tmp_path):
    events = aftershocks.catalogue(0, marked=marked, doubled=True, **aftershocks.OTHER)
    seg = hm.segment(events)
    np.testing.assert_allclose(seg.cuts_, [1200], atol=100)
    if marked:
        assert seg.alpha_ == pytest.approx(2.0, abs=0.1)
        assert seg.alpha_interval_[0] < seg.alpha_ < seg.alpha_interval_[1]
    seg.model_.save(tmp_path / "model.json")
    assert hm.HawkesModel.load(tmp_path / "model.json").log_likelihood(events) == pytest.approx(
        seg.score(events)
    )
    assert 0.3 < hm.simulate(seg.model_, random_state=0).n_events / events.n_events < 3
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(seg)).summary(3), seg.summary(3))


@pytest.mark.parametrize("kind", ["noise", "one value", "mostly missing", "all missing", "huge"])
def test_marks_that_explain_nothing_change_nothing(kind):
    model = hm.HawkesModel([0, 1250, 2000], [1, 5 / 3], [hm.ExpKernel(2, 4)] * 2)
    (times,), rng = hm.simulate(model, random_state=0).times, np.random.default_rng(0)
    noise = rng.normal(size=len(times))
    marks = {
        "noise": noise,
        "one value": 0 * noise,
        "mostly missing": np.where(noise > 2, noise, np.nan),
        "all missing": np.nan * noise,
        "huge": np.exp(20 + 3 * noise),
    }[kind]
    seg = hm.segment(hm.Events(times, marks=marks))
    assert not seg.alpha_
    np.testing.assert_allclose(seg.cuts_, hm.segment(times).cuts_)


def test_missed_hours_are_noted_and_can_be_fitted_after_all():
    events = aftershocks.catalogue(0, marked=True, incomplete=True)
    seg = hm.segment(events)
    assert seg.n_segments_ == 1 and seg.summary()["n_events"].sum() == events.n_events
    assert any("gaps=[]" in note for note in seg.notes_)
    stated = hm.segment(hm.Events(events.times, 0, 3650, marks=events.marks, gaps=[]))
    assert not stated.notes_ and stated.alpha_ < seg.alpha_


@pytest.mark.parametrize("name", ["trading_hours", "polled_feed", "split_fills"])
def test_poisson_files_have_no_cut_and_no_triggering(name):
    seg = hm.segment(hm.read_events(INPUTS / f"{name}.csv.gz"))
    assert seg.n_segments_ == 1 and seg.model_.branching_ratios[0] < 0.1


def test_one_wave_of_daily_counts():
    seg = hm.segment(hm.read_events(INPUTS / "one_wave.csv.gz"))
    assert seg.describe().startswith("The baseline rose and then fell")
    assert not any("at lags over" in note for note in seg.notes_)


def test_one_decay():
    seg = hm.segment(hm.read_events(INPUTS / "one_decay.txt.gz", unit="day"))
    assert seg.n_segments_ == 1


@needs_data
@pytest.mark.parametrize("mark", [None, False])
def test_italys_two_sequences_are_no_change(mark):
    quakes = real("italy_quakes.csv.gz", mark=mark)
    seg = hm.segment(quakes)
    assert seg.n_segments_ == 1
    assert 0.3 < hm.simulate(seg.model_, random_state=0).n_events / quakes.n_events < 3


def test_a_stated_support_allows_no_long_tail():
    events = aftershocks.catalogue(0, marked=True, **aftershocks.OTHER | {"days": 500})
    assert hm.segment(events, support=3).time_scales_.max() < 1.001 < hm.segment(events).time_scales_.max()
