"""The virtual device as a `cirq.Sampler`."""

from __future__ import annotations

import cirq

from cirq_lgt.devices.device import Device
from cirq_lgt.simulation.sampling import sample_records, seed_sequence


class NoisySampler(cirq.Sampler):
    """Samples with the statistics of cirq-google's noisy virtual machine, many times faster.

    A new sampler with the same seed repeats the same series of results.
    """

    def __init__(
        self,
        device: Device,
        *,
        seed: int | None = None,
        noise: bool = True,
        workers: int | None = None,
    ) -> None:
        self._device, self._noise, self._workers = device, noise, workers
        self._seeds = seed_sequence(seed)

    def run_sweep(
        self, noisy_circuit: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> list[cirq.Result]:
        return [
            cirq.ResultDict(
                params=resolver,
                records=sample_records(
                    cirq.resolve_parameters(noisy_circuit, resolver),
                    self._device,
                    shots=repetitions,
                    seed=self._seeds.spawn(1)[0],
                    noise=self._noise,
                    workers=self._workers,
                ),
            )
            for resolver in cirq.to_resolvers(params)
        ]
