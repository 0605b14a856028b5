"""What an experiment leaves to the compiler: the encoding "auto", and the size of a block."""

from __future__ import annotations

import bisect
import logging
from collections.abc import Iterator

from cirq_lgt.compiler.capacity import qubit_counts
from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.compiler.layout.candidates import Chip
from cirq_lgt.devices.device import Device
from cirq_lgt.encoding.encodings import encoding_of
from cirq_lgt.encoding.schemes import DEFAULT_BLOCK, scheme_of
from cirq_lgt.errors import InputError
from cirq_lgt.experiment import Experiment

_log = logging.getLogger("cirq_lgt")


def settled(experiment: Experiment, device: Device) -> Experiment:
    """The experiment with its encoding and its block named, as a job stores it.

    "auto" becomes the encoding whose deepest circuit has the best predicted fidelity, or on an
    ideal device the fewest gates. If none can be compiled, the error is the smallest one's.
    """
    if experiment.target.encoding != "auto":
        return _with_block(experiment, device)
    scores: dict[Experiment, tuple[float, int]] = {}
    errors: list[InputError] = []
    for rival in _rivals(experiment, device):
        _log.info("Trying the %s encoding on %s.", rival.target.encoding, device.name)
        try:
            compiler = Compiler(rival, device)
        except InputError as error:
            errors.append(error)
        else:
            gates = compiler.circuit(max(rival.measure_at)).two_qubit_gates
            scores[rival] = compiler.layout.fidelity, -gates
    if not scores:
        raise errors[0]
    return max(scores, key=scores.__getitem__)


def _rivals(experiment: Experiment, device: Device) -> Iterator[Experiment]:
    """The experiment in each encoding, smallest first, less those that repeat an earlier one."""
    counts, seen = qubit_counts(experiment.model), set()
    for name in sorted(counts, key=counts.__getitem__):
        rival = _with_block(experiment.replace(encoding=name), device)
        encoding = encoding_of(rival)
        # With one bit a link, a code has no upper bits to rewrite.
        form = encoding.scheme.is_code and experiment.model.bits > 1, encoding.labels
        if form not in seen:
            seen.add(form)
            yield rival


def _with_block(experiment: Experiment, device: Device) -> Experiment:
    """Longer blocks need adders, so the default is exceeded only to fit the device or a layout."""
    model, target = experiment.model, experiment.target
    if target.encoding != "block-fixed" or target.block is not None:
        return experiment
    room = len(target.layout or Chip(device.without(target.exclude)).qubits)
    # A pinned layout may be that of any block.
    blocks = range(1 if target.layout else DEFAULT_BLOCK, model.lattice.num_sites + 1)

    def fits(block: int) -> bool:
        # The long end of an open lattice has no stored link in which to add up its flux.
        adds_up = block > DEFAULT_BLOCK and not (model.lattice.periodic or target.layout)
        spare = model.bits - 1 if adds_up else 0
        return scheme_of("block-fixed", model.lattice, block).num_qubits(model) + spare <= room

    first = min(bisect.bisect_left(blocks, True, key=fits), len(blocks) - 1)
    return experiment.replace(block=blocks[first] if blocks else DEFAULT_BLOCK)
