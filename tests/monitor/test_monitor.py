"""hm.Monitor as a user meets it. Its false alarms and delays over many seeds are in benchmarks/alarms.py."""

import copy
import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import hawkes_mrs as hm

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")

SAMPLE = Path(__file__).parent / "monitor_v1.json"
KERNEL, RARE = hm.ExpKernel(2, 4), 1e6


def draw(edges, mu, seed=0, kernel=KERNEL):
    return hm.simulate(hm.HawkesModel(edges, mu, [kernel] * len(mu)), random_state=seed).times[0]


def in_pieces(monitor, times, edges, **columns):
    """Feed the pieces, and before each ask about the silence up to it."""
    alarms = []
    for rows in filter(len, np.split(np.arange(len(times)), edges)):
        alarms += monitor.update(now=times[rows[0] :].min())
        alarms += monitor.update(times[rows], **{name: values[rows] for name, values in columns.items()})
    return alarms


def same_however_split(fitted, times, end, **columns):
    """The alarms of the whole stream, once other splits and a pickle half-way have given exactly the same."""
    whole, parts = copy.deepcopy(fitted), copy.deepcopy(fitted)
    alarms, half = whole.update(times, end, **columns), len(times) // 2
    rng, again = np.random.default_rng(0), []
    for rows in (slice(half), slice(half, None)):
        edges = np.sort(np.r_[1:10, rng.integers(0, half, 40)])
        again += in_pieces(parts, times[rows], edges, **{name: v[rows] for name, v in columns.items()})
        parts = pickle.loads(pickle.dumps(parts))
    assert again + parts.update(now=end) == alarms
    assert (parts.level_, parts.model_, parts.n_repeated_) == (whole.level_, whole.model_, whole.n_repeated_)
    return alarms


@pytest.fixture(scope="module")
def seg():
    return hm.segment(hm.Events(draw([0, 2000], [1]), 0, 2000))


@pytest.fixture
def monitor(seg):
    return hm.Monitor(RARE).fit(seg)


LIVE = draw([2000, 2300, 2800, 3300], [1, 3, 1], seed=1)


def test_each_change_rings_once(monitor):
    up, down, dead = same_however_split(monitor, LIVE, 4000)
    assert [up.since, down.since, dead.since] == pytest.approx([2300, 2800, 3300], abs=15)
    assert 2300 < up.time < 2350 and 2800 < down.time < 2850 and 3300 < dead.time < 3350
    assert up.changed == "baseline" and up.rate_ratio > 2 and dead.rate_ratio < 0.3


def test_the_new_regime_is_learned(monitor):
    monitor.update(draw([2000, 3000], [3], seed=2))
    assert monitor.n_alarms_ == 1
    mu, ratio = monitor.model_.mu[0], monitor.model_.branching_ratios[0]
    assert mu / (1 - ratio) == pytest.approx(6, rel=0.15)


def test_silence_rings_at_one_moment(monitor):
    (once,) = copy.deepcopy(monitor).update([], now=1e9)
    (by_an_event,) = copy.deepcopy(monitor).update([2500.0])
    heard = [(now, alarm) for now in np.arange(2000, 2060, 0.25) for alarm in monitor.update(now=now)]
    assert [alarm for _, alarm in heard] == [once] == [by_an_event]
    assert once.time <= heard[0][0] < once.time + 0.25
    assert once.since == 2000


def test_gaps_are_no_silence(monitor):
    later = draw([2500, 2700], [1])
    assert copy.deepcopy(monitor).update(later)
    assert not copy.deepcopy(monitor).update(hm.Events(later, 2500, 2700))
    assert not monitor.update(gaps=[(2000, 2500)], now=2400) + monitor.update(later)


@pytest.mark.parametrize("family", [60, 1500])
def test_one_burst_does_not_ring(monitor, family):
    rng = np.random.default_rng(family)
    generations = [np.array([2200.0]), 2200 + rng.exponential(0.25, family)]
    while len(parents := np.repeat(generations[-1], rng.poisson(0.5, len(generations[-1])))):
        generations.append(parents + rng.exponential(0.25, len(parents)))
    times = np.sort(np.concatenate([draw([2000, 2500], [1], seed=3), *generations]))
    assert not same_however_split(monitor, times, 2500)
    monitor.update(times)
    assert monitor.n_bursts_ == 1


def test_a_flood_is_no_burst(monitor):
    (alarm,) = monitor.update(draw([2000, 2200, 2205], [1, 100]))
    assert alarm.since == pytest.approx(2200, abs=0.5) and alarm.time < 2202
    assert monitor.n_bursts_ == 0


