"""cirq-google's estimate of the processor's time for the default job, as `submit` sends it.

python -m tests.benchmarks.engine
"""

import tempfile
from pathlib import Path

from cirq_google.engine.runtime_estimator import estimate_run_batch_time, estimate_run_time

import cirq_lgt
from tests.workflow.processors import WHERE, serving

MOST_JOBS, MOST_SECONDS = 5, 140 / 5


def seconds(circuits, shots):
    return estimate_run_batch_time(circuits, [None] * len(circuits), shots)


def main():
    with tempfile.TemporaryDirectory() as folder:
        job = cirq_lgt.compile_job(None, Path(folder) / "job")
        cirq_lgt.validate(job)
        with serving(job.device.qubits) as service:
            cirq_lgt.fetch(cirq_lgt.submit(job, **WHERE, yes=True))
    runs = service.jobs
    sent = [pair for run in runs for pair in zip(run.circuits, run.shots, strict=True)]
    singles = [estimate_run_time(circuit, shots) for circuit, shots in sent]
    evened = [seconds([c for c, s in sent if s == shots], shots) for shots in {s for _, s in sent}]
    # The estimate takes one number of shots for all circuits, and is linear in it.
    batches = [seconds(run.circuits, sum(run.shots) / len(run.shots)) for run in runs]
    print(f"One circuit to a job: {len(singles)} Engine jobs, {sum(singles):.1f} s")
    print(f"A job for each number of shots: {len(evened)} Engine jobs, {sum(evened):.1f} s")
    print(f"As sent: {len(runs)} Engine job(s), {sum(batches):.1f} s")
    if len(runs) > MOST_JOBS or sum(batches) > MOST_SECONDS:
        raise SystemExit(f"The target is {MOST_JOBS} jobs and {MOST_SECONDS:g} s at most.")


if __name__ == "__main__":
    main()
