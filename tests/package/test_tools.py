"""The checks in tools/ can fail, and the how-to's steps for extending the package work as written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import export
import nbformat
import pytest
from private_names import borrowed

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("from hawkes_mrs._data.events import Events, _tidy", ["_tidy"]),
        ("print(seg._fits(2))", ["_fits"]),
        ("events._notes = []", ["_notes"]),
        ("class Own(Base):\n    def fit(self): self._prepare(); super()._finish()", []),
        ("class Own:\n    def _table(self): ...\nOwn()._table()", []),
        ("record._replace(mu=1).__class__", []),
    ],
)
def test_private_names(code, names):
    assert borrowed(code) == names


def test_what_nbdev_docs_leaves_behind_is_explained(tmp_path):
    (tmp_path / "nbs").mkdir()
    assert export.quarto_faults(tmp_path) == []
    (tmp_path / "nbs/_quarto.yml").touch()
    assert "make docs" in export.quarto_faults(tmp_path)[0]


def test_following_the_how_to_adds_a_kernel_with_no_lint_error(tmp_path):
    shutil.copytree(ROOT / "tools", tmp_path / "tools")
    shutil.copytree(ROOT / "nbs", tmp_path / "nbs", ignore=shutil.ignore_patterns("studies", "index.ipynb"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    steps = nbformat.read(ROOT / "nbs/howto/extending.ipynb", as_version=4).cells[-1].source
    cells = re.findall(r"```python\n(.*?)\n```", steps, flags=re.S)
    lines = re.findall(r"\| `(.*)` \|$", steps, flags=re.M)
    new, package = re.findall(r"`(nbs/\S+\.ipynb)`", steps)

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbformat.write(notebook, tmp_path / new)
    notebook = nbformat.read(tmp_path / package, as_version=4)
    for opening, line in zip(["_all_ = [\n", "_HOMES = {\n", "if TYPE_CHECKING:\n"], lines, strict=True):
        (cell,) = (cell for cell in notebook.cells if opening in cell.source)
        cell.source = cell.source.replace(opening, f"{opening}    {line}\n")
    nbformat.write(notebook, tmp_path / package)

    job = "import hawkes_mrs as hm; assert 'EchoKernel' in hm.__all__; print(hm.EchoKernel(0.5, 2, 1)(2))"
    tidy = [["-m", "ruff", "check", "--select", "I", "--fix", "nbs"], ["-m", "ruff", "format", "nbs"]]
    for command in [*tidy, ["tools/export.py"], ["-m", "ruff", "check", "nbs", "hawkes_mrs"], ["-c", job]]:
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run(
            [sys.executable, *command], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
    assert float(done.stdout) == 0.5


def test_running_notebooks_takes_several_paths_and_fails_on_a_wrong_one():
    def run(*paths):
        command = [sys.executable, "tools/run_notebooks.py", *paths]
        return subprocess.run(command, cwd=export.ROOT, capture_output=True, text=True)

    good = ["nbs/base/notes.ipynb", "nbs/base/on_demand.ipynb"]
    assert "2 passed, 0 failed" in run(*good).stdout
    wrong = run(*good, "nbs/base/absent.ipynb")
    assert wrong.returncode and "absent.ipynb is neither" in wrong.stderr
