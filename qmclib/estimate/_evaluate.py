"""Sums of an integrand over replicates of a sampler, block by block."""

import functools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from qmclib import _checks as check
from qmclib._checks import Array
from qmclib._progress import Progress
from qmclib._threads import BLOCK, block_rows, keep_freed_memory, run_blocks, run_tasks
from qmclib.estimate._interval import Tally
from qmclib.estimate._jumps import Probe, keep
from qmclib.points._sampler import Fill, Sampler, check_sampler

Integrand: TypeAlias = Callable[[Array], ArrayLike]

MAX_REPLICATES = 2**20
MAX_POINTS = 2**40  # over all replicates
_BATCH = 2**12  # blocks whose sums are held at once


def check_problem(f: Integrand, sampler: Sampler, dim: int) -> int:
    """Check the arguments that define an integral, and return `dim`."""
    if not callable(f):
        raise ValueError(f"f must be a function from shape (n, dim) to shape (n,), got {f!r}")
    return check_sampler(sampler)._check_dim(dim)


def check_sizes(sizes: Any, sampler: Sampler, dim: int, replicates: int, least: int = 1) -> list[int]:
    """Return a strictly increasing list of sample sizes, each of which the sampler can give to so many replicates."""
    given = sizes if check.several(sizes) else []
    counts = [check.whole("sizes", n, least=least, most=MAX_POINTS // replicates) for n in given]
    if not counts or counts != sorted(set(counts)):
        raise ValueError(f"sizes must be a strictly increasing list of sample sizes, got {sizes!r}")
    for n in counts:
        sampler._check_range(n, dim, 0, replicates)
    return counts


def evaluate(f: Integrand, u: Array, shape: tuple[int, ...] | None = (), name: str = "f", row: str = "point") -> Array:
    """Return f(u), which must be one finite number for each point, or a finite array of the given shape.

    With no `shape`, f may return one number or one row for each point.
    """
    result = f(u)
    values = check.unmasked(f"the result of {name}", result)
    free = shape is None
    if shape is None:
        shape = values.shape[1:] if values.ndim == 2 and len(values) == len(u) and values.size else ()
    if values.shape != (len(u), *shape):
        wanted = f"{(len(u), *shape)}" + f", or ({len(u)}, k) for k outputs" * free
        hint = "; join outputs with np.column_stack" * (free and isinstance(result, tuple | dict))
        hint += ". Does it lack a return statement?" * (result is None)
        raise ValueError(f"{name} must map shape {u.shape} to shape {wanted}, but returned shape {values.shape}{hint}")
    if values.dtype.kind not in "fiub":
        raise ValueError(f"{name} must return real numbers, but returned {values.dtype}")
    finite = np.isfinite(values)
    if not finite.all():
        first = np.unravel_index(finite.argmin(), finite.shape)
        point = np.array2string(u[first[0]], threshold=6)
        raise ValueError(f"{name} returned a value that is not finite: {values[first]} at the {row} {point}")
    return values.astype(np.float64, copy=False)


def sum_blocks(
    f: Integrand,
    dim: int,
    fills: list[Fill],
    start: int,
    stop: int,
    threaded: bool,
    shape: tuple[int, ...] | None = (),
    cost: int = 1,
    probe: Probe | None = None,
    progress: Progress | None = None,
) -> Tally:
    """Return the tally of f over points start to stop - 1 of each replicate.

    If `threaded`, each thread takes whole blocks, f included, and short replicates share a block. If not, f stays on
    the caller's thread, and blocks are larger so that the points, normals and paths within one can be shared out.
    `cost` is the work of one point, in numbers, if that is more than its dimension. A `probe` is filled on the way.
    With no `shape`, the first block shows it.
    """
    rows, count = block_rows(max(dim, math.prod(shape or ())), 2 * BLOCK if threaded else 8 * BLOCK), len(fills)
    together = max(BLOCK // ((stop - start) * dim), 1) if threaded and cost == 1 else 1
    blocks, shapes = -(-(stop - start) // rows), [] if shape is None else [shape]
    keep_freed_memory()

    def checked(u: Array) -> Array:
        values = evaluate(f, u, shapes[0] if shapes else None)
        if not shapes:
            if values.shape[1:] == (len(u),):  # broadcasting by mistake also gives a square
                evaluate(f, np.full((len(u) // 2 or 2, dim), 0.5), values.shape[1:])
            shapes.append(values.shape[1:])
        return values

    def run(batch: range) -> Tally:
        found: list[Any] = [None] * len(batch)

        def task(index: int) -> None:
            group, block = divmod(batch[index], blocks)
            members, first = slice(group * together, (group + 1) * together), start + block * rows
            u = np.empty((len(fills[members]), min(rows, stop - first), dim))
            for fill, points in zip(fills[members], u, strict=True):
                if threaded:
                    fill(points, first)
                else:
                    run_blocks(lambda part: fill(points[part], first + part.start), len(points), dim)  # noqa: B023
            if probe:  # f may overwrite u
                keep(probe.points, members.start, first, u)
            values = checked(u.reshape(-1, dim)).reshape(*u.shape[:2], -1)
            if probe:
                probe.keep_values(members.start, first, values)
            values = np.ascontiguousarray(values.swapaxes(1, 2))
            found[index] = members, Tally(values.sum(axis=2), values.min(axis=2), values.max(axis=2))
            if progress:
                progress.add(u.shape[0] * u.shape[1])

        # Small blocks would only take turns at the interpreter lock.
        run_tasks(task, len(batch), threaded=threaded and together * (stop - start) * max(dim, cost) >= BLOCK // 4)
        tally = Tally(*(np.full((count, math.prod(shapes[0])), each) for each in (0.0, np.inf, -np.inf)))
        for members, part in found:  # in order, so that the threads do not change the rounding
            tally.sums[members] += part.sums
            tally.lows[members] = np.minimum(tally.lows[members], part.lows)
            tally.highs[members] = np.maximum(tally.highs[members], part.highs)
        return Tally(*(each.reshape(count, *shapes[0]) for each in tally))

    tasks = range(blocks * -(-count // together))
    return functools.reduce(Tally.merged, (run(tasks[first : first + _BATCH]) for first in tasks[::_BATCH]))
