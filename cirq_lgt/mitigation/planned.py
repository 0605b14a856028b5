"""One circuit of a job, with what the validator and the analysis need to know about it."""

from __future__ import annotations

from dataclasses import dataclass

import cirq

from cirq_lgt.certificate import Certificate, RoundRecord
from cirq_lgt.experiment.schedules import Role
from cirq_lgt.theory.configuration import Configuration


@dataclass(frozen=True, kw_only=True)
class PlannedCircuit:
    """A native circuit, its purpose and its share of the shots.

    Attributes:
        name: Unique in its job, and fit for a file name.
        role: "main" is the compiler's circuit as it is. A "twirl" is the same unitary with other
            one-qubit gates. A "reference" has the same two-qubit gates and dt = 0, and an "echo"
            undoes and redoes half of them, so both should return their `start`. The "folded"
            roles are these three at twice the noise. A "readout" circuit sets the bits `prepared`
            and measures them.
        setting: Which of its step's circuits it is, by the names of `settings_of`.
        start: The configuration prepared. None for a readout circuit.
        data: The label of each bit of the "data" measurement.
        measured: The (row, column) of the qubit behind each of those bits.
        prepared: For a readout circuit, the bit that each measured qubit is set to.
    """

    name: str
    circuit: cirq.Circuit
    role: Role
    shots: int
    data: tuple[str, ...]
    measured: tuple[tuple[int, int], ...]
    steps: int = 0
    setting: str = ""
    dt: float = 0.0
    start: Configuration | None = None
    rounds: tuple[RoundRecord, ...] = ()
    certificate: Certificate | None = None
    prepared: tuple[int, ...] = ()
