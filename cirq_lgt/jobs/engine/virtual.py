"""The virtual device behind the interface of an Engine processor, for rehearsals."""

from __future__ import annotations

import cirq
import numpy as np

from cirq_lgt.devices.device import Device
from cirq_lgt.jobs.engine.calls import Remote
from cirq_lgt.jobs.folder.job import Job
from cirq_lgt.jobs.folder.ledger import read_ledger
from cirq_lgt.jobs.folder.shots import SHOTS
from cirq_lgt.simulation.sampler import NoisySampler
from cirq_lgt.simulation.sampling import sampler_options


class _Specification(cirq.Device):
    def __init__(self, device: Device) -> None:
        self._device = device

    def validate_circuit(self, circuit: cirq.AbstractCircuit) -> None:
        self._device.check(circuit)


def virtual_processor(job: Job) -> Remote:
    """It has the noise of the job's device and the Engine's limits, and lives in memory only."""
    from cirq_google.engine import engine_validator, simulated_local_processor

    sampling = job.experiment.sampling
    # A resumed rehearsal must not draw again the random numbers of the batches that it has.
    stored = len(list((job.path / SHOTS / "virtual").glob("*/*.npz")))
    seed = int(np.random.SeedSequence([sampling.seed, stored]).generate_state(1, np.uint64)[0])
    return Remote(
        simulated_local_processor.SimulatedLocalProcessor(
            processor_id=f"virtual {job.device.name}",
            device=_Specification(job.device),
            sampler=NoisySampler(job.device, seed=seed, **sampler_options(sampling)),
            validator=engine_validator.create_engine_validator(),
            program_validator=engine_validator.create_program_validator(),
        )
    )


def forget_rehearsal(job: Job) -> None:
    """Drops the record of what an interrupted rehearsal had sent, which went with its process."""
    for submission in read_ledger(job.path, "virtual"):
        if submission.is_open(job.path):
            submission.forget(job.path)
