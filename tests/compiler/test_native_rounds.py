"""Stabilizer rounds as the device runs them: routed, in native gates, and simulated by qsim."""

import functools

import cirq
import numpy as np
import pytest
import qsimcirq

from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.files import load_device
from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.experiment import Experiment
from cirq_lgt.theory.basis import PhysicalBasis
from tests.compiler.evolving import at_dt

CORRECTING = {"stabilizer_checks": "pauli", "coherent_correction": True}
CASES = {
    "full": {"encoding": "full", "shape": 2, "group": 8},
    "matter-free": {"encoding": "matter-free", "shape": 4},
    # In these two, the electric term's arithmetic undoes itself only on physical states.
    "gauge-fixed": {"encoding": "gauge-fixed", "shape": 6, "group": 8, "electric": 0},
    "axial": {"encoding": "axial", "shape": 6, "electric": 0},
    "code": {"encoding": "code", "shape": 4},
    "square": {"encoding": "matter-free", "shape": (2, 2), "boundary": "open"},
    "chain": {"encoding": "matter-free", "shape": (3,), "group": 8, "boundary": "open"},
    "correcting code": {"encoding": "code", "shape": 4, **CORRECTING},
    "correcting square": {
        "encoding": "full",
        "shape": (2, 2),
        "group": 2,
        "boundary": "open",
        **CORRECTING,
    },
    "correcting on weber": {
        "encoding": "full",
        "shape": 4,
        "group": 2,
        "device": "weber",
        **CORRECTING,
    },
}
each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


@functools.cache
def compiler_for(*, device="willow_pink", steps=1, **keys):
    experiment = Experiment.from_keys(steps=steps, stabilizers_every=1, **keys)
    return Compiler(experiment, load_device(device))


def physical_bits(encoding):
    basis = PhysicalBasis(encoding.model)
    return encoding.encode(basis.occupations, basis.fluxes)


def with_each_flip(states):
    flips = np.eye(states.shape[1], dtype=np.uint8)
    return (states[:, None] ^ flips).reshape(-1, states.shape[1])


def overlap(compiler, before, after, syndromes):
    """How well a step of dt = 0 and its round map one random superposition to another.

    Each row of `before` should become that of `after`, with that of `syndromes` on the checks
    and 0 on every other qubit.
    """
    compiled, encoding = at_dt(compiler, 1, 0.0), compiler.encoding
    qubits = list(compiler.layout.qubits.values())
    read = {cirq.measurement_key_name(op): op.qubits for op in compiled.circuit[-1]}
    amplitudes = cirq.testing.random_superposition(len(before), random_state=1)

    def vector(bits, places):
        state = np.zeros(2 ** len(qubits), np.complex64)
        state[bits @ [1 << len(qubits) - 1 - qubits.index(q) for q in places]] = amplitudes
        return state

    vacuum = encoding.model.vacuum()
    prepared = encoding.encode(vacuum.occupations, vacuum.fluxes)
    result = qsimcirq.QSimSimulator().simulate(
        compiled.circuit[:-1] + cirq.I.on_each(qubits),
        qubit_order=qubits,
        initial_state=vector(before ^ prepared, qubits[: encoding.num_qubits]),
    )
    wanted = vector(np.hstack([after, syndromes]), read["data"] + read["round_1"])
    return abs(np.vdot(wanted.astype(complex), result.final_state_vector))


def predicted(compiler, bits):
    stabilizers = {g.name: g for g in compiler.encoding.stabilizers}
    names = at_dt(compiler, 1, 0.0).rounds[0].checks
    return np.column_stack([stabilizers[name].violated(bits) for name in names])


@each_case
def test_a_round_keeps_a_physical_superposition_and_reports_nothing(case):
    compiler = compiler_for(**case)
    states = physical_bits(compiler.encoding)
    silence = np.zeros_like(predicted(compiler, states))
    assert overlap(compiler, states, states, silence) == pytest.approx(1, abs=1e-4)


@each_case
def test_each_flip_gives_its_syndrome_and_coherent_correction_undoes_it(case):
    """All flips at once, each with amplitudes of its own, so that any wrong one shows."""
    compiler = compiler_for(**case)
    states = physical_bits(compiler.encoding)
    before, rows = np.unique(with_each_flip(states), axis=0, return_index=True)
    after = states[rows // states.shape[1]] if "coherent_correction" in case else before
    syndromes = predicted(compiler, before)
    assert syndromes.any()
    assert overlap(compiler, before, after, syndromes) == pytest.approx(1, abs=1e-4)


def test_the_overlap_notices_a_single_wrong_syndrome():
    compiler = compiler_for(**CASES["matter-free"])
    states = np.unique(with_each_flip(physical_bits(compiler.encoding)), axis=0)
    syndromes = predicted(compiler, states)
    syndromes[:10, 0] ^= True
    assert overlap(compiler, states, states, syndromes) < 0.99


@pytest.mark.parametrize("correct", [False, True])
@pytest.mark.parametrize("form", ["reset", "fresh"])
def test_a_flip_fires_in_every_round_until_it_is_corrected(form, correct):
    compiler = compiler_for(
        encoding="full",
        shape=4,
        group=2,
        steps=2,
        stabilizer_ancillas=form,
        coherent_correction=correct,
    )
    flip = cirq.Moment(cirq.X(compiler.layout.qubits["link 1 bit 0"]))
    result = qsimcirq.QSimSimulator(seed=1).run(flip + compiler.circuit(2).circuit, repetitions=8)
    assert (result.measurements["round_1"] == [0, 1, 1, 0]).all()
    assert (result.measurements["round_2"] == [0, not correct, not correct, 0]).all()
    assert (compiler.encoding.is_physical(result.measurements["data"]) == correct).all()


@pytest.mark.parametrize(
    ("keys", "sites"),
    [
        ({"encoding": "full", "group": 2}, 18),
        ({"encoding": "matter-free"}, 12),
        ({"encoding": "code", **CORRECTING}, 12),
    ],
    ids=["full", "matter-free", "code"],
)
def test_a_step_and_its_round_are_no_deeper_on_a_ring_twice_as_long(keys, sites):
    """Shorter rings fold up so tightly that a routed layout is shallower still."""
    short, long = (
        compiler_for(shape=v, device="grid:24x24", **keys).circuit(1) for v in (sites, 2 * sites)
    )
    assert len(long.rounds[0].checks) == 2 * len(short.rounds[0].checks)
    assert long.two_qubit_depth <= short.two_qubit_depth


def test_what_cannot_work_is_refused_with_what_can():
    with pytest.raises(InputError, match=r"extent of 2.*post-selection works"):
        compiler_for(encoding="code", shape=(2, 2), coherent_correction=True)
    with pytest.raises(InputError, match=r'reset.*weber.*"fresh"'):
        compiler_for(encoding="full", device="weber", stabilizer_ancillas="reset")
    with pytest.raises(TooLargeError, match=r'120 ancillas.*"reset"'):
        compiler_for(encoding="full", steps=10, stabilizer_ancillas="fresh")
