"""The forecast against exact noisy sampling, and its speed: `python -m tests.benchmarks.forecast`.

The forecast's constants were chosen on other jobs, but for the one that concerns folds. Each job is
forecast twice: as it would be, and with the random walk that stands in for the state of a large
model. A folder that is given as an argument keeps the jobs for the next run.
"""

import sys
import tempfile
from pathlib import Path
from unittest import mock

import pandas as pd

import cirq_lgt as lgt
from cirq_lgt.analysis.forecast import states
from tests.benchmarks.measuring import reported
from tests.published.cases import farrell

KEPT_WITHIN, BAR_WITHIN = 0.05, 1.5
_job = lgt.Experiment.from_keys
_PLANE = {"group": 2, "boundary": "open", "plaquette": 0.4}

JOBS = {
    "Z4 ring of 6": _job(measure_at=[0, 2, 6], steps=6),
    "Z2 chain of 8, Farrell": farrell(8, group=2, dt=1.0, order=2, measure_at=[0, 4], shots=10_000),
    "Z2 ring of 6, 16 twirls": _job(shape=6, group=2, twirls=16, measure_at=[10], steps=10),
    "Z8 ring of 4": _job(shape=4, group=8, measure_at=[1, 3], shots=5000),
    "Z2 2×2, full": _job(shape=[2, 2], **_PLANE, encoding="full", measure_at=[2, 8], steps=8),
    "Z2 3×2, matter-free": _job(shape=[3, 2], **_PLANE, encoding="matter-free", measure_at=[1, 4]),
    "Z4 chain of 3, code": _job(
        shape=3, boundary="open", encoding="code", measure_at=[2, 8], steps=8, shots=500
    ),
    "Z4 ring of 4, axial, energy": _job(
        shape=4, encoding="axial", observables=["energy"], measure_at=[3]
    ),
    "Z2 chain of 3, rounds": _job(
        shape=3, group=2, boundary="open", encoding="full", stabilizers_every=2, measure_at=[2, 4]
    ),
    "Z2 chain of 5, full, local": _job(
        shape=5, group=2, boundary="open", encoding="full", postselection="local", measure_at=[4]
    ),
    "Z2 ring of 4, SYC": _job(shape=4, group=2, device="weber", measure_at=[1, 4]),
    "Z4 chain of 4, √iSWAP": _job(
        shape=4,
        boundary="open",
        encoding="matter-free",
        device="rainbow",
        gate="sqrt_iswap",
        measure_at=[1, 3],
    ),
}
LARGE = _job(shape=[5, 5], **_PLANE, encoding="matter-free")


def measured(results, estimator="mitigated"):
    """By step, the share of shots kept and the mean error bar of occupation and electric."""
    table = results.table
    rows = table[table["observable"].isin(["occupation", "electric"])]
    bars = rows[rows["estimator"] == estimator].groupby("step")["stderr"].mean()
    return results.by_step().set_index("step")[["kept"]].join(bars)


def compared(job, real):
    expected = lgt.forecast(job).table.set_index("step")
    return {"off": expected["kept"] - real["kept"], "ratio": expected["stderr"] / real["stderr"]}


def accuracy(folder):
    parts = {}
    for number, (name, experiment) in enumerate(JOBS.items()):
        outcome = lgt.run(
            experiment.replace(tolerance=0), folder / str(number), html=False, workers=1
        )
        real = measured(outcome.results)
        with mock.patch.object(states, "EXACT_SECONDS", 0):
            walked = {f"{key}, walk": v for key, v in compared(outcome.job, real).items()}
        parts[name] = real.assign(**compared(outcome.job, real), **walked)
    table = pd.concat(parts)
    print(table.to_string(float_format="{:.3f}".format))
    for way in ("", ", walk"):
        off, ratio = table[f"off{way}"].abs(), table[f"ratio{way}"]
        print(
            f"Of {len(table)} steps{way}: kept within {KEPT_WITHIN} in "
            f"{(off <= KEPT_WITHIN).sum()} (at worst {off.max():.3f}); "
            f"bar within a factor of {BAR_WITHIN} in "
            f"{ratio.between(1 / BAR_WITHIN, BAR_WITHIN).sum()} "
            f"({ratio.min():.2f} to {ratio.max():.2f})"
        )


def speed(folder):
    path = folder / "large"
    job = lgt.Job(path) if path.exists() else lgt.compile_job(LARGE, path)
    with reported("forecast of a Z2 open 5×5 (limit: 30 s)"):
        print(lgt.forecast(job))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        kept = Path(sys.argv[1] if sys.argv[1:] else temporary)
        accuracy(kept)
        speed(kept)
