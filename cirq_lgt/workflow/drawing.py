"""Drawing a job's shots on its virtual device: here, on local processes, or on a cluster."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, as_completed
from dataclasses import dataclass
from typing import NamedTuple

from cirq_lgt.devices.device import Device
from cirq_lgt.errors import TooLargeError
from cirq_lgt.jobs.engine.batches import Batch
from cirq_lgt.jobs.folder.circuit_json import circuit_from_json
from cirq_lgt.jobs.folder.files import decompress, reading, sha256
from cirq_lgt.jobs.folder.job import DEVICE, Job, command
from cirq_lgt.progress import progress
from cirq_lgt.simulation.approximate import NetworkPlan, network_workers
from cirq_lgt.simulation.noisy_circuit import flatten
from cirq_lgt.simulation.sampled import Sampled
from cirq_lgt.simulation.sampling import SamplerOptions, plan, sample, sample_each, sampler_options

read_device = functools.lru_cache(maxsize=8)(Device.from_json)


@dataclass(frozen=True, kw_only=True)
class SamplingTask:
    """All that a worker needs for one batch, with the files' bytes in place of their paths."""

    circuit: bytes
    device: bytes
    shots: int
    seed: list[int]
    options: SamplerOptions

    @classmethod
    def of(cls, job: Job, batch: Batch) -> SamplingTask:
        with reading(job.path):
            circuit, device = ((job.path / f).read_bytes() for f in (batch.entry.file, DEVICE))
        if sha256(circuit) != batch.sha256:
            batch.circuit(job)  # Raises, as the file was edited after its validation.
        options = sampler_options(job.experiment.sampling)
        seed = batch.seed(job)
        return cls(circuit=circuit, device=device, shots=batch.shots, seed=seed, options=options)


def sample_circuit(workers: int | None, task: SamplingTask) -> Sampled:
    circuit, device = circuit_from_json(decompress(task.circuit)), read_device(task.device)
    return sample(
        circuit, device, shots=task.shots, seed=task.seed, workers=workers, **task.options
    )


def draw_batches(
    job: Job, batches: list[Batch], *, workers: int | None, executor: Executor | None
) -> None:
    """Stores each batch as it comes in."""
    # The deepest first: a refusal comes early, and no worker is left with a long one at the end.
    batches = sorted(batches, key=lambda batch: -batch.entry.costs.two_qubit_gates)
    tasks = [SamplingTask.of(job, batch) for batch in batches]
    if executor is None:
        drawn: Iterator[tuple[int, Sampled]] = enumerate(
            sample_each(sample_circuit, tasks, workers)
        )
    else:
        drawn = _draw_on(executor, tasks)
    with _leaving_ready(job):
        for index, sampled in progress(drawn, total=len(tasks), desc="Circuits"):
            batches[index].store(job, "virtual", sampled)


def _draw_on(executor: Executor, tasks: list[SamplingTask]) -> Iterator[tuple[int, Sampled]]:
    """What a dead worker leaves undone is done in this process."""
    futures = {executor.submit(sample_circuit, 1, task): index for index, task in enumerate(tasks)}
    try:
        for future in as_completed(futures):
            index = futures[future]
            try:
                sampled = future.result()
            except (BrokenExecutor, CancelledError):
                sampled = sample_circuit(1, tasks[index])
            yield index, sampled
    finally:
        for future in futures:
            future.cancel()


class SamplingCost(NamedTuple):
    """How long batches take, and whether a tensor network samples the largest."""

    seconds: float
    is_approximate: bool


def sampling_cost(job: Job, batches: list[Batch], *, workers: int | None = None) -> SamplingCost:
    """The estimate for the largest batch, scaled to all of them."""
    if not batches:
        return SamplingCost(0.0, False)

    def size(batch: Batch) -> int:
        return (1 + batch.entry.costs.two_qubit_gates) * batch.shots

    largest = max(batches, key=lambda batch: (batch.entry.costs.qubits, size(batch)))
    options = sampler_options(job.experiment.sampling)
    noisy = flatten(largest.circuit(job), job.device, noisy=options["noise"])
    with _leaving_ready(job):
        chosen = plan(noisy, largest.shots, workers, options["method"], options["tolerance"])
    if not isinstance(chosen, NetworkPlan):
        return SamplingCost(float(chosen.seconds) * sum(map(size, batches)) / size(largest), False)
    # Shots cost a network next to nothing. Both its gates and its bonds grow with the steps.
    shares = sum(((1 + b.entry.steps) / (1 + largest.entry.steps)) ** 3 for b in batches)
    return SamplingCost(chosen.seconds * max(1.0, shares / network_workers(workers)), True)


def next_steps(job: Job) -> str:
    send = command("submit", job, "--project", "PROJECT", "--processor", "PROCESSOR")
    return f"The job in {job.path} is compiled and validated: {send} sends it to Quantum Engine."


@contextlib.contextmanager
def _leaving_ready(job: Job) -> Iterator[None]:
    try:
        yield
    except TooLargeError as error:
        raise TooLargeError(f"{error} {next_steps(job)}") from None
