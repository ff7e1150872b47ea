"""Weights that turn a payoff into a Greek: the likelihood ratio's scores, and Malliavin's for an average."""

import math

import numpy as np

from qmclib._checks import Array
from qmclib.finance._greeks.plan import Columns, Greek
from qmclib.finance._models import STILL, BlackScholes


class Density:
    """The joint density of the prices on the positive dates, as a function of the model."""

    def __init__(self, model: BlackScholes, dates: Array) -> None:
        law = model._dynamics(dates).centre()
        self.rate, self.spots, self.factor, self.today = model.rate, law.spots, law.factor, law.known > 0
        self.vols, self.last = model.vol * np.ones(law.spots.size), float(dates[-1])
        self.roots = np.sqrt(np.diff(dates[dates > 0], prepend=0))
        factor = np.eye(law.spots.size) if law.factor is None else law.factor
        self.singular = factor.shape[1] < len(factor) or float(np.linalg.cond(factor)) > 1e6
        self.inverse = np.linalg.pinv(factor)
        self.precisions = (self.inverse**2).sum(axis=0)  # the diagonal of the correlation's inverse

    def lack(self, greek: Greek) -> str:
        """Return the reason why this Greek has no score, or nothing if it has one."""
        name, asset = greek
        if not self.roots.size or (self.today and name in ("delta", "gamma")):
            return "the payoff takes today's price, which has no density"
        if (self.vols if name == "rho" else self.vols[asset]).min() * math.sqrt(self.last) < STILL:
            return "with a vol of 0 the prices have no density"
        return "with a singular correlation the prices have no joint density" * self.singular

    def scale(self, greek: Greek) -> float:
        """Return the move of the Greek's input that shifts the density by about one standard deviation."""
        name, i = greek
        if name == "rho":
            return 1 / (math.sqrt(self.last) * float(np.linalg.norm(self.inverse @ (1 / self.vols))))
        if name == "vega":
            information = self.roots.size * (1 + self.precisions[i]) / self.vols[i] ** 2
            return 1 / math.sqrt(information + self.precisions[i] * self.last)
        return self.spots[i] * self.vols[i] * self.roots[0] / math.sqrt(self.precisions[i])


class Weights:
    """The scores and likelihood ratios of some paths. They depend on a path only through a few sums."""

    def __init__(self, density: Density, shocks: Array) -> None:
        self.density = d = density
        own = dual = shocks.reshape(len(shocks), d.roots.size, -1)
        if d.factor is not None:  # the assets' own shocks, and those times the correlation's inverse
            flat = own.reshape(-1, own.shape[2])
            own, dual = ((flat @ each).reshape(own.shape) for each in (d.factor.T, d.inverse))
        self.first, self.squares = dual[:, 0], np.einsum("nsa,nsa->na", own, own)
        self.ends = np.einsum("nsa,s->na", own, d.roots)
        self.products = self.squares if dual is own else np.einsum("nsa,nsa->na", own, dual)
        self.dual_ends = self.ends if dual is own else np.einsum("nsa,s->na", dual, d.roots)

    def score(self, greek: Greek) -> Array:
        """Return the density's derivative over the density."""
        d, (name, i) = self.density, greek
        if name == "rho":
            return self.dual_ends @ (1 / d.vols)
        if name == "vega":
            return (self.products[:, i] - d.roots.size) / d.vols[i] - self.dual_ends[:, i]
        delta = self.first[:, i] / (d.spots[i] * d.vols[i] * d.roots[0])
        return delta if name == "delta" else delta * (delta - 1 / d.spots[i]) - d.scale(greek) ** -2

    def ratio(self, greek: Greek, move: float) -> Array:
        """Return the density with the Greek's input moved, over the density, less 1."""
        d, (name, i) = self.density, greek
        if name == "vega":  # under the new vol, a shock y is y + stretch * y + shift * sqrt(step)
            vol = d.vols[i] + move
            stretch, shift = -move / vol, move * (1 - move / vol / 2)
            squares = stretch**2 * self.squares[:, i] + 2 * stretch * shift * self.ends[:, i] + shift**2 * d.last
            linear = stretch * self.products[:, i] + shift * self.dual_ends[:, i]
            return np.expm1(d.roots.size * math.log1p(stretch) - linear - d.precisions[i] * squares / 2)
        if name != "rho":
            greek, move = ("delta", i), d.spots[i] * math.log1p(move / d.spots[i])
        return np.expm1(move * self.score(greek) - (move / d.scale(greek)) ** 2 / 2)


def of_an_average(model: BlackScholes, dates: Array, shares: Array, shocks: Array) -> Columns:
    """Return Malliavin's weights for any function of F, the sum of shares[j] S(dates[j]) for one asset.

    Let D be the derivative as W gains a drift. Integration by parts gives E[f'(F) G DF] = E[f(F) (G W_T - DG)], so take
    G = (the derivative of F in the input) / DF. With m[k] the sum of shares t^k S, D m[k] = vol m[k + 1]. Unlike the
    scores, these weights do not grow with the number of dates.
    """
    law = model._dynamics(dates).centre()
    spot, vol = float(law.spots[0]), float(np.max(model.vol))
    steps = np.pad(shocks, [(0, 0), (law.known, 0)]) * np.sqrt(np.diff(dates, prepend=0))
    motion, terms, powers = np.cumsum(steps, axis=1), law.prices(shocks)[..., 0] * shares, np.vander(dates, 4, True)
    m, n = (terms @ powers).T, ((terms * (motion - vol * dates)) @ powers[:, :2]).T
    end, (m0, _, m2, m3), (n0, n1) = motion[:, -1], m / m[1], n / m[1]
    g, dg, ddg = m0 / vol, 1 - m0 * m2, vol * (2 * m0 * m2**2 - m2 - m0 * m3)
    weight = g * end - dg  # for the logarithm of the spot
    return {
        ("delta", 0): weight / spot,
        ("gamma", 0): (weight * (weight - 1) - g * (dg * end + g * dates[-1] - ddg)) / spot**2,
        ("vega", 0): (n0 * end - 1) / vol - n1 + n0 * m2,
        ("rho", 0): end / vol,
    }
