"""Model files: exact round trips, safe writes, damage, and the files of every released format."""

import copy
import datetime
import errno
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from dateutil import tz

import hawkes_mrs as hm
from hawkes_mrs._process.covariates import Covariates
from hawkes_mrs._process.cycle import Cycle, Profile
from hawkes_mrs._process.kernels import OmoriKernel
from hawkes_mrs._process.model import with_changes
from hawkes_mrs._process.place_law import PlaceLaw
from hawkes_mrs._process.sizes import Bursts, MarkLaw, MarkTable
from hawkes_mrs._process.trend import Levels, Trend

FOLDER = Path(__file__).parents[1] / "models"
KERNELS = [
    hm.ExpKernel(1 / 3, 0.1 + 0.2),
    hm.SumExpKernel([2, 0, 1e-300], [6, 1, 0.3]),
    hm.PowerLawKernel(1.25, 0.2, 1.5),
    hm.TabulatedKernel([0.5, 1, 2.5], [0, 2 / 7, 0.1]),
]
EDGES, MU = [0, 1 / 3, 7, 12.5, 24], [2, 1e-7, 0.1, 2 / 3]


def build(axis=None, periodic=False):
    return hm.HawkesModel(EDGES, MU, KERNELS, periodic=periodic, axis=axis)


def dated(text, zone=None, unit="day"):
    return hm.TimeAxis(pd.Timestamp(text, tz=zone) if zone else pd.Timestamp(text), unit)


PARIS = dated("2024-03-01", "Europe/Paris", unit="h")
FACTORS = {
    "cycle": Cycle([Profile("day", [0.5, 1.5, 0.5], [0, 0.25, 0.75, 1], [False, True, True])], PARIS),
    "bursts": Bursts([1 / 7, 9], [0, 2], [30, 12.5], 1e-6, n_realizations=4),
    "mark_law": MarkLaw(1.8, 6.5, (MarkTable((3.0, 4.5), (9.0, 1.0)), MarkTable((3.5,), (2.0,))), (7.0,)),
}


class Box(hm.Kernel):
    def __init__(self, height, support):
        self.height, self.support = height, support

    def evaluate(self, lags):
        return np.full(len(lags), self.height)


class Sale(hm.BaselineFactor):
    def __init__(self, days, gain):
        self.days, self.gain = days, gain

    def knots(self, start, end):
        return self.days

    def heights(self, times):
        return np.where(np.searchsorted(self.days, times) % 2, self.gain, 1.0)


# What each file in tests/models holds. Users have files like these: add to them, and never change one.
RELEASED = {
    "v1_plain.json": build(),
    "v1_dated.json": build(dated("2024-03-01 09:30:00.000000001", "America/New_York")),
    "v1_zoneless.json": build(dated("1999-12-31 23:59:59", unit="min")),
    "v1_offset.json": build(dated("2024-03-01 09:30+05:30", unit="s")),
    "v1_folded.json": build(hm.TimeAxis(unit="h", cycle="day", tz="Europe/Paris"), periodic=True),
    "v2_factors.json": with_changes(build(PARIS), **FACTORS),
    "v2_omori.json": hm.HawkesModel([0, 20], [0], [OmoriKernel(3, 0.05, 0.9)]),
    "v3_classes.json": hm.HawkesModel([0, 20], [2], [Box(0.25, 2)], factors=[Sale(np.array([3.0, 5]), 4)]),
    "v3_factors.json": hm.HawkesModel(
        [0, 20],
        [2],
        [hm.ExpKernel(1, 2)],
        factors=[
            Trend([0, 5, 20], [0.4, 1.2], [0.1, 0.2], 0.5, 8, 0.9),
            Levels([0.5, 1.5]),
            Covariates(
                [0, 10],
                [[1.5, 0], [0, 1]],
                {"rain": [], "sky": ["a", "b"]},
                25,
                [[0.1, 0, 0.2], [-1, -2, 0]],
                0.3,
            ),
        ],
        place_law=PlaceLaw(
            [1, 2], 3, [0.5, 2], [1], [0.5, 0.4, 0.1], [[3, 0, 1, 0.5], [9, 2, 2, 1]], 1, 0.2, 3, (40, -74)
        ),
    ),
    "v2_types.json": hm.HawkesModel(
        [0, 20],
        [[0.5, 0.25]],
        [[[hm.ExpKernel(1, 3), None], [hm.TabulatedKernel([0, 2], [0.5, 0]), hm.ExpKernel(0.5, 2)]]],
        types=["bid", ("ask", 1)],
        bursts=Bursts([9.0], [0], [12], 1e-9, codes=[1]),
    ),
}


