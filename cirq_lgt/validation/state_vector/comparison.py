"""Validation by running the native circuit in qsim, from its start."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.arrays import Indices
from cirq_lgt.simulation.kernel import QsimVector, matrix_seconds
from cirq_lgt.simulation.memory import fits, require_memory
from cirq_lgt.theory.exact import evolution_seconds
from cirq_lgt.validation.claim import TOLERANCE, Claim
from cirq_lgt.validation.program import MatrixCircuit, Stretch
from cirq_lgt.validation.state_vector.detection import detection_checks
from cirq_lgt.validation.state_vector.expected import expected
from cirq_lgt.validation.state_vector.vectors import (
    Simulator,
    StateVector,
    bits_of,
    halves,
    placed,
    weight,
)
from cirq_lgt.validation.verdict import Check, CircuitVerdict

METHOD = "state vector"
# The start, qsim's copy of it, and room for sums over parts of it.
_COPIES = 4
_CHUNK = 1 << 18
# The most probability, in all, of the amplitudes that are skipped as rounding errors.
_FLOOR = 1e-9
# The most that a gate in single precision moves a state, if all roundings point the same way.
_ROUNDING = 1e-7


def state_vector_seconds(program: MatrixCircuit, claim: Claim) -> float:
    """Roughly what `check_state_vector` takes: infinite if it would not fit in memory."""
    width = len(program.qubits)
    if not fits(width, copies=_COPIES):
        return math.inf
    passes = program.two_qubit_gates + 30 + 10 * sum(len(r.checks) for r in claim.rounds)
    runs = 1 + bool(claim.rounds) * (1 + claim.correcting)
    exact = evolution_seconds(claim.encoding.model, factors=claim.schedule.factors)
    return runs * passes * matrix_seconds(width, 2) + exact


def check_state_vector(
    program: MatrixCircuit, claim: Claim, hint: Sequence[int] = ()
) -> CircuitVerdict:
    """Judges the circuit by the distribution of its shots, whatever gates it uses.

    Args:
        hint: The qubit on which each wire starts, if that is known. Gates may move wires about.
    """
    require_memory(len(program.qubits), copies=_COPIES, purpose="A state vector of")
    exact = expected(claim.encoding, claim.schedule)
    simulator = Simulator(program)
    found, astray = _outcome(simulator, program, claim, exact.codes)
    checks = [_fidelity_check(found, exact.amplitudes, program), *_stray_checks(claim, astray)]
    if claim.rounds and all(check.ok for check in checks):
        checks += detection_checks(simulator, program, claim, hint)
    return CircuitVerdict(method=METHOD, checks=tuple(checks))


def _outcome(
    simulator: Simulator, program: MatrixCircuit, claim: Claim, codes: Indices
) -> tuple[StateVector, defaultdict[str, float]]:
    """The amplitudes on physical states, and the probability of each way to go astray."""
    astray: defaultdict[str, float] = defaultdict(float)

    def observe(stretch: Stretch, state: QsimVector) -> None:
        if stretch is not program.stretches[-1]:
            _expect_quiet(stretch, state, astray)

    state = simulator.run(np.zeros(1, np.int64), np.ones(1, complex), observe)
    physical = placed(codes, claim.by_wire(program.readout))
    found = state[physical].astype(np.complex128)
    state[physical] = 0
    outside = weight(state)
    # Rounding changes the norm by more than the tolerance, but hardly the direction.
    total = weight(found) + outside or 1.0
    for first in range(0, len(state) if outside > _FLOOR else 0, _CHUNK):
        chances = np.abs(state[first : first + _CHUNK]).astype(np.float64) ** 2 / total
        seen = np.flatnonzero(chances > _FLOOR / len(state))
        for name, where in _faults(first + seen, program, claim).items():
            astray[name] += float(chances[seen][where].sum())
    return found / math.sqrt(total), astray


def _faults(indices: Indices, program: MatrixCircuit, claim: Claim) -> dict[str, NDArray[np.bool_]]:
    shots = bits_of(indices, claim.by_wire(program.readout))
    faults = {g.name: g.violated(shots) for g in claim.encoding.stabilizers}
    faults["leakage"] = ~claim.encoding.is_physical(shots)
    others = indices & ~sum(1 << qubit for qubit in program.readout)
    faults["ancillas"] = others != 0
    readings = program.stretches[-1].readings.values()
    faults["rounds"] = others & sum(1 << qubit for at in readings for qubit in at) != 0
    return faults


def _expect_quiet(stretch: Stretch, state: QsimVector, astray: defaultdict[str, float]) -> None:
    """On physical states every check reads 0, and a reset has nothing to forget."""
    total = weight(state) or 1.0
    measured = {qubit for qubits in stretch.readings.values() for qubit in qubits}
    for qubit in stretch.resets - measured:
        astray["ancillas"] += min(map(weight, halves(state, qubit))) / total
    for qubit in measured:
        _, fired = halves(state, qubit)
        astray["rounds"] += weight(fired) / total
        fired[...] = 0


def _fidelity_check(found: StateVector, wanted: StateVector, program: MatrixCircuit) -> Check:
    """No shot shows a phase, so only the sizes of the amplitudes must agree.

    A stray rotation may go mostly into the phases. So unless those agree too, the sizes may differ
    by no more than qsim's rounding.
    """
    value = min(1.0, float(np.abs(wanted) @ np.abs(found)) ** 2)
    distance = float(np.linalg.norm(np.abs(found) - np.abs(wanted)))
    limit = _ROUNDING * (program.two_qubit_gates + len(program.qubits))
    if abs(np.vdot(wanted, found)) ** 2 >= 1 - TOLERANCE or limit**2 > TOLERANCE:
        limit = math.sqrt(TOLERANCE)
    message = (
        f"From the job's start, its shots have a fidelity of {value:.7f} to the Trotter product's. "
        f"The amplitudes' sizes are off by {distance:.2g}, and the limit is {limit:.2g}."
    )
    ok = value >= 1 - TOLERANCE and distance <= limit
    return Check(name="fidelity", ok=ok, value=value, message=message)


def _stray_checks(claim: Claim, astray: defaultdict[str, float]) -> list[Check]:
    events = {"leakage": "The data break the Gauss law", "ancillas": "An ancilla does not end in 0"}
    if claim.rounds:
        events["rounds"] = "A stabilizer round fires on a physical state"
    checks = []
    for name, event in events.items():
        chance = astray[name]
        message = f"{event} with probability {chance:.2g}; the limit is {TOLERANCE:g}."
        checks.append(Check(name=name, ok=chance <= TOLERANCE, value=chance, message=message))
    for stabilizer in claim.encoding.stabilizers:
        chance = astray[stabilizer.name]
        mean = 1 - 2 * chance
        name, message = f"stabilizer {stabilizer.name}", f"Its expectation is {mean:.7f}."
        checks.append(Check(name=name, ok=chance <= TOLERANCE, value=mean, message=message))
    return checks
