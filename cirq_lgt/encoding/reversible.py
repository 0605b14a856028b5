"""From Boolean functions to reversible gates, with a work wire for each carry that is read."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

import cirq

from cirq_lgt.encoding.basis_change import BitFlip
from cirq_lgt.encoding.boolean import Bit, Majority, majority, parity
from cirq_lgt.encoding.products import Product, products


def inner_carries(bits: Iterable[Bit]) -> list[Majority]:
    """The majorities that other majorities read, each after those that it reads itself."""
    found: dict[Majority, None] = {}

    def visit(atom: Majority) -> None:
        for operand in atom.operands:
            for inner in operand.majorities:
                if inner not in found:
                    visit(inner)
                    found[inner] = None

    for bit in bits:
        for atom in bit.majorities:
            visit(atom)
    return list(found)


def reading(bit: Bit, held: Mapping[Majority, int]) -> Bit:
    """`bit`, with the majorities in `held` read from their wires."""
    return Bit(frozenset(bit.linear), bit.constant) ^ parity(
        Bit.on(held[atom]) if atom in held else from_operands(atom, held) for atom in bit.majorities
    )


def from_operands(atom: Majority, held: Mapping[Majority, int]) -> Bit:
    """The majority itself, with the majorities in `held` that it reads taken from their wires."""
    return majority(*(reading(operand, held) for operand in atom.operands))


def shallow_steps(step: BitFlip, first_work: int) -> list[BitFlip]:
    """`step` as steps whose majorities read only wires, with clean work from `first_work` up."""
    held = dict(zip(inner_carries([step.bit]), itertools.count(first_work)))
    compute = [BitFlip(wire, from_operands(atom, held)) for atom, wire in held.items()]
    return [*compute, BitFlip(step.wire, reading(step.bit, held)), *reversed(compute)]


def toffoli_operations(step: BitFlip) -> Iterator[cirq.Operation]:
    """A shallow step as X, CNOT and Toffoli gates on LineQubits."""
    target = cirq.LineQubit(step.wire)
    for product in products(step.bit):
        controls = [cirq.LineQubit(wire) for wire, _ in product]
        negations = [cirq.X(cirq.LineQubit(wire)) for wire, value in product if not value]
        yield from negations
        yield (cirq.X, cirq.CNOT, cirq.TOFFOLI)[len(controls)].on(*controls, target)
        yield from negations


def controlled_flip(product: Product, wire: int) -> cirq.Operation:
    """X on `wire` where `product` holds."""
    return _controlled(cirq.X(cirq.LineQubit(wire)), product)


def sign_operations(bit: Bit) -> list[cirq.Operation]:
    """(−1)^bit as Z gates with controls and anticontrols, and −1 as a global phase."""
    operations: list[cirq.Operation] = []
    for product in products(bit):
        if not product:
            operations.append(cirq.global_phase_operation(-1))
            continue
        *controls, (wire, value) = sorted(product, key=lambda literal: literal[1])
        qubit = cirq.LineQubit(wire)
        negation = [] if value else [cirq.X(qubit)]
        operations += [*negation, _controlled(cirq.Z(qubit), controls), *negation]
    return operations


def _controlled(operation: cirq.Operation, controls: Sequence[tuple[int, int]]) -> cirq.Operation:
    qubits = [cirq.LineQubit(wire) for wire, _ in controls]
    return operation.controlled_by(*qubits, control_values=[value for _, value in controls])
