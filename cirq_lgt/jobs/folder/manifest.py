"""manifest.json: the experiment, the layout, and what each circuit file is for."""

from __future__ import annotations

import importlib.metadata
import operator
import platform
import re
import typing
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any

import cirq

from cirq_lgt.certificate import RoundRecord
from cirq_lgt.devices.device import Device
from cirq_lgt.devices.gates import two_qubit_layers
from cirq_lgt.encoding.operators import LinkPairs
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.preparation import Vacuum
from cirq_lgt.experiment.schedules import Role, settings_of
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.vacuum.found import FoundVacuum

FORMAT = 1
ANALYSIS = 2
"""From 2 on, shots are selected on the fermion number, and mitigated bars include the bias."""
_LIBRARIES = ("cirq-lgt", "cirq-core", "cirq-google", "qsimcirq", "numpy", "scipy")


@dataclass(frozen=True, kw_only=True)
class Costs:
    """What one shot of a circuit takes. The depth counts moments with a two-qubit gate."""

    qubits: int = 0
    two_qubit_gates: int = 0
    two_qubit_depth: int = 0
    duration_ns: float = 0.0
    predicted_fidelity: float = 0.0

    @classmethod
    def of(cls, circuit: cirq.Circuit, device: Device) -> Costs:
        layers = two_qubit_layers(circuit)
        return cls(
            qubits=len(circuit.all_qubits()),
            two_qubit_gates=sum(layers),
            two_qubit_depth=len(layers),
            duration_ns=device.duration_ns(circuit),
            predicted_fidelity=device.predicted_fidelity(circuit),
        )


@dataclass(frozen=True, kw_only=True)
class CircuitEntry:
    """A `PlannedCircuit` as it is stored: `file` and `certificate` are paths inside the job."""

    file: str
    steps: int
    data: tuple[str, ...]
    name: str
    role: Role
    shots: int
    dt: float
    start: Configuration | None
    measured: tuple[tuple[int, int], ...] = ()
    rounds: tuple[RoundRecord, ...] = ()
    prepared: tuple[int, ...] = ()
    certificate: str | None = None
    costs: Costs = field(default_factory=Costs)
    compiled_sha256: str = ""
    setting: str = ""

    @property
    def purpose(self) -> tuple[Role, int, str]:
        """Its role, step and setting. The analysis pools the circuits that share all three."""
        return self.role, self.steps, self.setting

    @property
    def widths(self) -> dict[str, int]:
        """The number of bits under each measurement key."""
        return {"data": len(self.data)} | {r.key: len(r.checks) for r in self.rounds}


@dataclass(frozen=True, kw_only=True)
class JobLayout:
    """The compiler's `Layout`, as a job stores it: where each wire starts on the chip."""

    qubits: Mapping[str, cirq.GridQubit]
    ideal: bool
    fidelity: float
    median_fidelity: float
    sign: LinkPairs = frozenset()


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """A job of release 0.1.0 has `analysis` 1, and keeps the values that it had then."""

    experiment: Experiment
    layout: JobLayout
    circuits: tuple[CircuitEntry, ...]
    versions: Mapping[str, str]
    analysis: int = field(default=ANALYSIS, compare=False)

    def to_dict(self) -> dict[str, Any]:
        qubits = {label: [qubit.row, qubit.col] for label, qubit in self.layout.qubits.items()}
        vacuum = self.experiment.found_vacuum()
        return {
            "format": FORMAT,
            "experiment": self.experiment.to_dict(),
            **({"vacuum": asdict(vacuum)} if vacuum else {}),
            "versions": dict(self.versions),
            "analysis": self.analysis,
            "layout": vars(self.layout) | {"qubits": qubits, "sign": _rows(self.layout.sign)},
            "circuits": [asdict(entry) for entry in self.circuits if entry.role == "main"],
            "mitigation_circuits": [asdict(e) for e in self.circuits if e.role != "main"],
        }

    @classmethod
    def from_dict(cls, record: dict[str, Any]) -> Manifest:
        """Raises ValueError, TypeError or KeyError for a record that `to_dict` could not give."""
        experiment = _experiment(record)
        listed = [*record["circuits"], *record.get("mitigation_circuits", ())]
        circuits = tuple(_entry(entry, experiment) for entry in listed)
        if not circuits:
            raise ValueError("it lists no circuits")
        if min(len({e.name for e in circuits}), len({e.file for e in circuits})) < len(circuits):
            raise ValueError("it lists a circuit twice")
        layout = record["layout"]
        return cls(
            experiment=experiment,
            layout=JobLayout(
                qubits={label: cirq.GridQubit(*_ints(q)) for label, q in layout["qubits"].items()},
                ideal=bool(layout["ideal"]),
                fidelity=float(layout["fidelity"]),
                median_fidelity=float(layout["median_fidelity"]),
                sign=_pairs(layout.get("sign", ()), experiment.model.lattice.num_links),
            ),
            circuits=circuits,
            versions=dict(record["versions"]),
            analysis=operator.index(record.get("analysis", 1)),
        )


