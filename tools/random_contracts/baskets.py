"""Baskets and spreads."""

import math

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

import qmclib as q
from random_contracts.draws import Problem, between, draw_kind, draw_market, draw_rate, sized


def basket_on(
    rng: Generator, spots: np.ndarray, loadings: np.ndarray, maturity: float
) -> tuple[q.Basket, q.BlackScholes, float]:
    """Return an option on assets whose log returns are these rows times independent normals; and its terms' size."""
    count, spreads = len(spots), np.linalg.norm(loadings, axis=1)
    units = loadings / np.maximum(spreads, 1e-300)[:, None]
    correlation = np.where(np.eye(count), 1, units @ units.T)
    dividends = np.array([draw_rate(rng) for _ in spots]) * min(1, 5 / maturity)
    model = q.BlackScholes(spots, draw_rate(rng), spreads / math.sqrt(maturity), dividends, correlation)
    signs = rng.choice([-1, 1], count) if rng.random() < 0.5 else rng.choice([-1, 1], p=[0.1, 0.9])
    weights = signs * rng.uniform(0.1, 1, count) * (rng.random(count) > 0.05)
    terms = weights * spots * np.exp((model.rate - dividends) * maturity)
    # The strike is the sum at a point up to 6 standard deviations along its gradient, or in any direction; or it is 0.
    way = terms @ loadings if rng.random() < 0.7 else rng.normal(size=loadings.shape[1])
    point = way / (np.linalg.norm(way) or 1) * (rng.normal() if rng.random() < 0.6 else rng.uniform(-6, 6))
    strikes = terms @ np.exp(np.clip(loadings @ point - spreads**2 / 2, -30, 30)), terms.sum(), 0
    option = q.Basket(rng.choice(strikes, p=[0.75, 0.15, 0.1]), maturity, weights, draw_kind(rng))
    return option, model, math.exp(-model.rate * maturity) * (np.abs(terms).sum() + abs(option.strike)) or 1.0


def two_motions(reduce_variance: bool, rng: Generator) -> Problem:
    """Return a basket of 1 to 100 assets that are driven by one or two normals."""
    first, maturity, spread = draw_market(rng, 30)
    count = 2 if rng.random() < 0.5 else round(between(rng, 1, 100))
    spread = spread if count <= 8 else min(spread, 6)  # beyond this a reference can take a minute
    angles = rng.uniform(0, rng.choice([0.3, 1.5, 2 * math.pi]), count)
    angles = rng.choice([0, math.pi], count) if rng.random() < 0.15 else angles
    spreads = spread * rng.uniform(0.2, 1, count) ** (rng.random() < 0.8) * (rng.random(count) > 0.05)
    loadings = spreads[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    option, model, scale = basket_on(rng, first.spot * np.exp(rng.normal(size=count) / 2), loadings, maturity)
    return sized(option, model, reduce_variance, lambda: q.reference_price(option, model), scale, 1e-10, rng)


def more_motions(reduce_variance: bool, rng: Generator) -> Problem:
    """Return a basket of 3 or 4 assets of full rank, on which a product of Gauss-Hermite rules has converged."""
    while True:
        first, maturity, _ = draw_market(rng, 30)
        count = int(rng.choice([3, 4], p=[0.7, 0.3]))
        loadings = np.eye(count) + rng.uniform(0, 1) * rng.normal(size=(count, count)) + rng.choice([0, 0.5])
        spreads = between(rng, 0.02, 5) * rng.uniform(0.3, 1, count)
        loadings *= (spreads / np.linalg.norm(loadings, axis=1))[:, None]
        option, model, scale = basket_on(rng, first.spot * np.exp(rng.normal(size=count) / 2), loadings, maturity)
        coarse, fine = (by_hermite(option, model, order) for order in ((90, 140) if count == 3 else (26, 36)))
        if abs(coarse - fine) < 1e-10 * scale:
            return sized(option, model, reduce_variance, lambda: fine, scale, 1e-9, rng)  # noqa: B023


def by_hermite(option: q.Basket, model: q.BlackScholes, order: int) -> float:
    """Return the price as a mean of Black's formula for the asset that has most noise of its own, given the others."""
    spreads = np.array(model.vol) * math.sqrt(option.maturity)
    covariance = np.outer(spreads, spreads) * model.correlation
    sign = 1 if option.kind == "call" else -1
    terms = sign * np.multiply(option.weights, model.spot) * np.exp(-np.array(model.dividend) * option.maturity)
    last = np.argmax(terms**2 / np.diag(np.linalg.inv(covariance)))
    turn = np.roll(np.arange(terms.size), -last - 1)
    factor, terms, spreads = np.linalg.cholesky(covariance[np.ix_(turn, turn)]), terms[turn], spreads[turn]
    nodes, weights = np.polynomial.hermite_e.hermegauss(order)
    grid = np.indices([order] * (terms.size - 1)).reshape(terms.size - 1, -1).T
    own = factor[-1, -1]
    values = terms * np.exp(nodes[grid] @ factor[:, :-1].T - spreads**2 / 2)
    asset = values[:, -1] * math.exp(own**2 / 2)
    rest = values[:, :-1].sum(axis=1) - sign * option.strike * math.exp(-model.rate * option.maturity)
    with np.errstate(all="ignore"):
        d, way = np.log(-asset / rest) / own + own / 2, np.sign(asset)
        black = asset * ndtr(way * d) + rest * ndtr(way * (d - own))
    return float(
        (weights / weights.sum())[grid].prod(axis=1) @ np.where(asset * rest < 0, black, (asset + rest).clip(0))
    )
