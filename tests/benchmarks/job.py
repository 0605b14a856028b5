"""The time to compile a whole job: `python -m tests.benchmarks.job`."""

import tempfile
from pathlib import Path

from cirq_lgt.experiment import Experiment
from cirq_lgt.workflow.compiling import compile_job
from tests.benchmarks.measuring import peak_gb, stopwatch


def main():
    experiment = Experiment.from_keys(shape=32, encoding="full", steps=20, echo=False)
    with tempfile.TemporaryDirectory() as folder, stopwatch() as watch:
        job = compile_job(experiment, Path(folder) / "job")
        circuits = len(job.circuits)
    print(
        f"Z4 ring of 32, full, 21 times: {circuits} circuits in {watch.wall:.1f} s "
        f"({watch.cpu:.1f} s of CPU), {peak_gb():.2f} GB"
    )


if __name__ == "__main__":
    main()
