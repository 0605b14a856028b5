"""Every circuit that a job holds: the plain ones, and those that serve mitigation."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import cirq

from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.device import Device
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.schedules import Role, schedule_of, settings_of
from cirq_lgt.mitigation.decoupling import decouple
from cirq_lgt.mitigation.layers import with_slots
from cirq_lgt.mitigation.planned import PlannedCircuit
from cirq_lgt.mitigation.twirling import twirl

# Enough to see an error rate of 1% ten times, however few shots the other circuits get.
_FEWEST_READOUT_SHOTS = 1000


def mitigation_plan(
    compiler: Compiler, experiment: Experiment, device: Device
) -> Iterator[PlannedCircuit]:
    """The job's circuits, one at a time, so that a large job need not fit in memory.

    Each measured step and setting has its main circuit, copies of that, and copies of its
    reference. Each of the three gets the experiment's number of shots. Two readout circuits
    come last.
    """
    settings, mitigate = experiment.mitigation, _mitigates(experiment)
    measured: set[tuple[int, int]] = set()
    for steps, setting in itertools.product(experiment.measure_at, settings_of(experiment)):
        acts = steps or schedule_of(experiment, steps, setting=setting).stages
        main = _compiled(compiler, experiment, steps, setting, "main")
        measured.update(main.measured)
        yield main
        if mitigate and acts and (settings.twirls or settings.dynamical_decoupling):
            yield from _copies(main, "twirl", experiment, device)
        if mitigate and acts and settings.rescaling:
            reference = _compiled(compiler, experiment, steps, setting, "reference")
            measured.update(reference.measured)
            yield from _copies(reference, "reference", experiment, device)
    if mitigate and settings.readout_correction:
        shots = max(experiment.sampling.shots, _FEWEST_READOUT_SHOTS)
        yield from (_readout(sorted(measured), bit, shots) for bit in (0, 1))


def _mitigates(experiment: Experiment) -> bool:
    if experiment.mitigation.mitigate is not None:
        return experiment.mitigation.mitigate
    return experiment.sampling.noise and not experiment.target.device.startswith("grid:")


def _compiled(
    compiler: Compiler, experiment: Experiment, steps: int, setting: str, role: Role
) -> PlannedCircuit:
    compiled = compiler.compile(
        schedule_of(experiment, steps, setting=setting), still=role == "reference"
    )
    (readout,) = (op for op in compiled.circuit[-1] if cirq.measurement_key_names(op) == {"data"})
    return PlannedCircuit(
        name=f"step-{steps:03d}-{setting}".rstrip("-"),
        circuit=compiled.circuit,
        role="main",
        shots=experiment.sampling.shots,
        data=tuple(compiled.data),
        measured=tuple((q.row, q.col) for q in readout.qubits if isinstance(q, cirq.GridQubit)),
        steps=steps,
        setting=setting,
        dt=0.0 if role == "reference" else experiment.evolution.dt,
        start=experiment.start,
        rounds=compiled.rounds,
        certificate=compiled.certificate,
    )


def _copies(
    plain: PlannedCircuit, role: Role, experiment: Experiment, device: Device
) -> Iterator[PlannedCircuit]:
    settings = experiment.mitigation
    count = max(1, min(settings.twirls, plain.shots))
    slotted = with_slots(plain.circuit) if settings.twirls else plain.circuit.moments
    for copy in range(count):
        moments = slotted
        if settings.twirls:
            # A copy and its reference get the same Paulis, so that their errors are alike.
            moments = twirl(moments, seed=[experiment.sampling.seed, plain.steps], copy=copy)
        if settings.dynamical_decoupling:
            moments = decouple(moments, device.durations)
        yield replace(
            plain,
            name=f"{plain.name}-{role}-{copy:03d}",
            circuit=cirq.Circuit.from_moments(*moments),
            role=role,
            shots=len(range(copy, plain.shots, count)),
        )


def _readout(measured: Sequence[tuple[int, int]], bit: int, shots: int) -> PlannedCircuit:
    qubits = [cirq.GridQubit(*at) for at in measured]
    flip = cirq.PhasedXZGate(x_exponent=1.0, z_exponent=0.0, axis_phase_exponent=0.0)
    return PlannedCircuit(
        name=f"readout-{bit}",
        circuit=cirq.Circuit(flip.on_each(qubits) if bit else [], cirq.measure(qubits, key="data")),
        role="readout",
        shots=shots,
        data=tuple(f"qubit {row} {col}" for row, col in measured),
        measured=tuple(measured),
        prepared=(bit,) * len(qubits),
    )
