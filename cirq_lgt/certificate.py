"""What the compiler records about a circuit, for the validator to check and never to trust.

A certificate breaks the claim "this native circuit carries out its schedule" into three:

1. The native circuit equals the segments' `skeleton` gates.
2. Each skeleton equals its `blocks`, followed by moving each wire to its entry in `positions`.
3. On the physical states that the start can have reached, the blocks are the exponentials of the
   operators that they name. Those are the schedule's, but for any that no shot can show.

Wire i starts on `qubits[i]`. Blocks act on wires, and skeleton gates on positions in `qubits`.
"""

from __future__ import annotations

import json
import operator
from dataclasses import dataclass
from typing import Any, NamedTuple

from cirq_lgt.parsing.versions import read_versioned
from cirq_lgt.theory.operators import Term

CERTIFICATE_FORMAT = 1


@dataclass(frozen=True)
class RoundRecord:
    """A round's measurement key, the step that it follows, and the stabilizer behind each bit."""

    key: str
    after_step: int
    checks: tuple[str, ...]


class Rotation(NamedTuple):
    """exp(−i·angle·P/2). P has X on the wires in the mask `x`, Z on those in `z`, Y on both."""

    x: int
    z: int
    angle: float


class SkeletonGate(NamedTuple):
    """A skeleton gate, with one of the letters X, Y and Z for each of its positions.

    On one position it is exp(−i·angle·P/2). On two it is the controlled Pauli gate
    1 − (1 − P)(1 − Q)/2, so that "ZZ" is a CZ and "ZX" a CNOT, and `angle` is unused.
    A rotation is `fixed` unless its angle depends on dt or on a coupling. Then `offset` is the
    part of it that does not.
    """

    positions: tuple[int, ...]
    paulis: str
    angle: float = 0.0
    fixed: bool = True
    offset: float = 0.0

    def still(self) -> SkeletonGate:
        """The gate that stands here when every time is 0."""
        return self if self.fixed else self._replace(angle=self.offset)


@dataclass(frozen=True, kw_only=True)
class Block:
    """A few rotations that do one thing, up to a global phase.

    With a `term`, they apply exp(−i·time·term). Without, they permute basis states: arithmetic
    that prepares a term or undoes that, or, if `checking`, a part of a stabilizer round.
    """

    rotations: tuple[Rotation, ...]
    term: Term | None = None
    time: float = 0.0
    checking: bool = False


@dataclass(frozen=True, kw_only=True)
class Segment:
    """The unitary stretch of a circuit before one moment of measurements."""

    blocks: tuple[Block, ...]
    skeleton: tuple[SkeletonGate, ...]
    positions: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """The compiler's account of one circuit.

    Attributes:
        qubits: The (row, column) of each position. The first wires are the encoding's data
            qubits, in its order. The others start in 0.
        prepared: The wires that an X gate sets to the start configuration, before any segment.
        segments: One for each moment of measurements, the final readout included.
    """

    qubits: tuple[tuple[int, int], ...]
    prepared: tuple[int, ...]
    segments: tuple[Segment, ...]

    def to_json(self) -> str:
        """Each distinct block and gate once, in a table, and the segments as lists of entries.

        A gate is [paulis, angle, *positions]. A block is [term, time, checking, rotations], with
        the masks of each rotation in hexadecimal, as they outgrow the numbers of other readers.
        """
        blocks: dict[Block, int] = {}
        gates: dict[SkeletonGate, int] = {}
        segments = [
            {
                "blocks": [blocks.setdefault(block, len(blocks)) for block in segment.blocks],
                "skeleton": [gates.setdefault(gate, len(gates)) for gate in segment.skeleton],
                "positions": segment.positions,
            }
            for segment in self.segments
        ]
        record = {
            "format": CERTIFICATE_FORMAT,
            "qubits": self.qubits,
            "prepared": self.prepared,
            "blocks": [
                [b.term, b.time, b.checking, [[f"{x:x}", f"{z:x}", a] for x, z, a in b.rotations]]
                for b in blocks
            ],
            "gates": [[gate.paulis, gate.angle, *gate.positions] for gate in gates],
            "segments": segments,
        }
        # NumPy's integers, unlike its floats, are no subclass of Python's.
        return json.dumps(record, separators=(",", ":"), default=operator.index)

    @classmethod
    def from_json(cls, text: str | bytes) -> Certificate:
        """Reads `to_json`. It checks the types, and leaves the meaning to the validator."""
        return read_versioned(
            text,
            _certificate,
            version=CERTIFICATE_FORMAT,
            what="The certificate",
            remedy="Compile the job again.",
        )


def _integers(values: list[Any]) -> tuple[int, ...]:
    return tuple(map(operator.index, values))


def _certificate(record: dict[str, Any]) -> Certificate:
    blocks = [
        Block(
            rotations=tuple(Rotation(int(x, 16), int(z, 16), float(a)) for x, z, a in rotations),
            term=None if term is None else Term(str(term[0]), operator.index(term[1])),
            time=float(time),
            checking=bool(checking),
        )
        for term, time, checking, rotations in record["blocks"]
    ]
    gates = [
        SkeletonGate(_integers(at), str(paulis), float(a)) for paulis, a, *at in record["gates"]
    ]
    return Certificate(
        qubits=tuple((row, column) for row, column in map(_integers, record["qubits"])),
        prepared=_integers(record["prepared"]),
        segments=tuple(
            Segment(
                blocks=tuple(blocks[index] for index in segment["blocks"]),
                skeleton=tuple(gates[index] for index in segment["skeleton"]),
                positions=_integers(segment["positions"]),
            )
            for segment in record["segments"]
        ),
    )
