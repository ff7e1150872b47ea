import math

import numpy as np
import pytest
from scipy import stats

import qmclib as q


@pytest.fixture(scope="module")
def chapter(definitions):
    return definitions("mcleish_variance")


def test_quadrature_of_an_unbounded_function_with_a_kink(chapter):
    def f(u):
        return np.maximum(-np.log(u) - 1, 0)

    found = chapter.masses @ f(chapter.nodes), chapter.variance(f)
    assert found == pytest.approx((1 / math.e, 2 / math.e - 1 / math.e**2), rel=1e-7)


def test_every_integrand_has_the_calls_price(chapter):
    integrands = [chapter.f, chapter.antithetic, *chapter.five, chapter.combined, chapter.no_spike]
    price = q.reference_price(q.European(10, 0.25), chapter.model)
    assert [chapter.masses @ each(chapter.nodes) for each in integrands] == pytest.approx([price] * 9, abs=1e-8)


def test_the_noise_of_the_information_and_weights_is_that_of_repeated_runs(chapter):
    pair = [lambda u: u, lambda u: 2 * (1 - u) ** 3]
    rng = np.random.default_rng(0)
    found = [np.linalg.inv(np.cov([f(u) for f in pair])).sum() for u in rng.random((1000, 2000))]
    total, influence = chapter.information_of(pair)
    assert np.mean(found) == pytest.approx(total, rel=0.01)
    assert np.std(found) == pytest.approx(chapter.noise(influence, 2000), rel=0.12)
    fits = [chapter.best_weights(np.cov([f(u) for f in chapter.five])) for u in rng.random((150, 10_000))]
    assert np.std(fits, axis=0) == pytest.approx([chapter.noise(each, 10_000) for each in chapter.on_weights], rel=0.25)


def test_the_gains_in_the_tail_are_those_of_repeated_runs(chapter):
    x = np.random.default_rng(0).gamma(10, 1.8, (2000, 2000))
    w, beyond = stats.gamma.pdf(x, 10) / stats.gamma.pdf(x, 10, scale=1.8), x > stats.gamma.ppf(0.999, 10)
    estimates = [(w * beyond).mean(axis=1), (w * ~beyond).mean(axis=1), (w * beyond).sum(axis=1) / w.sum(axis=1)]
    gains = 0.999 * 0.001 / 2000 / np.var(estimates, axis=1)
    assert gains == pytest.approx(list(chapter.tail_gains(1.8).values()), rel=0.13)


@pytest.mark.parametrize("name", ["f", "combined", "no_spike"])
def test_the_strata_give_the_variance_of_sobol_points(chapter, name):
    f = getattr(chapter, name)
    squares = (chapter.run_means(lambda u: f(u[:, 0]), 1, q.Sobol(), [64], 4000, rng=0)[0] - chapter.price) ** 2
    assert chapter.by_stratum(f, 64).sum() == pytest.approx(squares.mean(), abs=4 * stats.sem(squares))


def test_the_saddlepoint_is_close_to_the_true_density_far_into_both_tails(chapter):
    x = np.array([20.0, 100, 200, 500])
    np.testing.assert_allclose(chapter.saddlepoint(x, 50, 100), stats.ncx2.pdf(x, 100, 100), rtol=0.003)


def test_normalising_the_saddlepoint_improves_its_order_only_near_the_mean(chapter):
    assert (chapter.orders_near[2], chapter.orders_far[2]) == pytest.approx((-1.5, -1), abs=0.03)


@pytest.mark.parametrize("sds", [-1, 0, 2])
def test_the_draws_follow_the_normalised_saddlepoint_density(chapter, sds):
    below = chapter.saddlepoint_draws(5, 10, 200_000) < 20 + sds * math.sqrt(60)
    share = chapter.saddlepoint_mass(5, 10, sds) / chapter.saddlepoint_mass(5, 10)
    assert below.mean() == pytest.approx(share, abs=4.5 * stats.sem(below))


@pytest.mark.parametrize(("width", "verdict"), [(1, "replicated"), (1.03, "differs")])
def test_normals_too_wide_move_a_verdict(definitions, monkeypatch, width, verdict):
    monkeypatch.setattr(q, "normals", lambda u, right=q.normals: width * right(u))
    verdicts = {row["id"]: row["verdict"] for row in definitions("mcleish_variance", also=["ledger.judge"]).ledger.rows}
    moved = ["control_estimate", "control_var", "importance_estimate", "optimal_weights", "information"]
    assert [verdicts[f"mcleish4.{name}"] for name in moved] == [verdict] * 5
    assert verdicts["mcleish4.saddle_gamma"] == "replicated"


@pytest.mark.parametrize("bad", [{"n": 1999}, {"n": 10**7 + 1}, {"theta": 1.4}, {"theta": 4.1}, {"seed": -1}])
def test_a_bad_parameter_is_named(definitions, bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        definitions("mcleish_variance", **bad)
