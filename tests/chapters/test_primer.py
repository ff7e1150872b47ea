import pytest

import qmclib as q

AUDIT = ["repeats = ", "found = ", "curves = ", "rates = ", "ledger.judge"]


@pytest.mark.parametrize("market", [{}, {"spot": 40.0, "rate": -0.02, "vol": 0.9, "maturity": 3.0}])
def test_the_formula_is_the_librarys(definitions, market):
    chapter = definitions("primer", **market)
    assert chapter.exact == pytest.approx(q.reference_price(chapter.option, chapter.model), rel=1e-12)


def test_normals_too_wide_move_a_verdict(definitions, monkeypatch):
    monkeypatch.setattr(q, "normals", lambda u, right=q.normals: 1.03 * right(u))
    verdicts = {row["id"]: row["verdict"] for row in definitions("primer", paper=True, also=AUDIT).ledger.rows}
    assert (verdicts["primer.unbiased"], verdicts["primer.formula"]) == ("differs", "replicated")
