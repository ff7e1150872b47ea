"""Sums of an integrand over replicates of a sampler, block by block."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from qmclib._checks import Array
from qmclib._threads import BLOCK, block_rows, keep_freed_memory, run_blocks, run_tasks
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


def evaluate(f: Integrand, u: Array, shape: tuple[int, ...] = (), name: str = "f") -> Array:
    """Return f(u), which must be one finite number for each point, or a finite array of the given shape."""
    values = np.asarray(f(u))
    if values.shape != (len(u), *shape):
        raise ValueError(
            f"{name} must map shape {u.shape} to shape {(len(u), *shape)}, but returned shape {values.shape}"
        )
    if values.dtype.kind not in "fiub":
        raise ValueError(f"{name} must return real numbers, but returned {values.dtype}")
    finite = np.isfinite(values)
    if not finite.all():
        first = np.unravel_index(finite.argmin(), finite.shape)
        point = np.array2string(u[first[0]], threshold=6)
        raise ValueError(f"{name} returned a value that is not finite: {values[first]} at the point {point}")
    return values.astype(np.float64, copy=False)


def sum_blocks(
    f: Integrand,
    dim: int,
    fills: list[Fill],
    start: int,
    stop: int,
    threaded: bool,
    shape: tuple[int, ...] = (),
    cost: int = 1,
) -> tuple[Array, bool]:
    """Return each replicate's sum of f over points start to stop - 1, and whether any value was not zero.

    If `threaded`, each thread takes whole blocks, f included. If not, f stays on the caller's thread, and
    blocks are larger so that the points, normals and paths within one can be shared out. `cost` is the work of one
    point, in numbers, if that is more than its dimension.
    """
    rows = block_rows(dim, 2 * BLOCK if threaded else 8 * BLOCK)
    blocks = -(-(stop - start) // rows)
    totals, nonzero = np.zeros((len(fills), *shape)), False
    keep_freed_memory()

    def run(batch: range) -> None:
        sums = np.empty((len(batch), *shape))

        def task(index: int) -> None:
            nonlocal nonzero
            replicate, block = divmod(batch[index], blocks)
            first = start + block * rows
            u = np.empty((min(rows, stop - first), dim))
            run_blocks(lambda part: fills[replicate](u[part], first + part.start), len(u), dim)
            values = evaluate(f, u, shape)
            sums[index] = values.sum(axis=0)
            if sums[index].any() or values.any():
                nonzero = True

        # Small blocks would only take turns at the interpreter lock.
        run_tasks(task, len(batch), threaded=threaded and (stop - start) * max(dim, cost) >= BLOCK // 4)
        subtotals = np.zeros(totals.shape)
        np.add.at(subtotals, np.array(batch) // blocks, sums)
        totals[:] += subtotals

    tasks = range(blocks * len(fills))
    for first in tasks[::_BATCH]:
        run(tasks[first : first + _BATCH])
    return totals, nonzero
