"""Shots of a circuit on a virtual device, by whichever exact method is estimated to be faster."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cirq
import numpy as np
from tqdm import tqdm

from cirq_lgt.devices.device import Device
from cirq_lgt.encoding.words import Bits
from cirq_lgt.errors import InputError
from cirq_lgt.simulation import memory, processes
from cirq_lgt.simulation.density import density_seconds, sample_density
from cirq_lgt.simulation.noisy_circuit import NoisyCircuit, flatten
from cirq_lgt.simulation.trajectories import Trajectories

Seed = int | Sequence[int] | np.random.SeedSequence | None

_METHODS = ("auto", "density", "trajectories")
# The density matrix of 13 qubits takes 0.5 GiB, and more is seldom faster than trajectories.
_WIDEST_DENSITY = 13
# Fusing the circuit into blocks, which trajectories do first, takes about this long for each step.
_SETUP_SECONDS = 2e-5
_WORKER_START_SECONDS = 3.0
_TASK_SECONDS = 2.0
LONG_SECONDS = 30.0

_log = logging.getLogger("cirq_lgt")


@dataclass(frozen=True, kw_only=True)
class _Plan:
    """How to sample: by `trajectories`, or from the density matrix if that is None."""

    trajectories: Trajectories | None
    core_seconds: float
    workers: int = 1

    @property
    def seconds(self) -> float:
        return self.core_seconds / self.workers + (self.workers > 1) * _WORKER_START_SECONDS


def sample(
    circuit: cirq.AbstractCircuit,
    device: Device,
    *,
    shots: int,
    seed: Seed = None,
    noise: bool = True,
    workers: int | None = None,
    method: str = "auto",
) -> dict[str, Bits]:
    """For each measurement key, independent shots as an array of shape (shots, bits).

    The statistics are those of cirq-google's noise model for the device. A seed gives the same
    shots with any number of `workers`, which are processes, one for each core unless stated.
    `method` may insist on "density" or "trajectories".
    """
    records = sample_records(
        circuit, device, shots=shots, seed=seed, noise=noise, workers=workers, method=method
    )
    for key, record in records.items():
        if record.shape[1] > 1:
            raise InputError(
                f"The key {key!r} is measured {record.shape[1]} times. Give each measurement its "
                "own key, or use NoisySampler and read the result's records."
            )
    return {key: record[:, 0] for key, record in records.items()}


def sample_records(
    circuit: cirq.AbstractCircuit,
    device: Device,
    *,
    shots: int,
    seed: Seed,
    noise: bool,
    workers: int | None,
    method: str = "auto",
) -> dict[str, Bits]:
    """As `sample`, in arrays of shape (shots, times that the key is measured, bits)."""
    noisy = flatten(circuit, device, noisy=noise)
    plan = _plan(noisy, shots, workers, method)
    if plan.seconds > LONG_SECONDS:
        _log.warning(
            "Sampling %d shots of %d qubits will take about %s.",
            shots,
            noisy.num_wires,
            describe_seconds(plan.seconds),
        )
    seed = seed_sequence(seed)
    if shots == 0:
        bits = np.zeros((0, noisy.num_columns), np.uint8)
    elif plan.trajectories is None:
        bits = sample_density(noisy, shots, np.random.default_rng(seed))
    else:
        bits = _sample_trajectories(plan, plan.trajectories, shots, seed)
    repeats: dict[str, list[Bits]] = {}
    for key, columns, inverted in noisy.measurements:
        repeats.setdefault(key, []).append(bits[:, columns] ^ np.array(inverted, np.uint8))
    for key, parts in repeats.items():
        if len({part.shape for part in parts}) > 1:
            raise InputError(f"The key {key!r} is used for different numbers of qubits.")
    return {key: np.stack(parts, axis=1) for key, parts in repeats.items()}


def estimate_seconds(
    circuit: cirq.AbstractCircuit,
    device: Device,
    *,
    shots: int,
    noise: bool = True,
    workers: int | None = None,
) -> float:
    """Roughly how long `sample` takes. Raises TooLargeError if the memory does not suffice."""
    noisy = flatten(circuit, device, noisy=noise)
    return _plan(noisy, shots, workers, "auto").seconds


def seed_sequence(seed: Seed) -> np.random.SeedSequence:
    try:
        return seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed is {seed!r}. It must be a whole number, at least 0.") from None


def describe_seconds(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"


def _plan(noisy: NoisyCircuit, shots: int, workers: int | None, method: str) -> _Plan:
    if not isinstance(shots, int | np.integer) or shots < 0:
        raise InputError(f"shots is {shots!r}. It must be a whole number, at least 0.")
    if method not in _METHODS:
        raise InputError(f"There is no method {method!r}. Use one of {', '.join(_METHODS)}.")
    width, workers = noisy.num_wires, processes.worker_count(workers)
    memory.require_memory(width, purpose="Sampling")
    copies = 1 if len(noisy.stages) == 1 else 1 + min(len(noisy.stages), int(shots).bit_length())
    density = _Plan(trajectories=None, core_seconds=density_seconds(noisy, shots))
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
    alone = _Plan(trajectories=trajectories, core_seconds=seconds)
    shared = _Plan(trajectories=trajectories, core_seconds=seconds, workers=max(1, workers))
    return shared if shared.seconds < alone.seconds else alone


def _sample_trajectories(
    plan: _Plan, trajectories: Trajectories, shots: int, seed: np.random.SeedSequence
) -> Bits:
    sizes = trajectories.batches(shots)
    batches = [
        (size, np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, index)))
        for index, size in enumerate(sizes)
    ]
    parts: Iterator[Bits]
    if plan.workers == 1:
        parts = itertools.starmap(trajectories.sample, batches)
    else:
        # Each task fuses the circuit again, so it takes several batches if they are short.
        count = min(len(sizes), plan.workers * round(1 + plan.seconds / _TASK_SECONDS))
        tasks = [
            batches[i * len(sizes) // count : (i + 1) * len(sizes) // count] for i in range(count)
        ]
        parts = processes.map_in_order(_sample_batches, trajectories.noisy, tasks, plan.workers)
    done = []
    quiet = True if plan.seconds < _TASK_SECONDS else None
    with tqdm(total=shots, desc="Sampling", unit="shot", disable=quiet, leave=False) as progress:
        for part in parts:
            done.append(part)
            progress.update(len(part))
    return np.concatenate(done)


def _sample_batches(noisy: NoisyCircuit, batches: list[tuple[int, np.random.SeedSequence]]) -> Bits:
    return np.concatenate(list(itertools.starmap(Trajectories(noisy).sample, batches)))
