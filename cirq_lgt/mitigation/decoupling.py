"""Dynamical decoupling: pairs of π pulses that echo away slow dephasing while a qubit waits.

Cirq's transformer counts moments and not time, pulses in every idle moment, and emits X and Y
gates, which the virtual devices under-noise. Here the pulses are few, timed, and PhasedXZ.
"""

from __future__ import annotations

import bisect
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import cirq

from cirq_lgt.devices.calibration import Durations
from cirq_lgt.mitigation.layers import is_entangling, is_slot

# A shorter wait gathers less error than two pulses bring.
_SHORTEST_WAIT_NS = 250.0
_NS_PER_PAIR = 1000.0
# Opposite axes, so that an error in the pulses' angle cancels too.
_PULSES = [
    cirq.PhasedXZGate(x_exponent=1.0, z_exponent=0.0, axis_phase_exponent=axis)
    for axis in (0.0, 1.0)
]


def decouple(moments: Sequence[cirq.Moment], durations: Durations) -> list[cirq.Moment]:
    """The moments, with pulses at ¼ and ¾ of each wait, or of each microsecond of a long one."""
    lengths = [durations.of(moment.operations[0]) if moment else 0.0 for moment in moments]
    clock = [0.0, *itertools.accumulate(lengths)]
    slots = [index for index, moment in enumerate(moments) if is_slot(moment)]
    centres = [clock[index] + lengths[index] / 2 for index in slots]
    pulses = defaultdict(list)
    for qubit, last, following in _waits(moments):
        start, wait = clock[last + 1], clock[following] - clock[last + 1]
        first, end = bisect.bisect_right(slots, last), bisect.bisect_left(slots, following)
        count = 2 * min(max(1, round(wait / _NS_PER_PAIR)), (end - first) // 2)
        for pulse in range(count if wait >= _SHORTEST_WAIT_NS else 0):
            ideal = start + wait * (pulse + 0.5) / count
            # Each later pulse must still find a slot of its own.
            latest = end - (count - pulse)
            place = bisect.bisect_left(centres, ideal, first, latest)
            if place > first and ideal - centres[place - 1] < centres[place] - ideal:
                place -= 1
            pulses[slots[place]].append(_pulse(qubit, pulse % 2))
            first = place + 1
    return [
        _with(moment, pulses[index]) if index in pulses else moment
        for index, moment in enumerate(moments)
    ]


def _with(moment: cirq.Moment, pulses: list[cirq.Operation]) -> cirq.Moment:
    return cirq.Moment.from_ops(*moment, *sorted(pulses, key=lambda pulse: pulse.qubits))


@cache
def _pulse(qubit: cirq.Qid, axis: int) -> cirq.Operation:
    return _PULSES[axis].on(qubit)


def _waits(moments: Sequence[cirq.Moment]) -> Iterator[tuple[cirq.Qid, int, int]]:
    """Each qubit with the moments between which it idles, where its phase matters.

    It does not matter before a qubit's first gate, nor just before it is measured. A moment of
    measurements ends every wait, since no pulse can share it.
    """
    last: dict[cirq.Qid, int] = {}
    for index, moment in enumerate(moments):
        # Sets keep their members' hashes, which are slow for Cirq's qubits.
        qubits = moment.qubits
        if is_slot(moment) or is_entangling(moment):
            waited = qubits.difference(*(m.qubits for m in moments[max(index - 2, 0) : index]))
            yield from ((q, last[q], index) for q in waited if q in last)
            last.update(dict.fromkeys(qubits, index))
        elif index < len(moments) - 1:
            waiting = [qubit for qubit in last if qubit not in qubits]
            yield from ((qubit, last[qubit], index) for qubit in waiting)
            last = dict.fromkeys(waiting, index)
