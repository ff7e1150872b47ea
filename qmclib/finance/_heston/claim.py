"""A contract as a function of the law of its prices, and what its tails and its controls are under Heston's model."""

import math
import threading
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from qmclib._checks import Array
from qmclib._kernels import kernel
from qmclib._special import exp
from qmclib._threads import block_rows
from qmclib.estimate._functional import Functional
from qmclib.finance._heston.scheme import Scheme
from qmclib.finance._law import Dynamics, Law
from qmclib.paths._normals import normals
from qmclib.points._hybrids import widened
from qmclib.points._sobol import Sobol

Value: TypeAlias = Callable[[Law, Array], Array]  # from a law and visible shocks to a row of outputs for each path

_HEAVY = 6.0  # ln E (S/F)^4, as for a lognormal price with vol * sqrt(T) = 1. Beyond it, calls are hedged by parity.
_FAR, _LIFT = 12.0, 60.0  # log prices: at which a payoff's growth is measured, and at which a strike is lost
_HEDGED_DATES = 512  # the most for which a hedge is found date by date
_PILOT = 2**11  # fixed points, on which the controls' coefficients are fitted
_WIDER = 0.4  # their paths end further out by this share, so that the fit holds in the tails too
_WAVES, _SLOWEST = 6, 0.25  # their frequencies double from this, per standard deviation of the log price
_RIDGE = 1e-4  # keeps a control that hardly moves in the pilot from getting a large coefficient
_WORTH = 2.0  # Sobol points may do worse with controls than without, unless they cut the variance by this factor


