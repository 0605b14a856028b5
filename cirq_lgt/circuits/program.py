"""An experiment's Trotter steps and stabilizer rounds, in the order in which they run."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cirq_lgt.circuits.rounds.checks import Round, stabilizer_round
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.circuits.trotter import LayerBuilder, is_diagonal
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.experiment.sections import Evolution
from cirq_lgt.theory.terms import trotter_product


class RoundRecord(NamedTuple):
    """A round's measurement key, the step that it follows, and the stabilizer behind each bit."""

    key: str
    after_step: int
    checks: tuple[str, ...]


@dataclass
class Section:
    """Pieces with their times, and the rounds whose ancillas are read together after them."""

    pieces: list[tuple[Subcircuit, float]] = field(default_factory=list)
    readings: dict[RoundRecord, tuple[int, ...]] = field(default_factory=dict)


def rounds_for(
    encoding: Encoding, evolution: Evolution, *, first_wire: int, count: int
) -> list[Round]:
    """Rounds that each have ancillas of their own. An impossible one is refused at any count."""
    first = stabilizer_round(
        encoding,
        first_wire=first_wire,
        pauli_only=evolution.stabilizer_checks == "pauli",
        correct=evolution.coherent_correction,
    )
    return [_shifted(first, first_wire, index * first.num_wires) for index in range(count)]


def _shifted(round_: Round, first_wire: int, offset: int) -> Round:
    def shift(mask: int) -> int:
        return mask % (1 << first_wire) | mask >> first_wire << first_wire + offset

    pieces = (
        Subcircuit(
            tuple(tuple(t._replace(x=shift(t.x), z=shift(t.z)) for t in part) for part in p.parts),
            checking=True,
            group=p.group,
        )
        for p in round_.pieces
    )
    checks = tuple((name, wire + offset) for name, wire in round_.checks)
    return Round(pieces=tuple(pieces), num_wires=round_.num_wires, checks=checks)


def stretches(
    builder: LayerBuilder,
    rounds: Sequence[Round],
    *,
    steps: int,
    every: int | None,
    dt: float,
    order: int,
    reset: bool,
) -> list[Section]:
    """The circuit between its moments of measurements.

    A round follows every `every` steps. With `reset`, each is read at once and its ancillas serve
    again. Otherwise, and after the last step, they are read with the data.
    """
    result, laps = [Section()], 0
    stops = range(every, steps + 1, every) if every else range(0)
    for index, (begin, end) in enumerate(itertools.pairwise([0, *stops, steps])):
        factors = trotter_product(builder.model, dt=dt, steps=end - begin, order=order)
        result[-1].pieces += builder.pieces(factors, laps)
        laps += sum(is_diagonal(factor.terms) for factor in factors)
        if index < len(stops):
            round_ = rounds[0 if reset else index]
            names, wires = zip(*round_.checks, strict=True)
            result[-1].pieces += ((piece, 0.0) for piece in round_.pieces)
            result[-1].readings[RoundRecord(f"round_{index + 1}", end, names)] = wires
            if reset and end < steps:
                result.append(Section())
    return result
