"""A payoff that the user writes."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib.estimate._estimate import Estimate
from qmclib.estimate._evaluate import evaluate
from qmclib.finance._doubts import check_tails
from qmclib.finance._law import Dynamics
from qmclib.finance._models import BlackScholes
from qmclib.finance._route import Conditional, Contract, Job, Model, simulate
from qmclib.finance._terms import checked_dates, times_of

_TRIAL = 2**15  # prices on which a function is tried before it is used


@dataclass(frozen=True)
class Payoff(Contract):
    r"""Pays :math:`f(S_{t_1}, \dots, S_{t_d})` at maturity, for any NumPy function :math:`f` of the prices.

    Parameters
    ----------
    f : callable
        Takes prices of shape (n, dates), with one path in each row; or (n, dates, assets) if the model has several
        assets. It returns the n payoffs, undiscounted; or shape (n, k) for k payoffs on the same paths. It is called on
        blocks of paths, by one thread at a time, and may overwrite its argument.
    maturity : float
        :math:`T \ge 0`, in years. It may be later than the last date. For a payment at an earlier time :math:`t`, have
        `f` multiply it by :math:`e^{r(T - t)}`. The rho of `greeks` then lacks that factor's part, which is the price
        of the same payment times :math:`T - t`.
    dates : int or sequence of float
        As for `Asian`: today's price is among them only if a list holds 0. The default is maturity alone.

    Notes
    -----
    `price` refuses a function that returns the wrong shape, or a number that is not real and finite. It also refuses
    one whose value on a path depends on the other paths, which a forgotten ``axis=1`` causes. An exception that `f`
    raises comes through as it is, with a note of the shape that `f` was given.

    It warns if the payoff was zero on nearly every path. It also calls `f` on a few paths too extreme to be in its
    sample. The interval allows for what those add to the price, and it warns if that is more than the sample's own
    error bar. That finds a heavy tail, but not every rare event.

    Examples
    --------
    >>> def average_strike(s):
    ...     return (s[:, -1] - s.mean(axis=1)).clip(min=0)
    >>> model = q.BlackScholes(spot=100, rate=0.04, vol=0.3, dividend=0.01)
    >>> e = q.price(q.Payoff(average_strike, maturity=0.75, dates=3), model, tol=1e-3, rng=0)
    >>> round(e.value, 2), e.path
    (4.77, 'rotated')
    """

    f: Callable[[Array], ArrayLike]
    maturity: float
    dates: int | Sequence[float] = 1
    _one_asset = False

    def __post_init__(self) -> None:
        if not callable(self.f):
            raise ValueError(f"f must be a function from prices of shape (n, dates) to n payoffs, got {self.f!r}")
        object.__setattr__(self, "maturity", check.real("maturity", self.maturity, least=0))
        object.__setattr__(self, "dates", checked_dates(self.dates, self.maturity))

    @property
    def times(self) -> Array:
        """The dates, in years."""
        return times_of(self.dates, self.maturity)

    _dates = times

    def _plain(self, dynamics: Dynamics) -> Conditional:
        centre, dim, lock = dynamics.centre(), dynamics.visible.size, threading.RLock()
        # An odd number of rows that no other axis has, so that a transposed result cannot pass.
        sizes, count = (self.times.size, centre.spots.size), min(max(_TRIAL // max(dim, 1), 7), 255) | 1
        count = next(rows for rows in (count, count + 2, count + 4) if rows not in sizes)
        shape = self._tried(centre.prices(np.random.default_rng(0).standard_normal((count, dim))))

        def payoff(prices: Array) -> Array:
            with lock:  # f may keep state, or reuse the array that it returns
                return self._call(prices, shape).copy()

        return Conditional(lambda law, shocks: payoff(law.prices(shocks)), may_jump=True)

    def _call(self, prices: Array, shape: tuple[int, ...] | None) -> Array:
        def noted(given: Array) -> ArrayLike:
            try:
                with np.errstate(all="ignore"):  # np.where computes both branches; what is returned is checked
                    return self.f(given)
            except Exception as error:
                axes = "(paths, dates)" if given.ndim == 2 else "(paths, dates, assets)"
                error.add_note(f"The payoff raised this on prices of shape {axes} = {given.shape}.")
                raise

        return evaluate(noted, prices[..., 0] if prices.shape[2] == 1 else prices, shape, "the payoff f", "prices")

    def _tried(self, prices: Array) -> tuple[int, ...]:
        """Return the shape of one path's payoff, and refuse a function that does not treat each path by itself."""
        together = self._call(prices.copy(), None).copy()
        shape, backwards = together.shape[1:], prices[::-1]
        parts = np.array_split(backwards, [2, len(prices) // 2 + 1])
        apart = np.concatenate([self._call(part.copy(), shape).copy() for part in parts])[::-1]
        if (np.abs(together - apart) > 1e-5 * (np.abs(together).max(axis=0) + 1e-6 * prices.max())).any():
            raise ValueError(
                "the payoff f must depend only on the path in its own row, but its value changed with the other rows. "
                "Does a mean, max or sum lack axis=1, or does f draw random numbers?"
            )
        return shape

    def _price(self, model: Model, job: Job) -> Estimate:
        estimate = simulate(self, model, job)
        if not (estimate.converged and isinstance(model, BlackScholes)):
            return estimate
        return check_tails(estimate, model._spread(self.times[-1]), True, estimate.n, "raise n")
