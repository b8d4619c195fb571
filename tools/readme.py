"""Turn nbs/index.ipynb and its saved outputs into README.md and its pictures."""

import base64
import re
import textwrap
from pathlib import Path

import nbformat

PICTURES = Path("docs/readme")
HEADER = "<!-- Generated from nbs/index.ipynb by `make export`; edit that notebook. -->"


def from_root(markdown: str) -> str:
    """Rewrite links that are relative to nbs/ as relative to the repository."""
    return re.sub(r"\]\((?![a-z]+:|#)([^)]+)\)", r"](nbs/\1)", markdown).replace("](nbs/../", "](")


def render(index: Path) -> dict[Path, bytes]:
    """The files that make up the README, by their path in the repository."""
    blocks, pictures = [HEADER], {}
    for cell in nbformat.read(index, as_version=4).cells:
        directives = re.findall(r"^#\s*\|\s*(.*?)\s*$", cell.source, flags=re.M)
        if cell.cell_type == "raw" or "hide" in directives:
            continue
        if cell.cell_type == "markdown":
            blocks.append(from_root(cell.source))
            continue
        if "echo: false" not in directives:
            blocks.append("```python\n" + re.sub(r"^#\s*\|.*\n?", "", cell.source, flags=re.M) + "\n```")
        for output in [] if "output: false" in directives else cell.outputs:
            data = output.get("data", {})
            if "image/png" in data:
                path = PICTURES / f"figure_{len(pictures) + 1}.png"
                pictures[path] = base64.b64decode(data["image/png"])
                blocks.append(f"![The figure that the example draws]({path.as_posix()})")
            elif "text/markdown" in data:
                blocks.append(from_root(data["text/markdown"]))
            elif "<table" in data.get("text/html", ""):
                table = re.search(r"<table.*</table>", data["text/html"], flags=re.S)[0]
                blocks.append(re.sub(r"\n\s*(?!\s|<tr)", "", table))
            elif text := output.get("text") or data.get("text/plain"):
                blocks.append(textwrap.indent(text.rstrip(), "    "))
    return {Path("README.md"): ("\n\n".join(blocks) + "\n").encode(), **pictures}
