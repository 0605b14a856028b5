"""The [mitigation] table of an experiment."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from cirq_lgt.parsing.records import coerce_fields, setting

SET = 4
"""Twirled copies come in sets of so many, within which coherent errors cancel to first order."""

# Extrapolation magnifies the scatter of twirls and of shots. With fewer of either, it gains too
# little for twice the gates.
TWIRLS_FOR_FOLDING = 4 * SET
SHOTS_FOR_FOLDING = 10_000


@dataclass(frozen=True, kw_only=True)
class Mitigation:
    """Which ways of suppressing and mitigating errors a job uses.

    `mitigate` switches all that need extra circuits together. Post-selection needs none. `echo`
    and `folding` refine `rescaling`, and do nothing without it.
    """

    mitigate: bool | None = setting(
        None, "default: on, unless noise = false or the device is an ideal grid", example=False
    )
    twirls: int = setting(4, "Pauli-twirled copies of each circuit", minimum=0, maximum=1000)
    dynamical_decoupling: bool = setting(True, "echo pulses on idle qubits")
    readout_correction: bool = setting(True, "measure readout errors and undo them")
    rescaling: bool = setting(True, "rescale by reference circuits with a known answer")
    echo: bool = setting(True, "also by a reference whose state moves, which shows the bias")
    folding: bool | None = setting(
        None,
        f"extrapolate from twice the noise; default: on from {TWIRLS_FOR_FOLDING} twirls and "
        f"{SHOTS_FOR_FOLDING} shots",
        example=True,
    )
    extra_shots: float | None = setting(
        None,
        "for a step's copies and references, in units of shots; default: 5, or 1 without rescaling",
        minimum=0.01,
        maximum=100,
        example=5,
    )
    postselection: Literal["auto", "global", "local", "none"] = setting(
        "auto", "on the Gauss law and the fermion number"
    )

    def __post_init__(self) -> None:
        coerce_fields(self)
