"""Mitigated values against the Trotter values: `python -m tests.benchmarks.mitigation`.

No mitigation can remove the Trotter error, so an error is the distance from the noiseless Trotter
value. The figures pool the values of sites, links and plaquettes, and the energy. Those marked
"all" pool every row of observables.csv. A raw error counts only where a mitigated value is given.
"""

import argparse
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from cirq_lgt import Job, analyze, compile_job, validate
from cirq_lgt.workflow.running import sample_job
from tests.benchmarks.mitigation_jobs import BLOCK_FIXED, CHOOSING, LONG, REPORTED

LOCAL = ("occupation", "electric", "hopping", "current", "plaquette", "energy")
MANY = {"shots": 50_000, "twirls": 16}
DEPHASING = 'base = "willow_pink"\n\n[noise]\nt1_us = 70\nt2_us = 8\n'
ROWS = {
    "willow": (REPORTED, MANY),
    "willow-defaults": (REPORTED, {}),
    "weber": (REPORTED, MANY | {"device": "weber"}),
    "weber-deep-defaults": (REPORTED, {"device": "weber"}),
    "dephasing": (REPORTED, MANY | {"device": "dephasing.toml"}),
    "willow-choosing": (CHOOSING, MANY),
    "block-fixed": (BLOCK_FIXED, MANY),
    "long-chains": (LONG, {}),
}
TARGETS = "given ≥ 0.9, within 2 bars ≥ 0.9, bar/error ≤ 2.5 and error/raw ≤ 0.2"


def experiment_of(row, name, folder):
    jobs, keys = ROWS[row]
    experiment = jobs[name].replace(**keys)
    if row == "weber":
        # Its gates are five times worse, and the circuits need about twice as many.
        first, last = experiment.measure_at
        return experiment.replace(measure_at=[min(first, 1), max(2, last // 4)])
    return (
        experiment.replace(device=str(folder / keys["device"]))
        if row == "dephasing"
        else experiment
    )


def values_of(row, name, folder):
    """Each value's errors and bar. A job that the folder already holds is only analysed."""
    began, path = time.process_time(), folder / f"{row}-{list(ROWS[row][0]).index(name)}"
    job = Job(path) if path.exists() else compile_job(experiment_of(row, name, folder), path)
    if not job.verdict:
        validate(job, method="proof")
    table = analyze(sample_job(job, workers=1)).table
    wide = table.pivot(index=["step", "observable", "index"], columns="estimator")
    errors = wide["value"].sub(wide["value", "trotter"], axis=0).abs()
    values = {
        "raw": errors["raw"],
        "error": errors.get("mitigated"),
        "bar": wide["stderr"].get("mitigated"),
    }
    values = pd.DataFrame(values, dtype=float).reset_index().assign(row=row, job=name)
    return values, time.process_time() - began


def summary(values):
    given = values.dropna()
    # A value that no state can change has neither an error nor a bar.
    bars = given["error"] / (given["bar"] + 1e-9)
    raw, error, bar = given[["raw", "error", "bar"]].mean()
    return pd.Series(
        {
            "values": len(values),
            "given": len(given) / len(values),
            "raw": raw,
            "error": error,
            "error/raw": error / raw,
            "within 2 bars": (bars <= 2).mean(),
            "bar/error": bar / error,
            "worst": bars.max(),
        }
    )


def show(title, values, by):
    table = values.groupby(by, sort=False).apply(summary, include_groups=False)
    is_met = table.eval(
        "given >= 0.9 and `within 2 bars` >= 0.9 and `bar/error` <= 2.5 and `error/raw` <= 0.2"
    )
    table = table.astype({"values": int})
    if by == "row":
        table["targets"] = is_met.map({True: "met", False: "MISSED"})
    print(f"{title}\n{table.to_string(float_format='{:.3f}'.format)}\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)}; by default all")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep and reuse the jobs")
    parser.add_argument("--workers", type=int, default=2, help="jobs at once")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(options.workers) as pool:
        folder = (options.keep or Path(scratch)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "dephasing.toml").write_text(DEPHASING)
        tasks = [(row, name, folder) for row in options.rows or ROWS for name in ROWS[row][0]]
        parts, seconds = zip(*pool.map(values_of, *zip(*tasks, strict=True)), strict=True)
    values = pd.concat(parts, ignore_index=True)
    local = values[values["observable"].isin(LOCAL)]
    show("By job", local, ["row", "job", "step"])
    show("By observable, over all rows", values, "observable")
    show("All", values, "row")
    show(f"Targets: {TARGETS}", local, "row")
    print(f"{sum(seconds):.0f} s of CPU")


if __name__ == "__main__":
    main()
