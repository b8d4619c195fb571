"""Strip from the notebooks what changes at every run (counters, metadata, widgets), and shrink their pictures."""

import base64
import io
from pathlib import Path

from fastcore.nbio import read_nb, write_nb
from nbdev.clean import clean_nb
from PIL import Image

NOTEBOOKS = Path(__file__).resolve().parents[1] / "nbs"
WIDGET = "application/vnd.jupyter.widget-view+json"


def shrunk(encoded: str) -> str:
    """A PNG with a palette, which takes a third of the room. One that has a palette already is left alone."""
    picture, buffer = Image.open(io.BytesIO(base64.b64decode(encoded))), io.BytesIO()
    if picture.mode == "P":
        return encoded
    paper = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture.convert("RGBA"))
    paper.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(buffer, "png", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()


def clean(path: Path) -> None:
    notebook = read_nb(path)
    clean_nb(notebook)
    for cell in (cell for cell in notebook.cells if "outputs" in cell):
        cell["outputs"] = [output for output in cell["outputs"] if WIDGET not in output.get("data", {})]
        for data in (output.get("data", {}) for output in cell["outputs"]):
            if "image/png" in data:
                data["image/png"] = shrunk("".join(data["image/png"]))
    write_nb(notebook, path)


if __name__ == "__main__":
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        clean(path)
