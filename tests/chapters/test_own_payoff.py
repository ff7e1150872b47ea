import numpy as np
import pytest
from scipy.stats import norm

import qmclib as q


@pytest.fixture(scope="module")
def chapter(definitions):
    return definitions("own_payoff")


def test_the_eight_payoffs_on_a_path_worked_by_hand(definitions):
    with np.errstate():
        chapter = definitions("own_payoff", dates=4)
    found = {name: f(np.array([[110.0, 88, 99, 121]]))[0] for name, f in chapter.payoffs.items()}
    assert found == pytest.approx(
        {"Asian": 4.5, "average strike": 16.5, "forward start": 33, "lookback": 33}
        | {"digital Asian": 1, "barrier": 0, "cliquet": 4, "sum of digitals": 82.5}
    )


def test_every_matrix_builds_a_brownian_motion(chapter):
    for matrices in chapter.matrices.values():
        for matrix in matrices.values():
            np.testing.assert_allclose(matrix @ matrix.T, np.minimum.outer(chapter.times, chapter.times), atol=1e-12)


def test_the_rotation_gives_a_linear_payoff_to_the_first_normal(chapter):
    matrix = chapter.rotated(lambda s: np.log(s[:, 20] / s[:, 7]))
    weights = matrix[20] - matrix[7]
    assert weights[0] ** 2 / (weights @ weights) > 0.9999


def test_redrawing_finds_the_shares_of_a_known_function(chapter):
    z, fresh = np.hsplit(q.normals(q.Sobol().points(2**15, 6, rng=0)), 2)
    found = chapter.unexplained(lambda x: x[:, 0] + 2 * x[:, 1] * x[:, 2], z, fresh, [0, 1, slice(1, None)])
    np.testing.assert_allclose(found, [0.2, 0.8, 0.8], rtol=0.03)


@pytest.mark.parametrize("market", [{"dates": 2}, {"dates": 9, "strike": 85.0, "dividend": 0.07, "barrier": 102.0}])
def test_smoothing_keeps_the_price(definitions, market):
    with np.errstate():
        c = definitions("own_payoff", **market)
    z = q.normals(q.Sobol().points(2**15, c.dates, rng=0))
    low, high = (q.reference_price(q.Asian(c.strike + h, c.maturity, c.dates), c.model) for h in (-0.01, 0.01))
    assert c.preintegrated(z[:, :-1]).mean() == pytest.approx((low - high) / 0.02, rel=1e-4)
    truth = q.reference_price(q.Barrier(c.strike, c.maturity, lower=c.barrier, dates=c.dates), c.model)
    for path in c.fixed:
        assert c.conditioned(z, path).mean() == pytest.approx(truth, rel=5e-3)


def test_the_product_rule_agrees_with_the_reference_for_two_assets(chapter):
    case = q.Basket(95, 2, [0.3, 0.8]), q.BlackScholes([120, 80], 0.03, [0.5, 0.2], [0.01, 0.04], -0.2)
    assert chapter.by_hermite(*case, [60]) == pytest.approx(q.reference_price(*case), abs=1e-6)


def test_two_asset_barriers_agree_with_a_plain_simulation_and_a_closed_form(chapter):
    p = chapter.Panel("", "", [], (), strike=95, maturity=1, dates=4, correlation=-0.4)
    option = q.Payoff(lambda s: (s[:, -1, 0] - 95).clip(0) * (s[:, :, 1].min(axis=1) > 92), 1, 4)
    plain = q.price(option, q.BlackScholes([100, 100], 0.1, 0.3, correlation=-0.4), n=2**14, rng=0)
    for e in (plain, chapter.by_survival(p, 92, 2**12)):
        assert abs(e.value - chapter.by_density(p, 92, 4)) < 5 * e.stderr < 0.05
    # With no correlation, the price is the call's times the chance of survival.
    wall, trend = np.log(0.92), 0.1 - 0.3**2 / 2
    chance = norm.cdf((trend - wall) / 0.3) - np.exp(2 * trend * wall / 0.3**2) * norm.cdf((trend + wall) / 0.3)
    call = q.reference_price(q.European(95, 1), q.BlackScholes(100, 0.1, 0.3))
    assert chapter.by_density(p._replace(correlation=0), 92, None) == pytest.approx(call * chance, rel=1e-9)


@pytest.mark.parametrize(("beta", "verdict"), [(0.5826, "replicated"), (0.58, "differs")])
def test_a_wrong_constant_in_the_correction_moves_a_verdict(chapter, beta, verdict):
    panel = chapter.PANELS[0]
    chapter.judge_barriers("2.1", {panel: chapter.recompute(panel, chapter.by_density, beta)})
    verdicts = {row["id"]: row["verdict"] for row in chapter.ledger.rows}
    assert (verdicts["bgk.table2_1"], verdicts["bgk.table2_1_formulas"]) == ("replicated", verdict)


def test_a_simulation_that_is_slightly_biased_moves_a_verdict(chapter, monkeypatch):
    def verdict():
        chapter.judge_choi(5)
        return next(row["verdict"] for row in chapter.ledger.rows if row["id"] == "choi.table5")

    assert verdict() == "replicated"
    right = q.price
    monkeypatch.setattr(q, "price", lambda o, m, **rest: right(q.Basket(o.strike + 0.01, 1, o.weights), m, **rest))
    assert verdict() == "differs"
