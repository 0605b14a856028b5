"""How a step's extra shots are split between its copies and its references."""

from __future__ import annotations

from collections.abc import Sequence

from cirq_lgt.experiment.schedules import Role

# The variance is least when each role's shots go by how far its noise moves the estimate (Neyman's
# allocation). A reference moves it in proportion to the signal, which is about 2/3 of its range,
# and two references share that. Folds count for about half, but their signal is the weaker.
_TWIRL = 3.0
_REFERENCES = 2.0
_FOLDED = 0.6


def shares(roles: Sequence[Role], shots: int) -> dict[Role, int]:
    """The shots of each role, which is given at least one."""
    references = sum(role in ("reference", "echo") for role in roles)
    weights = [
        (_TWIRL if role in ("twirl", "folded") else _REFERENCES / references)
        * (_FOLDED if role.startswith("folded") else 1)
        for role in roles
    ]
    # Rounding the running total, not each share, keeps the sum.
    ends = [round(shots * sum(weights[:end]) / sum(weights)) for end in range(len(roles) + 1)]
    return {role: max(1, ends[n + 1] - ends[n]) for n, role in enumerate(roles)}
