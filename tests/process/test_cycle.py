import json
import pickle

import numpy as np
import pandas as pd
import pytest

from hawkes_mrs._data.axis import TimeAxis
from hawkes_mrs._process.cycle import Cycle, Profile, check_period

RNG = np.random.default_rng(0)
DAY, WEEK, YEAR = (RNG.uniform(0.1, 2, cells) for cells in (48, 7, 12))
ZONES = [None, "UTC", "Europe/London", "Australia/Lord_Howe", "America/Sao_Paulo"]


def dated(zone):
    axis = TimeAxis(pd.Timestamp("2016-02-10 13:30", tz=zone), "h")
    return Cycle([Profile("year", YEAR), Profile("day", DAY), Profile("week", WEEK)], axis)


@pytest.mark.parametrize("zone", ZONES)
def test_heights_follow_the_wall_clock(zone):
    cycle, t = dated(zone), np.random.default_rng(1).uniform(-30_000, 30_000, 2000)
    stamps = cycle.axis.to_labels(t)
    wall = stamps.tz_localize(None)
    share = (wall - wall.normalize()) / pd.Timedelta(days=1)
    month = (12 * (wall.day_of_year - 1 + share) / (365 + wall.is_leap_year)).astype(int)
    expected = DAY[(48 * share).astype(int)] * WEEK[wall.day_of_week] * YEAR[month]
    np.testing.assert_allclose(cycle(t), expected / (DAY.mean() * WEEK.mean() * YEAR.mean()))
    np.testing.assert_array_equal(cycle(stamps), cycle(t))
    assert cycle.periods == ("week", "year") and cycle(t).max() <= cycle.peak


@pytest.mark.parametrize("zone", ZONES)
def test_integral_is_exact_wherever_it_is_first_asked(zone):
    cycle, edges = dated(zone), np.arange(-20_000, 20_000, 0.5)  # every jump is on a half hour
    near = cycle.integral(5.0)
    sums = np.cumsum(cycle(edges[:-1] + 0.25)) / 2
    np.testing.assert_allclose(cycle.integral(edges[1:]) - cycle.integral(edges[0]), sums, atol=1e-6)
    np.testing.assert_allclose(cycle.inverse(cycle.integral(edges)), edges, atol=1e-6)
    assert cycle.integral(5.0) == pytest.approx(near, abs=1e-9)


@pytest.mark.parametrize("periods", [(24.0,), (24.0, 168.0), (2.0, 3.0), (1.0, np.pi)])
def test_plain_periods_have_mean_one(periods):
    cycle = Cycle([Profile(period, DAY) for period in periods])
    assert cycle.integral(168.0 * 60) / (168 * 60) == pytest.approx(1, abs=1e-3)


def test_a_tide_ignores_daylight_saving():
    cycle = Cycle([Profile(12.42, DAY)], dated("Europe/London").axis)
    np.testing.assert_allclose(cycle(0.1 + 12.42 * np.arange(1000)), cycle(0.1))


def test_round_trips_are_exact():
    cycle = dated("Europe/London")
    assert Cycle.from_plain(json.loads(json.dumps(cycle.to_plain())), cycle.axis) == cycle
    assert pickle.loads(pickle.dumps(cycle)) == cycle != dated("UTC")


def test_words_leave_out_unwatched_cells():
    profile = Profile("day", [9, 2, 1, 9], np.array([0, 9.5, 11, 16, 24]) / 24, [False, True, True, False])
    words = Cycle([profile], dated(None).axis).describe()
    assert "busiest from 09:30 to 11:00" in words and "quietest from 11:00 to 16:00" in words


@pytest.mark.parametrize(
    "build",
    [
        lambda: Profile("month", [1]),
        lambda: Profile(1.0, [1, 0]),
        lambda: Profile(1.0, [1, 2], [0, 1]),
        lambda: Cycle([]),
        lambda: Cycle([Profile("day", [1])]),
        lambda: Cycle.from_plain([{"period": 1}], TimeAxis()),
        lambda: dated("UTC")([np.nan]),
        *(lambda bad=bad: check_period(bad, TimeAxis(unit="h")) for bad in ("24", "-1h", 0, True, "NaT")),
    ],
)
def test_bad_input_is_refused(build):
    with pytest.raises(ValueError):
        build()
