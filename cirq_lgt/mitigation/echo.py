"""An echo: the second half of a circuit, first backwards and then forwards, from the start.

It has as many gates as the circuit and returns its start. Unlike that of a still reference its
state moves, so that phase errors harm it too.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import cirq

from cirq_lgt.mitigation.inverses import inverse
from cirq_lgt.mitigation.layers import PAULIS, is_entangling, merged, slot_of


def echo(moments: Sequence[cirq.Moment], ones: Iterable[cirq.Qid]) -> list[cirq.Moment]:
    """From `with_slots` moments that entangle, and measure only in the last.

    The second half is taken since it ends as the circuit does: in the same basis, on the same
    qubits, and with the same gates bearing on each observable.

    Args:
        ones: The measured qubits that are 1 in the start.
    """
    *gates, readout = moments
    layers = [index for index, moment in enumerate(gates) if is_entangling(moment)][::-1]
    counts = list(itertools.accumulate(len(gates[index]) for index in layers))
    _, first = min(zip((abs(2 * count - counts[-1]) for count in counts), layers, strict=True))
    half = [cirq.Moment(), *gates[first:]]
    opening, *backwards = inverse(half)
    flips = slot_of(dict.fromkeys(ones, PAULIS[1]))
    return [merged(flips, opening), *backwards, *half[1:], readout]
