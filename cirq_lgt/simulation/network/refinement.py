"""Evolving with ever finer cutoffs, until two results in a row agree within a tolerance.

The error falls about in proportion to the cutoff. So the distance between two results is about
twice the error of the finer, and their costs foretell that of the cutoffs to come.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from threadpoolctl import ThreadpoolController

from cirq_lgt.encoding.words import Bits
from cirq_lgt.simulation.network.contraction import narrow_order, zip_up
from cirq_lgt.simulation.network.distributions import Amplitudes, Chances
from cirq_lgt.simulation.network.evolution import REFINEMENT, evolve
from cirq_lgt.simulation.network.gates import network_circuit
from cirq_lgt.simulation.network.truncation import Meter, OverBudget
from cirq_lgt.simulation.noisy_circuit import NoisyCircuit

# A few Trotter steps of a chain meet a tolerance at a cutoff this many times smaller.
_TOLERANCE_PER_CUTOFF = 15
# The true error has come as near as 0.8 of the distance between two passes.
_MARGIN = 1.25
# Coarser cutoffs than this keep hardly more than a product state, and foretell nothing.
_COARSEST = 0.02
# The Gram matrices resolve no smaller singular values.
_FINEST = 1e-7
# Forecasts from less work than this are too rough to refuse a circuit on.
_TRIAL_SECONDS = 5.0
# A pass is stopped when it takes this many times longer than was foretold.
_OVERRUN = 10
_SHOTS_AT_ONCE = 4096
_SECONDS_PER_BIT = 1e-7

# Threads gain little on matrices of this size, and on a busy machine they lose over 30 times by
# waiting for each other. With one, the rounding is also that of a worker process.
_BLAS = ThreadpoolController()


@dataclass(frozen=True)
class _Pass:
    distribution: Amplitudes | Chances
    meter: Meter
    error: float


class Refinement:
    """One circuit's passes. Each method raises OverBudget as soon as the limits are out of reach.

    Attributes:
        seconds: The estimated time of the passes so far, on one core.
    """

    def __init__(
        self, noisy: NoisyCircuit, tolerance: float, *, most_seconds: float, most_bytes: int
    ) -> None:
        self._circuit, self.tolerance = network_circuit(noisy), tolerance
        self.most_seconds, self.most_bytes = most_seconds, most_bytes
        graph = self._circuit.graph
        self._order = narrow_order(graph)
        place = {wire: place for place, wire in enumerate(self._order)}
        self._columns = [place[wire] for wire in self._circuit.columns]
        self._windows = [{place[wire] for wire in (*graph[a], *graph[b])} for a, b in graph.edges]
        self._cutoff = REFINEMENT * tolerance / _TOLERANCE_PER_CUTOFF
        while REFINEMENT * self._cutoff < _COARSEST:
            self._cutoff *= REFINEMENT
        self._passes: list[_Pass] = []
        self.seconds = 0.0

    @property
    def error(self) -> float:
        """The estimated error of the latest pass, which is 1 until there are two to compare."""
        return self._passes[-1].error if self._passes else 1.0

    def estimate_seconds(self, shots: int) -> float:
        """The whole time on one core, foretold from as many passes as are quickly made."""
        while self.error > self.tolerance and self.seconds + self._foretold(1) < _TRIAL_SECONDS:
            self._refine()
        self._require_reach()
        drawing = _SECONDS_PER_BIT * shots * len(self._order)
        return self.seconds + self._foretold(self._passes_left()) + drawing

    def sample(self, shots: int, rng: np.random.Generator) -> Bits:
        while self.error > self.tolerance:
            self._require_reach()
            self._refine()
        bits = np.empty((shots, len(self._columns)), np.uint8)
        for start in range(0, shots, _SHOTS_AT_ONCE):
            part = bits[start : start + _SHOTS_AT_ONCE]
            with _BLAS.limit(limits=1, user_api="blas"):
                part[:] = self._passes[-1].distribution.draw(len(part), rng)[:, self._columns]
        return bits

    def _refine(self) -> None:
        if self._cutoff < _FINEST:
            raise OverBudget
        allowed = max(_TRIAL_SECONDS, _OVERRUN * self._foretold(1))
        allowed = min(allowed, self.most_seconds - self.seconds)
        meter = Meter(allowed, self.most_bytes, is_complex=self._circuit.is_pure)
        with _BLAS.limit(limits=1, user_api="blas"):
            latest = self._pass(meter)
        self._passes = [*self._passes[-1:], latest]
        self.seconds += meter.seconds
        self._cutoff /= REFINEMENT

    def _pass(self, meter: Meter) -> _Pass:
        network = evolve(self._circuit, self._cutoff, meter)
        tensors = zip_up(network, self._order)
        found = Amplitudes(tensors) if self._circuit.is_pure else Chances(tensors, self._windows)
        if not self._passes:
            return _Pass(found, meter, 1.0)
        distance = _MARGIN * found.distance(self._passes[-1].distribution)  # type: ignore[arg-type]
        # Two passes can agree because both dropped the same, which `lost` still counts.
        error = min(1.0, max(distance, network.lost)) if math.isfinite(distance) else 1.0
        return _Pass(found, meter, error)

    def _require_reach(self) -> None:
        if not (left := self._passes_left()) or len(self._passes) < 2:
            return
        coarse, fine = (each.meter.peak_bytes for each in self._passes)
        seconds = self.seconds + self._foretold(left)
        if seconds > self.most_seconds or fine * (fine / coarse) ** left > 4 * self.most_bytes:
            raise OverBudget

    def _passes_left(self) -> int:
        if self.error <= self.tolerance:
            return 0
        return math.ceil(math.log(self.error / self.tolerance, REFINEMENT))

    def _foretold(self, count: int) -> float:
        """The seconds of so many more passes, if their arithmetic grows as it last did."""
        if len(self._passes) < 2:
            return 0.0
        coarse, fine = (each.meter for each in self._passes)
        growth = max(1.0, fine.arithmetic / coarse.arithmetic)
        overhead = fine.seconds - fine.arithmetic
        return sum(overhead + fine.arithmetic * growth ** (k + 1) for k in range(count))
