"""What a search for the vacuum gives, and a job keeps."""

from __future__ import annotations

from dataclasses import dataclass, field

from cirq_lgt.parsing.records import coerce_fields


@dataclass(frozen=True, kw_only=True)
class FoundVacuum:
    """The angles of a vacuum circuit, and how good its state is without noise.

    Attributes:
        angles: For each name such as "layer 2 hop", an angle for each link, plaquette or site.
        start_energy: The energy of the basis start.
        energy: The energy of the prepared state.
        uncertainty: If that is estimated from clusters, how much it changes with their size.
        ground_energy: The lowest energy in the start's sector, if that is within reach.
        fidelity: The state's weight in that level.
    """

    angles: dict[str, tuple[float, ...]] = field(hash=False, repr=False)
    start_energy: float
    energy: float
    uncertainty: float | None = None
    ground_energy: float | None = None
    fidelity: float | None = None

    def __post_init__(self) -> None:
        coerce_fields(self)

    @property
    def excess_left(self) -> float | None:
        """The share that is left of the start's energy above the ground state."""
        if self.ground_energy is None:
            return None
        excess = self.start_energy - self.ground_energy
        return (self.energy - self.ground_energy) / excess if excess > 0 else 0.0

    @property
    def figures(self) -> dict[str, float | None]:
        """All but the angles, by name."""
        return {name: value for name, value in vars(self).items() if name != "angles"}

    def __str__(self) -> str:
        if self.ground_energy is None:
            uncertainty = max(self.uncertainty or 0, 1e-6)
            return (
                f"energy {self.energy:z.6f} ± {uncertainty:.1g} from clusters, against "
                f"{self.start_energy:z.6f} for the start; too large for a fidelity"
            )
        return (
            f"energy {self.energy:z.6f}, against {self.ground_energy:z.6f} for the ground state; "
            f"fidelity {self.fidelity:.4f}, {self.excess_left:z.2%} of the start's excess left"
        )
