"""Sampling from the density matrix, evolved by qsim as a vector on twice as many qubits.

Bits 2i + 1 and 2i of the vector's index are wire i's row and column.
"""

from __future__ import annotations

import numpy as np

from cirq_lgt.arrays import Indices
from cirq_lgt.encoding.words import Bits
from cirq_lgt.simulation import readout
from cirq_lgt.simulation.channels import decay, merge_pairs, superoperator
from cirq_lgt.simulation.kernel import Packed, QsimVector, evolve, matrix_seconds, pack
from cirq_lgt.simulation.noisy_circuit import NoisyCircuit, NoisyStage, Reading


def sample_density(noisy: NoisyCircuit, shots: int, rng: np.random.Generator) -> Bits:
    """Shots that agree on every reading so far share one density matrix."""
    num_wires, stages = noisy.num_wires, noisy.stages
    channels = [_superoperators(stage) for stage in stages]
    diagonal = np.zeros(1, np.intp)
    for wire in range(num_wires):
        diagonal = np.concatenate([diagonal, diagonal + (3 << 2 * wire)])
    bits = np.zeros((shots, noisy.num_columns), np.uint8)

    def follow(first: int, members: Indices, state: QsimVector | None, due: list[Packed]) -> None:
        for index in range(first, len(stages)):
            state = evolve(2 * num_wires, due + channels[index], state)
            readings, weights = stages[index].readings, state[diagonal].real.clip(0)
            if _only_resets(readings):
                due = [pack(_bits(reading.wire), decay(1.0, 0.0)) for reading in readings]
                continue
            drawn = readout.draw(weights, len(members), rng)
            reported = readout.read(drawn, readings, rng)
            readout.record(bits, members, reported, readings)
            if index + 1 == len(stages):
                return
            measured = readout.wire_mask([r for r in readings if r.column is not None])
            *others, (outcome, places) = readout.group(reported & measured)
            for other, elsewhere in others:
                follow(index + 1, members[elsewhere], state, _collapse(readings, other, weights))
            members, due = members[places], _collapse(readings, outcome, weights)

    follow(0, np.arange(shots), None, [])
    return bits


def density_seconds(noisy: NoisyCircuit, shots: int) -> float:
    """The time on one core, if every outcome of the readings on the way turns up."""
    seconds, branches = 0.0, 1
    for stage in noisy.stages:
        matrices = 2 + sum(len(step.wires) == 2 for step in stage.steps)
        seconds += branches * (matrices * matrix_seconds(2 * noisy.num_wires, 4) + 2e-4)
        branches = min(shots, branches << sum(r.column is not None for r in stage.readings))
    return seconds


def _superoperators(stage: NoisyStage) -> list[Packed]:
    merged = merge_pairs(map(superoperator, stage.steps))
    return [pack([bit for wire in wires for bit in _bits(wire)], m) for wires, m in merged]


def _collapse(readings: list[Reading], outcome: int, weights: np.ndarray) -> list[Packed]:
    """ρ → Σ_b P(outcome | b)·|outcome⟩⟨b|ρ|b⟩⟨outcome|, scaled to trace 1."""
    channels = []
    for wire, _, (flip_0, flip_1) in readings:
        bit = outcome >> wire & 1
        likelihood = np.array([flip_0, 1 - flip_1] if bit else [1 - flip_0, flip_1])
        before = weights.sum()
        weights = (weights.reshape(-1, 2, 1 << wire) * likelihood[:, None]).ravel()
        channel = np.zeros((4, 4), complex)
        channel[3 * bit, [0, 3]] = likelihood * before / weights.sum()
        channels.append(pack(_bits(wire), channel))
    return channels


def _only_resets(readings: list[Reading]) -> bool:
    return all(reading.column is None for reading in readings)


def _bits(wire: int) -> tuple[int, int]:
    return 2 * wire + 1, 2 * wire
