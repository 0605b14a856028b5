"""What a refused call or a failed Engine job means, and what to do about it."""

from __future__ import annotations

import re
from http import HTTPStatus

from cirq_lgt.errors import JobError
from cirq_lgt.jobs.folder.ledger import Submission

_LOG_IN = "Log in with `gcloud auth application-default login`."
_TRY_LATER = "Try again later."
_BY_STATUS: dict[int, str] = {
    HTTPStatus.BAD_REQUEST: "The Engine refuses this request as it stands, so mend what it names.",
    HTTPStatus.UNAUTHORIZED: f"Your Google credentials are missing or have expired. {_LOG_IN}",
    HTTPStatus.FORBIDDEN: f"Check that this account may use the project and processor. {_LOG_IN}",
    HTTPStatus.NOT_FOUND: "Check the names of the project and the processor.",
    HTTPStatus.TOO_MANY_REQUESTS: "The quota is used up. Try again when it is renewed.",
}
# The Engine gives one status for many causes, so these go by its words. The first match holds.
_PERMANENT = {
    r"program too long": "Sending it again cannot help. Compile with fewer steps, a smaller model "
    "or another encoding, so that each circuit stays within about 40 µs.",
    r"INVALID_PROGRAM|INVALID_RUN_CONTEXT": "Sending it again cannot help. Change what the Engine "
    "names, and compile again.",
}
_SCHEDULE = {
    r"reservation|SCHEDULING_EXPIRED|open.swim": "The processor had no time for it. Submit during "
    "a reservation of your project, or when the processor is open to all.",
}
_CONFIGURATION = {
    r"config|snapshot|run.name": "Check the device configuration, and the run name or snapshot. A "
    "job keeps its first snapshot, so if that is retired, compile into another folder.",
}
_CAUSES = _PERMANENT | _SCHEDULE | _CONFIGURATION
_SHOTS = r"run.?context|repetitions|sweep|results for \d+ circuits"
# gRPC reports a token that cannot be refreshed as a 503, with google-auth's words inside.
_STALE_CREDENTIALS = r"metadata from plugin|invalid_grant|reauthenticat|invalid_rapt"


class ServiceError(JobError):
    """A call failed, with this HTTP status and these words of the service's, if it gave any."""

    def __init__(self, message: str, code: int | None = None, reason: str = "") -> None:
        super().__init__(message)
        self.code, self.reason = code, reason

    @property
    def is_refusal(self) -> bool:
        """Whether the Engine turned the call down. After any other failure, it may yet arrive."""
        return self.code in _BY_STATUS and not re.search(_STALE_CREDENTIALS, self.reason, re.I)


class NoAnswerError(ServiceError):
    """A call passed its time limit."""


def explained(error: Exception, failed: str) -> ServiceError:
    """The client's exception, as what `failed`, why, and what to do."""
    reason = str(error).rstrip(".") or type(error).__name__
    code = _http_status(error)
    advice = _BY_STATUS.get(code or 0, _TRY_LATER)
    if code in (HTTPStatus.BAD_REQUEST, HTTPStatus.NOT_FOUND):
        advice = _first_match(_CAUSES, reason) or advice
    elif code == HTTPStatus.FORBIDDEN:
        advice = _first_match(_SCHEDULE, reason) or advice
    return ServiceError(f"{failed} ({reason}). {advice}", code, reason)


def is_permanent(problem: str) -> bool:
    """Whether the same circuits would fail again."""
    return bool(_first_match(_PERMANENT, problem))


def blames_shots(problem: str) -> bool:
    """Whether it is about the shots that were asked for, and not about the circuits."""
    return bool(re.search(_SHOTS, problem, re.I))


def blames_uneven_shots(submission: Submission, problem: str) -> bool:
    """Whether it may have failed only because its circuits have different numbers of shots."""
    return not submission.is_even and blames_shots(problem)


def describe_failure(submission: Submission, problem: str) -> str:
    advice = _first_match(_CAUSES, problem)
    if blames_uneven_shots(submission, problem):
        advice = "From now on, `submit` gives each number of shots an Engine job of its own."
    return f"{submission} failed: {problem.rstrip('.')}. {advice}".rstrip()


def _first_match(advice: dict[str, str], reason: str) -> str:
    return next((text for words, text in advice.items() if re.search(words, reason, re.I)), "")


def _http_status(error: Exception) -> int | None:
    """Both EngineException and the exceptions of google-api-core carry it as `code`."""
    from google.auth import exceptions

    is_stale = re.search(_STALE_CREDENTIALS, str(error), re.I)
    if is_stale or isinstance(error, exceptions.DefaultCredentialsError | exceptions.RefreshError):
        return HTTPStatus.UNAUTHORIZED
    code = getattr(error, "code", None)
    return code if isinstance(code, int) else None
