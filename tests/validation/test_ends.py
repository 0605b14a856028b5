"""A job's circuits are right for their start and readout only, and are judged for just that."""

import math
from dataclasses import replace

import cirq
import numpy as np
import pytest

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.circuits.layers import LayerBuilder, Variant
from cirq_lgt.circuits.start import alternatives
from cirq_lgt.compiler.native.lowering import lower
from cirq_lgt.encoding.encodings import ENCODINGS, Encoding
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.schedules import schedule_of, settings_of
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Shift
from cirq_lgt.theory.schedule import Factor, Layer
from cirq_lgt.validation.proof.blocks import Executor
from cirq_lgt.validation.proof.ends import known_at
from tests.compiler.evolving import compiler_for
from tests.theory.operators import every_form, random_sign
from tests.validation.cases import (
    METHODS,
    compiled_case,
    drop_gate,
    move_gate,
    outcome_chances,
    turn_angle,
)

HOPS = Experiment.from_keys(
    prepare=[{"kind": "hop", "sites": (0, 2), "angle": 0.4, "phase": 0.7}]
).prepare
SQUARE = {"shape": (2, 2), "boundary": "open", "plaquette": -0.4}
CASES = {
    "turned": {"shape": 4, "encoding": "matter-free", "observables": ("current",)},
    "kicked": {"shape": 4, "response": (1,), "order": 2, "layers": ("mass", "electric", "hop")},
    "prepared": {"shape": 4, "group": 2, "prepare": HOPS, "observables": ("return_probability",)},
    "checked": {"shape": 2, "encoding": "full", "stabilizers_every": 1},
    "plane": SQUARE | {"group": 2, "encoding": "full", "observables": ("plaquette",)},
}


def pairs(circuit):
    return [{op.qubits for op in moment if len(op.qubits) == 2} for moment in circuit]


def random_start(model, rng):
    basis = PhysicalBasis(model)
    row = rng.integers(len(basis))
    return Configuration(
        occupations=basis.occupations[row].tolist(), fluxes=basis.fluxes[row].tolist()
    )


def verdicts(case, compiled, schedule):
    changed = replace(case, compiled=compiled)
    return [changed.check(method, schedule=schedule).passed for method in METHODS]


def test_the_first_steps_keep_their_budgets():
    default = compiler_for()
    assert default.circuit(1).two_qubit_gates <= 6
    assert default.circuit(4).two_qubit_gates <= 195
    assert compiler_for(shape=10, encoding="matter-free").circuit(1).two_qubit_gates <= 55


@pytest.mark.parametrize("name", CASES)
def test_trimmed_circuits_pass_and_their_references_have_the_same_gates(name):
    case = compiled_case(**CASES[name], device="grid:4x4")
    for setting in settings_of(case.experiment):
        schedule = schedule_of(case.experiment, 2, setting=setting)
        main, still, whole = (
            case.compiler.compile(schedule, **keys)
            for keys in ({}, {"still": True}, {"whole": True})
        )
        assert main.two_qubit_gates < whole.two_qubit_gates
        assert pairs(still.circuit) == pairs(main.circuit)
        assert all(verdicts(case, main, schedule) + verdicts(case, still, schedule.still()))


@pytest.mark.parametrize("name", ENCODINGS)
@pytest.mark.parametrize("keys", [{"shape": 4, "group": 8}, SQUARE], ids=["ring", "square"])
def test_every_alternative_is_its_operator_where_the_known_values_hold(keys, name):
    rng, model = np.random.default_rng(ENCODINGS.index(name)), Model(**keys)
    encoding = Encoding(model, name, sign=random_sign(model))
    builder, executor = LayerBuilder(encoding, Variant(fourier=rng.integers(2))), Executor(encoding)
    changed = 0
    for shift in (each for each in every_form(model) if isinstance(each, Shift)):
        (built,) = builder.subcircuits([Factor(Layer((shift,)), 0.6)])
        for share in (1, 0.6) if len(built) == 1 else ():
            everything = sorted(known_at(random_start(model, rng)))
            known = frozenset(entry for entry in everything if rng.random() < share)
            for other in alternatives(builder.logical, shift, built[0][0], dict(known)):
                changed += other != built[0][0]
                assert (
                    executor.apply(other.block(0.6), shift, executor.symbols.home, known)[1] < 1e-9
                )
    assert changed


def test_a_circuit_that_counts_on_too_much_is_refused():
    """Each has a true certificate of its own gates, which start from the right bits."""
    case = compiled_case(shape=4, encoding="matter-free")
    schedule = schedule_of(case.experiment, 2)
    even, odd, diagonal, *rest = schedule.stages
    without_a_diagonal = case.compiler.compile(replace(schedule, stages=(even, odd, *rest)))
    assert not any(verdicts(case, without_a_diagonal, schedule))
    turned = replace(schedule, stages=(*schedule.stages, even))
    assert not any(verdicts(case, case.compiled, turned))

    # The second half is made as if it began in the start.
    halves = [replace(schedule, stages=stages) for stages in ((even,), (odd, diagonal, *rest))]
    first, second = (case.compiler.compile(half).certificate.segments[0] for half in halves)
    executor, known = Executor(case.compiler.encoding), known_at(schedule.start)
    wires = executor.symbols.home
    block = second.blocks[0]
    assert executor.apply(block, schedule.operators[block.term], wires, known)[1] < 1e-9
    gates = (*first.skeleton, *second.skeleton)
    segment = replace(second, blocks=first.blocks + second.blocks, skeleton=gates)
    verdict = replace(case, compiled=with_skeleton(case, segment)).check("proof")
    assert f"{block.term} does something else" in str(verdict)


def with_skeleton(case, segment):
    certificate = replace(case.compiled.certificate, segments=(segment,))
    qubits = [cirq.GridQubit(*at) for at in certificate.qubits]
    flips = [SkeletonGate((wire,), "X", math.pi) for wire in certificate.prepared]
    moments = lower([*flips, *segment.skeleton], qubits, gate="cz")
    circuit = cirq.Circuit.from_moments(*moments, case.circuit[-1])
    return replace(case.compiled, circuit=circuit, certificate=certificate)


@pytest.mark.parametrize("steps", [1, 2])
def test_every_seeded_fault_that_changes_a_shot_is_refused(steps):
    case, rng = compiled_case(shape=4).at(steps), np.random.default_rng(steps)
    right, shown = outcome_chances(case.circuit), 0
    for fault in (drop_gate, move_gate, turn_angle, turn_angle) * 6:
        changes = fault(case, rng)
        if np.abs(outcome_chances(changes["circuit"]) - right).max() > 1e-6:
            shown += 1
            assert not any(case.check(method, **changes).passed for method in METHODS)
    assert shown >= 8
