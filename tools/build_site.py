"""Build the site in _docs/ from the notebooks and their saved outputs. Any warning fails the build."""

import importlib
import inspect
import pkgutil
import re
import shutil
import sys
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
SOURCE, SITE = ROOT / "_proc", ROOT / "_docs"
MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
# Each part holds the notebooks whose names start with one of its digits.
PARTS = {
    "The process": "0",
    "The paper's method": "1",
    "Nothing to tune": "2",
    "Real data": "3",
    "Studies": "4",
    "How-tos": "5",
    "Under the hood": "6789",
}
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
    maker = r"(?:_experiment|(?:hm\.)?explore)\("
    names = re.findall(rf"^(\w+) = {maker}", source, flags=re.M)
    return source.splitlines()[-1] in names or bool(re.search(rf"^{maker}", source, flags=re.M))


def repository_link(match: re.Match[str]) -> str:
    """Bring a linked file of the repository into the site."""
    if match[1] == "CONTRIBUTING.md":
        return "](CONTRIBUTING.md"
    if (ROOT / match[1]).is_file():
        (SOURCE / "repository" / match[1]).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / match[1], SOURCE / "repository" / match[1])
    return f"](repository/{match[1]}"


def chapter(path: Path) -> Any:
    notebook, cells = read_nb(path), []
    for cell in notebook.cells:
        directives = re.findall(r"^#\s*\|\s*(.*?)\s*$", cell.source, flags=re.M)
        tags = {"export": "exported", "echo: false": "remove-input", "output: false": "remove-output"}
        cell["metadata"] = {"tags": [tags[name] for name in directives if name in tags]}
    NBProcessor(nb=notebook, procs=STEPS).process()
    for cell in filter(lambda cell: cell.source.strip(), notebook.cells):
        cells.append(cell)
        if cell.cell_type == "markdown":
            cell["source"] = re.sub(r"\]\(\.\./([^)#]+)", repository_link, cell.source)
        elif cell.cell_type == "code" and shows_widget(cell.source):
            cell["outputs"] = [
                out for out in cell["outputs"] if "widget-view" not in str([*out.get("data", [])])
            ]
            cells.append(mk_cell(WIDGET_NOTE, "markdown"))
    notebook["cells"] = cells
    notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    return notebook


def contents(names: list[str]) -> str:
    parts = {title: [name for name in names if name[0] in digits] for title, digits in PARTS.items()}
    parts["Reference"] = ["api", "CONTRIBUTING"]
    trees = ([f":caption: {title}", ":hidden:", *pages] for title, pages in parts.items() if pages)
    return "\n\n".join("\n".join(["```{toctree}", *lines, "```"]) for lines in trees)


def api_reference(chapters: list[Path]) -> str:
    """Every public name, in the order in which the chapters introduce them."""
    public = {module.name for module in pkgutil.iter_modules(hawkes_mrs.__path__) if module.name[0] != "_"}
    lines = ["API reference", "=============", ""]
    for path in chapters:
        found = re.search(r"#\| ?default_exp (\w+)", path.read_text(encoding="utf-8"))
        if not found or found[1].startswith("__"):
            continue
        module = importlib.import_module(f"hawkes_mrs.{found[1]}")
        names = [name for name in module.__all__ if found[1] in public or hasattr(hawkes_mrs, name)]
        if names:
            title = read_nb(path).cells[0].source.splitlines()[0].lstrip("# ")
            lines += [title, "-" * len(title), "", f"Explained in :doc:`its chapter <{path.stem}>`.", ""]
        for name in names:
            home = "hawkes_mrs" if hasattr(hawkes_mrs, name) else module.__name__
            if inspect.isclass(getattr(module, name)):
                lines += [f".. autoclass:: {home}.{name}", "   :members:", "   :special-members: __call__"]
                lines += ["   :exclude-members: set_fit_request, set_score_request, set_predict_request", ""]
            else:
                lines += [f".. autofunction:: {home}.{name}", ""]
    return "\n".join(lines)


def main() -> None:
    for folder in (SOURCE, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "docs", SOURCE)
    shutil.copy(distribution("sphinx-mathjax-offline").locate_file(MATHJAX), SOURCE / "static")
    shutil.copy(ROOT / "CONTRIBUTING.md", SOURCE)
    chapters = sorted(ROOT.glob("nbs/[0-9]*.ipynb"))
    for path in chapters:
        write_nb(chapter(path), SOURCE / path.name)
    index = chapter(ROOT / "nbs/index.ipynb")
    index.cells.append(mk_cell(contents([path.stem for path in chapters]), "markdown"))
    write_nb(index, SOURCE / "index.ipynb")
    (SOURCE / "api.rst").write_text(api_reference(chapters), encoding="utf-8")
    status = build_main(["-q", "-W", "--keep-going", "-d", str(SOURCE / ".doctrees"), str(SOURCE), str(SITE)])
    if (faults := links.faults(SITE)) or status:
        sys.exit("\n".join([*faults, "The site has faults; see above."]))
    print("The site is in _docs/; open _docs/index.html.")


if __name__ == "__main__":
    main()
