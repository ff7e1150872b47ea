"""How much the default Greeks of Asian options gain over the textbook estimators, and what they cost."""

import functools
import statistics
from typing import Any

import numpy as np
from families import CASES, SEED, draw_asian
from races import SEEDS, timed

import qmclib as q

STANDARD = q.Asian(100, 1, 64), q.BlackScholes(100, 0.05, 0.2), "call at 100, 64 dates, vol 0.2, T = 1"


def _gains(option: q.Asian, model: q.BlackScholes, case: str) -> tuple[str, float, float, float]:
    """Return Monte Carlo's variance over ours for delta and for gamma, and the time of four Greeks over a price's."""
    ours = [timed(functools.partial(q.greeks, option, model, rng=seed)) for seed in SEEDS]
    prices = [timed(functools.partial(q.price, option, model, rng=seed))[0] for seed in SEEDS]

    def gain(name: str, method: str) -> float:
        how: dict[str, Any] = {"sampler": q.Random(), "path": "incremental", "n": 256, "replicates": 256, "rng": 0}
        theirs = q.greeks(option, model, which=name, method=method, **how)[name]
        return theirs.stderr**2 / statistics.fmean(greeks[name].stderr ** 2 for _, greeks in ours)

    cost = statistics.median(seconds for seconds, _ in ours) / statistics.median(prices)
    return case, gain("delta", "pathwise"), gain("gamma", "likelihood"), cost


def run() -> list[tuple[str, float, float, float]]:
    """Measure the standard call, and then the family of Asian options. Each estimate has 65,536 points."""
    return [_gains(*STANDARD), *(_gains(*draw_asian(np.random.default_rng([SEED, k]))) for k in range(CASES))]
