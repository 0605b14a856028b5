"""Whole experiments as native circuits: their values in qsim, their proofs and their faults."""

from dataclasses import replace

import cirq
import numpy as np
import pytest
import qsimcirq

from cirq_lgt.analysis.quantities import Quantities
from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.files import load_device
from cirq_lgt.encoding.encodings import ENCODINGS, Encoding
from cirq_lgt.experiment.schedules import preparation_of, schedule_of, settings_of
from cirq_lgt.theory.schedule import Factor
from cirq_lgt.validation.check import check_circuit
from cirq_lgt.validation.state_vector.vectors import bits_of
from tests.compiler.evolving import barely_tuned
from tests.published.cases import NAMES, ROW_OF, assert_values, experiment_of, farrell
from tests.validation.cases import gates_of, inserted

# Each experiment in two encodings, and each encoding at least twice. The benchmark has them all.
CASES = [(name, ENCODINGS[(i + shift) % 6]) for i, name in enumerate(NAMES, 1) for shift in (0, 3)]


def verdict_on(compiler, device, schedule, compiled, method):
    return check_circuit(
        compiled.circuit,
        encoding=compiler.encoding,
        device=device,
        schedule=schedule,
        data=compiled.data,
        rounds=compiled.rounds,
        certificate=compiled.certificate,
        method=method,
    )


def means_in_qsim(compiled, encoding, features):
    (readout,) = compiled.circuit[-1]
    others = sorted(compiled.circuit.all_qubits() - set(readout.qubits))
    order = [*others, *reversed(readout.qubits)]
    circuit = cirq.Circuit(cirq.I.on_each(order)) + compiled.circuit[:-1]
    state = qsimcirq.QSimSimulator().simulate(circuit, qubit_order=order).final_state_vector
    seen = np.flatnonzero(np.abs(state) > 1e-5)
    configurations = encoding.decode(bits_of(seen, range(encoding.num_qubits)))
    chances = np.abs(state[seen].astype(complex)) ** 2
    return features.average(features.features, *configurations, chances / chances.sum())


def check_compiled_values(name, encoding):
    experiment = experiment_of(ROW_OF[name], encoding=encoding, device="grid:6x6")
    device = load_device("grid:6x6")
    compiler, quantities, means = barely_tuned(experiment), Quantities(experiment), {}
    for setting, features in quantities.features.items():
        schedule = schedule_of(experiment, 4, setting=setting)
        compiled = compiler.compile(schedule)
        verdict = verdict_on(compiler, device, schedule, compiled, "proof")
        assert verdict.passed, (setting, verdict)
        means[setting] = means_in_qsim(compiled, compiler.encoding, features)
    assert_values(quantities, quantities.derive(means), ROW_OF[name]["trotter"], 1e-4)


@pytest.mark.parametrize(("name", "encoding"), CASES)
def test_compiled_circuits_are_proved_and_give_the_trotter_values(name, encoding):
    check_compiled_values(name, encoding)


def test_a_fault_in_a_preparation_or_a_turn_of_the_basis_is_refused_at_60_qubits():
    experiment = farrell(61, group=2, steps=1, observables=["current"], packet=False)
    device = load_device("grid:9x9")
    compiler = Compiler(experiment, device)
    assert Encoding(experiment.model, "gauge-fixed").num_qubits == 60
    schedule = schedule_of(experiment, 1, setting="basis-2")
    right = compiler.compile(schedule)
    assert verdict_on(compiler, device, schedule, right, "auto").passed

    last_prepared = len(preparation_of(experiment)) - 1
    wrong = [compiler.compile(schedule_of(experiment, 1, setting="basis-1"))]
    for place in (0, last_prepared, -1):
        stages = list(schedule.stages)
        stages[place] = Factor(stages[place].layer, stages[place].time * 1.02)
        wrong.append(compiler.compile(replace(schedule, stages=tuple(stages))))
    pairs = gates_of(right.circuit, 2)
    for index, op in (pairs[3], pairs[-3]):
        stray = cirq.PhasedXZGate(x_exponent=0.02, z_exponent=0, axis_phase_exponent=0)
        wrong.append(replace(right, circuit=inserted(right.circuit, index, stray(op.qubits[0]))))
    for compiled in wrong:
        assert not verdict_on(compiler, device, schedule, compiled, "auto").passed


@pytest.mark.parametrize(
    ("name", "observables", "circuits"),
    [
        ("wave-packet", ["hopping", "energy"], 3),
        ("wave-packet", ["hopping", "current"], 5),
        ("ising-plane", ["energy", "hopping", "plaquette"], 2),
        ("ising-plane", ["plaquette"], 2),
        ("square", ["plaquette"], 3),
    ],
)
def test_commuting_terms_share_a_circuit(name, observables, circuits):
    experiment = experiment_of(ROW_OF[name], observables=observables, response=[])
    assert len(settings_of(experiment)) == circuits
