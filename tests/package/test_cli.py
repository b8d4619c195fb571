"""The command line: whole jobs in a subprocess, and mistakes in this one, which starts faster."""

import inspect
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hawkes_mrs as hm
from hawkes_mrs.__main__ import main
from hawkes_mrs._command.options import FITTING, FOLDING, METHODS, READING

pytestmark = pytest.mark.filterwarnings("ignore::hawkes_mrs.HawkesWarning")


def run(folder, *arguments, **options):
    command = [sys.executable, "-m", "hawkes_mrs", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False, **options)
    done.stderr = re.sub(r"\Ahawkes_mrs: compiling.*\n", "", done.stderr)  # if this is the first run
    return done


def is_png(path):
    return path.read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def log(tmp_path, monkeypatch):
    """Three weeks, to the second, that are four times as busy from 08:00 to 18:00; and one broken row."""
    rng = np.random.default_rng(0)
    seconds = np.r_[rng.integers(0, 86_400, 1200), rng.integers(8 * 3600, 18 * 3600, 1500)]
    stamps = pd.Timestamp("2024-01-01") + pd.to_timedelta(
        seconds + 86_400 * rng.integers(0, 21, 2700), unit="s"
    )
    rows = ["Day;Clock;Kind", *stamps.strftime("%d/%m/%Y;%H:%M:%S;call"), "?;?;call", "05/01/2024;12:00;test"]
    (tmp_path / "log.csv").write_text("\n".join(rows))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "log.csv"


def test_the_demo(tmp_path):
    result = run(tmp_path, "--summary", "table.csv")
    assert (result.returncode, result.stderr) == (0, "")
    assert is_png(tmp_path / "paper_segments.png") and is_png(tmp_path / "coal_segments.png")
    np.testing.assert_allclose(pd.read_csv(tmp_path / "table_paper.csv").start, [0, 200, 600], atol=10)
    assert pd.read_csv(tmp_path / "table_coal.csv").start.between(1886, 1893).any()


def test_a_job_from_standard_input_equals_the_same_job_in_python(log):
    options = ["--time", "day", "clock", "--where", "kind == call", "--errors", "drop", "--unit", "h"]
    options += ["--fold", "day", "--keep", "weekdays", "--model", "model.json", "--summary", "table.csv"]
    result = run(log.parent, "-", *options, input=log.read_text())
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.count("Dropped 1 row") == 1
    assert is_png(log.with_name("events_segments.png"))

    events = hm.read_events(log, where={"kind": "call"}, errors="drop", unit="h").fold("day", keep="weekdays")
    seg = hm.segment(events)
    np.testing.assert_allclose(seg.cuts_, [8, 18], atol=0.3)
    np.testing.assert_allclose(hm.HawkesModel.load("model.json").edges, seg.model_.edges)
    np.testing.assert_allclose(pd.read_csv("table.csv").mu, seg.summary().mu)
    assert all(start in result.stdout for start in seg.summary().start)


@pytest.mark.skipif(not os.environ.get("HAWKES_MRS_DATA"), reason="HAWKES_MRS_DATA is not set")
@pytest.mark.parametrize("n_segments", [2, 4])
def test_new_york_with_the_papers_settings(tmp_path, n_segments, monkeypatch, capsys):
    path = Path(os.environ["HAWKES_MRS_DATA"]).resolve() / "nyc_collisions_2018-06_2018-09.csv.gz"
    options = (
        "--fold day --keep weekdays --method gp-mrs --n-sectors 12 --n-bins 20 --support 8min --summary t.csv"
    )
    monkeypatch.chdir(tmp_path)
    assert main([str(path), *options.split(), f"--n-segments={n_segments}"]) == 0
    printed = capsys.readouterr().out
    table = pd.read_csv(tmp_path / "t.csv")
    assert (len(table), table.n_events.sum()) == (n_segments, 59_020)
    assert all(re.fullmatch(r"\d\d:00", start) and start in printed for start in table.start)
    assert (table.mu > 0).all() and "phi(0)" in printed
    assert is_png(tmp_path / "nyc_collisions_2018-06_2018-09_segments.png")


