"""Completeness on simulated ETAS catalogues, from which known events are hidden."""

import numpy as np
import pytest

import hawkes_mrs as hm
from hawkes_mrs._data.intervals import contains
from hawkes_mrs._process.sizes import MarkLaw
from hawkes_mrs._recording.completeness import completeness_change, completeness_magnitude, incomplete_spans

LAW = MarkLaw.fit(2.5 - np.log10(np.linspace(1e-4, 1, 20_000)), 1.8)
MODEL = hm.HawkesModel([0, 3000], [0.5], [hm.PowerLawKernel(12, 0.01, 1.15)], mark_law=LAW)


def catalogue(seed):
    """Odd seeds have magnitudes to one decimal."""
    events = hm.simulate(MODEL, random_state=seed)
    return events.times[0], events.marks[0].round(1 if seed % 2 else 6)


def hidden(times, magnitudes):
    """The threshold is M / 2 - 0.25 - log10(days since), after each shock from magnitude 5 up."""
    lost = np.zeros(len(times), bool)
    for i in np.flatnonzero(magnitudes >= 5):
        lost[i + 1 :] |= magnitudes[i + 1 :] < magnitudes[i] / 2 - 0.25 - np.log10(times[i + 1 :] - times[i])
    return lost


def spans_of(times, marks):
    return incomplete_spans(hm.Events(times, 0, 3000, marks=marks))


@pytest.mark.parametrize("seed", range(4))
def test_spans_cover_most_missed_events_and_little_time(seed):
    times, magnitudes = catalogue(seed)
    lost = hidden(times, magnitudes)
    (spans,) = spans_of(times[~lost], magnitudes[~lost])
    assert contains(spans, times[lost]).mean() > 0.7
    assert np.diff(spans).sum() < 60
    assert not len(spans_of(times, magnitudes)[0])


def test_each_realization_gets_its_own_spans():
    (times, magnitudes), (other, other_magnitudes) = catalogue(0), catalogue(1)
    lost, quiet = hidden(times, magnitudes), other_magnitudes < 4
    found = spans_of([other[quiet], [], times[~lost]], [other_magnitudes[quiet], [], magnitudes[~lost]])
    assert [len(spans) > 0 for spans in found] == [False, False, True]


def test_marks_that_are_not_magnitudes_give_no_span():
    times, magnitudes = catalogue(0)
    kept = ~hidden(times, magnitudes)
    for marks in (None, 10 ** magnitudes[kept], magnitudes[kept] > 3, np.full(kept.sum(), np.nan)):
        assert spans_of(times[kept], None if marks is None else marks.astype(float))[0].shape == (0, 2)


@pytest.mark.parametrize("seed", range(2))
def test_a_better_network_is_a_change_and_not_a_span(seed):
    times, magnitudes = catalogue(seed)
    early, kept = times < 1500, (times >= 1500) | (magnitudes >= 3.2)
    assert completeness_change(magnitudes[early], magnitudes[~early]) is None
    change = completeness_change(magnitudes[early & kept], magnitudes[~early])
    assert change == pytest.approx((3.2, 2.5), abs=0.15)
    assert not len(spans_of(times[kept], magnitudes[kept])[0])


def test_coarse_magnitudes_and_too_few():
    magnitudes = 2.75 + np.random.default_rng(0).exponential(0.43, 5000)
    assert completeness_magnitude((2 * magnitudes).round() / 2) == 3
    assert np.isnan(completeness_magnitude(magnitudes[:5]))
    assert completeness_change([], magnitudes) is None
