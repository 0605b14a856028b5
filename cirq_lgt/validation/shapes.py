"""Whether a reference or a fold suffers the noise that the analysis takes it to suffer.

A reference is the identity and a fold changes no unitary, so their physics cannot show that they
are too short, or that a pass has optimised them away.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import cirq

from cirq_lgt.experiment.schedules import UNFOLDED, Role
from cirq_lgt.validation.verdict import Check

Pairs = frozenset[frozenset[cirq.Qid]]
"""The pairs of qubits on which one moment has gates."""


class Shapes:
    """Sees a job's circuits in the manifest's order, where each follows the one it is made from."""

    def __init__(self) -> None:
        self._seen: dict[tuple[Role, int, str], list[Pairs]] = {}
        self._distinct: dict[Pairs, Pairs] = {}

    def checks(
        self, circuit: cirq.AbstractCircuit, role: Role, steps: int, setting: str
    ) -> list[Check]:
        """Its comparison with the last circuit seen, of that step and setting, that it imitates."""
        layers = [self._distinct.setdefault(own, own) for own in map(_pairs, circuit) if own]
        self._seen["twirl" if role == "main" else role, steps, setting] = layers
        if role in ("main", "twirl"):
            return []
        model = self._seen.get((UNFOLDED.get(role, "twirl"), steps, setting))
        if role == "reference":
            ok = model is None or _counts(layers) == _counts(model)
            wanted, key = "the two-qubit gates of the circuit that it rescales", "rescaling"
        elif role == "echo":
            ok = model is not None and _is_echo(layers, model)
            wanted, key = "the second half of its circuit's two-qubit gates twice", "echo"
        else:
            ok = model is not None and _is_fold(layers, model)
            wanted, key = "half of its circuit's two-qubit moments three times", "folding"
        message = f"It has {wanted}."
        if not ok:
            message = (
                f"It should have {wanted}. It has {_counts(layers).total():,} such gates, and that "
                f"circuit {_counts(model or ()).total():,}. Change both alike, or compile with "
                f"{key} = false."
            )
        return [Check(name="reference", ok=ok, message=message)]


def _pairs(moment: cirq.Moment) -> Pairs:
    return frozenset(
        frozenset(op.qubits)
        for op in moment
        if len(op.qubits) == 2 and not isinstance(op.gate, cirq.MeasurementGate | cirq.WaitGate)
    )


def _counts(layers: Sequence[Pairs]) -> Counter[frozenset[cirq.Qid]]:
    return Counter(pair for layer in layers for pair in layer)


def _is_echo(layers: list[Pairs], model: list[Pairs]) -> bool:
    """Whole moments are mirrored, so the half may be off by half a moment."""
    half = model[len(model) - len(layers) // 2 :]
    excess = _counts(layers).total() - _counts(model).total()
    return bool(half) and layers == half[::-1] + half and abs(excess) <= max(map(len, model))


def _is_fold(layers: list[Pairs], model: list[Pairs]) -> bool:
    own, wanted = Counter(layers), Counter(model)
    are_tripled = all(own[each] in range(n, 3 * n + 1, 2) for each, n in wanted.items())
    return are_tripled and own.keys() == wanted.keys() and abs(len(layers) - 2 * len(model)) <= 1
