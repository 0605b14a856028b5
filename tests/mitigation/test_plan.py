import functools
from collections import Counter
from dataclasses import replace

import cirq
import numpy as np
import pytest

from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.files import load_device
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.mitigation.plan import mitigation_plan
from cirq_lgt.validation.check import check_circuit

SMALL = Experiment.from_keys(shape=4, measure_at=[0, 2], steps=2, shots=1001)
ROUNDS = SMALL.replace(group=2, encoding="full", stabilizers_every=1)


@functools.cache
def compiler_for(experiment):
    device = load_device(experiment.target.device, experiment.target.gate)
    return Compiler(experiment, device), device


def plan(experiment=SMALL, **switches):
    compiler, device = compiler_for(experiment)
    return list(mitigation_plan(compiler, experiment.replace(**switches), device))


COPIED = {"twirl": 4, "reference": 4, "echo": 4, "readout": 2}
STILL = COPIED | {"echo": 0}


@pytest.mark.parametrize(
    ("switches", "extra"),
    [
        ({}, COPIED),
        ({"mitigate": False}, {}),
        ({"noise": False}, {}),
        ({"device": "grid:3x3"}, {}),
        ({"noise": False, "mitigate": True}, COPIED),
        ({"twirls": 0}, {"twirl": 1, "reference": 1, "echo": 1, "readout": 2}),
        ({"twirls": 0, "dynamical_decoupling": False}, {"reference": 1, "echo": 1, "readout": 2}),
        ({"rescaling": False, "folding": True}, {"twirl": 4, "readout": 2}),
        ({"readout_correction": False}, COPIED | {"readout": 0}),
        ({"echo": False}, STILL),
        ({"folding": True}, COPIED | {"folded": 4, "folded-echo": 4}),
        ({"folding": True, "echo": False}, STILL | {"folded": 4, "folded-reference": 4}),
        ({"shots": 1}, {"twirl": 3, "reference": 1, "echo": 1, "readout": 2}),
    ],
)
def test_each_switch_decides_its_circuits(switches, extra):
    assert Counter(planned.role for planned in plan(**switches)) == Counter(main=2, **extra)


def test_folds_come_unasked_with_many_twirls_and_shots_or_with_rounds():
    def roles(experiment, **switches):
        return {planned.role for planned in plan(experiment, measure_at=[1], **switches)}

    assert {"folded", "folded-echo"} <= roles(SMALL, twirls=16, shots=10_000)
    assert "folded" not in roles(SMALL, twirls=16, shots=9_999)
    assert {"folded", "folded-reference", "echo"} - roles(ROUNDS, twirls=1) == {"echo"}


def test_no_fold_comes_unasked_that_would_last_too_long_for_the_engine():
    compiler, device = compiler_for(ROUNDS)
    slow = replace(device, durations=replace(device.durations, two_qubit_ns=1000.0))
    for folding in (None, True):
        circuits = mitigation_plan(compiler, ROUNDS.replace(twirls=1, folding=folding), slow)
        assert any(planned.role == "folded" for planned in circuits) == bool(folding)


def test_copies_differ_and_share_the_shots():
    circuits = plan()
    assert len({planned.name for planned in circuits}) == len(circuits)
    for role, shots in {"twirl": 3003, "reference": 1001, "echo": 1001}.items():
        copies = [planned for planned in circuits if planned.role == role]
        assert sum(planned.shots for planned in copies) == shots
        assert np.ptp([planned.shots for planned in copies]) == 1
        assert len({planned.circuit.freeze() for planned in copies}) == 4
    assert {at for planned in circuits for at in planned.measured} == set(circuits[-1].measured)


@pytest.mark.parametrize(
    ("switches", "times"),
    [
        ({"folding": True}, 5),
        ({"echo": False}, 5),
        ({"rescaling": False}, 1),
        ({"extra_shots": 2}, 2),
    ],
)
def test_the_extra_shots_keep_to_their_budget(switches, times):
    extra = (p.shots for p in plan(**switches) if p.role not in ("main", "readout"))
    assert sum(extra) == times * SMALL.sampling.shots


def test_the_seed_decides_the_twirls():
    first, again, other = ([p.circuit for p in plan(seed=seed)] for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    "experiment",
    [
        SMALL,
        SMALL.replace(device="rainbow", gate="sqrt_iswap"),
        SMALL.replace(device="rainbow", gate="syc"),
        ROUNDS,
    ],
    ids=["cz", "sqrt_iswap", "syc", "rounds"],
)
def test_the_compilers_certificate_proves_every_copy(experiment):
    compiler, device = compiler_for(experiment)
    _, main, *copies = plan(experiment, twirls=2, readout_correction=False, echo=False)

    def entangling(circuit):
        return [m for m in circuit if any(op.gate == device.two_qubit_gate for op in m)]

    for copy in copies:
        assert entangling(copy.circuit) == entangling(main.circuit) != []
        assert len(copy.circuit) == len(main.circuit)
        gates = {type(op.gate) for op in copy.circuit.all_operations() if len(op.qubits) == 1}
        assert gates <= {cirq.PhasedXZGate, cirq.ResetChannel}
        verdict = check_circuit(
            copy.circuit,
            encoding=compiler.encoding,
            device=device,
            schedule=schedule_of(experiment, copy.steps, copy.role),
            data=copy.data,
            rounds=copy.rounds,
            certificate=copy.certificate,
            method="proof",
        )
        assert verdict.passed, verdict
