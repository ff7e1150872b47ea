"""The Bermudan option."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib.estimate._estimate import Estimate
from qmclib.finance._early.lattice import lattice_price
from qmclib.finance._early.pricer import price_bermudan
from qmclib.finance._early.problem import Problem
from qmclib.finance._route import Contract, Job, Model
from qmclib.finance._terms import check_terms, checked_dates, times_of
from qmclib.paths._brownian import PATHS


@dataclass(frozen=True)
class Bermudan(Contract):
    r"""May be exercised once, on any of its dates, for :math:`(M - K)^+` if a call or :math:`(K - M)^+` if a put.

    :math:`M` is the asset's price, or the largest price if the model has several assets.

    Parameters
    ----------
    strike : float
        :math:`K > 0`.
    maturity : float
        :math:`T \ge 0`, in years.
    dates : int or sequence of float
        As for `Asian`. These are the only dates of exercise: today is one only if a list holds 0, and the option
        ends on the last of them.
    kind : {"call", "put"}

    Examples
    --------
    >>> put = q.Bermudan(strike=40, maturity=1, dates=50, kind="put")
    >>> round(q.reference_price(put, q.BlackScholes(spot=36, rate=0.06, vol=0.2)), 3)
    4.478
    """

    strike: float
    maturity: float
    dates: int | Sequence[float]
    kind: str = "call"
    _early = True

    def __post_init__(self) -> None:
        check_terms(self)
        object.__setattr__(self, "dates", checked_dates(self.dates, self.maturity))

    @property
    def times(self) -> Array:
        """The dates, in years."""
        return times_of(self.dates, self.maturity)

    def _price(self, model: Model, job: Job) -> Estimate:
        check.choice("path for a Bermudan option", path := job.path.replace("auto", "bridge"), PATHS)
        estimate = price_bermudan(Problem.of(self, model), job.method, path, job.reduce_variance, job.sampling)
        return dataclasses.replace(estimate, path=path)

    def _reference(self, model: Model) -> float:
        return lattice_price(Problem.of(self, model))
