"""Sphinx's settings. The source folder is the project's root, so links work there and here."""

from pygments.lexers import TextLexer
from sphinx.highlighting import lexers

import symgrav

project, release = "symgrav", symgrav.__version__
copyright = "The symgrav developers"
root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**", "notebooks/*.ipynb"]
exclude_patterns = ["**/.ipynb_checkpoints"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks hold their results, and the tests run them
nb_render_markdown_format = "myst"  # so that the formulas in their results are typeset
default_role = "literal"
autodoc_typehints = "none"
html_theme = "furo"
lexers["csv"] = TextLexer()
