"""Whether rounds notice errors, by state vector. On physical states an empty round would pass.

The errors are put in at the start. Trotter factors keep each site's departure from the Gauss law,
so the lowest stabilizer that an error violates is still violated when a round measures it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cirq_lgt.arrays import Indices
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.simulation.kernel import QsimVector
from cirq_lgt.validation.claim import TOLERANCE, Claim
from cirq_lgt.validation.program import MatrixCircuit, Stretch
from cirq_lgt.validation.state_vector.vectors import (
    Amplitudes,
    Simulator,
    bits_of,
    code_of,
    placed,
    weight,
)
from cirq_lgt.validation.verdict import Check

Ranks = dict[str, tuple[int, bool]]
"""Orders the stabilizers by name: by level, and within a level the Pauli operators first."""

# Unlike a fidelity, a probability of order one feels rounding errors at first order.
_CHANCE_TOLERANCE = 1e-4


def detection_checks(
    simulator: Simulator, program: MatrixCircuit, claim: Claim, homes: Sequence[int]
) -> list[Check]:
    """The checks of the rounds, for wires that start on the qubits `homes`."""
    if claim.correcting and len(claim.rounds) > 1:
        message = (
            "The first round corrects every error at the start, so a state vector cannot show "
            "what the later ones would do. Only a proof can."
        )
        return [Check(name="correction", ok=None, message=message)]
    rng = np.random.default_rng(0)
    encoding = claim.encoding
    measured = {name for record in claim.rounds for name in record.checks}
    ranks = {g.name: (g.level, not g.is_pauli) for g in encoding.stabilizers}
    codes, amplitudes, chances = _errors(encoding, ranks, measured, rng)
    problems = []

    def observe(stretch: Stretch, state: QsimVector) -> None:
        for record in (record for record in claim.rounds if record.key in stretch.readings):
            qubits = dict(zip(record.checks, stretch.readings[record.key], strict=True))
            for name, found in _lowest_to_fire(state, qubits, ranks).items():
                if not abs(found - chances[name]) <= _CHANCE_TOLERANCE:
                    problems.append(
                        f"Round {record.key!r} reports {name} with probability {found:.4f}, "
                        f"in a state that violates it with probability {chances[name]:.4f}."
                    )

    simulator.run(placed(codes ^ code_of(claim.prepared), homes), amplitudes, observe)
    message = problems[0] if problems else "Each check fires when its stabilizer is violated."
    checks = [Check(name="detection", ok=not problems, message=message)]
    if claim.correcting and (wires := encoding.coherently_corrected):
        flips = placed(1 << np.array(wires), homes)
        final = simulator.run(flips, rng.standard_normal(2 * len(wires)).view(np.complex128))
        checks.append(_correction_check(final, encoding, claim.by_wire(program.readout)))
    return checks


def _errors(
    encoding: Encoding, ranks: Ranks, measured: set[str], rng: np.random.Generator
) -> tuple[Indices, Amplitudes, dict[str, float]]:
    """A random unphysical state, and the chance that each stabilizer is among its lowest violated.

    Each stabilizer gets a share of its own, in which as few others are violated as can be.
    """
    shots = bits_of(np.arange(1 << encoding.num_qubits), range(encoding.num_qubits))
    violated = {stabilizer.name: stabilizer.violated(shots) for stabilizer in encoding.stabilizers}
    counts = np.array(list(violated.values())).sum(axis=0, dtype=np.int16)
    lowest = {
        name: row & ~np.any([violated[n] for n in ranks if ranks[n] < ranks[name]], axis=0)
        for name, row in violated.items()
    }
    chances = np.zeros(len(shots))
    for index, name in enumerate(name for name in ranks if name in measured):
        states = np.flatnonzero(lowest[name])
        states = states[counts[states] == counts[states].min(initial=len(ranks))]
        chances[states] += (1 + index / len(ranks)) / max(len(states), 1)
    chances /= chances.sum()
    codes = np.flatnonzero(chances)
    amplitudes = np.sqrt(chances[codes]) * np.exp(2j * np.pi * rng.random(len(codes)))
    return codes, amplitudes, {name: float(chances[row].sum()) for name, row in lowest.items()}


def _lowest_to_fire(state: QsimVector, qubits: dict[str, int], ranks: Ranks) -> dict[str, float]:
    """For each check, the probability that it reads 1 and all those of lower rank read 0."""
    total = weight(state)
    rest = state.reshape((2,) * (len(state).bit_length() - 1))
    chances: dict[str, float] = {}
    for rank in sorted(set(ranks.values())):
        axes = {name: -1 - qubit for name, qubit in qubits.items() if ranks[name] == rank}
        chances |= {name: weight(rest.take([1], axis)) / total for name, axis in axes.items()}
        for axis in axes.values():
            rest = rest.take([0], axis)
    return chances


def _correction_check(final: QsimVector, encoding: Encoding, readout: Sequence[int]) -> Check:
    chances = np.abs(final) ** 2 / weight(final)
    seen = np.flatnonzero(chances > TOLERANCE / 10 / len(final))
    # An error spreads to the levels above it, so only the levels that are corrected come clean.
    covered = set(encoding.coherently_corrected)
    paulis = (g for g in encoding.stabilizers if g.is_pauli and covered.issuperset(g.wires))
    syndromes = [stabilizer.violated(bits_of(seen, readout)) for stabilizer in paulis]
    left = float(chances[seen][np.any(syndromes, axis=0)].sum())
    message = f"A single bit flip outlasts the correction with probability {left:.2g}."
    return Check(name="correction", ok=left <= TOLERANCE, value=left, message=message)
