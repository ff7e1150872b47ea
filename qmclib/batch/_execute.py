"""Executing chapters through papermill, each in a kernel process of its own."""

import errno
import logging
import os
import platform
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from tqdm import tqdm

from qmclib._threads import threads
from qmclib.batch._chapters import Run
from qmclib.batch._fingerprint import versions
from qmclib.report._rows import Results, Row, notebook_claims, notebook_results, unexpected

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# PYTHONSAFEPATH keeps the working folder off Python's path. IPython before 9.7 would put it back.
# Jupyter interrupts a kernel to shut it down, and a busy one would log that as an error.
_KERNEL_OPTIONS = ("--InteractiveShellApp.ignore_cwd=True", "--IPKernelApp.log_level=CRITICAL")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Result(NamedTuple):
    """What a run gave. The status is "ok", "unexpected" (a verdict changed) or "failed"."""

    run: Run
    status: str
    seconds: float
    error: str
    notebook: str  # as far as it ran
    claims: list[Row]
    versions: dict[str, str]  # of the packages that ran it
    results: Results = {}  # noqa: RUF012


def execute_all(runs: Sequence[Run], jobs: int) -> Generator[Result, None, None]:
    """Yield each result as it finishes, under a progress bar. Closing the iterator kills the kernels."""
    jobs = min(jobs, len(runs))
    kernels = Kernels(threads=max(1, threads() // jobs))
    notebooks = {name: chapter.notebook() for name, chapter in {run.chapter.name: run.chapter for run in runs}.items()}
    total = sum(cell.cell_type == "code" for run in runs for cell in notebooks[run.chapter.name].cells) + len(runs)
    with tqdm(total=total, unit="cell", desc="reproducing") as bar, ThreadPoolExecutor(jobs) as pool:
        try:
            for future in as_completed([pool.submit(execute, run, kernels, bar.update) for run in runs]):
                yield future.result()
        finally:
            kernels.stop()
            pool.shutdown(cancel_futures=True)


class Kernels:
    """Starts kernels in this very Python, whatever kernel specs the user has, and can kill them all."""

    def __init__(self, threads: int) -> None:
        self.stopped = threading.Event()
        self.started: list[Any] = []
        env = dict.fromkeys(_THREAD_LIMITS, str(threads)) | os.environ
        env |= {"NUMBA_NUM_THREADS": str(threads), "PYTHONSAFEPATH": "1"}  # import nothing from the working folder
        env.pop("MPLBACKEND", None)  # figures belong in the notebook
        env.pop("MALLOC_TRIM_THRESHOLD_", None)  # a Dask worker sets it, and every temporary array would be slow
        started = self.started

        class Manager(AsyncKernelManager):
            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
                await super().start_kernel(**options | {"env": env})
                started.append(self.provisioner)

        self.manager = Manager

    def stop(self) -> None:
        self.stopped.set()
        for provisioner in self.started:
            with suppress(AttributeError, OSError):  # it has ended already
                provisioner.process.kill()


def execute(run: Run, kernels: Kernels, advance: Callable[[], object] = lambda: None) -> Result:
    """Run one notebook, and call `advance` after each cell. A failure is a result too."""
    began = time.perf_counter()
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            notebook, error = _through_file(Path(folder, "chapter.ipynb"), run, kernels, advance)
    except OSError as fault:
        error = (
            f"cannot write the temporary notebook in {tempfile.tempdir or 'any folder'} on {platform.node()}: "
            f"{fault.strerror or fault}; make room there or set TMPDIR, and repeat the command"
        )
        return Result(run, "failed", time.perf_counter() - began, error, "", [], versions())
    if "papermill" in notebook.metadata:  # its temporary paths would mean nothing to a reader
        notebook.metadata.papermill.update(input_path=run.chapter.path.name, output_path=run.file)
    claims = notebook_claims(notebook)
    results = notebook_results(notebook)
    changed = "; ".join(unexpected(claims))
    status = "unexpected" if changed else "failed" if error else "ok"
    seconds = time.perf_counter() - began
    return Result(run, status, seconds, error or changed, nbformat.writes(notebook), claims, versions(), results)


def _through_file(file: Path, run: Run, kernels: Kernels, advance: Callable[[], object]) -> tuple[Any, str]:
    """Return the notebook as far as it ran, and its error. Raise OSError if the disk does not take it."""

    def before_cell(**_: object) -> None:
        if kernels.stopped.is_set():
            raise InterruptedError

    logging.getLogger("papermill").setLevel(logging.ERROR)  # it warns of parameters that it misreads
    error = ""
    nbformat.write(run.chapter.notebook(), file)
    try:
        papermill.execute_notebook(
            file,
            file,
            run.parameters,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            kernel_manager_class=kernels.manager,
            extra_arguments=list(_KERNEL_OPTIONS),
            on_cell_execute=before_cell,
            on_cell_executed=lambda **_: advance(),
        )
    except papermill.PapermillExecutionError as fault:
        error = f"{fault.ename}: {fault.evalue}"
    except Exception as fault:  # a kernel that died or never started; the other runs go on
        if isinstance(fault, OSError) and fault.errno in _NO_ROOM:
            raise
        error = f"{type(fault).__name__}: {fault}"
    try:
        return nbformat.read(file, as_version=4), error
    except ValueError:  # another fault cut the file short
        raise OSError(error or "it was cut short") from None
