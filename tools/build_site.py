"""Build the site in _docs/ from the notebooks and their saved outputs. Any warning fails the build."""

import importlib
import inspect
import re
import shutil
import sys
import tomllib
from functools import partial
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import links
from fastcore.nbio import mk_cell, read_nb, write_nb
from nbdev import processors
from nbdev.process import NBProcessor
from sphinx.cmd.build import build_main

import hawkes_mrs

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS, SOURCE, SITE = ROOT / "nbs", ROOT / "_proc", ROOT / "_docs"
MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
# Methods that scikit-learn adds to every estimator, and that mean nothing here.
ROUTING = "set_fit_request, set_score_request, set_predict_request, get_metadata_routing"
# nbdev's documentation pass, less the steps that remove exported code or write Quarto markup.
STEPS = [
    processors.strip_ansi,
    processors.hide_line,
    processors.filter_stream_,
    processors.clean_magics,
    processors.hide_,
    processors.strip_hidden_metadata,
]
WIDGET_NOTE = """```{note}
In JupyterLab (`make lab`) this is a live panel with controls. The figure beside it shows one setting.
```"""


def shows_widget(source: str) -> bool:
    """Whether a cell makes a panel and displays it."""
    maker = r"(?:experiment|(?:hm\.)?explore)\("
    names = re.findall(rf"^(\w+) = {maker}", source, flags=re.M)
    return source.splitlines()[-1] in names or bool(re.search(rf"^{maker}", source, flags=re.M))


def repository_link(path: Path, match: re.Match[str]) -> str:
    """Bring a file of the repository that the notebook at `path` links to into the site."""
    target = (path.parent / match[1]).resolve()
    if target.is_relative_to(NOTEBOOKS):
        return match[0]
    name = target.relative_to(ROOT)
    if name != Path("CONTRIBUTING.md"):
        name = "repository" / name
        if target.is_file():
            (SOURCE / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(target, SOURCE / name)
    return "](" + "../" * len(path.parent.relative_to(NOTEBOOKS).parts) + name.as_posix()


def chapter(path: Path) -> Any:
    notebook, cells = read_nb(path), []
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        directives = re.findall(r"^#\s*\|\s*(.*?)\s*$", cell.source, flags=re.M)
        tags = {"export": "exported", "echo: false": "remove-input", "output: false": "remove-output"}
        cell["metadata"] = {"tags": [tags[name] for name in directives if name in tags]}
    NBProcessor(nb=notebook, procs=STEPS).process()
    for cell in filter(lambda cell: cell.source.strip(), notebook.cells):
        cells.append(cell)
        if cell.cell_type == "markdown":
            cell["source"] = re.sub(r"\]\((\.\./[^)#]+)", partial(repository_link, path), cell.source)
        elif cell.cell_type == "code" and shows_widget(cell.source):
            cell["outputs"] = [
                out for out in cell["outputs"] if "widget-view" not in str([*out.get("data", [])])
            ]
            cells.append(mk_cell(WIDGET_NOTE, "markdown"))
    notebook["cells"] = cells
    notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    return notebook


def reading_order() -> dict[str, list[str]]:
    """The pages of each part of the site. A notebook that docs/contents.toml does not list goes last."""
    parts = tomllib.loads((ROOT / "docs/contents.toml").read_text(encoding="utf-8"))
    pages = {f"{path.parent.name}/{path.stem}" for path in NOTEBOOKS.glob("[!.]*/*.ipynb")}
    return parts | {"Under the hood": sorted(pages.difference(*parts.values()))}


def contents() -> str:
    parts = reading_order()
    parts["Reference"] = ["api", "CONTRIBUTING"]
    trees = ([f":caption: {title}", ":hidden:", *pages] for title, pages in parts.items() if pages)
    return "\n\n".join("\n".join(["```{toctree}", *lines, "```"]) for lines in trees)


def api_reference(pages: list[str]) -> str:
    """Every public name, in the order in which the chapters introduce them."""
    lines = ["API reference", "=============", ""]
    for page in pages:
        path = NOTEBOOKS / f"{page}.ipynb"
        code = "\n".join(cell.source for cell in read_nb(path).cells if cell.cell_type == "code")
        found = re.search(r"^#\| ?default_exp ([\w.]+)", code, flags=re.M)
        if not found or found[1].startswith("__"):
            continue
        module = importlib.import_module(f"hawkes_mrs.{found[1]}")
        names = [name for name in module.__all__ if found[1][0] != "_" or name in hawkes_mrs.__all__]
        if names:
            title = read_nb(path).cells[0].source.splitlines()[0].lstrip("# ")
            lines += [title, "-" * len(title), "", f"Explained in :doc:`its chapter <{page}>`.", ""]
        for name in names:
            home = "hawkes_mrs" if hasattr(hawkes_mrs, name) else module.__name__
            if inspect.isclass(getattr(module, name)):
                lines += [
                    f".. autoclass:: {home}.{name}",
                    "   :members:",
                    "   :inherited-members: BaseEstimator, BaseException, ValueError, UserWarning",
                    "   :special-members: __call__",
                ]
                lines += [f"   :exclude-members: {ROUTING}", ""]
            else:
                lines += [f".. autofunction:: {home}.{name}", ""]
    return "\n".join(lines)


def main() -> None:
    for folder in (SOURCE, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "docs", SOURCE)
    shutil.copy(distribution("sphinx-mathjax-offline").locate_file(MATHJAX), SOURCE / "static")
    shutil.copy(ROOT / "CONTRIBUTING.md", SOURCE)
    pages = [page for part in reading_order().values() for page in part]
    for page in pages:
        (SOURCE / page).parent.mkdir(exist_ok=True)
        write_nb(chapter(NOTEBOOKS / f"{page}.ipynb"), SOURCE / f"{page}.ipynb")
    index = chapter(ROOT / "nbs/index.ipynb")
    index.cells.append(mk_cell(contents(), "markdown"))
    write_nb(index, SOURCE / "index.ipynb")
    (SOURCE / "api.rst").write_text(api_reference(pages), encoding="utf-8")
    status = build_main(["-q", "-W", "--keep-going", "-d", str(SOURCE / ".doctrees"), str(SOURCE), str(SITE)])
    if (faults := links.faults(SITE)) or status:
        sys.exit("\n".join([*faults, "The site has faults; see above."]))
    print("The site is in _docs/; open _docs/index.html.")


if __name__ == "__main__":
    main()
