"""One line that says what a wait is for: in a terminal or a notebook, and nowhere else."""

import os
import sys
import threading
import time
from typing import Any

from numba.core import event

DELAY, INTERVAL = 2.0, 0.25  # seconds before a run's progress appears, and between its changes


class _Line:
    """A line that each text replaces, and an empty text removes."""

    def __init__(self) -> None:
        self._width, self._cell = 0, None
        self._output: Any = None  # a notebook's

    def show(self, text: str) -> None:
        if not (text or self._width) or os.environ.get("QMCLIB_QUIET"):
            return
        if type(sys.stderr).__module__.startswith("ipykernel"):
            ipython, content = sys.modules["IPython"], {"text/plain": text}
            if self._cell == (cell := ipython.get_ipython().execution_count):
                self._output.update(content, raw=True)
            else:
                self._output, self._cell = ipython.display.display(content, raw=True, display_id=True), cell
        elif getattr(sys.stderr, "isatty", bool)():
            print(f"\r{text.ljust(self._width)}", end="" if text else "\r", file=sys.stderr, flush=True)
        self._width = len(text)


_line = _Line()


class Progress:
    """Counts points. Any thread may add to it, but only the main one writes. Leaving the context removes the line."""

    def __init__(self, goal: str = "") -> None:
        self.points, self.goal, self._due = 0, goal, time.monotonic() + DELAY

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if threading.current_thread() is threading.main_thread():
            _line.show("")

    def add(self, points: int) -> None:
        self.points += points
        if time.monotonic() >= self._due and threading.current_thread() is threading.main_thread():
            _line.show(f"{self.points:,} points{self.goal}")
            self._due = time.monotonic() + INTERVAL


class _Compiling(event.Listener):
    """Numba tells this when it starts and ends a compilation, of which one may be within another."""

    depth = 0

    def on_start(self, happening: Any) -> None:
        if self.depth or str(happening.data["dispatcher"].py_func.__module__).startswith("qmclib."):
            self.depth += 1
            if self.depth == 1:
                _line.show("qmclib is compiling its inner loops, which it does only on first use")

    def on_end(self, _: Any) -> None:
        if self.depth == 1:
            _line.show("")
        self.depth = max(self.depth - 1, 0)


event.register("numba:compile", _Compiling())
