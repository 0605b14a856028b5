"""Time and memory of the exact calculations: `python -m tests.benchmarks.exact`."""

import numpy as np
import pytest

from cirq_lgt.errors import InputError
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.exact import evolution_seconds, evolve
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.spectrum import spectrum
from tests.benchmarks.measuring import reported
from tests.theory.stepping import trotter_evolve, trotter_factors

TIMES = [0.25 * step for step in range(7)]


def evolution(name, model):
    print(f"{name}: {model.dimension:,} states")
    with reported(f"basis and exact evolution to t = {TIMES[-1]}"):
        basis = PhysicalBasis(model)
        start = basis.state(model.vacuum())
        *_, final = evolve(basis, start, TIMES)
    for label in ("first call", "maps cached"):
        with reported(f"6 first-order Trotter steps, {label}"):
            trotter_evolve(basis, start, steps=6)
    print(
        f"  estimated: {evolution_seconds(model, times=TIMES):.2f} s exact, "
        f"{evolution_seconds(model, factors=trotter_factors(model, steps=6)):.2f} s Trotter; "
        f"the norm is off by {abs(np.linalg.norm(final) - 1):.0e}"
    )


def refusal(what, request):
    with reported(what), pytest.raises(InputError):
        request()


def main():
    torus = Model(shape=(4, 2), group=2, plaquette=-0.4)
    evolution("Z2 torus of 4×2", torus)
    with reported("6 lowest energies"):
        spectrum(torus, count=6)
    evolution("Z4 ring of 20", Model(shape=20, group=4))
    print("Refusals on a torus of 100×100")
    refusal("a spectrum too large for memory", lambda: spectrum(Model(shape=(100, 100))))
    charged = {"shape": (100, 100), "group": 2**16, "static_charges": [1] * 10_000}
    refusal("charges that leave no state", lambda: Model(**charged))


if __name__ == "__main__":
    main()
