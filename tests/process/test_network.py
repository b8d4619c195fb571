"""Typed models, against brute force and against the untyped model."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

import hawkes_mrs as hm
from hawkes_mrs._process.cycle import Cycle, Profile
from hawkes_mrs._process.model import at_events, gaps_by_type, observed, with_changes
from hawkes_mrs._process.sizes import Bursts, MarkLaw

FAST, SLOW = hm.ExpKernel(1.2, 4), hm.SumExpKernel([0.5, 0.05], [5, 0.5])
BUMP, TAIL = hm.TabulatedKernel([0, 0.5, 1], [0, 0.6, 0]), hm.PowerLawKernel(1, 0.2, 2)
MATRIX = np.array([[FAST, None, BUMP], [SLOW, TAIL, None], [None, FAST, SLOW]])
PLAIN = hm.HawkesModel([0, 8, 20], [[1, 0.3, 0.5], [0.2, 1, 0.4]], [MATRIX, MATRIX.T], types=["z", "a", "m"])
FACTORS = {
    "cycle": Cycle([Profile(2.0, [1, 0.1])]),
    "mark_law": MarkLaw.fit([3.0, 3.0, 3.2, 3.5, 4.5], alpha=1.5),
    "bursts": Bursts([9.0], [0], [12], 1e-9, codes=[2]),
}
FULL = with_changes(PLAIN, **FACTORS)
FRAME = hm.Events(
    [], 0, 20, gaps=[(5, 7)], types=[], history=[[-0.2, 6.8]], history_types=[["a", "z"]], marks=[]
)


def brute_force(model, events):
    """The log-likelihood of one realization, and the intensity at each event, pair by pair."""
    times, labels = np.r_[events.history[0], events.times[0]], np.r_[events.history_types[0], events.types[0]]
    codes = np.array([model.types.index(label) for label in labels])
    sizes = model.mark_law.sizes(np.r_[events.history_marks[0], events.marks[0]]) * np.where(
        times == 9, 12, 1
    )
    intensities, expected = [], 0.0
    for t, i in list(zip(times, codes, strict=True))[len(events.history[0]) :]:
        r = int(t >= 8)
        earlier = [
            z * model.kernels[r][i][j](t - s) for s, j, z in zip(times, codes, sizes, strict=True) if s < t
        ]
        intensities.append(model.mu[r, i] * model.cycle(t) + sum(earlier))
    for low, high, r in [(0, 5, 0), (7, 8, 0), (8, 20, 1)]:
        expected += model.mu[r].sum() * sum(
            model.cycle(a + 0.5) * (b - a) for a, b in pairwise(range(low, high + 1))
        )
        for row in model.kernels[r]:
            for s, j, z in zip(times, codes, sizes, strict=True):
                expected += z * (row[j].integral(high - s) - row[j].integral(low - s))
    return np.log(intensities).sum() - expected, intensities, expected


def test_scores_equal_a_brute_force_sum():
    events = hm.simulate(FULL, random_state=0, like=FRAME)
    total, intensities, expected = brute_force(FULL, events)
    assert events.type_labels == ["a", "m", "z"] and events.types[0][events.times[0] == 9].tolist() == ["m"]
    assert FULL.log_likelihood(events) == pytest.approx(total, rel=1e-10)
    assert FULL.compensator(events, 20).sum() == pytest.approx(expected, rel=1e-10)

    own = observed(FULL, events)
    rows, codes = np.arange(events.n_events), own.type_codes[0]
    np.testing.assert_allclose(FULL.intensity(events, events.times[0])[rows, codes], intensities, rtol=1e-9)
    np.testing.assert_allclose(at_events(FULL, own, 0)[1], intensities, rtol=1e-9)
    clocks, residuals = FULL.compensator(events, events.times[0]), FULL.residuals(events)
    for code in range(3):
        np.testing.assert_allclose(
            np.cumsum(residuals[codes == code]), clocks[codes == code, code], rtol=1e-9
        )


@pytest.mark.parametrize(
    ("model", "like"),
    [(FULL, FRAME), (with_changes(PLAIN, periodic=True), None)],
    ids=["factors", "periodic"],
)
def test_simulated_residuals_are_exponential(model, like):
    events = hm.simulate(model, 40, random_state=0, like=like)
    for gaps in gaps_by_type(model, events, [(0, 20)]):
        assert stats.kstest(gaps, "expon").pvalue > 0.001
    unlinked = with_changes(model, kernels=[np.where(np.eye(3), MATRIX, None)] * 2)
    assert stats.kstest(unlinked.residuals(events), "expon").pvalue < 0.001


def test_mean_rates_follow_the_influence_matrix():
    influence, mu = np.array([[0.2, 0.05], [1.5, 0.3]]), np.array([1.0, 0.5])
    model = hm.HawkesModel([0, 20_000], [mu], [[[hm.ExpKernel(3 * n, 3) for n in row] for row in influence]])
    np.testing.assert_allclose(model.influence, [influence])
    assert model.types == [0, 1] and model.branching_ratios == pytest.approx([0.25 + np.sqrt(0.0775)])

    family = np.linalg.inv(np.eye(2) - influence)
    errors = np.sqrt(20_000 * family**2 @ (family @ mu))
    counts = np.bincount(hm.simulate(model, random_state=0).type_codes[0])
    assert np.all(np.abs(counts - 20_000 * family @ mu) < 4 * errors)


@pytest.mark.parametrize("factors", [{}, {"cycle": FACTORS["cycle"], "mark_law": FACTORS["mark_law"]}])
def test_one_type_gives_the_untyped_answer(factors):
    untyped = hm.HawkesModel([0, 30, 60], [1, 2], [FAST, BUMP], **factors)
    typed = hm.HawkesModel([0, 30, 60], [[1], [2]], [[[FAST]], [[BUMP]]], types=["only"], **factors)
    plain, labelled = hm.simulate(untyped, random_state=0), hm.simulate(typed, random_state=0)
    np.testing.assert_array_equal(plain.times, labelled.times)
    assert typed.log_likelihood(labelled) == typed.log_likelihood(plain) == untyped.log_likelihood(labelled)
    np.testing.assert_array_equal(typed.residuals(labelled), untyped.residuals(plain))
    np.testing.assert_array_equal(typed.branching_ratios, untyped.branching_ratios)


def test_a_runaway_names_the_spectral_radius():
    model = hm.HawkesModel([0, 500], [[1, 1]], [[[hm.ExpKernel(0.6, 1)] * 2] * 2])
    with pytest.raises(hm.RunawayError, match=r"spectral radius of the influence matrix is 1.2"):
        hm.simulate(model, random_state=0, max_events=10_000)


def test_a_frame_needs_no_types_and_a_burst_no_code():
    model = with_changes(PLAIN, mu=[[0, 1, 0]] * 2, bursts=Bursts([9.0], [0], [3], 1e-9))
    events = hm.simulate(model, random_state=0, like=hm.Events([1, 2], 0, 10))
    assert events.types[0][events.times[0] == 9].tolist() == ["a"] and events.end == 10


def test_unseen_absent_and_missing_types():
    with pytest.raises(ValueError, match=r"type.s. 'q', and the model knows only 'z', 'a', 'm'"):
        PLAIN.log_likelihood(hm.Events([1, 2], 0, 20, types=["a", "q"]))
    with pytest.raises(ValueError, match="from_types"):
        PLAIN.log_likelihood([[1.0], [2.0], [3.0]])
    with pytest.warns(hm.HawkesWarning, match=r"none of the model's type.s. 'z', 'm'"):
        score = PLAIN.log_likelihood(hm.Events([1, 2], 0, 20, types=["a", "a"]))
    assert score == PLAIN.log_likelihood(hm.Events.from_types({"a": [1, 2], "m": [], "z": []}, 0, 20))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mu": [1, 2]}, "a row for each regime"),
        ({"mu": [[1, 2, 3], [1, 2]]}, "a row for each regime"),
        ({"mu": [[1, 2, -3]] * 2}, "at least 0"),
        ({"mu": np.ones((2, 65))}, "limit is 64"),
        ({"kernels": [FAST, FAST]}, "3 row.s. of 3 kernel"),
        ({"kernels": [MATRIX]}, "2 regime"),
        ({"kernels": [np.ones((3, 3))] * 2}, "not a Kernel"),
        ({"types": ["a", "b"]}, "give one for each"),
        ({"types": ["a", "b", "a"]}, "repeats"),
        ({"types": "abc"}, "must be a list"),
        ({"bursts": Bursts([1.0], [0], [2], 0, codes=[3])}, "types that this model lacks"),
    ],
)
def test_bad_networks(changes, message):
    with pytest.raises(ValueError, match=message):
        with_changes(PLAIN, **changes)


@pytest.mark.parametrize("types", [["é", "=1+1", ""], [3, 1.5, "3"], [("a", 1), ("a", (2, 3)), True]])
def test_labels_come_back_as_they_were(types, tmp_path):
    model = with_changes(FULL, types=types)
    model.save(tmp_path / "model.json")
    for copy in (hm.HawkesModel.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert copy == model != FULL and list(map(type, copy.types)) == list(map(type, types))


def test_a_label_that_cannot_be_saved(tmp_path):
    with pytest.raises(ValueError, match="text, numbers or tuples"):
        with_changes(PLAIN, types=[frozenset("a"), 1, 2]).save(tmp_path / "model.json")
