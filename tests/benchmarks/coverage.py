"""How often noiseless runs' error bars cover the truth: `python -m tests.benchmarks.coverage`.

One job is compiled with all its mitigation circuits, and sampled afresh for each seed. The seeds
are the independent trials, so the ± is the standard error over them.
"""

import math
import shutil
import tempfile
import time
from pathlib import Path

import pandas as pd

from cirq_lgt.analysis import analyze
from cirq_lgt.experiment import Experiment
from cirq_lgt.jobs.engine.batches import missing_batches
from cirq_lgt.jobs.folder.shots import SHOTS
from cirq_lgt.simulation.sampling import sample
from cirq_lgt.workflow.compiling import compile_job

SEEDS = 300
EXPERIMENT = Experiment.from_keys(
    shape=4, encoding="code", dt=0.5, measure_at=[2], noise=False, mitigate=True
)
ESTIMATORS = ("raw", "postselected", "corrected", "mitigated")
WIDTHS = (1, 2)


def scores(results, estimator):
    """Each value's distance from the Trotter value, in standard errors."""
    table = results.table.set_index(["estimator", "observable", "index"]).sort_index()
    rows = table.loc[estimator]
    return (rows["value"] - table.loc["trotter"]["value"]).abs() / rows["stderr"]


def trials(job):
    batches = [(batch, batch.circuit(job)) for batch in missing_batches(job, "virtual")]
    for seed in range(SEEDS):
        shutil.rmtree(job.path / SHOTS, ignore_errors=True)
        for number, (batch, circuit) in enumerate(batches):
            shots = sample(
                circuit, job.device, shots=batch.shots, seed=[seed, number], noise=False, workers=1
            )
            batch.store(job, "virtual", shots)
        results = analyze(job)
        for estimator in ESTIMATORS:
            for (observable, _), score in scores(results, estimator).items():
                covered = {f"{width}σ": score <= width for width in WIDTHS}
                yield {"seed": seed, "estimator": estimator, "observable": observable, **covered}


def main():
    with tempfile.TemporaryDirectory() as folder:
        table = pd.DataFrame(trials(compile_job(EXPERIMENT, Path(folder) / "job")))
    claims = {f"{width}σ": math.erf(width / math.sqrt(2)) for width in WIDTHS}
    print(f"{SEEDS} seeds. Claimed:", ", ".join(f"{c:.3f} within {w}" for w, c in claims.items()))
    for key in ("estimator", "observable"):
        by_seed = table.groupby([key, "seed"], sort=False)[list(claims)].mean()
        for name, shares in by_seed.groupby(key, sort=False):
            cells = (f"{shares[w].mean():.3f} ± {shares[w].sem():.3f}" for w in claims)
            print(f"  {name:20}" + "    ".join(cells))
        print()
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
