"""A Sphinx extension that offers each chapter as the notebook which this build executed."""

import json
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx

from qmclib.replication._glue import paste


def write_notebook(app: Sphinx, page: str, *_: Any) -> None:
    """Write the notebook with its numbers in its prose, over any bare copy that the theme has made."""
    if not page.startswith("notebooks/"):
        return
    executed = Path(app.env.mystnb_config.output_folder, f"{page}.ipynb")
    notebook, glued = nbformat.read(executed, as_version=4), executed.with_suffix(".glue.json")
    notebook.metadata.pop("jupytext", None)  # the copy is paired with nothing
    paste(notebook, json.loads(glued.read_text("utf-8")).values() if glued.exists() else ())
    for cell in notebook.cells:  # MyST-NB has joined a cell's printed pieces into the first, and left the others
        streams = [output for output in cell.get("outputs", []) if output.output_type == "stream"]
        if streams[1:] and streams[0].text.endswith("".join(each.text for each in streams[1:])):
            cell.outputs = [each for each in cell.outputs if each.output_type != "stream" or each is streams[0]]
    target = Path(app.outdir, "_sources", f"{page}.ipynb")
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)


def add_link(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if not page.startswith("notebooks/"):
        return
    link = f'<a href="../_sources/{page}.ipynb" download>Download this chapter as an executed notebook</a>'
    title = next(doctree.findall(nodes.title))
    title.parent.insert(title.parent.index(title) + 1, nodes.raw("", f'<p class="notebook">{link}</p>', format="html"))


def add_to_menu(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    if page.startswith("notebooks/"):
        context["ipynb_source"] = f"{page}.ipynb"


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", add_link)
    app.connect("html-page-context", add_to_menu, priority=100)
    app.connect("html-page-context", write_notebook, priority=900)
    return {"parallel_read_safe": True}
