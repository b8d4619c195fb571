"""`--type` on the command line."""

import csv
import json

import numpy as np
import pandas as pd
import pytest

import hawkes_mrs as hm
from hawkes_mrs.__main__ import main

FORMULA, CODE = "=1+1", "$x^$\x1b[31m"


@pytest.fixture
def orders(tmp_path, monkeypatch):
    """One type triggers the other, and halfway they swap roles."""
    one_way = np.array([[None, None], [hm.ExpKernel(3, 4), None]])
    model = hm.HawkesModel([0, 300, 600], [[1, 1]] * 2, [one_way, one_way.T], types=[FORMULA, CODE])
    events = hm.simulate(model, random_state=0)
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"time": events.times[0], "side": events.types[0]}).to_csv("orders.csv", index=False)
    return ["orders.csv", "--type", "side"]


def test_the_report_names_the_links_and_labels_stay_text(orders, capsys):
    assert main([*orders, "--summary", "table.csv", "--model", "model.json"]) == 0
    report = capsys.readouterr().out
    assert f"{FORMULA} → {CODE!r}" in report and "in segment 1" in report and "\x1b" not in report
    assert hm.HawkesModel.load("model.json").types == [CODE, FORMULA]
    with open("table.csv", encoding="utf-8") as file:
        named = [cell for row in csv.reader(file) for cell in row if FORMULA in cell]
    assert named and all(cell[0].isalpha() for cell in named)


def test_the_json_holds_the_network(orders, capsys):
    assert main([*orders, "--json"]) == 0
    network = json.loads(capsys.readouterr().out)["network"]
    assert network["types"] == [CODE, FORMULA]
    np.testing.assert_allclose(network["influence"], [[[0, 0.75], [0, 0]], [[0, 0], [0.75, 0]]], atol=0.25)
    assert (FORMULA, CODE) in {(change["source"], change["target"]) for change in network["changes"]}


def test_a_method_that_pools_says_so(orders, capsys):
    assert main([*orders, "--method", "mrs", "--json"]) == 0
    results = json.loads(capsys.readouterr().out)
    assert results["network"] is None and any("were pooled" in note for note in results["notes"])
