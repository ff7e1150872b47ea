"""The errata must agree with the verdicts. These need no build."""

import pytest
from scoreboard import errata
from sphinx.errors import ExtensionError

from qmclib.report._rows import CLAIMS_KEY

ROWS = [{"id": verdict, "verdict": verdict} for verdict in ("misprint", "differs", "replicated")]


def notebook(names):
    said = f"Before.\n\n> **Erratum.** A slip. <!-- {names} -->\n>\n> - a\n> - b\n\nAfter."
    return {"cells": [{"metadata": {}, "outputs": [{"data": {"text/markdown": said}, "metadata": {CLAIMS_KEY: ROWS}}]}]}


def test_an_erratum_is_found_whole_with_its_first_claim():
    ((text, row),) = errata(notebook("differs\n> misprint"))
    assert text.startswith("> **Erratum.**") and text.endswith("> - b") and row["id"] == "differs"


@pytest.mark.parametrize(
    ("names", "fault"),
    [
        ("differs", "no erratum for"),
        ("misprint replicated", "only those"),
        ("misprint other", "only those"),
        ("", "must list"),
    ],
)
def test_errata_that_the_verdicts_do_not_bear_out_fail_the_build(names, fault):
    with pytest.raises(ExtensionError, match=fault):
        errata(notebook(names))
