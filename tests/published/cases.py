"""Six whole experiments. Their values come from sparse matrices, written apart from the package."""

import json
from pathlib import Path

import numpy as np

from cirq_lgt.experiment import Experiment

ROWS = json.loads((Path(__file__).parent / "experiments.json").read_text())
NAMES = ["wave-packet", "local-couplings", "ramp", "square", "ising-plane", "ising-ring"]
ROW_OF = dict(zip(NAMES, ROWS, strict=True))


def experiment_of(row, **keys):
    observables = [name for name in row["exact"] if name not in ("occupation", "electric")]
    tables = {name: row[name] for name in ("model", "prepare", "evolution")}
    measurement = {"observables": observables, "response": row["response"]}
    return Experiment.from_dict(tables | {"measurement": measurement}).replace(**keys)


def assert_values(quantities, values, wanted, atol):
    for name, numbers in wanted.items():
        found = values[quantities.names == name]
        np.testing.assert_allclose(found, numbers, rtol=0, atol=atol, err_msg=name)


def farrell(sites, *, packet=True, **keys):
    """The vacuum circuit and the wave packet of Farrell, Illa, Ciavarella and Savage."""
    prepare = [
        {"kind": "hop", "sites": range(odd, sites - length, 2), "length": length, "angle": turn}
        for length, angle in ((1, 0.30738), (3, -0.04059))
        for odd, turn in enumerate((angle, -angle))
    ]
    middle = sites // 2
    if packet:
        prepare += [
            {"kind": "hop", "sites": [middle - 1], "angle": -1.6492},
            {
                "kind": "hop",
                "sites": [middle - 2, middle - 1],
                "length": 2,
                "angle": [0.3281, -0.3281],
            },
        ]
    model = {"mass": 0.5, "hopping": 0.5, "electric": 0.045, "electric_term": "quadratic"}
    return Experiment.from_keys(shape=sites, boundary="open", prepare=prepare, **model | keys)


def cochran(shape, *, field, hop, angle, string=(), **keys):
    """J_E = J_M = 1, with h_E = `field` and λ = `hop`."""
    prepare = [{"kind": "loops", "angle": angle}, {"kind": "string", "links": string}]
    model = {"mass": 2, "plaquette": -0.5, "electric": -field / 2, "hopping": -hop}
    keys = {"dt": 0.3, "layers": ["mass", "plaquette", "electric", "hop"]} | keys
    return Experiment.from_keys(
        shape=shape, group=2, boundary="open", matter="ising", prepare=prepare, **model, **keys
    )
