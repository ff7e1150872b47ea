"""A Sphinx extension that keeps the chapters' outputs fresh and tidy."""

import os
import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

PLOT_OBJECT = re.compile(r"[\[(]?(Text\(|<(matplotlib\.|Axes|\w+Container object))")


def read_all_again(app: Sphinx, env: BuildEnvironment, *_: Any) -> list[str]:
    """Sphinx cannot see that the library has changed, so an incremental build would keep old numbers."""
    return list(env.found_docs)


def drop_plot_objects(app: Sphinx, doctree: nodes.document) -> None:
    """Remove the line that a cell prints when it ends on a Matplotlib call."""
    for block in list(doctree.findall(nodes.literal_block)):
        if "text_plain" in block["classes"] and PLOT_OBJECT.match(block.astext()):
            block.parent.remove(block)


def setup(app: Sphinx) -> dict[str, Any]:
    os.environ["QMCLIB_QUIET"] = "1"  # a line of progress leaves a blank output, which would get a figure's caption
    app.connect("env-get-outdated", read_all_again)
    app.connect("doctree-read", drop_plot_objects)
    return {"parallel_read_safe": True}
