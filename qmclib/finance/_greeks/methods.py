"""The estimators that each `method` stands for, built from what a contract offers."""

import dataclasses
import math

import numpy as np
from scipy.special import ndtr

from qmclib._checks import Array
from qmclib.estimate._functional import Functional
from qmclib.finance._greeks.differences import ROUNDING, Difference, Family, Line, degree, lines, settle
from qmclib.finance._greeks.jumps import jumps
from qmclib.finance._greeks.plan import Columns, Greek, Plan, Sample, pilot
from qmclib.finance._greeks.sums import preintegrated
from qmclib.finance._greeks.weights import Density, Weights, of_an_average
from qmclib.finance._models import STILL, BlackScholes
from qmclib.finance._route import Contract, discount_factor, extreme_paths
from qmclib.paths._shocks import Map, Motions

# First steps, in units of the input: for a function that may be rough, and for a smooth one.
_WIDE, _NARROW = 2.0**-7, 2.0**-13
# Steps in standard deviations of the density. They are for differences whose bias is measured; and for those whose bias
# the likelihood ratio removes, if the payoff is continuous and if it jumps.
_MEASURED = {"spot": 1 / 6, "vol": 1 / 8, "rate": 1 / 12}
_CORRECTED = {False: {"spot": 0.3, "vol": 0.12, "rate": 0.5}, True: {"spot": 1.0, "vol": 0.7, "rate": 1.0}}
_NUDGE = 2.0**-20
_USE_DEFAULT = "use method=None"