def test_late_and_repeated_events_are_left_out(monitor):
    clean = copy.deepcopy(monitor).update(LIVE)
    with pytest.warns(hm.HawkesWarning, match="late.*lateness="):
        alarms = monitor.update(np.r_[1999, LIVE[:500], LIVE[100]])
    with pytest.warns(hm.HawkesWarning, match="repeat"):
        alarms += monitor.update(np.r_[LIVE[499], LIVE[500], LIVE[500:]])
    assert alarms == clean
    assert (monitor.n_late_, monitor.n_repeated_, monitor.n_events_) == (2, 2, len(LIVE) + 4)


def test_lateness_restores_the_order(seg, monitor):
    shuffled = LIVE[np.argsort(LIVE + np.random.default_rng(0).uniform(0, 3, len(LIVE)))]
    assert same_however_split(hm.Monitor(RARE, lateness=3).fit(seg), shuffled, 4000) == monitor.update(
        LIVE, 4000
    )


def test_no_dependence_on_unit_or_origin(monitor):
    moved = hm.Monitor(RARE * 1000).fit(hm.Events(draw([0, 2000], [1]) * 1000 + 1.7e9, 1.7e9, 1.702e9))
    times = [(alarm.time - 1.7e9) / 1000 for alarm in moved.update(LIVE * 1000 + 1.7e9)]
    assert times == pytest.approx([alarm.time for alarm in monitor.update(LIVE)], abs=1e-3)


def test_memory_is_bounded(seg):
    monitor, sizes = hm.Monitor(1e12).fit(seg), []
    for piece in np.array_split(draw([2000, 52_000], [1]), 3):
        monitor.update(piece)
        sizes.append(len(pickle.dumps(monitor)))
    assert max(sizes) - min(sizes) < 1000


def dated(hours):
    """On New York's clock, which changes in the fifth week."""
    return (pd.Timestamp("2024-02-05") + pd.to_timedelta(hours, unit="h")).tz_localize(
        "America/New_York", nonexistent="shift_forward"
    )


def test_a_closed_market_is_no_silence():
    hours = draw([0, 6 * 168], [15], kernel=hm.ExpKernel(100, 200))
    hours = hours[(hours % 168 < 120) & (hours % 24 > 9.5) & (hours % 24 < 16) & (hours < 5 * 168 + 60)]
    with pytest.warns(hm.HawkesWarning, match="5 session.*each week"):
        monitor = hm.Monitor("10 years").fit(dated(hours[hours < 3 * 168]))
    (alarm,) = same_however_split(monitor, dated(hours[hours > 3 * 168]), dated([7 * 168])[0])
    assert dated([5 * 168 + 60])[0] < alarm.time < dated([5 * 168 + 63])[0]


def test_one_day_with_stated_hours():
    hours = draw([9.5, 16], [200], kernel=hm.ExpKernel(0, 1))
    monitor = hm.Monitor("10 years").fit(hm.Events(dated(hours), hours=("09:30", "16:00")))
    (alarm,) = monitor.update(now="2024-02-06 12:00-05:00")
    assert dated([24 + 9.5])[0] < alarm.time < dated([24 + 10])[0]


def test_a_quiet_night_is_no_change():
    rng, end = np.random.default_rng(0), 42 * 24
    hours = np.sort(rng.uniform(0, end, 16 * end))
    rates = (1 + 0.9 * np.sin(2 * np.pi * hours / 24)) * np.where(hours < 38 * 24, 1, 0.4)
    hours = hours[rng.uniform(0, 2, len(hours)) < rates]
    monitor = hm.Monitor(pd.Timedelta(days=3650)).fit(dated(hours[hours < 28 * 24]))
    (alarm,) = same_however_split(monitor, dated(hours[hours > 28 * 24]), dated([end])[0])
    assert dated([38 * 24])[0] < alarm.time < dated([39 * 24])[0]


RECORDINGS = {
    "rounded": lambda t, rng: np.floor(t),
    "heaped": lambda t, rng: np.sort(np.where(rng.random(len(t)) < 0.4, 5 * np.round(t / 5), np.round(t))),
    "polled": lambda t, rng: 2 * (k := np.ceil(t / 2).astype(int)) + rng.uniform(0, 0.05, 2000)[k],
    "batches": lambda t, rng: np.repeat(t, rng.geometric(0.5, len(t))),
}


