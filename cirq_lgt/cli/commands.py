"""One function for each command: a call to the Python API, and the printing of its result.

The package imports each name at its first use, so a command loads only what it needs.
"""

from __future__ import annotations

import json
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

import cirq_lgt
from cirq_lgt.errors import InputError, JobError
from cirq_lgt.parsing.words import pasteable


def run(arguments: Namespace) -> None:
    outcome = cirq_lgt.run(
        arguments.file, arguments.out, workers=arguments.workers, scheduler=arguments.scheduler
    )
    print(_json(outcome.to_dict()) if arguments.json else outcome)


def init(arguments: Namespace) -> None:
    from cirq_lgt.examples import example
    from cirq_lgt.experiment import template

    path = Path(arguments.file).expanduser()
    text = template() if arguments.example is None else example(arguments.example)
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists already. Choose another name, or delete it.") from None
    print(f"Wrote {path}. Edit it, then run {pasteable('run', path)}.")


def spectrum(arguments: Namespace) -> None:
    from cirq_lgt.experiment.cautions import warn_of_slips
    from cirq_lgt.theory.display import with_fermions

    model = cirq_lgt.Experiment.load(arguments.file).model
    warn_of_slips(cirq_lgt.Experiment(model=model))
    request = {key: getattr(arguments, key) for key in ("count", "fermions", "seconds")}
    energies, *numbers, errors = cirq_lgt.spectrum(
        model, **request, return_fermions=model.matter != "ising", return_stderr=True
    )
    states = model.count_states(arguments.fermions)
    fermions = numbers[0].tolist() if numbers else None
    if arguments.json:
        levels = {"energies": energies.tolist(), "fermions": fermions, "stderr": errors.tolist()}
        print(_json({"dimension": states, **levels}))
        return
    print(f"Physical states{with_fermions(arguments.fermions)}: {states:,}")
    print(
        f"Lowest energies, by DMRG, to {errors.max():.0e}:" if errors.any() else "Lowest energies:"
    )
    for level, energy in enumerate(energies):
        print(f"{energy:z18.10f}{with_fermions(fermions[level] if fermions else None)}")


def compare(arguments: Namespace) -> None:
    from cirq_lgt.analysis.formats import json_records

    table = cirq_lgt.compare(arguments.file)
    if arguments.json:
        print(_json(json_records(table)))
        return
    columns = {
        "encoding": ("encoding", str),
        "qubits": ("qubits", "{:.0f}".format),
        "gates_per_step": ("gates/step", "{:,.2f}".format),
        "depth_per_step": ("depth/step", "{:,.2f}".format),
        "widest_term": ("widest term", "{:.0f}".format),
        "duration_ns": ("duration", lambda ns: f"{ns / 1000:,.1f} µs"),
        "predicted_fidelity": ("fidelity", "{:.3g}".format),
        "flips_detected": ("flips detected", "{:.0%}".format),
    }
    shown = table[list(columns)].astype(object)
    for name, (_, write) in columns.items():
        shown[name] = shown[name].map(write, na_action="ignore").fillna("-")
    shown.loc[~table["fits"], "gates_per_step"] = "does not fit"
    print(shown.to_string(index=False, header=[title for title, _ in columns.values()]))
    steps = cirq_lgt.Experiment.load(arguments.file).evolution.steps
    print(f"\nGates and depth count two-qubit gates. Duration and fidelity are for step {steps}.")
    for row in table[table["note"] != ""].itertuples():
        print(f"{row.encoding}: {row.note}")


def compile(arguments: Namespace) -> None:
    from cirq_lgt.jobs.folder.job import command, overview
    from cirq_lgt.jobs.folder.overview import aligned

    job = cirq_lgt.compile_job(
        arguments.file,
        arguments.out,
        **_processor(arguments),
    )
    if arguments.json:
        circuits = [
            {
                "file": e.file,
                "role": e.role,
                "steps": e.steps,
                "setting": e.setting,
                "shots": e.shots,
                **asdict(e.costs),
            }
            for e in job.circuits
        ]
        print(_json({"job": str(job.path), "circuits": circuits}))
    else:
        print(aligned(overview(job, job.verdict) | {"Next": command("validate", job)}))


def validate(arguments: Namespace) -> None:
    verdict = cirq_lgt.validate(arguments.job, method=arguments.method)
    print(_json(json.loads(verdict.to_json())) if arguments.json else verdict)
    if not verdict:
        raise JobError(verdict.problems[0])


def forecast(arguments: Namespace) -> None:
    options = {} if arguments.target is None else {"target": arguments.target}
    expected = cirq_lgt.forecast(arguments.job, **options)
    print(_json(expected.to_dict()) if arguments.json else expected)


def submit(arguments: Namespace) -> None:
    job = cirq_lgt.submit(
        arguments.job,
        **_processor(arguments),
        virtual=arguments.virtual,
        yes=arguments.yes,
        allow_long=arguments.allow_long,
    )
    _print_shots(job, then="report" if arguments.virtual else "fetch")


def fetch(arguments: Namespace) -> None:
    job = cirq_lgt.fetch(arguments.job, virtual=arguments.virtual, timeout=arguments.timeout)
    _print_shots(job, then="report")


def report(arguments: Namespace) -> None:
    job = cirq_lgt.Job(arguments.job, source=arguments.source)
    outcome = cirq_lgt.report(job, exact_seconds=arguments.exact_seconds)
    print(_json(outcome.to_dict()) if arguments.json else outcome)


def sweep(arguments: Namespace) -> None:
    from cirq_lgt.analysis.formats import json_records

    table = cirq_lgt.sweep(
        arguments.file,
        arguments.out,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
    )
    if arguments.json:
        print(_json(json_records(table)))
    else:
        print(table.to_string(index=False, max_rows=10))
        print(f"\nAll {len(table):,} rows are in {Path(arguments.out) / 'sweep.csv'}.")


def devices(arguments: Namespace) -> None:
    from cirq_lgt.devices.names import device_names

    found = [cirq_lgt.load_device(name) for name in device_names()]
    if arguments.json:
        rows = [
            {"name": d.name, "qubits": len(d.qubits), "couplers": len(d.couplers), "gate": d.gate}
            for d in found
        ]
        print(_json(rows))
    else:
        print(*found, "grid:RxC: an ideal grid of R rows and C columns", sep="\n")


def _processor(arguments: Namespace) -> dict[str, Any]:
    return {
        "processor": arguments.processor,
        "project": arguments.project,
        "device_config_name": arguments.device_config,
        "run_name": arguments.run_name,
        "snapshot_id": arguments.snapshot,
    }


def _print_shots(job: cirq_lgt.Job, *, then: str) -> None:
    from cirq_lgt.jobs.engine.batches import describe_shots
    from cirq_lgt.jobs.folder.job import command

    print(f"{describe_shots(job, job.chosen_source or 'hardware')}. Next: {command(then, job)}.")


def _json(value: object) -> str:
    return json.dumps(value, indent=1)
