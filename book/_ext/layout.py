"""A Sphinx extension for what a notebook cannot lay out: numbered table captions, and folded solutions and audits."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx.util.docutils import SphinxDirective


class Captioned(nodes.General, nodes.Element):
    """A caption that is numbered as a table. It follows its table, which may be a cell's output."""


class TableCaption(SphinxDirective):
    required_arguments, has_content = 1, True

    def run(self) -> list[nodes.Node]:
        text = " ".join(self.content)
        node = Captioned("", nodes.caption(text, "", *self.state.inline_text(text, self.lineno)[0]))
        self.options["name"] = self.arguments[0]
        self.add_name(node)
        return [node]


def open_caption(writer: Any, node: Captioned) -> None:
    writer.body.append(writer.starttag(node, "div", CLASS="table-caption"))


def close_caption(writer: Any, node: Captioned) -> None:
    writer.body.append("</div>\n")


def has_class(node: nodes.Node, name: str) -> bool:
    return isinstance(node, nodes.Element) and name in node["classes"]


def fold_solutions(app: Sphinx, doctree: nodes.document) -> None:
    """Move each cell tagged `solution` into the folded box before it."""
    for cell in list(doctree.findall(lambda node: has_class(node, "tag_solution"))):
        box = cell.parent[cell.parent.index(cell) - 1]
        if not has_class(box, "dropdown"):
            raise ExtensionError(f"in {app.env.docname}, a cell tagged solution does not follow a folded solution")
        cell.parent.remove(cell)
        box += cell


def keep_tags(app: Sphinx, doctree: nodes.document) -> None:
    """Stop Sphinx from wrapping a formula of several lines in `split`, where MathJax allows no tag."""
    for formula in doctree.findall(nodes.math_block):
        if r"\tag" in formula.astext():
            formula["nowrap"], formula[:] = True, [nodes.Text(rf"\[{formula.astext()}\]")]


def fold_audit(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Fold each subsection of the audit under its own heading."""
    for audit in doctree.findall(lambda node: isinstance(node, nodes.section) and "the audit" in node["names"]):
        for part in (each for each in audit if isinstance(each, nodes.section)):
            part.insert(1, nodes.raw("", "</summary>", format="html"))
            part.insert(0, nodes.raw("", '<details class="audit"><summary>', format="html"))
            part += nodes.raw("", "</details>", format="html")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_enumerable_node(Captioned, "table", html=(open_caption, close_caption))
    app.add_directive("table-caption", TableCaption)
    app.connect("doctree-read", fold_solutions)
    app.connect("doctree-read", keep_tags)
    app.connect("doctree-resolved", fold_audit)
    return {"parallel_read_safe": True}
