"""The claim ledger: a chapter supplies measurements, and each claim's rule gives its verdict."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import TypeAlias

from IPython.display import HTML

from qmclib.replication._rules import Measured, Rule, Within
from qmclib.replication._table import CLAIMS_KEY, Row, claims_html, unexpected

# One number for each of a claim's rules, in their order.
Evidence: TypeAlias = Sequence[float | Measured]


@dataclass(frozen=True)
class Claim:
    """One checkable statement of a source.

    `rules` maps the name of each measurement to the rule that it must meet; a claim with none is untestable.
    `expected` only makes a changed verdict fail the run. `note` explains that verdict, and `section` is the label of
    the part of the chapter with the evidence.
    """

    id: str
    where: str
    quantity: str
    published: str
    rules: Mapping[str, Rule]
    expected: str
    section: str
    note: str = ""

    def holds(self, evidence: Evidence) -> bool:
        return all([rule.holds(ours) for rule, ours in zip(self.rules.values(), _measured(evidence), strict=True)])

    def show(self, evidence: Evidence) -> str:
        rules = self.rules.values() or repeat(Within())
        return "; ".join(rule.show(ours) for rule, ours in zip(rules, _measured(evidence), strict=False))


class LedgerError(AssertionError):
    """A claim has no verdict, or not the expected one."""


class Ledger:
    """The claims of one chapter, and the verdicts of this run."""

    def __init__(self, chapter: str, claims: Iterable[Claim]) -> None:
        self.chapter = chapter
        self.claims: dict[str, Claim] = {}
        self._rows: dict[str, Row] = {}
        for claim in claims:
            if self.claims.setdefault(claim.id, claim) is not claim:
                raise ValueError(f"two claims have the id {claim.id}")

    def judge(
        self,
        id: str,
        ours: Evidence,
        *,
        otherwise: Mapping[str, Evidence] | None = None,
        corrected: Evidence | None = None,
        jointly: str = "",
        skip: str = "",
    ) -> str:
        """Record and return the verdict on a claim.

        `ours` is measured as the chapter reads the source. `otherwise` holds the same measurement under other
        readings of what the source leaves out: a claim that holds as we read it, but fails under one of those, is
        a convention. `corrected` is measured after the correction that the claim's note states. Claims that share a
        setting stand or fall together: `jointly` names the others that have refuted the other reading, or with
        `corrected`, the printed form. A `skip` reason keeps the measurement but withholds the verdict.
        """
        claim = self.claims[id]
        if not claim.rules:
            return self._record(claim, ours, "untestable")
        holds = claim.holds(ours)
        if skip:
            return self._record(claim, ours, "skipped", skip)
        word = "Fails" if holds else "Holds"
        remarks = [
            f"{word} with {reading} ({claim.show(other)})."
            for reading, other in (otherwise or {}).items()
            if claim.holds(other) != holds
        ]
        if (jointly or not holds) and corrected is not None and claim.holds(corrected):
            verdict, remarks = "misprint", [f"Corrected: {claim.show(corrected)}."]
        elif holds:
            verdict = "convention" if remarks or jointly else "replicated"
        else:
            verdict = "differs"
        remarks += [f"Judged together with {jointly}."] if jointly else []
        return self._record(claim, ours, verdict, " ".join(remarks))

    def skip(self, id: str, reason: str) -> None:
        """Record that this run cannot measure a claim."""
        self._record(self.claims[id], [], "skipped", reason)

    @property
    def rows(self) -> list[Row]:
        return [self._rows[id] for id in self.claims if id in self._rows]

    def excerpt(self, *sections: str) -> HTML:
        """Show published beside ours for the claims of some sections."""
        return HTML(claims_html([row for row in self.rows if row["section"] in sections], why=False))

    def check(self) -> None:
        """Raise unless every claim has its expected verdict or was skipped."""
        faults = [f"{id} was never judged" for id in self.claims if id not in self._rows] + unexpected(self.rows)
        if faults:
            raise LedgerError("; ".join(faults))

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, str], dict[str, list[Row]]]:
        """Show the table, and carry its rows in the notebook for the runner and the scoreboard."""
        plain = "\n".join(f"{row['id']}: {row['verdict']}" for row in self.rows)
        return {"text/plain": plain, "text/html": claims_html(self.rows)}, {CLAIMS_KEY: self.rows}

    def _record(self, claim: Claim, ours: Evidence, verdict: str, remark: str = "") -> str:
        errors = [each.stderr for each in _measured(ours)]
        self._rows[claim.id] = {
            "id": claim.id,
            "chapter": self.chapter,
            "where": claim.where,
            "quantity": claim.quantity,
            "published": claim.published,
            "ours": "; ".join(f"{each.value:.12g}" for each in _measured(ours)),
            "stderr": "" if all(map(math.isnan, errors)) else "; ".join(f"{error:.2g}" for error in errors),
            "verdict": verdict,
            "expected": claim.expected,
            "rule": "; ".join(f"{name} {rule}" for name, rule in claim.rules.items()),
            "note": f"{claim.note if verdict == claim.expected else ''} {remark}".strip(),
            "section": claim.section,
            "shown": claim.show(ours),
        }
        return verdict


def _measured(evidence: Evidence) -> list[Measured]:
    return [each if isinstance(each, Measured) else Measured(float(each)) for each in evidence]
