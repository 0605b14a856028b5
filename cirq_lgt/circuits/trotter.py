"""Trotter products of whole gauge-invariant terms, which keep the Gauss law at any dt."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cirq
import numpy as np

from cirq_lgt.circuits.logical import Logical
from cirq_lgt.circuits.operations import to_circuit
from cirq_lgt.circuits.pauli import Pauli, wires_of
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.circuits.terms.diagonal import Diagonal
from cirq_lgt.circuits.terms.fluxes import Flux
from cirq_lgt.circuits.terms.hops import Dressing, hop
from cirq_lgt.circuits.terms.plaquettes import plaquette
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.experiment import Experiment
from cirq_lgt.theory.model import Configuration
from cirq_lgt.theory.terms import DIAGONAL, Factor, Term, trotter_layers, trotter_product


@dataclass(frozen=True, kw_only=True)
class Variant:
    """Choices between equal circuits. The compiler tries several; see `hop` and `Diagonal`."""

    walk: bool = False
    mass_apart: bool = False
    fourier: bool = False
    dressed: bool = False


class LayerBuilder:
    """The pieces of an encoding's Trotter factors, each built once."""

    def __init__(self, encoding: Encoding, style: Variant) -> None:
        self.model, self._forest, self._style = encoding.model, encoding.forest, style
        self._logical = Logical.of(encoding)
        self._built: dict[tuple[Term, Dressing], list[Subcircuit]] = {}

    @cached_property
    def num_wires(self) -> int:
        """The data qubits, and the accumulator's if no chord can serve as one."""
        turns = (turn for piece in self._diagonal for part in piece.parts for turn in part)
        return max([self._logical.num_wires, *((t.x | t.z).bit_length() for t in turns)])

    @cached_property
    def widest_term(self) -> int:
        """The most data qubits that one term acts on, however it is computed."""
        logical, supports = self._logical, []
        for term in itertools.chain.from_iterable(trotter_layers(self.model)):
            if term.kind == "mass":
                strings = [logical.site_z[term.place]]
            elif term.kind != "electric":
                parts = (part for piece in self._term(term, None) for part in piece.parts)
                strings = [Pauli(turn.x, turn.z) for part in parts for turn in part]
            elif term.place in logical.registers:
                strings = list(logical.registers[term.place].zs)
            else:
                flux = Flux.through(term.place, self.model, self._forest, neutral=logical.neutral)
                strings = [logical.site_z[site] for site in flux.sites]
                strings += [z for chord in flux.chords for z in logical.registers[chord].zs]
            supports.append({wire for s in strings for wire in wires_of(s.x | s.z)})
        return max(map(len, supports), default=0)

    def pieces(
        self, factors: Sequence[Factor], laps: int = 0
    ) -> Iterator[tuple[Subcircuit, float]]:
        """Pieces with their times, given the number of diagonal layers that came before."""
        for index, (terms, time) in enumerate(factors):
            if is_diagonal(terms):
                # A walk shifts the qubits along. Walking back next time restores them.
                backwards = self._style.walk and laps % 2
                pieces = self._diagonal_backwards if backwards else self._diagonal
                laps += 1
            else:
                hops_follow = index + 1 < len(factors) and not is_diagonal(factors[index + 1].terms)
                dressing: Dressing = "last" if hops_follow else "first"
                pieces = [piece for term in terms for piece in self._term(term, dressing)]
            yield from ((piece, time) for piece in pieces)

    def _term(self, term: Term, dressing: Dressing) -> list[Subcircuit]:
        if (term, dressing) not in self._built:
            model, style = self.model, self._style
            if term.kind == "plaquette":
                pieces = plaquette(model, self._logical, term.place)
            else:
                end = dressing if style.dressed else None
                pieces = [
                    hop(model, self._logical, term.place, fourier=style.fourier, dressing=end)
                ]
            self._built[term, dressing] = pieces
        return self._built[term, dressing]

    @cached_property
    def _diagonal(self) -> list[Subcircuit]:
        walk, apart = self._style.walk, self._style.mass_apart
        return Diagonal(self.model, self._logical, self._forest, walk=walk, apart=apart).pieces()

    @cached_property
    def _diagonal_backwards(self) -> list[Subcircuit]:
        first = list(itertools.takewhile(lambda p: p.term and p.group is None, self._diagonal))
        return first + [
            piece if piece.term else replace(piece.undone(), cycle=piece.cycle[::-1])
            for piece in reversed(self._diagonal[len(first) :])
        ]


def is_diagonal(terms: Sequence[Term]) -> bool:
    return terms[0].kind in DIAGONAL


def prepared_wires(encoding: Encoding, start: Configuration) -> tuple[int, ...]:
    """The wires that are 1 in a physical configuration."""
    encoding.model.check(start)
    bits = encoding.encode(np.array([start.occupations]), np.array([start.fluxes]))
    return tuple(np.flatnonzero(bits[0]).tolist())


def trotter_circuit(
    encoding: Encoding,
    *,
    dt: float,
    steps: int = 1,
    order: int = 1,
    start: Configuration | None = None,
) -> cirq.Circuit:
    """A circuit for exp(−iH·dt·steps), to first or second order in dt, for no particular device.

    Qubit `cirq.LineQubit(i)` holds `encoding.labels[i]`. Any further qubits are ancillas that
    start and end in 0.

    Args:
        start: A physical configuration to prepare first, such as `encoding.model.vacuum()`.
            Without one, the circuit is the evolution alone.
    """
    evolution = Experiment.from_keys(dt=dt, steps=steps, order=order).evolution
    factors = trotter_product(
        encoding.model, dt=evolution.dt, steps=evolution.steps, order=evolution.order
    )
    ones = prepared_wires(encoding, start) if start else ()
    first = cirq.Moment(
        (cirq.X if wire in ones else cirq.I)(cirq.LineQubit(wire))
        for wire in range(encoding.num_qubits)
    )
    pieces = LayerBuilder(encoding, Variant()).pieces(factors)
    return cirq.Circuit(first, to_circuit(piece.block(time) for piece, time in pieces).moments)
