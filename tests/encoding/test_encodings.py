import cirq
import numpy as np
import pytest

from cirq_lgt.encoding.encodings import ENCODINGS, Encoding
from cirq_lgt.encoding.stabilizers import binary_stabilizers
from cirq_lgt.errors import InputError
from cirq_lgt.theory.model import Model
from tests.encoding.oracles import (
    all_bits,
    each_small_model,
    full_bits,
    integers,
    random_bits,
    random_physical,
    residuals,
    run_classically,
)

each_encoding = pytest.mark.parametrize("name", ENCODINGS)
each_large_model = pytest.mark.parametrize(
    "model",
    [
        Model(shape=(8,), group=32),
        Model(shape=(4, 6), group=8),
        Model(shape=(3, 4), group=16, boundary="open", static_charges=(5, 0, -2, -3) + (0,) * 8),
        Model(shape=(2, 2, 4), group=8),
        Model(shape=(3, 2, 3), group=4, boundary="open"),
    ],
    ids=["ring", "torus", "open plane", "3-torus", "box"],
)


@each_large_model
def test_qubit_counts(model):
    sites, links, bits = model.lattice.num_sites, model.lattice.num_links, model.bits
    assert {name: Encoding(model, name).num_qubits for name in ENCODINGS} == {
        "full": sites + bits * links,
        "matter-free": bits * links,
        "gauge-fixed": links + (bits - 1) * (links - sites + 1),
        "code": sites + bits * links,
        "axial": sites + bits * (links - sites + 1),
        "block-fixed": links + (bits - 1) * (links - sites + -(-sites // 3)),
    }


def test_gauge_fixing_takes_the_z4_torus_from_20_qubits_to_13():
    torus = Model(shape=(2, 2))
    assert [Encoding(torus, name).num_qubits for name in ("full", "gauge-fixed")] == [20, 13]


def test_on_a_ring_link_0_keeps_its_upper_bits():
    encoding = Encoding(Model(shape=(4,)), "gauge-fixed")
    assert encoding.labels == ("link 0 bit 0", "link 0 bit 1", *(f"link {e} bit 0" for e in "123"))
    assert (encoding.wire("link 2 bit 0"), encoding.wire("link 2 bit 1")) == (3, None)
    assert (encoding.forest.roots, encoding.forest.tree_links) == ((0,), (1, 2, 3))


@each_encoding
@each_small_model
def test_every_state_decodes_and_is_physical_where_the_gauss_law_holds(model, name):
    encoding = Encoding(model, name)
    width = encoding.num_qubits
    bits = all_bits(width) if width <= 16 else random_bits(width, 50_001)
    occupations, fluxes = encoding.decode(bits)
    lawful = ~residuals(model, occupations, fluxes).any(axis=1)
    assert np.array_equal(encoding.encode(occupations, fluxes), bits)
    assert np.array_equal(encoding.is_physical(bits), lawful)
    assert lawful.sum() == model.dimension if width <= 16 else lawful.any()


@each_encoding
@each_large_model
def test_physical_states_come_back_and_their_neighbours_are_judged_rightly(model, name):
    encoding = Encoding(model, name)
    state = random_physical(model)
    bits = encoding.encode(*state)
    assert encoding.is_physical(bits).all()
    for decoded, original in zip(encoding.decode(bits), state, strict=True):
        assert np.array_equal(decoded, original)
    flipped = (bits[:, None] ^ np.eye(encoding.num_qubits, dtype=np.uint8)).reshape(-1, len(bits.T))
    lawful = ~residuals(model, *encoding.decode(flipped)).any(axis=1)
    assert np.array_equal(encoding.is_physical(flipped), lawful)


@each_encoding
@each_large_model
def test_change_of_basis_encodes_and_freezes(model, name):
    encoding, full = Encoding(model, name), Encoding(model, "full")
    circuit = encoding.change_of_basis()
    assert {op.gate for op in circuit.all_operations()} <= {cirq.X, cirq.CNOT, cirq.TOFFOLI}
    bits = np.vstack([full_bits(model, *random_physical(model)), random_bits(full.num_qubits, 20)])
    after, _ = run_classically(circuit.all_operations(), bits)
    kept = [full.wire(label) for label in encoding.labels]
    assert np.array_equal(after[:, kept], encoding.encode(*integers(model, bits)))
    assert not np.delete(after, kept, axis=1)[:20].any()
    assert not after[:, full.num_qubits :].any()


@pytest.mark.parametrize("group", [4, 8])
def test_gauge_fixing_turns_each_generator_of_a_ring_into_one_z(group):
    model = Model(shape=(6,), group=group)
    full = Encoding(model, "full")
    bits = random_bits(full.num_qubits)
    after, _ = run_classically(
        Encoding(model, "gauge-fixed").change_of_basis().all_operations(), bits
    )
    for g in binary_stabilizers(model):
        if g.site or not g.level:
            label = f"link {g.site} bit {g.level}" if g.level else f"site {g.site}"
            assert np.array_equal(after[:, full.wire(label)], g.violated(bits))


def test_the_gauge_fixed_z4_ring_keeps_the_papers_g():
    (g,) = Encoding(Model(shape=(4,)), "gauge-fixed").stabilizers
    assert str(g) == "g(0,1) = Z(¬0.0, 1.0) Z(¬0.0, 3.0) Z(1.0, ¬2.0) Z(¬2.0, 3.0)"


@pytest.mark.parametrize("name", ["gauge-fixed", "axial"])
@each_large_model
def test_what_remains_after_gauge_fixing_is_the_total_charge(model, name):
    encoding = Encoding(model, name)
    bits = random_bits(encoding.num_qubits)
    charge = encoding.decode(bits)[0].sum(axis=1) + sum(model.offsets)
    assert len(encoding.stabilizers) == model.bits - (name == "gauge-fixed")
    for g in encoding.stabilizers:
        assert np.array_equal(g.violated(bits), charge >> g.level & 1)


@each_large_model
def test_in_the_code_a_tree_links_upper_bits_are_the_xor_of_the_chords_across_its_cut(model):
    encoding, links = Encoding(model, "code"), model.lattice.links
    occupations, fluxes = random_physical(model)
    expected = fluxes.copy()
    for link in encoding.forest.tree_links:
        below = encoding.forest.below(link)
        chords = [c for c in encoding.forest.chords if len(below & set(links[c][:2])) == 1]
        upper = np.bitwise_xor.reduce(fluxes[:, chords], axis=1) & ~1
        expected[:, link] = upper | fluxes[:, link] & 1
    assert np.array_equal(
        encoding.encode(occupations, fluxes), full_bits(model, occupations, expected)
    )


@each_large_model
def test_gauge_fixing_follows_one_path_through_all_sites(model):
    forest, lattice = Encoding(model, "axial").forest, model.lattice
    assert [len(forest.below(link)) for link in forest.tree_links] == [*range(1, lattice.num_sites)]
    for site, (parent, link) in forest.parent.items():
        assert {site, parent} == set(lattice.links[link][:2])
    ends = {*forest.roots, *forest.below(forest.tree_links[0])}
    assert not lattice.periodic or any(ends == set(lattice.links[c][:2]) for c in forest.chords)


@pytest.mark.parametrize("shots", [0, 1, 7, 8, 9, 2049, 5000])
def test_any_number_of_shots(shots):
    model = Model(shape=(2,))
    encoding = Encoding(model, "code")
    bits = random_bits(6, shots)
    occupations, fluxes = encoding.decode(bits)
    assert np.array_equal(encoding.encode(occupations, fluxes), bits)
    assert np.array_equal(encoding.is_physical(bits), ~residuals(model, occupations, fluxes).any(1))


def test_one_configuration_may_be_plain_tuples_with_negative_flux():
    encoding = Encoding(Model(shape=(2,)), "full")
    assert encoding.encode((0, 1), (-1, 2)).tolist() == [[0, 1, 1, 1, 0, 1]]


def test_bad_input_is_refused():
    with pytest.raises(InputError, match='Did you mean "gauge-fixed"'):
        Encoding(Model(), "gauge-fixd")
    encoding = Encoding(Model(shape=(2,)), "full")
    with pytest.raises(InputError, match=r"shape \(1, 2\)"):
        encoding.encode((0, 1), (0, 0, 0))
    with pytest.raises(InputError, match="occupations"):
        encoding.encode((0, 2), (0, 0))
    with pytest.raises(InputError, match="one row of 6"):
        encoding.decode([0, 1])
