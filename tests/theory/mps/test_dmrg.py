import json

import numpy as np
import pytest

from cirq_lgt import Model, TooLargeError, spectrum
from cirq_lgt.cli import execute
from cirq_lgt.theory.mps.budget import Budget
from cirq_lgt.theory.mps.dmrg import lowest_levels
from tests.analysis.approximate import free_fermions

CHAIN = {"shape": 10, "boundary": "open"}
MODELS = {
    "several fermion numbers": CHAIN | {"group": 2, "mass": 0.1, "electric": 0.3},
    "background": CHAIN
    | {"group": 16, "electric_term": "quadratic", "electric": 1, "background": 0.7},
    "far from the vacuum": CHAIN | {"group": 2, "mass": [-2, 2] * 5},
    "defect at the far end": CHAIN | {"mass": [2] * 8 + [0, 0], "static_charges": [1] + [0] * 9},
    "no hops": CHAIN | {"hopping": 0},
    "ising": CHAIN | {"group": 2, "matter": "ising"},
    "ring": {"shape": 10},
    "two sites": {"shape": 2},
}


@pytest.mark.parametrize("name", MODELS)
def test_dmrg_finds_the_levels_of_the_matrix(name):
    model = Model(**MODELS[name])
    levels = lowest_levels(model, 4, None, Budget(100))
    assert [level.energy for level in levels] == pytest.approx(spectrum(model, count=4), abs=1e-8)


def test_a_long_chain_has_the_energies_of_free_fermions_within_the_stated_error(tmp_path, capsys):
    file = tmp_path / "chain.toml"
    file.write_text('[model]\nshape = 40\nboundary = "open"\nelectric = 0\nmass = 1')
    flags = ["--count=2", "--fermions=20", "--seconds=5", "--json"]
    assert execute(["spectrum", str(file), *flags]) == 0
    found = json.loads(capsys.readouterr().out)
    energies, fermions, errors = (
        np.array(found[key]) for key in ("energies", "fermions", "stderr")
    )
    modes = np.linalg.eigvalsh(free_fermions(40, 1.0, 1.0))
    wanted = modes[:20].sum() + np.array([0, modes[20] - modes[19]])
    assert fermions.tolist() == [20, 20]
    assert (abs(energies - wanted) <= errors).all()
    assert errors.max() < 1e-3


@pytest.mark.parametrize(
    ("sites", "keys"), [(60, {"seconds": 0.3}), (60, {"count": 99}), (9000, {})]
)
def test_what_dmrg_cannot_find_is_refused(sites, keys):
    with pytest.raises(TooLargeError, match=r"DMRG.*--seconds"):
        spectrum(Model(shape=sites, boundary="open"), **keys)
