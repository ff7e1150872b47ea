"""The barrier option."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib.estimate._estimate import Estimate, doubted
from qmclib.estimate._evaluate import Integrand
from qmclib.estimate._pilot import fixed_normals
from qmclib.finance._barrier_close import given_bridge
from qmclib.finance._barrier_continuous import Knockout
from qmclib.finance._barrier_dates import Corridor
from qmclib.finance._doubts import USE_DEFAULT, check_plain
from qmclib.finance._european import European, Function
from qmclib.finance._law import Dynamics, Law
from qmclib.finance._models import STILL, BlackScholes, black_scholes, single
from qmclib.finance._route import Conditional, Contract, Job, Model, discount_factor, simulate
from qmclib.finance._sums import widen
from qmclib.finance._terms import SIGNS, check_terms, checked_dates, times_of
from qmclib.paths._brownian import PATHS, usual_path
from qmclib.paths._normals import normals

_PILOT = 256  # fixed points, on which the control's coefficient is fitted
_ROUNDING = 2.0**-40  # of a price that is a difference, over the European option's


@dataclass(frozen=True)
class Barrier(Contract):
    r"""A European option that is knocked out, or knocked in, if the price touches a barrier. There is no rebate.

    A price at or past a barrier touches it. A knock-in and a knock-out with the same terms add up to the European
    option.

    Parameters
    ----------
    strike, maturity, kind
        As for `European`.
    lower, upper : float, optional
        The barriers, with :math:`0 <` `lower` :math:`<` `upper`. Either may be left out, or both.
    knock : {"out", "in"}
        Whether touching a barrier ends the option, or brings it to life.
    dates : int or sequence of float, optional
        When the price is watched, given as for `Asian`: today's price counts only if a list holds 0, and the price at
        maturity only if that is among them. By default it is watched continuously, from today on.

    Examples
    --------
    >>> model = q.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> round(q.price(q.Barrier(strike=100, maturity=1, lower=90), model, tol=1e-4, rng=0).value, 2)
    8.67
    >>> round(q.reference_price(q.Barrier(strike=100, maturity=1, lower=90, knock="in", dates=12), model), 2)
    0.88
    """

    strike: float
    maturity: float
    kind: str = "call"
    lower: float | None = None
    upper: float | None = None
    knock: str = "out"
    dates: int | Sequence[float] | None = None
    _jumps = _smooth = True

    def __post_init__(self) -> None:
        check_terms(self)
        if self.lower is not None:
            object.__setattr__(self, "lower", check.real("lower", self.lower, above=0))
        if self.upper is not None:
            object.__setattr__(self, "upper", check.real("upper", self.upper, above=self.lower or 0))
        check.choice("knock", self.knock, ("out", "in"))
        if self.dates is not None:
            object.__setattr__(self, "dates", checked_dates(self.dates, self.maturity))

    @property
    def _vanilla(self) -> European:
        return European(self.strike, self.maturity, self.kind)

    @property
    def _levels(self) -> tuple[float, float]:
        return self.lower or 0.0, self.upper or math.inf

    @property
    def _watched(self) -> Array:
        """The times at which the price is watched; for a continuous barrier, only the first and the last."""
        return np.unique([0, self.maturity] if self.dates is None else times_of(self.dates, self.maturity))

    @property
    def _dates(self) -> Array:
        return np.union1d(self._watched, self.maturity)

    def _payoff(self, prices: Array) -> Array:
        watched, (lower, upper) = prices[:, : self._watched.size, 0], self._levels
        survived = ((watched > (lower or -1)) & (watched < upper)).all(axis=1)
        return self._vanilla._payoff(prices) * (survived == (self.knock == "out"))

    def _corridor(self, spot: float) -> Corridor | None:
        """Return the knock-out option on the positive dates, or None if today's price touches a barrier."""
        (lower, upper), dates = self._levels, self._dates
        if dates[0] == 0 and not lower < spot < upper:
            return None
        watched = np.isin(dates[dates > 0], self._watched)
        lowers = np.where(watched, math.log(lower / spot) if lower else -math.inf, -math.inf)
        uppers = np.where(watched, math.log(upper / spot), math.inf)
        return Corridor(lowers, uppers, math.log(self.strike / spot), SIGNS[self.kind])

    def _worthless(self, centre: Law) -> bool:
        if self.knock == "in":
            return self.lower is None and self.upper is None
        lower, upper = self._levels
        pays_beyond = self.strike >= upper if self.kind == "call" else self.strike <= lower
        return self._corridor(float(centre.spots[0])) is None or (pays_beyond and self.maturity in self._watched)

    def _smoothed(self, dynamics: Dynamics) -> Conditional:
        """Condition on survival, with the European option on the same shocks as a control."""
        centre, european = dynamics.centre(), self._vanilla._smoothed(dynamics)
        corridor, dim = self._corridor(float(centre.spots[0])), dynamics.visible.size
        if corridor is None or not dim:
            return european if dim and self.knock == "in" else self._plain(dynamics)
        if not (dynamics.hidden or centre.spreads.any()):
            return self._plain(dynamics)
        aim = None if dynamics.hidden else corridor.aim(centre)  # one law is no guide to what is rare under the others
        knockout, free = corridor.conditional(centre, fixed_normals(_PILOT, dim), aim)
        scale = max(float(free.max()), 1e-300)
        moments = np.cov(knockout / scale, free / scale)
        # Sobol points integrate the control well already, so it pays only if it follows the option closely.
        share = moments[1, 1] <= 2 * moments[0, 1]
        if aim:
            share = aim.typical and (share or aim.touches is not None)

        def value(law: Law, shocks: Array) -> Array:
            moved = corridor.moved(math.log(law.spots[0] / centre.spots[0]))
            (knockout, free), whole = moved.conditional(law, shocks, aim), european.value(law, shocks)
            if self.knock == "in":
                return free - knockout if share else whole - knockout
            return whole - (free - knockout) if share else knockout

        return Conditional(value)

    def _price(self, model: Model, job: Job) -> Estimate:
        if self.dates is None:
            return self._continuous(black_scholes(model, self), job)
        if not isinstance(model, BlackScholes):
            return simulate(self, model, job)
        whole, spread = self._vanilla._reference(model), model._spread(self.maturity)
        if not job.reduce_variance:
            dead = self._worthless(model._dynamics(self._dates).centre())
            estimate = simulate(self, model, job, known_zero=dead or whole == 0)
            return check_plain(estimate, spread, self.kind == "put") if estimate.converged else estimate
        known: dict[str, Any] = {"known_zero": True, "margin": _ROUNDING * whole}
        if direct := self._given_bridge(model, job.path, whole):
            f, dim, path = direct
            return dataclasses.replace(job.sampling.run(f, dim, **known), path=path)
        return simulate(self, model, job, **known)

    def _given_bridge(self, model: BlackScholes, path: str, whole: float) -> tuple[Integrand, int, str] | None:
        """Return an integrand with the close integrated out, its dimension and path; or None if that does not suit."""
        dynamics, corridor = model._dynamics(self._dates), self._corridor(single(model).spot)
        law, times = dynamics.centre(), dynamics.visible.times
        if corridor is None or times.size < 2 or model._spread(self.maturity) < STILL:
            return None
        if (aim := corridor.aim(law)).needed:
            return None
        # A bridge is usually a little better here. But wider tails find a touch only on the principal components.
        path = usual_path(path, times.size) if aim.touches or path in PATHS else "bridge"
        discount = discount_factor(model.rate, self.maturity)
        knockout = given_bridge(corridor, law, times, path)

        def f(u: Array) -> Array:
            z = normals(u)
            knocked_in = (widen(z) if aim.touches else 1) * (whole - discount * knockout(z))
            return knocked_in if self.knock == "in" else whole - knocked_in

        return f, times.size - 1, path

    def _continuous(self, model: BlackScholes, job: Job) -> Estimate:
        terms, out = Knockout(self._vanilla, *self._levels, single(model)), self.knock == "out"
        whole, worthless = terms.without_barriers, self._reference(model) < 1e-290
        if terms.certain is not None:
            if out or terms.certain:
                return job.sampling.constant(terms.certain if out else 0.0)
            return self._vanilla._price(model, job)
        if job.reduce_variance:
            if out:
                return job.sampling.run(terms.weighted(), 1, known_zero=worthless)
            return job.sampling.run(terms.knocked_in(), 1, known_zero=True, margin=_ROUNDING * whole)
        estimate = job.sampling.run(functools.partial(terms.textbook, survives=out), 2, known_zero=worthless)
        unseen = terms.unseen(estimate.n) if estimate.value else 0.0
        if unseen > max(estimate.high - estimate.value, 1e-12 * (terms.asset + terms.cash)) / 2:
            return doubted(
                estimate, f"too few paths touch the barrier for the error bar to allow for it; {USE_DEFAULT}"
            )
        return check_plain(estimate, terms.spread, self.kind == "put")

    def _reference(self, model: Model) -> float:
        model = black_scholes(model, self)
        asset, whole = single(model), self._vanilla._reference(model)
        if self.dates is None:
            knockout = Knockout(self._vanilla, *self._levels, asset).closed_form()
        else:
            law, corridor = model._dynamics(self._dates).centre(), self._corridor(asset.spot)
            discount = discount_factor(model.rate, self.maturity)
            if corridor is None:
                knockout = 0.0
            elif model._spread(self.maturity) < STILL:
                return discount * float(self._payoff(law.prices(np.zeros((1, law.drifts.size))))[0])
            else:
                knockout = min(discount * corridor.quadrature(law), whole)
        return knockout if self.knock == "out" else max(whole - knockout, 0.0)

    def _has_formula(self, model: BlackScholes) -> bool:
        return self.dates is None or self._corridor(single(model).spot) is None

    def _unstepped(self, model: BlackScholes) -> Function | None:
        if self.dates is not None:
            return None
        terms = Knockout(self._vanilla, *self._levels, single(model))
        if terms.certain is None:
            return functools.partial(terms.textbook, survives=self.knock == "out")
        return lambda u: np.full(len(u), self._reference(model))

    def _smooth_spots(self, spot: float) -> tuple[float, float]:
        lower, upper = self._levels if self._watched[0] == 0 else (0.0, math.inf)
        return (0.0, lower) if spot <= lower else (upper, math.inf) if spot >= upper else (lower, upper)
