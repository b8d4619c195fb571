"""Covariates, and tables of counts."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm

import hawkes_mrs as hm
from hawkes_mrs.__main__ import main

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning", "error::RuntimeWarning")
DAYS = pd.date_range("2023-01-02", periods=300)


def dated(table, logs, step="1D"):
    rng = np.random.default_rng(1)
    counts = rng.poisson(np.exp(logs))
    stamps = table.index.repeat(counts) + pd.Timedelta(step) * rng.random(counts.sum())
    return counts, hm.Events(stamps, table.index[0], table.index[-1] + pd.Timedelta(step))


@pytest.fixture(scope="module")
def weather():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "rain": rng.exponential(3, 300),
            "holiday": rng.random(300) < 0.1,
            "sky": rng.choice(list("abc"), 300),
        },
        DAYS,
    )
    counts, events = dated(
        table, 3 + 0.05 * table["rain"] - 0.5 * table["holiday"] + 0.3 * (table["sky"] == "c")
    )
    return table, counts, events, hm.segment(events, covariates=table)


def test_effects_agree_with_a_poisson_glm(weather):
    table, counts, _, seg = weather
    peer = sm.GLM(
        counts, sm.add_constant(pd.get_dummies(table, drop_first=True).astype(float)), sm.families.Poisson()
    ).fit()
    assert list(seg.effects_.index) == ["rain", "holiday", "sky=b", "sky=c"] and seg.n_segments_ == 1
    np.testing.assert_allclose(seg.effects_["effect"], peer.params[1:], rtol=0.05, atol=0.005)
    np.testing.assert_allclose(
        seg.effects_["high"] - seg.effects_["low"], np.ptp(peer.conf_int()[1:], axis=1), rtol=0.15
    )
    assert "holiday multiplies it by 0.6" in seg.describe()
    assert "Effects" in [ax.get_title("left") for ax in seg.plot().axes]


def test_polars_and_the_command_line_give_the_same(weather, tmp_path, capsys):
    table, _, events, seg = weather
    frame = table.rename_axis("date").reset_index()
    pd.testing.assert_frame_equal(hm.segment(events, covariates=pl.from_pandas(frame)).effects_, seg.effects_)
    frame.to_csv(tmp_path / "weather.csv", index=False)
    pd.Series(events.axis.to_labels(events.times[0]), name="time").to_csv(
        tmp_path / "events.csv", index=False
    )
    assert (
        main(
            [
                str(tmp_path / "events.csv"),
                "--covariates",
                str(tmp_path / "weather.csv"),
                "--trend",
                "none",
                "--json",
            ]
        )
        == 0
    )
    effects = [row["effect"] for row in json.loads(capsys.readouterr().out)["effects"]]
    np.testing.assert_allclose(effects, seg.effects_["effect"], atol=0.02)


def test_the_future_is_asked_for_and_used(weather, tmp_path):
    *_, events, seg = weather
    ahead = pd.DataFrame(
        {"rain": 0.0, "holiday": [True] * 7, "sky": "a"}, pd.date_range(DAYS[-1] + DAYS.freq, periods=7)
    )
    seg.model_.save(tmp_path / "model.json")
    model = hm.HawkesModel.load(tmp_path / "model.json")
    assert model == seg.model_
    later, monitor = ahead.index[0] + pd.to_timedelta(np.arange(1, 40), "h"), hm.Monitor().fit(seg)
    for call in (lambda: seg.forecast("3 days"), lambda: seg.score(later), lambda: monitor.update(later)):
        with pytest.raises(ValueError, match="known only until 2023-10-29"):
            call()
    for forecast in (
        seg.forecast("7 days", covariates=ahead),
        model.forecast(events, "7 days", covariates=ahead),
    ):
        assert forecast.mean == pytest.approx(7 * np.exp(2.5), rel=0.12)
    assert seg.score(later, covariates=ahead.assign(holiday=False)) > seg.score(later, covariates=ahead)
    assert monitor.update(later, covariates=ahead.assign(holiday=False)) == [] and monitor.n_events_ == 39


def test_a_step_that_a_covariate_explains_is_no_cut():
    table = pd.DataFrame({"open": DAYS >= "2023-06-01"}, DAYS)
    counts, events = dated(table, 2 + 0.7 * table["open"])
    assert hm.segment(events).n_segments_ == 2
    seg = hm.segment(events, covariates=table["open"].loc[["2023-01-02", "2023-06-01"]])
    assert seg.n_segments_ == 1 and seg.effects_["effect"].item() == pytest.approx(
        np.log(counts[table["open"]].mean() / counts[~table["open"]].mean()), abs=0.02
    )


def test_an_effect_is_told_from_the_daily_rhythm_that_it_shares():
    hours = pd.date_range("2023-01-02", periods=24 * 60, freq="h")
    wave = np.sin(2 * np.pi * hours.hour / 24)
    table = pd.DataFrame({"heat": wave + np.random.default_rng(0).normal(0, 0.5, len(hours))}, hours)
    seg = hm.segment(dated(table, 2 + 0.4 * table["heat"] + 0.6 * wave, "1h")[1], covariates=table)
    assert seg.effects_["effect"].item() == pytest.approx(0.4, abs=0.06)
    assert np.log(seg.cycle_("2023-01-03 06:30") / seg.cycle_("2023-01-03 18:30")) == pytest.approx(
        1.2, abs=0.25
    )


def table_of(means, step, noise=0.2):
    rng = np.random.default_rng(0)
    counts = rng.poisson(means * rng.gamma(noise**-2, noise**2, len(means)))
    return pd.DataFrame(
        {
            "row": np.arange(len(means)),
            "time": pd.date_range("2021-01-04", periods=len(means), freq=step),
            "n": counts,
        }
    )


def test_a_table_of_150_million_is_read_by_its_rows():
    k = np.arange(10_320)
    table = table_of(20_000 * (1 + 0.6 * np.sin(2 * np.pi * k / 48)) * np.where(k < 6000, 1, 0.5), "30min")
    seg = hm.segment(hm.read_events(table, count="n"))
    assert seg.events_.n_events == table["n"].sum() > 150e6 and "_record" not in vars(seg.events_)
    assert seg.events_.axis.to_labels(seg.cuts_).tolist() == [table["time"][6000]]
    assert seg.summary()["rate_per_step"][0] == pytest.approx(table["n"][:6000].mean())
    assert (
        "per 30 min" in seg.describe()
        and "daily cycle" in seg.describe()
        and not seg.model_.branching_ratios.any()
    )
    assert seg.plot().axes[0].get_ylabel() == "events per 30 min" and "_record" not in vars(seg.events_)


def test_counts_take_covariates_and_are_forecast_with_their_noise():
    rain = np.random.default_rng(2).exponential(1, 400)
    table = table_of(300 * np.exp(-0.3 * rain), "D")
    seg = hm.segment(
        hm.read_events(table.drop(index=range(100, 110)), count="n"),
        covariates=pd.Series(rain, table["time"]),
    )
    assert seg.n_segments_ == 1 and seg.effects_["low"].item() < -0.3 < seg.effects_["high"].item()
    low, high = seg.forecast(
        "1 day", covariates=pd.Series([0.0], [table["time"].max() + pd.Timedelta("1D")])
    ).interval(0.95)
    assert (low, high) == pytest.approx((190, 430), rel=0.12)


def test_evenly_spaced_rows_name_the_count_and_not_the_row_number():
    text = hm.segment(
        hm.read_events(table_of(np.full(200, 50), "D").rename(columns={"n": "rentals"}))
    ).describe()
    assert "count='rentals'" in text and "cycle" not in text and "repeats" not in text
