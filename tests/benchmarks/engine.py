"""cirq-google's estimate of the processor's time for the default job, as `submit` sends it.

python -m tests.benchmarks.engine
"""

import tempfile
from pathlib import Path

from cirq_google.engine.runtime_estimator import estimate_run_batch_time, estimate_run_time

import cirq_lgt
from tests.workflow.processors import WHERE, serving

MOST_JOBS, MOST_SECONDS = 5, 140 / 5


def main():
    with tempfile.TemporaryDirectory() as folder:
        job = cirq_lgt.compile_job(None, Path(folder) / "job")
        cirq_lgt.validate(job)
        with serving(job.device.qubits) as service:
            cirq_lgt.fetch(cirq_lgt.submit(job, **WHERE, yes=True))
    runs = service.jobs
    singles = [estimate_run_time(circuit, run.shots) for run in runs for circuit in run.circuits]
    batches = [estimate_run_batch_time(r.circuits, [None] * len(r.circuits), r.shots) for r in runs]
    for run, seconds in zip(runs, batches, strict=True):
        print(f"{len(run.circuits):3} circuits of {run.shots:5,} shots: {seconds:5.1f} s")
    print(f"One circuit to a job: {len(singles)} Engine jobs, {sum(singles):.1f} s")
    print(f"As sent: {len(runs)} Engine jobs, {sum(batches):.1f} s")
    if len(runs) > MOST_JOBS or sum(batches) > MOST_SECONDS:
        raise SystemExit(f"The target is {MOST_JOBS} jobs and {MOST_SECONDS:g} s at most.")


if __name__ == "__main__":
    main()