def test_rounding_correction_can_be_turned_off(log, capsys):
    options = "--errors drop --method mrs --n-sectors 4 --support 1h --no-correct-rounding --figure a.svg"
    assert main([str(log), *options.split()]) == 0
    assert "NOT corrected" in " ".join(capsys.readouterr().out.split())
    assert "<svg" in Path("a.svg").read_text()


def arguments_of(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name for p in parameters if p.kind != p.VAR_KEYWORD} - {"self", "source", "events"}


def test_every_argument_has_a_flag_and_every_flag_an_argument():
    assert arguments_of(hm.read_events) == set(READING)
    assert arguments_of(hm.Events.fold) - {"period", "tz"} == set(FOLDING) - {"fold"}
    fitting = [hm.segment, *(getattr(hm, name) for name in METHODS.values())]
    objects = {"factors"}  # which only a program can make
    assert set().union(*map(arguments_of, fitting)) - objects == set(FITTING) - {"method"}


@pytest.fixture
def shop(tmp_path, monkeypatch):
    """Ten days of sales from 09:00 to 17:00, three times as frequent from the sixth."""
    rng = np.random.default_rng(0)
    days = np.r_[rng.integers(0, 10, 300), rng.integers(5, 10, 300)]
    stamps = pd.Timestamp("2024-01-01") + pd.to_timedelta(24 * days + rng.uniform(9, 17, 600), unit="h")
    table = {"time": stamps, "mag": rng.exponential(0.4, 600).round(2), "items": rng.integers(1, 3, 600)}
    pd.DataFrame(table).sort_values("time").to_csv(tmp_path / "shop.csv", index=False)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "shop.csv"


@pytest.mark.parametrize(
    ("words", "reading", "fitting"),
    [
        (
            "--hours 09:00 17:00 --no-mark --cycle none",
            {"hours": ("09:00", "17:00"), "mark": False},
            {"cycle": None},
        ),
        (
            "--mark items --gaps 2024-01-02 2024-01-03 --gaps 2024-01-08 2024-01-09 "
            "--cycle day --support 8min --unit h",
            {
                "unit": "h",
                "mark": "items",
                "gaps": [("2024-01-02", "2024-01-03"), ("2024-01-08", "2024-01-09")],
            },
            {"cycle": "day", "support": 8 / 60},
        ),
        (
            "--count items --batches merge --no-mark",
            {"count": "items", "batches": "merge", "mark": False},
            {},
        ),
    ],
)
def test_json_equals_the_same_job_in_python(shop, capsys, words, reading, fitting):
    assert main(["shop.csv", "--json", *words.split()]) == 0
    out, err = capsys.readouterr()
    results = json.loads(out, parse_constant=pytest.fail)
    seg = hm.segment(hm.read_events(shop, **reading), **fitting)
    table, printed = seg.summary(), pd.DataFrame(results["segments"])
    assert (err, os.listdir()) == ("", ["shop.csv"])
    assert list(printed) == list(table) and len(results["notes"]) >= len(seg.notes_)
    assert pd.to_datetime(printed.start, format="ISO8601").tolist() == table.start.tolist()
    np.testing.assert_allclose(results["cuts"], seg.cuts_)
    np.testing.assert_allclose(printed[["n_events", "mu"]], table[["n_events", "mu"]])


def test_etas_equals_the_same_job_in_python(shop, capsys):
    fit = hm.ETAS(reference=2).fit(hm.read_events(shop))
    assert main(["shop.csv", "--method", "etas", "--reference", "2", "--json"]) == 0
    results = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert results["log_likelihood"] == pytest.approx(fit.log_likelihood_)
    assert results["parameters"]["K"]["estimate"] == pytest.approx(fit.K_)
    assert main(["shop.csv", "--method", "etas"]) == 0
    assert f"{fit.log_likelihood_:.2f}" in capsys.readouterr().out and is_png(Path("shop_etas.png"))


