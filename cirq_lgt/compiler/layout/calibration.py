"""Routed layouts that are searched for with each coupler and qubit at its calibrated error."""

from __future__ import annotations

import statistics
from dataclasses import replace

import networkx as nx

from cirq_lgt.compiler.layout.annealing import Annealer, Prices
from cirq_lgt.compiler.layout.candidates import Chip, LayoutCandidate
from cirq_lgt.compiler.layout.interactions import InteractionGraph
from cirq_lgt.compiler.layout.placement import waiting_errors
from cirq_lgt.compiler.native.lowering import Qubits
from cirq_lgt.devices.calibration import Coupler

WORTH_A_CHANGE = 0.03
"""The share of the error that a layout must save to be fitted to a calibration, which drifts."""

# A detour's gates come one after another, while all the other qubits wait. Without this price on
# them, the search goes round poor couplers at a loss.
_DETOUR = 3.0
# Hotter than the blind search, as its gaps are dearer, and shorter, as its start is good.
_HEAT = 2.5
_EFFORT = 0.5
# Synthesis takes all couplers as equal. The way round one has five times the gates, so those with
# more than five times the usual error are also tried as if they were dead.
_POOR = 5


def calibrated(
    interactions: InteractionGraph, start: Qubits, chip: Chip, *, depth: int
) -> list[LayoutCandidate]:
    """Layouts that may have less error than `start`, as they keep busy wires off poor parts.

    `depth` is that of the circuit whose interactions these are.
    """
    if (prices := _prices(chip, depth)) is None:
        return []
    annealer = Annealer(interactions, start[: interactions.size], prices)
    before = annealer.cost
    annealer.run(heat=_HEAT, effort=_EFFORT)
    found = []
    if annealer.cost < (1 - WORTH_A_CHANGE) * before:
        found.append(chip.candidate(interactions, annealer.qubits))
    poor = _spared(prices)
    if any(set(pair) <= set(annealer.qubits) for pair in poor):
        kept = {p: c for p, c in chip.device.coupler_calibrations.items() if p not in poor}
        sound = Chip(replace(chip.device, coupler_calibrations=kept))
        found.append(sound.candidate(interactions, annealer.qubits))
    return found


def _prices(chip: Chip, depth: int) -> Prices | None:
    """Errors over that of the median gate, or None if there is nothing to choose between."""
    device, waiting = chip.device, waiting_errors(chip.device)
    gates = {
        (a, b): device.coupler_error(a, b) + device.qubit_error(a) + device.qubit_error(b)
        for a, b in device.couplers
    }
    holding = {q: depth * waiting[q] + device.readout_error(q) for q in chip.qubits}
    usual = statistics.median(gates.values() or [0])
    if not usual or len(set(gates.values())) == len(set(holding.values())) == 1:
        return None
    return Prices(
        couplers={pair: error / usual for pair, error in gates.items()},
        qubits={qubit: error / usual for qubit, error in holding.items()},
        detour=_DETOUR,
    )


def _spared(prices: Prices) -> set[Coupler]:
    """The poor couplers, less those without which the chip would fall apart."""
    graph = nx.Graph()
    graph.add_weighted_edges_from((*pair, price) for pair, price in prices.couplers.items())
    needed = nx.minimum_spanning_tree(graph)
    poor = (pair for pair, price in prices.couplers.items() if price > _POOR)
    return {pair for pair in poor if not needed.has_edge(*pair)}
