"""A basis state of the theory."""

from __future__ import annotations

from dataclasses import dataclass

from cirq_lgt.parsing.records import coerce_fields, setting, switches_as_bits


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """A basis state: an occupation f_s for each site and a flux m in [0, N) for each link."""

    occupations: tuple[int, ...] = setting(parse=switches_as_bits)
    fluxes: tuple[int, ...] = setting(parse=switches_as_bits)

    def __post_init__(self) -> None:
        coerce_fields(self)