class Problem:
    """Some Greeks of a contract. `shrink` scales the steps of differences whose bias the run measures."""

    def __init__(self, option: Contract, model: BlackScholes, wanted: list[Greek], shrink: float = 1.0) -> None:
        self.option, self.model, self.wanted, self.shrink = option, model, wanted, shrink
        self.spread = model._spread(option._dates[-1])

    def best(self) -> Plan:
        if self.option._has_formula(self.model):
            return self._differenced(Functional((), lambda z: z, known_zero=True), self._formula, self._notional())
        if plan := preintegrated(self.option, self.model):
            return plan
        if self.option._smooth and self.spread >= STILL:
            price, family = self._estimator(smoothed=True)
            # A very short last step leaves a path's gamma a spike, which a sample would miss. Wide steps spread it.
            dates = self.option._dates
            smooth = np.diff(dates, prepend=0)[-1] > dates[-1] * min(1e-3, 0.5 / dates.size)
            plan = self._differenced(price._replace(known_zero=True), family, self._notional(), bool(smooth))
            if not plan.doubt:  # a kink of the estimator's need not be one of the price's
                return plan._replace(spread=0.0)
        price, family = self._estimator()
        if self.option._linear():  # the sum is not random, so a price of 0 is no accident
            price = price._replace(known_zero=True)
        return self._differenced(price, _mirrored(family) if self.spread < STILL else family, corrected=True)

    def difference(self) -> Plan:
        return self._differenced(*self._estimator())

    def pathwise(self) -> Plan:
        """A path's derivative is taken by a difference so narrow that only rounding is left of its error."""
        if any(name == "gamma" for name, _ in self.wanted):
            raise ValueError(
                "method 'pathwise' has no gamma, since a path's delta jumps at a kink; leave it out of which, or "
                + _USE_DEFAULT
            )
        price, family = self._estimator()
        if self.option._jumps or (price.may_jump and jumps(price)):
            raise ValueError(
                f"method 'pathwise' is biased for a payoff that jumps, as this one does; {_USE_DEFAULT} or 'difference'"
            )
        return self._differenced(price._replace(may_jump=True), family, smooth=True)

    def likelihood(self) -> Plan:
        return self._weighted("likelihood", None)

    def malliavin(self) -> Plan:
        """For a function of the prices on dates, the classical weights are the scores. An average has better ones."""
        linear = self.option._linear()
        average = linear is not None and np.size(self.model.spot) == 1 < len(linear[0]) and self.spread >= STILL
        return self._weighted("malliavin", linear[0][:, 0] if linear and average else None)

    def _weighted(self, method: str, shares: Array | None) -> Plan:
        option, model = self.option, self.model
        density = Density(model, option._dates)
        lacks = [density.lack(each) for each in self.wanted if shares is None]
        if option._unstepped(model):
            lacks = ["the price is watched continuously from today on, and such a path has no likelihood ratio"]
        if any(lacks):
            raise ValueError(f"method {method!r} has no weight here: {max(lacks)}; {_USE_DEFAULT} or 'difference'")
        price, _ = self._estimator()

        def sample(shocks: Array) -> Sample:
            if shares is None:
                weights = Weights(density, shocks)
                scores = {each: weights.score(each) for each in self.wanted}
            else:
                scores = of_an_average(model, option._dates, shares, shocks)
            payoff = price.value(shocks)
            return Sample(payoff, {each: (payoff.T * scores[each]).T for each in self.wanted}, {})

        return Plan(price, sample, {}, self.spread)

    def _formula(self, model: BlackScholes) -> Map:
        value = self.option._reference(model) * math.exp((model.rate - self.model.rate) * self.option.maturity)
        return lambda shocks: np.full(len(shocks), value)

    def _notional(self) -> float:
        """Return the size of the terms in a formula for the price, which may cancel."""
        spot, strike = float(np.max(self.model.spot)), getattr(self.option, "strike", 0.0)
        growth = math.exp(-float(np.max(self.model.dividend)) * self.option.maturity)
        return spot * growth + (strike or spot) * discount_factor(self.model.rate, self.option.maturity)

    def _estimator(self, smoothed: bool = False) -> tuple[Functional, Family]:
        """Return the estimator of the price, and the same under other models. A pilot's choices stay as they are."""
        option, model = self.option, self.model
        worthless = option._has_formula(model) and option._reference(model) == 0
        if linear := option._linear():
            worthless = max(linear[0].max(), linear[1]) <= 0
        rays: Array | None
        if option._unstepped(model):

            def family(moved: BlackScholes) -> Map:
                f, growth = option._unstepped(moved), math.exp((moved.rate - model.rate) * option.maturity)
                assert f is not None
                return lambda shocks: growth * f(np.minimum(ndtr(shocks), 1 - 2.0**-53))

            motions, rays, may_jump = Motions(np.ones(1), np.ones(2)), np.eye(2), option._jumps
        else:
            dynamics, discount = model._dynamics(option._dates), discount_factor(model.rate, option.maturity)
            conditional = option._smoothed(dynamics) if smoothed else option._plain(dynamics)

            def family(moved: BlackScholes) -> Map:
                law = moved._dynamics(option._dates).centre()
                return lambda shocks: discount * conditional.value(law, shocks)

            motions, may_jump = dynamics.visible, conditional.may_jump
            rays = extreme_paths((), (motions,), dynamics.centre()) if self.spread else None
            if any(name == "vega" for name, _ in self.wanted):  # even a motion with no vol then matters
                motions = motions._replace(weights=np.maximum(motions.weights, 1e-100))
        known_zero = worthless or self.spread < STILL
        return Functional((motions,), family(model), rays, known_zero, may_jump=may_jump), family

    def _differenced(
        self, price: Functional, family: Family, size: float = 0.0, smooth: bool = False, corrected: bool = False
    ) -> Plan:
        """Difference an estimator in each input.

        If it is to be `corrected`, the likelihood ratio removes the bias wherever there is one. The difference's mean
        is that of the payoff times the same difference of the likelihood ratio. So the payoff times the score, less
        that difference, makes up what is missing; and that weight is small. The step may then be wide, which turns a
        jump or a kink into something that a sample can see.
        """
        model, at_home = self.model, family(self.model)
        shocks = pilot(64 if smooth else 1024, price.dim)
        centre = at_home(shocks)
        # Rounding a price moves the value by its delta. Of two nudges, at most one takes a path over a jump.
        nudged = (dataclasses.replace(model, spot=np.multiply(model.spot, 1 + x).tolist()) for x in (-_NUDGE, _NUDGE))
        slopes = np.min([np.abs(family(each)(shocks) - centre) for each in nudged], axis=0) / _NUDGE
        sizes = size + (np.abs(centre) + slopes).mean(axis=0)
        density = Density(model, self.option._dates) if price.dim and not smooth else None
        steps = _CORRECTED[price.may_jump and jumps(price)] if corrected else {}
        measured: list[Difference] = []
        exact: list[Difference] = []
        for line in lines(family, self.option, model, self.wanted):
            scale = self._scale(line, density)
            if density and corrected and scale and not density.lack(line.greeks[0]):
                widest = 0.15 * (line.value if line.input == "vol" else line.unit)
                fine = line.stencils(min(steps[line.input] * scale, widest), 2)[0]
                margins = {each: ROUNDING * sizes * np.abs(fine.weights(degree(each))).sum() for each in line.greeks}
                exact.append(Difference(line, fine, None, margins))
                continue
            if scale and line.input == "spot" and self.shrink > 1 / 4:  # or else no path may lie near a late kink
                scale = max(scale, min(self.spread, 1) * line.unit / 4)
            step = min(_MEASURED[line.input] * scale, line.unit / 16) or (_NARROW if smooth else _WIDE) * line.unit
            if price.dim and line.input == "vol" and self.spread < STILL:  # so that no path reaches a kink nearby
                step = 2.0**-18 * line.unit
            measured.append(settle(line, self.shrink * step, shocks, centre, sizes, smooth))
        typical = centre.mean(axis=0)

        def sample(shocks: Array) -> Sample:
            centre, found = at_home(shocks), Sample(np.empty(0), {}, {})
            for each in (*exact, *measured):
                for whole, part in zip(found[1:], each.columns(shocks, centre), strict=True):
                    whole.update(part)
            if density and exact:
                weights = Weights(density, shocks)
                for greek, weight in _corrections(exact, weights).items():
                    found.greeks[greek] += ((centre - typical).T * weight).T
            return found._replace(price=centre)

        margins = {greek: margin for each in (*exact, *measured) for greek, margin in each.margins.items()}
        if ("rho", 0) in margins:
            margins["rho", 0] = margins["rho", 0] + ROUNDING * sizes * self.option.maturity
        rough = " or the ".join(dict.fromkeys(each.line.input for each in measured if not each.settled))
        doubt = f"the price has no derivative at this {rough}: it has a kink or a jump there" * bool(rough)
        price = price._replace(margin=ROUNDING * float(np.min(sizes)))
        return Plan(price, sample, margins, self.spread * bool(price.dim), corrected and self.spread >= STILL, doubt)

    def _scale(self, line: Line, density: Density | None) -> float:
        """Return a move over which the price of any payoff is smooth; or 0 if there is none of a useful size."""
        if density is None or self.spread < STILL:
            return 0.0
        vols, greek = density.vols, line.greeks[0]
        if (vols if line.input == "rate" else vols[line.asset]).min() < 1e-2 * vols.max():
            return 0.0
        # A first date that is nearly today makes the scale tiny. It is used only once wider steps have failed.
        scale = density.scale(greek)
        return scale if scale >= 1e-3 * min(self.spread, 1) * line.unit or self.shrink < 1 / 4 else 0.0


def _mirrored(family: Family) -> Family:
    """Average each path with its mirror image. At a vol of 0, that cancels all the noise of a vega which is 0."""

    def both(model: BlackScholes) -> Map:
        value = family(model)
        return lambda shocks: (value(shocks) + value(-shocks)) / 2

    return both


def _corrections(exact: list[Difference], weights: Weights) -> Columns:
    """Return the weights, of mean 0, whose product with the payoff has the mean that each difference lacks."""
    found: Columns = {}
    for line, fine, *_ in exact:
        ratios = {move: weights.ratio(line.greeks[0], move) for move in fine.moves}
        found |= {each: weights.score(each) - fine.apply(degree(each), ratios.__getitem__) for each in line.greeks}
    return found
