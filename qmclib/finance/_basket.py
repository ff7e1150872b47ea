"""Options on a weighted sum of several prices."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib._quadrature import approximate
from qmclib.estimate._estimate import Estimate
from qmclib.estimate._functional import Functional, average
from qmclib.estimate._mixture import Mixture, dealt
from qmclib.estimate._pilot import fixed_normals
from qmclib.finance._doubts import check_tails
from qmclib.finance._models import MAX_ASSETS, BlackScholes, black_scholes
from qmclib.finance._route import Contract, Job, Model, discount_factor, simulate
from qmclib.finance._sums import positive_part, widen
from qmclib.finance._terms import SIGNS
from qmclib.paths._shocks import Motions

_PILOT = 256  # fixed points, on which the call is compared with the put
_FITTED, _MILD = 16, 1.0  # normals that serve as controls, and the residual spread up to which they do
_RARE = 1.5  # standard deviations, at which a region needs points of its own


@dataclass(frozen=True)
class Basket(Contract):
    r"""Pays :math:`(B - K)^+` for a call, or :math:`(K - B)^+` for a put, where :math:`B = \sum_i w_i S^i_T`.

    Weights of opposite signs make a spread option, and with :math:`K = 0` an option to exchange one asset for another.

    Parameters
    ----------
    strike : float
        :math:`K`, of either sign.
    maturity : float
        :math:`T \ge 0`, in years.
    weights : sequence of float
        One for each asset, of either sign, in the order of the model's `spot`. They need not add up to 1. If both are
        pandas Series, they are matched by label.
    kind : {"call", "put"}

    Examples
    --------
    >>> model = q.BlackScholes([105, 98], rate=0.04, vol=[0.35, 0.25], dividend=[0.02, 0], correlation=0.6)
    >>> round(q.price(q.Basket(strike=-20, maturity=1.5, weights=[1, -1]), model, tol=1e-5, rng=0).value, 3)
    27.397
    """

    strike: float
    maturity: float
    weights: Sequence[float]
    kind: str = "call"
    _one_asset = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "strike", check.real("strike", self.strike))
        object.__setattr__(self, "maturity", check.real("maturity", self.maturity, least=0))
        weights = tuple(check.real("weights", each) for each in check.items("weights", self.weights))
        if not 1 <= len(weights) <= MAX_ASSETS:
            raise ValueError(f"weights must list 1 to {MAX_ASSETS} numbers, got {len(weights)}")
        object.__setattr__(self, "weights", check.labelled(weights, self.weights))
        check.choice("kind", self.kind, SIGNS)

    def _matched(self, model: BlackScholes) -> "Basket":
        """Return the contract with its weights in the model's order."""
        if len(self.weights) != np.size(model.spot):
            raise ValueError(f"weights must have one number for each of the {np.size(model.spot)} assets in spot")
        mine, theirs = check.labels(self.weights), check.labels(model.spot)
        if not (mine and theirs) or mine == theirs:
            return self
        if set(mine) != set(theirs) or len(set(mine)) < len(mine):
            raise ValueError(f"weights must have each label of spot once, but has {mine} against {theirs}")
        return dataclasses.replace(self, weights=[self.weights[mine.index(label)] for label in theirs])

    def _payoff(self, prices: Array) -> Array:
        return np.maximum(SIGNS[self.kind] * (prices[:, -1] @ self.weights - self.strike), 0)

    def _linear(self) -> tuple[Array, float]:
        return SIGNS[self.kind] * np.array([self.weights]), -SIGNS[self.kind] * self.strike

    def _price(self, model: Model, job: Job) -> Estimate:
        model = black_scholes(model, self)
        option = self._matched(model)
        terms = Sum.of(option, model)
        if job.reduce_variance:
            estimate = average(terms.functional(), "pca", job.sampling)
            estimate, spread = dataclasses.replace(estimate, path=None), terms.residual_spread
        else:
            estimate, spread = simulate(option, model, job, known_zero=not (terms.means > 0).any()), terms.spread
        if not estimate.converged or (estimate.value == 0 and not (terms.means > 0).any()):
            return estimate
        return check_tails(estimate, spread, True, estimate.n, "raise n")

    def _reference(self, model: Model) -> float:
        model = black_scholes(model, self)
        terms = Sum.of(self._matched(model), model)
        if terms.residuals.shape[1] > 1:
            raise ValueError("model has more than two independent motions here, so there is no reference; use price")
        if not terms.residuals.size:
            return float(terms.conditional(np.zeros((1, 0)))[0])

        def weighted(z: Array) -> Array:
            return terms.conditional(z[:, None], -(z * z + math.log(2 * math.pi)) / 2)

        reach = terms.residual_spread + 9
        return approximate(weighted, np.linspace(-reach, reach, 8 * math.ceil(reach)), 2e-12 * terms.size).integral()


