"""The [mitigation] table of an experiment."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from cirq_lgt.parsing.records import coerce_fields, setting


@dataclass(frozen=True, kw_only=True)
class Mitigation:
    """Which ways of suppressing and mitigating errors a job uses.

    `mitigate` switches the four that need extra circuits together. Post-selection needs none.
    """

    mitigate: bool | None = setting(
        None, "default: on, unless noise = false or the device is an ideal grid", example=False
    )
    twirls: int = setting(4, "Pauli-twirled copies of each circuit", minimum=0, maximum=1000)
    dynamical_decoupling: bool = setting(True, "echo pulses on idle qubits")
    readout_correction: bool = setting(True, "measure readout errors and undo them")
    rescaling: bool = setting(True, "rescale by reference circuits with a known answer")
    postselection: Literal["auto", "global", "local", "none"] = setting("auto", "on the Gauss law")

    def __post_init__(self) -> None:
        coerce_fields(self)
