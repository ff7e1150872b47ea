"""The Greeks of an option on a sum of prices: one normal is integrated out, and the result is differentiated exactly.

Given the other normals, the sum is that of signs[j] exp(a[j] + b[j] X). The option's value is smooth in a and b. Its
first derivatives are means over the X at which it pays, and gamma comes from the points at which the sum crosses 0.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qmclib._checks import Array
from qmclib._kernels import step_kernel, sum_kernel
from qmclib._special import exp, phi
from qmclib.estimate._functional import Functional
from qmclib.finance._greeks.plan import Plan, Sample, pilot
from qmclib.finance._models import STILL, BlackScholes
from qmclib.finance._route import Contract, discount_factor, extreme_paths
from qmclib.finance._sums import crossings, gap

_NAMES = ("delta", "gamma", "vega")
_ROUNDING = 2.0**-44


class Terms(NamedTuple):
    """The sum in today's money, with its positive terms first. The cash belongs to one more asset, of no volatility."""

    means: Array
    vols: Array
    times: Array
    slopes: Array  # of each term's Brownian motion, in X
    usual: Array  # about each term's mean where the option pays. Times the rest of its motion, it is vega's control.
    assets: NDArray[np.uint64]
    places: NDArray[np.uint64]  # of that motion's value, in a path by date and asset that starts with a row of zeros

    def signed(self, sign: float) -> "Terms":
        order = np.argsort(sign * self.means < 0, kind="stable")
        fields: list[Any] = [each[order] for each in self._replace(means=sign * self.means)]
        return Terms(*fields)


def preintegrated(option: Contract, model: BlackScholes) -> Plan | None:
    """Return the estimator; or None if the option is not on a sum, or that sum is not random."""
    if (linear := option._linear()) is None:
        return None
    (weights, cash), dynamics = linear, model._dynamics(option._dates)
    law, roots = dynamics.centre(), np.sqrt(np.diff(dynamics.visible.times, prepend=0))
    count, vols = law.spots.size, np.broadcast_to(model.vol, law.spots.shape)
    factor = np.eye(count) if law.factor is None else law.factor
    forwards = law.spots * np.exp(np.outer(option._dates, model.rate - np.array(model.dividend)))
    discount = discount_factor(model.rate, option.maturity)
    means, cash = discount * weights * forwards, discount * cash
    size, shocks = float(np.abs(means).sum() + abs(cash)), pilot(256, dynamics.visible.size)
    if (
        not roots.size
        or np.ptp((law.prices(shocks) * weights).sum(axis=(1, 2))) <= STILL * np.abs(means).sum() / discount
    ):
        return None

    # X is the direction in which the sum rises fastest; or if its terms cancel, that of the most volatile.
    reach = roots[:, None] * np.cumsum((means * vols / size)[::-1], axis=0)[::-1][law.known :]
    direction = reach @ factor
    if np.abs(direction).max() <= 1e-6 * np.abs(reach).max():
        direction = (reach * (np.arange(count) == np.abs(reach).sum(axis=0).argmax())) @ factor
    direction /= np.abs(direction).max()
    direction /= np.linalg.norm(direction)
    slopes = np.pad(np.cumsum(roots[:, None] * (direction @ factor.T), axis=0), [(law.known, 0), (0, 0)])

    dates, assets = np.nonzero(means)
    fields = means[dates, assets], vols[assets], option._dates[dates], slopes[dates, assets], np.zeros(dates.size)
    indices = assets, (dates + 1 - law.known) * count + assets
    fixed = zip((*fields, *indices), (cash, 0.0, 0.0, 0.0, 0.0, count, 0), strict=True)
    parts = [np.append(each, [last] * (cash != 0)) for each, last in fixed]
    terms = Terms(*parts[:5], *(each.astype(np.uint64) for each in parts[5:]))

    def conditional(terms: Terms, shocks: Array) -> Array:
        own = shocks if law.factor is None else (shocks.reshape(-1, factor.shape[1]) @ factor.T)
        out = np.zeros((len(shocks), 4, count + 1))
        _differentiate(
            *terms, roots, np.ascontiguousarray(own).reshape(len(shocks), -1), shocks @ direction.ravel(), out
        )
        return out

    # As for the price, parity gives the opposite option. One that receives nothing random is bounded, and preferred.
    trials = []
    for sign in (1.0, -1.0):
        found = conditional(signed := terms.signed(sign), shocks)
        noise = (found[:, 0].sum(axis=1) / size).std() * (1 + (signed.vols * signed.times)[signed.means > 0].any())
        trials.append((noise, sign < 0, signed, found))
    _, opposite, chosen, found = min(trials, key=lambda each: each[0])
    owners = chosen.assets.astype(int)
    shares = chosen.means / np.bincount(owners, chosen.means)[owners]
    chosen, typical = chosen._replace(usual=shares * np.median(found[:, 0], axis=0)[owners]), np.abs(found).mean(axis=0)
    parity = np.zeros((4, count + 1))
    parity[0], parity[3, 0] = np.append(means.sum(axis=0), cash), option._dates @ means.sum(axis=1)
    units = np.array([law.spots, law.spots**2, np.ones(count)])

    def sample(shocks: Array) -> Sample:
        found = conditional(chosen, shocks) + opposite * parity
        greeks = {(name, i): found[:, k, i] / units[k, i] for k, name in enumerate(_NAMES) for i in range(count)}
        return Sample(found[:, 0].sum(axis=1), greeks | {("rho", 0): found[:, 3, 0]}, {})

    # The rounding of a logarithm moves a crossing by that over the slope.
    steep, maturity = float(np.abs(terms.vols * terms.slopes).max()), option.maturity
    errors = _ROUNDING * (size * np.array([1, 1 + 1 / steep, maturity**0.5, maturity])[:, None] + typical / steep)
    margins = {(name, i): errors[k, i] / units[k, i] for k, name in enumerate(_NAMES) for i in range(count)}
    rays = extreme_paths((), (dynamics.visible,), law)
    if rays is not None:  # what is left of each, once X is integrated out
        rays = rays - np.outer(rays @ direction.ravel(), direction.ravel())
        lengths = np.linalg.norm(rays, axis=1)
        rays = rays[lengths > 1e-3] / lengths[lengths > 1e-3, None] if lengths.max() > 1e-3 else None
    motions = (dynamics.visible,) * (dynamics.visible.size > 1)
    left = float((terms.vols * np.sqrt((terms.times - terms.slopes**2).clip(0))).max())
    price = Functional(motions, lambda z: sample(z).price, rays, known_zero=True, margin=_ROUNDING * size)
    whole = sample if motions else lambda z: sample(np.zeros((len(z), 1)))
    return Plan(price, whole, margins | {("rho", 0): errors[3, 0]}, left, wide_tails=bool(motions))


