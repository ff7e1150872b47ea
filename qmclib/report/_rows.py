"""Claims and results as an executed notebook carries them, and claims as CSV and as HTML."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, TypeAlias

# The COLUMNS of one claim; "shown", our measurement in words; and "inputs", the repr of its rules and measurements.
Row: TypeAlias = dict[str, str]
# By name, a value and its standard error. Either may be None.
Results: TypeAlias = dict[str, list[float | None]]

CLAIMS_KEY = "qmclib_claims"  # in the metadata of the output that shows a ledger
RESULTS_KEY = "qmclib_results"  # and of one that records numbers
UNMEASURED = "not measurable"  # in place of a number that is not finite
VERDICTS = ("replicated", "convention", "misprint", "differs", "untestable", "skipped")
KINDS = ("result", "formula", "remark")
COLUMNS = (
    *("id", "chapter", "where", "quantity", "published", "ours", "stderr", "verdict"),
    *("expected", "rule", "note", "section", "kind"),
)
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)


def _stored(notebook: Mapping[str, Any], key: str) -> list[Any]:
    """Return what the outputs hold under a key of their metadata, in order."""
    outputs = [output.get("metadata", {}) for cell in notebook["cells"] for output in cell.get("outputs", [])]
    return [metadata[key] for metadata in outputs if key in metadata]


def notebook_claims(notebook: Mapping[str, Any]) -> list[Row]:
    """Return the rows of the last ledger that an executed notebook showed."""
    shown = _stored(notebook, CLAIMS_KEY)
    return [{"kind": ""} | row for row in shown[-1]] if shown else []  # an old notebook's claims have no kind


def notebook_results(notebook: Mapping[str, Any]) -> Results:
    """Return the numbers that an executed notebook recorded."""
    return {name: [value, stderr] for rows in _stored(notebook, RESULTS_KEY) for name, value, stderr in rows}


def unexpected(rows: Iterable[Row]) -> list[str]:
    """Describe each verdict that is neither the expected one nor skipped."""
    return [
        f"{row['id']} is '{row['verdict']}' (ours: {row['ours']}), but '{row['expected']}' was expected"
        for row in rows
        if row["verdict"] not in (row["expected"], "skipped")
    ]


def tally(rows: Iterable[Row]) -> list[int]:
    """Count the rows with each of the VERDICTS."""
    counts = Counter(row["verdict"] for row in rows)
    return [counts[verdict] for verdict in VERDICTS]


def inert(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) and not NUMBER.fullmatch(text) else text


def csv_text(rows: Iterable[Row], columns: Sequence[str] = COLUMNS) -> str:
    """Return the text of claims.csv, or of another table with these columns."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([columns, *([inert(row[c]) for c in columns] for row in rows)])
    return out.getvalue()


def minus_signs(text: str) -> str:
    """Replace the hyphen that starts a negative number."""
    return re.sub(r"(?<![\w.-])-(?=\d)", "\N{MINUS SIGN}", text)


def claims_html(rows: Iterable[Row], why: bool = True) -> str:
    """Return the table for a web page. With `why`, a claim gives its rule and links to its evidence, on its "page"."""
    lines = []
    for row in rows:
        text = {column: escape(minus_signs(value)) for column, value in row.items()}
        rule = f"Rule: {text['rule']}. " if row["rule"] else ""
        link = f"{text.get('page', '')}#{text['section']}"
        claim = f'<a href="{link}">{text["quantity"]}</a>' if why and link != "#" else text["quantity"]
        lines.append(
            f"<tr><td>{claim}</td>"
            f"<td>{text['published']}</td><td>{text['shown'].replace(' ± ', '&nbsp;±&nbsp;')}</td>"
            f'<td><span class="verdict {text["verdict"]}">{text["verdict"]}</span></td></tr>'
        )
        if why:
            reason = f"<code>{text['id']}</code>, a {text['kind']}; {text['where']}. {rule}{text['note']}"
            lines.append(f'<tr class="why"><td colspan="4">{reason}</td></tr>')
    head = "<tr><th>Claim</th><th>Published</th><th>Ours</th><th>Verdict</th></tr>"
    return (
        f'<div class="scrolls"><table class="claims"><thead>{head}</thead><tbody>{"".join(lines)}</tbody></table></div>'
    )
