"""The Black-Scholes model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib.finance._law import Dynamics, Law
from qmclib.finance._route import Contract, Model, check_one_asset, check_range
from qmclib.finance._terms import SIGNS
from qmclib.paths._shocks import Motions

MAX_ASSETS = 500
MAX_SPREAD = 30.0  # of vol * sqrt(T); beyond it, simulated prices leave the range of floats
STILL = 1e-12  # a vol * sqrt(T) below this counts as none


@dataclass(frozen=True)
class BlackScholes(Model):
    r"""Lognormal assets: :math:`S_t = S_0 \exp\big((r - q - \sigma^2/2)\,t + \sigma W_t\big)` for each.

    Times are in years, and rates are continuously compounded. pandas Series and a labelled correlation frame are
    matched by label, in the order of `spot`.

    Parameters
    ----------
    spot : float or sequence of float
        :math:`S_0 > 0`. A list gives one price for each of up to 500 assets.
    rate : float
        The interest rate :math:`r`, of either sign.
    vol : float or sequence of float
        The volatility :math:`\sigma \ge 0`: one for all assets, or one for each.
    dividend : float or sequence of float
        The dividend yield :math:`q`, likewise.
    correlation : float or matrix
        Of the assets' Brownian motions: one number for all pairs, or a symmetric, positive semidefinite matrix with
        ones on its diagonal. It may be singular.

    Examples
    --------
    >>> q.BlackScholes(spot=[100, 90], rate=0.05, vol=0.2, correlation=0.3).spot
    (100.0, 90.0)
    """

    spot: float | Sequence[float]
    rate: float
    vol: float | Sequence[float]
    dividend: float | Sequence[float] = 0.0
    correlation: float | Sequence[Sequence[float]] = 0.0

    def __post_init__(self) -> None:
        given = {name: getattr(self, name) for name in ("spot", "vol", "dividend", "correlation")}
        spot, vol, dividend, correlation = check.aligned(**given)
        object.__setattr__(self, "spot", check.labelled(_each("spot", spot, None, above=0), spot))
        count = np.size(self.spot)
        object.__setattr__(self, "rate", check.real("rate", self.rate))
        object.__setattr__(self, "vol", _each("vol", vol, count, least=0))
        object.__setattr__(self, "dividend", _each("dividend", dividend, count))
        object.__setattr__(self, "correlation", _correlation(correlation, count))

    def _spread(self, time: float) -> float:
        """Return the largest vol * sqrt(time)."""
        return float(np.max(self.vol)) * math.sqrt(time)

    def _dynamics(self, times: Array) -> Dynamics:
        spots = np.array(self.spot, ndmin=1)
        vols, carries = (each * np.ones(spots.size) for each in (self.vol, self.rate - np.array(self.dividend)))
        check_spread(self._spread(times[-1]))
        check_range(np.log(spots) + carries * times[-1])
        steps, factor = np.diff(times[times > 0], prepend=0)[None, :, None], self._factor()
        law = Law(spots, (carries - vols**2 / 2) * steps, vols * np.sqrt(steps), factor, int((times == 0).sum()))
        weights = vols if factor is None else np.linalg.norm(vols[:, None] * factor, axis=0)
        return Dynamics(Motions(times[times > 0], weights), (), lambda _: law)

    def _factor(self) -> Array | None:
        """Return the principal components of the correlation as columns, or None if the assets are independent."""
        own = np.eye(np.size(self.spot))
        if ((matrix := np.where(own, 1.0, self.correlation)) == own).all():
            return None
        variances, vectors = np.linalg.eigh(matrix)
        factor = (vectors * np.sqrt(variances.clip(0)))[:, variances > 1e-14 * len(own)][:, ::-1]
        return factor * np.where(factor.sum(axis=0) < 0, -1, 1) / np.linalg.norm(factor, axis=1, keepdims=True)

    def _vanilla(self, strike: float, maturity: float, kind: str) -> float:
        return float(black(*values(strike, maturity, single(self)), SIGNS[kind]))


def _each(name: str, value: Any, count: int | None, **limits: float) -> float | tuple[float, ...]:
    """Return a number, or a tuple with one for each of several assets."""
    if not check.several(value):
        return check.real(name, value, **limits)
    numbers = tuple(check.real(name, each, **limits) for each in check.items(name, value))
    if count is None and not 1 <= len(numbers) <= MAX_ASSETS:
        raise ValueError(f"{name} must list 1 to {MAX_ASSETS} assets, got {len(numbers)}")
    if count is not None and len(numbers) != count:
        raise ValueError(f"{name} must be one number, or one for each of the {count} in spot; got {len(numbers)}")
    return numbers if len(numbers) > 1 else numbers[0]


def _correlation(value: Any, count: int) -> float | tuple[tuple[float, ...], ...]:
    if not check.several(value):
        number = check.real("correlation", value, least=-1, most=1)
        if 1 + (count - 1) * number < -check.ROUNDING:
            raise ValueError(f"correlation {number:g} among {count} assets is not positive semidefinite")
        return max(number, -1 / max(count - 1, 1))
    matrix = check.floats("correlation", value)
    if matrix.shape != (count, count) or not np.isfinite(matrix).all():
        raise ValueError(f"correlation must be a number, or a finite {count} by {count} matrix; got {value!r}")
    if max(np.abs(matrix - matrix.T).max(), np.abs(np.diag(matrix) - 1).max()) > check.ROUNDING:
        raise ValueError("correlation must be symmetric, with ones on its diagonal")
    if (least := np.linalg.eigvalsh(matrix)[0]) < -check.ROUNDING * count**0.5:
        raise ValueError(f"correlation is not positive semidefinite: it has the eigenvalue {least:.3g}")
    return tuple(map(tuple, matrix.tolist()))


class Asset(NamedTuple):
    """The Black-Scholes model of one asset, in plain floats."""

    spot: float
    rate: float
    vol: float
    dividend: float = 0.0


def black_scholes(model: Model, option: Contract) -> BlackScholes:
    """Refuse any other model."""
    if not isinstance(model, BlackScholes):
        raise ValueError(
            f"model must be a BlackScholes to do this with this {type(option).__name__}, not {type(model).__name__}. "
            "Under any model, price takes a European, an Asian, a Barrier with dates, or a Payoff"
        )
    return model


def single(model: BlackScholes) -> Asset:
    """Return the model's only asset."""
    check_one_asset(np.size(model.spot))
    return Asset(*np.array([model.spot, model.rate, model.vol, model.dividend]).tolist())


