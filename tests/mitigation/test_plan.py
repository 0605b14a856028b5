import functools
from collections import Counter

import cirq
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


@pytest.mark.parametrize(
    ("switches", "twirl", "reference", "readout"),
    [
        ({}, 4, 4, 2),
        ({"mitigate": False}, 0, 0, 0),
        ({"noise": False}, 0, 0, 0),
        ({"device": "grid:3x3"}, 0, 0, 0),
        ({"noise": False, "mitigate": True}, 4, 4, 2),
        ({"twirls": 0}, 1, 1, 2),
        ({"twirls": 0, "dynamical_decoupling": False}, 0, 1, 2),
        ({"rescaling": False}, 4, 0, 2),
        ({"readout_correction": False}, 4, 4, 0),
        ({"shots": 3}, 3, 3, 2),
    ],
)
def test_each_switch_decides_its_circuits(switches, twirl, reference, readout):
    roles = Counter(planned.role for planned in plan(**switches))
    assert roles == Counter(main=2, twirl=twirl, reference=reference, readout=readout)


def test_copies_differ_and_share_the_shots():
    circuits = plan()
    assert len({planned.name for planned in circuits}) == len(circuits)
    for role in ("twirl", "reference"):
        copies = [planned for planned in circuits if planned.role == role]
        assert [planned.shots for planned in copies] == [251, 250, 250, 250]
        assert len({planned.circuit.freeze() for planned in copies}) == 4
    assert {at for planned in circuits for at in planned.measured} == set(circuits[-1].measured)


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
    _, main, *copies = plan(experiment, twirls=2, readout_correction=False)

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
