"""A Sphinx extension: claims and results, filled from the notebooks that this very build executed.

`scoreboard` gives the claims of one kind by source and verdict, and `totals` only their counts. `errata` repeats the
chapters' errata for one source. The role `result` quotes a number that a chapter recorded, as
{result}`chapter name`: to two digits, or in a format that follows the name.
"""

import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from markup import ERRATUM, ORIGINAL, to_myst
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx.util.docutils import SphinxDirective, SphinxRole

from qmclib.report import two_digits
from qmclib.report._rows import VERDICTS, Row, claims_html, csv_text, notebook_claims, notebook_results, tally

PAGE = "book/scoreboard"
# By the start of a claim's id. The first match counts.
SOURCES = {
    "bgk.": "Barrier benchmarks",
    "birge.": "Birge",
    "choi.": "Basket benchmarks",
    "fusai.": "Barrier benchmarks",
    "broadie_glasserman.": "Broadie and Glasserman",
    "fournie.": "Fournié and others",
    "mcleish": "McLeish",
    "miller.beyond.": "Bermudan benchmarks",
    "miller.": "Miller",
    "rometsch.": "Rometsch",
    "andersen.": "Andersen",
    "heston.price.": "Heston benchmarks",
    "": "This book",
}
_ORDER = ("differs", "misprint", "convention", "replicated", "untestable", "skipped")  # the surprises first


class Placeholder(nodes.General, nodes.Element):
    """Stands in for a table until every chapter has run."""