class Claim:
    """The discounted payoff under any law on the contract's dates, so that one contract serves every grid."""

    def __init__(self, functional: Callable[[Dynamics], Functional], scheme: Scheme, reduce_variance: bool) -> None:
        self.scheme, self.process, self.time = scheme, scheme.process, float(scheme.visible.times[-1])
        self.dates, self._local = scheme.counts.size, threading.local()
        self._local.law = self._certain(np.zeros((1, self.dates)), self.process.total_variance(self.time))
        hidden = scheme.hidden._replace(times=np.empty(0))  # the law varies, but comes to the contract ready made
        self.given = functional(Dynamics(scheme.visible, (hidden,), lambda _: self._local.law))
        self.single = self.given.value(np.zeros((1, self.given.dim))).ndim == 1
        # Whether a contract of ours has integrated out the price's own noise, or the part of it that matters.
        self.smoothed = reduce_variance and not self.given.may_jump
        # Then a path is worth something if it could have paid, so zeros are no sign of a rare event.
        self.may_be_zero = bool(self.given.known_zero) or (self.smoothed and abs(self.process.correlation) <= 0.99)
        self.value: Value = self._payoff
        self.heavy = self.process.log_moment(4, self.time) > _HEAVY
        if reduce_variance and self.heavy:
            self._hedge()

    def _payoff(self, law: Law, shocks: Array) -> Array:
        self._local.law = law
        return self.given.value(shocks.copy()).reshape(len(shocks), -1)

    def _certain(self, logs: Array, variance: float = 0.0) -> Law:
        """Return a law whose prices have these logarithms over their forwards, apart from noise of this variance."""
        parts = variance * np.diff(self.scheme.visible.times, prepend=0) / self.time + 0 * logs
        drifts = np.diff(logs, prepend=0) + self.scheme.carries - parts / 2
        return Law(self.scheme.spots, drifts[..., None], np.sqrt(parts)[..., None], None, self.scheme.known)

    def _at(self, value: Value, logs: Array) -> Array:
        """Return the values on some extreme paths, or one NaN for each if the payoff is not defined that far out."""
        try:
            return value(self._certain(logs), np.zeros((len(logs), self.given.dim)))
        except Exception:
            return np.full((len(logs), 1), math.nan)

    def _growth(self, value: Value, way: float) -> Array:
        """Return for each output the power of the price by which it grows, as prices rise or fall on some dates."""
        moved = np.random.default_rng(0).random((16, self.dates)) < np.linspace(0, 1, 16)[:, None]
        moved[0, -1] = True
        near, far = (way * np.where(moved, level, -2.0) for level in (_FAR, 2 * _FAR))
        rounding = 1e-13 * np.abs(self._at(self._payoff, far)).max(axis=0) + 1e-300
        first, second = (np.log(np.abs(self._at(value, logs)).max(axis=0) + rounding) for logs in (near, far))
        return np.nan_to_num((second - first) / _FAR).round(1)

    def infinite_variance(self) -> bool:
        """Return whether some output grows as a power of the price whose square has no mean."""
        process = self.process.explained() if self.smoothed else self.process
        powers = [(way, float(self._growth(self.value, way).max())) for way in (1, -1)]
        return any(power > 0.25 and process.log_moment(2 * way * power, self.time) == math.inf for way, power in powers)

    def _hedge(self) -> None:
        """Subtract the gains on forward contracts, where that leaves a bounded payoff. For a call, this is parity."""
        grows, lift = self._growth(self._payoff, 1) == 1, math.exp(_LIFT)
        if not grows.any() or (self.dates > _HEDGED_DATES and not self.smoothed):
            return
        if self.smoothed:  # at very high prices the contract itself is those forwards, and is smoothed alike

            def forwards(law: Law, shocks: Array) -> Array:
                drifts = law.drifts.copy()
                drifts[:, 0] += _LIFT
                return self._payoff(law._replace(drifts=drifts), shocks) / lift

            swings = np.cos(np.arange(self.dates)) / 2
            low, mean, high = self._at(forwards, np.log1p(np.outer([-1, 0, 1], swings)))
            grows &= np.isclose(low + high, 2 * mean, rtol=1e-11, atol=0)
        else:
            holdings = np.nan_to_num(self._at(self._payoff, _LIFT * np.tri(self.dates).T)) / lift
            weights = -np.diff(holdings, axis=0, append=0) * grows
            mean = weights.sum(axis=0)

            def forwards(law: Law, shocks: Array) -> Array:
                steps = law.drifts[..., 0] + law.spreads[..., 0] * shocks - self.scheme.carries
                return np.exp(np.cumsum(steps, axis=1)) @ weights

        def hedged(law: Law, shocks: Array) -> Array:
            gains = grows * (forwards(law, shocks) - mean)
            return self._payoff(law, shocks) - gains

        grows &= self._growth(hedged, 1) < 0.5
        if grows.any():
            self.value = hedged

    def control(self, scheme: Scheme, exact: bool) -> None:
        """Subtract multiples of some functions of the last price, whose means are known.

        One is the price itself, unless its tail is heavy: it has the right mean on every grid. If the aim is the
        `exact` price, the others are sines and cosines of its logarithm. Those are bounded, and their means are the
        true model's, so they remove bias as well as noise. If the aim is this grid's price, the other is the
        integrated variance.
        """
        spread, value, waves = math.sqrt(self.process.total_variance(self.time)), self.value, _WAVES * exact
        if spread < 1e-6:
            return
        known = np.exp(self.process.cumulant(1j * _SLOWEST / spread * 2.0 ** np.arange(waves), self.time))
        means, carry, usual = np.append(0, known.view(float)), self.scheme.carries.sum(), scheme.mean_noise()

        def controls(law: Law, shocks: Array) -> Array:
            drifts, spreads = law.drifts[..., 0], law.spreads[..., 0]
            noise = np.einsum("ij,ij->i", spreads, spreads if self.smoothed else shocks)
            logs = drifts.sum(axis=1) - carry + (0 if self.smoothed else noise)
            out = np.empty((len(logs), means.size))
            _controls(logs, noise * self.smoothed, _SLOWEST / spread, (not self.heavy) / spread, means, out)
            if exact or not usual:
                return out
            return np.column_stack([out, np.einsum("ij,ij->i", spreads, spreads) / usual - 1])

        steps, dim = scheme.hidden.size, scheme.hidden.size + self.given.dim
        (fill,), rows = widened(Sobol(), dim)._replicates(_PILOT, dim, np.random.default_rng(0), 1), []
        for first in range(0, _PILOT, size := min(block_rows(dim, 2**17), _PILOT)):
            fill(u := np.empty((size, dim)), first)
            z = normals(u)
            for part in np.hsplit(z, [steps]):
                part += _WIDER * part.sum(axis=1, keepdims=True) / max(part.shape[1], 1)
            law = scheme.law(z)
            rows.append((controls(law, z[:, steps:]), value(law, z[:, steps:])))
        x, y = (table - table.mean(axis=0) for table in map(np.vstack, zip(*rows, strict=True)))
        slopes = np.linalg.solve(x.T @ x + _RIDGE * _PILOT * np.eye(x.shape[1]), x.T @ y)
        slopes *= _WORTH * (y - x @ slopes).var(axis=0) < y.var(axis=0)
        slopes *= np.abs(y).sum(axis=0) ** 2 > 50 * (y * y).sum(axis=0)  # a few paths alone prove nothing
        if slopes.any():
            self.value = lambda law, shocks: -(controls(law, shocks) @ slopes) + value(law, shocks)


@kernel
def _controls(logs: Array, variances: Array, frequency: float, scale: float, means: Array, out: Array) -> None:
    """Fill each row with the means of exp(X) and of the waves, less their `means`, for a normal X."""
    for i in range(logs.size):
        out[i, 0] = scale * (exp(min(logs[i] + variances[i] / 2, 700.0)) - 1)
        if means.size > 1:
            cosine, sine = math.cos(frequency * logs[i]), math.sin(frequency * logs[i])
            size = exp(-(frequency**2) * variances[i] / 2)
            for k in range(1, means.size, 2):
                out[i, k], out[i, k + 1] = size * cosine - means[k], size * sine - means[k + 1]
                cosine, sine, size = cosine * cosine - sine * sine, 2 * sine * cosine, size**4 * (size > 1e-30)
