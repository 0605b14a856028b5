"""Where work runs: local processes, a Dask cluster, or the caller's executor."""

from __future__ import annotations

import contextlib
import importlib
import io
import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import dataclass
from typing import Any

import loky
from tqdm import tqdm

from cirq_lgt.errors import InputError, JobError
from cirq_lgt.parsing.words import show
from cirq_lgt.simulation.processes import IDLE_SECONDS, ONE_THREAD, worker_count

_log = logging.getLogger("cirq_lgt")


@dataclass(frozen=True)
class Workers:
    """An executor, and how many units it can run at once, which on a cluster may change."""

    executor: Executor
    count: Callable[[], int]


@contextlib.contextmanager
def open_workers(
    workers: int | None, scheduler: str | None, executor: Executor | None
) -> Iterator[Workers]:
    if scheduler is not None:
        if workers is not None or executor is not None:
            raise InputError(
                "A scheduler brings its own workers. Leave out the number of workers and the "
                "executor, or the scheduler."
            )
        with _cluster(scheduler) as cluster:
            yield cluster
        return
    count = worker_count(workers)
    with _LocalPool(count) if executor is None else contextlib.nullcontext(executor) as chosen:
        yield Workers(chosen, lambda: count)


class _LocalPool(Executor):
    """A process pool that starts anew when the death of a worker has broken it."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool = self._new_pool()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        try:
            future: Future[Any] = self._pool.submit(fn, *args, **kwargs)
        except BrokenExecutor:
            self.shutdown()
            self._pool = self._new_pool()
            future = self._pool.submit(fn, *args, **kwargs)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        # Whatever still runs belongs to an interrupted sweep, and nobody would store it.
        self._pool.shutdown(wait=wait, kill_workers=True)

    def _new_pool(self) -> Any:
        return loky.ProcessPoolExecutor(
            self._count, timeout=IDLE_SECONDS, env=ONE_THREAD, initializer=_leave_the_terminal
        )


class _NoTerminal(io.TextIOWrapper):
    """Passes warnings on, while progress bars see no terminal and stay off."""

    def isatty(self) -> bool:
        return False


def _leave_the_terminal() -> None:
    """Progress and Ctrl-C are the business of the process that leads the sweep."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # tqdm's own lock is a semaphore, which would be reported as leaked when this process is ended.
    tqdm.set_lock(threading.RLock())
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr = _NoTerminal(sys.stderr.buffer, errors="replace", line_buffering=True)


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError("The scheduler has no address. Give one such as tcp://127.0.0.1:8786.")
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, which is not installed. Install the extra cirq-lgt[dask]."
        ) from None
    try:
        client = distributed.Client(address.strip(), set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {show(address)} ({error}). Start one, and give the "
            "address that it prints, such as tcp://127.0.0.1:8786."
        ) from None

    def count() -> int:
        try:
            if client.status == "running":
                return sum(client.nthreads().values())
        except OSError:
            pass
        raise JobError(
            f"The scheduler at {address} no longer answers. What was done is kept: run the "
            "command again to resume."
        )

    try:
        if not count():
            _log.warning("Waiting for a worker to join the scheduler at %s.", address)
        yield Workers(client.get_executor(pure=False), count)
    finally:
        # A client that has lost its scheduler logs a traceback as it closes.
        dask_log = logging.getLogger("distributed.client")
        was_disabled, dask_log.disabled = dask_log.disabled, True
        try:
            client.close()
        finally:
            dask_log.disabled = was_disabled
