"""Exact rewrites that remove two-qubit gates from a skeleton."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.compiler import cliffords
from cirq_lgt.compiler.cliffords import PAULIS, Clifford, SignedPauli
from cirq_lgt.compiler.gc_pause import gc_paused
from cirq_lgt.compiler.graph import Position
from cirq_lgt.compiler.native.runs import EMPTY, gate_matrix, on_pair, pauli_matrix
from cirq_lgt.compiler.native.weyl import Unitary
from cirq_lgt.compiler.passes.commutation import WORTH_A_PASS, OrderedRun, merge_runs


@gc_paused()
def simplify(gates: Sequence[SkeletonGate]) -> list[SkeletonGate]:
    """The same unitary, up to a phase, with fewer two-qubit gates and longer runs on one pair.

    One-qubit Clifford gates move to the end. No decision depends on an angle that is not fixed.
    """
    result = _cancel(gates)
    while True:
        merged: list[SkeletonGate] = []
        for item in merge_runs(result, "cz"):
            if isinstance(item, OrderedRun):
                merged += _as_local(item) if item.shape.is_local else item.gates
            else:
                merged.append(item)
        before, result = _two_qubit_gates(result), _cancel(merged)
        if before - _two_qubit_gates(result) <= WORTH_A_PASS * before:
            return result


def _two_qubit_gates(gates: Iterable[SkeletonGate]) -> int:
    return sum(len(gate.positions) == 2 for gate in gates)


def _cancel(gates: Iterable[SkeletonGate]) -> list[SkeletonGate]:
    circuit = _Canceller()
    for gate in gates:
        if len(gate.positions) == 1:
            circuit.rotate(gate)
        else:
            circuit.control(gate)
    return circuit.gates()


class _Canceller:
    """A circuit without one-qubit Clifford gates, followed by one such gate on each position.

    Each position has a stack of groups of gates that share their Pauli there. A new gate can
    meet the members of the last group: they are keyed by their other position, or for rotations
    by whether they are fixed.
    """

    def __init__(self) -> None:
        self._gates: list[SkeletonGate | None] = []
        self._cliffords: dict[Position, Clifford] = defaultdict(lambda: cliffords.IDENTITY)
        self._stacks: dict[Position, list[tuple[str, dict[Position | str, list[int]]]]] = (
            defaultdict(list)
        )

    def gates(self) -> list[SkeletonGate]:
        ends = (
            cliffords.as_gates(clifford, at) for at, clifford in sorted(self._cliffords.items())
        )
        return [*filter(None, self._gates), *itertools.chain.from_iterable(ends)]

    def rotate(self, gate: SkeletonGate) -> None:
        (position,) = gate.positions
        sign, pauli = cliffords.pull(self._cliffords[position], gate.paulis)
        angle, offset = sign * gate.angle, sign * gate.offset
        # Fixed and free angles stay apart, so that T·T† cancels across a free rotation.
        key = "fixed" if gate.fixed else "free"
        index = self._latest(position, key)
        if index is not None and (earlier := self._gates[index]) and earlier.paulis == pauli:
            angle, offset = angle + earlier.angle, offset + earlier.offset
            self._gates[index] = None
            self._forget(position, key)
        if gate.fixed and (quarters := cliffords.quarter_turns(angle)) is not None:
            self._absorb(position, pauli, quarters)
        else:
            self._remember(position, pauli, key)
            self._gates.append(SkeletonGate(gate.positions, pauli, angle, gate.fixed, offset))

    def control(self, gate: SkeletonGate) -> None:
        a, b = gate.positions
        sign_a, p = cliffords.pull(self._cliffords[a], gate.paulis[0])
        sign_b, q = cliffords.pull(self._cliffords[b], gate.paulis[1])
        # C(−P, Q) = C(P, Q)·Q.
        if sign_a < 0:
            self._absorb(b, q, 2)
        if sign_b < 0:
            self._absorb(a, p, 2)
        self._append_controlled(a, p, b, q)

    def _append_controlled(self, a: Position, p: str, b: Position, q: str) -> None:
        index = self._latest(a, b)
        if index is not None and index == self._latest(b, a):
            old_p, old_q = self._stacks[a][-1][0], self._stacks[b][-1][0]
            if old_p == p or old_q == q:
                self._gates[index] = None
                self._forget(a, b)
                self._forget(b, a)
                if old_q != q:
                    self._fuse(a, p, b, cliffords.product(q, old_q))
                elif old_p != p:
                    self._fuse(b, q, a, cliffords.product(p, old_p))
                return
        self._remember(a, p, b)
        self._remember(b, q, a)
        self._gates.append(SkeletonGate((a, b), p + q))

    def _fuse(self, control: Position, pauli: str, target: Position, product: SignedPauli) -> None:
        """A controlled ±iR is a controlled R and a quarter turn of the control."""
        self._absorb(control, pauli, product[0] % 4)
        self._append_controlled(control, pauli, target, product[1])

    def _absorb(self, position: Position, pauli: str, quarters: int) -> None:
        self._cliffords[position] = cliffords.compose(
            cliffords.quarter_rotation(pauli, quarters), self._cliffords[position]
        )

    def _latest(self, position: Position, key: Position | str) -> int | None:
        stack = self._stacks[position]
        return stack[-1][1][key][-1] if stack and key in stack[-1][1] else None

    def _remember(self, position: Position, pauli: str, key: Position | str) -> None:
        stack = self._stacks[position]
        if not stack or stack[-1][0] != pauli:
            stack.append((pauli, {}))
        stack[-1][1].setdefault(key, []).append(len(self._gates))

    def _forget(self, position: Position, key: Position | str) -> None:
        members = self._stacks[position][-1][1]
        members[key].pop()
        if not members[key]:
            del members[key]
        if not members:
            self._stacks[position].pop()


def _as_local(run: OrderedRun) -> list[SkeletonGate]:
    """A run that entangles nothing, such as SWAP·Rz·SWAP, as one-qubit gates.

    Its rotations move to the front. Those that then act on both positions must cancel, up to a
    Clifford gate. If they do not, the run is local for a deeper reason, and stays.
    """
    clifford, local = EMPTY.generic, []
    for gate in run.gates:
        paulis = on_pair(gate, run.pair)
        if len(gate.positions) == 2:
            clifford = gate_matrix(paulis, 0.0) @ clifford
            continue
        for side, position in enumerate(run.pair):
            if image := _pulled(clifford, paulis, side):
                sign, pauli = image
                angle, offset = sign * gate.angle, sign * gate.offset
                local.append(SkeletonGate((position,), pauli, angle, gate.fixed, offset))
    rest = EMPTY.then(local, run.pair)
    if rest.free != run.shape.free:
        return run.gates
    remainder = run.shape.generic @ rest.generic.conj().T
    for side, position in enumerate(run.pair):
        images = tuple(filter(None, (_pulled(remainder, _on(p, side), side) for p in PAULIS)))
        if len(images) < len(PAULIS):
            return run.gates
        local += cliffords.as_gates(images, position)
    return local


def _on(pauli: str, side: int) -> str:
    return "I" + pauli if side else pauli + "I"


def _pulled(unitary: Unitary, paulis: str, side: int) -> SignedPauli | None:
    """U†PU, if that is a Pauli on the given side alone."""
    image = unitary.conj().T @ pauli_matrix(paulis) @ unitary
    for sign, pauli in itertools.product((1, -1), PAULIS):
        if np.abs(image - sign * pauli_matrix(_on(pauli, side))).max() < 1e-12:
            return sign, pauli
    return None
