"""The sign that takes the Jordan-Wigner strings out of the hops."""

import pytest

from cirq_lgt.circuits.layers import LayerBuilder, Variant
from cirq_lgt.circuits.logical import Logical
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.fermions import local_sign
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Shift
from cirq_lgt.theory.schedule import Factor, Layer
from cirq_lgt.validation.claim import UnprovedError
from cirq_lgt.validation.proof.blocks import Executor


def signed(name="full", **keys):
    model = Model(plaquette=0.3, **keys)
    return Encoding(model, name, sign=local_sign(model.lattice))


def shifts_of(encoding):
    return [term for term in encoding.model.terms if isinstance(term, Shift)]


def widest(encoding):
    flip, widths = Logical.of(encoding).flip, {}
    for shift in shifts_of(encoding):
        widths[shift.term.kind] = max(widths.get(shift.term.kind, 0), flip(shift).weight)
    return widths["hop"], widths["plaquette"]


@pytest.mark.parametrize(
    ("shape", "boundary", "widths"),
    [
        ((3, 4), "open", (4, 5)),
        ((9, 7), "open", (4, 5)),
        ((4, 8), "periodic", (4, 5)),
        ((4, 4, 4), "periodic", (5, 7)),
    ],
)
def test_terms_are_as_narrow_on_any_lattice(shape, boundary, widths):
    encoding = signed(shape=shape, boundary=boundary, group=2)
    assert widest(encoding) == widths
    assert widest(Encoding(encoding.model, "full"))[0] > widths[0]


def test_a_chain_needs_no_sign():
    assert not local_sign(Model(shape=7, boundary="open").lattice)


@pytest.mark.parametrize(
    "keys",
    [
        {"shape": (3, 3), "boundary": "open", "static_charges": [1, 0, 0, 0, 0, 1, 0, 0, 0]},
        {"shape": (2, 4), "group": 2, "staggered_phases": True},
        {"shape": (2, 2, 3), "boundary": "open", "group": 2, "name": "matter-free"},
    ],
    ids=str,
)
def test_the_narrow_terms_are_the_fermions_own_under_that_sign_only(keys):
    """The validator knows the whole string and the sign's pairs, and none of the shortening."""
    encoding = signed(**keys)
    builder = LayerBuilder(encoding, Variant(fourier=True))

    def prove(claimed):
        executor = Executor(claimed)
        for shift in shifts_of(encoding):
            (((subcircuit, time),),) = builder.subcircuits([Factor(Layer((shift,)), 0.4)])
            assert executor.apply(subcircuit.block(time), shift, executor.symbols.home)[1] < 1e-9

    prove(encoding)
    with pytest.raises(UnprovedError):
        prove(Encoding(encoding.model, encoding.name, sign=frozenset(sorted(encoding.sign)[1:])))


def test_a_hop_is_proved_on_a_wide_torus_whose_occupations_are_all_known():
    """One diagram for all those occupations would have over 2²⁴ nodes."""
    encoding = signed(shape=(14, 14), group=2)
    executor, shift = Executor(encoding), encoding.model.hop(200)
    known = frozenset((("site", site), value) for site, value in enumerate(encoding.model.filled))
    (((subcircuit, time),),) = LayerBuilder(encoding, Variant()).subcircuits(
        [Factor(Layer((shift,)), 0.4)]
    )
    assert executor.apply(subcircuit.block(time), shift, executor.symbols.home, known)[1] < 1e-9