@pytest.mark.parametrize("recording", RECORDINGS)
def test_recorded_times(recording):
    times = RECORDINGS[recording](
        draw([0, 2800, 3000], [1, 3], kernel=hm.ExpKernel(0.1, 0.3)), np.random.default_rng(0)
    )
    monitor = hm.Monitor(RARE).fit(times[times < 2000])
    (alarm,) = same_however_split(monitor, times[times >= 2000], times[-1])
    assert 2800 < alarm.time < 2860
    monitor.update(times[times >= 2000])
    assert monitor.n_late_ == monitor.n_repeated_ == 0


def test_magnitudes_explain_aftershocks():
    rng, times, marks = np.random.default_rng(0), [], []
    parents = rng.uniform(0, 3000, 3000)
    while len(parents):
        excess = np.minimum(rng.exponential(1 / 2.3, len(parents)), 3)
        times.append(parents), marks.append(excess)
        parents = np.repeat(parents, rng.poisson(0.12 * np.exp(1.8 * excess)))
        parents += rng.exponential(0.3, len(parents))
    order = np.argsort(np.concatenate(times))
    t, m = np.concatenate(times)[order], np.concatenate(marks)[order]
    known, live = t < 1500, (t >= 1500) & (t < 3000)
    marked = hm.Monitor(RARE).fit(hm.Events(t[known], 0, 1500, marks=m[known]))
    blind = copy.deepcopy(marked)
    assert not same_however_split(marked, t[live], 3000, marks=m[live])
    marked.update(hm.Events(t[live], marks=m[live]))
    with pytest.warns(hm.HawkesWarning, match="pass marks="):
        blind.update(t[live])
    assert marked.n_bursts_ + marked.n_alarms_ == 0 < blind.n_bursts_ + blind.n_alarms_


def test_several_realizations_and_the_papers_segmenter():
    runs = hm.simulate(hm.HawkesModel([0, 100, 300], [4, 1], [KERNEL] * 2), 10, random_state=0)
    monitor = hm.Monitor(RARE).fit(hm.MRS(2, n_sectors=6).fit(runs))
    assert monitor.model_.mu[0] == pytest.approx(1, abs=0.2)
    (alarm,) = monitor.update(draw([300, 600, 700], [1, 4]))
    assert 600 < alarm.time < 630


def test_a_short_reference_is_said_to_be():
    with pytest.warns(hm.HawkesWarning, match="too short for the promise"):
        hm.Monitor(1000).fit(draw([0, 100], [1]))
    with warnings.catch_warnings(action="error"):
        assert hm.Monitor(10_000).fit(draw([0, 5000], [1])).notes_ == []


@pytest.mark.parametrize("times", [[0.0, 1.0], [1, 2, 2, 2, 7], np.arange(50.0)])
def test_next_to_no_reference(times):
    monitor = hm.Monitor().fit(times)
    monitor.update(draw([50, 1000], [1]))
    assert monitor.update(now=2000)[-1].since > 900


def test_it_is_an_estimator(seg, monitor):
    assert clone(monitor).get_params() == monitor.get_params()
    assert hm.Monitor().fit(seg).false_alarm_every_ == 20_000
    assert not hasattr(hm.Monitor(), "model_")
    with pytest.raises(NotFittedError):
        hm.Monitor().update([1.0])
    with pytest.raises(NotFittedError):
        hm.Monitor().fit(hm.LikelihoodMRS())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"false_alarm_every": 0}, "false_alarm_every must be"),
        ({"false_alarm_every": "30 days"}, "plain numbers"),
        ({"lateness": -1}, "lateness must be"),
        ({"hours": (9, 17)}, "hours= needs"),
        ({"cycle": 24}, "its own cycle"),
    ],
)
def test_bad_settings(seg, monitor, options, message):
    with pytest.raises(ValueError, match=message):
        monitor.set_params(**options).fit(seg)
    assert not hasattr(monitor, "model_")


@pytest.mark.parametrize(
    ("piece", "message"),
    [
        ({"times": [2001, np.nan]}, "finite"),
        ({"times": [2001], "now": np.inf}, "now must be finite"),
        ({"times": [2001], "now": [1, 2]}, "one time"),
        ({"times": [[2001, 2002]]}, "one-dimensional"),
        ({"times": pd.to_datetime(["2024-01-01"])}, "plain numbers"),
        ({"times": [2001], "marks": [1, 2]}, "one value for each"),
        ({"times": [2001], "marks": ["big"]}, "must be numbers"),
        ({"times": [2001], "gaps": [(5, 4)]}, "must end after"),
        ({"times": [2001], "gaps": [1, 2, 3]}, "pairs"),
        ({"times": hm.Events([[2001, 2002], [2003]])}, "one stream"),
    ],
)
def test_a_bad_piece_changes_nothing(monitor, piece, message):
    with pytest.raises(ValueError, match=message):
        monitor.update(**piece)
    assert (monitor.time_, monitor.n_events_) == (2000, 0)


