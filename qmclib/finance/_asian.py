"""The Asian option: its terms, and the simplest form in which each can be priced."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib.estimate._estimate import Estimate, doubted
from qmclib.finance._asian_average import Average, smoothed_payoff
from qmclib.finance._asian_density import put_price
from qmclib.finance._doubts import check_plain
from qmclib.finance._european import European
from qmclib.finance._law import Dynamics, Law
from qmclib.finance._models import Asset, BlackScholes, black, black_scholes, check_spread, single
from qmclib.finance._route import Conditional, Contract, Job, Model, check_range, simulate
from qmclib.finance._sums import positive_part
from qmclib.finance._terms import SIGNS, check_terms, checked_dates, times_of
from qmclib.paths._brownian import usual_path

TRUSTED_SPREAD = 12.0  # of vol * sqrt(T); beyond it, too few paths may reach the prices that matter


@dataclass(frozen=True)
class Asian(Contract):
    r"""Pays :math:`(A - K)^+` for a call, or :math:`(K - A)^+` for a put, at maturity.

    :math:`A` is the mean of the prices at the :math:`d` dates, each with the same weight:
    :math:`\frac{1}{d} \sum_j S_{t_j}`, or :math:`(\prod_j S_{t_j})^{1/d}`. Today's price counts only if 0 is
    among the dates. Prices that were fixed before today count too, each with that same weight.

    Parameters
    ----------
    strike : float
        :math:`K > 0`.
    maturity : float
        :math:`T \ge 0`, in years. It may be later than the last date.
    dates : int or sequence of float
        A count :math:`d` means :math:`t_j = jT/d` for :math:`j = 1, \dots, d`. A list gives the times themselves,
        strictly increasing, from 0 to :math:`T`. There may be up to 5,000.
    kind : {"call", "put"}
    average : {"arithmetic", "geometric"}
    past : sequence of float
        The prices already fixed, each one listed. `dates` are then the fixings still to come, of which there must be
        one at least, and `maturity` is the time that is left.

    Examples
    --------
    >>> q.Asian(strike=100, maturity=1, dates=4).times.tolist()
    [0.25, 0.5, 0.75, 1.0]
    """

    strike: float
    maturity: float
    dates: int | Sequence[float]
    kind: str = "call"
    average: str = "arithmetic"
    past: Sequence[float] = ()

    def __post_init__(self) -> None:
        check_terms(self)
        object.__setattr__(self, "dates", checked_dates(self.dates, self.maturity))
        check.choice("average", self.average, ("arithmetic", "geometric"))
        if not check.several(self.past):
            raise ValueError(f"past must list each price that is already fixed, got {self.past!r}")
        past = tuple(check.real("past", each, above=0) for each in check.items("past", self.past))
        object.__setattr__(self, "past", past)

    @property
    def times(self) -> Array:
        """The dates, in years."""
        return times_of(self.dates, self.maturity)

    _dates = times

    @property
    def _fixings(self) -> int:
        return len(self.past) + self.times.size

    def _payoff(self, prices: Array) -> Array:
        if self.average == "arithmetic":
            mean = (prices[..., 0] @ np.ones(prices.shape[1]) + sum(self.past)) / self._fixings
        else:
            logs = np.log(np.maximum(prices[..., 0], 1e-300))
            mean = np.exp((logs.sum(axis=1) + np.log(self.past).sum()) / self._fixings)
        return np.maximum(SIGNS[self.kind] * (mean - self.strike), 0)

    def _worthless(self, centre: Law) -> bool:
        fixed = sum(self.past) + centre.known * float(centre.spots[0])
        return self.kind == "put" and self.average == "arithmetic" and fixed >= self.strike * self._fixings

    def _smoothed(self, dynamics: Dynamics) -> Conditional:
        """Integrate out the direction in which the average rises fastest; or for a geometric one, all the shocks."""
        times, sign, centre = dynamics.visible.times, SIGNS[self.kind], dynamics.centre()
        spot, reached = float(centre.spots[0]), np.arange(times.size, 0, -1) / self._fixings  # by each step
        cash = self.strike - (sum(self.past) + centre.known * spot) / self._fixings

        def geometric(law: Law, _: Array) -> Array:
            known = math.log(spot) + np.log(np.divide(self.past, spot)).sum() / self._fixings
            variance = law.spreads[..., 0] ** 2 @ reached**2
            mean = np.exp(known + law.drifts[..., 0] @ reached + variance / 2)
            return black(mean, self.strike, np.sqrt(variance), sign)

        def arithmetic(law: Law, shocks: Array) -> Array:
            rest = shocks - np.outer(shocks @ direction, direction)
            logs = np.cumsum(law.drifts[..., 0] + law.spreads[..., 0] * rest, axis=1) + math.log(spot / self._fixings)
            slopes = np.cumsum(law.spreads[..., 0] * direction, axis=1)
            strike = np.full((len(logs), 1), math.log(max(abs(cash), 1e-300)))
            signs = sign * np.append(np.ones(times.size), -math.copysign(1, cash))
            return positive_part(np.hstack([logs, strike]), np.pad(slopes, [(0, 0), (0, 1)]), signs)

        if self.average == "geometric":
            return Conditional(geometric, takes_shocks=False)
        direction = reached * np.sqrt(np.diff(times, prepend=0))
        direction /= np.linalg.norm(direction)
        return Conditional(arithmetic)

    def _price(self, model: Model, job: Job) -> Estimate:
        if not isinstance(model, BlackScholes):
            return simulate(self, model, job)
        form, spread = simplified(self, single(model)), model._spread(self.times[-1])
        if not job.reduce_variance:
            worthless = not isinstance(form, Average) and self._reference(model) == 0
            estimate = simulate(self, model, job, known_zero=worthless, rays=None, keeps_origin=True)
            return check_plain(estimate, spread, self.kind == "put")
        if isinstance(form, float):
            return job.sampling.constant(form)
        if not isinstance(form, Average):
            return form[0]._price(form[1], job)
        path = usual_path(job.path, form.times.size)
        f, dim = smoothed_payoff(form, self.kind, path)
        estimate = job.sampling.run(f, dim, known_zero=True, margin=form.rounding, smooth=form.calm)
        estimate = dataclasses.replace(estimate, path=path)
        if spread <= TRUSTED_SPREAD:
            return estimate
        limit = f"vol * sqrt(maturity) = {TRUSTED_SPREAD:g}"
        return doubted(estimate, f"beyond {limit} the error bar of an average cannot be trusted; use reference_price")

    def _reference(self, model: Model) -> float:
        form = simplified(self, single(black_scholes(model, self)))
        if isinstance(form, Average):
            return max(put_price(*form) + (self.kind == "call") * form.parity, 0.0)
        return form if isinstance(form, float) else form[0]._reference(form[1])

    def _has_formula(self, model: BlackScholes) -> bool:
        return self.average == "geometric"

    def _linear(self) -> tuple[Array, float] | None:
        share = SIGNS[self.kind] / self._fixings
        cash = share * sum(self.past) - SIGNS[self.kind] * self.strike
        return (np.full((self.times.size, 1), share), cash) if self.average == "arithmetic" else None


def _discounted(option: Asian, model: Asset) -> tuple[Array, Array, float]:
    """Return each fixing's time, 0 if it is past, and the logarithm of its value today; and the strike's value."""
    times, discount = option.times, model.rate * option.maturity
    logs = math.log(model.spot) + (model.rate - model.dividend) * times - discount
    check_range(logs, math.log(option.strike) - discount, discount)
    check_spread(model.vol * math.sqrt(times[-1]))
    return (
        np.append(np.zeros(len(option.past)), times),
        np.append(np.log(option.past) - discount, logs),
        option.strike * math.exp(-discount),
    )


def average(option: Asian, model: Asset) -> Average:
    """Return the option in today's money, taking its average to be arithmetic."""
    times, logs, cash = _discounted(option, model)
    forwards = np.exp(logs) / logs.size
    random = model.vol**2 * times > 1e-30  # less than that is lost in rounding
    return Average(times[random], forwards[random], model.vol, float(cash - forwards[~random].sum()))


def simplified(option: Asian, model: Asset) -> tuple[European, BlackScholes] | float | Average:
    """Return the simplest form: a European option with the same price, the price itself, or else the average."""
    if option.average == "geometric":
        times, logs, cash = _discounted(option, model)
        # Step j of W reaches this share of the fixings.
        variance = float(np.diff(times, prepend=0) @ (np.arange(times.size, 0, -1) / times.size) ** 2)
        asset = math.exp(max(logs.mean() + model.vol**2 * (variance - times.mean()) / 2, -700))
        return European(cash, variance, option.kind), BlackScholes(asset, 0, model.vol)
    terms = average(option, model)
    if terms.times.size == 0 or terms.cash <= 0:  # whether it is exercised is certain
        return max(SIGNS[option.kind] * terms.parity, 0.0) + 0.0
    if terms.times.size == 1:
        return European(terms.cash, terms.times[0], option.kind), BlackScholes(terms.forwards[0], 0, model.vol)
    return terms
