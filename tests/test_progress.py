"""A long search shows its progress where a person is looking, and stops on Ctrl-C."""

import os
import signal
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

SEARCH = """
import qmclib as q, qmclib._progress as progress
progress.DELAY = progress.INTERVAL = 0
option, model = q.Payoff(lambda s: s.max(axis=1), 1, 12), q.BlackScholes(100, 0.05, 0.2)
e = q.price(option, model, tol={tol}, max_n=2**40, path="bridge", rng=0)
"""


@pytest.fixture(autouse=True)
def not_quiet(monkeypatch):
    monkeypatch.delenv("QMCLIB_QUIET", raising=False)


def test_redirected_output_stays_empty():
    done = subprocess.run([sys.executable, "-c", SEARCH.format(tol=0.01)], capture_output=True, timeout=300)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_ends_a_search_that_would_take_days():
    screen, terminal = os.openpty()
    # A job in the background of a shell starts with Ctrl-C ignored.
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + SEARCH.format(tol=1e-9)
    process, seen = subprocess.Popen([sys.executable, "-c", code], stdout=terminal, stderr=terminal), b""
    os.close(terminal)
    try:
        while seen.count(b"tol=1e-09") < 5:
            seen += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"KeyboardInterrupt" not in seen:
            seen += os.read(screen, 4096)
        assert process.wait(60) != 0
    finally:
        process.kill()
        os.close(screen)
    assert b" points: +/- " in seen and b"  \rTraceback" in seen  # the line is wiped first


def test_a_notebook_shows_compiling_and_progress_and_keeps_neither(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    shown = []

    class Client(NotebookClient):
        def process_message(self, message, *rest):
            shown.append(message["content"].get("data", {}).get("text/plain", ""))
            return super().process_message(message, *rest)

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(SEARCH.format(tol=0.01))])
    Client(notebook, timeout=300, kernel_name="python3").execute()
    assert any("tol=0.01" in text for text in shown) and any("compiling" in text for text in shown)
    assert [output.data for output in notebook.cells[0].outputs] == [{"text/plain": ""}]
