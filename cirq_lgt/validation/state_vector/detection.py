"""Whether rounds notice errors, by state vector. On physical states an empty round would pass.

The errors are put in at the start, where gates that count on the start may change them. From the
first round on, Trotter factors keep each site's departure from the Gauss law. So each round must
report the lowest stabilizer that the data violate at the readout, or at the start if it corrects.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.arrays import Indices
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.simulation.kernel import QsimVector
from cirq_lgt.validation.claim import TOLERANCE, Claim
from cirq_lgt.validation.program import MatrixCircuit, Stretch
from cirq_lgt.validation.state_vector.vectors import (
    Simulator,
    bits_of,
    code_of,
    placed,
    weight,
)
from cirq_lgt.validation.verdict import Check

Where = NDArray[np.bool_]
"""A truth value for each basis state of the data."""
Ranks = dict[str, tuple[int, bool]]
"""Orders the stabilizers by name: by level, and within a level the Pauli operators first."""

# Unlike a fidelity, a probability of order one feels rounding errors at first order.
_CHANCE_TOLERANCE = 1e-4
# A stabilizer that is violated more rarely than this has not been put to the test.
_LEAST_CHANCE = 10 * _CHANCE_TOLERANCE


def detection_checks(
    simulator: Simulator, program: MatrixCircuit, claim: Claim, hint: Sequence[int]
) -> list[Check]:
    """The checks of the rounds, for wires that start on the qubits `hint`, or where they end."""
    if claim.correcting and len(claim.rounds) > 1:
        message = (
            "The first round corrects every error at the start, so a state vector cannot show "
            "what the later ones would do. Only a proof can."
        )
        return [Check(name="correction", ok=None, message=message)]
    rng = np.random.default_rng(0)
    encoding = claim.encoding
    readout = claim.by_wire(program.readout)
    homes, start = hint or readout, code_of(claim.prepared)
    ranks = {g.name: (g.level, not g.is_pauli) for g in encoding.stabilizers}
    lowest, counts = _lowest_violated(encoding, ranks)
    measured = {name for record in claim.rounds for name in record.checks}
    tested = [name for name in ranks if name in measured and lowest[name].any()]
    data = _errors([lowest[name] for name in tested], counts, start)
    reports: list[tuple[str, str, float]] = []

    def observe(stretch: Stretch, state: QsimVector) -> None:
        for record in (record for record in claim.rounds if record.key in stretch.readings):
            qubits = dict(zip(record.checks, stretch.readings[record.key], strict=True))
            fired = _lowest_to_fire(state, qubits, ranks)
            reports.extend((record.key, name, found) for name, found in fired.items())

    codes = np.flatnonzero(data)
    amplitudes = np.sqrt(data[codes]) * np.exp(2j * np.pi * rng.random(len(codes)))
    final = simulator.run(placed(codes ^ start, homes), amplitudes, observe)
    if not claim.correcting:
        data = _distribution(final, readout)
    del final
    chances = {name: float(data[row].sum()) for name, row in lowest.items()}
    checks = [_detection_check(reports, chances, tested, hinted=bool(hint))]
    if claim.correcting and (wires := encoding.coherently_corrected):
        flips = placed(1 << np.array(wires), homes)
        final = simulator.run(flips, rng.standard_normal(2 * len(wires)).view(np.complex128))
        checks.append(_correction_check(final, encoding, readout))
    return checks


def _detection_check(
    reports: Iterable[tuple[str, str, float]],
    chances: dict[str, float],
    tested: Iterable[str],
    *,
    hinted: bool,
) -> Check:
    for key, name, found in reports:
        if not abs(found - chances[name]) <= _CHANCE_TOLERANCE:
            message = (
                f"Round {key!r} reports {name} with probability {found:.4f}, "
                f"in a state that violates it with probability {chances[name]:.4f}."
            )
            if hinted:
                return Check(name="detection", ok=False, message=message)
            message += " Without a certificate, the errors may have been put on the wrong qubits."
            return Check(name="detection", ok=None, message=message)
    for name in tested:
        if chances[name] < _LEAST_CHANCE:
            message = f"No error at the start lasts as a violation of {name}. Try a proof."
            return Check(name="detection", ok=None, message=message)
    message = "Each check fires when its stabilizer is violated."
    return Check(name="detection", ok=True, message=message)


def _lowest_violated(encoding: Encoding, ranks: Ranks) -> tuple[dict[str, Where], Indices]:
    """For each state of the data, which stabilizers are its lowest violated, and how many are."""
    shots = bits_of(np.arange(1 << encoding.num_qubits), range(encoding.num_qubits))
    violated = {stabilizer.name: stabilizer.violated(shots) for stabilizer in encoding.stabilizers}
    lowest = {
        name: row & ~np.any([violated[n] for n in ranks if ranks[n] < ranks[name]], axis=0)
        for name, row in violated.items()
    }
    return lowest, np.array(list(violated.values())).sum(axis=0, dtype=np.int16)


def _errors(kinds: Sequence[Where], counts: Indices, start: int) -> NDArray[np.float64]:
    """A distribution of the data with another share for each kind, and few violations besides.

    Half of a share is on the state nearest to the start, which the first gates change the least.
    """
    chances = np.zeros(len(counts))
    for index, kind in enumerate(kinds):
        states, share = np.flatnonzero(kind), 1 + index / len(kinds)
        chances[states[np.bitwise_count(states ^ start).argmin()]] += share
        states = states[counts[states] == counts[states].min()]
        chances[states] += share / len(states)
    chances /= chances.sum()
    return chances


def _distribution(state: QsimVector, qubits: Sequence[int]) -> NDArray[np.float64]:
    """The probability of each value of these qubits, with the first as the lowest bit."""
    width = len(state).bit_length() - 1
    axes = [width - 1 - qubit for qubit in reversed(qubits)]
    squares = np.moveaxis((np.abs(state) ** 2).reshape((2,) * width), axes, range(len(axes)))
    chances = squares.sum(axis=tuple(range(len(axes), width)), dtype=np.float64).ravel()
    return np.asarray(chances / chances.sum())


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
