"""hm.segment on typed events, alone and together with everything else that a record can have."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from networks import network, ring

import hawkes_mrs as hm
from hawkes_mrs._likelihood.rows import fit_rows, row_bases
from hawkes_mrs._likelihood.time_scales import plain_basis
from hawkes_mrs._process.cycle import Cycle, Profile
from hawkes_mrs._process.model import with_changes
from hawkes_mrs._process.sizes import Bursts, MarkLaw

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")

APART, LINKED = np.diag([0.3, 0.3]), np.array([[0.3, 0], [0.5, 0.3]])
NEW_LINK = network([0, 900, 1500], 0.5, [APART, LINKED])


def finds_the_new_link(seg, cut=900, within=40):
    np.testing.assert_allclose(seg.cuts_, [cut], atol=within)
    assert seg.cut_changes_[0].split(", ")[0] == "link 0 → 1"
    np.testing.assert_allclose(seg.influence_, [APART, LINKED], atol=0.15)


@pytest.fixture(scope="module")
def seg():
    return hm.segment(hm.simulate(NEW_LINK, random_state=0))


def test_all_reports_agree(seg):
    finds_the_new_link(seg)
    assert seg.types_ == seg.model_.types == [0, 1]
    np.testing.assert_allclose(seg.influence_, seg.model_.influence)
    np.testing.assert_allclose(seg.baselines_, seg.model_.mu)
    assert np.all(
        (seg.influence_intervals_[..., 0] <= seg.influence_)
        & (seg.influence_ <= seg.influence_intervals_[..., 1])
    )
    table = seg.summary()
    np.testing.assert_allclose(
        table["branching_ratio"], np.abs(np.linalg.eigvals(seg.influence_)).max(axis=1)
    )
    np.testing.assert_allclose(table["mu"], seg.baselines_.sum(axis=1))
    assert table["changed"][1] == seg.cut_changes_[0]
    first = seg.changes().iloc[0]
    assert (first["what"], first["source"], first["target"], first["after"]) == (
        "link",
        0,
        1,
        seg.influence_[1, 1, 0],
    )
    assert "the link 0 → 1" in seg.describe()
    low, high = seg.kernel_band([0.1])
    assert low[1, 1, 0, 0] < seg.model_.kernels[1][1][0](0.1) < high[1, 1, 0, 0]


def test_other_resolutions_and_a_pickled_fit(seg):
    copy = pickle.loads(pickle.dumps(seg))
    assert copy.model_at(3).influence.shape == (3, 2, 2)
    assert set(copy.changes(3)["cut"]) == {0, 1} and copy.changes(1).empty
    assert "evidence supports 2" in copy.describe(3)


def test_the_explorer_shows_the_changes(seg):
    panel = hm.explore(seg.events_)
    assert "link 0 → 1" in panel.findings.value and "What changed, by type" in panel.table.value
    plt.close("all")


def test_the_rows_add_up_to_a_brute_force_likelihood():
    events = hm.simulate(network([0, 300], 0.5, [ring(3)]), random_state=0)
    times, codes, total, fitted = events.times[0], events.type_codes[0], 0.0, 0.0
    full_basis = plain_basis(events)
    for target, row in enumerate(fit_rows(row_bases(full_basis), 0, 300)):
        theta, lags = row.fit.theta, times[codes == target, None] - times
        intensity, expected = np.full(len(lags), theta[0]), 300 * theta[0]
        for shape, weight in zip(row.basis.shapes, theta[1:], strict=True):
            own = codes == shape.source
            intensity += weight * (shape.density(np.abs(lags)) * (lags > 0))[:, own].sum(axis=1)
            expected += weight * shape.area(300 - times[own]).sum()
        total += np.log(intensity).sum() - expected
        basis = row.basis.record._replace(earlier_rate=0.0).basis(row.basis.shapes, 0, 300)
        sums = basis.design.sectors(np.array([0, 300.0]))(theta)
        fitted += (sums.log_intensity - sums.exposure @ theta)[0]
    assert fitted == pytest.approx(total, abs=1e-3)


def test_one_type_gives_the_untyped_answer():
    plain = hm.simulate(hm.HawkesModel([0, 600, 1000], [1, 2], [hm.ExpKernel(1, 2)] * 2), random_state=0)
    untyped, typed = (
        hm.segment(plain),
        hm.segment(hm.Events(plain.times[0], 0, 1000, types=["a"] * plain.n_events)),
    )
    pd.testing.assert_frame_equal(typed.summary(), untyped.summary())
    assert (typed.types_, untyped.types_, typed.describe()) == (["a"], None, untyped.describe())
    np.testing.assert_array_equal(typed.influence_, untyped.model_.branching_ratios[:, None, None])


def test_the_unit_and_origin_of_time_do_not_matter(seg):
    events = seg.events_
    moved = hm.segment(hm.Events(1e6 * events.times[0] + 1e12, 1e12, 1e12 + 1.5e9, types=events.types[0]))
    np.testing.assert_allclose((moved.cuts_ - 1e12) / 1e6, seg.cuts_, atol=1)
    np.testing.assert_allclose(moved.influence_, seg.influence_, atol=0.01)


def test_with_many_realizations_and_gaps():
    runs = hm.simulate(network([0, 90, 150], 0.5, [APART, LINKED]), 14, random_state=0)
    ends = np.linspace(110, 150, 14)
    kept = [(t < end) & ((t < 30) | (t > 45)) for t, end in zip(runs.times, ends, strict=True)]
    times, types = ([a[k] for a, k in zip(part, kept, strict=True)] for part in (runs.times, runs.types))
    finds_the_new_link(hm.segment(hm.Events(times, 0, ends, gaps=[(30, 45)], types=types)), 90, 4)


def test_with_a_cycle():
    cycle = Cycle([Profile(20.0, 1 + 0.8 * np.sin(np.arange(12) * np.pi / 6))])
    finds_the_new_link(
        hm.segment(hm.simulate(with_changes(NEW_LINK, cycle=cycle), random_state=0), cycle=20.0)
    )


def test_with_rounded_times(seg):
    events = seg.events_
    rounded = hm.segment(hm.Events(np.floor(20 * events.times[0]) / 20, 0, 1500, types=events.types[0]))
    assert rounded.rounding_ is not None
    finds_the_new_link(rounded)


def test_with_marks():
    law = MarkLaw.fit(np.random.default_rng(0).exponential(0.43, 2000), 1.2)
    fit = hm.segment(hm.simulate(with_changes(NEW_LINK, mark_law=law), random_state=0))
    finds_the_new_link(fit)
    assert fit.alpha_ == pytest.approx(1.2, abs=0.2)


def test_a_burst_is_no_change_and_a_fertile_type_is_no_burst():
    steady = network([0, 1500], 0.5, [LINKED])
    fit = hm.segment(
        hm.simulate(with_changes(steady, bursts=Bursts([600], [0], [200], 0, codes=[0])), random_state=0)
    )
    assert fit.n_segments_ == 1 and fit.bursts_["time"][fit.bursts_["size"].argmax()] == pytest.approx(
        600, abs=0.1
    )

    fit = hm.segment(
        hm.simulate(network([0, 1500], [0.01, 1], [np.array([[0, 0], [40, 0.2]])]), random_state=0)
    )
    assert fit.n_segments_ == 1 and fit.bursts_.empty
    assert fit.influence_[0, 1, 0] == pytest.approx(40, rel=0.15)


def test_on_a_circle():
    model = with_changes(network([0, 7, 20, 24], 0.5, [APART, LINKED, APART]), periodic=True)
    fit = hm.segment(hm.simulate(model, 60, random_state=0))
    np.testing.assert_allclose(fit.cuts_, [7, 20], atol=1)
    np.testing.assert_allclose(fit.influence_, [LINKED, APART], atol=0.15)


def test_types_that_are_rare_absent_or_start_late():
    rng = np.random.default_rng(0)
    arrays = {
        "busy": rng.uniform(0, 1000, 1500),
        "late": rng.uniform(600, 1000, 300),
        "never": [],
        "once": [123.4],
    }
    fit = hm.segment(hm.Events.from_types({name: np.sort(t) for name, t in arrays.items()}, 0, 1000))
    np.testing.assert_allclose(fit.cuts_, [600], atol=10)
    assert fit.cut_changes_ == ["baseline late"]
    highs = fit.influence_intervals_[0, ..., 1]
    assert np.all(highs[:, 1] > 1) and np.all(highs[:, 2] == np.inf) and not fit.influence_[:, :, 2:].any()
    assert any("(never and once)" in note for note in fit.notes_)
    assert "nan" not in fit.describe() and np.isfinite(fit.score(fit.events_))


def test_a_delayed_link_appears_among_prompt_ones():
    before = [[hm.ExpKernel(4 * a, 4) if a else None for a in row] for row in ring(4)]
    after = [list(row) for row in before]
    after[2][0] = hm.TabulatedKernel([2.25, 3, 3.75], [0, 0.5, 0])
    fit = hm.segment(
        hm.simulate(
            hm.HawkesModel([0, 1200, 2400], [[0.25] * 4] * 2, [before, after], types=range(4)), random_state=0
        )
    )
    np.testing.assert_allclose(fit.cuts_, [1200], atol=80)
    assert fit.cut_changes_ == ["link 0 → 2"]
    assert fit.model_.kernels[1][2][0].mean_lag == pytest.approx(3, abs=0.3)


def test_many_weak_links_are_neither_changes_nor_baseline():
    model = network([0, 500], 0.25, [np.full((10, 10), 0.07)])
    fit = hm.segment(hm.simulate(model, random_state=0))
    assert fit.n_segments_ == 1
    assert fit.model_.branching_ratios[0] == pytest.approx(0.7, abs=0.1)
