"""Heston's model of stochastic volatility."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib.estimate._estimate import Estimate
from qmclib.estimate._functional import Functional
from qmclib.finance._heston.fourier import mean_lesser
from qmclib.finance._heston.process import Process
from qmclib.finance._heston.scheme import Scheme
from qmclib.finance._heston.search import MAX_STEPS, Pricer
from qmclib.finance._law import Dynamics
from qmclib.finance._models import MAX_SPREAD, STILL, Asset, BlackScholes, values
from qmclib.finance._route import Job, Model, check_range

_LIMITS: dict[str, dict[str, float]] = {
    "spot": {"above": 0},
    "rate": {},
    "variance": {"least": 0},
    "reversion": {"least": 0, "most": 1e6},
    "long_run": {"least": 0},
    "vol_of_vol": {"least": 0, "most": 100},
    "correlation": {"least": -1, "most": 1},
    "dividend": {},
}


@dataclass(frozen=True)
class Heston(Model):
    r"""One asset whose variance is random, and reverts to a long-run level.

    .. math:: dS = (r - q)\,S\,dt + \sqrt{v}\,S\,dW, \qquad dv = \kappa\,(\theta - v)\,dt + \xi \sqrt{v}\,dB, \qquad
              dW\,dB = \rho\,dt.

    `price` takes a `European`, an `Asian`, a `Barrier` with dates, or a `Payoff`. `reference_price` takes a `European`.
    Feller's condition :math:`2\kappa\theta \ge \xi^2`, which keeps the variance off 0, need not hold.

    Parameters
    ----------
    spot : float
        :math:`S_0 > 0`.
    rate : float
        The interest rate :math:`r`, of either sign.
    variance : float
        Today's variance :math:`v_0 \ge 0`, which is the square of the volatility.
    reversion : float
        The rate :math:`\kappa` at which the variance reverts, from 0 to :math:`10^6`. Unless it is given ``steps``,
        `price` needs :math:`\kappa T \le 8192`.
    long_run : float
        The variance :math:`\theta \ge 0` to which it reverts.
    vol_of_vol : float
        :math:`\xi`, from 0 to 100.
    correlation : float
        :math:`\rho`, from -1 to 1.
    dividend : float
        The dividend yield :math:`q`.

    Notes
    -----
    **The steps** are Andersen's quadratic-exponential ones with the martingale correction (QE-M), switching at
    :math:`\psi = 1.5`, and with the trapezoid rule for the integrated variance. Given the variance's path, the prices
    on the contract's dates are lognormal, and each contract integrates out what it can of that. With a positive
    correlation and a long step the correction may not exist. The price's response to a large rise in the variance is
    then capped, so the forward is still exact.

    **With** ``steps``, `price` uses one grid, from today to the last date that the payoff needs. Each gap between dates
    is cut into the fewest equal parts that are no longer than that span over `steps`. So every date is on the grid, and
    there may be more steps than were asked for. The interval and `tol` are for the price on that grid, and the result's
    `bias` is ``"either"``.

    **Without** ``steps``, the interval is for the true price. Each path is also walked with a half and a quarter of the
    steps. The range of the three prices is added to the half-width, and more if they settle slowly. That is an
    estimate of the bias, and no proof. With `tol`, a search adds steps or points until the sum is small enough. The
    result's `n` and `max_n` count the points of all its trials. It gives up with a warning at 16,384 steps, at `max_n`,
    or if that is not given, at :math:`2^{33}` steps of all paths. Without `tol`, the parameters set the grid. A run
    with no error bar cannot measure its bias, and is marked as biased.

    **Controls.** Unless ``reduce_variance=False``, a pilot of 2,048 fixed points fits control variates. One is the last
    price. With ``steps`` the other is the integrated variance, and neither changes the bias. Without, twelve others are
    sines and cosines of the log price, whose true means are known, so they remove bias too. No option's reference price
    is used. ``path="auto"`` takes a bridge, with no pilot.

    **Heavy tails.** Moments of the price above the first can become infinite at a finite maturity. Where the tail is
    heavy, a payoff that is linear at high prices is hedged with forwards, which for a call is put-call parity. If what
    is left has infinite variance, `price` warns. It also warns if the variance is 0 on nearly all of its paths.

    Examples
    --------
    >>> model = q.Heston(spot=100, rate=0, variance=0.04, reversion=0.5, long_run=0.04, vol_of_vol=1, correlation=-0.9)
    >>> call = q.European(strike=100, maturity=10)
    >>> round(q.reference_price(call, model), 6)
    13.08467
    >>> e = q.price(call, model, tol=0.05, rng=0)
    >>> e.low < 13.08467 < e.high
    True
    >>> e = q.price(call, model, steps=10, rng=0)
    >>> round(e.value, 1), e.bias
    (13.3, 'either')
    """

    spot: float
    rate: float
    variance: float
    reversion: float
    long_run: float
    vol_of_vol: float
    correlation: float
    dividend: float = 0.0
    _most_steps = MAX_STEPS

    def __post_init__(self) -> None:
        for name, limits in _LIMITS.items():
            object.__setattr__(self, name, check.real(name, getattr(self, name), **limits))

    @property
    def _process(self) -> Process:
        return Process(self.variance, self.reversion, self.long_run, self.vol_of_vol, self.correlation)

    def _average(self, functional: Callable[[Dynamics], Functional], times: Array, job: Job) -> Estimate:
        carry, spread = self.rate - self.dividend, math.sqrt(self._process.total_variance(times[-1]))
        check_range(math.log(self.spot) + carry * times[-1])
        if spread > MAX_SPREAD:
            raise ValueError(
                f"variance and long_run give a volatility of {spread:.3g} over the option's life, and the limit is "
                f"{MAX_SPREAD:g}; they are squared fractions, such as 0.04 for a volatility of 20%"
            )
        if spread < STILL:
            return BlackScholes(self.spot, self.rate, 0, self.dividend)._average(functional, times, job)
        if job.steps is None and self.reversion * times[-1] > MAX_STEPS / 2:
            raise ValueError(f"reversion times maturity must be at most {MAX_STEPS // 2:,} for steps to follow it")
        return Pricer(
            functional, functools.partial(Scheme, self._process, self.spot, carry, times), times, job
        ).estimate()

    def _vanilla(self, strike: float, maturity: float, kind: str) -> float:
        asset, cash, _ = values(strike, maturity, Asset(self.spot, self.rate, 0, self.dividend))
        lesser = min(asset, cash)
        if self._process.total_variance(maturity) > STILL**2:
            lesser = mean_lesser(lambda z: self._process.cumulant(z, maturity), asset, cash)
        return (asset if kind == "call" else cash) - lesser
