"""Compiled circuits run in qsim, with states given in the theory's own integer basis."""

import functools
from unittest import mock

import cirq
import numpy as np
import qsimcirq

from cirq_lgt.compiler import autotuner
from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.files import load_device
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.exact import evolve


@functools.lru_cache(maxsize=8)
def _compiler(experiment):
    return Compiler(experiment, load_device(experiment.target.device, experiment.target.gate))


def compiler_for(**keys):
    return _compiler(Experiment.from_keys(**keys))


def barely_tuned(experiment):
    """A compiler that tries only its first options, for tests of physics and not of costs."""
    with mock.patch.object(autotuner._Budget, "is_spent", return_value=True):
        return Compiler(experiment, load_device(experiment.target.device, experiment.target.gate))


def at_dt(compiler, steps, dt, *, whole=True):
    """The circuit for another dt, on the same layout. By default it is the whole unitary."""
    return compiler.compile(schedule_of(compiler.experiment.replace(dt=dt), steps), whole=whole)


def random_state(basis):
    state = np.random.default_rng(3).normal(size=(len(basis), 2)) @ (1, 1j)
    return state / np.linalg.norm(state)


def distance(a, b):
    """Between two states, up to a phase. What has left the physical space counts too."""
    return np.linalg.norm(a * np.exp(1j * np.angle(np.vdot(a, b))) - b) + abs(1 - np.linalg.norm(a))


def after(compiled, encoding, basis, state, *, repeats=1):
    """The physical amplitudes after a circuit, less its preparation, has acted on a state."""
    qubits = [cirq.GridQubit(*at) for at in compiled.certificate.qubits]
    (readout,) = compiled.circuit[-1]
    bits = encoding.encode(basis.occupations, basis.fluxes).astype(np.int64)
    places = 1 << np.arange(len(qubits))[::-1]
    prepared = places[list(compiled.certificate.prepared)].sum()
    starts = bits @ places[: bits.shape[1]] ^ prepared
    ends = bits @ places[[qubits.index(qubit) for qubit in readout.qubits]]
    circuit = cirq.Circuit(cirq.I.on_each(qubits)) + compiled.circuit[:-1]
    simulator = qsimcirq.QSimSimulator(circuit_memoization_size=1)
    odd = (basis.fluxes & 1).astype(int)
    signs = (-1) ** sum(odd[:, a] & odd[:, b] for a, b in encoding.sign)
    for _ in range(repeats):
        vector = np.zeros(2 ** len(qubits), np.complex64)
        vector[starts] = signs * state
        result = simulator.simulate(circuit, qubit_order=qubits, initial_state=vector)
        state = signs * result.final_state_vector[ends]
    return state


def errors_against_exact(compiler, *, time, steps):
    """The distance from exact evolution of a random state, for each even number of steps."""
    basis = PhysicalBasis(compiler.encoding.model)
    state = random_state(basis)
    (exact,) = evolve(basis, state, [time])
    circuits = {n: at_dt(compiler, 2, time / n) for n in steps}
    return [
        distance(after(circuit, compiler.encoding, basis, state, repeats=n // 2), exact)
        for n, circuit in circuits.items()
    ]