def contents(model):
    """Everything in a model, read without the help of its own equality."""
    names = ("alphas", "betas", "alpha", "cutoff", "exponent", "lags", "values")
    kernels = [
        (type(k), [np.asarray(getattr(k, name, ())).tolist() for name in names]) for k in model.kernels
    ]
    labels = [str(label) for label in model.axis.to_labels(model.edges)]  # these show the zone's offsets
    axis = (model.origin, model.unit, model.axis.cycle, model.axis.tz, labels)
    cycle = model.cycle and (model.cycle.periods, model.cycle(np.arange(1000.0)).tolist())
    bursts = model.bursts and [np.asarray(value).tolist() for value in vars(model.bursts).values()]
    factors = [(type(factor), factor(np.arange(30.0)).tolist()) for factor in model.factors]
    law = model.mark_law and vars(model.mark_law)
    factors += [
        repr(vars(own)) for own in (model.place_law, *model.factors) if isinstance(own, PlaceLaw | Levels)
    ]
    return model.edges.tolist(), model.mu.tolist(), kernels, model.periodic, axis, cycle, bursts, law, factors


@pytest.mark.parametrize("name", RELEASED)
def test_released_files_load_whole(name):
    assert contents(hm.HawkesModel.load(FOLDER / name)) == contents(RELEASED[name])


def test_every_file_is_checked_and_the_current_format_has_one(tmp_path):
    RELEASED["v3_classes.json"].save(tmp_path / "model.json")
    version = json.loads((tmp_path / "model.json").read_text())["version"]
    assert {path.name for path in FOLDER.glob("*.json")} == set(RELEASED)
    assert {json.loads((FOLDER / name).read_text())["version"] for name in RELEASED} == set(
        range(1, version + 1)
    )


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(
    "axis",
    [
        None,
        hm.TimeAxis(unit="ms"),
        hm.TimeAxis(unit="day", cycle="week"),
        hm.TimeAxis(unit="h", cycle="day", tz="Asia/Kolkata"),
        dated("2024-03-01"),
        dated("1356-10-18 22:00", unit="year"),
        dated("2024-03-01", "UTC"),
        dated("2024-03-01 09:30:00.123456789", "America/New_York"),
        dated("2024-03-01", tz.gettz("America/New_York")),
        dated("2024-03-01", datetime.timezone(datetime.timedelta(hours=-3, minutes=-30))),
        dated("1857-01-09 08:20", "America/Los_Angeles"),  # local mean time, an offset with seconds
        hm.TimeAxis(
            pd.Timestamp("2024-11-03 06:30Z").tz_convert("America/New_York"), "h"
        ),  # the second 01:30
        hm.TimeAxis(pd.Timestamp("2024-03-01").as_unit("ns"), "ns"),
    ],
)
def test_the_round_trip_is_exact(axis, periodic, tmp_path):
    model, path, times = build(axis, periodic), tmp_path / "modèle 1.json", np.linspace(0, 23, 40)
    model.save(path)
    loaded = hm.HawkesModel.load(str(path))
    assert contents(loaded) == contents(model)
    assert loaded == model
    assert loaded.log_likelihood(times) == model.log_likelihood(times)


@pytest.mark.parametrize("name", RELEASED)
def test_a_model_is_written_in_the_earliest_version_that_holds_it(name, tmp_path):
    RELEASED[name].save(tmp_path / name)
    assert json.loads((tmp_path / name).read_text()) == json.loads((FOLDER / name).read_text())


@pytest.mark.parametrize("factor", FACTORS)
def test_each_factor_comes_back_on_its_own(factor, tmp_path):
    model = with_changes(build(PARIS), **{factor: FACTORS[factor]})
    model.save(tmp_path / "model.json")
    assert contents(hm.HawkesModel.load(tmp_path / "model.json")) == contents(model)


def test_every_digit_survives(tmp_path):
    rng = np.random.default_rng(0)
    edges, mu = 1.7e9 + np.cumsum(rng.random(201)), 10 ** rng.uniform(-300, 300, 200)
    hm.HawkesModel(edges, mu, KERNELS[:1] * 200).save(tmp_path / "model.json")
    loaded = hm.HawkesModel.load(tmp_path / "model.json")
    assert (loaded.edges.tobytes(), loaded.mu.tobytes()) == (edges.tobytes(), mu.tobytes())


@pytest.fixture
def saved(tmp_path):
    RELEASED["v1_dated.json"].save(tmp_path / "model.json")
    return tmp_path / "model.json"


def test_saving_replaces_the_file_and_leaves_nothing_else(saved):
    build().save(saved)
    assert hm.HawkesModel.load(saved) == build()
    assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(saved, monkeypatch, error):
    def fail(descriptor):
        raise error

    before = saved.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(error)):
        build().save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


NAMELESS = datetime.timezone(datetime.timedelta(seconds=100))


