"""Whether a reference suffers the noise of the circuit that it rescales.

A reference is the identity, so its physics cannot show that it is too short, or that a pass has
optimised it away.
"""

from __future__ import annotations

from collections import Counter

import cirq

from cirq_lgt.validation.verdict import Check

Shape = Counter[frozenset[cirq.Qid]]
"""How many gates each pair of qubits has."""


class Shapes:
    """Sees a job's circuits in the manifest's order, in which a step's references come last."""

    def __init__(self) -> None:
        self._seen: dict[tuple[int, str], Shape] = {}

    def checks(
        self, circuit: cirq.AbstractCircuit, steps: int, setting: str, *, is_reference: bool
    ) -> list[Check]:
        """For a reference, its comparison with the last circuit seen of that step and setting."""
        shape = Counter(
            frozenset(op.qubits)
            for op in circuit.all_operations()
            if len(op.qubits) == 2 and not isinstance(op.gate, cirq.MeasurementGate | cirq.WaitGate)
        )
        if not is_reference:
            self._seen[steps, setting] = shape
            return []
        wanted = self._seen.get((steps, setting), shape)
        message = "It has the two-qubit gates of the circuit that it rescales."
        if shape != wanted:
            message = (
                f"Its {shape.total():,} two-qubit gates are not on the pairs of the "
                f"{wanted.total():,} in the circuit that it rescales. Change both alike, or "
                "compile with rescaling = false."
            )
        return [Check(name="reference", ok=shape == wanted, message=message)]
