"""Validation by running the native circuit in qsim, from its start and from a random state."""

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
from cirq_lgt.validation.claim import TOLERANCE, UNSEEN_PHASES, Claim
from cirq_lgt.validation.program import MatrixCircuit, Stretch
from cirq_lgt.validation.state_vector.detection import detection_checks
from cirq_lgt.validation.state_vector.expected import Evolved, Expected, expected, readout_phases
from cirq_lgt.validation.state_vector.vectors import (
    Amplitudes,
    Simulator,
    bits_of,
    code_of,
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


def state_vector_seconds(program: MatrixCircuit, claim: Claim) -> float:
    """Roughly what `check_state_vector` takes: infinite if it would not fit in memory."""
    width = len(program.qubits)
    if not fits(width, copies=_COPIES):
        return math.inf
    passes = program.two_qubit_gates + 30 + 10 * sum(len(r.checks) for r in claim.rounds)
    runs = 2 + bool(claim.rounds) * (1 + claim.correcting)
    exact = evolution_seconds(claim.encoding.model, factors=2 * claim.schedule.factors)
    return runs * passes * matrix_seconds(width, 2) + exact


def check_state_vector(
    program: MatrixCircuit, claim: Claim, hint: Sequence[int] = ()
) -> CircuitVerdict:
    """Judges the circuit by what it does to two states, whatever gates it uses.

    Args:
        hint: The qubit on which each wire probably starts. Gates may move wires about.
    """
    require_memory(len(program.qubits), copies=_COPIES, purpose="A state vector of")
    exact = expected(claim.encoding, claim.schedule)
    bench = _Bench(program, claim, exact)
    homes = list(hint or bench.readout)
    own = bench.attempt(exact.start, homes)
    random = bench.attempt(exact.superposition, homes)
    if _agree(np.abs(own.found), np.abs(exact.start.after)) and not _agree(
        np.abs(random.found), np.abs(exact.superposition.after)
    ):
        inferred = bench.infer_homes()
        if inferred != homes:
            other = bench.attempt(exact.superposition, inferred)
            if _agree(other.found, exact.superposition.after):
                homes, random = inferred, other

    warnings = []
    phases: Amplitudes | float = 1.0
    if not _agree(random.found, exact.superposition.after):
        fitted = readout_phases(exact.codes, random.found, exact.superposition.after)
        if _agree(random.found, exact.superposition.after * fitted):
            phases = fitted
            warnings.append(UNSEEN_PHASES)
    checks = [
        _fidelity_check("fidelity", own.found, exact.start.after * phases, "the job's start"),
        _fidelity_check(
            "fidelity from a superposition",
            random.found,
            exact.superposition.after * phases,
            "a random superposition of physical states",
        ),
        *_stray_checks(claim, own, random),
    ]
    if claim.rounds and all(check.ok for check in checks):
        checks += detection_checks(bench.simulator, program, claim, homes)
    return CircuitVerdict(method=METHOD, checks=tuple(checks), warnings=tuple(warnings))


class _Outcome:
    """The amplitudes `found` on physical states, and the probability of each way to go astray."""

    def __init__(self) -> None:
        self.found: Amplitudes = np.zeros(0, complex)
        self.astray: defaultdict[str, float] = defaultdict(float)


class _Bench:
    def __init__(self, program: MatrixCircuit, claim: Claim, exact: Expected) -> None:
        self._program, self._encoding, self._exact = program, claim.encoding, exact
        self._prepared = code_of(claim.prepared)
        self.simulator = Simulator(program)
        self.readout = claim.by_wire(program.readout)
        self._physical = placed(exact.codes, self.readout)

    def attempt(self, trial: Evolved, homes: Sequence[int]) -> _Outcome:
        """The circuit begins by flipping the start's bits, so they are flipped beforehand."""
        outcome = _Outcome()

        def observe(stretch: Stretch, state: QsimVector) -> None:
            if stretch is not self._program.stretches[-1]:
                _expect_quiet(stretch, state, outcome.astray)

        support = np.flatnonzero(trial.before)
        indices = placed(self._exact.codes[support] ^ self._prepared, homes)
        state = self.simulator.run(indices, trial.before[support], observe)
        found = state[self._physical].astype(np.complex128)
        state[self._physical] = 0
        outside = weight(state)
        # Rounding changes the norm by more than the tolerance, but hardly the direction.
        total = weight(found) + outside or 1.0
        outcome.found = found / math.sqrt(total)
        for first in range(0, len(state) if outside > _FLOOR else 0, _CHUNK):
            chances = np.abs(state[first : first + _CHUNK]).astype(np.float64) ** 2 / total
            seen = np.flatnonzero(chances > _FLOOR / len(state))
            for name, where in self._faults(first + seen).items():
                outcome.astray[name] += float(chances[seen][where].sum())
        return outcome

    def _faults(self, indices: Indices) -> dict[str, NDArray[np.bool_]]:
        shots = bits_of(indices, self.readout)
        faults = {g.name: g.violated(shots) for g in self._encoding.stabilizers}
        faults["leakage"] = ~self._encoding.is_physical(shots)
        others = indices & ~sum(1 << qubit for qubit in self.readout)
        faults["ancillas"] = others != 0
        readings = self._program.stretches[-1].readings.values()
        faults["rounds"] = others & sum(1 << qubit for at in readings for qubit in at) != 0
        return faults

    def infer_homes(self) -> list[int]:
        """Runs the wanted result backwards, and knows each wire by its probability of being 1."""
        from scipy.optimize import linear_sum_assignment

        before, after = self._exact.superposition
        state = self.simulator.run_backwards(self._physical, after)
        found = np.array([weight(halves(state, q)[1]) for q in range(self.simulator.width)])
        flipped = self._exact.codes ^ self._prepared
        wanted = [weight(before[flipped >> wire & 1 == 1]) for wire in range(len(self.readout))]
        distances = np.abs(np.subtract.outer(wanted, found / weight(state)))
        # Wires that are equal in every physical state cannot be told apart, and stay in place.
        distances[range(len(wanted)), self.readout] -= TOLERANCE
        return list(map(int, linear_sum_assignment(distances)[1]))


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


def _fidelity(found: Amplitudes, wanted: Amplitudes) -> float:
    return min(1.0, float(abs(np.vdot(wanted, found))) ** 2)


def _agree(found: Amplitudes, wanted: Amplitudes) -> bool:
    return _fidelity(found, wanted) >= 1 - TOLERANCE


def _fidelity_check(name: str, found: Amplitudes, wanted: Amplitudes, origin: str) -> Check:
    value = _fidelity(found, wanted)
    message = (
        f"From {origin}, the fidelity to the Trotter product is {value:.7f}; "
        f"it must be {1 - TOLERANCE:.6f} or more."
    )
    return Check(name=name, ok=value >= 1 - TOLERANCE, value=value, message=message)


def _stray_checks(claim: Claim, *outcomes: _Outcome) -> list[Check]:
    """Each reports the worst of the outcomes."""
    events = {"leakage": "The data break the Gauss law", "ancillas": "An ancilla does not end in 0"}
    if claim.rounds:
        events["rounds"] = "A stabilizer round fires on a physical state"
    checks = []
    for name, event in events.items():
        chance = max(outcome.astray[name] for outcome in outcomes)
        message = f"{event} with probability {chance:.2g}; the limit is {TOLERANCE:g}."
        checks.append(Check(name=name, ok=chance <= TOLERANCE, value=chance, message=message))
    for stabilizer in claim.encoding.stabilizers:
        chance = max(outcome.astray[stabilizer.name] for outcome in outcomes)
        mean = 1 - 2 * chance
        name, message = f"stabilizer {stabilizer.name}", f"Its expectation is {mean:.7f}."
        checks.append(Check(name=name, ok=chance <= TOLERANCE, value=mean, message=message))
    return checks
