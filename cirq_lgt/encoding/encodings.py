"""The ways to put a model on qubits."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import get_args

import cirq
import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from cirq_lgt.encoding import gauss, hamiltonian, operators, words
from cirq_lgt.encoding.basis_change import BasisChange
from cirq_lgt.encoding.boolean import ZERO, substitute
from cirq_lgt.encoding.code import CodeParameters, parameters
from cirq_lgt.encoding.forest import Forest
from cirq_lgt.encoding.reversible import shallow_steps, toffoli_operations
from cirq_lgt.encoding.schemes import DEFAULT_BLOCK, Scheme, scheme_of
from cirq_lgt.encoding.stabilizers import Stabilizers, named_stabilizers
from cirq_lgt.encoding.words import SignedBits
from cirq_lgt.errors import InputError
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.sections import EncodingName
from cirq_lgt.parsing.arguments import argument, checks_arguments
from cirq_lgt.parsing.arrays import integer_rows
from cirq_lgt.parsing.scalars import as_choice, as_int
from cirq_lgt.theory.model import Model

ENCODINGS: tuple[str, ...] = tuple(name for name in get_args(EncodingName) if name != "auto")


@dataclass(frozen=True)
class Encoding:
    """A model on qubits: the full encoding after a permutation U, less the qubits that U freezes.

    | name        | qubits                | what U does                                       |
    |-------------|-----------------------|---------------------------------------------------|
    | full        | V + ηE                | nothing                                           |
    | matter-free | ηE                    | solves the sites                                  |
    | gauge-fixed | E + (η−1)(E−V+1)      | solves the sites and a tree's upper bits          |
    | code        | V + ηE                | makes most generators Pauli: a bit-flip code      |
    | axial       | V + η(E−V+1)          | solves a tree's links                             |
    | block-fixed | E + (η−1)(E−V+T)      | solves the sites and T small trees' upper bits    |

    Each tree of `block-fixed` has at most `block` sites, by default 3.

    Wire i is `cirq.LineQubit(i)` and column i of an array of shots.

    U may also give each basis state a sign, which no shot shows but which changes the strings of
    Z in the operators. It is −1 to the number of pairs of links in `sign` with two odd fluxes.
    """

    model: Model
    name: str
    block: int | None = field(default=None, kw_only=True)
    sign: operators.LinkPairs = field(default=frozenset(), kw_only=True, repr=False)

    def __post_init__(self) -> None:
        argument(self.model, Model, "model")
        object.__setattr__(self, "name", as_choice(self.name, "encoding", ENCODINGS))
        if self.name == "block-fixed":
            block = DEFAULT_BLOCK if self.block is None else as_int(self.block, "block")
            if block < 1:
                raise InputError(f"block = {block} counts the sites of a tree. Use 1 or more.")
            object.__setattr__(self, "block", block)
        elif self.block is not None:
            raise InputError(f"The {self.name} encoding has no blocks. Leave block out.")

    @cached_property
    def scheme(self) -> Scheme:
        """What it stores."""
        return scheme_of(self.name, self.model.lattice, self.block)

    @cached_property
    def change(self) -> BasisChange:
        return BasisChange(self.model, self.scheme)

    @property
    def forest(self) -> Forest:
        """The trees whose links U rewrites."""
        return self.change.forest

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """Each wire's name, as "site 3" or "link 2 bit 1"."""
        labels = gauss.full_labels(self.model)
        return tuple(labels[wire] for wire in self.change.kept)

    @property
    def num_qubits(self) -> int:
        return len(self.labels)

    @cached_property
    def _wires(self) -> dict[str, int]:
        return {label: wire for wire, label in enumerate(self.labels)}

    @checks_arguments
    def wire(self, label: str) -> int | None:
        """The wire with this label, or None if the encoding has no such qubit."""
        return self._wires.get(label)

    def encode(self, occupations: ArrayLike, fluxes: ArrayLike) -> SignedBits:
        """The bits (shots, qubits) of occupations (shots, V) and fluxes (shots, E), taken mod N."""
        model = self.model
        sites = words.as_bits(occupations, model.lattice.num_sites, "occupations")
        links = integer_rows(fluxes, "fluxes")
        expected = len(sites), model.lattice.num_links
        if links.shape != expected:
            raise InputError(
                f"The fluxes have shape {np.shape(fluxes)}; "
                f"these occupations need integers with shape {expected}."
            )
        full = np.empty((len(sites), self.change.width), np.uint8)
        full[:, : sites.shape[1]] = sites
        for level in range(model.bits):
            full[:, sites.shape[1] + level :: model.bits] = links >> level & 1
        packed = words.pack(full)
        rows = np.array(self.change.forwards(packed, words.ones(packed)))
        return words.signed(words.unpack(rows, len(full)))

    def decode(self, bits: ArrayLike) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The occupations (shots, V) and fluxes (shots, E) of bits (shots, qubits)."""
        shots = words.as_bits(bits, self.num_qubits)
        packed = words.pack(shots)
        rows = np.array(self.change.backwards(packed, words.ones(packed)))
        sites, levels = self.model.lattice.num_sites, self.model.bits
        fluxes = np.zeros((len(shots), self.model.lattice.num_links), np.int64)
        for level in reversed(range(levels)):
            fluxes <<= 1
            fluxes |= words.unpack(rows[sites + level :: levels], len(shots))
        return words.unpack(rows[:sites], len(shots)).astype(np.int64), fluxes

    def is_physical(self, bits: ArrayLike) -> NDArray[np.bool_]:
        """For each row of `bits`, whether it obeys the Gauss law."""
        exponents = (stabilizer.exponent for stabilizer in self.stabilizers)
        return words.none_holds(exponents, words.as_bits(bits, self.num_qubits))

    @cached_property
    def stabilizers(self) -> Stabilizers:
        """The generators U g U† that remain as constraints, by site and level."""
        constraints = self.change.constraints
        exponents = substitute(constraints.values(), self.change.decoded)
        pairs = zip(constraints, exponents, strict=True)
        return named_stabilizers(((key, bit) for key, bit in pairs if bit != ZERO), self.labels)

    def change_of_basis(self) -> cirq.Circuit:
        """U as X, CNOT and Toffoli gates on the qubits of the full encoding.

        On physical states it leaves 0 on the qubits that have no label here. Where carries need
        work qubits, they follow the V + ηE others, and start and end in 0.
        """
        change = self.change
        return cirq.Circuit(
            operation
            for step in change.steps
            for part in shallow_steps(step, change.width)
            for operation in toffoli_operations(part)
        )

    def hamiltonian(self, states: ArrayLike | None = None) -> scipy.sparse.csr_array:
        """The sparse matrix of H, which equals U H U† on the physical space and preserves it.

        Args:
            states: The basis states of the rows and columns, as bits (states, qubits). By
                default all of them, in Cirq's order: wire 0 is the most significant bit.
        """
        basis = None if states is None else words.as_bits(states, self.num_qubits, "states")
        return hamiltonian.sparse_matrix(self.change, self.sign, basis)

    def pauli_sum(self) -> cirq.PauliSum:
        """The same Hamiltonian as Pauli strings on LineQubits.

        Raises:
            TooLargeError: There are too many, as in a long gauge-fixed electric term.
        """
        return hamiltonian.pauli_sum(self.change, self.sign)

    @checks_arguments
    def link_operators(self, link: int) -> tuple[cirq.Circuit, cirq.Circuit]:
        """U Q U† and U P U† for a link, where Q lowers the flux m and P = exp(2πi·m/N)."""
        if self.change.frozen or self.sign:
            raise InputError(
                f"Q alone breaks the Gauss law, so it has no form in the {self.name} encoding. "
                "It has one in full and in code; here use hamiltonian() or pauli_sum()."
            )
        if link not in (links := range(self.model.lattice.num_links)):
            raise InputError(f"There is no link {link!r}; the links are 0 to {links[-1]}.")
        change = self.change
        return operators.lowering_circuit(change, link), operators.clock_circuit(change, link)

    @property
    def parity_checks(self) -> SignedBits:
        """The parity-check matrix: a row for each Pauli stabilizer, a column for each wire."""
        paulis = [stabilizer for stabilizer in self.stabilizers if stabilizer.is_pauli]
        checks = np.zeros((len(paulis), self.num_qubits), np.int8)
        for row, stabilizer in zip(checks, paulis, strict=True):
            row[list(stabilizer.wires)] = 1
        return checks

    @cached_property
    def code_parameters(self) -> CodeParameters:
        """[n, k, d] of the bit-flip code that the Pauli stabilizers form."""
        return parameters(words.unsigned(self.parity_checks))

    @property
    def correction_obstacle(self) -> str | None:
        """Why no encoding of this lattice corrects every single flip, if that is so."""
        lattice = self.model.lattice
        if not (lattice.periodic and 2 in lattice.shape):
            return None
        return (
            f"Shape {list(lattice.shape)} has a periodic extent of 2, where two links join the "
            "same sites and share a syndrome. Their flips are detected, so post-selection works, "
            'but correcting them needs extents of 4 or more, or boundary = "open".'
        )

    @property
    def coherently_corrected(self) -> tuple[int, ...]:
        """The wires whose flip a round can undo: all in the code, and level 0 in full."""
        if self.correction_obstacle or self.change.frozen:
            return ()
        wires = range(self.num_qubits)
        return tuple(w for w in wires if self.scheme.is_code or not gauss.wire_level(self.model, w))

    @cached_property
    def level_parameters(self) -> tuple[CodeParameters, ...]:
        """For each level, [n, k, d] of its qubits under the checks that lie within it."""
        levels = np.array([gauss.wire_level(self.model, wire) for wire in self.change.kept])
        checks = words.unsigned(self.parity_checks)
        return tuple(
            parameters(checks[~checks[:, levels != level].any(axis=1)][:, levels == level])
            for level in range(self.model.bits)
        )


def encoding_of(experiment: Experiment, sign: operators.LinkPairs = frozenset()) -> Encoding:
    """The encoding that an experiment names."""
    target = experiment.target
    block = target.block if target.encoding == "block-fixed" else None
    return Encoding(experiment.model, target.encoding, block=block, sign=sign)
