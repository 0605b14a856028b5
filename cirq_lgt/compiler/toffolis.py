"""A Cirq transformer that makes Toffolis and multi-controlled gates from a grid's couplers."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import cirq
import numpy as np

from cirq_lgt.circuits import pauli
from cirq_lgt.circuits.pauli import Pauli, PauliRotation, Rotations
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.compiler.graph import Graph
from cirq_lgt.compiler.native.lowering import lower
from cirq_lgt.compiler.passes.peephole import simplify
from cirq_lgt.compiler.passes.scheduling import schedule
from cirq_lgt.compiler.synthesis.beam_search import QUICK_EFFORT
from cirq_lgt.compiler.synthesis.synthesiser import Synthesiser
from cirq_lgt.compiler.synthesis.windows import Window, windows_of
from cirq_lgt.devices.device import Device
from cirq_lgt.devices.edits import perfect_device
from cirq_lgt.errors import InputError

# Each control doubles the rotations, and eight already take hundreds of CZs.
MOST_CONTROLS = 8
# A circuit has few distinct Toffolis, so each can afford a wide search after the quick one.
_EFFORTS = (QUICK_EFFORT, 200_000)


@cirq.transformer
def decompose_on_grid(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    device: Device | cirq.Device | None = None,
) -> cirq.Circuit:
    """Rewrites controlled gates on three or more `GridQubit`s as CZs and PhasedXZ gates.

    It takes powers of CCX and CCZ, CSWAP, and any one-qubit gate with two or more controls. No
    qubit moves, and the unitary is kept up to a global phase. Qubits that lie between the
    operands are borrowed in whatever state they hold. Where a gate is later undone and nothing
    touches its controls meanwhile, both leave out the phases that would cancel.

    Args:
        circuit: Its other operations stay as they are.
        context: Operations with its `tags_to_ignore` stay too.
        device: The couplers to use. By default those of the rectangle around the circuit.
    """
    context = context or cirq.TransformerContext()
    if context.deep:
        raise InputError("Subcircuits may act on other qubits; use cirq.unroll_circuit_op first.")
    qubits, graph = _grid(circuit, device)
    index: dict[cirq.Qid, int] = {qubit: place for place, qubit in enumerate(qubits)}
    rotations: dict[tuple[int, cirq.Operation], Rotations] = {}
    untouched: dict[cirq.Operation, tuple[int, set[cirq.Qid]]] = {}
    for time, moment in enumerate(circuit):
        for operation in moment:
            parts = None if set(operation.tags) & set(context.tags_to_ignore) else _parts(operation)
            earlier = untouched.pop(cirq.inverse(operation.untagged), None) if parts else None
            untouched = {o: u for o, u in untouched.items() if u[1].isdisjoint(operation.qubits)}
            if parts is None:
                continue
            controls, target = parts
            _require_joined(operation, index, graph)
            bits = [Pauli(z=1 << index[q], sign=2 * value - 1) for q, value in controls.items()]
            rotations[time, operation] = _rotations(bits, target, [index[q] for q in target.qubits])
            if earlier is None:
                untouched[operation.untagged] = time, set(controls)
                continue
            first = earlier[0], circuit[earlier[0]][target.qubits[0]]
            targets = sum(1 << index[qubit] for qubit in target.qubits)
            rotations[first] = tuple(
                rotation for rotation in rotations[first] if (rotation.x | rotation.z) & targets
            )
            rotations[time, operation] = pauli.inverse(rotations[first])

    synthesiser = Synthesiser(graph, gate="cz", efforts=_EFFORTS)
    moments: list[cirq.Moment] = []
    for time, moment in enumerate(circuit):
        windows = [Window.of(rotations[time, op]) for op in moment if (time, op) in rotations]
        kept = cirq.Moment(op for op in moment if (time, op) not in rotations)
        gates = [gate for w in windows for gate in synthesiser.gates(w, range(len(qubits)))]
        made = lower(schedule(simplify(gates), gate="cz"), qubits, gate="cz") if gates else []
        moments += filter(None, [kept, *made]) if windows else [moment]
    return cirq.Circuit.from_moments(*moments)


def _parts(operation: cirq.Operation) -> tuple[dict[cirq.Qid, int], cirq.Operation] | None:
    """The value that each control must have, and the operation that they control."""
    gate, qubits = operation.gate, operation.qubits
    if len(qubits) < 3 or gate is None or cirq.is_parameterized(gate):
        return None
    values: list[int] = []
    while len(qubits) - len(values) > 1 and gate != cirq.SWAP:
        if isinstance(gate, cirq.ControlledGate) and len(v := [*gate.control_values.expand()]) == 1:
            values, gate = [*values, *v[0]], gate.sub_gate
        elif isinstance(gate, cirq.CCXPowGate | cirq.CXPowGate):
            values, gate = values + [1] * (gate.num_qubits() - 1), _on_target(gate, cirq.XPowGate)
        elif isinstance(gate, cirq.CCZPowGate | cirq.CZPowGate):
            values, gate = values + [1] * (gate.num_qubits() - 1), _on_target(gate, cirq.ZPowGate)
        elif isinstance(gate, cirq.CSwapGate):
            values, gate = [*values, 1], cirq.SWAP
        else:
            return None
        if gate is None or not cirq.has_unitary(gate) or not gate.num_qubits():
            return None
    if len(values) > MOST_CONTROLS:
        raise InputError(
            f"{operation} has {len(values)} controls, and each one doubles the CZs. Split it into "
            f"gates with at most {MOST_CONTROLS}, as cirq.decompose_multi_controlled_x does."
        )
    return dict(zip(qubits, values, strict=False)), gate.on(*qubits[len(values) :])


def _on_target(gate: cirq.EigenGate, kind: Any) -> cirq.Gate | None:
    """Under further controls a global shift would count, so such gates are left alone."""
    return None if gate.global_shift else kind(exponent=gate.exponent)


def _rotations(
    controls: Sequence[Pauli], target: cirq.Operation, wires: Sequence[int]
) -> Rotations:
    mask = sum(1 << wire for wire in wires)
    if target.gate == cirq.SWAP:
        return pauli.phase(math.pi, [*controls, Pauli(x=mask), Pauli(z=mask)])
    eigenvalues, vectors = cirq.unitary_eig(cirq.unitary(target))
    if abs(eigenvalues[1] - 1) < abs(eigenvalues[0] - 1):
        eigenvalues, vectors = eigenvalues[::-1], vectors[:, ::-1]
    first, second, _ = cirq.deconstruct_single_qubit_matrix_into_angles(vectors.conj().T)
    frame = PauliRotation(0, mask, first), PauliRotation(mask, mask, second)
    common = pauli.phase(float(np.angle(eigenvalues[0])), controls) if eigenvalues[0] != 1 else ()
    relative = float(np.angle(eigenvalues[1] / eigenvalues[0]))
    body = (*common, *pauli.phase(relative, [*controls, Pauli(z=mask)]))
    windows = windows_of([(Subcircuit((frame + body + pauli.inverse(frame),)), 0.0)])
    return tuple(rotation for window in windows for rotation in window.rotations)


def _grid(
    circuit: cirq.AbstractCircuit, device: Device | cirq.Device | None
) -> tuple[list[cirq.GridQubit], Graph]:
    if isinstance(device, Device):
        couplers = list(device.couplers)
    elif device is not None and device.metadata is not None:
        couplers = list(device.metadata.nx_graph.edges)
    else:
        used = [qubit for qubit in circuit.all_qubits() if isinstance(qubit, cirq.GridQubit)]
        rows, columns = [q.row for q in used], [q.col for q in used]
        rows_span, columns_span = (
            range(min(axis, default=0), max(axis, default=0) + 1) for axis in (rows, columns)
        )
        couplers = list(
            perfect_device("box", itertools.product(rows_span, columns_span), "cz").couplers
        )
    qubits = sorted({qubit for pair in couplers for qubit in pair})
    return qubits, Graph.between(qubits, couplers)


def _require_joined(operation: cirq.Operation, index: dict[cirq.Qid, int], graph: Graph) -> None:
    places = [index.get(qubit, -1) for qubit in operation.qubits]
    if min(places) < 0 or graph.distances[places[0], places].max() >= graph.size:
        raise InputError(
            f"No working couplers join the qubits of {operation}. Put it on connected GridQubits, "
            "for example with circuit.transform_qubits."
        )
