"""hawkes-mrs --watch."""

import io
import json
import signal
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest

import hawkes_mrs as hm
from hawkes_mrs.__main__ import main

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")

TIMES = hm.simulate(hm.HawkesModel([0, 1200, 1400], [1, 4], [hm.ExpKernel(2, 4)] * 2), random_state=0).times[
    0
]
KNOWN, LIVE = TIMES[TIMES < 1000], TIMES[TIMES >= 1000]


@pytest.fixture
def watch(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("known.txt", KNOWN)

    def run(lines, *arguments):
        monkeypatch.setattr(sys, "stdin", io.StringIO("\n".join(map(str, lines))))
        status, (out, err) = main(arguments), capsys.readouterr()
        return status, [json.loads(line) for line in out.splitlines()], err

    return run


def test_it_prints_the_librarys_alarms_and_resumes(watch):
    expected = [alarm[:3] for alarm in hm.Monitor(1e5).fit(KNOWN).update(LIVE, now=2000)]
    first = watch(
        ["time", *LIVE[:300]], "known.txt", "--watch", "--false-alarm-every", "1e5", "--state", "m.json"
    )
    second = watch([*LIVE[290:], "now 2000"], "--watch", "--state", "m.json")
    assert (first[0], second[0], len(expected)) == (0, 0, 2)
    assert [(a["time"], a["since"], a["changed"]) for a in first[1] + second[1]] == expected
    assert "Line 1 ('time')" in first[2] and "10 late or repeated" in second[2] and "--lateness" in second[2]
    status, _, err = watch([], "--watch", "--state", "m.json", "--false-alarm-every", "5")
    assert status == 2 and "another --false-alarm-every" in err


def test_dates(watch):
    stamps = (pd.Timestamp("2024-05-01", tz="UTC") + pd.to_timedelta(TIMES, unit="min")).round("us")
    pd.DataFrame({"time": stamps[: len(KNOWN)]}).to_csv("known.csv", index=False)
    lines = [json.dumps({"time": stamp.isoformat()}) for stamp in stamps[len(KNOWN) :]]
    _, (alarm,), _ = watch(lines, "known.csv", "--watch", "--false-alarm-every", "90 days")
    assert "2024-05-01T20:00" < alarm["time"] < "2024-05-01T20:30" and alarm["time"].endswith("+00:00")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--watch", "needs a FILE"),
        ("- --watch", "needs a FILE"),
        ("known.txt --state m.json", "--state needs --watch"),
        ("known.txt --watch --figure a.png", "--figure does not apply"),
        ("known.txt --watch --method etas", "makes cuts"),
        ("known.txt --watch --wall-clock", "needs dated events"),
        ("known.txt --watch --errors raise", "Line 1 ('?')"),
        ("known.txt --watch --state known.txt", "Cannot load the monitor"),
        ("known.txt --watch --state nowhere/m.json", "nowhere"),
    ],
)
def test_mistakes(watch, arguments, message):
    status, alarms, err = watch(["?"], *arguments.split())
    assert (status, alarms) == (2, []) and message in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_the_wall_clock_rings_through_an_open_pipe_and_a_stop_saves(tmp_path):
    stamps = pd.Timestamp("2024-05-01") + pd.to_timedelta(KNOWN, unit="min")
    pd.DataFrame({"time": stamps}).to_csv(tmp_path / "known.csv", index=False)
    command = [
        sys.executable,
        "-m",
        "hawkes_mrs",
        "known.csv",
        "--watch",
        "--wall-clock",
        "--state",
        "m.json",
    ]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) as process:
        patience = threading.Timer(300, process.kill)  # so that a fault cannot hang the tests
        patience.start()
        line = process.stdout.readline()
        patience.cancel()
        alarm = json.loads(line)
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 130
    assert alarm["time"].startswith("2024-05-01T1") and alarm["rate_ratio"] == 0
    assert hm.Monitor.load(tmp_path / "m.json").n_alarms_ == 1
