"""Whether a reference or a fold suffers the noise that the analysis takes it to suffer.

A reference is the identity and a fold changes no unitary, so their physics cannot show that they
are too short, or that a pass has optimised them away. Gates may move to other moments.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass

import cirq

from cirq_lgt.experiment.schedules import UNFOLDED, Role
from cirq_lgt.validation.verdict import Check


@dataclass(frozen=True)
class Shape:
    """Each qubit's partners in its two-qubit gates, in order, and the moments with such gates."""

    partners: dict[cirq.Qid, list[cirq.Qid]]
    moments: int

    @classmethod
    def of(cls, circuit: cirq.AbstractCircuit) -> Shape:
        partners, moments = defaultdict(list), set()
        for index, moment in enumerate(circuit):
            for op in moment:
                if len(op.qubits) == 2 and not isinstance(op.gate, _NO_GATES):
                    a, b = op.qubits
                    partners[a].append(b)
                    partners[b].append(a)
                    moments.add(index)
        return cls(dict(partners), len(moments))

    @property
    def gates(self) -> int:
        return sum(map(len, self.partners.values())) // 2

    @property
    def counts(self) -> Counter[tuple[cirq.Qid, cirq.Qid]]:
        return Counter((a, b) for a, others in self.partners.items() for b in others)


_NO_GATES = cirq.MeasurementGate | cirq.WaitGate


class Shapes:
    """Sees a job's circuits in the manifest's order, where each follows the one it is made from."""

    def __init__(self) -> None:
        self._seen: dict[tuple[Role, int, str], Shape] = {}

    def checks(
        self, circuit: cirq.AbstractCircuit, role: Role, steps: int, setting: str
    ) -> list[Check]:
        """Its comparison with the last circuit seen, of that step and setting, that it imitates."""
        shape = Shape.of(circuit)
        if role not in UNFOLDED:
            self._seen["twirl" if role == "main" else role, steps, setting] = shape
        if role in ("main", "twirl"):
            return []
        model = self._seen.get((UNFOLDED.get(role, "twirl"), steps, setting), shape)
        if role == "reference":
            ok, key = shape.counts == model.counts, "rescaling"
            wanted = "the two-qubit gates of the circuit that it rescales"
        elif role == "echo":
            ok, key = _is_echo(shape, model), "echo"
            wanted = "the second half of its circuit's two-qubit gates, twice"
        else:
            ok, key = _is_fold(shape, model), "folding"
            wanted = "half of its circuit's two-qubit gates three times, and the others once"
        message = f"It has {wanted}."
        if not ok:
            message = (
                f"It should have {wanted}. It has {shape.gates:,}, and that circuit "
                f"{model.gates:,}. Change both alike, or compile with {key} = false."
            )
        return [Check(name="reference", ok=ok, message=message)]


def _is_echo(shape: Shape, model: Shape) -> bool:
    for qubit, partners in shape.partners.items():
        half = model.partners.get(qubit, [])[-(len(partners) // 2) :]
        if partners != half[::-1] + half:
            return False
    # Whole moments are mirrored, so the count may be off by the gates of one.
    return shape.gates > 0 and abs(shape.gates - model.gates) <= len(model.partners) // 2


def _is_fold(shape: Shape, model: Shape) -> bool:
    own, plain = shape.counts, model.counts
    if any(own[pair] not in range(plain[pair], 3 * plain[pair] + 1, 2) for pair in own | plain):
        return False
    # Half the moments are folded, which in a short circuit may be far from half the gates.
    has_doubled = abs(shape.moments - 2 * model.moments) <= 1
    return has_doubled or abs(shape.gates - 2 * model.gates) <= model.gates / 4
