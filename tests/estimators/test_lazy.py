"""LazyEvents gives what the same events give in memory."""

import pickle

import numpy as np
import pandas as pd
import pytest

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")
KERNELS = [hm.ExpKernel(0.5, 1), hm.ExpKernel(4, 8)]


@pytest.fixture(scope="module")
def events():
    return hm.simulate(hm.HawkesModel([0, 400, 1000], [1, 2], KERNELS), 30, random_state=0)


def assert_same(lazy, held):
    np.testing.assert_allclose(lazy.nmse_, held.nmse_, rtol=1e-6)
    columns = ["start", "end", "n_events", "rate", "mu", "branching_ratio"]
    pd.testing.assert_frame_equal(lazy.summary(4)[columns], held.summary(4)[columns])


@pytest.mark.parametrize("method", [hm.MRS, hm.GPMRS])
def test_defaults_see_every_source(events, method):
    lazy = method().fit(hm.LazyEvents(lambda k: events.times[k], range(30), 0, 1000))
    assert lazy.events_.n_events < events.n_events
    assert_same(pickle.loads(pickle.dumps(lazy)), method().fit(events))


def test_sources_may_hold_several_realizations_or_no_events(events):
    groups = [[], events.times[:10], events.times[10:]]
    lazy = hm.MRS(2, 10, 8, 5).fit(hm.LazyEvents(groups.__getitem__, range(3), 0, 1000))
    assert_same(lazy, hm.MRS(2, 10, 8, 5).fit(hm.Events([[], *events.times], 0, 1000)))


def test_periodic_sources_keep_their_history():
    days = hm.simulate(hm.HawkesModel([0, 40, 100], [1, 2], KERNELS, periodic=True), 20, random_state=0)
    lazy = hm.MRS(2, 5, 8, 5).fit(hm.LazyEvents(days.__getitem__, range(20), 0, 100, periodic=True))
    assert_same(lazy, hm.MRS(2, 5, 8, 5).fit(days))


def test_one_pass_serves_every_resolution(events):
    loads = []
    recipe = hm.LazyEvents(lambda k: loads.append(k) or events.times[k], range(30), 0, 1000)
    seg = hm.GPMRS(2, 10, 40, 5).fit(recipe)
    seg.summary(7)
    assert loads == [*range(len(seg.events_)), *range(30)]


def test_rounding_is_corrected_and_ties_are_reported_once():
    def load(seed):
        return np.floor(np.random.default_rng(seed).uniform(0, 1000, 3000))

    with pytest.warns(hm.HawkesWarning) as caught:
        seg = hm.MRS(1, 5, 8, 4).fit(hm.LazyEvents(load, range(40), 0, 1000))
    assert sum("tied" in str(w.message) or "repeated" in str(w.message) for w in caught) == 1
    assert seg.rounding_.resolution == 1
    assert np.abs(seg.g_).max() < 0.1
    raw = hm.MRS(1, 5, 8, 4, correct_rounding=False).fit(hm.LazyEvents(load, range(40), 0, 1000))
    assert np.abs(raw.g_).max() > 0.3


def test_errors_name_the_source(tmp_path):
    with pytest.raises(FileNotFoundError, match="monday"):
        hm.MRS().fit(hm.LazyEvents(np.load, [tmp_path / "monday.npy"], 0, 1))
    with pytest.raises(ValueError, match=r"In source tuesday.*not on the window"):
        hm.MRS().fit(hm.LazyEvents(lambda _: hm.Events([1, 2], 0, 5), ["tuesday"], 0, 9))
    with pytest.raises(ValueError, match="too few"):
        hm.MRS().fit(hm.LazyEvents(lambda _: [], range(3), 0, 9))
    with pytest.raises(ValueError, match="LazyEvents"):
        hm.ExpMLE().fit(hm.LazyEvents(np.load, ["a.npy"], 0, 1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("a.npy", ["a.npy"], 0, 1), "load must be a function"),
        ((np.load, "*.npy", 0, 1), "sources must be a list"),
        ((np.load, [], 0, 1), "sources is empty"),
        ((np.load, ["a.npy"], 1, 0), "must be after its start"),
        ((np.load, ["a.npy"], "2024-01-01", "2024-01-02"), "must be numbers"),
    ],
)
def test_bad_recipes(arguments, message):
    with pytest.raises(ValueError, match=message):
        hm.LazyEvents(*arguments)
