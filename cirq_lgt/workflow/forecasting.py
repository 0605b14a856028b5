"""What a job will give, before any time is paid for."""

from __future__ import annotations

import math
import os

from cirq_lgt.analysis.forecast.result import Forecast
from cirq_lgt.analysis.forecast.steps import DEFAULT_TARGET, forecast_of
from cirq_lgt.errors import InputError
from cirq_lgt.jobs.folder.job import Job
from cirq_lgt.parsing.arguments import checks_arguments


@checks_arguments
def forecast(job: Job | str | os.PathLike[str], *, target: float = DEFAULT_TARGET) -> Forecast:
    """For each measured step, the share of shots kept, the damping and the error bar to expect.

    It works at any size, from the compiled circuits and the device's calibration. It reads no
    shots and changes no file.

    Args:
        job: A job, or its folder.
        target: The error bar for which to give the shots and the processor's time.
    """
    if not 0 < target < math.inf:
        raise InputError(f"target is {target:g}. It is an error bar, so give a number above 0.")
    return forecast_of(job if isinstance(job, Job) else Job(job), target)
