"""Settings for `make docs`. The source is the repository, and its README is the home page."""

import gc
import os
import re
import shutil
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from numpy.typing import ArrayLike
from sphinx.application import Sphinx
from sphinx.util.typing import stringify_annotation
from sphinx.writers.html5 import HTML5Translator

import tempavg_core as ta

os.environ["TEMPAVG_QUIET"] = "1"

# The pages' trees live to the end, so searching them for garbage only costs time.
gc.disable()

project = html_title = "tempavg"
root_doc = "README"
include_patterns = ["README.md", "docs/**", "contrib/*/README.md"]
exclude_patterns = [".*", "build", "docs/site", "**/.ipynb_checkpoints"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_execution_timeout = 600
nb_merge_streams = True

default_role = "py:obj"
add_module_names = False
autodoc_default_options = {"members": True}
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_use_rtype = False
python_maximum_signature_line_length = 88
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_show_search_summary = False  # Browsers refuse to fetch the excerpts from file://.


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Keep Sphinx's directives out of the README, which is also read as plain Markdown."""
    if page == root_doc:
        source[0] += "\n" + (Path(app.confdir) / "navigation.txt").read_text(encoding="utf-8")


def escape_docstring(
    app: Sphinx, what: str, name: str, target: object, options: object, lines: list[str]
) -> None:
    """Our docstrings write |x| for an absolute value and `Site`s for a plural, as text."""
    for number, line in enumerate(lines):
        if line == "Examples" or line.startswith(">>>"):
            break
        if "``" not in line:
            lines[number] = re.sub(r"(`\w+`)(?=[\w(])", r"\1\\ ", line.replace("|", r"\|"))


def shorten_arrays(
    app: Sphinx, what: str, name: str, target: object, options: object, *parts: str | None
) -> tuple[str | None, ...]:
    """Write the types of arrays by their short names, and not as NumPy defines them."""
    for short, alias in {"ArrayLike": ArrayLike, "Array": ta.Array}.items():
        written_out = stringify_annotation(alias, "smart")
        parts = tuple(part and part.replace(written_out, short) for part in parts)
    return parts


def write_mathml(translator: HTML5Translator, formula: nodes.Element) -> None:
    """Browsers draw MathML themselves, so a formula needs no script or font from a network."""
    as_block = isinstance(formula, nodes.math_block)
    translator.body.append(tex2mathml(formula.astext(), as_block=as_block))
    raise nodes.SkipNode


def copy_home_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.connect("autodoc-process-docstring", escape_docstring)
    app.connect("autodoc-process-signature", shorten_arrays)
    app.connect("build-finished", copy_home_page)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
