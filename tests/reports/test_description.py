"""describe(), the outage note and the warning of regularity, on records whose answers are known."""

import ast
import re

import numpy as np
import pandas as pd
import pytest
import stand_ins
from sklearn.exceptions import NotFittedError
from stand_ins import Told, dated, poisson, stepped

import hawkes_mrs as hm
from hawkes_mrs._base.notes import about

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")
REGULAR = "more regular than the model allows"


def test_no_cut():
    text = stepped([0, 1000], [2], ratio=0.4).describe()
    assert text.startswith("No change was found") and "triggers 0.40 others" in text


def test_a_step_is_told_with_its_date_interval_size_and_evidence():
    hours = poisson([0, 2400, 4800], [2, 1])
    text = Told([2400]).fit(dated(hours, 4800)).describe()
    before, after = np.sum(hours < 2400) / 2400, np.sum(hours >= 2400) / 2400
    assert "Around 2024-06-12 (95% interval 2024-06-07 to 2024-06-17; strong evidence, p = 0.001)" in text
    assert f"fell by {1 - after / before:.0%}, from {before:.3g} to {after:.3g} per hour" in text


def test_forty_segments_take_a_few_sentences():
    text = stand_ins.forty_segments().describe()
    assert text.count("Around") == 4 and len(text.splitlines()) <= 10 and "smaller changes" in text


def test_a_storm_is_one_spell():
    text = stand_ins.storm().describe()
    assert text.startswith("No lasting change") and "In one spell the rate rose" in text
    assert "(2024-09-28 09:00:00 to 09:12:00)" in text


def test_a_change_overnight_is_given_no_hour():
    times = poisson([0, 40, 60, 100], [10, 0, 30])
    text = Told([47]).fit(hm.Events(times, 0, 100, gaps=[(40, 60)])).describe()
    assert "In the unwatched time from 40.0 to 60.0 (strong" in text and "47" not in text


def test_a_trend_and_a_step_are_both_told():
    text = stand_ins.ramp_and_step().describe()
    assert text.count("The baseline rose gradually") == 1
    assert re.findall(r"Around (\d+)", text) == ["400"]


def sloping(knots, rates):
    """Poisson times whose rate runs straight between the knots."""
    edges = np.linspace(knots[0], knots[-1], 501)
    return poisson(edges, np.interp((edges[1:] + edges[:-1]) / 2, knots, rates))


@pytest.mark.parametrize(
    ("knots", "rates", "course", "plateaus"),
    [
        ([0, 1000], [5, 50], "rose", [0, 1000]),
        ([0, 400, 600, 1000], [50, 50, 5, 5], "fell", [200, 800]),
        ([0, 200, 500, 800, 1000], [5, 5, 50, 5, 5], "rose and then fell", [100, 500, 900]),
    ],
)
def test_a_trend_is_told_from_one_plateau_to_the_next(knots, rates, course, plateaus):
    text = hm.segment(hm.Events(sloping(knots, rates), 0, 1000)).describe()
    spans = np.array(re.findall(r"\(([\d.]+) to ([\d.]+)\)", text), float)
    assert text.startswith(f"The baseline {course},")
    assert np.all((spans[:, 0] - 20 <= plateaus) & (plateaus <= spans[:, 1] + 20))


def test_types_that_move_in_opposite_ways_each_get_a_trend():
    streams = {"a": sloping([0, 400, 1000], [1, 1, 9]), "b": sloping([0, 400, 1000], [9, 9, 1]) * (1 - 1e-4)}
    text = hm.segment(hm.Events.from_types(streams, 0, 1000)).describe()
    assert "The rate of a rose gradually" in text and "The rate of b fell gradually" in text


def test_a_folded_day_is_told_in_clock_times():
    hours = poisson(np.arange(0, 24 * 30 + 1, 8), [2, 10, 2] * 30)
    start = pd.Timestamp("2024-01-01")
    days = hm.Events(start + pd.to_timedelta(hours, unit="h"), start, "2024-01-31", unit="h").fold("day")
    text = Told([8, 16]).fit(days).describe()
    assert "of 30 folded days" in text
    assert re.findall(r"Around (\S+) \(.*?\) the rate (\w+)", text) == [("08:00", "rose"), ("16:00", "fell")]