def library_versions() -> dict[str, str]:
    versions = {name: importlib.metadata.version(name) for name in _LIBRARIES}
    return versions | {"python": platform.python_version()}


def _experiment(record: dict[str, Any]) -> Experiment:
    """With its vacuum's angles as they were compiled, since another search might end elsewhere."""
    experiment = Experiment.from_dict(record["experiment"])
    if not experiment.prepare or not isinstance(first := experiment.prepare[0], Vacuum):
        return experiment
    stored = first.storing(FoundVacuum(**record["vacuum"]), experiment.context)
    return experiment.replace(prepare=(stored, *experiment.prepare[1:]))


def _entry(record: dict[str, Any], experiment: Experiment) -> CircuitEntry:
    """Only file, steps and data are required, so that users can list circuits of their own."""
    file = _inside(record["file"])
    name = record.get("name", PurePosixPath(file).name.partition(".")[0])
    role, shots = record.get("role", "main"), record.get("shots", experiment.sampling.shots)
    steps = operator.index(record["steps"])
    if not re.fullmatch(r"\w[\w .+-]*", name):
        raise ValueError(f"{name!r} is no name for a circuit")
    if role not in typing.get_args(Role) or shots < 0 or steps < 0:
        raise ValueError(f"{file} has role {role!r}, {steps} steps and {shots} shots")
    start = record["start"] if "start" in record else asdict(experiment.start)
    if (setting := record.get("setting", "")) and setting not in settings_of(experiment):
        raise ValueError(f"{file} has the setting {setting!r}, which the experiment does not need")
    certificate = record.get("certificate")
    return CircuitEntry(
        file=file,
        steps=steps,
        data=tuple(map(str, record["data"])),
        name=name,
        role=role,
        shots=operator.index(shots),
        dt=float(record.get("dt", experiment.evolution.dt)),
        start=None if start is None else Configuration(**{k: _ints(v) for k, v in start.items()}),
        measured=tuple((row, col) for row, col in map(_ints, record.get("measured", ()))),
        rounds=tuple(
            RoundRecord(
                key=str(entry["key"]),
                after_step=operator.index(entry["after_step"]),
                checks=tuple(map(str, entry["checks"])),
            )
            for entry in record.get("rounds", ())
        ),
        prepared=_ints(record.get("prepared", ())),
        certificate=certificate and _inside(certificate),
        costs=Costs(**{key: value + 0 for key, value in record.get("costs", {}).items()}),
        setting=setting,
        compiled_sha256=str(record.get("compiled_sha256", "")),
    )


def _rows(sign: LinkPairs) -> list[str]:
    """For each link in turn, the links that it is paired with, as one line of text."""
    rows: list[list[str]] = [[] for _ in range(max((first + 1 for first, _ in sign), default=0))]
    for first, second in sorted(sign):
        rows[first].append(str(second))
    return [" ".join(row) for row in rows]


def _pairs(rows: list[str], links: int) -> LinkPairs:
    pairs = [(first, int(word)) for first, row in enumerate(rows) for word in str.split(row)]
    for first, second in pairs:
        if first == second or not 0 <= min(first, second) <= max(first, second) < links:
            raise ValueError(f"its sign pairs links {first} and {second}, of {links}")
    return frozenset(pairs)


def _ints(values: list[Any]) -> tuple[int, ...]:
    return tuple(map(operator.index, values))


def _inside(file: str) -> str:
    # Windows paths take both kinds of slash, so this one test serves every system.
    path = PureWindowsPath(file)
    if path.anchor or ".." in path.parts:
        raise ValueError(f"{file!r} is outside the job folder")
    return file
