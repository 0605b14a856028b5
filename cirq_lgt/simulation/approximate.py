"""The tensor network as a method of the sampler: its tolerance, its limits and its refusal."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cirq_lgt.encoding.words import Bits
from cirq_lgt.errors import TooLargeError
from cirq_lgt.simulation import processes
from cirq_lgt.simulation.exact import ExactPlan
from cirq_lgt.simulation.network.refinement import Refinement
from cirq_lgt.simulation.network.truncation import OverBudget
from cirq_lgt.simulation.noisy_circuit import NoisyCircuit
from cirq_lgt.theory.memory import available_bytes

# For one circuit. A job has dozens, and two workers at this limit stay within 4 GB.
_MOST_SECONDS = 900.0
_MOST_BYTES = 3 * 2**29
# No refusal suggests a larger tolerance, since such shots would show little.
_ROUGHEST = 0.2


def default_tolerance(shots: int) -> float:
    """Half the statistical error of an even chance, and no finer than a calibration is known."""
    return min(0.01, max(0.001, 0.25 / math.sqrt(max(1, shots))))


def network_workers(requested: int | None) -> int:
    """How many networks may be evolved side by side."""
    return max(1, min(processes.worker_count(requested), available_bytes() // _MOST_BYTES))


@dataclass(frozen=True, kw_only=True)
class NetworkPlan:
    """A network whose first passes are made.

    Attributes:
        fallback: What to do if the later passes belie the estimate: an exact method, or the reason
            why there is none.
    """

    refinement: Refinement
    shots: int
    seconds: float
    fallback: ExactPlan | str

    def sample(self, seed: np.random.SeedSequence) -> tuple[Bits, float | None]:
        """The shots, and their estimated error unless they are exact after all."""
        try:
            bits = self.refinement.sample(self.shots, np.random.default_rng(seed))
        except OverBudget:
            if isinstance(self.fallback, str):
                raise _refusal(self.refinement, self.fallback) from None
            return self.fallback.sample(seed), None
        return bits, self.refinement.error


def network_plan(
    noisy: NoisyCircuit,
    shots: int,
    tolerance: float,
    *,
    most_seconds: float = math.inf,
    fallback: ExactPlan | str = "",
) -> NetworkPlan:
    """Raises TooLargeError, after seconds, if the tolerance is seen to be out of reach."""
    most_seconds = min(most_seconds, _MOST_SECONDS)
    most_bytes = min(available_bytes(), _MOST_BYTES)
    refinement = None
    try:
        refinement = Refinement(noisy, tolerance, most_seconds=most_seconds, most_bytes=most_bytes)
        seconds = refinement.estimate_seconds(shots)
    except OverBudget:
        raise _refusal(refinement, fallback if isinstance(fallback, str) else "") from None
    return NetworkPlan(refinement=refinement, shots=shots, seconds=seconds, fallback=fallback)


def _refusal(refinement: Refinement | None, obstacle: str) -> TooLargeError:
    problem = "A tensor network cannot follow so many measurements and resets of one qubit."
    if refinement is not None:
        way_out = "It suits a few steps of a chain or a ring."
        if refinement.error <= _ROUGHEST / 2:
            # The passes have other cutoffs under another tolerance, hence the margin.
            way_out = f"Take fewer steps, or allow tolerance = {2 * refinement.error:.1g}."
        problem = (
            f"A tensor network cannot come within the tolerance of {refinement.tolerance:.2g} in "
            f"{refinement.most_seconds / 60:.0f} minutes and {refinement.most_bytes / 2**30:.1f} "
            f"GiB a circuit. {way_out}"
        )
    return TooLargeError(f"{obstacle} {problem}".strip())
