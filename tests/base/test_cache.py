"""The disk cache of compiled functions, on two small modules that pose as part of the package."""

import importlib.util
import os
import subprocess
import sys

import pytest

CALLEE = """
from collections import namedtuple
from hawkes_mrs._base.support import jit
OFFSET = {offset}
UNUSED = {unused}
Pair = namedtuple("Pair", "{fields}")

@jit
def scaled(x):
    return {factor} * x + OFFSET
"""
CALLER = """
from hawkes_mrs._base.support import jit
from hawkes_mrs.callee import scaled

@jit
def answer(pair):
    return scaled(pair.wanted)
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import both modules afresh, as a new process would."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(factor=2, offset=1, unused=0, fields="wanted other", checkout="first", heading=""):
        sources = {
            "callee": CALLEE.format(factor=factor, offset=offset, unused=unused, fields=fields),
            "caller": heading + CALLER,
        }
        for name, source in sources.items():
            path = tmp_path / checkout / f"{name}.py"
            path.parent.mkdir(exist_ok=True)
            path.write_text(source)
            spec = importlib.util.spec_from_file_location(f"hawkes_mrs.{name}", path)
            module = importlib.util.module_from_spec(spec)
            monkeypatch.setitem(sys.modules, spec.name, module)
            spec.loader.exec_module(module)
        return sys.modules["hawkes_mrs.callee"], module

    return load


@pytest.fixture
def run(load):
    """Give the answer, and whether its code came from disk."""

    def run(**edits):
        callee, caller = load(**edits)
        return caller.answer(callee.Pair(wanted=10, other=0)), bool(caller.answer.stats.cache_hits)

    assert run() == (21, False)
    return run


def test_an_edit_in_another_module_recompiles_only_what_it_reaches(run):
    assert run() == (21, True)
    assert run(unused=5) == (21, True)
    assert run(factor=3) == (31, False)
    assert run(factor=3, offset=7) == (37, False)
    assert run(factor=3, offset=7) == (37, True)
    assert run() == (21, True)


def test_reordering_the_fields_of_an_argument_recompiles(run):
    assert run(fields="other wanted") == (21, False)


def test_code_is_shared_with_another_checkout_whose_lines_have_moved(run):
    assert run(checkout="second", heading="# a new comment\nUNRELATED = 1\n") == (21, True)


def test_code_built_around_a_constant_that_has_since_changed_is_not_saved(load):
    callee, caller = load()
    callee.scaled(10)
    callee.OFFSET = 7
    assert caller.answer(callee.Pair(10, 0)) == 21  # numba froze the old value
    callee, caller = load(offset=7)
    assert caller.answer(callee.Pair(10, 0)) == 27


def test_old_versions_are_deleted(run, tmp_path, monkeypatch):
    monkeypatch.setattr("hawkes_mrs._base.cache._VERSIONS_KEPT", 2)
    run(factor=3)
    run(factor=4)
    assert len(list(tmp_path.rglob("caller.answer-*"))) == 2
    assert run(factor=4) == (41, True)


DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: content[:200] + bytes(len(content) - 250) + content[-50:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_rebuilt(run, tmp_path, damage):
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert run() == (21, False)
    assert run() == (21, True)


@pytest.mark.parametrize(
    "change",
    ["del caching.CompileResultCacheImpl", "caching.CompileResultCacheImpl.reduce = lambda self: None"],
)
def test_a_numba_with_other_internals_costs_only_the_cache(change, tmp_path):
    script = (
        f"from numba.core import caching; {change}\n"
        "import numpy as np; from hawkes_mrs._likelihood.one_weight import best_weight\n"
        "print(round(best_weight(np.ones(6), 2.0, 0.0, 10.0), 6))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment)
    assert done.stdout == "2.0\n", done.stderr
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_cache_that_can_be_neither_read_nor_written_costs_only_time(run, tmp_path):
    for path in list(tmp_path.rglob("*.nbc")):
        path.unlink()
        path.mkdir()
    assert run() == (21, False)


HASHING = """
from hawkes_mrs._base.cache import cache_on_disk
import numba

@numba.njit
def same_hash(first, second):
    return hash(first) == hash(second)

cache_on_disk(same_hash)
print(same_hash("cut", "cut"), len(same_hash.stats.cache_hits))
"""


def test_code_that_hashes_text_loads_in_a_process_that_has_compiled_nothing(tmp_path):
    (tmp_path / "job.py").write_text(HASHING)
    command, environment = [sys.executable, tmp_path / "job.py"], os.environ | {"NUMBA_CACHE_DIR": ""}
    printed = [subprocess.check_output(command, env=environment, text=True) for _ in range(2)]
    assert printed == ["True 0\n", "True 1\n"]
