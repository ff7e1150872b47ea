"""A Sphinx extension that turns a notebook's plain Markdown into the book's MyST.

A chapter is written so that Jupyter shows it well. book/writing.md lists the forms that the book then improves.
"""

import dataclasses
import re
from typing import Any

import jupytext
from myst_nb.core.render import MimeData, NbElementRenderer
from sphinx.application import Sphinx

ORIGINAL = "plain_source"  # in the metadata of a cell, for the notebook that readers download
ANCHOR = r'<a id="([\w-]+)"></a>'
PARAGRAPH = r"(.*(?:\n.+)*)"
CAPTION = re.compile(rf"{ANCHOR}\s*\*\*Figure\.\*\* {PARAGRAPH}\s*")
QUOTED = r"(.*(?:\n>.*)*)"
ERRATUM = re.compile(rf"^> \*\*Erratum\.\*\* {QUOTED}", re.MULTILINE)
# By tag, what the button of a folded cell calls it.
FOLDED = {"check": "the limits of the parameters", "imports": "the imports", "claims": "the claims and their rules"}


def unquote(text: str) -> str:
    return re.sub(r"\n> ?", "\n", text)


RULES = [
    (rf"^{ANCHOR}\s*\*\*Table\.\*\* {PARAGRAPH}", r"```{table-caption} \1\n\2\n```"),
    (r"(?<=\d) ± (?=\d)", "\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}"),
    (rf"^{ANCHOR}\n+", r"(\1)=\n"),
    (r"\[[^][]*\]\((?:\w+\.ipynb)?#([\w-]+-(?:fig|tab)(?:-[\w-]+)?)\)", r"{numref}`\1`"),
    (r"\[[^][]*\]\(\.\./book/bibliography\.md#(\w+)\)", r"{cite:p}`\1`"),
    (r"\]\((?:\w+\.ipynb)?#([\w-]+)\)", r"](\1)"),
    (r"\]\((\w+)\.ipynb\)", r"](\1.py)"),
    (
        r"<details>\s*<summary>(.*?)</summary>\s*((?s:.*?))\s*</details>",
        r"````{admonition} \1\n:class: dropdown\n\n\2\n````",
    ),
    (rf"^> \*\*Note\.\*\* {QUOTED}", lambda note: f"```{{note}}\n{unquote(note[1])}\n```"),
    (ERRATUM.pattern, lambda slip: f"```{{admonition}} Erratum\n:class: erratum\n\n{unquote(slip[1])}\n```"),
]


def to_myst(text: str) -> str:
    for pattern, replacement in RULES:
        text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
    return text


def read(source: str) -> Any:
    """Return the notebook of a py:percent source, as the book should see it."""
    notebook = jupytext.reads(source, "py:percent")
    for before, cell in zip([None, *notebook.cells], notebook.cells, strict=False):
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "code":
            tags += ["remove-input"] * ("prose" in tags)
            for tag in FOLDED.keys() & tags:
                prompts = {f"code_prompt_{verb.lower()}": f"{verb} {FOLDED[tag]}" for verb in ("Show", "Hide")}
                cell.metadata.setdefault("mystnb", {}).update(prompts)
            continue
        cell.metadata[ORIGINAL] = cell.source
        if caption := CAPTION.match(cell.source):
            figure = {"name": caption[1], "caption": " ".join(to_myst(caption[2]).split())}
            before.metadata.setdefault("mystnb", {})["figure"] = figure
            cell.source = cell.source[caption.end() :]
        cell.source = "" if "install" in tags else to_myst(cell.source)
    return notebook


def render_markdown(
    renderer: NbElementRenderer, data: MimeData, render: Any = NbElementRenderer.render_markdown
) -> Any:
    return render(renderer, dataclasses.replace(data, content=to_myst(data.string)))


def setup(app: Sphinx) -> dict[str, Any]:
    NbElementRenderer.render_markdown = render_markdown  # MyST-NB takes a plug-in only from an installed package
    return {"parallel_read_safe": True}
