"""The choice among a layout candidate's placements, by the device's calibration."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cirq

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.compiler.layout.candidates import LayoutCandidate
from cirq_lgt.compiler.native.lowering import Qubits
from cirq_lgt.compiler.native.runs import Pair, cost, maximal_runs
from cirq_lgt.devices.device import Device
from cirq_lgt.encoding.operators import LinkPairs


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where the wires start on the device.

    Attributes:
        qubits: By label: the encoding's qubits, then "ancilla 0" and so on.
        ideal: Whether it is a ring's or a chain's own pattern, or a plane's unit cell repeated. If
            none fits, or a layout fitted to the device is cheaper, it is that routed one.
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
    depth, waiting = cost(skeleton, device.gate)[1], waiting_errors(device)

    def error(qubits: Qubits) -> float:
        return sum(
            n * device.coupler_error(qubits[a], qubits[b]) for (a, b), n in uses.items()
        ) + sum(
            load * device.qubit_error(q) + (depth - load) * waiting[q] + device.readout_error(q)
            for q, load in zip(qubits, loads, strict=True)
        )

    return error


def waiting_errors(device: Device) -> dict[cirq.GridQubit, float]:
    """Each qubit's error in one layer of waiting."""
    layer_ns = device.durations.one_qubit_ns + device.durations.two_qubit_ns
    return {q: c.idle_error(layer_ns) for q, c in device.qubit_calibrations.items()}
