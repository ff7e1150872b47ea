"""Calls under Heston's model, at equal total error. Importing this takes a few seconds, to size the peers' runs.

Every side takes Andersen's QE steps with the martingale correction, on a fixed grid. We measure our root mean square
error against the Fourier price. Each peer then gets the grid and the paths that reach it with the least work.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
import pyfeng
import QuantLib as ql
from contests import Contest

import qmclib as q

Pair = tuple[q.European, q.Heston]
Peer = Callable[[Pair, int, int, int], float]  # from steps, paths and a seed to a price

CASE_I = q.European(100, 10), q.Heston(100, 0, 0.04, 0.5, 0.04, 1, -0.9)
MILD = q.European(100, 1), q.Heston(100, 0.03, 0.04, 2, 0.04, 0.3, -0.7)
_BATCH = 2**14  # paths that PyFENG takes at once; far more would fall out of the cache


def pyfeng_price(pair: Pair, steps: int, paths: int, seed: int) -> float:
    """Black and Scholes's price given the variance's path, with antithetic paths. `correct_fwd` only adds noise."""
    option, m = pair
    peer = pyfeng.HestonMcAndersen2008(
        m.variance, vov=m.vol_of_vol, mr=m.reversion, rho=m.correlation, theta=m.long_run, intr=m.rate, divr=m.dividend
    )
    batches = math.ceil(paths / _BATCH)
    peer.configure(n_path=2 * math.ceil(paths / batches / 2), dt=option.maturity / steps * (1 + 1e-12), rn_seed=seed)
    return float(np.mean([peer.price(option.strike, m.spot, option.maturity) for _ in range(batches)]))


def quantlib_price(pair: Pair, steps: int, paths: int, seed: int) -> float:
    """The mean payoff over pseudo-random, antithetic paths."""
    (option, m), today, days = pair, ql.Date(1, 1, 2026), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (m.rate, m.dividend)]
    parameters = m.variance, m.reversion, m.long_run, m.vol_of_vol, m.correlation
    scheme = ql.HestonProcess.QuadraticExponentialMartingale
    process = ql.HestonProcess(*curves, ql.QuoteHandle(ql.SimpleQuote(m.spot)), *parameters, scheme)
    exercise = ql.EuropeanExercise(today + round(365 * option.maturity))
    contract = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, option.strike), exercise)
    how = {"timeSteps": steps, "requiredSamples": math.ceil(paths / 2), "antitheticVariate": True, "seed": seed + 1}
    contract.setPricingEngine(ql.MCEuropeanHestonEngine(process, "pr", **how))
    return contract.NPV()


def _contests(name: str, pair: Pair, steps: int, n: int, grids: list[int]) -> dict[str, Contest]:
    """Return the contests for our run of 16 n paths. The peers choose among these numbers of steps."""
    truth = q.reference_price(*pair)

    def ours(seed: int) -> float:
        return q.price(*pair, steps=steps, n=n, rng=seed).value

    error = math.sqrt(np.mean([(ours(seed) - truth) ** 2 for seed in range(100, 180)]))  # not the timed seeds
    # The scheme is the same on all sides, and so is its bias. Where ours is measured roughly, the peer gets the doubt.
    fine = {grid: q.price(*pair, steps=grid, tol=error / 2, rng=0) for grid in grids}
    room = {grid: error**2 - max(abs(e.value - truth) - e.stderr, 0) ** 2 for grid, e in fine.items()}
    grid = min((grid for grid in grids if room[grid] > 0), key=lambda grid: grid / room[grid])

    def against(label: str, peer: Peer, target: float) -> Contest:
        variance = 250 * np.var([peer(pair, grid, 250, seed) for seed in range(100, 400)], ddof=1)
        paths = math.ceil(variance / room[grid])
        peers = {f"{label} `{grid} steps, {paths:,} paths`": functools.partial(peer, pair, grid, paths)}
        return Contest("estimator and code", target, ours, peers, lambda value: value - truth, 5 * error)

    return {f"Heston, {name}, {label}": against(label, *rest) for label, *rest in PEERS}


PEERS = [("PyFENG", pyfeng_price, 10), ("QuantLib", quantlib_price, 50)]
CONTESTS = {
    **_contests("case I", CASE_I, 40, 2**11, [32, 36, 40, 48, 56, 64]),
    **_contests("mild", MILD, 10, 2**8, [8, 10, 11, 12, 14, 16, 20, 24]),
}
