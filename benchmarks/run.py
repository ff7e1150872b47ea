"""Time qmclib beside its peers, and write the tables and the figure of the book's page on speed.

`python benchmarks/run.py PART ...` remeasures only those parts.
"""

import json
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
from datetime import date
from importlib import metadata
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
OUT = HERE.parent / "book/measured"
ONE_THREAD = dict.fromkeys(
    ["NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
POWERS = (18, 20, 22, 24)


def measure(name: str, *arguments: Any, **env: str) -> Any:
    command = [sys.executable, str(HERE / "measure.py"), name, json.dumps(arguments)]
    done = subprocess.run(command, env=os.environ | env, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        raise SystemExit(f"the measurement {name!r} ended with status {done.returncode}, so its table is unchanged")
    return json.loads(done.stdout.splitlines()[-1])


def write_table(name: str, header: list[str], rows: list[list[str]]) -> None:
    lines = ["| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *rows]]
    (OUT / f"{name}.md").write_text("\n".join(lines) + "\n", "utf-8")
    print(*lines, "", sep="\n", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds:.3g}\N{NO-BREAK SPACE}s" if seconds >= 0.9995 else f"{1000 * seconds:.3g}\N{NO-BREAK SPACE}ms"


def ratio(result: dict[str, Any]) -> float:
    return result["sides"][result["winner"]]["seconds"] / result["sides"]["ours"]["seconds"]


def times(factor: float) -> str:
    return f"{round(factor, 0 if factor >= 20 else 1 if factor >= 2 else 2):g}\N{MULTIPLICATION SIGN}"


def write_contests(results: dict[str, Any], single: dict[str, Any]) -> None:
    speeds, answers = [], []
    for title, result in results.items():
        ours, peer, target = result["sides"]["ours"], result["sides"][result["winner"]], result["target"]
        outcome = f"{times(target)}, {against(ratio(result), target)}" if target else ""
        both = duration(ours["seconds"]), f"{duration(peer['seconds'])}, {result['winner'].partition(' `')[0]}"
        speeds.append(
            [title, *both, f"**{times(ratio(result))}**", times(ratio(single[title])), outcome, result["gain"]]
        )
        for name, side in result["sides"].items() if peer["error"] else []:
            shown = title * (name == "ours"), name.replace("ours", "qmclib"), str(side["runs"])
            answers.append([*shown, duration(side["seconds"]), f"{side['error']:.1e}"])
    write_table("ratios", ["Work", "qmclib", "Fastest peer", "Ratio", "One thread", "Target", "Gain from"], speeds)
    write_table("answers", ["Work", "By", "Runs", "Median time", "RMS error"], answers)


def write_figure(curves: dict[str, list[list[float]]]) -> None:
    import matplotlib.pyplot as plt

    from qmclib.report import WIDTH, look, reference_slope, use_style

    use_style()
    looks = [look("Monte Carlo"), {"color": "black", "marker": "o", "linestyle": ":", "fillstyle": "none"}]
    looks += [look("Sobol, PCA"), look("Sobol") | {"marker": "*", "markersize": 10}]
    figure, ax = plt.subplots(figsize=(WIDTH, 4))
    for (label, points), style in zip(curves.items(), looks, strict=True):
        ax.loglog(*zip(*points, strict=True), label=label, **style)
    for points, slope, height in [(curves["Monte Carlo"], -0.5, 3), (curves["qmclib: default"], -1, 1 / 5)]:
        reference_slope(ax, points[1][0], points[-1][0], height * points[1][1], slope, f"$t^{{{slope:g}}}$")
    ax.set(xlabel="time $t$ (seconds)", ylabel="RMS error of the price")
    figure.legend(loc="outside upper center", ncols=4, handlelength=2.6)
    figure.savefig(OUT / "error-time.png")


def write_machine() -> None:
    described = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    processor = next(iter(re.findall(r"model name\s*: (.*)", described)), platform.processor())
    packages = ", ".join(
        f"{name} {metadata.version(name)}" for name in ("NumPy", "SciPy", "Numba", "QMCPy", "QuantLib", "PyFENG")
    )
    machine = f"{os.cpu_count()} cores ({processor}), {platform.system()}, Python {platform.python_version()}"
    (OUT / "machine.md").write_text(f"Measured on {date.today()} with {machine}; {packages}.\n", "utf-8")


def against(measured: float, target: float, more: bool = True) -> str:
    return "met" if (measured >= target if more else measured <= target) else "**missed**"


def families() -> None:
    summary, cases = [], []
    for name, (target, least) in measure("targets").items():
        races = measure("family", name)
        ratios = [theirs / ours for _, ours, _, _, theirs, _ in races]
        mean = statistics.geometric_mean(ratios)
        aims = [f"mean {times(target)}, {against(mean, target)}"]
        aims += [f"least {times(least)}, {against(min(ratios), least)}"] if least else []
        summary.append([name, times(min(ratios)), f"**{times(mean)}**", times(max(ratios)), "; ".join(aims)])
        print(summary[-1], file=sys.stderr)
        cases.append([f"**{name}**", *[""] * 4])
        for (case, seconds, error, peer, peer_seconds, peer_error), each in zip(races, ratios, strict=True):
            sides = f"{duration(seconds)}, {error:.1e}", f"{duration(peer_seconds)}, {peer_error:.1e}"
            cases.append([case, *sides, peer, times(each)])
    write_table("families", ["Family", "Least", "Geometric mean", "Greatest", "Target"], summary)
    write_table("cases", ["Case", "Our time and error", "The peer's", "Best peer", "Ratio"], cases)


def greeks() -> None:
    (_, *standard), *drawn = measure("greeks")
    labels = "Delta: gain over pathwise", "Gamma: gain over the likelihood ratio", "Four Greeks: cost in prices"
    rows, columns = [], list(zip(*drawn, strict=True))[1:]
    for label, target, one, column in zip(labels, (1e6, 1e7, 4), standard, columns, strict=True):
        gain, mean = target > 4, statistics.geometric_mean(column)
        figures = [f"{each:.1e}" if gain else f"{each:.1f}" for each in (one, (min if gain else max)(column), mean)]
        met = against((min if gain else max)(one, mean), target, gain)
        rows.append([label, *figures, f"{target:.0e}, {met}" if gain else f"{target}, {met}"])
    write_table("greeks", ["", "Standard call", "Family, worst", "Geometric mean", "Target"], rows)


def contests() -> None:
    results = measure("contests", {})
    single = measure("contests", {title: result["winner"] for title, result in results.items()}, **ONE_THREAD)
    write_contests(results, single)


def figure() -> None:
    write_figure(measure("curves"))


def start() -> None:
    rows = []
    for kind in ("European", "Asian", "Max-call"):
        pairs = []
        for _ in range(3):
            with tempfile.TemporaryDirectory() as cache:
                pairs.append([measure("first_price", kind, 2**12, NUMBA_CACHE_DIR=cache)["first"] for _ in range(2)])
        rows.append([kind, *(duration(statistics.median(each)) for each in zip(*pairs, strict=True))])
    write_table("first-call", ["Import and first price", "Compiling", "Once compiled"], rows)


def scale() -> None:
    rows = []
    for power in POWERS:
        runs = [measure("first_price", kind, 2**power) for kind in ("Asian", "Max-call")]
        cells = (text for run in runs for text in (duration(run["seconds"]), f"{run['megabytes']:.0f} MB"))
        rows.append([f"$2^{{{power}}}$", *cells])
    write_table("scale", ["Points", "Asian", "its peak memory", "Max-call", "its peak memory"], rows)


def main() -> None:
    parts = {each.__name__: each for each in (families, greeks, contests, figure, start, scale)}
    if unknown := set(sys.argv[1:]) - parts.keys():
        raise SystemExit(f"there is no part {', '.join(sorted(unknown))}; the parts are {', '.join(parts)}")
    for name in sys.argv[1:] or parts:
        parts[name]()
    write_machine()


if __name__ == "__main__":
    main()
