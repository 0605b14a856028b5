"""Schedules and exp(−iHt), on a matrix-product state."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator

from cirq_lgt.theory.model import Model
from cirq_lgt.theory.mps.state import MatrixProductState
from cirq_lgt.theory.operators import Diagonal, Operator
from cirq_lgt.theory.schedule import Factor, Schedule, count_shared, joined
from cirq_lgt.theory.trotter import trotter_layers

# Blanes and Moan's six-stage splitting of fourth order (2002), as the lengths of first-order steps
# that go forwards and backwards in turn. The second half is the mirror image of this one.
_HALF_OF_THE_STAGES = (
    0.0792036964311957,
    0.1303114101821663,
    0.2228614958676077,
    -0.3667132690474257,
    0.3246481886897062,
    0.1096884778767498,
)
# A step this long, in units of the fastest rate in H, is wrong by about 1e-4.
_FIRST_STEP = 0.5


def final_states(
    start: MatrixProductState, schedules: Iterable[Schedule]
) -> Iterator[MatrixProductState]:
    """The state at the end of each schedule. What one shares with the next is done only once."""
    trunk = start
    done: tuple[Factor, ...] = ()
    products = itertools.chain((schedule.factors for schedule in schedules), [()])
    for factors, following in itertools.pairwise(products):
        if count_shared(done, factors) < len(done):
            trunk, done = start, ()
        fork = max(count_shared(factors, following), len(done))
        trunk, done = trunk.after(factors[len(done) : fork]), factors[:fork]
        yield trunk.after(factors[fork:])


def evolve(
    state: MatrixProductState, times: Iterable[float], *, halvings: int
) -> Iterator[MatrixProductState]:
    """exp(−iHt)·state for each time in turn, by steps of fourth order.

    Each of the `halvings` halves every step.
    """
    model = state.line.model
    rate = max(map(_rate, model.terms), default=0.0)
    for before, time in itertools.pairwise([0.0, *times]):
        # Rounded, so that equal intervals take equal steps and share their gates.
        duration = float(f"{time - before:.14g}")
        count = math.ceil(abs(duration) * rate / _FIRST_STEP) << halvings
        step = _step(model, duration / count) if count else ()
        for _ in range(count):
            state = state.after(step)
        yield state


def _rate(operator: Operator) -> float:
    """How fast it turns a state of little flux. A large group's highest fluxes never occur."""
    if isinstance(operator, Diagonal):
        return max(abs(operator.table[near] - operator.table[0]) for near in (1, -1)) / 2
    return operator.half_width


def _step(model: Model, time: float) -> tuple[Factor, ...]:
    layers = trotter_layers(model)
    # The layers at the two ends are applied half as often, and diagonal layers cost little.
    moves = [layer for layer in layers if not layer.is_diagonal]
    order = [*moves[:1], *(layer for layer in layers if layer.is_diagonal), *moves[1:]]
    stages = enumerate([*_HALF_OF_THE_STAGES, *reversed(_HALF_OF_THE_STAGES)])
    return joined(
        Factor(layer, share * time) for n, share in stages for layer in order[:: (-1) ** n]
    )
