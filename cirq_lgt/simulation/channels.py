"""Steps as superoperators, and the products of those that act on one pair of wires in a row.

A wire's row and column stand side by side in a superoperator's index, so that channels on different
wires combine by the Kronecker product.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from cirq_lgt.arrays import Matrix
from cirq_lgt.simulation.kernel import kron
from cirq_lgt.simulation.noisy_circuit import Decay, NoisyGate

# One or two wires, and the unitary or the superoperator that acts on them.
LinearMap = tuple[tuple[int, ...], Matrix]


def superoperator(step: NoisyGate | Decay) -> LinearMap:
    if isinstance(step, Decay):
        return step.wires, decay(step.fall, step.dephasing)
    return step.wires, _gate(step.unitary.astype(complex, copy=False).tobytes(), step.depolarizing)


def merge_pairs(maps: Iterable[LinearMap]) -> list[LinearMap]:
    """The same product in fewer maps: those on two wires, then at most one on each single wire.

    All that happens on one wire is folded into its next map on two, and all that happens on one
    pair in a row into one matrix.
    """
    owed: dict[int, Matrix] = {}
    merged: list[LinearMap] = []
    latest: dict[int, int] = {}
    for wires, matrix in maps:
        if len(wires) == 1:
            owed[wires[0]] = matrix @ owed[wires[0]] if wires[0] in owed else matrix
            continue
        (a, b), size = wires, math.isqrt(len(matrix))
        identity = np.eye(size, dtype=complex)
        matrix = matrix @ kron(owed.pop(a, identity), owed.pop(b, identity))
        if a in latest and latest[a] == latest.get(b):
            pair, earlier = merged[latest[a]]
            if pair != wires:
                matrix = matrix.reshape((size,) * 4).transpose(1, 0, 3, 2).reshape(matrix.shape)
            merged[latest[a]] = pair, matrix @ earlier
        else:
            latest[a] = latest[b] = len(merged)
            merged.append((wires, matrix))
    return merged + [((wire,), matrix) for wire, matrix in owed.items()]


@lru_cache(maxsize=8192)
def _gate(entries: bytes, depolarizing: float) -> Matrix:
    """ρ → (1 − λ)·UρU† + λ·tr(ρ)·1/d, with λ = depolarizing·d²/(d² − 1)."""
    size = math.isqrt(len(entries) // 16)
    unitary = np.frombuffer(entries, complex).reshape(size, size)
    mixed = depolarizing * size**2 / (size**2 - 1)
    channel = (1 - mixed) * kron(unitary, unitary.conj())
    channel[:: size + 1, :: size + 1] += mixed / size
    if size == 4:
        # From (row a, row b, column a, column b) to the order of the vector's bits.
        return channel.reshape((2,) * 8).transpose(0, 2, 1, 3, 4, 6, 5, 7).reshape(16, 16)
    return channel


@lru_cache(maxsize=8192)
def decay(fall: float, dephasing: float) -> Matrix:
    coherence = math.sqrt(1 - fall) * (1 - 2 * dephasing)
    channel = np.diag([1, coherence, coherence, 1 - fall]).astype(complex)
    channel[0, 3] = fall
    return channel
