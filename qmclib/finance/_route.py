"""The general route to a price: a model turns shocks into prices on dates, and a contract turns those into a payoff."""

import math
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from qmclib._checks import Array
from qmclib.estimate._estimate import Estimate
from qmclib.estimate._functional import Functional, average
from qmclib.estimate._integrate import Sampling
from qmclib.finance._law import Dynamics, Law
from qmclib.paths._shocks import Motions

_RAYS = 3  # the most volatile assets, whose tails are looked into


class Job(NamedTuple):
    """How `price` was asked to work."""

    path: str
    reduce_variance: bool
    method: Any
    sampling: Sampling
    steps: int | None = None


class Conditional(NamedTuple):
    """The mean payoff, undiscounted, given a model's law and some shocks."""

    value: Callable[[Law, Array], Array]
    takes_shocks: bool = True  # whether it needs those of the visible motions
    may_jump: bool = False


class Model:
    """A market. A model needs only a `rate`, and `_dynamics` or its own `_average`."""

    rate: float
    _most_steps: ClassVar[int] = 0  # that `price` may ask for; 0 if the model goes exactly from date to date

    def _dynamics(self, times: Array) -> Dynamics:
        """Return the model on these dates, of which the first may be 0."""
        raise NotImplementedError

    def _average(self, functional: Callable[[Dynamics], Functional], times: Array, job: Job) -> Estimate:
        """Estimate the mean of a functional of the model's dynamics. A model with time steps chooses them here."""
        return average(functional(self._dynamics(times)), job.path, job.sampling)

    def _vanilla(self, strike: float, maturity: float, kind: str) -> float:
        """Return the price of a European option."""
        raise NotImplementedError


class Contract:
    """What is paid at `maturity`. A contract needs only `_dates` and `_payoff`; all else is a shortcut."""

    maturity: float
    _early: ClassVar[bool] = False  # whether it can be exercised before maturity
    _one_asset: ClassVar[bool] = True
    _jumps: ClassVar[bool] = False  # whether the payoff is known to jump
    _smooth: ClassVar[bool] = False  # whether `_smoothed` is smooth on each path, as the law and its spots move

    @property
    def _dates(self) -> Array:
        """The times of the prices that the payoff takes."""
        return np.array([self.maturity])

    def _payoff(self, prices: Array) -> Array:
        """Return one number, or one row, for each path of prices by date and asset."""
        raise NotImplementedError

    def _plain(self, dynamics: Dynamics) -> Conditional:
        """Return the payoff itself."""
        return Conditional(lambda law, shocks: self._payoff(law.prices(shocks)), may_jump=self._jumps)

    def _smoothed(self, dynamics: Dynamics) -> Conditional:
        """Return a function with the same mean and less variance, under any model."""
        return self._plain(dynamics)

    def _worthless(self, centre: Law) -> bool:
        """Return whether its terms and today's price keep it from paying, under any model."""
        return False

    def _price(self, model: Model, job: Job) -> Estimate:
        """Estimate the price. A contract that knows a better way under some model takes it here."""
        return simulate(self, model, job)

    def _reference(self, model: Model) -> float:
        """Return the price by a deterministic method."""
        raise ValueError(f"option has no reference price, as it is a {type(self).__name__}; use price")

    def _matched(self, model: Any) -> "Contract":
        """Return the contract as it applies to this model's assets."""
        return self

    # What `greeks` can use, under Black-Scholes.

    def _has_formula(self, model: Any) -> bool:
        """Return whether `_reference` is a closed form."""
        return False

    def _linear(self) -> tuple[Array, float] | None:
        """If the payoff is (weights . prices + cash)^+, return the weights by date and asset, and the cash."""
        return None

    def _unstepped(self, model: Any) -> Callable[[Array], Array] | None:
        """If prices on dates do not decide the payoff, return it, discounted, as a function of two uniforms."""
        return None

    def _smooth_spots(self, spot: float) -> tuple[float, float]:
        """Return the ends of the range about this spot in which no barrier of today's lies."""
        return 0.0, math.inf


def simulate(option: Contract, model: Model, job: Job, **known: Any) -> Estimate:
    """Price by the general route. `known` replaces fields of the `Functional`."""

    def functional(dynamics: Dynamics) -> Functional:
        return discounted(option, model, dynamics, job.reduce_variance)._replace(**known)

    return model._average(functional, option._dates, job)


def discounted(option: Contract, model: Model, dynamics: Dynamics, smoothed: bool) -> Functional:
    """Return the discounted payoff as a function of the hidden shocks, followed by the visible ones."""
    centre = dynamics.centre()
    if option._one_asset:
        check_one_asset(centre.spots.size)
    discount = discount_factor(model.rate, option.maturity)
    conditional = option._smoothed(dynamics) if smoothed else option._plain(dynamics)
    visible = (dynamics.visible,) * conditional.takes_shocks
    split = sum(each.size for each in dynamics.hidden)

    def value(shocks: Array) -> Array:
        return discount * conditional.value(dynamics.law(shocks[:, :split]), shocks[:, split:])

    rays, worthless = extreme_paths(dynamics.hidden, visible, centre), option._worthless(centre)
    return Functional((*dynamics.hidden, *visible), value, rays, worthless, may_jump=conditional.may_jump)


def check_one_asset(count: int) -> None:
    if count > 1:
        raise ValueError(
            f"model must have one asset for this contract, but spot lists {count}. Basket, Payoff and Bermudan take "
            "several"
        )


def discount_factor(rate: float, maturity: float) -> float:
    check_range(rate * maturity)
    return math.exp(-rate * maturity)


def check_range(*logarithms: float | Array) -> None:
    if max(np.abs(each).max(initial=0) for each in logarithms) > 600:
        raise ValueError("rate or dividend times maturity is too large: discounting leaves the range of floats")


def extreme_paths(hidden: tuple[Motions, ...], visible: tuple[Motions, ...], centre: Law) -> Array | None:
    """Return the paths on which one hidden motion or one asset climbs steadily, or climbs and returns."""
    loudest = np.argsort(-(centre.spreads[0] ** 2).sum(axis=0), kind="stable")[:_RAYS]
    assets = (np.eye(centre.spots.size) if centre.factor is None else centre.factor)[loudest]
    sets = [(each, np.eye(each.weights.size)) for each in hidden] + [(each, assets) for each in visible]
    dim, first, rays = sum(each.size for each, _ in sets), 0, []
    for each, mixes in sets:
        steps = np.diff(each.times, prepend=0)
        for turns in range(min(each.times.size, 2)):
            shape = np.sqrt(steps) * np.cos(turns * np.pi * (each.times - steps / 2) / each.times[-1])
            rows = np.kron(shape / np.linalg.norm(shape), mixes)
            rays.append(np.pad(rows, [(0, 0), (first, dim - first - each.size)]))
        first += each.size
    return np.vstack(rays) if rays else None
