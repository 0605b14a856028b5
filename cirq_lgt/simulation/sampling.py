"""Shots of a circuit on a virtual device, by the method that is estimated to be fastest."""

from __future__ import annotations

import contextlib
import logging
import time
import typing
from collections.abc import Callable, Iterator, Sequence
from typing import TypedDict, TypeVar

import cirq
import numpy as np

from cirq_lgt.devices.device import Device
from cirq_lgt.encoding.words import Bits
from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.experiment.sections import Sampling, SamplingMethod
from cirq_lgt.simulation import processes
from cirq_lgt.simulation.approximate import (
    NetworkPlan,
    default_tolerance,
    network_plan,
    network_workers,
)
from cirq_lgt.simulation.exact import ExactPlan, exact_plan
from cirq_lgt.simulation.noisy_circuit import NoisyCircuit, flatten
from cirq_lgt.simulation.sampled import Sampled

Seed = int | Sequence[int] | np.random.SeedSequence | None
_Task = TypeVar("_Task")

LONG_SECONDS = 30.0
# Exact shots are worth this wait on one core, and so many times that of approximate ones.
_EXACT_SECONDS, _EXACT_PREMIUM = 10.0, 4

_log = logging.getLogger("cirq_lgt")


class SamplerOptions(TypedDict):
    noise: bool
    method: SamplingMethod
    tolerance: float | None


def sampler_options(sampling: Sampling) -> SamplerOptions:
    """What a job's circuits are sampled with.

    The copies of a circuit share their error, so the default goes by the shots of a whole step.
    """
    tolerance = sampling.tolerance
    if tolerance is None:
        tolerance = default_tolerance(sampling.shots)
    return {"noise": sampling.noise, "method": sampling.method, "tolerance": tolerance}


def sample(
    circuit: cirq.AbstractCircuit,
    device: Device,
    *,
    shots: int,
    seed: Seed = None,
    noise: bool = True,
    workers: int | None = None,
    method: SamplingMethod = "auto",
    tolerance: float | None = None,
) -> Sampled:
    """For each measurement key, independent shots as an array of shape (shots, bits).

    The statistics are those of cirq-google's noise model for the device, exactly or to within
    `tolerance`. A seed gives the same shots with any number of `workers`, which are processes, one
    for each core unless stated.
    """
    noisy = flatten(circuit, device, noisy=noise)
    records = sample_records(noisy, plan(noisy, shots, workers, method, tolerance), seed)
    for key, record in records.items():
        if record.shape[1] > 1:
            raise InputError(
                f"The key {key!r} is measured {record.shape[1]} times. Give each measurement its "
                "own key, or use NoisySampler and read the result's records."
            )
    return Sampled({key: record[:, 0] for key, record in records.items()}, records.error)


def sample_records(noisy: NoisyCircuit, chosen: ExactPlan | NetworkPlan, seed: Seed) -> Sampled:
    """As `sample`, in arrays of shape (shots, times that the key is measured, bits)."""
    if chosen.seconds > LONG_SECONDS:
        _log.warning(
            "Sampling %d shots of %d qubits will take about %s.",
            chosen.shots,
            noisy.num_wires,
            describe_seconds(chosen.seconds),
        )
    seed, error = seed_sequence(seed), None
    if chosen.shots == 0:
        bits = np.zeros((0, noisy.num_columns), np.uint8)
    elif isinstance(chosen, NetworkPlan):
        bits, error = chosen.sample(seed)
    else:
        bits = chosen.sample(seed)
    repeats: dict[str, list[Bits]] = {}
    for key, columns, inverted in noisy.measurements:
        repeats.setdefault(key, []).append(bits[:, columns] ^ np.array(inverted, np.uint8))
    for key, parts in repeats.items():
        if len({part.shape for part in parts}) > 1:
            raise InputError(f"The key {key!r} is used for different numbers of qubits.")
    return Sampled({key: np.stack(parts, axis=1) for key, parts in repeats.items()}, error)


def sample_each(
    draw: Callable[[int | None, _Task], Sampled], tasks: Sequence[_Task], workers: int | None
) -> Iterator[Sampled]:
    """`draw(workers, task)` for each of several circuits, in order.

    Trajectories share one circuit among the workers, and a tensor network cannot. So once one has
    shown that the rest are worth it, each worker gets whole circuits.
    """
    for done, task in enumerate(tasks, 1):
        start = time.perf_counter()
        sampled = draw(workers, task)
        seconds_left = (time.perf_counter() - start) * (len(tasks) - done)
        yield sampled
        if sampled.error is not None:
            count = min(network_workers(workers), len(tasks) - done)
            if count > 1 and seconds_left / count + processes.START_SECONDS < seconds_left:
                yield from processes.map_in_order(draw, 1, tasks[done:], count)
                return


def plan(
    noisy: NoisyCircuit,
    shots: int,
    workers: int | None,
    method: SamplingMethod,
    tolerance: float | None,
) -> ExactPlan | NetworkPlan:
    """The workers have no say in the method, or the shots would depend on their number."""
    if not isinstance(shots, int | np.integer) or shots < 0:
        raise InputError(f"shots is {shots!r}. It must be a whole number, at least 0.")
    if method not in (methods := typing.get_args(SamplingMethod)):
        raise InputError(f"There is no method {method!r}. Use one of {', '.join(methods)}.")
    workers = processes.worker_count(workers)
    tolerance = default_tolerance(shots) if tolerance is None else tolerance
    if method == "tensor-network":
        return network_plan(noisy, shots, tolerance)
    if method != "auto" or tolerance == 0:
        return exact_plan(noisy, shots, workers, method)
    try:
        exact = exact_plan(noisy, shots, workers, method)
    except TooLargeError as obstacle:
        return network_plan(noisy, shots, tolerance, fallback=str(obstacle))
    if exact.core_seconds > _EXACT_SECONDS:
        with contextlib.suppress(TooLargeError):
            most_seconds = exact.core_seconds / _EXACT_PREMIUM
            return network_plan(noisy, shots, tolerance, most_seconds=most_seconds, fallback=exact)
    return exact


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
