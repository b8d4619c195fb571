"""The pipe under seeded random faults: no good event is lost, nothing rings falsely, and a surge still rings."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import hawkes_mrs as hm
from hawkes_mrs.__main__ import main

ZONE = "America/New_York"
FORMS = {
    "log": ("", "%Y-%m-%d %H:%M:%S {level} disk full"),
    "table": ("level,when,host\n", "{level},%d/%m/%Y %H:%M:%S,web1"),
    "json": ("", '{{"ts": "%Y-%m-%dT%H:%M:%S.%f", "level": "{level}"}}'),
}


@pytest.mark.parametrize("seed", range(6))
def test_random_faults(seed, tmp_path, monkeypatch, capsys):
    """The clocks go back in the live stretch, which also has wrong stamps, junk, other levels, and a restart."""
    rng, (head, form) = np.random.default_rng(seed), list(FORMS.values())[seed % 3]

    def lines(low, high, rate):
        hours = np.sort(rng.uniform(low, high, rng.poisson(rate * (high - low))))
        stamps = pd.Timestamp("2024-10-25", tz=ZONE) + pd.to_timedelta(hours, "h")
        return [stamp.strftime(form.format(level=rng.choice(["ERROR", "INFO"]))) for stamp in stamps]

    def faulty(good):
        for place in np.linspace(20, len(good) - 20, 4).astype(int):
            wrong = pd.Timestamp("2024-11-08") + pd.Timedelta(days=rng.uniform(0, 5000))
            good[place:place] = [wrong.strftime(form.format(level="ERROR"))] + ["?? broken"] * rng.integers(2)
        return good

    def watch(live):
        monkeypatch.setattr("sys.stdin", io.StringIO("\n".join([*live, ""])))
        options = ["--tz", ZONE, "--where", "level == ERROR", "--false-alarm-every", "10 years"]
        assert (
            main([str(tmp_path / "app.log"), "--watch", "--state", str(tmp_path / "state.json"), *options])
            == 0
        )
        return capsys.readouterr()

    (tmp_path / "app.log").write_text(head + "\n".join([*lines(0, 205, 60), ""]))
    first, second = (
        faulty(lines(205, 225, 60)),
        faulty(lines(225 + rng.uniform(1, 10), 245, 60)) + lines(245, 246, 600),
    )
    printed = watch(first)
    assert not printed.out and "left out" in printed.err
    (alarm,) = map(json.loads, watch(second).out.splitlines())
    assert (
        pd.Timedelta(0)
        < pd.Timestamp(alarm["time"]) - pd.Timestamp("2024-10-25", tz=ZONE) - pd.Timedelta("245h")
        < pd.Timedelta("20min")
    )
    monitor = hm.Monitor.load(tmp_path / "state.json")
    assert (
        monitor.n_events_ == sum("ERROR" in line for line in first + second)
        and monitor.n_late_ + monitor.n_repeated_ == 8
    )


def test_a_watch_that_reads_nothing_stops_with_an_error(tmp_path, monkeypatch, capsys):
    np.savetxt(tmp_path / "times.txt", np.random.default_rng(0).uniform(0, 100, 200))
    monkeypatch.setattr("sys.stdin", io.StringIO("disk full\n" * 3))
    assert (
        main([str(tmp_path / "times.txt"), "--watch"]) == 2
        and "None of the 3 line(s)" in capsys.readouterr().err
    )
