"""A noisy circuit as linear maps on a tensor network, with every reading put off to the end.

With no noise the network is the state, and a wire has two amplitudes. With noise it is the density
operator, and a wire has the four real coefficients of I, X, Y and Z.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from cirq_lgt.arrays import Matrix, Tensor
from cirq_lgt.simulation.channels import LinearMap, merge_pairs, superoperator
from cirq_lgt.simulation.network.routing import without_short_loops
from cirq_lgt.simulation.network.truncation import OverBudget
from cirq_lgt.simulation.noisy_circuit import NoisyCircuit, NoisyGate, Reading

# The swaps along a line of spares grow as the square of its length.
_MOST_SPARES = 100
_CNOT = np.eye(4, dtype=complex)[[0, 1, 3, 2]]
_SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]
# From the entries of ρ to tr(σρ)/√2.
_TO_PAULIS = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, 1j, -1j, 0], [1, 0, 0, -1]]) / np.sqrt(2)
# Scaling X, Y and Z down makes truncation drop long Pauli strings first, which few observables see.
# Z is scaled least, as it is what is read. On chains of Z2 and Z4, these scales give a third of the
# error of equal ones in half the time; smaller ones lose again.
_BASIS = np.diag([1, 0.6, 0.6, 0.75]) @ _TO_PAULIS
_INTO = {1: _BASIS, 2: np.kron(_BASIS, _BASIS)}
_OUT_OF = {width: np.linalg.inv(basis) for width, basis in _INTO.items()}


@dataclass(frozen=True, kw_only=True)
class NetworkCircuit:
    """Every wire begins as `start`, goes through the `gates`, and ends with its map in `ends`.

    Attributes:
        is_pure: Whether the ends give the outcomes' amplitudes, and not their chances.
        gates: Maps on two wires.
        columns: For each column of the shots, the wire that it reads.
        graph: The wires, joined where a gate acts.
    """

    is_pure: bool
    start: Tensor
    gates: Sequence[tuple[tuple[int, ...], Tensor]]
    ends: list[Tensor]
    columns: list[int]
    graph: nx.Graph


def network_circuit(noisy: NoisyCircuit) -> NetworkCircuit:
    is_pure = not noisy.is_noisy
    deferral = _Deferral(noisy, is_pure)
    merged = merge_pairs(without_short_loops(merge_pairs(deferral.maps())))
    if not is_pure:
        merged = [(w, (_INTO[len(w)] @ m @ _OUT_OF[len(w)]).real) for w, m in merged]
    diagonal = np.eye(2, dtype=complex) if is_pure else _OUT_OF[1][[0, 3]].real
    ends = [diagonal] * deferral.num_wires
    for wires, matrix in merged:
        if len(wires) == 1:
            ends[wires[0]] = diagonal @ matrix
    gates = [gate for gate in merged if len(gate[0]) == 2]
    graph = nx.empty_graph(deferral.num_wires)
    graph.add_edges_from(wires for wires, _ in gates)
    return NetworkCircuit(
        is_pure=is_pure,
        start=diagonal[0] if is_pure else _BASIS[:, 0].real,
        gates=gates,
        ends=ends,
        columns=deferral.columns,
        graph=graph,
    )


class _Deferral:
    """Deferred measurement: a reading on the way is copied to a spare wire, and read last.

    A wire's spares hang from it in a line, so that its tensor gains one bond however many it has.
    A pure state is reset in the same way, by swapping the wire with a spare that is never read.
    """

    def __init__(self, noisy: NoisyCircuit, is_pure: bool) -> None:
        self.noisy, self.is_pure = noisy, is_pure
        self.num_wires = noisy.num_wires
        self.columns = [0] * noisy.num_columns
        self.spares: dict[int, list[int]] = {}
        for stage in noisy.stages[:-1]:
            for wire, column, _ in stage.readings:
                if is_pure or column is not None:
                    self.spares.setdefault(wire, []).append(self.num_wires)
                    self.num_wires += 1
        if any(len(line) > _MOST_SPARES for line in self.spares.values()):
            raise OverBudget

    def maps(self) -> Iterator[LinearMap]:
        for stage in self.noisy.stages:
            for step in stage.steps:
                if self.is_pure and isinstance(step, NoisyGate):
                    yield step.wires, step.unitary
                else:
                    yield superoperator(step)
            for reading in stage.readings:
                yield from self._read(reading, is_last=stage is self.noisy.stages[-1])

    def _read(self, reading: Reading, *, is_last: bool) -> Iterator[LinearMap]:
        wire, column, (flip_0, flip_1) = reading
        if not self.is_pure:
            # This is a reset too, whose flips are 0 and 1.
            channel = np.zeros((4, 4), complex)
            channel[::3, ::3] = [[1 - flip_0, flip_1], [flip_0, 1 - flip_1]]
            yield (wire,), channel
        if not is_last and (self.is_pure or column is not None):
            line = self.spares[wire]
            yield self._unitary(wire, line[0], _SWAP if column is None else _CNOT)
            yield from (self._unitary(a, b, _SWAP) for a, b in itertools.pairwise(line))
            wire = line.pop()
        if column is not None:
            self.columns[column] = wire

    def _unitary(self, a: int, b: int, unitary: Matrix) -> LinearMap:
        return ((a, b), unitary) if self.is_pure else superoperator(NoisyGate((a, b), unitary, 0.0))
