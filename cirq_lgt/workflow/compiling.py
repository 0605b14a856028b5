"""From an experiment to a job folder."""

from __future__ import annotations

import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING

from cirq_lgt.compiler.capacity import qubit_counts
from cirq_lgt.compiler.choice import settled
from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.compiler.gc_pause import gc_paused
from cirq_lgt.devices.device import Device
from cirq_lgt.devices.files import load_device
from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.cautions import warn_of_slips
from cirq_lgt.experiment.schedules import preparation_of, settings_of
from cirq_lgt.jobs.engine.calls import reach
from cirq_lgt.jobs.engine.configuration import requested
from cirq_lgt.jobs.engine.pinning import current_configuration
from cirq_lgt.jobs.folder.job import MANIFEST, Job, command
from cirq_lgt.jobs.folder.manifest import JobLayout
from cirq_lgt.jobs.folder.origin import write_origin
from cirq_lgt.jobs.folder.writing import require_room, write_job
from cirq_lgt.mitigation.plan import mitigation_plan
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.parsing.words import located
from cirq_lgt.progress import progress

if TYPE_CHECKING:
    from cirq_google.engine import AbstractProcessor

MAX_QUBIT_STEPS = 10**6
MAX_TOTAL_SHOTS = 10**9

_log = logging.getLogger("cirq_lgt")


@checks_arguments
def compile_job(
    experiment: Experiment | str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    device: Device | str | os.PathLike[str] | None = None,
    processor: AbstractProcessor | str | None = None,
    project: str | None = None,
    device_config_name: str = "",
    run_name: str = "",
    snapshot_id: str = "",
) -> Job:
    """Compiles every circuit of an experiment, and writes the job folder whole or not at all.

    Args:
        experiment: An experiment or its file. None stands for the defaults.
        out: The job folder. By default the first of job, job-2, … that is free.
        device: A device to use in place of the one that the experiment names.
        processor: Likewise a live processor, with its specification and calibration.
        project: The Google Cloud project, if `processor` is an id.
        device_config_name: The processor's configuration, with a `run_name` or a `snapshot_id`.
        run_name: The calibration run that the configuration belongs to.
        snapshot_id: One fixed state of such a run.
    """
    given, experiment = experiment, as_experiment(experiment)
    if experiment.sweep:
        raise InputError(
            f"The experiment sweeps {', '.join(experiment.sweep)}, and a job holds one point. "
            "Use `cirq-lgt sweep`, or remove the [sweep] table."
        )
    wanted, configuration = requested(device_config_name, run_name, snapshot_id), None
    if processor is not None:
        if device is not None:
            raise InputError("Both a device and a processor are given. Compile for one of them.")
        configuration = current_configuration(reach(processor, project), wanted)
        device = configuration.device(experiment.target.gate)
    elif project is not None or device_config_name:
        extra = "A configuration" if project is None else "A project"
        raise InputError(f"{extra} is given, but no processor. Name one with --processor.")
    if device is None:
        device = named_device(experiment, given)
    else:
        device = load_device(device, experiment.target.gate)
    if processor is not None:
        experiment = experiment.replace(device=device.name)

    # What can be refused at once is, since the search for a layout takes seconds or minutes.
    counts = qubit_counts(experiment.model, experiment.target.block)
    qubits = counts.get(experiment.target.encoding, min(counts.values()))
    if qubits <= len(device.qubits):
        _check_size(experiment, qubits)
    warn_of_slips(experiment)
    experiment = settled(experiment, device)
    if out is not None:
        require_room(Path(out).expanduser(), experiment, device)
    _log.info("Compiling the %s encoding for %s.", experiment.target.encoding, device.name)
    compiler = Compiler(experiment, device)
    if compiler.encoding.scheme.is_code and compiler.encoding.correction_obstacle:
        _log.warning("Warning: %s", compiler.encoding.correction_obstacle)
    layout = JobLayout(**vars(compiler.layout))
    plan = mitigation_plan(compiler, experiment, device)
    with progress(plan, desc="Compiling", unit=" circuits") as bar, gc_paused():
        job = write_job(out, experiment=experiment, device=device, layout=layout, circuits=bar)
    if configuration is not None:
        write_origin(job, configuration.origin)
    return job


def as_experiment(experiment: Experiment | str | os.PathLike[str] | None) -> Experiment:
    if experiment is None:
        return Experiment()
    if isinstance(experiment, Experiment):
        return experiment
    if os.path.isfile(os.path.join(experiment, MANIFEST)):
        job = Job(experiment)
        raise InputError(
            f"{job.path} is a job folder, not an experiment file. To sample its circuits as they "
            f"are, use {command('validate', job)}, {command('submit', job, '--virtual')} and "
            f"{command('report', job)}."
        )
    return Experiment.load(experiment)


def named_device(experiment: Experiment, origin: object) -> Device:
    """The experiment's device. If `origin` is the path of its file, a complaint names that."""
    with located(f"{origin}: [target]" if isinstance(origin, str | os.PathLike) else "[target]"):
        return load_device(experiment.target.device, experiment.target.gate)


def _check_size(experiment: Experiment, qubits: int) -> None:
    """Each key has a limit of its own, but every measured step needs a circuit from time 0."""
    measured, shots = experiment.measure_at, experiment.sampling.shots
    settings = len(settings_of(experiment))
    # A step has three layers or more, so this counts a preparation's layers as steps, if roughly.
    steps = settings * (sum(measured) + len(measured) * (len(preparation_of(experiment)) // 3))
    if steps * qubits > MAX_QUBIT_STEPS:
        raise TooLargeError(
            f"The circuits would hold {steps:,} Trotter steps in all, and the limit on "
            f"{qubits} qubits is {MAX_QUBIT_STEPS // qubits:,}. Use fewer steps, or list a few "
            "in measure_at."
        )
    if settings * len(measured) * shots > MAX_TOTAL_SHOTS:
        raise TooLargeError(
            f"{shots:,} shots for each of {settings * len(measured):,} main circuits are more than "
            f"the limit of {MAX_TOTAL_SHOTS:,} in all. Use fewer shots, or list a few steps in "
            "measure_at."
        )