class Claims(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        return [Placeholder(directive=self.name, kind=self.arguments[0])]


class Errata(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        texts = []
        for chapter in reading_order(self.env.app):
            for text, row in errata(executed(self.env.app, chapter)):
                if source_of(row) == self.arguments[0]:
                    texts.append(f"{text}\n>\n> [See our check]({row['section']})")
        return self.parse_text_to_nodes(to_myst("\n\n".join(texts)))


class Quote(nodes.Inline, nodes.Element):
    """Stands in for a number until every chapter has run."""


class Result(SphinxRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        return [Quote(words=self.text.split())], []


def executed(app: Sphinx, chapter: str) -> Any:
    return json.loads(Path(app.env.mystnb_config.output_folder, f"{chapter}.ipynb").read_text("utf-8"))


def quote(app: Sphinx, chapter: str, name: str, style: str = "") -> str:
    value, _ = notebook_results(executed(app, f"notebooks/{chapter}")).get(name, (None, None))
    if value is None:
        raise ExtensionError(f"a page quotes {name}, but {chapter} recorded no such number")
    return (format(value, style) if style else two_digits(value)).replace("-", "\N{MINUS SIGN}")


def reading_order(app: Sphinx) -> list[str]:
    """Return the chapters. Sphinx's own list of relations is not ready while pages are still being read."""
    return re.findall(r"file: (notebooks/\S+)", Path(app.srcdir, "_toc.yml").read_text("utf-8"))


def read_chapters_first(app: Sphinx, env: Any, pages: list[str]) -> None:
    pages.sort(key=lambda page: not page.startswith("notebooks/"))


def source_of(row: Row) -> str:
    return next(name for start, name in SOURCES.items() if row["id"].startswith(start))


def errata(notebook: Any) -> list[tuple[str, Row]]:
    """Return each erratum's Markdown with its first claim. The verdicts must bear the errata out."""
    rows, found = {row["id"]: row for row in notebook_claims(notebook)}, []
    unexplained = {name for name, row in rows.items() if row["verdict"] == "misprint"}
    for cell in notebook["cells"]:
        said = ["".join(output.get("data", {}).get("text/markdown", "")) for output in cell.get("outputs", [])]
        for block in ERRATUM.finditer("\n\n".join([cell["metadata"].get(ORIGINAL, ""), *said])):
            names = " ".join(re.findall(r"<!--(.*?)-->", block[1], re.DOTALL)).replace(">", "").split()
            if not names or any(rows.get(name, {}).get("verdict") not in ("misprint", "differs") for name in names):
                raise ExtensionError(f"an erratum must list claims that failed, and only those: {block[1]}")
            unexplained -= set(names)
            found.append((block[0], rows[names[0]]))
    if unexplained:
        raise ExtensionError(f"there is no erratum for the misprint {', '.join(sorted(unexplained))}")
    return found


def all_claims(app: Sphinx, page: str) -> list[Row]:
    """Return the claims in reading order, each with its source and the link from `page` to its chapter."""
    found = []
    for chapter in reading_order(app):
        rows = notebook_claims(executed(app, chapter))
        if not rows:
            raise ExtensionError(f"{chapter} showed no ledger, so the scoreboard would leave it out")
        found += [row | {"source": source_of(row), "page": app.builder.get_relative_uri(page, chapter)} for row in rows]
    return found


def by_source(rows: list[Row]) -> dict[str, list[Row]]:
    names = sorted({row["source"] for row in rows}, key=lambda name: (" " in name, name))
    return {name: [row for row in rows if row["source"] == name] for name in names}


def totals(rows: list[Row], kind: str, link: str) -> str:
    """Return the counts by source and verdict, each linked to its claims."""
    shown = [verdict for verdict, count in zip(VERDICTS, tally(rows), strict=True) if count]
    head = "".join(f'<th><span class="verdict {verdict}">{verdict}</span></th>' for verdict in shown)
    body = ""
    for source, own in by_source(rows).items():
        counts, anchor = dict(zip(VERDICTS, tally(own), strict=True)), f"{link}#{nodes.make_id(f'{source} {kind}s')}"
        cells = (f'<a href="{anchor}-{verdict}">{counts[verdict]}</a>' if counts[verdict] else "" for verdict in shown)
        body += f'<tr><th><a href="{anchor}">{source}</a></th>{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>'
    body += f"<tr><th>All {len(rows)}</th>{''.join(f'<td>{count}</td>' for count in tally(rows) if count)}</tr>"
    table = f"<thead><tr><th>{kind.title()}s</th>{head}</tr></thead><tbody>{body}</tbody>"
    return f'<div class="scrolls"><table class="numbers totals">{table}</table></div>'


def scoreboard(rows: list[Row], kind: str) -> str:
    html = ""
    for source, own in by_source(rows).items():
        anchor = nodes.make_id(f"{source} {kind}s")
        html += f'<h3 id="{anchor}">{source}</h3>'
        for verdict in _ORDER:
            if group := [row for row in own if row["verdict"] == verdict]:
                html += (
                    f'<details class="group"><summary><span class="verdict {verdict}">{verdict}</span> {len(group)}'
                    f'</summary><div id="{anchor}-{verdict}">{claims_html(group)}</div></details>'
                )
    return f'<div class="scoreboard">{html}</div>'


def fill(app: Sphinx, doctree: nodes.document, page: str) -> None:
    for number in list(doctree.findall(Quote)):
        number.replace_self(nodes.Text(quote(app, *number["words"])))
    placeholders = list(doctree.findall(Placeholder))
    claims = all_claims(app, page) if placeholders else []
    for placeholder in placeholders:
        kind = placeholder["kind"]
        rows = [row for row in claims if row["kind"] == kind]
        if placeholder["directive"] == "totals":
            html = totals(rows, kind, app.builder.get_relative_uri(page, PAGE))
        else:
            html = scoreboard(rows, kind)
        placeholder.replace_self(nodes.raw("", html, format="html"))
    if page == PAGE:
        download = Path(app.outdir, page).with_name("claims.csv")
        download.parent.mkdir(parents=True, exist_ok=True)
        download.write_text(csv_text(claims), "utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_node(Placeholder)
    app.add_node(Quote)
    app.add_role("result", Result())
    app.add_directive("scoreboard", Claims)
    app.add_directive("totals", Claims)
    app.add_directive("errata", Errata)
    app.connect("env-before-read-docs", read_chapters_first)
    app.connect("doctree-resolved", fill)
    return {"parallel_read_safe": True}
