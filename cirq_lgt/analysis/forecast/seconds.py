"""The processor's time for a job's circuits, as `submit` would pack them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import cirq

from cirq_lgt.jobs.engine.batches import Batch
from cirq_lgt.jobs.engine.packing import Footprint, Packer
from cirq_lgt.jobs.folder.manifest import CircuitEntry

# About what a two-qubit gate and its pulses take in a message to the Engine.
_BYTES_PER_GATE = 40


def processor_seconds(circuits: Sequence[CircuitEntry], factor: float = 1.0) -> float:
    """cirq-google's estimate for so many times their shots. It reads only the manifest."""
    packer = Packer({entry.name: _footprint(entry) for entry in circuits})
    batches = [
        Batch(entry=entry, sha256="", number=0, shots=max(1, round(factor * entry.shots)))
        for entry in circuits
    ]
    return sum(map(packer.seconds, packer.pack(batches)), 0.0)


def _footprint(entry: CircuitEntry) -> Footprint:
    costs = entry.costs
    # A moment of pulses stands on either side of each moment of two-qubit gates or of readings.
    moments = 2 * (costs.two_qubit_depth + 1) + 3 * len(entry.rounds)
    return Footprint(
        outline=_outline(costs.qubits or len(entry.data), moments),
        size_bytes=_BYTES_PER_GATE * costs.two_qubit_gates,
        duration_ns=costs.duration_ns,
    )


@lru_cache(maxsize=256)
def _outline(qubits: int, moments: int) -> cirq.FrozenCircuit:
    idle = cirq.Moment(cirq.I.on_each(cirq.LineQubit.range(qubits)))
    return cirq.FrozenCircuit.from_moments(idle, *[cirq.Moment()] * (moments - 1))