@pytest.mark.parametrize("method", [hm.MRS, hm.GPMRS])
def test_the_papers_methods_claim_no_evidence(method):
    text = method(3, 10, 8, 6).fit(hm.datasets.make_paper_scenario(4)).describe()
    assert "without testing" in text and text.count("Around") == 2
    assert "p =" not in text and "interval 2" not in text and "were found" not in text


def test_a_forced_resolution_is_not_called_a_finding():
    seg = hm.segment(poisson([0, 500], [2]))
    assert "although the evidence supports 1" in seg.describe(2) and "no real evidence" in seg.describe(2)


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (stand_ins.weekly, "weekly cycle"),
        (stand_ins.trading_days, "80% of the window was not watched"),
        (lambda: stand_ins.ragged(30), "watched at different times"),
        (stand_ins.catalogue, f"by {np.exp(1.5):.3g} (alpha = 1.5, 95% interval 1.4 to 1.6)"),
        (stand_ins.bursts, "2 bursts"),
        (lambda: Told().fit(np.floor(poisson([0, 500], [3]))), "rounded to 1"),
    ],
)
def test_what_the_fit_allowed_for_is_said(record, words):
    assert words in record().describe().splitlines()[1]


def test_an_unwatched_segment_has_no_rate_and_is_no_outage():
    times = poisson([0, 40, 60, 100], [10, 0, 10])
    seg = Told([40, 60]).fit(hm.Events(times, 0, 100, gaps=[(40, 60)]))
    assert seg.summary()["warning"][1] == "not watched" and not seg.notes_
    assert "nan" not in seg.describe() and "Nothing was watched in segment 1" in seg.describe()


@pytest.mark.parametrize("method", ["describe", "plot"])
def test_before_fitting(method):
    with pytest.raises(NotFittedError):
        getattr(hm.LikelihoodMRS(), method)()


@pytest.mark.parametrize("with_dates", [False, True])
def test_the_gap_that_the_outage_note_offers_removes_the_cuts(with_dates):
    times = poisson([0, 400, 450, 1000], [3, 0, 3])

    def events(**options):
        return dated(times, 1000, **options) if with_dates else hm.Events(times, 0, 1000, **options)

    seg = hm.segment(events())
    (note,) = [note for note in seg.notes_ if "gaps=" in note]
    assert "outage" in seg.describe()
    declared = events(gaps=ast.literal_eval(re.search(r"gaps=(\[.*\])", note)[1]))
    assert declared.n_events == len(times)
    np.testing.assert_allclose(declared.watched[0].ravel(), [0, 400, 450, 1000], atol=2)
    assert len(hm.segment(declared).cuts_) == 0


def test_a_lull_is_no_outage():
    assert not stepped([0, 400, 450, 1000], [5, 0.5, 5]).notes_


@pytest.mark.parametrize("shape", [4, np.inf])
def test_regular_events_are_called_so(shape):
    gaps = np.random.default_rng(0).gamma(shape, 1 / shape, 500) if shape < np.inf else np.ones(500)
    seg = hm.segment(np.cumsum(gaps))
    assert seg.summary()["warning"].str.contains(REGULAR).all() and REGULAR in seg.describe()


@pytest.mark.parametrize("step", [None, 0.2, 2])
def test_hawkes_events_are_not_called_regular_however_they_are_rounded(step):
    times = hm.simulate(hm.HawkesModel([0, 1000], [1], [hm.ExpKernel(2, 4)]), random_state=0).times[0]
    seg = hm.segment(times if step is None else np.floor(times / step) * step)
    assert REGULAR not in seg.describe()


def test_a_note_is_quoted_for_its_subject_and_not_for_its_words():
    seg = stepped([0, 1000], [2])
    seg.notes_ += ["Another matter, with end= in it.", about("watching", "It was shut. Say if not.")]
    assert seg.describe().splitlines()[1:] == ["It was shut."]
