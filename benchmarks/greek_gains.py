"""How much the default Greeks gain over the textbook estimators, and what they cost, on a 64-date Asian call."""

import time
from collections.abc import Callable

import numpy as np

import qmclib as q

OPTION, MODEL = q.Asian(strike=100, maturity=1, dates=64), q.BlackScholes(spot=100, rate=0.05, vol=0.2)
SEEDS = range(8)  # each is a run of the default size, 16 times 4,096 points


def variances(**how: object) -> dict[str, float]:
    """Return the mean squared standard error of each Greek."""
    runs = [q.greeks(OPTION, MODEL, rng=seed, **how) for seed in SEEDS]
    return {name: float(np.mean([run[name].stderr ** 2 for run in runs])) for name in runs[0]}


def seconds(estimator: Callable[..., object]) -> float:
    """Return the least CPU time of a run, which leaves out compilation."""
    times = []
    for seed in SEEDS:
        start = time.process_time()
        estimator(OPTION, MODEL, rng=seed)
        times.append(time.process_time() - start)
    return min(times)


def measure() -> list[tuple[str, float, float, bool]]:
    """Return each figure's label, its value, its target, and whether more is better."""
    ours = variances()
    pathwise = variances(which="delta", method="pathwise", sampler=q.Random(), path="incremental")
    likelihood = variances(which="gamma", method="likelihood", sampler=q.Random(), path="incremental")
    return [
        ("Asian delta: variance of pathwise Monte Carlo over ours", pathwise["delta"] / ours["delta"], 1e6, True),
        ("Asian gamma: variance of the likelihood ratio over ours", likelihood["gamma"] / ours["gamma"], 1e7, True),
        ("Asian: time of four Greeks over that of a price", seconds(q.greeks) / seconds(q.price), 4.0, False),
    ]


if __name__ == "__main__":
    for label, measured, target, _ in measure():
        print(f"{label}: {measured:.3g} (target {target:g})")
