"""The manual as a site. The README is its front page, and the source is the project's root."""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

import bayes_ss

project, release = "bayes-ss", bayes_ss.__version__
copyright = author = "The bayes-ss maintainers"
root_doc = "README"
include_patterns = ["README.md", "docs/**", "notebooks/*.ipynb"]
exclude_patterns = ["docs/templates"]
templates_path = [str(Path(__file__).with_name("templates"))]

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
]
myst_heading_anchors = 4
nb_execution_mode = "off"  # the tests run the notebooks, and `make notebooks` renews them
default_role = "code"
autodoc_typehints = "none"
napoleon_use_ivar = True

html_theme = "sphinx_book_theme"
html_title = "bayes-ss"
html_copy_source = False
html_theme_options = {"use_download_button": False, "navbar_persistent": []}


def add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    """The README's table of pages is also the site's menu, so the two cannot differ."""
    if name != root_doc:
        return
    table = source[0].partition("## Manual")[2]
    for section, links in re.findall(r"^\| \*\*(.+?)\*\* \|(.*)\|$", table, re.MULTILINE):
        pages = "\n".join(re.findall(r"\]\(([^)#]+)\)", links))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {section}\n{pages}\n```\n"


def add_front_page(app: Sphinx, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_front_page)
