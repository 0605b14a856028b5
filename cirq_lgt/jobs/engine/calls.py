"""Every call to a processor: under a time limit, and with its failures put into words."""

from __future__ import annotations

import concurrent.futures
import threading
from collections.abc import Callable
from http import HTTPStatus
from typing import Any, Literal, NamedTuple, TypeVar

import cirq

from cirq_lgt.devices.device import Device
from cirq_lgt.errors import InputError, JobError
from cirq_lgt.jobs.folder.ledger import Address, Submission

_Answer = TypeVar("_Answer")

CALL_SECONDS = 120.0
"""Left to itself, cirq-google's client retries an unavailable service for nearly two hours."""

_LOG_IN = "Log in with `gcloud auth application-default login`."
_ADVICE: dict[int, str] = {
    HTTPStatus.BAD_REQUEST: "Check the device configuration, and the run name or snapshot.",
    HTTPStatus.UNAUTHORIZED: f"Your Google credentials are missing or have expired. {_LOG_IN}",
    HTTPStatus.FORBIDDEN: f"Check that this account may use the project and processor. {_LOG_IN}",
    HTTPStatus.NOT_FOUND: "Check the names of the project and the processor.",
    HTTPStatus.TOO_MANY_REQUESTS: "The quota is used up. Try again when it is renewed.",
}


class ServiceError(JobError):
    """A call failed, with this HTTP status if there was one."""

    def __init__(self, message: str, code: int | None = None) -> None:
        super().__init__(message)
        self.code = code

    @property
    def is_refusal(self) -> bool:
        """Whether the call surely had no effect. After any other failure, it may have had one."""
        return self.code in _ADVICE


class NoAnswerError(ServiceError):
    """A call passed its time limit."""


class RemoteStatus(NamedTuple):
    state: Literal["missing", "pending", "done", "failed"]
    problem: str = ""


class Remote:
    """A real or a local processor, through the calls that the two have in common."""

    def __init__(self, processor: Any) -> None:
        self._processor = processor
        self.name: str = processor.processor_id
        self.project: str = getattr(processor, "project_id", "")

    def specification(self) -> cirq.Device:
        device: cirq.Device = self._call("read its specification", self._processor.get_device)
        return device

    def device(self, gate: str) -> Device:
        """The processor as it is now, with its latest calibration."""
        specification: Any = self.specification()
        calibration = self._call("read its calibration", self._processor.get_current_calibration)
        if calibration is None:
            raise JobError(
                f"{self.name} has no current calibration to place qubits by. Try again later, or "
                "pass device=Device.from_cirq(processor.get_device()) to compile without one."
            )
        return Device.from_cirq(specification, calibration, name=self.name, gate=gate)

    def send(self, submission: Submission, circuit: cirq.Circuit) -> None:
        def run_sweep() -> None:
            self._processor.run_sweep(
                circuit,
                program_id=submission.id,
                job_id=submission.id,
                repetitions=submission.shots,
                job_description=f"cirq-lgt {submission.circuit}",
                device_config_name=submission.address.device_config_name,
                run_name=submission.address.run_name,
                snapshot_id=submission.address.snapshot_id,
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

    def result(self, submission: Submission, *, seconds: float | None = None) -> cirq.Result:
        """Waits for the job to end, for so many seconds or as long as any other call may take."""
        results = self._call(
            f"fetch {submission}", lambda: self._job(submission).results(), seconds=seconds
        )
        result: cirq.Result = results[0] if results else cirq.ResultDict(records={})
        return result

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
            code = _http_status(error)
            reason = str(error).rstrip(".") or type(error).__name__
            advice = _ADVICE.get(code or 0, "Try again later.")
            raise ServiceError(f"{failed} ({reason}). {advice}", code) from error


def _http_status(error: Exception) -> int | None:
    """Both EngineException and the exceptions of google-api-core carry it as `code`."""
    from google.auth import exceptions

    if isinstance(error, exceptions.DefaultCredentialsError | exceptions.RefreshError):
        return HTTPStatus.UNAUTHORIZED
    code = getattr(error, "code", None)
    return code if isinstance(code, int) else None


def reach(processor: Any, project: str | None) -> Remote:
    """A processor object as it is, or the Quantum Engine processor with this id."""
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

    # Over the stream, run_sweep returns before the server has the job, and a client that stops
    # waiting cancels it. Neither suits a user who submits and leaves.
    context = cirq_google.engine.engine.EngineContext(enable_streaming=False)
    return cirq_google.Engine(address.project, context=context).get_processor(address.processor)
