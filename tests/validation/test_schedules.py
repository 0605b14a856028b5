"""Schedules of every form of operator, compiled in each encoding and judged by both methods."""

from dataclasses import replace

import cirq
import numpy as np
import pytest

from cirq_lgt.circuits.layers import LayerBuilder, Variant
from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.files import load_device
from cirq_lgt.encoding.encodings import ENCODINGS, Encoding
from cirq_lgt.experiment import Experiment
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.hamiltonian import hamiltonian
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Shift
from cirq_lgt.theory.schedule import Factor, Layer
from cirq_lgt.validation.check import check_circuit
from cirq_lgt.validation.proof.blocks import Executor
from tests.theory.operators import every_form, mixed_schedule, random_sign
from tests.validation.cases import METHODS

MODELS = {
    "Z4-ring": Model(shape=4, static_charges=[1, 0, 0, -1]),
    "Z8-chain": Model(shape=5, group=8, boundary="open"),
    "Z2-plane": Model(shape=(2, 3), group=2, boundary="open"),
    "Z4-torus": Model(shape=(2, 2)),
    "Z8-square": Model(shape=(2, 2), group=8, boundary="open"),
}


@pytest.mark.parametrize("name", ENCODINGS)
@pytest.mark.parametrize("case", MODELS)
def test_each_forms_rotations_are_its_exponential_under_any_sign(case, name):
    seed = ENCODINGS.index(name)
    model = MODELS[case]
    encoding = Encoding(model, name, sign=random_sign(model, seed))
    builder, executor = LayerBuilder(encoding, Variant(fourier=seed % 2)), Executor(encoding)
    schedule = mixed_schedule(model, seed)
    if name in ("gauge-fixed", "axial", "code") and model.group > 2:
        # An operator on two tree links would be multiplied out over too many bits to be quick.
        layers = (
            Layer(tuple(op for op in layer if isinstance(op, Shift) or not op.sites))
            for layer in schedule.layers
        )
        schedule = replace(schedule, stages=tuple(Factor(layer, 0.6) for layer in layers))
    spare = builder.num_wires(schedule.layers) - encoding.num_qubits
    wires = home = executor.symbols.home + (executor.symbols.zero,) * spare
    for built in builder.subcircuits(schedule.stages):
        for subcircuit, time in built:
            operator = schedule.operators.get(subcircuit.term)
            wires, error = executor.apply(subcircuit.block(time), operator, wires)
            assert error < 1e-9
    assert all(map(executor.symbols.equal, wires, home))


@pytest.mark.parametrize(
    ("case", "name"), [("Z4-ring", "gauge-fixed"), ("Z2-plane", "axial"), ("Z2-plane", "full")]
)
def test_compiled_schedules_pass_and_a_wrong_phase_or_sign_does_not(case, name):
    model, device = MODELS[case], load_device("grid:5x5")
    encoding = Encoding(model, name, sign=random_sign(model))
    experiment = Experiment.from_keys(model=model, encoding=name, steps=1)
    schedule = mixed_schedule(model)
    compiled = Compiler(experiment, device, encoding).compile(schedule)

    def passes(method, **changes):
        claim = {"encoding": encoding, "schedule": schedule, "data": compiled.data} | changes
        return check_circuit(
            compiled.circuit,
            device=device,
            certificate=compiled.certificate,
            method=method,
            **claim,
        ).passed

    *earlier, ((shift,), time) = schedule.stages
    other = Layer((replace(shift, coefficient=shift.coefficient * 1.1j),))
    for method in METHODS:
        assert passes(method)
        assert not passes(
            method, schedule=replace(schedule, stages=(*earlier, Factor(other, time)))
        )
    # No shot shows a sign, but the proof matches each block with its operator.
    assert not passes("proof", encoding=Encoding(model, name))


@pytest.mark.parametrize("name", ENCODINGS)
@pytest.mark.parametrize("keys", [{"shape": 4, "group": 2}, {"shape": (2, 2), "boundary": "open"}])
def test_an_encodings_hamiltonian_takes_complex_terms_and_a_sign(keys, name):
    model = Model(**keys)
    vars(model)["terms"] = tuple(every_form(model))
    encoding, basis = Encoding(model, name, sign=random_sign(model)), PhysicalBasis(model)
    signs = (-1) ** sum(basis.fluxes[:, a] * basis.fluxes[:, b] for a, b in encoding.sign)
    wanted = np.outer(signs, signs) * hamiltonian(basis).toarray()
    states = encoding.encode(basis.occupations, basis.fluxes)
    np.testing.assert_allclose(encoding.hamiltonian(states).toarray(), wanted, atol=1e-12)
    if encoding.num_qubits <= 8:
        matrix = encoding.pauli_sum().matrix(cirq.LineQubit.range(encoding.num_qubits))
        np.testing.assert_allclose(matrix, encoding.hamiltonian().toarray(), atol=1e-12)