def test_a_printed_summary_is_the_file_and_everything_else_goes_to_standard_error(shop, capsys):
    assert main(["shop.csv", "--summary", "-", "--model", "model.json"]) == 0
    out, err = capsys.readouterr()
    assert pd.read_csv(io.StringIO(out)).n_events.sum() == 600
    assert err.startswith("Note: ") and err.endswith("Wrote model.json\n")
    assert sorted(os.listdir()) == ["model.json", "shop.csv"]

    Path("model.json").chmod(0o600)
    assert main(["shop.csv", "--summary", "table.csv", "--model", "model.json"]) == 0
    report = capsys.readouterr().out
    assert Path("table.csv").read_text() == out
    assert report.endswith("Wrote shop_segments.png\nReplaced model.json\nWrote table.csv\n")
    assert Path("model.json").stat().st_mode & 0o777 == 0o600
    findings = hm.segment(hm.read_events(shop)).describe().splitlines()[0].split()
    assert report.split()[: len(findings)] == findings


def test_bad_input_is_one_line_from_a_real_process(log):
    result = run(log.parent, log)
    assert (result.returncode, result.stdout) == (2, "")
    assert re.fullmatch(r"hawkes_mrs: Unreadable time in row 2702: .*--errors 'drop'.\n", result.stderr)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("absent.csv", "No such file"),
        (".", "is a folder"),
        ("--time Day log.csv", "needs a FILE"),
        ("log.csv --frobnicate", "unrecognized"),
        ("log.csv --n-segments two", "invalid int"),
        ("log.csv --time When", "no column 'When'"),
        ("log.csv --time a,tz=1", "no column 'a,tz=1'"),
        ("log.csv --keep weekdays", "needs --fold"),
        ("log.csv --n-bins 8", "does not apply to --method likelihood"),
        ("log.csv --method mrs --theta0 1", "does not apply to --method mrs"),
        ("log.csv --errors drop --fold month", "other than 'day' or 'week' must be"),
        ("log.csv --errors drop --support long", "--support must be a number above 0 or a length"),
        ("log.csv --errors drop --n-segments 0", "n_segments must be"),
        ("log.csv --errors drop --tz Mars/Base", "Unknown time zone"),
        ("log.csv --summary log.csv", "overwrite the input"),
        ("log.csv --model link.csv", "overwrite the input"),
        ("log.csv --model a --summary ./a", "overwrite the model"),
        ("log.csv --summary absent/a.csv", "Cannot write"),
        ("log.csv --summary .", "ordinary file"),
        ("log.csv --figure a.doc", "must end in"),
        ("log.csv --model -", "ordinary file"),
        ("log.csv --json --summary -", "both print"),
        ("log.csv --mark Kind --no-mark", "not allowed with"),
        ("log.csv --gaps 2024-01-02", "expected 2 arguments"),
        ("log.csv --method mrs --cycle day", "does not apply to --method mrs"),
    ],
)
def test_mistakes(log, capsys, words, message):
    os.link(log, "link.csv")
    before = log.read_bytes()
    assert main(words.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1) and message in err
    assert (sorted(os.listdir()), log.read_bytes()) == (["link.csv", "log.csv"], before)


def test_the_default_method_is_given_the_jobs_and_prints_the_same(tmp_path, monkeypatch, capsys):
    np.savetxt(tmp_path / "times.txt", hm.datasets.make_paper_scenario(1).times[0])
    fit, jobs, printed = hm.LikelihoodMRS.fit, [], []
    monkeypatch.setattr(hm.LikelihoodMRS, "fit", lambda self, X: jobs.append(self.n_jobs) or fit(self, X))
    for n_jobs in ("1", "2"):
        assert main([str(tmp_path / "times.txt"), "--json", "--n-jobs", n_jobs]) == 0
        printed.append(capsys.readouterr().out)
    assert jobs == [1, 2] and printed[0] == printed[1]
