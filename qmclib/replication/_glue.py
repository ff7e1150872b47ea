"""Numbers in a chapter's prose, taken from its run."""

import ast
import re
from collections.abc import Iterable, Mapping
from typing import Any

from IPython.display import display

from qmclib.replication._table import notebook_outputs

_HIDDEN = "application/papermill.record/"
_ROLE = re.compile(r"\{glue:text\}`(\w+)`")


def glue(**texts: str) -> None:
    """Store texts for the role {glue:text}`name`, in MyST-NB's format but without loading Sphinx.

    They are also listed for a reader in JupyterLab, where the role stays unfilled. Tag the cell "remove-cell".
    """
    for name, text in texts.items():
        signed = re.sub(r"(?<![\w.])-(?=\d)", "\N{MINUS SIGN}", text)
        metadata = {"scrapbook": {"name": name, "mime_prefix": _HIDDEN}}
        # MyST-NB reads the text as a Python literal, so an unquoted 5,000 would become a tuple.
        display({_HIDDEN + "text/plain": repr(signed)}, raw=True, metadata=metadata)
    display({"text/plain": "\n".join(f"{name}: {text}" for name, text in texts.items())}, raw=True)


def paste(notebook: Any, outputs: Iterable[Mapping[str, Any]] = ()) -> None:
    """Write the glued texts into an executed notebook's prose, so that it reads without the book.

    MyST-NB moves the glued `outputs` out of the notebook, so the book must supply them.
    """
    texts = {
        output["metadata"]["scrapbook"]["name"]: ast.literal_eval(text)
        for output in [*notebook_outputs(notebook), *outputs]
        if "scrapbook" in output.get("metadata", {})
        for text in output["data"].values()
    }
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _ROLE.sub(lambda role: texts.get(role[1], role[0]), cell.source)
