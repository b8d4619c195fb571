"""Sphinx settings. tools/build_site.py prepares the pages and runs the build."""

from typing import Any

from sphinx.ext.napoleon import Config, NumpyDocstring

import hawkes_mrs

project = html_title = "hawkes_mrs"
release = hawkes_mrs.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.mathjax"]
exclude_patterns = ["repository"]

nb_execution_mode = "off"
nb_merge_streams = True
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
mathjax_path = "tex-svg-full.js"
# The menu's accessibility options would fetch more scripts.
mathjax3_config = {"options": {"enableMenu": False}}

default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False


def read_numpydoc(app: Any, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Napoleon, keeping trailing underscores and grouped names, and not reading a property's colon as a type."""
    if what != "property":
        config = Config(
            napoleon_use_param=False,
            napoleon_use_rtype=False,
            napoleon_custom_sections=[("Attributes", "params_style")],
        )
        lines[:] = NumpyDocstring(lines, config, what=what).lines()


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", read_numpydoc)
