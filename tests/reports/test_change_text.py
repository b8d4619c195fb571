"""A description speaks of a change of rate only when the counts differ by more than chance."""

import re

import numpy as np
import pytest
from stand_ins import Told

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")
MOVED = re.compile(r"the rate (rose|fell)")


def told(edges, counts, **options):
    """The description of segments that hold exactly these counts."""
    rng = np.random.default_rng(0)
    times = np.concatenate([rng.uniform(*part) for part in zip(edges, edges[1:], counts, strict=False)])
    return Told(edges[1:-1], **options).fit(hm.Events(np.sort(times), edges[0], edges[-1])).describe()


def test_a_change_of_shape_leads_with_the_shape():
    text = told([0, 500, 1000], [1000, 1100], ratio=0.5, changes=["shape"])
    assert ") the timing of triggered events changed; the rate, about 2.1 per unit of time, showed no" in text


@pytest.mark.parametrize(("ratio", "is_told"), [(0, True), (0.3, True), (0.7, False)])
def test_the_same_counts_mean_less_when_events_cluster(ratio, is_told):
    assert ("the rate rose by 20%" in told([0, 500, 1000], [1000, 1200], ratio=ratio)) == is_told


def test_a_threefold_rate_is_told_however_near_critical_the_fit():
    assert ") the rate rose 3-fold" in told([0, 500, 1000], [500, 1500], ratio=0.99)


def test_a_short_change_of_shape_is_no_spell_of_the_rate():
    text = told([0, 500, 550, 1050], [2000, 230, 2000], ratio=0.5, changes=["shape", "shape"])
    assert not MOVED.search(text) and text.count("timing") == 2


def test_a_steady_rate_is_said_to_move_about_one_time_in_twenty():
    model = hm.HawkesModel([0, 500, 1000], [0.8, 0.8], [hm.ExpKernel(1.2, 2), hm.ExpKernel(6, 10)])
    fits = (Told([500], ["shape"], ratio=0.6).fit(hm.simulate(model, random_state=k)) for k in range(100))
    assert 1 <= sum(bool(MOVED.search(fit.describe())) for fit in fits) <= 12  # 99% of binomial counts
