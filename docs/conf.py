"""Sphinx settings. The API pages come from parsing the source, so they need no HOOMD."""

import importlib.util
import re

project = "hoomd-avm"
author = "the hoomd-avm developers"
copyright = f"2026, {author}"

extensions = [
    "autoapi.extension",
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",  # equations show without a network
]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 600
nb_execution_show_tb = True
nb_merge_streams = True
# Without HOOMD, this notebook shows the outputs that are stored in it.
nb_execution_excludepatterns = [] if importlib.util.find_spec("hoomd") else ["laptop-to-cluster.*"]

autoapi_dirs = ["../hoomd_avm"]
autoapi_ignore = ["*/cli/*"]
# The compiled modules and HOOMD have no source here. No public name comes from them.
suppress_warnings = ["autoapi.python_import_resolution"]
autoapi_generate_api_docs = False
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
add_module_names = False
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "furo"
html_title = project
html_static_path = ["_static"]
html_css_files = ["manual.css"]


def _allow_plurals(app, what, name, obj, options, lines):
    """reStructuredText wants a break between `Frame` and the s that follows it."""
    lines[:] = [re.sub(r"(?<!`)(`\w+`)s\b", r"\1\\ s", line) for line in lines]


def _only_public(app, what, name, obj, skip, options):
    """autoapi ignores `__all__`, and would list the helpers that a module imports."""
    owner = app.env.autoapi_all_objects.get(obj.id.rpartition(".")[0])
    public = getattr(owner, "all", None)
    return skip or (public is not None and name not in public)


def setup(app):
    app.connect("autodoc-skip-member", _only_public)
    app.connect("autodoc-process-docstring", _allow_plurals)
