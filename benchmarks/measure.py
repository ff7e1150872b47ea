"""The measurements. Each runs in a process of its own: `measure.py NAME ARGUMENTS` prints its result as JSON."""

import json
import resource
import statistics
import sys
import time
from typing import Any

_BUDGET = 8.0  # seconds after which a side is not timed again
_SEEDS = 15  # and the most timings that it gets


def contests(winners: dict[str, str]) -> dict[str, Any]:
    """Time every contest, the sides taking turns. If `winners` names a peer, the others sit out."""
    from contests import CONTESTS, FILL, qmcpy_textbook
    from races import timed

    qmcpy_textbook(16, 0)  # its first call loads tables
    found = {}
    for title, contest in CONTESTS.items():
        peers = {name: work for name, work in contest.peers.items() if winners.get(title, name) == name}
        sides, _ = {"ours": contest.ours} | peers, contest.ours(_SEEDS)
        times, errors = ({name: list[float]() for name in sides} for _ in range(2))
        for seed in range(_SEEDS):
            for name, work in sides.items():
                if sum(times[name]) < _BUDGET:
                    seconds, answer = timed(work, seed)
                    times[name].append(seconds)
                    errors[name].append(0.0 if name == FILL else float(contest.error(answer)))
                    del answer
                    if not abs(errors[name][-1]) <= contest.allowed:
                        raise SystemExit(f"{title}: {name} is off by {errors[name][-1]:.2g} with seed {seed}")
        rows = {
            name: {
                "seconds": statistics.median(times[name]),
                "runs": len(times[name]),
                "error": statistics.fmean(error**2 for error in errors[name]) ** 0.5,
            }
            for name in sides
        }
        winner = min(peers, key=lambda name: rows[name]["seconds"])
        found[title] = {"gain": contest.gain, "target": contest.target, "winner": winner, "sides": rows}
        print(title, {name: round(row["seconds"], 3) for name, row in rows.items()}, file=sys.stderr)
    return found


def family(name: str) -> list[Any]:
    import families

    return families.run(name)


def targets() -> dict[str, tuple[float, float | None]]:
    """Return the families' names, each with its targets."""
    import families

    return {name: (each.target, each.least) for name, each in families.FAMILIES.items()}


def greeks() -> list[Any]:
    import greek_gains

    return greek_gains.run()


def curves() -> dict[str, list[tuple[float, float]]]:
    """Return the median seconds and the RMS error of one run on the Asian option, at several sizes."""
    from contests import ASIAN, our_textbook, qmcpy_textbook, truth
    from races import timed

    import qmclib as q

    methods = {
        "Monte Carlo": lambda n, seed: our_textbook(n, seed, sampler=q.Random()),
        "QMCPy: Sobol, PCA": qmcpy_textbook,
        "qmclib: Sobol, PCA": our_textbook,
        "qmclib: default": lambda n, seed: q.price(*ASIAN, n=n, replicates=1, rng=seed).value,
    }
    found = {}
    for name, method in methods.items():
        method(2**10, 0)
        sizes = [[timed(method, 2**power, seed) for seed in range(12)] for power in range(10, 19, 2)]
        found[name] = [
            (statistics.median(t for t, _ in runs), statistics.fmean((v - truth(*ASIAN)) ** 2 for _, v in runs) ** 0.5)
            for runs in sizes
        ]
    return found


def first_price(kind: str, n: int) -> dict[str, float]:
    """Return the seconds to import and price with n points in all, the seconds of a second call, and peak memory."""
    began = time.perf_counter()
    import qmclib as q

    option, model, how = {
        "European": (q.European(100, 1), q.BlackScholes(100, 0.05, 0.2), {}),
        "Asian": (q.Asian(100, 1, 64), q.BlackScholes(100, 0.05, 0.2), {}),
        "Max-call": (q.Bermudan(100, 3, 9), q.BlackScholes([100] * 5, 0.05, 0.2, 0.1), {"method": q.FittedRule(2**16)}),
    }[kind]
    q.price(option, model, rng=0, **how)
    if kind == "Asian":  # as in the README
        q.reference_price(option, model)
    first = time.perf_counter() - began
    from races import timed

    seconds, _ = timed(lambda: q.price(option, model, n=n // 16, rng=0, **how))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {"first": first, "seconds": seconds, "megabytes": peak / 1e6}


if __name__ == "__main__":
    measurement = {each.__name__: each for each in (contests, family, targets, greeks, curves, first_price)}[
        sys.argv[1]
    ]
    print(json.dumps(measurement(*json.loads(sys.argv[2]))))