class Sum(NamedTuple):
    """What the holder may receive, in today's money: the sum of means[j] exp(Y_j - var(Y_j) / 2), the strike included.

    Y = slopes X + residuals @ Z for independent normals. X is the direction in which the sum changes fastest, and Z
    has the others, the most important first.
    """

    means: Array
    slopes: Array
    residuals: Array

    @staticmethod
    def of(option: Basket, model: BlackScholes) -> "Sum":
        law = model._dynamics(np.array([option.maturity])).centre()
        spreads, discount = law.spreads[0].sum(axis=0), discount_factor(model.rate, option.maturity)
        forwards = law.spots * np.exp(law.drifts[0].sum(axis=0) + spreads**2 / 2)
        means = SIGNS[option.kind] * discount * np.append(forwards * option.weights, -option.strike)
        loadings = spreads[:, None] * (np.eye(spreads.size) if law.factor is None else law.factor)
        loadings = np.pad(loadings, [(0, 1), (0, 0)])
        # Riskless assets join the strike, as terms that nearly cancel slow the search for roots.
        certain = np.count_nonzero(loadings, axis=1) == 0
        means = np.append(means[:-1] * ~certain[:-1], means[certain].sum())
        means, loadings = means[means != 0], loadings[means != 0]
        if not loadings.any():
            return Sum(means, np.zeros(means.size), loadings[:, :0])
        shares = means / np.abs(means).max()
        weighted, gradient = np.sqrt(np.abs(shares))[:, None] * loadings, shares @ loadings
        if np.linalg.norm(gradient) <= 1e-6 * np.linalg.norm(shares[:, None] * loadings):
            gradient = np.linalg.svd(weighted)[2][0]
        first = gradient / np.abs(gradient).max()
        first /= np.linalg.norm(first)
        _, strengths, others = np.linalg.svd(weighted - np.outer(weighted @ first, first), full_matrices=False)
        return Sum(means, loadings @ first, loadings @ others[strengths > 1e-12 * np.linalg.norm(weighted)].T)

    @property
    def size(self) -> float:
        return float(np.abs(self.means).sum())

    @property
    def spread(self) -> float:
        """The largest vol * sqrt(T)."""
        return math.sqrt((self.slopes**2 + (self.residuals**2).sum(axis=1)).max(initial=0))

    @property
    def residual_spread(self) -> float:
        """The most of it that is left once X is integrated out."""
        return math.sqrt((self.residuals**2).sum(axis=1).max(initial=0))

    def conditional(self, z: Array, log_weights: Array | float = 0.0) -> Array:
        """Return the price given each row of Z, times a weight."""
        centres = np.log(np.abs(self.means)) - (self.slopes**2 + (self.residuals**2).sum(axis=1)) / 2
        logs = z @ self.residuals.T + centres + np.reshape(log_weights, (-1, 1))
        return positive_part(logs, self.slopes[None], np.sign(self.means))

    def mixture(self) -> Mixture | None:
        """Return normals for Z about the places that the price comes from, or None if those are all near 0.

        Each term received gives two: the mean with that term as numeraire, and a likeliest point at which the option
        pays. That is sought from far out on its side, by stepping to the best point on a tangent to the boundary.
        """
        gains, loadings = self.means > 0, np.column_stack([self.slopes, self.residuals])
        if gains.all() or not gains.any() or not self.residuals.size:
            return None
        centres, own = np.log(np.abs(self.means)) - (loadings**2).sum(axis=1) / 2, loadings[gains]
        y = np.vstack([0 * own[0], own + 8 * own / np.linalg.norm(own, axis=1, keepdims=True).clip(1e-300)])
        for _ in range(40):
            sides = []
            for side in (gains, ~gains):
                logs = y @ loadings[side].T + centres[side]
                terms = np.exp(logs - (top := logs.max(axis=1, keepdims=True)))
                total = terms.sum(axis=1, keepdims=True)
                sides.append((top + np.log(total), terms / total @ loadings[side]))
            (received, mean), (given, other) = sides
            normal = mean - other
            short = given - received + (normal * (y - mean)).sum(axis=1, keepdims=True)
            step = mean + normal * short.clip(0) / (normal**2).sum(axis=1, keepdims=True).clip(1e-100) - y
            lengths = np.linalg.norm(step, axis=1, keepdims=True)
            y = y + step / np.maximum(1.5, lengths / 4)
            if lengths.max() < 0.05:
                break
        shifts = np.vstack([y, own])[:, 1:]
        if np.linalg.norm(shifts, axis=1).max() <= _RARE:
            return None
        shifts = shifts[np.unique(np.round(2 * shifts), axis=0, return_index=True)[1]]
        squares = (shifts**2).sum(axis=1)
        heights = self.conditional(shifts, -squares / 2)
        if not (squares[heights > 1e-6 * heights.max()] > _RARE**2).any():
            return None
        # Shares in whole 256ths suit Sobol points. The root spreads them, so that a lesser place is not left unseen.
        return Mixture.of(shifts, dealt(heights**0.25, 256))

    def functional(self) -> Functional:
        """Return the price given Z; or that of the opposite option with parity, if a pilot finds it much steadier.

        An option that receives nothing random is bounded, so its replicates are nearer normal. It is taken unless the
        other halves the standard deviation. In mild cases the price is nearly quadratic in Z, so the pilot also fits
        the leading normals and their squares as control variates.
        """
        dim, opposite = self.residuals.shape[1], self._replace(means=-self.means)
        pilot = fixed_normals(_PILOT, dim + 1) if dim else np.zeros((1, 1))
        lengths, trials = np.linalg.norm(self.residuals, axis=1), []

        def sample(terms: Sum, mixture: Mixture | None, z: Array) -> Array:
            """Take Z from the last columns. A mixture is given one before them, which chooses."""
            return terms.conditional(*mixture.draw(z[:, 1:], z[:, 0])) if mixture else terms.conditional(z)

        for terms, parity in ((self, 0.0), (opposite, float(self.means.sum()))):
            mixture = terms.mixture()
            values = sample(terms, mixture, pilot if mixture else pilot[:, :dim]) / (self.size or 1)
            noise = values.std() * (1 + lengths[terms.means > 0].any())
            trials.append((noise, terms, mixture, parity, self.size * values))
        _, terms, mixture, parity, values = min(trials, key=lambda each: each[0])
        extra, leading = int(mixture is not None), min(dim, _FITTED) * (not mixture and self.residual_spread < _MILD)

        def controls(z: Array) -> Array:
            return np.hstack([z[:, :leading], z[:, :leading] ** 2 - 1])

        typical, slopes = float(np.median(values)), np.zeros(0)
        if leading:
            fit = np.linalg.lstsq(np.column_stack([np.ones(_PILOT), controls(pilot)]), values)[0]
            typical, slopes = fit[0], fit[1:]

        def value(z: Array) -> Array:
            weights = widen(z[:, extra:])
            return weights * (sample(terms, mixture, z) - controls(z) @ slopes - typical) + typical + parity

        loudest = np.argsort(-lengths)[: min(np.count_nonzero(lengths), 8)]
        rays = self.residuals[loudest] / lengths[loudest, None] if dim and not mixture else None
        motions = Motions(np.ones(1), np.ones(dim + extra))
        return Functional((motions,), value, rays, known_zero=True, margin=2.0**-44 * self.size)
