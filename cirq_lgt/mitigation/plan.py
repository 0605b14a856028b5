"""Every circuit that a job holds: the plain ones, and those that serve mitigation."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import cirq

from cirq_lgt.circuits.trotter import prepared_wires
from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.calibration import ADVISED_DURATION_NS
from cirq_lgt.devices.device import Device
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.mitigation import SET, SHOTS_FOR_FOLDING, TWIRLS_FOR_FOLDING
from cirq_lgt.experiment.schedules import UNFOLDED, Role, schedule_of, settings_of
from cirq_lgt.mitigation.decoupling import decouple
from cirq_lgt.mitigation.echo import echo
from cirq_lgt.mitigation.folding import fold
from cirq_lgt.mitigation.layers import is_entangling, with_slots
from cirq_lgt.mitigation.planned import PlannedCircuit
from cirq_lgt.mitigation.shares import shares
from cirq_lgt.mitigation.twirling import twirl

# Enough to see an error rate of 1% ten times, however few shots the other circuits get.
_FEWEST_READOUT_SHOTS = 1000
_EXTRA_SHOTS = 5


def mitigation_plan(
    compiler: Compiler, experiment: Experiment, device: Device
) -> Iterator[PlannedCircuit]:
    """The job's circuits, one at a time, so that a large job need not fit in memory.

    Each measured step and setting has its main circuit, and twirled copies of it and of its
    references, which share the extra shots. Two readout circuits come last.
    """
    settings, mitigate = experiment.mitigation, _mitigates(experiment)
    extra = settings.extra_shots or (_EXTRA_SHOTS if settings.rescaling else 1)
    measured: set[tuple[int, int]] = set()
    for steps, setting in itertools.product(experiment.measure_at, settings_of(experiment)):
        main = _compiled(compiler, experiment, steps, setting, "main")
        measured.update(main.measured)
        yield main
        if not mitigate or not (steps or schedule_of(experiment, steps, setting=setting).stages):
            continue
        originals = _originals(main, compiler, experiment, device)
        for role, shots in shares(list(originals), round(extra * main.shots)).items():
            measured.update(originals[role].measured)
            yield from _copies(replace(originals[role], role=role, shots=shots), experiment, device)
    if mitigate and settings.readout_correction:
        shots = max(experiment.sampling.shots, _FEWEST_READOUT_SHOTS)
        yield from (_readout(sorted(measured), bit, shots) for bit in (0, 1))


def _originals(
    main: PlannedCircuit, compiler: Compiler, experiment: Experiment, device: Device
) -> dict[Role, PlannedCircuit]:
    """For each role that this circuit needs, what is copied."""
    settings = experiment.mitigation
    originals: dict[Role, PlannedCircuit] = {}
    if settings.twirls or settings.dynamical_decoupling:
        originals["twirl"] = main
    if not settings.rescaling:
        return originals
    still = _compiled(compiler, experiment, main.steps, main.setting, "reference")
    originals["reference"] = still
    if not any(map(is_entangling, main.circuit)):
        return originals
    # The measurements of a round cannot be undone.
    if settings.echo and not main.rounds:
        originals["echo"] = _echoed(main, prepared_wires(compiler.encoding, experiment.start))
    folding = settings.folding
    if folding is None:
        is_sharp = settings.twirls >= TWIRLS_FOR_FOLDING and main.shots >= SHOTS_FOR_FOLDING
        lacks_echo = settings.echo and "echo" not in originals
        folding = (is_sharp or lacks_echo) and _may_be_doubled(main.circuit, device)
    if folding:
        originals["folded"] = main
        if "echo" in originals:
            originals["folded-echo"] = originals["echo"]
        else:
            originals["folded-reference"] = still
    return originals


def _echoed(main: PlannedCircuit, ones: Sequence[int]) -> PlannedCircuit:
    qubits = [cirq.GridQubit(*main.measured[wire]) for wire in ones]
    circuit = cirq.Circuit.from_moments(*echo(with_slots(main.circuit), qubits))
    return replace(main, circuit=circuit, certificate=None)


def _may_be_doubled(circuit: cirq.Circuit, device: Device) -> bool:
    """Twirls put pulses in empty moments, so each counts as a moment of the slower gate."""
    slower = max(device.durations.one_qubit_ns, device.durations.two_qubit_ns)
    return device.duration_ns(circuit) + len(circuit) * slower <= ADVISED_DURATION_NS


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
    plain: PlannedCircuit, experiment: Experiment, device: Device
) -> Iterator[PlannedCircuit]:
    settings, is_folded = experiment.mitigation, plain.role in UNFOLDED
    count = max(1, min(settings.twirls, plain.shots))
    slotted = with_slots(plain.circuit) if settings.twirls or is_folded else plain.circuit.moments
    forms = [fold(slotted, other_half=half) for half in (False, True)] if is_folded else [slotted]
    for copy in range(count):
        # A balanced set of twirls needs the same gates, so whole sets take turns at the folds.
        moments = forms[copy // SET % len(forms)]
        if settings.twirls:
            # A copy and its reference get the same Paulis, so that their errors are alike.
            moments = twirl(moments, seed=[experiment.sampling.seed, plain.steps], copy=copy)
        if settings.dynamical_decoupling:
            moments = decouple(moments, device.durations)
        yield replace(
            plain,
            name=f"{plain.name}-{plain.role}-{copy:03d}",
            circuit=cirq.Circuit.from_moments(*moments),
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
