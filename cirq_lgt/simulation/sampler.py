"""The virtual device as a `cirq.Sampler`."""

from __future__ import annotations

import os

import cirq
import numpy as np

from cirq_lgt.devices.device import Device
from cirq_lgt.devices.files import load_device
from cirq_lgt.devices.unrolling import unrolled
from cirq_lgt.encoding.words import signed
from cirq_lgt.errors import InputError
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.parsing.records import is_list
from cirq_lgt.parsing.scalars import as_int, drawn_seed
from cirq_lgt.simulation.sampling import sample_records, seed_sequence


class NoisySampler(cirq.Sampler):
    """Samples with the statistics of cirq-google's noisy virtual machine, many times faster.

    A new sampler with the same seed repeats the same series of results.

    Args:
        device: A device, or anything else that `load_device` takes.
        seed: A whole number, or a NumPy `RandomState` or `Generator` to draw one from.
    """

    @checks_arguments
    def __init__(
        self,
        device: Device | str | os.PathLike[str],
        *,
        seed: cirq.RANDOM_STATE_OR_SEED_LIKE = None,
        noise: bool = True,
        workers: int | None = None,
    ) -> None:
        self._device, self._noise, self._workers = load_device(device), noise, workers
        if not (seed is None or is_list(seed) or isinstance(seed, np.random.SeedSequence)):
            seed = as_int(drawn_seed(seed), "seed")
        self._seeds = seed_sequence(seed)

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> list[cirq.Result]:
        try:
            resolvers = list(cirq.to_resolvers(params))
        except TypeError as error:
            raise InputError(f"{error} Give params as a cirq.Sweep or a dict.") from None
        return [self._run(program, resolver, repetitions) for resolver in resolvers]

    @checks_arguments
    def _run(
        self, program: cirq.AbstractCircuit, resolver: cirq.ParamResolver, repetitions: int
    ) -> cirq.Result:
        circuit = unrolled(cirq.resolve_parameters(program, resolver))
        records = sample_records(
            circuit,
            self._device,
            shots=repetitions,
            seed=self._seeds.spawn(1)[0],
            noise=self._noise,
            workers=self._workers,
        )
        shots = {key: signed(bits) for key, bits in records.items()}
        return cirq.ResultDict(params=resolver, records=shots)
