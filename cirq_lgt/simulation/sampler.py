"""The virtual device as a `cirq.Sampler`."""

from __future__ import annotations

import functools
import logging
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import cirq
import numpy as np

from cirq_lgt.devices.device import Device
from cirq_lgt.devices.files import load_device
from cirq_lgt.devices.unrolling import unrolled
from cirq_lgt.encoding.words import signed
from cirq_lgt.errors import InputError
from cirq_lgt.experiment.sections import Sampling, SamplingMethod
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.parsing.records import is_list
from cirq_lgt.parsing.scalars import as_int, drawn_seed
from cirq_lgt.simulation.noisy_circuit import flatten
from cirq_lgt.simulation.sampled import Sampled
from cirq_lgt.simulation.sampling import (
    SamplerOptions,
    plan,
    sample_each,
    sample_records,
    seed_sequence,
)

_log = logging.getLogger("cirq_lgt")


class _Task(NamedTuple):
    program: cirq.AbstractCircuit
    resolver: cirq.ParamResolver
    repetitions: int
    seed: np.random.SeedSequence


class NoisySampler(cirq.Sampler):
    """Samples with the statistics of cirq-google's noisy virtual machine, many times faster.

    A new sampler with the same seed repeats the same series of results.

    Args:
        device: A device, or anything else that `load_device` takes.
        seed: A whole number, or a NumPy `RandomState` or `Generator` to draw one from.
        method: "density", "trajectories" or "tensor-network". By default each circuit gets the
            fastest, with a preference for the first two, which are exact.
        tolerance: The error that a tensor network may leave in the chance of a local outcome. By
            default 1/(4√repetitions), kept between 0.001 and 0.01. With 0, all shots are exact.

    Attributes:
        estimated_error: The largest such error of the results so far, or None if all are exact.
    """

    @checks_arguments
    def __init__(
        self,
        device: Device | str | os.PathLike[str],
        *,
        seed: cirq.RANDOM_STATE_OR_SEED_LIKE = None,
        noise: bool = True,
        workers: int | None = None,
        method: SamplingMethod = "auto",
        tolerance: float | None = None,
    ) -> None:
        self._device, self._workers = load_device(device), workers
        Sampling(method=method, tolerance=tolerance)  # Checks them as an experiment file does.
        self._options = SamplerOptions(noise=noise, method=method, tolerance=tolerance)
        self.estimated_error: float | None = None
        if not (seed is None or is_list(seed) or isinstance(seed, np.random.SeedSequence)):
            seed = as_int(drawn_seed(seed), "seed")
        self._seeds = seed_sequence(seed)

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> list[cirq.Result]:
        return self._results(self._tasks(program, _resolvers(params), repetitions))

    def run_batch(
        self,
        programs: Sequence[cirq.AbstractCircuit],
        params_list: Sequence[cirq.Sweepable] | None = None,
        repetitions: int | Sequence[int] = 1,
    ) -> Sequence[Sequence[cirq.Result]]:
        """The results of `run_sweep` for each program. Tensor networks run side by side."""
        if type(self).run_sweep is not NoisySampler.run_sweep:
            # A subclass expects every circuit to pass through its own `run_sweep`.
            return super().run_batch(programs, params_list, repetitions)
        params_list, repetitions = self._normalize_batch_args(programs, params_list, repetitions)
        sweeps = list(map(self._tasks, programs, map(_resolvers, params_list), repetitions))
        results = iter(self._results([task for sweep in sweeps for task in sweep]))
        return [[next(results) for _ in sweep] for sweep in sweeps]

    @checks_arguments
    def _tasks(
        self, program: cirq.AbstractCircuit, resolvers: Any, repetitions: int
    ) -> list[_Task]:
        seeds = self._seeds.spawn(len(resolvers))
        return [_Task(program, r, repetitions, s) for r, s in zip(resolvers, seeds, strict=True)]

    def _results(self, tasks: list[_Task]) -> list[cirq.Result]:
        draw = functools.partial(_draw, self._device, self._options)
        results: list[cirq.Result] = []
        for task, records in zip(tasks, sample_each(draw, tasks, self._workers), strict=True):
            if records.error is not None:
                if self.estimated_error is None:
                    _log.warning("Note: A tensor network gives these shots, which are approximate.")
                self.estimated_error = max(records.error, self.estimated_error or 0.0)
            results.append(cirq.ResultDict(params=task.resolver, records=records))
        return results


def _resolvers(params: cirq.Sweepable) -> list[cirq.ParamResolver]:
    try:
        return list(cirq.to_resolvers(params))
    except TypeError as error:
        raise InputError(f"{error} Give params as a cirq.Sweep or a dict.") from None


def _draw(device: Device, options: SamplerOptions, workers: int | None, task: _Task) -> Sampled:
    circuit = unrolled(cirq.resolve_parameters(task.program, task.resolver))
    noisy = flatten(circuit, device, noisy=options["noise"])
    chosen = plan(noisy, task.repetitions, workers, options["method"], options["tolerance"])
    records = sample_records(noisy, chosen, task.seed)
    return Sampled({key: signed(bits) for key, bits in records.items()}, records.error)
