"""The choices that decide a circuit's two-qubit gates, and the stages that carry them out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.circuits.layers import Variant
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.compiler.graph import Position
from cirq_lgt.compiler.layout.candidates import LayoutCandidate
from cirq_lgt.compiler.native.runs import cost
from cirq_lgt.compiler.passes.peephole import simplify
from cirq_lgt.compiler.passes.scheduling import schedule
from cirq_lgt.compiler.synthesis.beam_search import QUICK_EFFORT
from cirq_lgt.compiler.synthesis.ordering import interleaved
from cirq_lgt.compiler.synthesis.synthesiser import Synthesiser
from cirq_lgt.compiler.synthesis.windows import Window, fused, windows_of, with_positions
from cirq_lgt.progress import progress


@dataclass(frozen=True, kw_only=True)
class CompileOptions:
    """All that decides a circuit's two-qubit gates.

    Attributes:
        variant: Which of the equal ways to write the terms is taken.
        fuse: Whether a window joins an earlier one that has all its wires.
        candidate: The coupling graph.
        gate: The native two-qubit gate.
        efforts: The effort of each beam search that a window gets. The shortest result is kept.
    """

    variant: Variant
    fuse: bool
    candidate: LayoutCandidate
    gate: str
    efforts: tuple[int, ...] = (QUICK_EFFORT,)

    @cached_property
    def synthesiser(self) -> Synthesiser:
        return Synthesiser(self.candidate.graph, gate=self.gate, efforts=self.efforts)

    def estimate(self, subcircuit: Subcircuit) -> tuple[int, int]:
        """A lone subcircuit's depth and then its native gates, with each wire where it starts."""
        positions = range(self.candidate.graph.size)
        windows = windows_of([(subcircuit, 1.0)])
        gates = [gate for window in windows for gate in self.synthesiser.gates(window, positions)]
        count, depth = cost(gates, self.gate)
        return depth, count

    def skeleton(self, windows: Sequence[Window], positions: list[Position]) -> list[SkeletonGate]:
        """The gates on the candidate's couplers. `positions` follows each wire that moves."""
        if self.fuse:
            windows = fused(windows)
        placed = with_positions(progress(windows, desc="Synthesising", unit=" terms"), positions)
        gates = [self.synthesiser.gates(*entry) for entry in placed]
        return self.optimised(interleaved(windows, gates))

    def optimised(self, gates: Sequence[SkeletonGate]) -> list[SkeletonGate]:
        """The same unitary, after the passes."""
        return schedule(simplify(gates), gate=self.gate)
