"""A Bermudan option and its market, as arrays in today's money."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib._special import exp, exponentiate
from qmclib.finance._models import BlackScholes
from qmclib.finance._route import Model
from qmclib.finance._terms import SIGNS
from qmclib.paths._brownian import brownian_paths

MAX_SPREAD = 10.0  # of vol * sqrt(T)
RANKS = 8  # prices that a fitted rule sees, or coordinates that sum up more of them


class Problem(NamedTuple):
    """Prices and strikes are discounted to today. Arrays of prices have the assets along their first axis.

    Date 0 is today, whether or not the option can be exercised then. Dates 1 to `steps` are the positive ones.
    """

    times: Array
    strikes: Array
    sign: float
    today: bool  # whether date 0 allows exercise
    spots: Array
    dividends: Array
    loadings: Array  # lower triangular if the correlation is regular: log returns are loadings @ dW
    rate: float
    variances: Array  # of the log returns in a year, as is the covariance
    covariance: Array
    independent: bool

    @staticmethod
    def of(option: Any, model: Model) -> "Problem":
        if getattr(option, "_early", None) is not True:
            raise ValueError(f"option must be a Bermudan, got {option!r}")
        if not isinstance(model, BlackScholes):
            raise ValueError(f"model must be a BlackScholes for a Bermudan option, got {model!r}")
        spots, times = np.array(model.spot, ndmin=1), np.union1d(0, option.times)
        vols, dividends = (np.array(each) * np.ones(spots.size) for each in (model.vol, model.dividend))
        if vols.max() * math.sqrt(times[-1]) > MAX_SPREAD:
            raise ValueError(f"vol * sqrt(maturity) must be at most {MAX_SPREAD:g}; vol is a fraction, such as 0.2")
        if max(abs(model.rate), np.abs(dividends).max()) * times[-1] > 50:
            raise ValueError("rate or dividend times maturity must be at most 50; each is a fraction, such as 0.05")
        correlation = np.where(np.eye(spots.size), 1.0, model.correlation)
        independent = np.count_nonzero(correlation) == spots.size
        try:
            factor = correlation if independent else np.linalg.cholesky(correlation)
        except np.linalg.LinAlgError:
            variances, vectors = np.linalg.eigh(correlation)
            factor = (vectors * np.sqrt(variances.clip(0)))[:, ::-1]
        strikes, today = option.strike * np.exp(-model.rate * times), bool(option.times[0] == 0)
        loadings = vols[:, None] * factor
        variances = (loadings**2).sum(axis=1)
        moments = variances, np.diag(variances) if independent else loadings @ loadings.T, bool(independent)
        return Problem(times, strikes, SIGNS[option.kind], today, spots, dividends, loadings, model.rate, *moments)

    @property
    def steps(self) -> int:
        return self.times.size - 1

    @property
    def assets(self) -> int:
        return self.spots.size

    @property
    def crowded(self) -> bool:
        """Whether the assets are too many for a rule to see each."""
        return self.assets > RANKS

    @property
    def interchangeable(self) -> bool:
        """Whether the assets differ only in today's prices."""
        traits = [self.dividends, self.variances, self.covariance[np.triu_indices(self.assets, 1)]]
        return all(np.allclose(each, each[:1], rtol=1e-9, atol=1e-12) for each in traits)

    @property
    def drifts(self) -> Array:
        """Of the log prices, in a year."""
        return -(self.dividends + self.variances / 2)

    @property
    def floor(self) -> float:
        """What exercise today would pay, or 0 if it is not allowed."""
        return self.today * float(self.payoff(0, self.spots))

    @property
    def ceiling(self) -> float:
        """A crude bound above the price: a European option for every date, and for a call on every asset."""
        times, strikes = self.times[1:, None], self.strikes[1:, None]
        forwards, spreads = self.spots * np.exp(-self.dividends * times), np.sqrt(self.variances * times).clip(1e-150)
        d = np.log(forwards / strikes) / spreads + spreads / 2
        values = (self.sign * (forwards * ndtr(self.sign * d) - strikes * ndtr(self.sign * (d - spreads)))).clip(0)
        return self.floor + float(values.sum() if self.sign > 0 else values.min(axis=1).sum())

    @property
    def spread(self) -> float:
        """The largest vol * sqrt(T)."""
        return math.sqrt(self.variances.max() * self.times[-1])

    @property
    def arbitrage_bounds(self) -> tuple[float, float]:
        """The least and the greatest price that any model allows: from forward contracts, and from what is received."""
        forwards = self.spots * np.exp(-self.dividends * self.times[1:, None])
        if self.sign > 0:
            least, received = (forwards - self.strikes[1:, None]).max(), np.maximum(forwards.max(axis=0), self.spots)
            return max(float(least), self.floor, 0.0), float(received.sum())
        return max(float((self.strikes[1:] - forwards.sum(axis=1)).max()), self.floor, 0.0), float(self.strikes.max())

    @property
    def worthless(self) -> bool:
        """Whether waiting is worth less than the rounding of the strike."""
        return self.ceiling - self.floor <= 2.0**-52 * self.strikes[0]

    @property
    def log_steps(self) -> tuple[Array, Array, Array]:
        """Today's log prices; and by step, their drifts and their loadings on standard normals."""
        steps = np.diff(self.times)
        drifts = np.outer(steps, self.drifts)
        return np.log(self.spots), drifts, np.sqrt(steps)[:, None, None] * self.loadings

    def payoff(self, date: int | np.ndarray, prices: Array) -> Array:
        return np.maximum(self.sign * (prices.max(axis=0) - self.strikes[date]), 0)

    def growth(self, elapsed: float | Array, w: Array) -> Array:
        """Return the factors by which prices grow in a time in which the independent Brownian motions move by `w`.

        `w` has the assets along its last axis, and `elapsed` broadcasts against its others.
        """
        logs = np.dot(self.loadings, w.reshape(-1, self.assets).T).reshape(self.assets, *w.shape[:-1])
        logs += self.drifts.reshape(-1, *[1] * (w.ndim - 1)) * elapsed
        exponentiate(logs.reshape(-1))
        return logs

    def prices(self, time: float | Array, w: Array) -> Array:
        """Return the prices at a time at which the Brownian motions stand at `w`."""
        return self.spots.reshape(-1, *[1] * (w.ndim - 1)) * self.growth(time, w)

    def motions(self, z: Array, path: str) -> Array:
        """Return Brownian paths by path, positive date and asset. The normals of a path have the asset fastest."""
        rows = z.reshape(-1, self.steps, self.assets).swapaxes(1, 2).reshape(-1, self.steps)
        w = brownian_paths(rows, self.times[1:], path)
        return np.ascontiguousarray(w.reshape(-1, self.assets, self.steps).swapaxes(1, 2))


def grow(problem: Problem, centres: Array, w: Array, out: Array) -> None:
    """Write exp(centres + loadings @ w) for each row of `w`. The rows of `centres` repeat down those of `w`."""
    loadings = problem.loadings
    if problem.independent and problem.crowded:
        _grow_apart(loadings.diagonal().copy(), centres, w, out)
        return
    if len(loadings) == 1:  # a matrix product is slow to do so little
        np.multiply(w, loadings[0, 0], out=out)
    else:
        np.matmul(w, loadings.T, out=out)
    _add_in_turn(centres.reshape(-1), out.reshape(-1))
    exponentiate(out.reshape(-1))


@kernel
def _grow_apart(vols: Array, centres: Array, w: Array, out: Array) -> None:
    for row in range(len(w)):
        centre = centres[row % len(centres)]
        for i in range(vols.size):
            out[row, i] = exp(centre[i] + vols[i] * w[row, i])


@kernel
def _add_in_turn(cycle: Array, x: Array) -> None:
    k = 0
    for i in range(x.size):
        x[i] += cycle[k]
        k = k + 1 if k + 1 < cycle.size else 0
