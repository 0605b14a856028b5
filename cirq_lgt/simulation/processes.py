"""Worker processes on this machine.

They come from loky, which unlike the standard pool works in a notebook and in a script that has no
`__main__` guard, and never forks a process whose threads may hold locks.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import loky

from cirq_lgt.errors import InputError

_Shared = TypeVar("_Shared")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
# A new worker spends about this long on its imports.
START_SECONDS = 3.0
# Long enough to carry the workers from one circuit of a job to the next.
IDLE_SECONDS = 60


def worker_count(requested: int | None) -> int:
    """The number asked for, or else the cores that this process may use."""
    if requested is None:
        return int(loky.cpu_count())
    if not isinstance(requested, int) or requested < 1:
        raise InputError(f"workers is {requested!r}. It must be a whole number, at least 1.")
    return requested


def map_in_order(
    function: Callable[[_Shared, _Task], _Result],
    shared: _Shared,
    tasks: Sequence[_Task],
    workers: int,
) -> Iterator[_Result]:
    """`function(shared, task)` for each task. If a worker dies, this process does the rest."""
    pool = loky.get_reusable_executor(workers, timeout=IDLE_SECONDS, env=ONE_THREAD)
    done = 0
    try:
        for future in [pool.submit(function, shared, task) for task in tasks]:
            yield future.result()
            done += 1
    except loky.BrokenProcessPool:
        yield from (function(shared, task) for task in tasks[done:])
    except BaseException:
        # Or an interrupted program would wait at its exit for shots that nobody wants.
        pool.shutdown(kill_workers=True)
        raise
