"""The claim ledger: a chapter supplies measurements, and each claim's rule gives its verdict."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import TypeAlias

from IPython.display import HTML, display

from qmclib import _checks as check
from qmclib.report._rows import CLAIMS_KEY, KINDS, UNMEASURED, VERDICTS, Row, claims_html, unexpected
from qmclib.report._rules import Measured, Number, Rule, Within, measured

# One number for each of a claim's rules, in their order.
Evidence: TypeAlias = Number | Sequence[Number]


@dataclass(frozen=True)
class Claim:
    """One checkable statement of a source.

    Parameters
    ----------
    id : str
        Its name in ``claims.csv``, such as ``"smith.table_2"``.
    where : str
        Its place in the source.
    quantity, published : str
        What it is about, and what the source gives for that.
    rules : mapping
        From the name of each measurement to the rule that it must meet. A claim with none is untestable.
    expected : str
        The verdict to expect. It never decides the verdict; another one only fails `Ledger.check`.
    section : str
        The anchor of the part of the notebook that has the evidence.
    note : str
        Explains the expected verdict, and is shown only with it.
    kind : {"result", "formula", "remark"}
        A result is a table, a figure or a conclusion of the source. A remark is something that it says in passing.
    """

    id: str
    where: str
    quantity: str
    published: str
    rules: Mapping[str, Rule]
    expected: str = "replicated"
    section: str = ""
    note: str = ""
    kind: str = "result"

    def __post_init__(self) -> None:
        for name in ("id", "where", "quantity", "published", "section", "note"):
            if not isinstance(getattr(self, name), str):
                raise ValueError(f"{name} must be text, got {getattr(self, name)!r}")
        if not isinstance(self.rules, Mapping) or not all(isinstance(each, Rule) for each in self.rules.values()):
            raise ValueError(f'rules must map names to rules, such as {{"price": Digits("4.48")}}; got {self.rules!r}')
        check.choice("expected", self.expected, VERDICTS[:-1])
        check.choice("kind", self.kind, KINDS)

    def holds(self, evidence: Evidence) -> bool:
        """Return whether each of the numbers meets its rule."""
        numbers = _numbers(evidence)
        if len(numbers) != len(self.rules):
            raise ValueError(f"{self.id} needs one number for each of its {len(self.rules)} rules, got {len(numbers)}")
        return all(rule.holds(ours) for rule, ours in zip(self.rules.values(), numbers, strict=True))

    def _too_noisy(self, evidence: Evidence) -> list[str]:
        """Name the rules that the source's own noise leaves without power."""
        pairs = zip(self.rules.items(), _numbers(evidence), strict=True)
        return [name for (name, rule), ours in pairs if rule.too_noisy(ours)]

    def _show(self, evidence: Evidence) -> str:
        pairs = zip(self.rules.values() or repeat(Within()), _numbers(evidence), strict=False)
        return "; ".join(rule.show(ours) if math.isfinite(ours.value) else UNMEASURED for rule, ours in pairs)


