"""Features used together: contracts that cannot pay, unrandomised points, and what a mistake is told."""

import math

import numpy as np
import pytest

import qmclib as q

MARKET = q.BlackScholes(100, 0.04, 0.3, 0.01)
HESTON = q.Heston(100, 0.03, 0.05, 1.5, 0.04, 0.5, -0.7, 0.01)
WORTHLESS = [
    q.Barrier(100, 1, lower=105, dates=[0, 0.5, 1]),
    q.Barrier(100, 1, upper=95, dates=4),
    q.Barrier(90, 1, "put", lower=90, dates=4),
    q.Barrier(100, 1, knock="in", dates=4),
    q.Asian(45, 0.6, 3, "put", past=[94, 103, 108]),
    q.Asian(45, 0.6, [0, 0.6], "put"),
]


@pytest.mark.parametrize("option", WORTHLESS, ids=repr)
@pytest.mark.parametrize("reduce_variance", [True, False])
@pytest.mark.parametrize(("model", "how"), [(MARKET, {}), (HESTON, {"tol": 0.01}), (HESTON, {"steps": 4})])
def test_a_contract_that_cannot_pay_is_worth_nothing_without_a_warning(option, reduce_variance, model, how):
    e = q.price(option, model, reduce_variance=reduce_variance, n=64, rng=0, **how)
    assert e.converged and abs(e.value) < 1e-10 and e.n <= 2048


@pytest.mark.parametrize(
    "option",
    [
        q.Barrier(400, 1, upper=395, dates=[0.5]),  # it can pass the barrier after the last look
        q.Barrier(400, 1, upper=395, knock="in", dates=2),
        q.Asian(52, 0.6, 3, "put", past=[94, 103, 108]),
    ],
    ids=repr,
)
def test_a_contract_that_only_seldom_pays_still_warns(option):
    with pytest.warns(q.ConvergenceWarning, match="zero"):
        assert not q.price(option, HESTON, reduce_variance=False, n=64, rng=0).converged


def test_the_output_that_never_paid_is_named_under_heston():
    calls = q.Payoff(lambda s: np.maximum(s - [100, 400], 0), 0.25)
    with pytest.warns(q.ConvergenceWarning, match="output 1 was zero"):
        q.price(calls, HESTON, n=64, rng=0)


@pytest.mark.parametrize("sampler", [q.Sobol(None), q.Lattice(None)], ids=repr)
def test_the_origin_does_not_swamp_an_unrandomised_price(sampler):
    pair = q.BlackScholes([105, 98], 0.04, [0.35, 0.25], [0.02, 0], 0.6)
    exchange = q.Payoff(lambda s: np.maximum(s[:, -1, 0] - s[:, -1, 1], 0), 1.5)
    assert q.price(exchange, pair, sampler=sampler, rng=0).value == pytest.approx(15.7783689, rel=0.02)  # Margrabe
    squares = q.Payoff(lambda s: (np.diff(np.log(s)) ** 2).sum(axis=1), 1, np.linspace(0, 1, 13))
    exact = math.exp(-0.04) * (0.09 + 0.015**2 / 12)
    assert q.price(squares, MARKET, sampler=sampler, rng=0).value == pytest.approx(exact, rel=0.02)
    asian = q.Asian(100, 1, 12)
    randomised = q.price(asian, HESTON, n=512, rng=0).value
    assert q.price(asian, HESTON, sampler=sampler, rng=0).value == pytest.approx(randomised, rel=0.02)


@pytest.mark.parametrize("option", [q.European(100, 1, "put"), q.Asian(100, 1, 1, "put")], ids=repr)
def test_a_textbook_estimator_keeps_the_origin(option):
    z = q.normals(q.Sobol(None).points(8, 1))
    by_hand = math.exp(-0.04) * np.maximum(100 - 100 * np.exp(-0.015 + 0.3 * z), 0).mean()
    assert q.price(option, MARKET, sampler=q.Sobol(None), n=8, reduce_variance=False).value == pytest.approx(by_hand)


def test_rho_lacks_what_the_docstring_says_for_an_early_payment():
    early = q.Payoff(lambda s: np.maximum(s[:, 0] - 105, 0) * math.exp(0.04 * 1.5), 2, [0.5])
    rho, price = q.greeks(early, MARKET, which="rho", rng=0)["rho"], q.reference_price(q.European(105, 0.5), MARKET)
    assert rho.value + 1.5 * price == pytest.approx(20.345820, abs=0.01)


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        (lambda: q.price(q.Payoff(lambda s: None, 1), MARKET), "return statement"),
        (lambda: q.price(q.Payoff(lambda s: (s[:, 0], s[:, 1]), 1, 2), MARKET), "column_stack"),
        (lambda: q.greeks(q.European(100, 1), HESTON), "same rng, n and steps"),
        (lambda: q.reference_price(q.Basket(3, 1, [1, 1, 1]), q.BlackScholes([1, 1, 1], 0, 0.2)), "use price"),
    ],
)
def test_a_mistake_is_told_what_to_do(call, hint):
    with pytest.raises(ValueError, match=hint):
        call()
