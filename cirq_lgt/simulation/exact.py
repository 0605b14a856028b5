"""The two exact methods, and the choice between them by their estimated time."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from tqdm import tqdm

from cirq_lgt.encoding.words import Bits
from cirq_lgt.simulation import memory, processes
from cirq_lgt.simulation.density import density_seconds, sample_density
from cirq_lgt.simulation.noisy_circuit import NoisyCircuit
from cirq_lgt.simulation.trajectories import Trajectories

# The density matrix of 13 qubits takes 0.5 GiB, and more is seldom faster than trajectories.
_WIDEST_DENSITY = 13
# Fusing the circuit into blocks, which trajectories do first, takes about this long for each step.
_SETUP_SECONDS = 2e-5
_TASK_SECONDS = 2.0


@dataclass(frozen=True, kw_only=True)
class DensityPlan:
    noisy: NoisyCircuit
    shots: int
    core_seconds: float

    @property
    def seconds(self) -> float:
        return self.core_seconds

    def sample(self, seed: np.random.SeedSequence) -> Bits:
        return sample_density(self.noisy, self.shots, np.random.default_rng(seed))


@dataclass(frozen=True, kw_only=True)
class TrajectoryPlan:
    trajectories: Trajectories
    shots: int
    core_seconds: float
    workers: int = 1

    @property
    def seconds(self) -> float:
        return self.core_seconds / self.workers + (self.workers > 1) * processes.START_SECONDS

    def sample(self, seed: np.random.SeedSequence) -> Bits:
        batches = [
            (size, np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, index)))
            for index, size in enumerate(self.trajectories.batches(self.shots))
        ]
        parts: Iterator[Bits]
        if self.workers == 1:
            parts = itertools.starmap(self.trajectories.sample, batches)
        else:
            # Each task fuses the circuit again, so it takes several batches if they are short.
            total = len(batches)
            count = min(total, self.workers * round(1 + self.seconds / _TASK_SECONDS))
            tasks = [batches[i * total // count : (i + 1) * total // count] for i in range(count)]
            noisy = self.trajectories.noisy
            parts = processes.map_in_order(_sample_batches, noisy, tasks, self.workers)
        done = []
        quiet = True if self.seconds < _TASK_SECONDS else None
        with tqdm(
            total=self.shots, desc="Sampling", unit="shot", disable=quiet, leave=False
        ) as bar:
            for part in parts:
                done.append(part)
                bar.update(len(part))
        return np.concatenate(done)


ExactPlan = DensityPlan | TrajectoryPlan


def exact_plan(noisy: NoisyCircuit, shots: int, workers: int, method: str) -> ExactPlan:
    """Raises TooLargeError if the memory does not suffice."""
    width = noisy.num_wires
    memory.require_memory(width, purpose="Sampling")
    copies = 1 if len(noisy.stages) == 1 else 1 + min(len(noisy.stages), int(shots).bit_length())
    density = DensityPlan(noisy=noisy, shots=shots, core_seconds=density_seconds(noisy, shots))
    if method == "density":
        memory.require_memory(2 * width, copies=copies, purpose="A density matrix, as a vector of")
        return density
    # Rounding gives a density matrix forbidden outcomes at 1e-8, which only noise would hide.
    may_use_density = (
        noisy.is_noisy
        and method == "auto"
        and width <= _WIDEST_DENSITY
        and memory.fits(2 * width, copies=copies)
    )
    setup_seconds = _SETUP_SECONDS * sum(len(stage.steps) for stage in noisy.stages)
    if may_use_density and density.seconds < 2 * setup_seconds:
        return density
    trajectories = Trajectories(noisy)
    seconds = setup_seconds + trajectories.seconds(shots)
    # The workers have no say in the method, or the shots would depend on their number.
    if may_use_density and density.seconds < seconds:
        return density
    held = trajectories.states_held(shots)
    memory.require_memory(width, copies=held, purpose="Sampling")
    workers = min(workers, len(trajectories.batches(shots)), memory.states_that_fit(width) // held)
    alone = TrajectoryPlan(trajectories=trajectories, shots=shots, core_seconds=seconds)
    shared = replace(alone, workers=max(1, workers))
    return shared if shared.seconds < alone.seconds else alone


def _sample_batches(noisy: NoisyCircuit, batches: list[tuple[int, np.random.SeedSequence]]) -> Bits:
    return np.concatenate(list(itertools.starmap(Trajectories(noisy).sample, batches)))
