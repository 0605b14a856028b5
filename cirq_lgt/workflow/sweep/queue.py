"""Keeping the workers of a sweep busy, and storing each result as it comes in."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from typing import Any

from cirq_lgt.errors import JobError
from cirq_lgt.workflow.sweep.points import SweepPoint, Unit
from cirq_lgt.workflow.workers import Workers

_UNITS_PER_WORKER = 2
_MOST_ATTEMPTS = 3
_POLL_SECONDS = 2.0


class Queue:
    """Takes each point as far as it goes. A point that fails keeps its error, and stops no other.

    A dead worker breaks a whole process pool, and nothing says which unit it had. So the units that
    were in the pool then run one at a time, which also helps if together they ran out of memory.
    """

    def __init__(
        self, points: Iterable[SweepPoint], workers: Workers, on_finish: Callable[[], object]
    ) -> None:
        self._fresh, self._workers, self._on_finish = deque(points), workers, on_finish
        self._ready: deque[Unit] = deque()
        self._suspects: deque[Unit] = deque()
        self._running: dict[Future[Any], Unit] = {}
        self._open: Counter[SweepPoint] = Counter()
        self._losses: Counter[Unit] = Counter()

    def run(self) -> None:
        while self._fresh or self._ready or self._suspects or self._running:
            self._fill()
            for future in wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done:
                self._collect(future, self._running.pop(future))

    def _fill(self) -> None:
        room = _UNITS_PER_WORKER * max(1, self._workers.count())
        if self._suspects and not self._running:
            self._submit(self._suspects.popleft())
        if self._suspects or any(unit in self._losses for unit in self._running.values()):
            return
        while len(self._running) < room and (self._ready or self._fresh):
            if self._ready:
                self._submit(self._ready.popleft())
            else:
                self._advance(self._fresh.popleft())

    def _submit(self, unit: Unit) -> None:
        try:
            if unit.point.error is None:
                future = self._workers.executor.submit(unit.function, *unit.arguments())
                self._running[future] = unit
                return
        except Exception as error:
            unit.point.error = error
        self._close(unit)

    def _collect(self, future: Future[Any], unit: Unit) -> None:
        try:
            unit.store(future.result())
        except (BrokenExecutor, CancelledError):
            self._losses[unit] += 1
            if self._losses[unit] < _MOST_ATTEMPTS:
                self._suspects.append(unit)
                return
            unit.point.error = JobError(
                f"Its worker died {_MOST_ATTEMPTS} times, perhaps for lack of memory."
            )
        except Exception as error:
            unit.point.error = error
        self._close(unit)

    def _close(self, unit: Unit) -> None:
        self._open[unit.point] -= 1
        if not self._open[unit.point]:
            self._advance(unit.point)

    def _advance(self, point: SweepPoint) -> None:
        units: list[Unit] = []
        try:
            if point.error is None:
                units = point.next_units()
        except Exception as error:
            point.error = error
        self._open[point] = len(units)
        self._ready += units
        if not units:
            self._on_finish()