@sum_kernel
def _differentiate(
    means: Array,
    vols: Array,
    times: Array,
    slopes: Array,
    usual: Array,
    assets: NDArray[np.uint64],
    places: NDArray[np.uint64],
    roots: Array,
    shocks: Array,
    drawn: Array,
    out: Array,
) -> None:
    """Fill out[path, :, asset] with S delta, S^2 gamma and vega; and out[path, 3, 0] with rho.

    `shocks` are the assets' own, and `drawn` is the X in them, which is taken out.
    """
    count, size, split = out.shape[2] - 1, means.size, np.count_nonzero(means > 0)
    centres, b, signs = np.log(np.abs(means)) - vols**2 * times / 2, vols * slopes, np.sign(means)
    motion, found, shares = np.zeros(shocks.shape[1] + count), np.empty((size + 1, 3)), np.empty(count + 1)
    a, rest, chances, edges, term = np.empty(size), np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for i in range(len(out)):
        for asset in range(count):
            total = 0.0
            for step in range(roots.size):
                place = np.uint64(step * count + asset)
                total += roots[step] * shocks[i, place]
                motion[place + np.uint64(count)] = total
        for j in range(size):
            rest[j] = motion[places[j]] - slopes[j] * drawn[i]
            a[j] = centres[j] + vols[j] * rest[j]
        inside, crossed = crossings(a, b, split, found)
        chances[:], edges[:] = inside, 0.0
        for k in range(crossed):
            x, way, change = found[k, 0], found[k, 1], found[k, 2]
            height, slope = gap(a, b, split, x)
            x -= height / slope if abs(height) < 1e-4 * abs(slope) else 0.0  # a Greek feels the root at first order
            rise = 0.0
            for j in range(size):
                term[j] = signs[j] * exp(a[j] + b[j] * x - x * x / 2) / math.sqrt(2 * math.pi)
                edges[j] += way * change * term[j]
                rise += b[j] * term[j]
            for j in range(size):
                chances[j] += change * phi(way * (b[j] - x))
            _add_by_asset(assets, term, shares)
            for asset in range(count if rise else 0):
                out[i, 1, asset] += shares[asset] * (shares[asset] / abs(rise))
        rho = 0.0
        for j in range(size):
            term[j] = signs[j] * exp(a[j] + b[j] ** 2 / 2) * chances[j]
            edges[j] = term[j] * (rest[j] - vols[j] * times[j] + b[j] * slopes[j]) + slopes[j] * edges[j]
            edges[j] -= usual[j] * rest[j]
            rho += times[j] * term[j]
        _add_by_asset(assets, term, out[i, 0])
        _add_by_asset(assets, edges, out[i, 2])
        out[i, 3, 0] = rho


@step_kernel
def _add_by_asset(assets: NDArray[np.uint64], values: Array, out: Array) -> None:
    """Terms of one asset mostly lie together, so a run of them is summed in a register."""
    for k in range(out.size):
        out[k] = 0.0
    current, total = assets[0], 0.0
    for j in range(values.size):
        if assets[j] != current:
            out[current] += total
            current, total = assets[j], 0.0
        total += values[j]
    out[current] += total
