"""What every estimator of the Greeks provides, and the one run that averages it."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from qmclib._checks import Array
from qmclib.estimate._estimate import Estimate, output
from qmclib.estimate._functional import Functional, average
from qmclib.estimate._integrate import Sampling
from qmclib.estimate._pilot import choose, fixed_normals
from qmclib.finance._sums import WIDER, widen
from qmclib.paths._shocks import Motions

Greek: TypeAlias = tuple[str, int]  # its name and its asset, which is 0 for rho
Columns: TypeAlias = dict[Greek, Array]

_FOR_BIAS = 0.2  # the share of tol that is kept for a bias which the run measures
_ASIDE = 2.0**-60  # scales an output that is only looked at, so that neither tol nor the choice of path heeds it


class Sample(NamedTuple):
    """Arrays by path, or by path and output. Here rho holds the discount factor fixed; `run` adds its part."""

    price: Array
    greeks: Columns
    biases: Columns  # for some of the Greeks: the size of the mean bounds the bias


class Plan(NamedTuple):
    """An estimator. Of the `price`, only the motions, the rays and the flags are used."""

    price: Functional
    sample: Callable[[Array], Sample]  # from rows of shocks
    margins: Mapping[Greek, Array | float]  # errors that sampling cannot see
    spread: float  # how much of vol * sqrt(T) is left to the sample
    wide_tails: bool = False
    doubt: str = ""


def pilot(count: int, dim: int) -> Array:
    """Return fixed shocks, on which an estimator makes its choices; fewer if the paths are long."""
    while count > 32 and count * dim > 2**17:
        count //= 2
    return fixed_normals(count, dim) if dim else np.zeros((1, 0))


def run(plan: Plan, wanted: list[Greek], maturity: float, path: str, sampling: Sampling) -> tuple[Estimate, Array]:
    """Return an estimate and a bound on its bias, by Greek, and then by output if the payoff has several.

    The price goes along. A Greek may rightly be 0 on all paths, but not because hardly a path pays.
    """
    first = plan.sample(np.zeros((1, plan.price.dim)))
    shape, checked = first.price.shape[1:], [each for each in wanted if each in first.biases]
    places = np.arange((1 + len(wanted) + len(checked)) * first.price.size).reshape(-1, *shape)
    rows, biases = places[1 : 1 + len(wanted)], places[1 + len(wanted) :]

    def value(shocks: Array) -> Array:
        price, greeks, errors = plan.sample(shocks)
        columns = [greeks[each] - maturity * price if each[0] == "rho" else greeks[each] for each in wanted]
        columns = [_ASIDE * price, *columns, *(_ASIDE * errors[each] for each in checked)]
        return np.stack(columns, axis=1).reshape(len(shocks), -1)

    margins, known_zero = np.zeros(places.size), np.ones(places.size, bool)
    margins[places[0]], known_zero[places[0]] = _ASIDE * plan.price.margin, plan.price.known_zero
    for row, each in zip(rows, wanted, strict=True):
        margins[row] = plan.margins.get(each, 0.0)
    if checked and sampling.tol is not None:
        sampling = sampling._replace(tol=(1 - _FOR_BIAS) * float(sampling.tol))
    functional = plan.price._replace(value=value, margin=margins, known_zero=known_zero)
    estimate = (_with_wide_tails if plan.wide_tails else average)(functional, path, sampling)
    bias = np.zeros(rows.shape)
    bias[[wanted.index(each) for each in checked]] = np.abs(estimate.value[biases]) / _ASIDE
    return output(estimate, rows), bias


def _with_wide_tails(functional: Functional, path: str, sampling: Sampling) -> Estimate:
    """Draw the first two normals with wider tails. Vega grows with them, so a few points would decide its error."""
    build, name = choose(functional.value, functional.motions, path, sampling)
    typical = np.median(functional.value(pilot(64, functional.dim)), axis=0)

    def value(z: Array) -> Array:
        return widen(z)[:, None] * (functional.value(build(z)) - typical) + typical

    dim, rays = functional.dim, functional.rays
    if rays is not None:  # the same paths, in terms of the normals that are drawn
        rays = np.hstack([rays @ build(np.eye(min(64, dim - k), dim, k)).T for k in range(0, dim, 64)])
        rays[:, :2] /= WIDER
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    inner = functional._replace(motions=(Motions(np.ones(1), np.ones(dim)),), value=value, rays=rays)
    return dataclasses.replace(average(inner, "incremental", sampling), path=name)
