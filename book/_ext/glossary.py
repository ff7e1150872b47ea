"""A Sphinx extension that finds the glossary's terms in the chapters.

Each entry of the glossary gains a link to the section that defines the term, in italics. The directive `index-of-terms`
lists that section, and the others that say most about it.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from docutils import nodes
from scoreboard import reading_order
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx.util.docutils import SphinxDirective
from sphinx.util.nodes import make_refnode

GLOSSARY = "book/glossary"
MOST = 5  # sections for one term, beside the one that defines it


class Section(NamedTuple):
    chapter: str
    anchor: str
    number: tuple[int, ...]
    italics: list[str]
    prose: str


class Index(nodes.General, nodes.Element):
    """Stands in for the index until every chapter has been read."""


class IndexOfTerms(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        return [Index()]


def sections(app: Sphinx) -> Iterator[Section]:
    """Yield each chapter's opening and numbered sections. Further reading has only titles in italics: leave it out."""
    for chapter in reading_order(app):
        parts = {"": nodes.section()}
        for part in app.env.get_doctree(chapter).next_node(nodes.section):
            if not isinstance(part, nodes.section):
                parts[""] += part.deepcopy()
            elif "further reading" not in part["names"]:
                parts[part["ids"][0]] = part
        for anchor, part in parts.items():
            texts = part.findall(lambda node: isinstance(node, nodes.paragraph | nodes.title))
            italics = [" ".join(each.astext().split()) for each in part.findall(nodes.emphasis)]
            prose = " ".join(" ".join(each.astext() for each in texts).split())
            yield Section(chapter, anchor, app.env.toc_secnumbers[chapter][anchor and f"#{anchor}"], italics, prose)


def places(term: str, parts: list[Section]) -> list[Section]:
    """Return the section that defines a term, and then in order those that use it most."""
    words = re.compile(rf"(?<!\w){re.escape(term)}(?:e?s|d)?(?!\w)", re.IGNORECASE)
    first = next((part for part in parts if any(map(words.fullmatch, part.italics))), None)
    if first is None:
        raise ExtensionError(f"the glossary has the term {term!r}, but no chapter defines it in italics")
    uses = {index: len(words.findall(part.prose)) for index, part in enumerate(parts) if part is not first}
    most = sorted((index for index in uses if uses[index]), key=lambda index: -uses[index])[:MOST]
    return [first, *(parts[index] for index in sorted(most))]


def link(app: Sphinx, page: str, part: Section, text: str = "", style: Any = nodes.inline) -> nodes.reference:
    label = style(text=text + ".".join(map(str, part.number)))
    return make_refnode(app.builder, page, part.chapter, part.anchor, label)


def entries(doctree: nodes.document) -> Iterator[tuple[nodes.term, nodes.definition]]:
    for glossary in doctree.findall(addnodes.glossary):
        yield from (item.children for item in glossary.findall(nodes.definition_list_item))


def fill(app: Sphinx, doctree: nodes.document, page: str) -> None:
    index = doctree.next_node(Index)
    parts = list(sections(app)) if index is not None or page == GLOSSARY else []
    for term, definition in entries(doctree):
        definition[-1] += [
            nodes.Text(" "),
            link(app, page, places(term.astext(), parts)[0], "Section\N{NO-BREAK SPACE}"),
        ]
    if index is not None:
        lines = nodes.container(classes=["index-of-terms"])
        for term, _ in entries(app.env.get_doctree(GLOSSARY)):
            first, *others = places(term.astext(), parts)
            line = nodes.paragraph("", f"{term.astext()}, ", link(app, page, first, style=nodes.strong))
            for part in others:
                line += [nodes.Text(", "), link(app, page, part)]
            lines += line
        index.replace_self(lines)


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_node(Index)
    app.add_directive("index-of-terms", IndexOfTerms)
    app.connect("doctree-resolved", fill)
    return {"parallel_read_safe": True}
