"""Events with places, from the reader to the forecast's map."""

import pickle

import numpy as np
import pandas as pd
import pytest
from streams import places

import hawkes_mrs as hm
from hawkes_mrs.__main__ import main

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def seg():
    return hm.segment(places.STREAMS["local triggering"].draw(0))


def as_table(events, longitude):
    x, y = events.places[0].T / 111.195
    return pd.DataFrame({"time": events.times[0], "lat": y, "lon": (longitude + x + 180) % 360 - 180})


def test_the_ratio_is_local_and_the_wander_is_a_trend(seg):
    (row,) = seg.summary().itertuples()
    assert row.branching_ratio == pytest.approx(0.2, abs=0.03) and seg.trend_ is not None
    assert row.median_distance == pytest.approx(0.2 * np.sqrt(2 * np.log(2)), rel=0.15)


@pytest.mark.parametrize("name", ["places shuffled", "no triggering, places snapped"])
def test_nothing_local_is_invented(name):
    assert hm.segment(places.STREAMS[name].draw(0)).model_.branching_ratios.max() < 0.02


def test_a_doubling_is_found_and_placed_everywhere():
    seg = hm.segment(places.STREAMS["it doubles"].draw(0))
    assert seg.cuts_ == pytest.approx([1500], abs=150) and "it was everywhere" in seg.describe()
    assert len(seg.plot_map().axes) == 4  # two maps and their colour bars


def test_degrees_across_the_date_line_and_missing_places(seg):
    table = as_table(seg.events_, 180)
    table.loc[::20, ["lat", "lon"]], table.loc[1::50, "lat"] = 0, np.nan
    assert hm.read_events(table).places is None and "place=True" in hm.read_events(table).notes[0]
    fit = hm.segment(events := hm.read_events(table, place=True))
    assert events.n_events == len(table) and "km of their cause" in fit.describe()
    assert fit.model_.branching_ratios == pytest.approx(seg.model_.branching_ratios, abs=0.03)


def test_no_unit_or_origin_of_space_matters(seg):
    moved = hm.segment(
        hm.Events(seg.events_.times, 0, places.Local().end, places=1000 * seg.events_.places[0] + 5e6)
    )
    assert moved.model_.branching_ratios == pytest.approx(seg.model_.branching_ratios, abs=1e-3)


def test_the_model_saves_simulates_and_declusters(seg, tmp_path):
    seg.model_.save(tmp_path / "model.json")
    model = hm.HawkesModel.load(tmp_path / "model.json")
    assert model == seg.model_
    again = hm.segment(hm.simulate(model, random_state=0)).summary().iloc[0]
    assert again[["branching_ratio", "median_distance"]].tolist() == pytest.approx([0.2, 0.235], abs=0.04)
    (chances,) = seg.background_probability()
    assert chances.mean() == pytest.approx(0.8, abs=0.03) and np.mean(chances < 0.2) > 0.1
    assert len(seg.decluster().places[0]) == seg.decluster().n_events
    assert pickle.loads(pickle.dumps(seg)).summary(2).equals(seg.summary(2))


def test_later_events_are_scored_in_space_whatever_their_projection(seg):
    table = as_table(seg.events_, 10)
    fit = hm.segment(hm.read_events(table[table["time"] < 2500], place=True, start=0, end=2500))
    later = table[table["time"] >= 2500]
    score = fit.score(hm.read_events(later, place=True, start=2500, end=3000))
    assert score == pytest.approx(fit.score(hm.read_events(table, place=True, start=2500, end=3000)), abs=0.5)
    shuffled = later.assign(time=np.random.default_rng(0).permutation(later["time"]))
    assert score > fit.score(hm.read_events(shuffled, place=True, start=2500, end=3000)) + 200
    assert fit.forecast(50, 100).plot_map().axes[0].get_xlabel().startswith("km east")


def test_rounded_times_keep_their_places():
    events = places.Local(0.4, 0.4).draw(1)
    seg = hm.segment(
        hm.Events(np.floor(events.times[0] * 10) / 10, 0, places.Local().end, places=events.places)
    )
    assert seg.rounding_ and seg.model_.branching_ratios[0] == pytest.approx(0.4, abs=0.05)


def test_whatever_cannot_use_places_says_so(seg):
    assert any("places" in note for note in hm.ExpMLE().fit(seg.events_).notes_)
    assert any("places" in note for note in hm.Monitor().fit(seg).notes_)
    with pytest.raises(ValueError, match="no places"):
        hm.segment(seg.events_.times[0][:300]).plot_map()


def test_the_command_takes_places(seg, tmp_path, capsys):
    as_table(seg.events_, 10)[:1500].to_csv(tmp_path / "events.csv", index=False)
    assert main([str(tmp_path / "events.csv"), "--place", "--summary", "-"]) == 0
    assert "median_distance" in capsys.readouterr().out
