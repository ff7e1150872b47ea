"""European options under Heston's model, beside PyFENG and QuantLib.

Every side takes Andersen's QE steps with the martingale correction, on the same grid. So all have the same bias, and
an equal sampling error is an equal total error.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
import pyfeng
import QuantLib as ql
from contests import TODAY, quantlib_payoff
from numpy.random import Generator
from races import Race, at_equal_error

import qmclib as q

# Andersen's case I and a mild one, each with its maturity. The family's other cases are random.
NAMED = {
    "case I": (q.Heston(100, 0, 0.04, 0.5, 0.04, 1, -0.9), 10),
    "mild": (q.Heston(100, 0.03, 0.04, 2, 0.04, 0.3, -0.7), 1),
}
_BATCH = 2**12  # paths that PyFENG takes at once; far more would fall out of the cache
Peer = Callable[[q.European, q.Heston, int, int], tuple[float, float]]  # from steps and paths to a price and its error


def by_pyfeng(option: q.European, m: q.Heston, steps: int, paths: int) -> tuple[float, float]:
    """Black and Scholes's price given the variance's path, with antithetic paths."""
    peer = pyfeng.HestonMcAndersen2008(
        m.variance, vov=m.vol_of_vol, mr=m.reversion, rho=m.correlation, theta=m.long_run, intr=m.rate, divr=m.dividend
    )
    peer.configure(n_path=_BATCH, dt=option.maturity / steps * (1 + 1e-12), rn_seed=paths)
    sign = 1 if option.kind == "call" else -1
    prices = [peer.price(option.strike, m.spot, option.maturity, sign) for _ in range(paths // _BATCH)]
    return float(np.mean(prices)), float(np.std(prices, ddof=1)) / math.sqrt(len(prices))


def by_quantlib(option: q.European, m: q.Heston, steps: int, paths: int) -> tuple[float, float]:
    """The mean payoff over pseudo-random, antithetic paths."""
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(TODAY, r, ql.Actual365Fixed())) for r in (m.rate, m.dividend)]
    parameters = m.variance, m.reversion, m.long_run, m.vol_of_vol, m.correlation
    scheme = ql.HestonProcess.QuadraticExponentialMartingale
    process = ql.HestonProcess(*curves, ql.QuoteHandle(ql.SimpleQuote(m.spot)), *parameters, scheme)
    contract = ql.VanillaOption(quantlib_payoff(option), ql.EuropeanExercise(TODAY + round(365 * option.maturity)))
    how = {"timeSteps": steps, "requiredSamples": paths // 2, "antitheticVariate": True, "seed": paths}
    contract.setPricingEngine(ql.MCEuropeanHestonEngine(process, "pr", **how))
    return contract.NPV(), contract.errorEstimate()


def race(name: str, peer: Peer, work: int, rng: Generator, index: int) -> Race:
    """Time one case, on at least 16 steps and 4 a year. The peer's first run has about `work` steps of all paths."""
    if index < len(NAMED):
        label, (model, maturity) = list(NAMED.items())[index]
        option = q.European(100, maturity)
    else:
        model = q.Heston(100, *np.round(rng.uniform([0, 0.02, 0.5, 0.02, 0.2, -0.9], [0.05, 0.15, 3, 0.15, 1, 0]), 2))
        option = q.European(round(rng.uniform(80, 120)), rng.choice([0.4, 1, 2, 5]), str(rng.choice(["call", "put"])))
        label = f"vol of vol {model.vol_of_vol:g}, correlation {model.correlation:g}"
    steps = max(16, round(4 * option.maturity))
    close = q.price(option, model, steps=steps, n=2**14, rng=99)

    def error(paths: int) -> float:
        value, stderr = peer(option, model, steps, paths)
        if abs(value - close.value) > 5 * math.hypot(stderr, close.stderr):
            raise SystemExit(f"{name} gives {value} +/- {stderr:.2g} for {option} under {model}, and we give {close}")
        return stderr

    def ours(n: int, seed: int) -> q.Estimate:
        return q.price(option, model, steps=steps, n=n, rng=seed)

    case = f"{option.kind} at {option.strike:g}, T = {option.maturity:g}, {label}"
    return at_equal_error(case, ours, {name: error}, 2 ** round(math.log2(work / steps)), close.value)


against_pyfeng = functools.partial(race, "PyFENG", by_pyfeng, 2**23)
against_quantlib = functools.partial(race, "QuantLib", by_quantlib, 2**21)
