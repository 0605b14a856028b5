"""The layers of a schedule as subcircuits. Each is a whole gauge-invariant operator."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import assert_never

from cirq_lgt.circuits.bridges import Bridges, bridged
from cirq_lgt.circuits.logical import Logical
from cirq_lgt.circuits.pauli import wires_of
from cirq_lgt.circuits.subcircuits import Subcircuit, Timed
from cirq_lgt.circuits.terms.cycles import cycle_shift
from cirq_lgt.circuits.terms.diagonal import DiagonalBuilder
from cirq_lgt.circuits.terms.pairs import Dressing, pair_shift
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.operators import LinkPairs
from cirq_lgt.theory.operators import Diagonal, Operator, Shift, Variable
from cirq_lgt.theory.schedule import Factor, Layer, Round, Stage


@dataclass(frozen=True, kw_only=True)
class Variant:
    """Choices between equal circuits, described in `pair_shift` and `DiagonalBuilder`.

    Attributes:
        sign: A sign for an encoding that has none.
        bridges: The idle ancillas that terms may use, which only the layout can tell.
    """

    walk: bool = False
    mass_apart: bool = False
    fourier: bool = False
    dressed: bool = False
    sign: LinkPairs = frozenset()
    bridges: Bridges = frozenset()


class LayerBuilder:
    """Makes the subcircuits of layers in one encoding, each of them once."""

    def __init__(self, encoding: Encoding, variant: Variant) -> None:
        self.encoding = replace(encoding, sign=variant.sign) if variant.sign else encoding
        self._variant, self.logical = variant, Logical.of(self.encoding)
        self._diagonals = DiagonalBuilder(self.logical, walk=variant.walk, apart=variant.mass_apart)
        self._layer = cache(self._new_layer)

    def subcircuits(self, stages: Sequence[Stage]) -> Iterator[Timed]:
        """For each stage, its subcircuits with their times. A round has none here."""
        backwards = False
        for stage, following in itertools.zip_longest(stages, stages[1:]):
            match stage:
                case Factor(layer, time):
                    shifts_follow = (
                        isinstance(following, Factor) and not following.layer.is_diagonal
                    )
                    dressed = self._variant.dressed and not layer.is_diagonal
                    end: Dressing = "last" if shifts_follow else "first"
                    built = self._layer(layer, end if dressed else None)
                    # A walk shifts the qubits along. Walking back next time restores them.
                    if any(subcircuit.cycle for subcircuit in built):
                        built, backwards = _reversed(built) if backwards else built, not backwards
                    yield [(subcircuit, time) for subcircuit in built]
                case Round():
                    yield []
                case _:
                    assert_never(stage)

    def num_wires(self, layers: Iterable[Layer]) -> int:
        """The data qubits, and an accumulator's if these layers find no chord to serve as one."""
        used = (
            s.support for layer in layers if layer.is_diagonal for s in self._layer(layer, None)
        )
        return max([self.logical.num_wires, *(mask.bit_length() for mask in used)])

    def width(self, operator: Operator) -> int:
        """The data qubits that an operator acts on, however it is computed."""
        logical = self.logical
        match operator:
            case Diagonal(sites=sites, links=links):
                masks = [logical.site_z[site].z for site in sites]
                masks += [bit.z for link in links for _, bit in logical.flux(link)]
            case Shift():
                masks = [subcircuit.support for subcircuit in self._shift(operator, None)]
            case _:
                assert_never(operator)
        return len({wire for mask in masks for wire in wires_of(mask)})

    def _new_layer(self, layer: Layer, dressing: Dressing) -> list[Subcircuit]:
        diagonals, subcircuits = [], []
        operators: Iterable[Operator] = layer
        # Pair shifts that share a link commute only as wholes, and as given might form a chain.
        if all(isinstance(each, Shift) and each.pairs_states for each in layer):
            operators = itertools.chain.from_iterable(coloured(layer))
        for operator in operators:
            match operator:
                case Diagonal():
                    diagonals.append(operator)
                case Shift():
                    subcircuits += self._shift(operator, dressing)
                case _:
                    assert_never(operator)
        subcircuits = subcircuits or self._diagonals.subcircuits(diagonals)
        bridges = dict(self._variant.bridges)
        return [bridged(each, bridges) for each in subcircuits] if bridges else subcircuits

    def _shift(self, shift: Shift, dressing: Dressing) -> list[Subcircuit]:
        if not shift.pairs_states:
            return cycle_shift(self.logical, shift)
        return pair_shift(self.logical, shift, fourier=self._variant.fourier, dressing=dressing)


def coloured(operators: Iterable[Operator]) -> list[list[Operator]]:
    """The operators in few groups, within which none changes the same link, by greedy colouring."""
    colours: list[tuple[list[Operator], set[Variable]]] = []
    for operator in operators:
        links = {variable for variable in operator.changes if variable[0] == "link"}
        if (free := next((c for c in colours if c[1].isdisjoint(links)), None)) is None:
            colours.append(free := ([], set()))
        free[0].append(operator)
        free[1].update(links)
    return [members for members, _ in colours]


def _reversed(walk: list[Subcircuit]) -> list[Subcircuit]:
    """The same diagonal layer, with its accumulator going the other way."""
    first = list(itertools.takewhile(lambda s: s.term and s.group is None, walk))
    return first + [
        each if each.term else replace(each.undone(), cycle=each.cycle[::-1])
        for each in reversed(walk[len(first) :])
    ]
