"""The verdict on one circuit: the device's checks, and its physics by the cheaper method."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import cirq

from cirq_lgt.certificate import Certificate, RoundRecord
from cirq_lgt.devices.device import Device
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.parsing.scalars import as_choice
from cirq_lgt.theory.schedule import Schedule
from cirq_lgt.validation.claim import TOLERANCE, Claim
from cirq_lgt.validation.echo import echo_check
from cirq_lgt.validation.hardware import device_checks, device_warnings, inverts_data, label_check
from cirq_lgt.validation.program import ONE, MatrixCircuit, UnreadableError, read_program, runs_of
from cirq_lgt.validation.proof import chain as proof
from cirq_lgt.validation.state_vector import comparison as state_vector
from cirq_lgt.validation.verdict import Check, CircuitVerdict

METHODS = ("auto", state_vector.METHOD, proof.METHOD)
_INSPECTION = "inspection"
# A state vector reports more than a proof does, so it is worth this much more time.
_SPARE_SECONDS = 0.2
_LONGEST_UNASKED_SECONDS = 600
_ANNOUNCED_SECONDS = 10


def check_circuit(
    circuit: cirq.AbstractCircuit,
    *,
    encoding: Encoding,
    device: Device,
    schedule: Schedule,
    data: Iterable[str],
    rounds: Iterable[RoundRecord] = (),
    correcting: bool = False,
    certificate: Certificate | None = None,
    method: str = "auto",
    is_echo: bool = False,
) -> CircuitVerdict:
    """Whether a native circuit runs on the device and carries out the schedule.

    Args:
        data: The label of each bit of the "data" measurement.
        rounds: The stabilizer rounds, earliest first.
        correcting: Whether they undo the bit flips that they find.
        certificate: The compiler's account of the circuit. It is checked, never trusted.
        method: "state vector", "proof", or "auto" for the cheaper. A circuit that "auto" cannot
            prove goes to the state vector, if that is within reach.
        is_echo: Whether its gates must all cancel, which takes neither method to show.

    Raises:
        TooLargeError: A state vector was asked for, and does not fit in memory.
    """
    method = str(as_choice(method, "method", METHODS))
    claim = Claim(
        encoding=encoding,
        schedule=schedule,
        data=tuple(data),
        rounds=tuple(rounds),
        correcting=correcting,
    )
    try:
        program = read_program(circuit)
    except UnreadableError as error:
        return _on_device(circuit, device, _inspected("structure", False, str(error)))
    labels = label_check(program, claim)
    verdict = CircuitVerdict(method=_INSPECTION, checks=())
    if labels.ok and is_echo:
        verdict = replace(verdict, checks=(echo_check(program, claim),))
    elif labels.ok:
        verdict = _physics(program, claim, certificate, method)
    return _on_device(circuit, device, replace(verdict, checks=(labels, *verdict.checks)))


def check_readout_circuit(
    circuit: cirq.AbstractCircuit,
    *,
    device: Device,
    prepared: Sequence[int],
    measured: Iterable[Sequence[int]],
) -> CircuitVerdict:
    """Whether a circuit sets the qubits at `measured` to the bits `prepared`, and reads them."""
    try:
        verdict = _preparation(read_program(circuit), prepared, measured)
    except UnreadableError as error:
        verdict = _inspected("structure", False, str(error))
    if verdict.passed and inverts_data(circuit):
        message = "It inverts readings, so its qubits do not hold the bits that it calibrates."
        verdict = _inspected("preparation", False, message)
    return _on_device(circuit, device, verdict)


def _on_device(
    circuit: cirq.AbstractCircuit, device: Device, verdict: CircuitVerdict
) -> CircuitVerdict:
    checks = device_checks(circuit, device)
    warnings = (*device_warnings(circuit, checks), *verdict.warnings)
    return replace(verdict, checks=(*checks, *verdict.checks), warnings=warnings)


def _inspected(name: str, ok: bool | None, message: str) -> CircuitVerdict:
    return CircuitVerdict(method=_INSPECTION, checks=(Check(name=name, ok=ok, message=message),))


def _physics(
    program: MatrixCircuit, claim: Claim, certificate: Certificate | None, method: str
) -> CircuitVerdict:
    if method == proof.METHOD:
        return proof.check_proof(program, claim, certificate)
    if method == "auto":
        seconds = state_vector.state_vector_seconds(program, claim)
        # A state vector only samples the errors that rounds must find. A proof covers them all.
        if claim.rounds or seconds > proof.proof_seconds(program) + _SPARE_SECONDS:
            verdict = proof.check_proof(program, claim, certificate)
            if verdict.passed:
                return verdict
            if seconds > _LONGEST_UNASKED_SECONDS:
                return replace(verdict, checks=(*verdict.checks, _out_of_reach(program, seconds)))
        if seconds > _ANNOUNCED_SECONDS:
            logging.getLogger("cirq_lgt").warning(
                "A circuit could not be proved. Its state vector takes about %.0f s.", seconds
            )
    return state_vector.check_state_vector(program, claim, _homes(program, claim, certificate))


def _out_of_reach(program: MatrixCircuit, seconds: float) -> Check:
    message = f"A state vector of {len(program.qubits)} qubits does not fit in memory."
    if math.isfinite(seconds):
        message = f"It would take about {seconds / 60:.0f} minutes. Ask for that method by name."
    return Check(name=state_vector.METHOD, ok=None, message=message)


def _homes(program: MatrixCircuit, claim: Claim, certificate: Certificate | None) -> list[int]:
    """The qubit on which the certificate says that each data wire starts, if that can be so."""
    numbers = {qubit: number for number, qubit in enumerate(program.qubits)}
    places = certificate.qubits[: len(claim.data)] if certificate else ()
    homes = [numbers[qubit] for at in places if (qubit := cirq.GridQubit(*at)) in numbers]
    return homes if len(set(homes)) == len(claim.data) else []


def _preparation(
    program: MatrixCircuit, prepared: Sequence[int], measured: Iterable[Sequence[int]]
) -> CircuitVerdict:
    qubits = [cirq.GridQubit(*at) for at in measured]
    if [program.qubits[at] for at in program.readout] != qubits or len(prepared) != len(qubits):
        return _inspected("readout labels", False, "It reads other qubits than the job lists.")
    if set(program.readings) != {"data"} or not set(prepared) <= {0, 1}:
        return _inspected("readout labels", False, 'It must read only "data", listed as 0s and 1s.')
    runs, gates = runs_of(program.stretches[0].steps)
    if runs or len(program.stretches) > 1:
        return _inspected("preparation", None, "It must be one-qubit gates and one measurement.")
    pairs = zip(program.readout, prepared, strict=True)
    chance = math.prod(float(abs(gates.get(at, ONE)[int(bit), 0])) ** 2 for at, bit in pairs)
    message = f"It gives the listed bits with probability {chance:.7f}."
    check = Check(name="preparation", ok=chance >= 1 - TOLERANCE, value=chance, message=message)
    return CircuitVerdict(method=_INSPECTION, checks=(check,))
