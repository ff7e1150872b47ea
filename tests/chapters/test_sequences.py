import itertools
import math

import numpy as np
import pytest
from scipy import integrate

import qmclib as q
from qmclib.report import Ledger


@pytest.fixture(scope="module")
def chapter(definitions):
    return definitions("sequences", also=["sieve = "])


def test_the_test_functions_moments_and_product_rule(chapter):
    def integral(k):
        return integrate.dblquad(lambda *u: chapter.f(np.array(u)) ** k, 0, 1, 0, 1)[0]

    assert integral(2) == pytest.approx(1 + chapter.variance(2))
    assert [chapter.moment(k, 2) for k in (1, 3, 4)] == pytest.approx([integral(k) for k in (1, 3, 4)])
    values = chapter.f(np.stack(np.meshgrid(*[np.linspace(0, 1, 6)] * 3), axis=-1))
    for _ in range(3):
        values = np.trapezoid(values, dx=0.2)
    assert chapter.trapezoid_error(5, 3) == pytest.approx(values - 1)


@pytest.mark.parametrize("seed", range(5))
def test_extreme_discrepancy_of_a_strip_is_that_of_the_line(chapter, seed):
    """Copies of one row of points, at many heights, come within the spacing of those heights of the 1-d formula."""
    x = np.sort(np.random.default_rng(seed).random(4))
    u = np.array(list(itertools.product(x, (np.arange(50) + 0.5) / 50)))
    line = 1 / 4 + np.ptp(np.arange(4) / 4 - x)
    assert line - 1e-12 <= chapter.extreme_discrepancy(u) <= line + 1 / 50


def test_the_centred_discrepancy_of_random_points_is_one(chapter):
    squares = [chapter.centred(np.random.default_rng(seed).random((20, 5))) ** 2 for seed in range(2000)]
    assert np.mean(squares) == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize("dim", [1, 2, 5, 15, 180])
def test_faures_base_is_the_librarys_and_his_first_points_are_on_the_diagonal(chapter, dim):
    base = chapter.faure_base(dim)
    assert np.allclose(q.Faure(None).points(base, dim), np.arange(base)[:, None] / base)


def test_the_constructions_are_the_librarys(chapter):
    assert np.allclose(chapter.halton(np.arange(500), 50), q.Halton(None).points(500, 50))
    assert np.array_equal(chapter.faure, q.Faure(None).points(10, 2))
    gray = [chapter.digital(i ^ (i >> 1), chapter.generator, 2) for i in range(32)]
    assert gray == list(chapter.coordinate(0b1101, (1, 3, 3), gray=True))
    library = q.Lattice(None, vector=[1, 27]).points(64, 2)
    assert np.array_equal(chapter.lattice(64, [1, 27]), library[library[:, 0].argsort()])


def test_the_awkward_functions_loss_is_that_of_its_signs(chapter):
    """Its sign carries (3/4)^4 of its variance, and is the same at each of the first 1,024 points."""
    assert np.ptp((q.Sobol(None).points(1024, 12)[:, chapter.chosen] >= 0.5).sum(axis=1) % 2) == 0
    assert chapter.losses[1024].value == pytest.approx(1024 * 0.75**4, rel=0.01)
    assert all(chapter.losses[n].value <= 2 ** (t + 3) for n, t in chapter.qualities.items())


def test_the_corrections_to_mcleishs_program(chapter):
    assert (chapter.many_primes[:100_000] <= 13 * np.arange(1, 100_001)).all()
    for b, k in itertools.product(chapter.primes[:10], range(1, 7)):
        assert [math.floor(math.log(n + 0.5) / math.log(b)) for n in (b**k - 1, b**k)] == [k - 1, k]


def test_primitive_polynomials_are_those_of_the_shipped_table(chapter):
    table = q.DirectionNumbers.named("joe-kuo", 60).polynomials
    assert [p for p in range(2, 512) if chapter.is_primitive(p)] == [p for p in table if 1 < p < 512]


def test_a_wrong_published_table_would_be_caught(chapter, monkeypatch):
    monkeypatch.setitem(chapter.judge_digital.__globals__, "FAURE_TABLE", chapter.FAURE_TABLE[::-1])
    monkeypatch.setitem(chapter.judge_digital.__globals__, "SOBOL_MATRIX", chapter.SOBOL_MATRIX.T)
    ledger = Ledger("sequences")
    chapter.judge_digital(ledger)
    assert {row["id"] for row in ledger.rows if row["verdict"] != row["expected"]} == {
        "mcleish6.faure_table",
        "rometsch.sobol_matrix",
    }


@pytest.mark.parametrize(("width", "verdict"), [(1, "replicated"), (1.03, "differs")])
def test_normals_too_wide_move_a_verdict(definitions, monkeypatch, width, verdict):
    monkeypatch.setattr(q, "normals", lambda u, right=q.normals: width * right(u))
    rows = definitions("sequences", also=["mcleish6.vdc_estimate"]).ledger.rows
    assert {row["id"]: row["verdict"] for row in rows}["mcleish6.vdc_estimate"] == verdict
