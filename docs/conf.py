"""Sphinx settings. tools/build_site.py prepares the pages and runs the build."""

import hawkes_mrs

project = html_title = "hawkes_mrs"
release = hawkes_mrs.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.mathjax"]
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
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False
