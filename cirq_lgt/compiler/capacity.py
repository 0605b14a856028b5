"""Whether an experiment fits a device, and what would if it does not."""

from __future__ import annotations

import logging
from collections.abc import Sequence

from cirq_lgt.compiler.layout.candidates import Chip
from cirq_lgt.devices.device import Device
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.schemes import scheme_of
from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.experiment.sections import Evolution
from cirq_lgt.theory.model import Model

MOST_COSINE_GROUP = 1024


def qubit_counts(model: Model, block: int | None = None) -> dict[str, int]:
    """Each encoding's data qubits, by formula, so that a huge model is refused at once."""
    names = "gauge-fixed", "axial", "block-fixed", "matter-free", "full", "code"
    return {name: scheme_of(name, model.lattice, block).num_qubits(model) for name in names}


def usable(device: Device, exclude: Sequence[tuple[int, int]]) -> Device:
    """The device less the excluded qubits. A stray one may be dead today, so it only warns."""
    working = {(qubit.row, qubit.col) for qubit in device.qubits}
    if stray := [list(at) for at in exclude if at not in working]:
        logging.getLogger("cirq_lgt").warning(
            "In exclude, %s is no working qubit of %s. Check it for a typo.", stray[0], device.name
        )
    return device.without(exclude)


def require_data(encoding: Encoding, chip: Chip) -> None:
    counts = qubit_counts(encoding.model, encoding.block)
    needed, available = counts[encoding.name], len(chip.qubits)
    if chip.pinned and len(chip.pinned) != needed:
        raise InputError(
            f"layout lists {len(chip.pinned)} qubits, and the {encoding.name} encoding has "
            f"{needed}. Give one for each, sites first and then links, or leave layout out."
        )
    if needed > available:
        smallest = min(counts, key=counts.__getitem__)
        way_out = (
            f"The {smallest} encoding needs {counts[smallest]}."
            if counts[smallest] <= available
            else f"No encoding needs fewer than {counts[smallest]}: choose a smaller shape or "
            "group, or a device with more qubits."
        )
        raise TooLargeError(
            f"The {encoding.name} encoding needs {needed} qubits; {_has(chip)}. {way_out}"
        )


def require_few_rotations(model: Model) -> None:
    """A cosine of η bits takes up to N/2 rotations, one after another."""
    kinds = {operator.term.kind for operator in model.terms}
    cosines = {
        'electric_term = "quadratic"': "electric" in kinds and model.electric_term == "cosine",
        "plaquette = 0": "plaquette" in kinds,
    }
    if model.group > MOST_COSINE_GROUP and any(cosines.values()):
        changes = " and ".join(change for change, needed in cosines.items() if needed)
        raise TooLargeError(
            f"With group = {model.group}, each cosine in H takes up to {model.group // 2} "
            f"rotations a step, more than a processor can run. Choose a group of at most "
            f"{MOST_COSINE_GROUP}, or set {changes}."
        )


def require_ancillas(encoding: Encoding, chip: Chip, *, base: int, each: int, sets: int) -> None:
    """`base` wires serve the steps, and `sets` of `each` ancillas the rounds."""
    free = len(chip.qubits) - base
    if free < 0:
        raise TooLargeError(
            f"The {encoding.name} encoding needs {encoding.num_qubits} qubits, and "
            f"{base - encoding.num_qubits} more to add up the flux; {_has(chip)}. "
            "Choose a smaller shape or group, or a larger device."
        )
    if each * sets <= free:
        return
    ways = []
    if each <= free:
        ways.append(f"raise stabilizers_every until at most {free // each} rounds remain")
        if chip.device.can_reset:
            ways.append('set stabilizer_ancillas = "reset"')
    paulis = sum(stabilizer.is_pauli for stabilizer in encoding.stabilizers)
    if 0 < paulis < each and paulis <= free:
        ways.append(f'set stabilizer_checks = "pauli", which takes {paulis} a round')
    ways.append("leave out stabilizers_every: the final readout is still checked")
    raise TooLargeError(
        f"The stabilizer rounds need {each * sets} ancillas ({each} a round) beside the {base} "
        f"qubits of the {encoding.name} encoding; {_has(chip)}. You can {', or '.join(ways)}."
    )


def uses_reset(evolution: Evolution, device: Device) -> bool:
    """Whether rounds share their ancillas. By default they do, if the device can reset them."""
    form = evolution.stabilizer_ancillas
    if evolution.stabilizers_every and form == "reset" and not device.can_reset:
        raise InputError(
            f'stabilizer_ancillas = "reset" needs a reset gate, which {device.name} lacks. '
            'Use "fresh", which reads every round at the end, or a device such as willow_pink.'
        )
    return form != "fresh" and device.can_reset


def _has(chip: Chip) -> str:
    whole = len(chip.qubits) == len(chip.device.qubits)
    return f"{chip.device.name} has {len(chip.qubits)}{'' if whole else ' that are connected'}"
