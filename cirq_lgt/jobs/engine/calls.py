"""Every call to a processor, under a time limit."""

from __future__ import annotations

import concurrent.futures
import copy
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from http import HTTPStatus
from typing import Any, Literal, NamedTuple, TypeVar

import cirq

from cirq_lgt.errors import InputError
from cirq_lgt.jobs.engine.advice import NoAnswerError, ServiceError, explained
from cirq_lgt.jobs.engine.configuration import EngineConfig
from cirq_lgt.jobs.folder.ledger import Address, Submission
from cirq_lgt.jobs.folder.shots import Source

_Answer = TypeVar("_Answer")

CALL_SECONDS = 120.0
POLL_SECONDS = 1.0
RETRY_SECONDS = 8
"""The client's longest pause before it tries a 500 or a 503 again, which makes 13 s in all.

Left to itself it goes on for nearly two hours, and only then says that credentials have expired.
"""


class RemoteStatus(NamedTuple):
    state: Literal["missing", "pending", "done", "failed"]
    problem: str = ""


class Remote:
    """A real or a local processor, through the calls that the two have in common."""

    def __init__(self, processor: Any) -> None:
        self._processor = _unary(processor)
        self.name: str = processor.processor_id
        self.project: str = getattr(processor, "project_id", "")
        self.is_local = source_of(processor) != "hardware"

    def configuration(self, wanted: Address) -> EngineConfig | None:
        """The configuration as it is now, with its snapshot. None if there is no such one."""
        from cirq_google.engine.processor_config import Run, Snapshot

        processor = self._processor
        address = replace(wanted, project=self.project, processor=self.name)
        if self.is_local or not hasattr(processor, "get_config"):
            specification = self._call("read its specification", processor.get_device)
            latest = getattr(processor, "get_current_calibration", lambda: None)
            return EngineConfig(address, specification, self._call("read its calibration", latest))
        revision = Snapshot(wanted.snapshot_id) if wanted.snapshot_id else Run(wanted.run_name)
        config = self._call(
            "read its configuration",
            lambda: processor.get_config(
                device_config_revision=revision if revision.id else None,
                config_name=wanted.device_config_name,
            ),
        )
        if config is None:
            return None
        address = replace(
            address,
            device_config_name=config.config_name,
            run_name=wanted.run_name or config.run_name,
            snapshot_id=wanted.snapshot_id or config.snapshot_id,
        )
        return EngineConfig(address, config.effective_device, config.calibration)

    def send(self, submission: Submission, circuits: Sequence[cirq.Circuit]) -> None:
        address = submission.address.pinned()
        # run_sweep declares one number, but hands it to a run context that takes one a circuit.
        shots = [part.shots for part in submission.parts]

        def run_sweep() -> None:
            self._processor.run_sweep(
                circuits[0] if len(circuits) == 1 else circuits,
                program_id=submission.id,
                job_id=submission.id,
                repetitions=shots[0] if submission.is_even else shots,
                job_description=f"cirq-lgt {submission.title}",
                device_config_name=address.device_config_name,
                run_name=address.run_name,
                snapshot_id=address.snapshot_id,
            )

        try:
            self._call(f"send {submission}", run_sweep)
        except ServiceError as error:
            # The id is taken if an earlier call, given up for lost, arrived after all.
            if error.code != HTTPStatus.CONFLICT:
                raise

    def status(self, submission: Submission) -> RemoteStatus:
        def look_up() -> RemoteStatus:
            try:
                job = self._job(submission)
            except KeyError:  # A local processor's way to say 404.
                return RemoteStatus("missing")
            match job.execution_status().name:
                case "SUCCESS":
                    return RemoteStatus("done")
                case "CANCELLED":
                    return RemoteStatus("failed", "it was cancelled")
                case "FAILURE":
                    return RemoteStatus(
                        "failed", ": ".join(job.failure() or ["no reason was given"])
                    )
            return RemoteStatus("pending")

        try:
            return self._call(f"look up {submission}", look_up)
        except ServiceError as error:
            if error.code == HTTPStatus.NOT_FOUND:
                return RemoteStatus("missing")
            raise

    def results(self, submission: Submission, *, seconds: float) -> Sequence[cirq.Result]:
        """One for each circuit. The Engine's client polls for as long as the job has not ended."""
        # With no sweeps this is `batched_results`, less its download of the whole program.
        return self._call(
            f"fetch {submission}", lambda: list(self._job(submission).results()), seconds=seconds
        )

    def _job(self, submission: Submission) -> Any:
        # Only a local processor keeps its own programs, and it need not have an engine.
        processor = self._processor
        keeper = processor if hasattr(processor, "get_program") else processor.engine()
        return keeper.get_program(submission.id).get_job(submission.id)

    def _call(
        self, purpose: str, call: Callable[[], _Answer], *, seconds: float | None = None
    ) -> _Answer:
        """The client cannot be interrupted, so it runs in a thread that can be left behind."""
        seconds = CALL_SECONDS if seconds is None else seconds
        future: concurrent.futures.Future[_Answer] = concurrent.futures.Future()

        def work() -> None:
            try:
                future.set_result(call())
            except BaseException as error:
                future.set_exception(error)

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        thread.join(min(seconds, threading.TIMEOUT_MAX))
        failed = f"{self.name}: could not {purpose}"
        if not future.done():
            raise NoAnswerError(f"{failed}, with no answer in {seconds:.3g} s. Try again later.")
        try:
            return future.result()
        except Exception as error:
            raise explained(error, failed) from error


def _unary(processor: Any) -> Any:
    """An Engine processor's twin, with its credentials, that does not stream and retries briefly.

    Over the stream, run_sweep returns before the server has the job, errors reach only a client
    that waits for results, and one that stops waiting cancels the job.
    """
    from cirq_google import EngineProcessor

    if not isinstance(processor, EngineProcessor):
        return processor
    twin = copy.copy(processor)
    twin.context = copy.copy(processor.context)
    twin.context.enable_streaming = False
    client = twin.context.client = copy.copy(processor.context.client)
    client.max_retry_delay_seconds = min(client.max_retry_delay_seconds, RETRY_SECONDS)
    client.verbose = False
    return twin


def source_of(processor: object) -> Source:
    """Shots from a simulated processor are never filed as hardware's."""
    from cirq_google.engine.abstract_local_processor import AbstractLocalProcessor

    return "sampler" if isinstance(processor, AbstractLocalProcessor) else "hardware"


def reach(processor: Any, project: str | None) -> Remote:
    """A processor object, or the Quantum Engine processor with this id."""
    if not isinstance(processor, str):
        if not hasattr(processor, "processor_id"):
            raise InputError(
                f"processor is a {type(processor).__name__}. Give a processor's id or a "
                "cirq_google processor. A cirq.Sampler goes in `sampler`."
            )
        return Remote(processor)
    if not project:
        raise InputError(f"Name the Google Cloud project that has {processor}, with --project.")
    return Remote(connect(Address(project=project, processor=processor)))


def connect(address: Address) -> Any:
    """The only place where a real Engine is built. It finds credentials at its first call."""
    import cirq_google

    return cirq_google.Engine(address.project).get_processor(address.processor)
