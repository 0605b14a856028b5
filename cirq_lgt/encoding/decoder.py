"""Minimum-weight decoding of the Pauli stabilizers, by matching."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cirq_lgt.encoding import words
from cirq_lgt.encoding.boolean import ZERO, Bit
from cirq_lgt.encoding.code import locatable_bits
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.stabilizers import Stabilizer
from cirq_lgt.encoding.words import SignedBits
from cirq_lgt.parsing.arguments import checks_arguments


class Decoder:
    """Finds the fewest bit flips that explain the Pauli stabilizers that fired.

    It never guesses between wires that share a syndrome, as two links across an extent of 2 do.
    Such a flip stays, for `Encoding.is_physical` to reject, like whatever only the non-Pauli
    stabilizers see.
    """

    @checks_arguments
    def __init__(self, encoding: Encoding) -> None:
        import pymatching

        paulis = [g for g in encoding.stabilizers if g.is_pauli]
        self._encoding = encoding
        self._num_qubits = encoding.num_qubits
        self._exponents = [g.exponent for g in paulis]
        self._nodes = _graph_nodes(paulis)
        checks = words.unsigned(encoding.parity_checks)
        graph = np.zeros((len(self._nodes), self._num_qubits), np.uint8)
        for row, node in zip(graph, self._nodes, strict=True):
            row[:] = np.bitwise_xor.reduce(checks[list(node.linear)])
        self._wires = locatable_bits(graph)
        faults = np.zeros((self._num_qubits, self._num_qubits), np.uint8)
        faults[self._wires, self._wires] = 1
        self._matching = pymatching.Matching.from_check_matrix(
            graph, faults_matrix=faults, use_virtual_boundary_node=True
        )

    def __reduce__(self) -> tuple[type[Decoder], tuple[Encoding]]:
        """PyMatching's graph cannot be pickled, so a copy builds its own."""
        return type(self), (self._encoding,)

    def syndromes(self, bits: ArrayLike) -> SignedBits:
        """Which Pauli stabilizers each shot violates, in the order of `Encoding.parity_checks`."""
        shots = words.as_bits(bits, self._num_qubits)
        return words.signed(words.evaluate_shots(self._exponents, shots))

    def flips(self, syndromes: ArrayLike) -> SignedBits:
        """The wires to flip (shots, qubits), given syndromes (shots, Pauli stabilizers)."""
        checks = words.as_bits(syndromes, len(self._exponents), "syndromes")
        fired = words.evaluate_shots(self._nodes, checks)
        flips = np.zeros((len(fired), self._num_qubits), np.int8)
        shots = np.flatnonzero(fired.any(axis=1))
        if self._wires and len(shots):
            flips[shots] = self._matching.decode_batch(fired[shots])
        return flips

    def correct(self, bits: ArrayLike) -> SignedBits:
        """Final readouts (shots, qubits) with the likeliest flips undone."""
        shots = words.as_bits(bits, self._num_qubits)
        return words.signed(shots) ^ self.flips(self.syndromes(shots))


def _graph_nodes(paulis: Sequence[Stabilizer]) -> list[Bit]:
    """Products of checks that leave each wire in two at most, which matching needs.

    Each check is a node of its own, except at the end of an open chain. There a check can join
    two levels, and a wire that is in a third check gives way to the site beside it.
    """
    nodes: dict[Bit, set[int]] = {}
    once: set[int] = set()
    twice: set[int] = set()
    for row, check in sorted(enumerate(paulis), key=lambda pair: pair[1].level):
        for other, others in itertools.chain([(ZERO, set())], nodes.items()):
            if not (wires := others ^ set(check.wires)) & twice:
                nodes[Bit.on(row) ^ other] = wires
                twice |= once & wires
                once |= wires
                break
    return list(nodes)