def test_containers(monitor):
    for piece in (
        2001,
        np.float64(2002),
        [2003],
        (2004,),
        pd.Series([2005.0]),
        iter([2006]),
        pd.DataFrame({"t": [2007]}),
    ):
        monitor.update(piece)
    assert (monitor.time_, monitor.n_events_) == (2007, 7)


@pytest.mark.parametrize("at", [0, 700, 2000])
def test_saved_and_resumed(monitor, tmp_path, at):
    monitor.update(LIVE[:at])
    monitor.save(tmp_path / "monitor.json")
    resumed = hm.Monitor.load(tmp_path / "monitor.json")
    assert resumed.get_params() == monitor.get_params()
    assert resumed.update(LIVE[at:], 4000) == monitor.update(LIVE[at:], 4000) != []


def test_the_sample_file_resumes():
    """It was saved at 11:00 on a Monday, from a market that is open 09:30 to 16:00 with 20 trades an hour."""
    monitor = hm.Monitor.load(SAMPLE)
    assert monitor.false_alarm_every_ == monitor.model_.axis.to_length(monitor.false_alarm_every)
    assert f"{monitor.time_:%a %H:%M %Z}" == "Mon 11:00 EST"
    (alarm,) = monitor.update(now=monitor.time_ + pd.Timedelta("4h"))
    assert abs(alarm.time - pd.Timestamp("2024-02-12T11:53:37.081000-05:00")) < pd.Timedelta(
        "1ms"
    )  # as before saving


def test_the_second_formats_sample_resumes():
    """Its last row, at 9000, was still waiting to be confirmed. Its covariates reach to 1100."""
    monitor = hm.Monitor.load(SAMPLE.with_name("monitor_v2.json"))
    assert monitor.update([300.5, 301.0], types=[("a", 1), ("b", 2)]) == []
    assert (monitor.n_events_, monitor.n_late_, monitor.time_) == (3, 1, 301)
    with pytest.raises(ValueError, match="known only until 1100"):
        monitor.update(now=1200)


DAMAGE = {
    "not JSON": lambda text: text[: len(text) // 2],
    "not a file that Monitor.save wrote": lambda text: "[]",
    "newer.*upgrade": lambda text: json.dumps(json.loads(text) | {"version": 99}),
    "damaged or was edited": lambda text: text.replace('"n_alarms": 0', '"n_alarms": 1'),
    "damaged": lambda text: json.dumps(json.loads(text) | {"content": None}),
}


@pytest.mark.parametrize("message", DAMAGE)
def test_damaged_files(tmp_path, message):
    (tmp_path / "bad.json").write_text(DAMAGE[message](SAMPLE.read_text()))
    with pytest.raises(ValueError, match=f"bad.json.*{message}"):
        hm.Monitor.load(tmp_path / "bad.json")


def test_types(tmp_path):
    """A ring of three types reverses, which leaves the pooled stream as it was."""
    rings = [0.2 * np.eye(3) + 0.3 * np.roll(np.eye(3), turn, axis=0) for turn in (1, -1)]
    kernels = [[[hm.ExpKernel(4 * weight, 4) for weight in row] for row in ring] for ring in rings]
    events = hm.simulate(
        hm.HawkesModel([0, 1800, 2100], [[0.5] * 3] * 2, kernels, types=list("abc")), random_state=0
    )
    t, k = events.times[0], events.types[0]
    monitor = hm.Monitor(RARE).fit(hm.Events(t[t < 1500], 0, 1500, types=k[t < 1500]))
    assert monitor.model_.influence[0] == pytest.approx(rings[0], abs=0.2)
    for types, message in [(None, "in types="), (["z"], "'z' is not one of")]:
        with pytest.raises(ValueError, match=message):
            monitor.update([1501], types=types)
    (alarm,) = same_however_split(monitor, t[t > 1500], 2100, types=k[t > 1500])
    assert 1800 < alarm.time < 1950 and alarm.changed.startswith("strength")
    monitor.save(tmp_path / "typed.json")
    assert hm.Monitor.load(tmp_path / "typed.json").update(hm.Events(t[t > 1500], types=k[t > 1500])) == [
        alarm
    ]
    alarm, *_ = monitor.update(t[(t > 1500) & (k != "b")][:300], types=k[(t > 1500) & (k != "b")][:300])
    assert alarm.changed == "baseline of b"
