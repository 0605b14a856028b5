"""Twice the noise and the same unitary: half the two-qubit moments G become G·G†·G."""

from __future__ import annotations

from collections.abc import Sequence

import cirq

from cirq_lgt.mitigation.inverses import inverse
from cirq_lgt.mitigation.layers import is_entangling


def fold(moments: Sequence[cirq.Moment], *, other_half: bool) -> list[cirq.Moment]:
    """Folds whole moments, so that waiting qubits get their share of the noise too.

    The half is picked by the Thue-Morse sequence. Every other moment would do as well, were it
    not that Trotter steps repeat, so that some gates of a step would always be passed over.
    """
    folded, count = [], 0
    for moment in moments:
        folded.append(moment)
        if is_entangling(moment):
            if count.bit_count() % 2 == other_half:
                folded += *inverse([moment]), moment
            count += 1
    return folded
