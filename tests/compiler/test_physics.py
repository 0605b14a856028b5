"""Compiled circuits against the theory in the integer basis, with which they share no code."""

import numpy as np
import pytest

from cirq_lgt.compiler.capacity import qubit_counts
from cirq_lgt.devices.files import load_device
from cirq_lgt.encoding.encodings import ENCODINGS
from cirq_lgt.experiment import Experiment
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.model import Model
from tests.compiler.evolving import (
    after,
    at_dt,
    barely_tuned,
    compiler_for,
    distance,
    errors_against_exact,
    random_state,
)
from tests.reference import ROWS, row_id
from tests.theory.stepping import trotter_evolve

MOST_QUBITS = 18


def distinct_encodings(keys):
    """Those that qsim runs quickly. For Z2, gauge-fixed is matter-free and code is full."""
    counts = qubit_counts(Model(**keys))
    repeats = ("matter-free", "code", "block-fixed") if keys["group"] == 2 else ()
    return [name for name in ENCODINGS if counts[name] <= MOST_QUBITS and name not in repeats]


@pytest.mark.parametrize(
    ("row", "encoding"),
    [
        pytest.param(row, encoding, id=f"{row_id(row)}-{encoding}")
        for index, row in enumerate(ROWS)
        # Every other encoding, by turns, which keeps the suite short.
        for encoding in distinct_encodings(row["model"])[index % 2 :: 2]
    ],
)
def test_circuits_converge_to_the_reference_values(row, encoding):
    keys = {"encoding": encoding, "order": 2, "steps": 2, "device": "grid:7x7"}
    compiler = barely_tuned(Experiment.from_keys(**row["model"], **keys))
    basis = PhysicalBasis(compiler.encoding.model)
    vacuum = basis.state(basis.model.vacuum())
    columns = np.hstack([basis.occupations, np.cos(2 * np.pi * basis.fluxes / basis.model.group)])
    misses = []
    for steps in (12, 24):
        circuit = at_dt(compiler, 2, row["time"] / steps)
        state = after(circuit, compiler.encoding, basis, vacuum, repeats=steps // 2)
        misses.append(np.abs(state) ** 2 @ columns - [*row["occupation"], *row["electric"]])
    coarse, fine = misses
    assert np.linalg.norm(coarse) / np.linalg.norm(fine) == pytest.approx(4, rel=0.15)
    # Richardson's extrapolation to dt = 0, within the rounding of qsim's single precision.
    assert np.abs(4 * fine - coarse).max() / 3 < 1e-3


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    ("sites", "group", "encoding"),
    [
        (2, 16, "full"),
        (4, 16, "gauge-fixed"),
        (4, 8, "matter-free"),
        (6, 4, "axial"),
        (8, 4, "gauge-fixed"),
        (8, 2, "full"),
    ],
)
def test_the_error_falls_at_the_stated_order(sites, group, encoding, order):
    keys = {"shape": sites, "group": group, "encoding": encoding, "order": order, "steps": 2}
    compiler = barely_tuned(Experiment.from_keys(**keys))
    coarse, fine = errors_against_exact(compiler, time=1.0, steps=(8, 16))
    assert fine > 1e-4
    assert coarse / fine == pytest.approx(2**order, rel=0.15)


@pytest.mark.parametrize(
    "keys",
    [
        {"shape": 4, "encoding": "code", "device": "weber"},
        {"shape": 4, "encoding": "matter-free", "device": "rainbow", "gate": "syc", "dt": 1.4},
        {
            "shape": 4,
            "device": "willow_defects",
            "occupations": [1, 0, 0, 1],
            "fluxes": [2, 1, 1, 1],
        },
        {"shape": 10, "boundary": "open", "group": 8, "electric_term": "quadratic", "order": 2},
        {"shape": 5, "boundary": "open", "static_charges": [1, 0, 0, 0, -1], "encoding": "code"},
        {"shape": 2, "group": 64, "encoding": "matter-free"},
        {"shape": 2, "group": 32},
        {"shape": [2, 3], "boundary": "open", "plaquette": 0.3, "staggered_phases": True},
        {"shape": [2, 2], "boundary": "open", "plaquette": 0.3, "group": 8, "encoding": "full"},
        {"shape": [2, 2, 2], "boundary": "open", "plaquette": 0.3, "group": 2, "encoding": "axial"},
        {"shape": 4, "hopping": 0},
        {"shape": 4, "mass": 0, "electric": 0},
        {"shape": 4, "dt": np.pi / 4, "mass": 2, "electric": -1},
        {"shape": 4, "layout": [[6, 1], [6, 3], [7, 3], [8, 5], [6, 6]]},
    ],
    ids=str,
)
def test_circuits_are_the_trotter_product(keys):
    compiler = compiler_for(**keys, steps=3)
    compiled = at_dt(compiler, 3, keys.get("dt", 0.25))
    load_device(keys.get("device", "willow_pink"), keys.get("gate", "auto")).check(compiled.circuit)
    basis = PhysicalBasis(compiler.encoding.model)
    state = random_state(basis)
    step = {"dt": keys.get("dt", 0.25), "order": keys.get("order", 1)}
    made = after(compiled, compiler.encoding, basis, state)
    assert distance(made, trotter_evolve(basis, state, steps=3, **step)) < 5e-4
    assert distance(made, trotter_evolve(basis, state, steps=2, **step)) > 0.05
