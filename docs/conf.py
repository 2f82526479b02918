"""How `make docs` builds the manual and the reference as a site."""

import re
from pathlib import Path

project = "thresholdcce"
html_title = "thresholdcce"
html_theme = "furo"
html_show_copyright = False
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 3
default_role = "py:obj"
napoleon_google_docstring = False
napoleon_use_ivar = True
autodoc_default_options = {"members": True, "inherited-members": "object,Exception"}
autodoc_member_order = "groupwise"
autodoc_typehints = "none"


def _adapt(app: object, page: str, source: list[str]) -> None:
    """The pages link as they must in a clone. On the site, a file outside docs/ is a download."""
    if page == "index":
        readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
        source[0] = re.sub(r"\]\((?!https?:|#)", "](../", readme) + source[0]
    text = source[0].replace("](../docs/", "](").replace("](../README.md", "](index.md")
    source[0] = text.replace("](../", "](path:../")


def setup(app) -> None:
    app.connect("source-read", _adapt)
