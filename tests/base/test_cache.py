"""The disk cache of compiled functions, on two small modules that pose as part of the package."""

import importlib.util
import sys

import pytest

CALLEE = """
from hawkes_mrs._base.support import jit
OFFSET = {offset}
UNUSED = {unused}

@jit
def scaled(x):
    return {factor} * x
"""
CALLER = """
from hawkes_mrs._base.support import jit
from hawkes_mrs.callee import OFFSET, scaled

@jit
def answer(x):
    return scaled(x) + OFFSET
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Import both modules afresh, as a new process would; give the answer, and whether it came from disk."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "caller.py").write_text(CALLER)

    def run(factor=2, offset=1, unused=0):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor=factor, offset=offset, unused=unused))
        for name in ("callee", "caller"):
            spec = importlib.util.spec_from_file_location(f"hawkes_mrs.{name}", tmp_path / f"{name}.py")
            module = importlib.util.module_from_spec(spec)
            monkeypatch.setitem(sys.modules, spec.name, module)
            spec.loader.exec_module(module)
        return module.answer(10), bool(module.answer.stats.cache_hits)

    assert run() == (21, False)
    return run


def test_an_edit_in_another_module_recompiles_only_what_it_reaches(run):
    assert run() == (21, True)
    assert run(unused=5) == (21, True)
    assert run(factor=3) == (31, False)
    assert run(factor=3, offset=7) == (37, False)
    assert run(factor=3, offset=7) == (37, True)


DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: content[:200] + bytes(len(content) - 250) + content[-50:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_rebuilt(run, tmp_path, suffix, damage):
    for path in tmp_path.rglob(f"*.{suffix}"):
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert run() == (21, False)
    assert run() == (21, True)


def test_a_cache_that_can_be_neither_read_nor_written_costs_only_time(run, tmp_path):
    for path in list(tmp_path.rglob("*.nbi")):
        path.unlink()
        path.mkdir()
    assert run() == (21, False)
