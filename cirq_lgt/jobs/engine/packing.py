"""Batches of shots packed into Engine jobs, as each job costs seconds and a shot microseconds."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import cirq

from cirq_lgt.devices.calibration import ADVISED_DURATION_NS
from cirq_lgt.jobs.engine.batches import Batch

MAX_SHOTS = 1_500_000
"""Google's limit on one job outside a reservation."""
MAX_SECONDS = 150.0
"""Half of its five minutes, since cirq-google's estimate is rough and another job costs 1.5 s."""
MAX_BYTES = 5_000_000
"""Half of the message size. Circuits share one table of constants, and its indices grow longer."""

Load = list[Batch]
"""What goes into one Engine job."""


@dataclass(frozen=True, kw_only=True)
class Footprint:
    """What packing needs of a circuit, so that a large job need not fit in memory.

    Attributes:
        outline: An empty circuit of the same width and depth, which is all that the estimate reads.
    """

    outline: cirq.FrozenCircuit
    size_bytes: int
    duration_ns: float

    @classmethod
    def of(cls, circuit: cirq.Circuit, *, duration_ns: float) -> Footprint:
        import cirq_google

        idle = cirq.Moment(cirq.I.on_each(circuit.all_qubits()))
        return cls(
            outline=cirq.FrozenCircuit.from_moments(idle, *[cirq.Moment()] * (len(circuit) - 1)),
            size_bytes=cirq_google.CIRCUIT_SERIALIZER.serialize(circuit).ByteSize(),
            duration_ns=duration_ns,
        )

    @property
    def is_long(self) -> bool:
        return self.duration_ns > ADVISED_DURATION_NS


class Packer:
    """Packs the batches of circuits that have these footprints, by name.

    With `even`, all circuits of an Engine job have the same number of shots.
    """

    def __init__(self, footprints: Mapping[str, Footprint], *, even: bool = False) -> None:
        self._footprints, self._even = footprints, even

    def pack(self, batches: Sequence[Batch]) -> list[Load]:
        """Next-fit packing, of pieces that keep the circuits of one step and setting together."""
        loads: list[Load] = []
        unfinished: dict[int, Load] = {}
        for rows in self._groups(batches):
            for piece in self._pieces(rows):
                load = unfinished.get(self._kind(piece[0]))
                # The Engine fails a job whole, so what it may find too long travels alone.
                if any(self._footprints[batch.entry.name].is_long for batch in piece):
                    loads.append(piece)
                elif load and self._fits(load + piece):
                    load += piece
                else:
                    loads.append(piece)
                    unfinished[self._kind(piece[0])] = piece
        return _renumbered(loads, batches)

    def seconds(self, load: Load, *, shots: int | None = None) -> float:
        """cirq-google's estimate of the processor's time, with the load's own shots by default."""
        from cirq_google.engine.runtime_estimator import estimate_run_batch_time

        outlines = [self._footprints[batch.entry.name].outline for batch in load]
        # The estimate takes one number of shots for all circuits, and is linear in it.
        shots = math.ceil(sum(b.shots for b in load) / len(load)) if shots is None else shots
        return float(estimate_run_batch_time(outlines, [None] * len(load), shots))

    def _kind(self, batch: Batch) -> int:
        """Only batches of one kind share an Engine job."""
        return batch.shots if self._even else 0

    def _groups(self, batches: Sequence[Batch]) -> Iterator[list[Load]]:
        """For each step and setting: rows, of which the kth has the kth copy of each role.

        So a twirl runs next to its references, whatever their roles, and drift hits them alike.
        """
        groups: dict[object, dict[str, Load]] = defaultdict(lambda: defaultdict(list))
        for batch in batches:
            entry = batch.entry
            groups[entry.steps, entry.setting, self._kind(batch)][entry.role].append(batch)
        for roles in groups.values():
            yield [list(filter(None, row)) for row in itertools.zip_longest(*roles.values())]

    def _fits(self, load: Load) -> bool:
        return (
            sum(batch.shots for batch in load) <= MAX_SHOTS
            and sum(self._footprints[batch.entry.name].size_bytes for batch in load) <= MAX_BYTES
            and self.seconds(load) <= MAX_SECONDS
        )

    def _pieces(self, rows: list[Load]) -> Iterator[Load]:
        """Halves what does not fit: between rows, then in shots, and only last within a row."""
        load = [batch for row in rows for batch in row]
        half = len(rows) // 2
        if self._fits(load):
            yield load
        elif half:
            yield from self._pieces(rows[:half])
            yield from self._pieces(rows[half:])
        elif max(batch.shots for batch in load) > 1 and self._has_too_many_shots(load):
            for odd in (1, 0):
                shares = (replace(batch, shots=(batch.shots + odd) // 2) for batch in load)
                yield from self._pieces([[batch for batch in shares if batch.shots]])
        elif len(load) > 1:
            yield from self._pieces([[batch] for batch in load])
        else:
            # The limits here have a margin, so one circuit that is beyond them may still run.
            yield load

    def _has_too_many_shots(self, load: Load) -> bool:
        """Fewer shots do not help a load whose time goes into setting up."""
        sampling = self.seconds(load) - self.seconds(load, shots=0)
        return sum(batch.shots for batch in load) > MAX_SHOTS or sampling > MAX_SECONDS / 2


def _renumbered(loads: list[Load], batches: Sequence[Batch]) -> list[Load]:
    """A batch that was halved needs a number for each half."""
    numbers = {batch.entry.name: itertools.count(batch.number) for batch in reversed(batches)}
    return [[replace(b, number=next(numbers[b.entry.name])) for b in load] for load in loads]
