"""Post-selection on the Gauss law: which violated stabilizers cost which feature a shot."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

import numpy as np

from cirq_lgt.analysis.features import Features, Mask
from cirq_lgt.encoding import gauss
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.words import Bits

Mode = Literal["global", "local", "none"]


class Selection:
    """A rule for keeping shots.

    "global" keeps a shot that violates no stabilizer. "local" keeps it, feature by feature, if it
    violates none that shares a qubit with the feature, so the share kept does not fall with the
    size of the lattice. "none" keeps all.

    Attributes:
        support: For each wire and feature, whether the wire bears on its value or its keeping.
    """

    def __init__(self, encoding: Encoding, features: Features, mode: Mode) -> None:
        self.mode = mode
        reads = features.reads(*_wires_read(encoding))
        checked = _columns(encoding, (g.wires for g in encoding.stabilizers))
        if mode == "local":
            self._watched = _meet(checked.T, reads)
        else:
            self._watched = np.full((len(encoding.stabilizers), 1), mode == "global")
        self.support = reads | _meet(checked, self._watched)

    def keeps(self, fired: Bits) -> Mask:
        """From (shots, stabilizers) to (shots, features), or (shots, 1) if all features agree."""
        return ~_meet(fired, self._watched)


def _meet(rows: Mask | Bits, columns: Mask) -> Mask:
    """The Boolean matrix product, in floats, which NumPy multiplies far faster."""
    return rows.astype(np.float32) @ columns.astype(np.float32) > 0


def _wires_read(encoding: Encoding) -> tuple[Mask, Mask]:
    """The wires that decoding reads for each site, and for each link."""
    model, decoded = encoding.model, encoding.change.decoded
    of_links = (
        [wire for k in range(model.bits) for wire in decoded[gauss.link_wire(model, link, k)].wires]
        for link in range(model.lattice.num_links)
    )
    of_sites = (decoded[site].wires for site in range(model.lattice.num_sites))
    return _columns(encoding, of_sites), _columns(encoding, of_links)


def _columns(encoding: Encoding, groups: Iterable[Iterable[int]]) -> Mask:
    wires = np.arange(encoding.num_qubits)
    rows = [np.isin(wires, list(group)) for group in groups]
    return np.array(rows, np.bool_).reshape(len(rows), len(wires)).T
