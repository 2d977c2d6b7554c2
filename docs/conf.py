"""The settings of the documentation site. `make docs` builds it."""

import sys
from pathlib import Path

import shamal

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

project = "Shamal"
author = "The Shamal developers"
release = shamal.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "examples",
    "reference",
]
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
smartquotes = False

autodoc_typehints = "none"
autodoc_preserve_defaults = True
default_role = "code"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
copybutton_exclude = ".gp, .go"

html_theme = "furo"
html_title = "Shamal"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_favicon = "../qgis_plugin/shamal_qgis/icon.svg"
html_show_copyright = html_copy_source = False
html_theme_options = {"light_css_variables": {"color-brand-primary": "#14384a"}}
