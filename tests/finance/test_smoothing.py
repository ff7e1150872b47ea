"""The contracts' smoothed payoffs under a model whose law differs from path to path."""

import math

import numpy as np
import pytest

import qmclib as q
from qmclib.finance._law import Dynamics, Law
from qmclib.finance._route import Model
from qmclib.paths._shocks import Motions

DATES = [[0, 0.2, 0.7, 1], [0.3, 0.6], [1], [0]]
OPTIONS = [q.European(104, 1, kind) for kind in ("call", "put")] + [
    option
    for kind in ("call", "put")
    for dates in DATES
    for option in (
        q.Asian(98, 1, dates, kind),
        q.Asian(98, 1, dates, kind, past=[90, 103]),
        q.Asian(30, 1, dates, kind, past=[90, 103]),
        q.Asian(98, 1, dates, kind, "geometric", past=[90, 103]),
        q.Barrier(98, 1, kind, 85, 125, "out", dates),
        q.Barrier(98, 1, kind, 92, None, "in", dates),
    )
]


class Switch(Model):
    """Black-Scholes with one of two volatilities, by the sign of a hidden normal."""

    rate = 0.04

    def __init__(self, *vols):
        self.vols = vols

    def _dynamics(self, times):
        steps = np.diff(times[times > 0], prepend=0)[None, :, None]

        def law(hidden):
            vol = np.where(hidden > 0, *self.vols)[:, None]
            return Law(np.array([100.0]), (0.04 - vol**2 / 2) * steps, vol * np.sqrt(steps), None, int(times[0] == 0))

        return Dynamics(Motions(times[times > 0], np.ones(1)), (Motions(np.ones(1), np.full(1, 9.0)),), law)


@pytest.mark.parametrize("vols", [(0.5, 0.15), (0.4, 0), (0, 0.4), (0, 0)])
def test_a_mixture_of_volatilities_gives_the_mixture_of_prices(vols):
    for option in OPTIONS:
        truth = sum(q.reference_price(option, q.BlackScholes(100, 0.04, vol)) for vol in vols) / 2
        if truth > 1e-3:  # a sample of zeros would warn
            estimate = q.price(option, Switch(*vols), path="pca", n=256, rng=0)
            assert abs(estimate.value - truth) <= 2 * (estimate.high - estimate.value) + 1e-7, option


@pytest.mark.parametrize("option", [each for each in OPTIONS if np.size(getattr(each, "dates", 0)) == 4])
def test_each_path_takes_its_own_row_of_the_law(option):
    rng, dynamics = np.random.default_rng(0), Switch(0.3, 0.3)._dynamics(option._dates)
    value, shape = option._smoothed(dynamics).value, (37, 3, 1)
    spreads = rng.uniform(0, 0.4, shape) * (rng.random(shape) < 0.7)
    law = dynamics.centre()._replace(drifts=rng.normal(0, 0.05, shape), spreads=spreads)
    shocks = rng.normal(size=shape[:2])
    rows = [law._replace(drifts=law.drifts[[k]], spreads=spreads[[k]]) for k in range(37)]
    apart = [value(row, shocks[[k]])[0] for k, row in enumerate(rows)]
    assert all(map(math.isfinite, apart)) and value(law, shocks) == pytest.approx(apart, abs=1e-11)
