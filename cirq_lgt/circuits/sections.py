"""A schedule's layers and stabilizer rounds, cut at each moment of measurements."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from cirq_lgt.certificate import RoundRecord
from cirq_lgt.circuits.rounds.checks import RoundCircuit, stabilizer_round
from cirq_lgt.circuits.subcircuits import Subcircuit, Timed
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.experiment.sections import Evolution
from cirq_lgt.theory.schedule import Layer, Round, Stage

# Two steps take a walking accumulator there and back, so all whole chunks are alike.
CHUNK_STEPS = 2


@dataclass
class Section:
    """The subcircuits of some stages, and the rounds whose ancillas are read together after them.

    They come in chunks of a few Trotter steps, which repeat within a circuit and across a job.
    """

    chunks: list[Timed] = field(default_factory=lambda: [[]])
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
    stages: Sequence[Stage],
    built: Iterable[Timed],
    rounds: Sequence[RoundCircuit],
    *,
    reset: bool,
    closer: Layer | None,
) -> list[Section]:
    """The circuit between its moments of measurements, from the subcircuits of each stage.

    Args:
        reset: Whether each round is read at once, and its ancillas serve again. Otherwise, and at
            the end of the schedule, they are read with the data.
        closer: A layer that comes once a step. Chunks end with it.
    """
    result, count, steps = [Section()], 0, 0
    for index, (stage, timed) in enumerate(zip(stages, built, strict=True)):
        chunks = result[-1].chunks
        if isinstance(stage, Round):
            round_, count = rounds[0 if reset else count], count + 1
            names, wires = zip(*round_.checks, strict=True)
            chunks[-1] += ((subcircuit, 0.0) for subcircuit in round_.subcircuits)
            result[-1].readings[RoundRecord(f"round_{count}", stage.after_step, names)] = wires
            if reset and index + 1 < len(stages):
                result.append(Section())
                steps = 0
        elif timed:
            if steps == CHUNK_STEPS:
                chunks.append([])
                steps = 0
            chunks[-1] += timed
            steps += stage.layer == closer
    return result
