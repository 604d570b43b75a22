"""Sphinx's settings. `make docs` builds the site, and fails on a broken link or anchor."""

import direct_sampler

project = html_title = "direct-sampler"
release = direct_sampler.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 4  # Headings have the anchors that they have on GitHub.
smartquotes = False  # It would turn a command's -- into a dash.

default_role = "py:obj"  # A public name in a docstring's backquotes links to its entry.
add_module_names = False
autodoc_member_order = "bysource"
autodoc_mock_imports = ["ray"]  # The site builds without this large extra.
autodoc_typehints = "none"  # The docstrings give the types, in users' words.
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"  # It loads no font or script from another host.
html_copy_source = False
html_show_copyright = False
