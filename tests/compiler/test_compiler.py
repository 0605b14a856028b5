"""Layouts, the form of circuits, and refusals."""

import os
import subprocess
import sys

import cirq
import pytest

from cirq_lgt.compiler.capacity import qubit_counts
from cirq_lgt.devices.files import load_device
from cirq_lgt.encoding.encodings import ENCODINGS, Encoding
from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.theory.model import Model
from tests.compiler.evolving import compiler_for

Z2_RING = {"shape": 6, "group": 2, "encoding": "full"}


def two_qubit_moments(compiled):
    return [moment for moment in compiled.circuit[:-1] if any(len(op.qubits) == 2 for op in moment)]


def test_layers_alternate_and_the_readout_is_one_last_moment():
    compiled = compiler_for().circuit(3)
    *body, last = compiled.circuit
    assert all(isinstance(op.gate, cirq.PhasedXZGate) for moment in body[::2] for op in moment)
    assert all(op.gate == cirq.CZ for moment in body[1::2] for op in moment)
    assert compiled.two_qubit_depth == len(body[1::2])
    assert compiled.two_qubit_gates == sum(map(len, body[1::2]))
    assert cirq.measurement_key_names(last) == {"data"}


@pytest.mark.parametrize("target", [{}, {"device": "rainbow", "gate": "syc", "dt": 1.4}], ids=str)
def test_a_reference_circuit_has_the_same_two_qubit_gates(target):
    compiler = compiler_for(**Z2_RING, **target)
    main, reference = (
        compiler.circuit(2),
        compiler.compile(schedule_of(compiler.experiment, 2), still=True),
    )
    assert two_qubit_moments(main) == two_qubit_moments(reference)
    assert main.circuit != reference.circuit
    anew = compiler.compile(schedule_of(compiler.experiment, 2, "reference"))
    assert reference.certificate.segments[0].blocks == anew.certificate.segments[0].blocks


@pytest.mark.parametrize("keys", [Z2_RING, {"shape": [2, 2], "group": 2}], ids=str)
def test_the_calibration_gives_a_better_placement_than_the_median(keys):
    layout = compiler_for(**keys).layout
    assert layout.fidelity > 1.05 * layout.median_fidelity > 0


def test_excluded_qubits_are_avoided():
    favourites = list(compiler_for(**Z2_RING).layout.qubits.values())
    compiler = compiler_for(**Z2_RING, exclude=favourites)
    assert compiler.circuit(1).circuit.all_qubits().isdisjoint(favourites)


def test_a_pinned_layout_is_kept_and_its_gaps_are_bridged():
    pinned = [cirq.GridQubit(6, column) for column in (2, 3, 5, 7)]
    qubits = compiler_for(shape=4, group=2, layout=pinned).layout.qubits
    assert list(qubits.values())[:4] == pinned
    assert list(qubits)[4:] == ["ancilla 0", "ancilla 1"]


@pytest.mark.parametrize(("shape", "device"), [(6, "grid:1x12"), ((2, 2), "grid:3x4")])
def test_a_device_with_just_enough_qubits_gets_a_routed_layout(shape, device):
    compiler = compiler_for(shape=shape, group=2, encoding="full", device=device)
    load_device(device).check(compiler.circuit(2).circuit)
    assert not compiler.layout.ideal


def test_rounds_reset_by_default_only_where_the_device_can():
    keys = {"shape": 4, "group": 2, "encoding": "full", "stabilizers_every": 2, "steps": 5}
    for device, ancillas, resets in ("willow_pink", 4, 8), ("weber", 8, 0):
        compiler = compiler_for(**keys, device=device)
        compiled = compiler.circuit(5)
        assert [record.after_step for record in compiled.rounds] == [2, 4]
        assert len(compiler.layout.qubits) == 8 + ancillas
        assert compiled.circuit.are_all_measurements_terminal() == (not resets)
        gates = [operation.gate for operation in compiled.circuit.all_operations()]
        assert gates.count(cirq.ResetChannel()) == resets


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"shape": 40, "encoding": "full"}, TooLargeError, "120 qubits.*105.*gauge-fixed.*41"),
        ({"shape": [10, 10]}, TooLargeError, "No encoding needs fewer than 301"),
        ({"group": 2**16}, TooLargeError, 'at most 1024, or set electric_term = "quadratic"'),
        ({"layout": [[6, 6]]}, InputError, "lists 1 qubits.*has 7"),
        ({"shape": 2, "group": 2, "layout": [[6, 6], [0, 0]]}, InputError, r"\[0, 0\]"),
        (
            {**Z2_RING, "device": "grid:1x20", "exclude": [[0, 10]]},
            TooLargeError,
            "10 that are connected",
        ),
        (
            {**Z2_RING, "device": "weber", "stabilizers_every": 1, "stabilizer_ancillas": "reset"},
            InputError,
            'weber lacks. Use "fresh"',
        ),
        (
            {**Z2_RING, "device": "rainbow", "stabilizers_every": 1},
            TooLargeError,
            "24 ancillas.*at most 1 round",
        ),
    ],
    ids=str,
)
def test_what_does_not_fit_is_refused_with_a_way_out(keys, error, message):
    with pytest.raises(error, match=message):
        compiler_for(**keys)


@pytest.mark.parametrize("keys", [{"group": 8}, {"shape": [2, 3, 2], "boundary": "open"}], ids=str)
def test_the_qubit_formulas_count_the_encodings_qubits(keys):
    model = Model(**keys)
    assert qubit_counts(model) == {name: Encoding(model, name).num_qubits for name in ENCODINGS}


def test_circuits_do_not_depend_on_the_hash_seed():
    script = """
import cirq
from tests.compiler.evolving import compiler_for
for keys in {"shape": 2, "stabilizers_every": 1, "encoding": "full"}, {"shape": [2, 2], "group": 2}:
    print(cirq.to_json(compiler_for(**keys, steps=2).circuit(2).circuit))
"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in ("1", "2")
    )
    assert first == second
    assert b"CZPowGate" in first