class Ledger:
    """The claims of one notebook, with the verdicts of this run. End by showing or checking it, for a batch.

    Parameters
    ----------
    chapter : str
        The notebook's name. A batch uses the name of its file instead.

    Examples
    --------
    >>> claim = report.Claim("smith.pi", "page 3", "The area of a disc", "3.14", {"area": report.Digits("3.14")})
    >>> ledger = report.Ledger("smith")
    >>> ledger.judge(claim, 3.1416), ledger.judge(claim, 3.2)
    ('replicated', 'differs')
    """

    def __init__(self, chapter: str) -> None:
        self._chapter = chapter
        self._claims: dict[str, Claim] = {}
        self._rows: dict[str, Row] = {}

    def judge(
        self,
        claim: Claim,
        ours: Evidence,
        *,
        otherwise: Mapping[str, Evidence] | None = None,
        settings: Mapping[str, Evidence] | None = None,
        corrected: Evidence | None = None,
        jointly: str = "",
        skip: str = "",
    ) -> str:
        """Record and return the verdict on a claim. Judging the same claim again replaces its row.

        Parameters
        ----------
        claim : Claim
        ours : number or list of numbers
            One float, `Measured` or `qmclib.Estimate` for each rule, measured as the notebook reads the source.
        otherwise : mapping, optional
            The same under other readings of what the source leaves out, by name. A claim that holds as we read it, but
            fails under one of those, is a *convention*.
        settings : mapping, optional
            The same over a range of parameters, by name, if the source's own are unknown. `ours` should be among them,
            and counts for no more than the rest. A claim that holds at all is *replicated*, at some a *convention*,
            and at none it *differs*.
        corrected : number or list of numbers, optional
            The same after the correction that the claim's note states. If only this holds, the claim is a *misprint*.
        jointly : str
            Claims that share a setting stand or fall together. This names the others that have refuted the other
            reading, or with `corrected`, the printed form.
        skip : str
            A reason to keep the measurement but withhold the verdict.

        Returns
        -------
        str
        """
        if not claim.rules:
            return self._record(claim, ours, "untestable")
        holds = claim.holds(ours)
        if skip:
            return self._record(claim, ours, "skipped", skip)
        word = "Fails" if holds else "Holds"
        remarks = [
            f"{word} with {reading} ({claim._show(other)})."
            for reading, other in (otherwise or {}).items()
            if claim.holds(other) != holds
        ]
        conditional, extent = bool(remarks or jointly), ""
        if settings:
            good = [name for name, each in settings.items() if claim.holds(each)]
            bad = [name for name in settings if name not in good]
            conditional, holds = conditional or bool(bad) or not holds, holds or bool(good)
            extent = f"; holds at {len(good)} of {len(settings)} settings"
            if good and bad:
                word, fewer = ("Fails", bad) if len(bad) <= len(good) else ("Holds", good)
                remarks.append(f"{word} only at: {'; '.join(fewer)}.")
        if (jointly or not holds) and corrected is not None and claim.holds(corrected):
            verdict, remarks = "misprint", [f"Corrected: {claim._show(corrected)}."]
        elif not holds:
            verdict = "differs"
        else:
            noisy = claim._too_noisy(ours)
            verdict = "untestable" if len(noisy) == len(claim.rules) else "convention" if conditional else "replicated"
            remarks += [f"The source's own noise is too large to test: {', '.join(noisy)}."] if noisy else []
        remarks += [f"Judged together with {jointly}."] if jointly else []
        return self._record(claim, ours, verdict, " ".join(remarks), extent)

    def skip(self, claim: Claim, reason: str) -> None:
        """Record that this run cannot measure a claim."""
        self._record(claim, [], "skipped", reason)

    @property
    def rows(self) -> list[Row]:
        """The rows of ``claims.csv``, in the order in which they were judged."""
        return list(self._rows.values())

    def excerpt(self, *sections: str) -> HTML:
        """Return a table of published beside ours, for the claims of some sections."""
        return HTML(claims_html([row for row in self.rows if row["section"] in sections], why=False))

    def check(self) -> None:
        """Raise an AssertionError unless every claim has its expected verdict or was skipped."""
        display({"text/markdown": ""}, raw=True, metadata={CLAIMS_KEY: self.rows})  # even if it was never shown
        if faults := unexpected(self.rows):
            raise AssertionError("; ".join(faults))

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, str], dict[str, list[Row]]]:
        """Show the table, and carry its rows in the notebook for the runner and the scoreboard."""
        plain = "\n".join(f"{row['id']}: {row['verdict']}" for row in self.rows)
        return {"text/plain": plain, "text/html": claims_html(self.rows)}, {CLAIMS_KEY: self.rows}

    def _record(self, claim: Claim, ours: Evidence, verdict: str, remark: str = "", extent: str = "") -> str:
        if self._claims.setdefault(claim.id, claim) != claim:
            raise ValueError(f"two different claims have the id {claim.id}; after editing one, make a new Ledger")
        numbers = _numbers(ours)
        errors = [f"{each.stderr:.2g}" * math.isfinite(each.stderr) for each in numbers]
        rules = zip(claim.rules.items(), chain(numbers, repeat(Measured(math.nan))), strict=False)
        self._rows[claim.id] = {
            "id": claim.id,
            "chapter": self._chapter,
            "where": claim.where,
            "quantity": claim.quantity,
            "published": claim.published,
            "ours": "; ".join(f"{each.value:.12g}" * math.isfinite(each.value) for each in numbers),
            "stderr": "; ".join(errors) if any(errors) else "",
            "verdict": verdict,
            "expected": claim.expected,
            "rule": "; ".join(f"{name} {rule.describe(number)}" for (name, rule), number in rules),
            "note": f"{claim.note if verdict == claim.expected else ''} {remark}".strip(),
            "section": claim.section,
            "kind": claim.kind,
            "shown": claim._show(ours) + extent,
            "inputs": repr((list(claim.rules.values()), numbers)),
        }
        return verdict


def _numbers(evidence: Evidence) -> list[Measured]:
    numbers = [evidence] if isinstance(evidence, Measured) else check.items("ours", evidence)
    return [measured("ours", each) for each in numbers]
