"""Blocks of work on one shared pool of threads.

Kernels release the interpreter lock, so plain threads run them side by side. Unlike Numba's own parallel
loops, that is safe from several Python threads and after a fork. Blocks never depend on the number of
threads, so neither do results. ``NUMBA_NUM_THREADS`` sets that number.
"""

import functools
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
        self.callers = 0
        self.blas_limit: Any = None


_pool = _Pool()


def _renew_pool() -> None:
    global _pool
    _pool = _Pool()  # a forked child inherits the pool but not its threads


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_pool)


@functools.cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def _serial_blas() -> Iterator[None]:
    """Keep matrix products on one thread for as long as any caller is spreading blocks."""
    with _pool.lock:
        if _pool.callers == 0:
            _pool.blas_limit = _blas().limit(limits=1, user_api="blas")
        _pool.callers += 1
    try:
        yield
    finally:
        with _pool.lock:
            _pool.callers -= 1
            if _pool.callers == 0:
                _pool.blas_limit.restore_original_limits()


def run_tasks(task: Callable[[int], object], count: int, *, threaded: bool = True) -> None:
    """Call ``task(0)`` to ``task(count - 1)``. A call from inside a task stays on its thread."""
    if not threaded or THREADS == 1 or count == 1 or getattr(_pool.local, "busy", False):
        for index in range(count):
            task(index)
        return

    indices, lock, stop = iter(range(count)), threading.Lock(), threading.Event()

    def drain() -> None:
        _pool.local.busy = True
        try:
            while not stop.is_set():
                with lock:
                    index = next(indices, None)
                if index is None:
                    return
                task(index)
        finally:
            _pool.local.busy = False
            stop.set()  # an error or Ctrl-C on one thread ends the others after their current task

    with _serial_blas():
        helpers = [_pool.executor.submit(drain) for _ in range(min(THREADS, count) - 1)]
        try:
            drain()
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
    run_tasks(lambda index: task(slice(index * step, (index + 1) * step)), -(-rows // step))