def check_spread(spread: float) -> None:
    if spread > MAX_SPREAD:
        raise ValueError(f"vol * sqrt(maturity) must be at most {MAX_SPREAD:g}; vol is a fraction, such as 0.2 for 20%")


def values(strike: float, maturity: float, model: Asset) -> tuple[float, float, float]:
    """Return today's value of the asset and of the strike, both paid at maturity; and sigma sqrt(T)."""
    try:
        asset, cash = model.spot * math.exp(-model.dividend * maturity), strike * math.exp(-model.rate * maturity)
    except OverflowError:
        asset = cash = math.inf
    if not (0 < asset < math.inf and 0 < cash < math.inf):
        raise ValueError("rate or dividend times maturity is too large: discounting leaves the range of floats")
    return asset, cash, model.vol * math.sqrt(maturity)


def black(asset: Array | float, cash: float, spread: Array | float, sign: float) -> Array:
    """Return the mean positive part of sign * (S - cash), for a lognormal S with the mean `asset` and this spread."""
    with np.errstate(divide="ignore", over="ignore"):
        d = (np.log(asset) - math.log(cash)) / np.maximum(spread, 1e-300) + spread / 2
    return np.maximum(sign * (asset * ndtr(sign * d) - cash * ndtr(sign * (d - spread))), 0) + 0.0
