"""Coherent correction: the syndrome flips the data back, with no classical control.

Each Pauli check has a pivot: its site at level 0, and above that the link towards its root.
CNOTs leave the checks' values on the pivots, so the other links hold all the information. A
Toffoli flips such a link where the checks at both its ends fired. The values then move to the
ancillas, and the same CNOTs fill the emptied pivots with what the checks demand.
"""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping

from cirq_lgt.circuits.rounds.flips import additions, coloured, joined, layers
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.encoding import gauss
from cirq_lgt.encoding.basis_change import BitFlip
from cirq_lgt.encoding.boolean import Bit
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.stabilizers import Stabilizer
from cirq_lgt.errors import InputError


def correcting_pivots(encoding: Encoding) -> dict[Stabilizer, int]:
    """The checks that serve a correction, each with its pivot."""
    if obstacle := encoding.correction_obstacle:
        raise InputError(f"{obstacle} Set coherent_correction = false to go on with this lattice.")
    covered = len(encoding.coherently_corrected)
    if not covered:
        raise InputError(
            f"The {encoding.name} encoding's stabilizers detect bit flips but cannot locate them. "
            'Set encoding = "code" to correct them, or coherent_correction = false to post-select.'
        )
    if covered < encoding.num_qubits:
        logging.getLogger("cirq_lgt").warning(
            "Coherent correction covers %d of the %d qubits of the %s encoding. "
            "In the code encoding it covers all.",
            covered,
            encoding.num_qubits,
            encoding.name,
        )
    parent = encoding.forest.parent
    return {
        g: gauss.link_wire(encoding.model, parent[g.site][1], g.level) if g.level else g.site
        for g in encoding.stabilizers
        if not g.level or g.site in parent
    }


def measure_and_correct(
    encoding: Encoding, pivots: Mapping[Stabilizer, int], ancillas: Mapping[Stabilizer, int]
) -> list[Subcircuit]:
    """Leaves each check's value on its ancilla, and undoes any single flip that they locate."""
    first, *others = layers([step] for step in _toffolis(encoding, pivots)) or [[]]
    *middle, last = others or [[]]
    # A link's own CNOTs come free in its Toffoli's subcircuit, where nothing lies between them.
    opening, closing = ([step for (step,) in layer] for layer in (first, last))
    return [
        *_parities(encoding, pivots, opening),
        *(joined([*_cnots(step), step]) for step in opening),
        *(joined([BitFlip(ancillas[g], Bit.on(pivot))]) for g, pivot in pivots.items()),
        *(joined(task) for layer in middle for task in layer),
        *(joined([step, *_cnots(step)]) for step in closing),
        *(joined([BitFlip(pivot, Bit.on(ancillas[g]))]) for g, pivot in pivots.items()),
        *reversed(_parities(encoding, pivots, closing)),
    ]


def _toffolis(encoding: Encoding, pivots: Mapping[Stabilizer, int]) -> list[BitFlip]:
    model, taken = encoding.model, set(pivots.values())
    held = {(g.site, g.level): Bit.on(pivot) for g, pivot in pivots.items()}
    return [
        BitFlip(wire, held[source, level] & held[target, level])
        for link, (source, target, _) in enumerate(model.lattice.links)
        for level in range(model.bits)
        if (source, level) in held and (wire := gauss.link_wire(model, link, level)) not in taken
    ]


def _cnots(toffoli: BitFlip) -> list[BitFlip]:
    """From a Toffoli's link to the pivots at its ends."""
    return [BitFlip(pivot, Bit.on(toffoli.wire)) for pivot in sorted(toffoli.bit.wires)]


def _parities(
    encoding: Encoding, pivots: Mapping[Stabilizer, int], toffolis: Iterable[BitFlip]
) -> list[Subcircuit]:
    """Writes the checks onto their pivots, but for the CNOTs that join these Toffolis.

    A parent's check reads its children's pivots, and so goes first.
    """
    parities = {pivot: g.exponent ^ Bit.on(pivot) for g, pivot in pivots.items()}
    for toffoli in toffolis:
        for pivot, link in _cnots(toffoli):
            parities[pivot] ^= link
    tasks = defaultdict(list)
    for g, pivot in pivots.items():
        depth = encoding.forest.depths[g.site] if g.level else 0
        tasks[depth].append(additions(pivot, parities[pivot]))
    return [subcircuit for depth in sorted(tasks) for subcircuit in coloured(tasks[depth])]
