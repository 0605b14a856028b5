"""A schedule's layers and stabilizer rounds, cut at each moment of measurements."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from cirq_lgt.certificate import RoundRecord
from cirq_lgt.circuits.layers import LayerBuilder
from cirq_lgt.circuits.rounds.checks import RoundCircuit, stabilizer_round
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.experiment.sections import Evolution
from cirq_lgt.theory.schedule import Round, Schedule


@dataclass
class Section:
    """Subcircuits with their times, and the rounds whose ancillas are read together after them."""

    subcircuits: list[tuple[Subcircuit, float]] = field(default_factory=list)
    readings: dict[RoundRecord, tuple[int, ...]] = field(default_factory=dict)


def rounds_for(
    encoding: Encoding, evolution: Evolution, *, first_wire: int, count: int
) -> list[RoundCircuit]:
    """Rounds that each have ancillas of their own. An impossible one is refused at any count."""
    first = stabilizer_round(
        encoding,
        first_wire=first_wire,
        pauli_only=evolution.stabilizer_checks == "pauli",
        correct=evolution.coherent_correction,
    )
    return [_shifted(first, first_wire, index * first.num_wires) for index in range(count)]


def _shifted(round_: RoundCircuit, first_wire: int, offset: int) -> RoundCircuit:
    def shift(mask: int) -> int:
        return mask % (1 << first_wire) | mask >> first_wire << first_wire + offset

    subcircuits = (
        Subcircuit(
            tuple(tuple(t._replace(x=shift(t.x), z=shift(t.z)) for t in part) for part in p.parts),
            checking=True,
            group=p.group,
        )
        for p in round_.subcircuits
    )
    checks = tuple((name, wire + offset) for name, wire in round_.checks)
    return RoundCircuit(subcircuits=tuple(subcircuits), num_wires=round_.num_wires, checks=checks)


def sections(
    builder: LayerBuilder, rounds: Sequence[RoundCircuit], schedule: Schedule, *, reset: bool
) -> list[Section]:
    """The circuit between its moments of measurements.

    With `reset`, each round is read at once and its ancillas serve again. Otherwise, and at the
    end of the schedule, they are read with the data.
    """
    result, count = [Section()], 0
    stages = schedule.stages
    for index, (stage, built) in enumerate(zip(stages, builder.subcircuits(stages), strict=True)):
        result[-1].subcircuits += built
        if isinstance(stage, Round):
            round_, count = rounds[0 if reset else count], count + 1
            names, wires = zip(*round_.checks, strict=True)
            result[-1].subcircuits += ((subcircuit, 0.0) for subcircuit in round_.subcircuits)
            result[-1].readings[RoundRecord(f"round_{count}", stage.after_step, names)] = wires
            if reset and index + 1 < len(stages):
                result.append(Section())
    return result
