"""Write the package and the README from the notebooks; with --check, only report what is out of date."""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
import readme

ROOT = Path(__file__).resolve().parents[1]
DIRECTIVES = {"default_exp", "export", "exporti", "hide", "hide_line", "echo", "output", "eval"}
EXPORT = "import glob, nbdev.export as e\nfor path in sorted(glob.glob('nbs/*/*.ipynb')):\n e.nb_export(path)"


def directive_faults(root: Path) -> list[str]:
    """Directives that nbdev would silently ignore: misspelt, or not at the top of their cell."""
    faults = []
    for path in sorted(root.glob("nbs/[!.]*/*.ipynb")):
        for cell in nbformat.read(path, as_version=4).cells:
            at_top = True
            for line in cell.source.splitlines() if cell.cell_type == "code" else []:
                found = re.match(r"#\s*\|\s*([\w-]*)", line)
                at_top = at_top and bool(found)
                if found and not (at_top and found[1] in DIRECTIVES):
                    faults.append(
                        f"{path.relative_to(root)}: {line!r} is misspelt or not at the top of its cell"
                    )
    return faults


def quarto_faults(root: Path) -> list[str]:
    """The settings that nbdev's own commands for the site leave behind."""
    return [
        f"nbs/{name} was left by nbdev-docs or the like, which is not how this site is built. "
        "Delete it, and use `make docs` for the site and `make export` for the README."
        for name in ("_quarto.yml", "nbdev.yml", "sidebar.yml")
        if (root / "nbs" / name).exists()
    ]


def generate(root: Path) -> dict[Path, bytes]:
    """Every generated file, exported in a scratch folder so that an orphaned module cannot survive."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        shutil.copytree(root / "nbs", scratch / "nbs")
        shutil.copy(root / "pyproject.toml", scratch)
        subprocess.run([sys.executable, "-c", EXPORT], cwd=scratch, check=True)
        files = {path.relative_to(scratch): path.read_bytes() for path in scratch.glob("hawkes_mrs/**/*.py")}
    files = {path.with_name("__init__.py"): b"" for path in files} | files  # each folder is a package
    index = root / "nbs/index.ipynb"
    return files | (readme.render(index) if index.exists() else {})


def differences(root: Path) -> dict[Path, bytes | None]:
    """What each file that is out of date should hold; None for one that nothing generates."""
    wanted = generate(root)
    paths = [*root.glob("hawkes_mrs/**/*.py"), *(root / readme.PICTURES).glob("*"), root / "README.md"]
    # nbdev's own commands leave an index of symbols, which git ignores.
    present = {path.relative_to(root): path.read_bytes() for path in paths if path.name != "_modidx.py"}
    stale = {path: content for path, content in wanted.items() if present.get(path) != content}
    return stale | dict.fromkeys(present.keys() - wanted.keys() - {Path("README.md")})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing; fail if anything would change")
    check = parser.parse_args().check
    if faults := directive_faults(ROOT) + quarto_faults(ROOT):
        sys.exit("\n".join(faults))
    stale = differences(ROOT)
    for path, content in sorted(stale.items()):
        if check:
            print(path, "comes from no notebook" if content is None else "differs from its notebook")
        elif content is None:
            (ROOT / path).unlink()
            print("removed", path)
        else:
            (ROOT / path).parent.mkdir(parents=True, exist_ok=True)
            (ROOT / path).write_bytes(content)
            print("wrote", path)
    if check and stale:
        sys.exit("Make your change in the notebooks, then run `make export`.")


if __name__ == "__main__":
    main()
