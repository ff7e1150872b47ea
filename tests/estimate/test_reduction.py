import math

import numpy as np
import pytest
from scipy import stats

import qmclib as q

E = math.e
VARIANCE = (E**2 - 1) / 2 - (E - 1) ** 2  # of exp(U)
MC = {"sampler": q.Random(), "n": 16, "replicates": 4096, "confidence": 0.99999, "rng": 0}


def f(u):
    return np.exp(u[:, 0])


def first(u):
    return u[:, 0]


def within(a, b):
    return (E ** (2 * b) - E ** (2 * a)) / (2 * (b - a)) - ((E**b - E**a) / (b - a)) ** 2


@pytest.mark.parametrize(
    ("run", "variance"),
    [
        (lambda **how: q.antithetic(f, 2, **how), (VARIANCE + E - (E - 1) ** 2) / 2),
        (lambda **how: q.stratify(f, 2, [0.3], [1, 3], **how), 0.09 * within(0, 0.3) + 0.49 * within(0.3, 1) / 3),
        (lambda **how: q.control_variates(f, 1, first, 0.5, 1, **how), VARIANCE + 1 / 12 - (3 - E)),
        (lambda **how: q.control_variates(f, 1, first, 0.5, **how), VARIANCE - 3 * (3 - E) ** 2),
        (lambda **how: q.best_combination([f, lambda u: f(1 - u)], 1, **how), (VARIANCE + E - (E - 1) ** 2) / 2),
    ],
)
def test_each_technique_is_unbiased_with_its_exact_variance_and_takes_a_tolerance(run, variance):
    e = run(**MC)
    assert e.low <= E - 1 <= e.high and e.stderr**2 * e.n == pytest.approx(variance, rel=0.12)
    e = run(tol=1e-6, rng=0)
    assert e.converged and abs(e.value - (E - 1)) < 2e-6


def test_importance_sampling_reaches_a_far_tail_outside_the_cube():
    how = {"draw": lambda u: 6 + q.normals(u), "density": lambda x: stats.norm.pdf(x[:, 0] - 6)}
    e = q.importance_sample(lambda x: (x[:, 0] > 6) * stats.norm.pdf(x[:, 0]), 1, **how, rng=0)
    assert e.value == pytest.approx(stats.norm.sf(6), rel=1e-4)


@pytest.mark.parametrize(("coupling", "covariance"), [("common", 1), ("antithetic", -1), ("independent", 0)])
def test_couplings(coupling, covariance):
    e = q.difference(f, first, 1, coupling, **MC)
    assert e.low <= E - 1.5 <= e.high
    assert e.stderr**2 * e.n == pytest.approx(VARIANCE + 1 / 12 - covariance * (3 - E), rel=0.12)


def test_singular_controls_and_estimators():
    controls = [first, lambda u: 1e9 * (1 - u[:, 0]), lambda u: np.full(len(u), 0.1), lambda u: 1e-9 * u[:, 0] ** 2]
    e = q.control_variates(lambda u: 3 * u[:, 0] ** 2 - u[:, 0], 1, controls, [0.5, 5e8, 0.1, 1e-9 / 3], **MC)
    assert e.value == pytest.approx(0.5, abs=1e-9) and e.coefficients[2] == 0
    e = q.best_combination([f, f, lambda u: f(u) + 1e-16, lambda u: 2 * (E - 1) - f(u)], 1, **MC)
    assert e.value == pytest.approx(E - 1, abs=1e-12) and e.coefficients == pytest.approx([0.5, 0, 0, 0.5])
    assert q.best_combination([f], 1, rng=0).coefficients == (1,)


def test_weights_are_the_row_sums_of_the_inverse_covariance():
    mixing = np.array([[1, 0, 0], [0.5, 2, 0], [-0.3, 1, 0.7]])
    e = q.best_combination([lambda u, row=row: 5 + q.normals(u) @ row for row in mixing], 3, pilot=2**18, rng=0)
    sums = np.linalg.inv(mixing @ mixing.T).sum(axis=1)
    assert e.coefficients == pytest.approx(sums / sums.sum(), abs=0.01) and isinstance(e, q.Estimate)


def test_a_tiny_pilot_adds_no_bias():
    values = [q.control_variates(f, 1, first, 0.5, pilot=4, sampler=q.Random(), n=4, replicates=1, rng=k).value
              for k in range(3000)]  # fmt: skip
    assert abs(stats.ttest_1samp(values, E - 1).statistic) < 4.5


@pytest.mark.parametrize(("probability", "mean"), [(0.999, 2.5), (1e-6, 0.2), (0.5, 1)])
def test_quantile_intervals_cover_a_gammas_quantile(probability, mean):
    def total(u):
        return -mean * np.log(u).sum(axis=1)

    def weight(u):
        return mean**10 * np.exp(-total(u) * (1 - 1 / mean))

    runs = [q.quantile(total, 10, probability, weight, n=256, confidence=0.95, rng=seed) for seed in range(200)]
    assert 0.87 < np.mean([e.low <= stats.gamma.ppf(probability, 10) <= e.high for e in runs]) < 1


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: q.antithetic(3, 1), "f"),
        (lambda: q.antithetic(lambda u: u, 2), "f"),
        (lambda: q.antithetic(f, 1, tol=-1), "tol"),
        (lambda: q.stratify(f, 1, [0.5, 0.5]), "cuts"),
        (lambda: q.stratify(f, 1, [0, 0.5]), "cuts"),
        (lambda: q.stratify(f, 1, [math.nan]), "cuts"),
        (lambda: q.stratify(f, 1, 0.5, [1]), "counts"),
        (lambda: q.stratify(f, 1, 0.5, [1, 0]), "counts"),
        (lambda: q.control_variates(f, 1, [], []), "controls"),
        (lambda: q.control_variates(f, 1, first, [1, 2]), "means"),
        (lambda: q.control_variates(f, 1, first, 0.5, math.nan), "coefficients"),
        (lambda: q.control_variates(f, 1, first, 0.5, pilot=1), "pilot"),
        (lambda: q.importance_sample(f, 1, None, first), "draw"),
        (lambda: q.importance_sample(f, 1, np.sqrt, lambda x: x[:, 0] > 0.5), "density"),
        (lambda: q.best_combination([f, 2], 1), "estimators"),
        (lambda: q.difference(f, f, 1, "same"), "coupling"),
        (lambda: q.difference(f, lambda u: u * np.nan, 1), "g"),
        (lambda: q.quantile(f, 1, 1), "probability"),
        (lambda: q.quantile(f, 1, 1e-6), "n"),
        (lambda: q.quantile(f, 1, 0.5, lambda u: -u[:, 0]), "weight"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises(ValueError, match=f"^{name} "):
        call()
