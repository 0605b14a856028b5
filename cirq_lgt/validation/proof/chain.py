"""Validation at any size, by checking every link of the chain that a certificate suggests.

native circuit = skeleton = blocks, then a permutation = Trotter product, from start to readout
"""

from __future__ import annotations

import math

import cirq

from cirq_lgt.certificate import Certificate, Segment, SkeletonGate
from cirq_lgt.validation.claim import TOLERANCE, Claim, UnprovedError
from cirq_lgt.validation.program import MatrixCircuit, Stretch
from cirq_lgt.validation.proof.factors import FactorProof
from cirq_lgt.validation.proof.lowering import Lowering
from cirq_lgt.validation.proof.rotations import skeleton_error
from cirq_lgt.validation.verdict import Check, CircuitVerdict

METHOD = "proof"
_SECONDS_PER_GATE = 1e-4


def proof_seconds(program: MatrixCircuit) -> float:
    """Roughly what `check_proof` takes."""
    return _SECONDS_PER_GATE * program.two_qubit_gates


def check_proof(
    program: MatrixCircuit, claim: Claim, certificate: Certificate | None
) -> CircuitVerdict:
    """A pass is exact up to rounding. Where the proof breaks off, the circuit is not verified."""
    try:
        if certificate is None:
            raise UnprovedError("The circuit has no certificate to prove it from.")
        return _prove(program, claim, certificate)
    except UnprovedError as error:
        message = str(error)
    except MemoryError:
        message = "The proof needs more memory than it may take."
    return CircuitVerdict(method=METHOD, checks=(Check(name="proof", ok=None, message=message),))


def _prove(program: MatrixCircuit, claim: Claim, certificate: Certificate) -> CircuitVerdict:
    stretches = _on_positions(program, certificate)
    width = len(certificate.qubits)
    if width < len(claim.data) or not all(_is_sound(s, width) for s in certificate.segments):
        raise UnprovedError("The certificate is damaged. Compile the job again.")
    error = Lowering(stretches, certificate, claim.prepared).error
    positions = tuple(range(width))
    for segment in certificate.segments:
        error += skeleton_error(segment, positions)
        positions = segment.positions
    factors = FactorProof(stretches, certificate, claim)
    error += factors.error
    if not error**2 <= TOLERANCE:
        raise UnprovedError(f"Rounding errors add up to {error:.1g}, too much for a proof.")
    if factors.mislabelled:
        message = f"The qubit that is read as {factors.mislabelled[0]!r} holds something else."
        return CircuitVerdict(
            method=METHOD, checks=(Check(name="readout order", ok=False, message=message),)
        )
    findings = {
        "fidelity": (1 - error**2, "Its shots are those of the Trotter product."),
        "leakage": (error**2, "The Gauss law is kept."),
        "ancillas": (error**2, "Every ancilla ends in 0."),
    }
    if claim.rounds:
        findings["rounds"] = error**2, "Each check measures its stabilizer, on any state."
    for stabilizer in claim.encoding.stabilizers:
        findings[f"stabilizer {stabilizer.name}"] = 1 - 2 * error**2, "It holds at the readout."
    checks = (Check(name=n, ok=True, value=v, message=m) for n, (v, m) in findings.items())
    return CircuitVerdict(method=METHOD, checks=tuple(checks))


def _on_positions(program: MatrixCircuit, certificate: Certificate) -> list[Stretch]:
    """The program's stretches, with the certificate's numbers for the qubits."""
    numbers: dict[cirq.Qid, int] = {
        cirq.GridQubit(*at): position for position, at in enumerate(certificate.qubits)
    }
    for qubit in program.qubits:
        if qubit not in numbers:
            raise UnprovedError(f"The circuit uses {qubit}, and its certificate does not.")
    if len(program.stretches) != len(certificate.segments):
        raise UnprovedError(
            f"The circuit has {len(program.stretches)} moments of measurements, and its "
            f"certificate has {len(certificate.segments)}."
        )
    position = [numbers[qubit] for qubit in program.qubits].__getitem__
    return [
        Stretch(
            steps=[(tuple(map(position, at)), matrix) for at, matrix in stretch.steps],
            readings={key: tuple(map(position, at)) for key, at in stretch.readings.items()},
            resets=set(map(position, stretch.resets)),
        )
        for stretch in program.stretches
    ]


def _is_sound(segment: Segment, width: int) -> bool:
    """Whether a segment means anything at all."""

    def is_gate(gate: SkeletonGate) -> bool:
        return (
            len(gate.paulis) == len(gate.positions) == len(set(gate.positions)) in (1, 2)
            and set(gate.paulis) <= set("XYZ")
            and all(0 <= position < width for position in gate.positions)
            and math.isfinite(gate.angle)
        )

    return (
        sorted(segment.positions) == list(range(width))
        and all(map(is_gate, set(segment.skeleton)))
        and all(
            0 <= x | z < 1 << width and math.isfinite(angle) and math.isfinite(block.time)
            for block in segment.blocks
            for x, z, angle in block.rotations
        )
    )
