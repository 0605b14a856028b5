"""Jobs whose shots are given, so that the right answer is known without any circuit."""

import dataclasses

import cirq
import numpy as np

from cirq_lgt.certificate import RoundRecord
from cirq_lgt.devices.files import load_device
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.jobs.folder.job import file_hash
from cirq_lgt.jobs.folder.manifest import JobLayout
from cirq_lgt.jobs.folder.shots import ShotFiles
from cirq_lgt.jobs.folder.writing import write_job
from cirq_lgt.mitigation.planned import PlannedCircuit
from cirq_lgt.theory.basis import PhysicalBasis
from tests.theory.stepping import trotter_evolve


@dataclasses.dataclass
class Given:
    """A circuit's shots, in the encoding's order. `rounds` holds (after_step, checks, bits)."""

    bits: np.ndarray | None
    role: str = "main"
    steps: int = 2
    rounds: tuple = ()
    prepared: tuple = ()


def encoding_of(experiment):
    return Encoding(experiment.model, experiment.target.encoding)


def job_with(path, experiment, *circuits):
    """Each circuit is read out in an order of its own, as routed ones are."""
    labels = encoding_of(experiment).labels
    orders = [np.random.default_rng(n).permutation(len(labels)) for n in range(len(circuits))]
    planned = [
        PlannedCircuit(
            name=f"circuit-{number}",
            circuit=cirq.Circuit(),
            role=given.role,
            shots=1,
            data=tuple(labels[wire] for wire in order),
            measured=tuple((0, int(wire)) for wire in order),
            steps=given.steps,
            prepared=given.prepared,
            rounds=tuple(
                RoundRecord(key=f"round {after}", after_step=after, checks=checks)
                for after, checks, _ in given.rounds
            ),
        )
        for number, (given, order) in enumerate(zip(circuits, orders, strict=True))
    ]
    layout = JobLayout(qubits={}, ideal=True, fidelity=1.0, median_fidelity=1.0)
    device = load_device("grid:2x2")
    job = write_job(path, experiment=experiment, device=device, layout=layout, circuits=planned)
    for entry in job.circuits:
        number = int(entry.name.removeprefix("circuit-"))
        given = circuits[number]
        if given.bits is not None:
            shots = {f"round {after}": bits for after, _, bits in given.rounds}
            files = ShotFiles.of(job.path, "virtual", entry.name, file_hash(job, entry.file))
            files.write(0, {"data": given.bits[:, orders[number]], **shots})
    return job


def ideal_shots(experiment, shots, rng, steps=2):
    basis, evolution = PhysicalBasis(experiment.model), experiment.evolution
    state = trotter_evolve(
        basis, basis.state(experiment.start), dt=evolution.dt, steps=steps, order=evolution.order
    )
    drawn = rng.choice(len(basis), shots, p=np.abs(state) ** 2)
    return encoding_of(experiment).encode(basis.occupations[drawn], basis.fluxes[drawn])


def start_shots(experiment, shots):
    start = experiment.start
    return encoding_of(experiment).encode(start.occupations, start.fluxes).repeat(shots, axis=0)


def flipped(bits, rng, of_0, of_1=None):
    chances = np.where(bits, of_0 if of_1 is None else of_1, of_0)
    return bits ^ (rng.random(bits.shape) < chances)


def calibration(width, shots, rng, of_0, of_1):
    return [
        Given(
            flipped(np.full((shots, width), bit, np.uint8), rng, of_0, of_1),
            role="readout",
            steps=0,
            prepared=(bit,) * width,
        )
        for bit in (0, 1)
    ]


def column(results, estimator, name="value", step=2):
    rows = results.table.query("estimator == @estimator and step == @step")
    return rows.set_index(["observable", "index"])[name]


def scores(results, estimator, truth=None):
    """Each error in units of its bar, with a floor for the values that cannot vary."""
    truth = column(results, "trotter") if truth is None else truth
    errors = column(results, estimator) - truth
    assert not errors.isna().any()
    return errors / np.maximum(column(results, estimator, "stderr"), 1e-9)
