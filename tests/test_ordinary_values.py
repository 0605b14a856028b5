"""What Python and Cirq users pass as a matter of course, and what they expect back."""

import copy
import functools
import pickle

import cirq
import numpy as np
import pytest
import sympy

import cirq_lgt as lgt

A, B = cirq.GridQubit.rect(1, 2)
COIN = cirq.Circuit(cirq.H(A), cirq.measure(A, key="m"))
SMALL = {"shape": 2, "group": 2, "encoding": "full", "shots": 40, "mitigate": False}
RICH = lgt.Experiment.from_keys(
    shape=4,
    group=4,
    mass=np.array([0.1, 0.2, 0.3, 0.4]),
    static_charges="from start",
    fluxes=[1, 0, 0, 0],
    prepare=[{"kind": "hop", "sites": [0], "angle": 0.3}],
    observables=["hopping"],
    device=lgt.load_device("grid:4x4").without([(0, 0)]),
    sweep={"dt": [0.1, 0.2]},
)
COPIERS = [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    experiment = lgt.Experiment.from_keys(**SMALL, device="grid:2x2", dt=-0.4, steps=2)
    return lgt.run(experiment, tmp_path_factory.mktemp("run") / "job", workers=1, html=False)


def test_all_bits_give_spins_of_plus_and_minus_one(outcome):
    code = lgt.Encoding(lgt.Model(shape=4, group=2), "code")
    decoder, vacuum = lgt.Decoder(code), code.encode([0, 1, 0, 1], [0] * 4)
    flipped = (vacuum ^ np.eye(code.num_qubits, dtype=int)).astype(np.uint8)
    result = lgt.NoisySampler("grid:1x1", seed=1).run(COIN, repetitions=40)
    arrays = [
        *(vacuum, code.parity_checks, *code.decode(code.encode([0, 1, 0, 1], [1] * 4))),
        *(decoder.correct(flipped), decoder.syndromes(flipped)),
        decoder.flips(decoder.syndromes(flipped)),
        *(result.measurements["m"], result.records["m"], result.data["m"].to_numpy()),
        outcome.job.shots(outcome.job.deepest)["data"],
    ]
    for bits in arrays:
        assert (1 - 2 * bits).min() == -1


def test_values_start_at_step_0_whatever_dt(outcome, tmp_path):
    backwards = outcome.results.values("occupation", "exact")
    assert backwards.index.tolist() == [0, -0.4, -0.8]
    assert backwards.iloc[0].tolist() == pytest.approx([0, 1])
    job = lgt.compile_job(outcome.job.experiment.replace(dt=0), tmp_path / "job")
    still = lgt.analyze(job).values("occupation", "exact")
    assert still.index.tolist() == [0, 0, 0]
    assert still.to_numpy() == pytest.approx(np.array([[0, 1]] * 3))


@pytest.mark.parametrize(
    "make", [np.random.RandomState, np.random.default_rng, np.random.SeedSequence, np.uint8, float]
)
def test_any_kind_of_seed_decides_the_shots(make):
    def shots(seed):
        return lgt.NoisySampler("grid:1x1", seed=make(seed)).run(COIN, repetitions=np.float64(60))

    def experiment(seed):
        return lgt.Experiment.from_keys(seed=make(seed))

    assert shots(1) == shots(1) != shots(2)
    assert experiment(1) == experiment(1) != experiment(2)


def test_a_generator_moves_on_as_cirqs_do():
    rng = np.random.default_rng(0)
    first, second = (lgt.NoisySampler("grid:1x1", seed=rng).run(COIN, repetitions=60) for _ in "12")
    assert first != second


def test_a_symbol_may_count_repetitions_if_it_is_resolved():
    flips = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(A)), repetitions=sympy.Symbol("n"))
    circuit, sampler = cirq.Circuit(flips, cirq.measure(A, key="m")), lgt.NoisySampler("grid:1x1")
    results = sampler.run_sweep(program=circuit, params=cirq.Points("n", [2, 3]))
    assert [result.measurements["m"].item() for result in results] == [0, 1]
    with pytest.raises(lgt.InputError, match="fixed number of repetitions"):
        sampler.run(circuit)


@pytest.mark.parametrize("kind", [bool, np.bool_, float, np.float32, np.uint8, np.int64, object])
def test_bits_of_any_type_are_the_same_bits(kind):
    encoding = lgt.Encoding(lgt.Model(shape=2, group=2), "full")
    occupations, fluxes = np.array([0, 1], kind), np.array([1, 1], kind)
    assert encoding.encode(occupations, fluxes).tolist() == [[0, 1, 1, 1]]
    assert encoding.is_physical(np.array([0, 1, 1, 1], kind)).all()
    state = lgt.Configuration(occupations=(0, 1), fluxes=(1, 1))
    assert lgt.Configuration(occupations=occupations, fluxes=list(fluxes)) == state
    keys = {"shape": 2, "occupations": occupations, "fluxes": fluxes, "noise": fluxes[0]}
    assert lgt.Experiment.from_keys(**keys).start == state


def test_fractions_are_not_rounded_to_bits():
    model = lgt.Model(shape=2, group=2)
    for check in lgt.Encoding(model, "full").encode, model.gauss_residuals:
        with pytest.raises(lgt.InputError, match="fluxes must all be integers"):
            check([0, 1], [0.5, 0])


def test_a_device_object_in_an_experiment_is_the_one_compiled_for(tmp_path):
    device = lgt.load_device("grid:2x3").without(["0_0", (1, 0)])
    experiment = pickle.loads(pickle.dumps(lgt.Experiment.from_keys(**SMALL, device=device)))
    for _ in range(2):
        job = lgt.compile_job(experiment.replace(steps=0), tmp_path / "job")
        assert job.device == device != lgt.load_device(device.name)


def use_caches(value):
    for name, attribute in vars(type(value)).items():
        if isinstance(attribute, functools.cached_property):
            getattr(value, name)
    return value


@pytest.mark.parametrize("copier", COPIERS, ids=["copy", "deepcopy", "pickle"])
def test_every_public_object_can_be_copied(copier, outcome):
    code = lgt.Encoding(RICH.model, "code")
    values = [RICH, RICH.model, RICH.start, code, outcome.job.device, outcome.verdict]
    values += [lgt.binary_stabilizers(lgt.Model(shape=(2, 2), group=8))]
    for value in map(use_caches, values):
        assert copier(value) == value
    for name in lgt.__all__:
        assert name == "plots" or copier(getattr(lgt, name)) is getattr(lgt, name)

    experiment = copier(RICH)
    assert experiment.model.charges == (1, -1, 0, 0)
    assert hash(experiment) == hash(RICH)
    assert len(lgt.load_device(experiment.target.device).qubits) == 15
    start = copier(code).encode(RICH.start.occupations, RICH.start.fluxes)
    flipped = start ^ np.eye(code.num_qubits, dtype=int)
    assert (copier(lgt.Decoder(code)).correct(flipped) == start).all()

    use_caches(outcome.job)
    assert str(copier(outcome)) == str(outcome)
    assert copier(outcome.results).table.equals(outcome.results.table)
    assert copier(outcome.job).circuits == outcome.job.circuits
    assert copier(lgt.TooLargeError("Too many.")).args == ("Too many.",)
    sampler, twin = (lgt.NoisySampler("grid:1x1", seed=3) for _ in "12")
    assert copier(sampler).run(COIN, repetitions=60) == twin.run(COIN, repetitions=60)
