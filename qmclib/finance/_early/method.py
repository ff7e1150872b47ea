"""What the classical estimators share: one point of the cube gives one estimate. Also the simplest of them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from qmclib._checks import Array
from qmclib.finance._early.problem import Problem
from qmclib.finance._models import BlackScholes
from qmclib.finance._route import Contract

SIDES = ("high", "low")


class BermudanMethod(ABC):
    """The common type of the classical estimators for a `Bermudan`, which `price` takes as its `method`.

    One *run* of a method, such as one tree or one mesh, takes all its normals from one point of the sampler. So the
    point has the method's constructive dimension, and a randomised sampler leaves the run's expectation as it is.
    Use this class in annotations and ``isinstance``; subclassing it is not part of the public interface.
    """

    def dimension(self, option: Contract, model: BlackScholes) -> int:
        """Return the constructive dimension: the number of normals that one run takes.

        Parameters
        ----------
        option : Bermudan
        model : BlackScholes

        Returns
        -------
        int
        """
        return self._dimension(Problem.of(option, model))

    @abstractmethod
    def _dimension(self, problem: Problem) -> int: ...

    @abstractmethod
    def _estimates(self, problem: Problem, z: Array, path: str) -> Array:
        """Return one estimate for each row of normals."""

    def _bias(self) -> str | None:
        return None

    def _sampled(self, problem: Problem, widest: int) -> int:
        """Return the normals that a run takes from a sampler which has `widest` dimensions, and is then padded."""
        return self._dimension(problem)

    def _work(self, problem: Problem) -> tuple[int, str]:
        """Return the size of one run, and its unit."""
        return self._dimension(problem) // problem.assets, "nodes"


@dataclass(frozen=True)
class Foresight(BermudanMethod):
    r"""The naive estimate :math:`\max_j h_j` along one path, for the discounted payoffs :math:`h_j`.

    It exercises with knowledge of the future, so it is biased high, and more paths do not lessen the bias.

    Examples
    --------
    >>> option, model = q.Bermudan(100, 1, dates=4, kind="put"), q.BlackScholes(100, 0.05, 0.2)
    >>> q.price(option, model, method=q.Foresight(), rng=0).low > q.reference_price(option, model) + 1
    True
    """

    def _dimension(self, problem: Problem) -> int:
        return problem.steps * problem.assets

    def _bias(self) -> str:
        return "high"

    def _estimates(self, problem: Problem, z: Array, path: str) -> Array:
        prices = problem.prices(problem.times[1:], problem.motions(z, path))
        return np.maximum(problem.payoff(np.arange(1, problem.steps + 1), prices).max(axis=1), problem.floor)
