"""Compiled circuits to validate, and ways to break them."""

import functools
import math
from dataclasses import dataclass, replace

import cirq
import numpy as np

from cirq_lgt.compiler.compiler import CompiledCircuit, Compiler
from cirq_lgt.devices.device import Device
from cirq_lgt.devices.files import load_device
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.validation.check import check_circuit
from tests.compiler.evolving import at_dt

METHODS = ("state vector", "proof")


@dataclass(frozen=True)
class Case:
    experiment: Experiment
    device: Device
    compiler: Compiler
    compiled: CompiledCircuit

    @property
    def circuit(self):
        return self.compiled.circuit

    def check(self, method="auto", **changes):
        """The verdict, with any of `check_circuit`'s arguments changed, or what they rest on."""
        keys = {key: changes.pop(key) for key in ("model", "evolution", "dt") if key in changes}
        experiment = self.experiment.replace(**keys)
        schedule = schedule_of(experiment, changes.pop("steps", self.compiled.steps))
        arguments = {
            "circuit": self.circuit,
            "encoding": self.compiler.encoding,
            "device": self.device,
            "schedule": replace(schedule, start=changes.pop("start", schedule.start)),
            "correcting": experiment.evolution.coherent_correction,
            "data": self.compiled.data,
            "rounds": self.compiled.rounds,
            "certificate": self.compiled.certificate,
        }
        return check_circuit(**arguments | changes, method=method)

    def at(self, steps, dt=None, *, whole=False):
        dt = self.experiment.evolution.dt if dt is None else dt
        return replace(self, compiled=at_dt(self.compiler, steps, dt, whole=whole))


@functools.cache
def compiled_case(**keys):
    experiment = Experiment.from_keys(**{"steps": 2} | keys)
    device = load_device(experiment.target.device, experiment.target.gate)
    compiler = Compiler(experiment, device)
    return Case(experiment, device, compiler, compiler.circuit(experiment.evolution.steps))


def unmet(verdict):
    return {check.name for check in verdict.problems}


def outcome_chances(circuit):
    """The distribution of the data, from Cirq's own simulator."""
    measured = circuit[-1].operations[0].qubits
    order = [*measured, *sorted(circuit.all_qubits() - set(measured))]
    state = circuit[:-1].final_state_vector(qubit_order=order)
    return (np.abs(state.reshape(2 ** len(measured), -1)) ** 2).sum(axis=1)


def gates_of(circuit, size):
    """Each (moment, operation) with a unitary on so many qubits."""
    return [
        (index, op)
        for index, moment in enumerate(circuit)
        for op in moment
        if len(op.qubits) == size
        and not isinstance(op.gate, cirq.MeasurementGate | cirq.ResetChannel)
    ]


def without(circuit, index, op):
    changed = circuit.copy()
    changed[index] = circuit[index].without_operations_touching(op.qubits)
    return changed


def inserted(circuit, index, *ops):
    """The circuit with a new moment for each operation."""
    return cirq.Circuit.from_moments(*circuit[:index], *map(cirq.Moment, ops), *circuit[index:])


def _pick(rng, items):
    return items[rng.integers(len(items))]


def drop_gate(case, rng):
    return {"circuit": without(case.circuit, *_pick(rng, gates_of(case.circuit, 2)))}


def move_gate(case, rng):
    """To another coupler of the circuit, or up to six moments along."""
    gates = gates_of(case.circuit, 2)
    index, op = _pick(rng, gates)
    circuit = without(case.circuit, index, op)
    if rng.integers(2):
        others = [other for _, other in gates if set(other.qubits) != set(op.qubits)]
        return {"circuit": inserted(circuit, index, _pick(rng, others))}
    target = index + _pick(rng, [-6, -4, -2, 2, 4, 6])
    return {"circuit": inserted(circuit, min(max(target, 0), len(circuit) - 1), op)}


def turn_angle(case, rng, radians=0.05):
    index, op = _pick(rng, gates_of(case.circuit, 1))
    names = "x_exponent", "z_exponent", "axis_phase_exponent"
    exponents = {name: getattr(op.gate, name) for name in names}
    exponents[_pick(rng, names)] += radians / math.pi
    circuit = without(case.circuit, index, op)
    circuit[index] += cirq.PhasedXZGate(**exponents).on(*op.qubits)
    return {"circuit": circuit}


def swap_labels(case, rng):
    data = list(case.compiled.data)
    a, b = rng.choice(len(data), 2, replace=False)
    data[a], data[b] = data[b], data[a]
    return {"data": data}


FAULTS = (drop_gate, move_gate, turn_angle, swap_labels)
