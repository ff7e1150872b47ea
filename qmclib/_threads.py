"""Blocks of work on one shared pool of threads.

Kernels release the interpreter lock, so plain threads run them side by side. Unlike Numba's own parallel
loops, that is safe from several Python threads and after a fork. Blocks never depend on the number of
threads, so neither do results. ``NUMBA_NUM_THREADS`` sets that number.
"""

import functools
import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np
from threadpoolctl import ThreadpoolController

BLOCK = 2**15  # numbers in a block: 256 kB, which a core's own cache holds
THREADS: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]


class _Pool:
    def __init__(self) -> None:
        self.executor = ThreadPoolExecutor(max(THREADS - 1, 1), "qmclib")
        self.local = threading.local()
        self.lock = threading.Lock()
        self.callers = 0  # the user's threads that are at work here
        self.helpers = 0  # and the pool's
        self.blas_threads: list[int] = []  # what to restore


_pool = _Pool()


def _renew_pool() -> None:
    global _pool
    _pool = _Pool()  # a forked child inherits the pool but not its threads


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_pool)


@functools.cache
def _blas() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


def threads() -> int:
    """Return the threads that this process may use. A worker process shares the cores with others, and takes one."""
    return 1 if multiprocessing.parent_process() and "NUMBA_NUM_THREADS" not in os.environ else THREADS


@contextmanager
def serial_blas() -> Iterator[None]:
    """Count this thread as a caller, and keep matrix products on one thread for as long as there is any.

    An estimator's set-up needs this too. After one product on several threads, OpenBLAS's idle threads spin for about
    a tenth of a second, on the cores that the sampling needs.
    """
    pool = _pool
    if getattr(pool.local, "counted", False):
        yield
        return
    with pool.lock:
        if pool.callers == 0:
            pool.blas_threads = [library.get_num_threads() for library in _blas()]
            for library in _blas():
                library.set_num_threads(1)
        pool.callers += 1
    try:
        pool.local.counted = True
        yield
    finally:
        pool.local.counted = False
        with pool.lock:
            pool.callers -= 1
            if pool.callers == 0:
                for library, count in zip(_blas(), pool.blas_threads, strict=True):
                    library.set_num_threads(count)


def run_tasks(task: Callable[[int], object], count: int, *, threaded: bool = True) -> None:
    """Call ``task(0)`` to ``task(count - 1)``. A call from inside a task stays on its thread.

    Helpers take only the cores that callers leave free, so several callers do not crowd them.
    """
    if not threaded or getattr(_pool.local, "busy", False):
        for index in range(count):
            task(index)
        return

    indices, lock, stop = iter(range(count)), threading.Lock(), threading.Event()

    def drain(helping: bool) -> None:
        _pool.local.busy = _pool.local.counted = True
        try:
            while not stop.is_set() and not (helping and _pool.callers + _pool.helpers > THREADS):
                with lock:
                    index = next(indices, None)
                if index is None:
                    return
                task(index)
        except BaseException:
            stop.set()  # an error or Ctrl-C on one thread ends the others after their current task
            raise
        finally:
            _pool.local.busy = False

    def assist() -> None:
        with _pool.lock:
            _pool.helpers += 1
        try:
            drain(helping=True)
        finally:
            with _pool.lock:
                _pool.helpers -= 1

    with serial_blas():
        helpers = [_pool.executor.submit(assist) for _ in range(min(threads() - _pool.callers, count - 1))]
        try:
            drain(helping=False)
        finally:
            started = [helper for helper in helpers if not helper.cancel()]
            wait(started)
    for helper in started:
        helper.result()


def keep_freed_memory() -> None:
    """Free a large untouched array. From then on glibc keeps smaller ones for reuse.

    Otherwise it fetches every temporary from the system afresh, which doubles the time.
    """
    np.empty(120 * BLOCK)


def block_rows(width: int, numbers: int = BLOCK) -> int:
    """Return the largest power of two of rows that holds at most `numbers`, and at least 16."""
    return max(16, 1 << (max(numbers // max(width, 1), 1).bit_length() - 1))


def run_blocks(task: Callable[[slice], object], rows: int, width: int, numbers: int = 2 * BLOCK) -> None:
    """Call ``task(rows)`` on consecutive slices that cover an array of shape (rows, width)."""
    step = block_rows(width, numbers)
    if rows <= step:
        with serial_blas():
            task(slice(0, step))
        return
    # A task is up to 4 MB of them. Two threads that first touch the same large page would both clear it.
    span = step * min(max(rows // step // 8, 1), 8)

    def stretch(index: int) -> None:
        for first in range(index * span, min((index + 1) * span, rows), step):
            task(slice(first, first + step))

    run_tasks(stretch, -(-rows // span))
