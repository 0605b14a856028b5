"""The transformer: which operations it rewrites, on which couplers, and where their gates go."""

from __future__ import annotations

import itertools
import os
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import cirq

from cirq_lgt.circuits.pauli import Rotations
from cirq_lgt.compiler.graph import Graph
from cirq_lgt.compiler.native.lowering import lower
from cirq_lgt.compiler.passes.peephole import simplify
from cirq_lgt.compiler.passes.scheduling import schedule
from cirq_lgt.compiler.synthesis.beam_search import QUICK_EFFORT
from cirq_lgt.compiler.synthesis.synthesiser import Synthesiser
from cirq_lgt.compiler.synthesis.windows import Window
from cirq_lgt.compiler.toffolis.controlled import Controlled, as_controlled
from cirq_lgt.compiler.toffolis.rotations import paired_rotations
from cirq_lgt.devices.device import Device
from cirq_lgt.devices.edits import perfect_device
from cirq_lgt.devices.files import load_device
from cirq_lgt.errors import InputError
from cirq_lgt.parsing.arguments import checks_arguments

# A circuit has few distinct Toffolis, so each can afford a wide search after the quick one.
_EFFORTS = (QUICK_EFFORT, 200_000)


@checks_arguments
@cirq.transformer
def decompose_on_grid(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    device: Device | cirq.Device | str | os.PathLike[str] | None = None,
) -> cirq.Circuit:
    """Rewrites controlled gates on three or more `GridQubit`s as CZs and PhasedXZ gates.

    It takes powers of CCX and CCZ, CSWAP, and any one-qubit gate with two or more controls,
    whatever its class. No qubit moves, and the unitary is kept up to a global phase. Qubits that
    lie between the operands are borrowed in whatever state they hold. Where a gate is later undone
    and nothing touches its controls meanwhile, both leave out the phases that would cancel.

    Args:
        circuit: Its other operations stay as they are. The tags of an operation or a moment pass
            to all that take its place.
        context: Operations with its `tags_to_ignore` stay too. With `deep`, subcircuits are
            rewritten as well.
        device: The couplers to use. By default those of the rectangle around the circuit.
    """
    rewriter = _Rewriter(_couplers(circuit, device), context or cirq.TransformerContext())
    return rewriter.circuit(circuit)


class _Rewriter:
    def __init__(self, couplers: Sequence[Any], context: cirq.TransformerContext) -> None:
        self.context = context
        self.qubits = sorted({qubit for pair in couplers for qubit in pair})
        self.nodes = {qubit: node for node, qubit in enumerate(self.qubits)}
        self.graph = Graph.between(self.qubits, couplers)
        self.synthesiser = Synthesiser(self.graph, gate="cz", efforts=_EFFORTS)

    def circuit(self, circuit: cirq.AbstractCircuit) -> cirq.Circuit:
        # An operation goes by its place, since it may be one that cannot be hashed or compared.
        operations = (
            ((time, place), operation, self.controlled(operation))
            for time, moment in enumerate(circuit)
            for place, operation in enumerate(moment)
        )
        rotations = paired_rotations(operations, self.nodes)
        moments = (
            self.moments(moment, [rotations.get((time, place)) for place in range(len(moment))])
            for time, moment in enumerate(circuit)
        )
        return cirq.Circuit.from_moments(*itertools.chain(*moments), tags=circuit.tags)

    def is_ignored(self, operation: cirq.Operation) -> bool:
        return any(tag in self.context.tags_to_ignore for tag in operation.tags)

    def controlled(self, operation: cirq.Operation) -> Controlled | None:
        gate = None if self.is_ignored(operation) else as_controlled(operation)
        if gate is None:
            return None
        nodes, graph = [self.nodes.get(qubit, -1) for qubit in operation.qubits], self.graph
        if min(nodes) < 0 or graph.distances[nodes[0], nodes].max() >= graph.size:
            raise InputError(
                f"No working couplers join the qubits of {operation}. Put it on connected "
                "GridQubits, for example with circuit.transform_qubits."
            )
        return gate

    def moments(self, moment: cirq.Moment, rotations: list[Rotations | None]) -> list[cirq.Moment]:
        """What stays comes first. The rest follows, as it may borrow any of the other qubits."""
        kept: list[cirq.Operation] = []
        later: list[cirq.Moment] = []
        by_tags: dict[tuple[Hashable, ...], list[Rotations]] = {}
        is_changed = False
        for operation, own in zip(moment, rotations, strict=True):
            if own is not None:
                by_tags.setdefault(operation.tags, []).append(own)
                continue
            rewritten = self.subcircuit(operation)
            is_changed |= rewritten is not operation
            if set(rewritten.qubits) <= set(operation.qubits):
                kept.append(rewritten)
            else:
                later.append(cirq.Moment(rewritten))
        if not (by_tags or is_changed):
            return [moment]
        for tags, gates in by_tags.items():
            later += self.native(gates, tags)
        return [made.with_tags(*moment.tags) for made in (cirq.Moment(kept), *later) if made]

    def native(self, gates: list[Rotations], tags: tuple[Hashable, ...]) -> Iterator[cirq.Moment]:
        windows, positions = map(Window.of, filter(None, gates)), range(len(self.qubits))
        made = [gate for window in windows for gate in self.synthesiser.gates(window, positions)]
        if made:
            for moment in lower(schedule(simplify(made), gate="cz"), self.qubits, gate="cz"):
                yield cirq.Moment(operation.with_tags(*tags) for operation in moment)

    def subcircuit(self, operation: cirq.Operation) -> cirq.Operation:
        """The operation itself, unless it is a subcircuit with something to rewrite."""
        loop = operation.untagged
        descends = self.context.deep and not self.is_ignored(operation)
        if not (descends and isinstance(loop, cirq.CircuitOperation)):
            return operation
        # Which qubits are coupled, and which can be borrowed, shows only once they are mapped.
        qubit_map = loop.qubit_map
        body = cirq.Circuit.from_moments(
            *(
                moment.transform_qubits(lambda q: qubit_map.get(q, q)).with_tags(*moment.tags)
                for moment in loop.circuit
            ),
            tags=loop.circuit.tags,
        )
        made = self.circuit(body)
        if len(made) == len(body) and all(a is b for a, b in zip(made, body, strict=True)):
            return operation
        return loop.replace(circuit=made.freeze(), qubit_map={}).with_tags(*operation.tags)


def _couplers(
    circuit: cirq.AbstractCircuit, device: Device | cirq.Device | str | os.PathLike[str] | None
) -> Sequence[Any]:
    if not isinstance(device, cirq.Device | None):
        return load_device(device).couplers
    if device is not None and device.metadata is not None:
        return list(device.metadata.nx_graph.edges)
    used = [qubit for qubit in circuit.all_qubits() if isinstance(qubit, cirq.GridQubit)]
    rows, columns = (
        range(min(axis, default=0), max(axis, default=0) + 1)
        for axis in ([q.row for q in used], [q.col for q in used])
    )
    return perfect_device("box", itertools.product(rows, columns), "cz").couplers
