"""Reordering of commuting gates for the least depth in native two-qubit gates."""

from __future__ import annotations

from collections.abc import Sequence

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.compiler.gc_pause import gc_paused
from cirq_lgt.compiler.native.runs import cost
from cirq_lgt.compiler.passes.commutation import (
    OrderedRun,
    PartialOrder,
    RunOrRotation,
    as_gates,
    as_items,
    merge_runs,
)
from cirq_lgt.compiler.passes.list_scheduling import TaskGraph, start_times


@gc_paused()
def schedule(gates: Sequence[SkeletonGate], *, gate: str) -> list[SkeletonGate]:
    """The same gates, in an order that needs few and shallow native two-qubit gates.

    The result never costs more than the order given, and does not depend on free angles.
    """
    items = [part for item in merge_runs(gates, gate) for part in _loosened(item, gate)]
    order = PartialOrder(items)
    tasks = TaskGraph(
        pairs=[node.pair for node in order.nodes],
        durations=[node.shape.counts[gate][0] for node in order.nodes],
        group_sizes={
            position: [len(group.nodes) for group in groups if group.nodes]
            for position, groups in order.groups_at.items()
        },
    )
    scheduled = as_gates(order.items(start_times(tasks)))
    return min(scheduled, list(gates), key=lambda candidate: cost(candidate, gate))


def _loosened(item: RunOrRotation, gate: str) -> list[RunOrRotation]:
    """A run's gates one by one, unless it is cheaper or commutes with more as a whole."""
    if not isinstance(item, OrderedRun) or all(item.shape.letters):
        return [item]
    parts = as_items(item.gates)
    apart = sum(part.shape.counts[gate][0] for part in parts if isinstance(part, OrderedRun))
    return parts if apart == item.shape.counts[gate][0] else [item]