def test_a_function_is_saved_as_a_table_and_says_so(tmp_path):
    with pytest.warns(hm.HawkesWarning, match="FunctionKernel was saved as a table"):
        hm.HawkesModel([0, 1], [1], [hm.FunctionKernel(np.exp, 1)]).save(tmp_path / "model.json")
    (kernel,) = hm.HawkesModel.load(tmp_path / "model.json").kernels
    np.testing.assert_allclose(kernel([0, 0.3, 1, 2]), [1, np.exp(0.3), np.e, 0], rtol=1e-3)


def test_a_subclass_of_a_built_in_kernel_does_not_come_back_as_its_parent(tmp_path):
    class Doubled(hm.ExpKernel):
        def evaluate(self, lags):
            return 2 * super().evaluate(lags)

    hm.HawkesModel([0, 1], [1], [Doubled(1, 2)]).save(tmp_path / "model.json")
    (kernel,) = hm.HawkesModel.load(tmp_path / "model.json").kernels
    assert type(kernel) is Doubled and kernel(0) == 2


def test_tables_stand_in_for_classes_that_are_not_defined(tmp_path):
    text = (FOLDER / "v3_classes.json").read_text()
    (tmp_path / "model.json").write_text(text.replace('"Box"', '"os.system"').replace('"Sale"', '"Other"'))
    with pytest.warns(hm.HawkesWarning, match="is not defined here"):
        model = hm.HawkesModel.load(tmp_path / "model.json")
    times = np.linspace(0.5, 19.5, 40)
    assert model.log_likelihood(times) == pytest.approx(RELEASED["v3_classes.json"].log_likelihood(times))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (build(dated("2024-03-01", NAMELESS)), "time zone.*no name"),
        (build(hm.TimeAxis(unit="h", cycle="day", tz="Mars/Olympus")), "Unknown time zone"),
    ],
)
def test_what_would_not_come_back_is_not_saved(saved, model, message):
    before = saved.read_bytes()
    with pytest.raises(ValueError, match=message):
        model.save(saved)
    assert saved.read_bytes() == before


def test_a_missing_file_or_folder_is_named(tmp_path):
    for action in (hm.HawkesModel.load, build().save):
        with pytest.raises(FileNotFoundError, match=r"absent.+model\.json"):
            action(tmp_path / "absent" / "model.json")


def test_a_truncated_or_foreign_file_is_refused(saved):
    whole = saved.read_bytes().rstrip()
    foreign = [b"[1]", b"null", b'{"format": "other"}', b"\x80\x04\x95\xff", b"[" * 100_000]
    for content in [*(whole[:size] for size in range(0, len(whole), 7)), *foreign]:
        saved.write_bytes(content)
        with pytest.raises(ValueError, match=r"model\.json: it is (damaged|not a hawkes_mrs model)"):
            hm.HawkesModel.load(saved)


def places(node, path=()):
    """The path to every value in a JSON document."""
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, child in children:
        yield (*path, key)
        yield from places(child, (*path, key))


@pytest.mark.parametrize(
    "junk", ["missing", "junk", True, float("nan"), 10**400, {}, [[]]], ids=lambda x: str(x)[:8]
)
@pytest.mark.parametrize("name", ["v1_dated.json", "v2_factors.json"])
def test_damage_to_any_value_is_noticed(name, saved, junk):
    document = json.loads((FOLDER / name).read_text())
    for *parents, key in places(document):
        node = damaged = copy.deepcopy(document)
        for parent in parents:
            node = node[parent]
        if junk == "missing":
            del node[key]
        elif isinstance(node[key], bool) and junk is True:
            continue
        else:
            node[key] = junk
        saved.write_text(json.dumps(damaged))
        with pytest.raises(ValueError, match="Cannot load the model"):
            hm.HawkesModel.load(saved)
            pytest.fail(f"{junk!r} at {[*parents, key]} went unnoticed")


def test_a_newer_file_asks_for_an_upgrade(saved):
    saved.write_text(json.dumps({"format": "hawkes_mrs.model", "version": 99, "regimes": []}))
    with pytest.raises(ValueError, match=r"version 99.*upgrade hawkes_mrs"):
        hm.HawkesModel.load(saved)


@pytest.mark.parametrize(
    ("key", "junk"),
    [
        *(("types", junk) for junk in ("missing", None, [], ["a"], ["a", "a"], ["a", None], ["a", {}])),
        *(("mu", junk) for junk in ([0.5, 0.25], [[0.5]], [[0.5, True]], [[0.5, [1]]])),
        *(("kernels", junk) for junk in ([None], [[None, None]], [[[None, None]]], [[[1, 1], [1, 1]]])),
        ("version", 1),
    ],
    ids=repr,
)
def test_damage_to_a_network_is_noticed(key, junk, tmp_path):
    document = json.loads((FOLDER / "v2_types.json").read_text()) | {key: junk}
    if junk == "missing":
        del document[key]
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match="Cannot load the model"):
        hm.HawkesModel.load(tmp_path / "model.json")
