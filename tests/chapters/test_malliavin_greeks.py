from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import qmclib as q
from qmclib.report import run_means

NAME = "malliavin_greeks"
GREEKS = ["delta", "gamma", "vega"]
# Independent values, by quadrature and closed forms: spot 100, rate 0.04, dividend 0.01 and volatility 0.3.
CONTRACTS = {
    "call": ({"strike": 105, "maturity": 0.5, "dates": 1}, [0.4763895, 0.01868604, 28.029058]),
    "asian": ({"strike": 105, "maturity": 0.75, "dates": 3}, [0.4560670, 0.02083036, 24.46157]),
    "digital": ({"strike": 101, "maturity": 0.5, "dates": 1, "digital": True}, [0.01837166, -0.000112474, -0.1687111]),
    "last day": ({"strike": 101, "maturity": 1 / 360, "dates": 1, "digital": True}, [0.2066198, 0.08051557, 0.6709631]),
}


@pytest.fixture(scope="module")
def chapter(definitions):
    return definitions(NAME)


def case(chapter, **contract):
    return chapter.Case(spot=100, rate=0.04, vol=0.3, spacing=0.25, dividend=0.01, **contract)


def estimate(estimator, c, greeks=GREEKS):
    def integrand(u):
        found = estimator(c, q.normals(u))
        return np.column_stack([found[greek] for greek in greeks])

    means = run_means(integrand, c.dates, q.Sobol(), [2**13], 16, 0, (len(greeks),))[0]
    return means.mean(axis=0), means.std(axis=0, ddof=1) / 4


def verdicts(chapter):
    return {row["id"]: row["verdict"] for row in chapter.ledger.rows}


@pytest.mark.parametrize(("contract", "known"), CONTRACTS.values(), ids=CONTRACTS)
def test_the_true_greeks_are_the_independent_ones(chapter, contract, known):
    assert chapter.true_greeks(case(chapter, **contract)) == pytest.approx(known, rel=5e-6)


@pytest.mark.parametrize("method", ["likelihood", "malliavin", "localised", "preintegrated"])
@pytest.mark.parametrize(("contract", "known"), CONTRACTS.values(), ids=CONTRACTS)
def test_an_estimator_finds_them(chapter, method, contract, known):
    estimator = partial(chapter.localised, 3.0) if method == "localised" else getattr(chapter, method)
    mean, stderr = estimate(estimator, case(chapter, **contract))
    assert (np.abs(mean - known) <= 6 * stderr + 5e-6 * np.abs(known)).all()
    assert (stderr < 0.03 * np.abs(known)).all()


@pytest.mark.parametrize("digital", [False, True])
@pytest.mark.parametrize("direction", [None, np.array([1.0, 0, 0]), np.array([0, 0.6, 0.8])])
def test_preintegration_is_right_in_any_direction(chapter, digital, direction):
    c = case(chapter, strike=90, maturity=2, dates=3, digital=digital)
    mean, stderr = estimate(partial(chapter.preintegrated, e=direction), c)
    known = chapter.true_greeks(c)
    assert (np.abs(mean - known) <= 6 * stderr + 1e-5 * np.abs(known)).all()


def test_pathwise_greeks_are_the_limit_of_differences_on_each_path(chapter):
    c, z = case(chapter, strike=95, maturity=2, dates=5), np.random.default_rng(0).standard_normal((50, 5))
    small, slopes = chapter.differences(c, z, spot=1e-6, vol=1e-7, rate=1e-7, maturity=1e-7), chapter.pathwise(c, z)
    for greek in ["delta", "vega", "rho", "theta"]:
        assert slopes[greek] == pytest.approx(small[greek], abs=1e-5)


def test_the_scores_for_rho_and_theta_are_right_for_a_jump(chapter):
    c = case(chapter, strike=95, maturity=1.5, dates=3, digital=True)
    known = [
        sign
        * (chapter.true_price(replace(c, **{name: at + 1e-3})) - chapter.true_price(replace(c, **{name: at - 1e-3})))
        for name, at, sign in [("rate", 0.04, 500), ("maturity", 1.5, -500)]
    ]
    mean, stderr = estimate(chapter.likelihood, c, ["rho", "theta"])
    assert (np.abs(mean - known) <= 6 * stderr).all()


def test_no_published_row_is_dropped(chapter):
    rows = len(chapter.printed_rows(1)) + len(chapter.printed_rows(2)) + len(chapter.PRINTED_EXACT)
    assert 3 * rows == 213 and sum(map(len, chapter.FOURNIE.values())) == 18


def test_a_weight_without_its_correction_breaks_the_duality_formula(definitions):
    chapter = definitions(NAME, replicates=32, points=4096)
    assert verdicts(chapter)["malliavin.duality"] == "replicated"
    dw, stakes = chapter.dw, chapter.b(chapter.dw)
    left = chapter.h * (chapter.derivative(chapter.f, dw) * stakes).sum(axis=1)
    chapter.same_mean("duality", left, chapter.f(dw) * chapter.ito(stakes, dw))
    assert verdicts(chapter)["malliavin.duality"] == "differs"


def test_a_forgotten_dividend_moves_a_published_verdict(definitions):
    chapter = definitions(NAME, reruns=20)
    assert set(chapter.judge_table(1, chapter.repeat(1)).values()) == {"replicated"}
    right = chapter.their_case
    chapter.repeat.__globals__["their_case"] = lambda *row: replace(right(*row), dividend=0)
    assert chapter.judge_table(1, chapter.repeat(1))["price"] == "differs"
