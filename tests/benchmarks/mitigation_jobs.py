"""The jobs of the mitigation benchmark, each at a shallow and at a deep step.

The method and its constants were chosen on `CHOOSING` alone. `REPORTED` and `BLOCK_FIXED` measure
it. `LONG` has chains on which faults have room to spread, and the allowance for that was chosen on
Farrell's wave packet.
"""

from cirq_lgt.experiment import Experiment
from tests.published.cases import farrell

_MESONS = [
    {"kind": "hop", "sites": [0, 2, 4], "angle": 0.3},
    {"kind": "hop", "sites": [1, 3], "angle": -0.3},
]
_LOOPS = [{"kind": "loops", "angle": 0.6}]
_RAMP = [{"kind": "ramp", "steps": 2, "dt": 0.4, "hopping": 0.0}]
_ISING = {"group": 2, "matter": "ising", "boundary": "open", "plaquette": -0.5, "hopping": -0.5}
_job = Experiment.from_keys

CHOOSING = {
    "Z2 ring of 8": _job(shape=8, group=2, electric=-0.3, measure_at=[4, 20], steps=20),
    "Z4 ring of 4, matter-free": _job(shape=4, encoding="matter-free", measure_at=[2, 8], steps=8),
    "Z4 ring of 6, order 2": _job(order=2, mass=0.2, measure_at=[1, 5], steps=5),
    "Z8 chain of 3": _job(
        shape=3,
        encoding="matter-free",
        group=8,
        boundary="open",
        electric=0.4,
        electric_term="quadratic",
        measure_at=[2, 8],
        steps=8,
    ),
    "Z2 3×2, axial": _job(
        shape=[3, 2],
        group=2,
        boundary="open",
        plaquette=0.4,
        encoding="axial",
        measure_at=[1, 5],
        steps=5,
    ),
    "Z2 ring of 4, code": _job(shape=4, group=2, encoding="code", measure_at=[3, 12], steps=12),
    "Z2 chain of 6, mesons": _job(
        shape=6,
        group=2,
        boundary="open",
        prepare=_MESONS,
        observables=["hopping"],
        measure_at=[0, 16],
        steps=16,
    ),
    "Ising 2×2, loops": _job(
        shape=[2, 2],
        **_ISING,
        prepare=_LOOPS,
        observables=["plaquette"],
        encoding="matter-free",
        measure_at=[0, 16],
        steps=16,
    ),
}

REPORTED = {
    "Z4 ring of 6": _job(measure_at=[2, 8], steps=8),
    "Z2 2×2, full": _job(
        shape=[2, 2],
        group=2,
        boundary="open",
        plaquette=0.4,
        encoding="full",
        measure_at=[2, 8],
        steps=8,
    ),
    "Z2 chain of 6": _job(shape=6, group=2, boundary="open", measure_at=[6, 24], steps=24),
    "Z8 ring of 4": _job(shape=4, group=8, measure_at=[1, 4], steps=4),
    "Z2 3×2, matter-free": _job(
        shape=[3, 2],
        group=2,
        boundary="open",
        plaquette=0.4,
        encoding="matter-free",
        measure_at=[2, 6],
        steps=6,
    ),
    "Z4 chain of 3, code": _job(
        shape=3, boundary="open", encoding="code", measure_at=[2, 8], steps=8
    ),
    "Z4 ring of 4, axial, ramp": _job(
        shape=4, encoding="axial", prepare=_RAMP, observables=["energy"], measure_at=[0, 4], steps=4
    ),
    "Z2 ring of 6, mesons": _job(
        shape=6,
        group=2,
        encoding="matter-free",
        prepare=_MESONS[:1],
        observables=["current"],
        measure_at=[0, 12],
        steps=12,
    ),
}

_BLOCKS = {"encoding": "block-fixed", "steps": 10}
BLOCK_FIXED = {
    "Z4 ring of 6": _job(**_BLOCKS, measure_at=[2, 10]),
    "Z4 ring of 4": _job(shape=4, **_BLOCKS, measure_at=[4, 10]),
    "Z4 chain of 6": _job(boundary="open", **_BLOCKS, measure_at=[4, 10]),
    "Z8 ring of 4": _job(shape=4, group=8, encoding="block-fixed", measure_at=[2, 6], steps=6),
}

_FARRELL = {"group": 2, "dt": 1.0, "order": 2, "shots": 4000, "tolerance": 0.02}
_CHAIN = {"group": 2, "boundary": "open", "shots": 4000}
LONG = {
    "Farrell's packet on 32": farrell(32, **_FARRELL, steps=8, measure_at=[4, 8]),
    "Farrell's packet on 16": farrell(16, **_FARRELL, steps=8, measure_at=[5, 8]),
    "Farrell's vacuum on 20": farrell(20, packet=False, **_FARRELL, steps=10, measure_at=[10]),
    "Z2 chain of 30": _job(shape=30, **_CHAIN, steps=16, measure_at=[8, 16], tolerance=0.02),
    "Z2 chain of 26, free": _job(
        shape=26,
        **_CHAIN,
        electric=0.0,
        mass=1.5,
        dt=0.4,
        steps=10,
        measure_at=[10],
        tolerance=0.03,
    ),
    "Z2 chain of 12, weak": _job(
        shape=12, **_CHAIN, electric=-0.1, mass=0.8, dt=0.4, steps=14, measure_at=[7, 14]
    ),
}
