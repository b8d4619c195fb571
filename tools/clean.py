"""Strip from the notebooks what changes at every run: counters, metadata and widget outputs."""

from pathlib import Path

from fastcore.nbio import read_nb, write_nb
from nbdev.clean import clean_nb

NOTEBOOKS = Path(__file__).resolve().parents[1] / "nbs"
WIDGET = "application/vnd.jupyter.widget-view+json"

if __name__ == "__main__":
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        notebook = read_nb(path)
        clean_nb(notebook)
        for cell in notebook.cells:
            if "outputs" in cell:
                cell["outputs"] = [
                    output for output in cell["outputs"] if WIDGET not in output.get("data", {})
                ]
        write_nb(notebook, path)
