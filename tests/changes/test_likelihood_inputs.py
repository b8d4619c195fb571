"""The likelihood segmenter on awkward data and bad settings, and as a scikit-learn estimator."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scenarios import CHANGING, scenario
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")

TIMES = CHANGING["equal mean rate"].draw(0).times[0]  # one cut, at 350
RNG = np.random.default_rng(0)

AWKWARD = {
    "two events": lambda: [1.0, 2.0],
    "five events": lambda: [1.0, 2.2, 2.5, 7.0, 9.1],
    "seventeen events": lambda: np.random.default_rng(0).random(17),
    "all at one time": lambda: hm.Events([5.0] * 100, 0, 10),
    "one event a realization": lambda: hm.Events(np.random.default_rng(0).random((200, 1)).tolist(), 0, 1),
    "a far outlier": lambda: np.r_[TIMES[:500], 1e9],
    "doubling gaps": lambda: 2.0 ** np.arange(60),
    "every event twice": lambda: np.r_[TIMES[:500], TIMES[:500] + 1e-9],
    "three events on a circle": lambda: hm.Events([[1.0, 2.0], [3.0]], 0, 24, periodic=True),
    "a mostly empty circle": lambda: hm.Events(
        np.random.default_rng(0).uniform(0, 2, (9, 30)), 0, 24, periodic=True
    ),
    "a circle far from zero": lambda: hm.Events(
        1.7e9 + np.random.default_rng(0).beta(2, 2, (9, 90)), 1.7e9, 1.7e9 + 1, periodic=True
    ),
    "an empty realization": lambda: [TIMES[:500], []],
    "rounded to a few values": lambda: np.round(TIMES[:900] / 40),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_every_resolution_is_a_valid_nested_model(name):
    seg = hm.segment(data := AWKWARD[name]())
    assert np.isfinite(seg.score(data))
    for level in {1, seg.n_segments_, min(4, seg.max_segments_)}:
        table = seg.summary(level)
        assert table.n_events.sum() == seg.events_.n_events
        for trait in ("mu", "branching_ratio"):
            assert np.all(
                np.diff(np.c_[0 * table[trait], table[[f"{trait}_low", trait, f"{trait}_high"]]]) >= 0
            )
        assert set(seg.cuts_at(level)) <= set(seg.cuts_at(seg.max_segments_))
    assert np.all((seg.cut_intervals_[:, 0] <= seg.cuts_) & (seg.cuts_ <= seg.cut_intervals_[:, 1]))


@pytest.mark.parametrize(
    "data, unit",
    [
        (RNG.permutation(TIMES), 1),
        (np.round(TIMES, 1), 1),
        (TIMES + RNG.normal(0, 0.01, len(TIMES)), 1),
        (TIMES.astype(np.float32), 1),
        (TIMES * 1e-12, 1e-12),
        (TIMES * 1e15, 1e15),
    ],
    ids=["unsorted", "ties", "jitter", "single precision", "tiny unit", "huge unit"],
)
def test_the_cut_survives(data, unit):
    seg = hm.segment(data)
    np.testing.assert_allclose(seg.cuts_ / unit, [350], atol=10)
    np.testing.assert_allclose(seg.model_.branching_ratios, [0.25, 0.75], atol=0.15)


def test_a_window_longer_than_the_data_ends_in_an_empty_segment():
    seg = hm.segment(hm.Events(TIMES, 0, 5000))
    np.testing.assert_allclose(seg.cuts_, [350, 1000], atol=10)
    assert seg.summary().warning.iloc[-1] == "no events"


def test_regular_events_have_no_triggering_and_fit_poorly():
    row = hm.segment(np.arange(1000.0)).summary().squeeze()
    assert (row.branching_ratio, row.warning) == (0, "poor fit; more regular than the model allows")


@pytest.mark.parametrize("regime, end", [((0.1, 0.99, 1), 2000), ((1, 1.02, 1), 120)])
def test_near_and_past_criticality(regime, end):
    with pytest.warns(hm.HawkesWarning, match="near or above 1"):
        seg = hm.segment(scenario([0, end], [regime], 1).draw(1), n_segments=1)
    assert seg.model_.branching_ratios[0] == pytest.approx(regime[1], abs=0.05)


def test_rare_events_with_a_slow_kernel():
    fits = [hm.segment(scenario([0, 2922], [(0.01, 0.02, 0.025)], 1).draw(seed), 1) for seed in range(9)]
    assert np.median([seg.model_.branching_ratios[0] for seg in fits]) == pytest.approx(0.8, abs=0.2)


def test_a_rate_that_keeps_switching_is_pointed_out():
    case = scenario(list(range(0, 12_001, 100)), [(1, 0, 1), (5, 0, 1)] * 60, 1)
    with pytest.warns(hm.HawkesWarning, match="repeats every 200"):
        hm.segment(case.draw(0), n_segments=1)


def test_an_unwatched_realization_is_pointed_out():
    with pytest.warns(hm.HawkesWarning, match="1 realization.s. are empty"):
        hm.segment([TIMES, []])


def test_a_change_at_midnight_is_found_with_an_interval_across_it():
    seg = hm.segment(scenario([0, 9, 24], [(1, 1, 2), (3, 1, 2)], 60, periodic=True).draw(0))
    assert np.abs((seg.cuts_[:, None] - [0, 9] + 12) % 24 - 12).min(axis=0).max() < 0.3
    assert len(seg.cuts_) == len(seg.summary()) == 2
    assert np.all(np.diff(seg.cut_intervals_) < 1)


def test_dated_events_get_dated_intervals():
    first = pd.Timestamp("2024-01-01", tz="Asia/Tokyo")
    row = hm.segment(first + pd.to_timedelta(TIMES, unit="h")).summary().iloc[1]
    assert row.cut_low < row.start < row.cut_high
    assert abs(row.start - first - pd.Timedelta(hours=350)) < pd.Timedelta(hours=10)


def test_support_caps_the_time_scales():
    events = scenario([0, 3000], [(1, 0.25, 0.5)], 1).draw(0)
    assert (
        hm.segment(events, 1, support=0.9, trend=None).time_scales_.max()
        <= 0.3001
        < 1
        < hm.segment(events).time_scales_.max()
    )


def test_n_segments_picks_a_level_of_the_same_hierarchy():
    free = hm.segment(TIMES)
    for level in (1, 4, 14):
        forced = hm.segment(TIMES, n_segments=level)
        assert (len(forced.cuts_), forced.n_supported_) == (level - 1, 2)
        assert forced.cut_intervals_.shape == (level - 1, 2)
        np.testing.assert_array_equal(forced.cuts_at(4), free.cuts_at(4))


@pytest.mark.parametrize(
    "data, settings, message",
    [
        (TIMES, {"significance": 0}, "significance"),
        (TIMES, {"significance": 0.95}, "significance"),
        (TIMES, {"support": -1}, "support"),
        (TIMES, {"support": np.nan}, "support"),
        (TIMES, {"n_segments": 0}, "n_segments"),
        (TIMES, {"n_segments": 2.5}, "n_segments"),
        (TIMES[:5], {"n_segments": 3}, "n_segments"),
        ([], {}, "no events"),
        ([1.0, np.nan, 3.0], {}, "nan"),
    ],
)
def test_bad_input(data, settings, message):
    with pytest.raises(ValueError, match=message):
        hm.segment(data, **settings)


def test_clone_pickle_and_grid_search():
    events = CHANGING["equal mean rate"].draw(0)
    seg = hm.segment(events, significance=0.05)
    with pytest.raises(NotFittedError):
        clone(seg).summary()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(seg)).summary(3), seg.summary(3))
    search = GridSearchCV(hm.LikelihoodMRS(), {"n_segments": [1, 2]}, cv=2).fit(events.times)
    assert search.best_params_ == {"n_segments": 2}


def test_a_fitted_model_can_be_saved_and_simulated(tmp_path):
    case = scenario([0, 3000], [(1, hm.TabulatedKernel([1, 2, 3], [0, 0.5, 0]))], 1)
    model = hm.segment(case.draw(0)).model_
    model.save(tmp_path / "model.json")
    assert hm.HawkesModel.load(tmp_path / "model.json") == model
    assert model.kernels[0](2.0) > 5 * model.kernels[0](0.5)
    assert hm.simulate(model, random_state=0).n_events == pytest.approx(6000, rel=0.1)


def test_the_triggering_test_is_the_same_for_any_workers():
    events = CHANGING["baseline only"].draw(0)
    one, two = (hm.triggering_test(events, n_surrogates=19, random_state=0, n_jobs=jobs) for jobs in (1, 2))
    np.testing.assert_array_equal(one.surrogates, two.surrogates)
