"""Gauge fixing in blocks, and the choices that an experiment leaves to the compiler."""

import numpy as np
import pytest

import cirq_lgt
from cirq_lgt import Encoding, Experiment, InputError, Model, TooLargeError, load_device
from cirq_lgt.compiler.choice import settled
from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.hamiltonian import hamiltonian
from tests.compiler.evolving import barely_tuned
from tests.encoding.oracles import all_bits
from tests.published.test_circuits import verdict_on

MODELS = {
    "ring": Model(shape=8, background=0.2),
    "chain": Model(shape=7, group=8, boundary="open", static_charges=(1, 0, 0, 0, 0, 0, -1)),
    "plane": Model(shape=(2, 3), boundary="open", plaquette=0.3),
}


@pytest.mark.parametrize("block", [2, 4, 5])
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_any_block_holds_just_the_physical_states_and_their_hamiltonian(model, block):
    encoding, basis = Encoding(model, "block-fixed", block=block), PhysicalBasis(model)
    assert max(map(len, encoding.forest.subtrees)) <= block
    states = encoding.encode(basis.occupations, basis.fluxes)
    assert encoding.is_physical(states).all()
    assert encoding.is_physical(all_bits(encoding.num_qubits)).sum() == model.dimension
    assert np.array_equal(encoding.decode(states)[1], basis.fluxes)
    assert abs(encoding.hamiltonian(states) - hamiltonian(basis)).max() < 1e-12


@pytest.mark.parametrize(("block", "name"), [(1, "matter-free"), (8, "gauge-fixed")])
def test_the_extreme_blocks_are_the_older_encodings(block, name):
    blocks, older = (
        Encoding(MODELS["ring"], "block-fixed", block=block),
        Encoding(MODELS["ring"], name),
    )
    assert (blocks.labels, blocks.stabilizers) == (older.labels, older.stabilizers)


def test_each_stabilizer_reads_one_block_and_its_two_stored_links():
    stabilizers = Encoding(Model(shape=30), "block-fixed").stabilizers
    assert [len(stabilizer.wires) for stabilizer in stabilizers] == [6] * 10


@pytest.mark.parametrize(
    ("model", "block", "keys"),
    [
        ("ring", 3, {"stabilizers_every": 1, "order": 2}),
        ("chain", 5, {}),
        ("plane", 3, {}),
    ],
)
def test_circuits_pass_both_validators(model, block, keys):
    experiment = Experiment(model=MODELS[model]).replace(
        encoding="block-fixed", block=block, steps=2, **keys
    )
    device = load_device("willow_pink")
    compiler = barely_tuned(experiment)
    schedule, compiled = schedule_of(experiment, 2), compiler.circuit(2)
    for method in ("proof", "state vector"):
        assert verdict_on(compiler, device, schedule, compiled, method).passed


@pytest.mark.parametrize(("sites", "boundary"), [(14, "periodic"), (17, "open")])
def test_z4_keeps_its_budget(sites, boundary):
    experiment = Experiment.from_keys(
        shape=sites, boundary=boundary, encoding="block-fixed", steps=8
    )
    compiler = Compiler(experiment, load_device("willow_pink"))
    compiled, links = compiler.circuit(8), experiment.model.lattice.num_links
    assert len(compiled.circuit.all_qubits()) <= 4 / 3 * links + 1
    assert compiled.two_qubit_gates <= 8 * 9.5 * links
    assert compiled.two_qubit_depth <= 8 * 26


@pytest.mark.parametrize(
    ("keys", "block"),
    [
        ({"shape": 24}, 3),
        ({"shape": 2}, 3),
        ({"shape": 84}, 4),
        ({"shape": 90}, 6),
        ({"shape": 84, "block": 2}, 2),
        ({"shape": 6, "layout": [[6, col] for col in range(2, 11)]}, 2),
    ],
)
def test_the_default_block_grows_only_to_fit(keys, block):
    experiment = Experiment.from_keys(encoding="block-fixed", **keys)
    assert settled(experiment, load_device("willow_pink")).target.block == block


def test_auto_takes_the_best_fidelity_and_the_job_records_it(tmp_path):
    experiment = Experiment.from_keys(shape=4, group=2, steps=2, encoding="auto", mitigate=False)
    table = cirq_lgt.compare(experiment).set_index("encoding")["predicted_fidelity"]
    job = cirq_lgt.run(experiment, tmp_path / "job").job
    assert table[job.experiment.target.encoding] == table.max() > table.min()
    assert cirq_lgt.compile_job(experiment, job.path).experiment == job.experiment


def test_auto_passes_over_what_does_not_fit_or_has_nothing_to_check():
    experiment = Experiment.from_keys(shape=4, group=2, steps=1, encoding="auto")
    device = load_device("grid:2x5")
    checked = settled(experiment.replace(stabilizers_every=1), device)
    assert checked.target.encoding == "axial"
    with pytest.raises(TooLargeError, match="No encoding needs fewer than 12"):
        settled(experiment.replace(shape=12), device)


@pytest.mark.parametrize(
    ("name", "block", "words"),
    [("block-fixed", 0, "1 or more"), ("full", 3, "Leave block out"), ("auto", None, "axial")],
)
def test_a_wrong_block_is_explained(name, block, words):
    with pytest.raises(InputError, match=words):
        Encoding(Model(), name, block=block)
