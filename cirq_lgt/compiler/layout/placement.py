"""The choice among a layout candidate's placements, by the device's calibration."""

from __future__ import annotations

import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cirq

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.compiler.layout.annealing import Annealer, Prices
from cirq_lgt.compiler.layout.candidates import Chip, LayoutCandidate
from cirq_lgt.compiler.layout.interactions import InteractionGraph
from cirq_lgt.compiler.native.lowering import Qubits
from cirq_lgt.compiler.native.runs import Pair, cost, maximal_runs
from cirq_lgt.devices.device import Device
from cirq_lgt.encoding.operators import LinkPairs

WORTH_A_CHANGE = 0.03
"""The share of the error that a layout must save to be fitted to a calibration, which drifts."""
# A detour's gates come one after another, while all the other qubits wait. Without this price on
# them, the search goes round poor couplers at a loss.
_DETOUR = 3.0
# Hotter than the blind search, as its gaps are dearer, and shorter, as its start is good.
_HEAT = 2.5
_EFFORT = 0.5


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where the wires start on the device.

    Attributes:
        qubits: By label: the encoding's qubits, then "ancilla 0" and so on.
        ideal: Whether it is a ring's or a chain's own pattern. If none fits, or a layout fitted
            to the device is cheaper, it is that routed one.
        fidelity: The predicted fidelity of the longest circuit.
        median_fidelity: The same on the median of the valid placements, chosen blindly.
        sign: The encoding's sign, which is chosen with the layout and which the validator needs.
    """

    qubits: dict[str, cirq.GridQubit]
    ideal: bool
    fidelity: float
    median_fidelity: float
    sign: LinkPairs


def best_and_median(
    candidate: LayoutCandidate, skeleton: Sequence[SkeletonGate], device: Device
) -> tuple[Qubits, Qubits]:
    """The placements with the least and the median sum of errors for this skeleton."""
    error = summed_error(skeleton, candidate.graph.size, device)
    blind, chosen = candidate.find()
    blind = sorted(blind, key=error)
    return min([*chosen, *blind[:1]], key=error), blind[len(blind) // 2]


def calibrated(
    interactions: InteractionGraph, start: Qubits, chip: Chip, *, depth: int
) -> LayoutCandidate | None:
    """A layout like `start` that keeps its busy wires off poor parts, if there is much to gain.

    `depth` is that of the circuit whose interactions these are.
    """
    device, waiting = chip.device, _waiting(chip.device)
    gates = {
        (a, b): device.coupler_error(a, b) + device.qubit_error(a) + device.qubit_error(b)
        for a, b in device.couplers
    }
    holding = {q: depth * waiting[q] + device.readout_error(q) for q in chip.qubits}
    usual = statistics.fmean(gates.values() or [0])
    if not usual or len(set(gates.values())) == len(set(holding.values())) == 1:
        return None
    prices = Prices(
        couplers={pair: error / usual for pair, error in gates.items()},
        qubits={qubit: error / usual for qubit, error in holding.items()},
        detour=_DETOUR,
    )
    annealer = Annealer(interactions, start[: interactions.size], prices)
    before = annealer.cost
    annealer.run(heat=_HEAT, effort=_EFFORT)
    if annealer.cost > (1 - WORTH_A_CHANGE) * before:
        return None
    return chip.candidate(interactions, annealer.qubits)


def summed_error(
    skeleton: Sequence[SkeletonGate], size: int, device: Device
) -> Callable[[Qubits], float]:
    """For any placement of a skeleton, the errors of its gates, waits and readout together."""
    uses: Counter[Pair] = Counter()
    for run in maximal_runs(skeleton)[0]:
        uses[run.pair] += run.shape.counts[device.gate][0]
    loads = [0] * size
    for (a, b), count in uses.items():
        loads[a] += count
        loads[b] += count
    depth, waiting = cost(skeleton, device.gate)[1], _waiting(device)

    def error(qubits: Qubits) -> float:
        return sum(
            n * device.coupler_error(qubits[a], qubits[b]) for (a, b), n in uses.items()
        ) + sum(
            load * device.qubit_error(q) + (depth - load) * waiting[q] + device.readout_error(q)
            for q, load in zip(qubits, loads, strict=True)
        )

    return error


def _waiting(device: Device) -> dict[cirq.GridQubit, float]:
    """Each qubit's error in one layer of waiting."""
    layer_ns = device.durations.one_qubit_ns + device.durations.two_qubit_ns
    return {q: c.idle_error(layer_ns) for q, c in device.qubit_calibrations.items()}
