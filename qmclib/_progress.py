"""One line that says how a long run is going: in a terminal or a notebook, and nowhere else."""

import sys
import threading
import time
from typing import Any

DELAY, INTERVAL = 2.0, 0.25  # seconds before the line appears, and between its changes


class Progress:
    """Counts points. Any thread may add to it, but only the main one writes. Leaving the context removes the line."""

    def __init__(self, goal: str = "") -> None:
        self.points, self.goal = 0, goal
        self._due, self._width = time.monotonic() + DELAY, 0
        self._output: Any = None  # a notebook's

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            self._write("")

    def add(self, points: int) -> None:
        self.points += points
        if time.monotonic() >= self._due and threading.current_thread() is threading.main_thread():
            self._write(f"{self.points:,} points{self.goal}")
            self._due = time.monotonic() + INTERVAL

    def _write(self, text: str) -> None:
        if type(sys.stderr).__module__.startswith("ipykernel"):
            display, content = sys.modules["IPython.display"].display, {"text/plain": text}
            if self._output is None:
                self._output = display(content, raw=True, display_id=True)
            else:
                self._output.update(content, raw=True)
        elif getattr(sys.stderr, "isatty", bool)():
            print(f"\r{text:{self._width}}", end="" if text else "\r", file=sys.stderr, flush=True)
        self._width = len(text)
