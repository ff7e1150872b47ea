"""How one case is timed beside its peers, at equal error."""

import math
import statistics
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import qmclib as q

SEEDS = range(5)


class Race(NamedTuple):
    """Seconds and RMS errors, ours and those of the best peer."""

    case: str
    seconds: float
    error: float
    peer: str
    peer_seconds: float
    peer_error: float


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    answer = work(*arguments)
    return time.perf_counter() - began, answer


def rms(errors: Any) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def over_seeds(ours: Callable[[int], q.Estimate], truth: float) -> tuple[float, float]:
    """Return our median seconds, and the larger of the RMS error that we made and the one that we reported.

    If any run came with a warning, the error is infinite.
    """
    with warnings.catch_warnings(action="ignore", category=q.ConvergenceWarning):
        seconds, estimates = zip(*(timed(ours, seed) for seed in SEEDS), strict=True)
    errors = rms([e.value - truth for e in estimates]), rms([e.stderr for e in estimates])
    return statistics.median(seconds), max(errors) if all(e.converged for e in estimates) else math.inf


def at_equal_error(
    case: str,
    ours: Callable[[int, int], q.Estimate],
    peers: dict[str, Callable[[int], float]],
    paths: int,
    truth: float,
) -> Race:
    """Find the error of each peer, and double our points in a replicate until our error is no larger.

    A peer maps its paths to its error. It runs with 1, 2 and 4 times `paths`, so that one lucky run of a fixed sequence
    does not decide. The RMS of those three errors is that of 1.5 to 1.7 times `paths`, and we charge it for 1.5.
    """
    found = {}
    for name, peer in peers.items():
        seconds, errors = zip(*(timed(peer, factor * paths) for factor in (1, 2, 4)), strict=True)
        found[name] = 1.5 * sum(seconds) / 7, rms(errors)
    ours(16, 0)
    n, races = 4, []
    for name, (seconds, error) in sorted(found.items(), key=lambda each: -each[1][1]):
        while (mine := over_seeds(lambda seed, n=n: ours(n, seed), truth))[1] > error:
            if mine[0] > seconds:
                raise SystemExit(f"{case}: we did not reach the error of {name} in its time")
            n *= 2
        races.append(Race(case, *mine, name, seconds, error))
    return min(races, key=lambda race: race.peer_seconds / race.seconds)
