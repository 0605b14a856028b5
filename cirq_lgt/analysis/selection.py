"""Post-selection on the Gauss law and the fermion number: which shots count for which feature."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from cirq_lgt.analysis.bootstrap import MIN_SHOTS
from cirq_lgt.analysis.features import Features, Mask
from cirq_lgt.analysis.samples import Sample, violations
from cirq_lgt.encoding import gauss
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.words import Bits
from cirq_lgt.experiment import Experiment
from cirq_lgt.theory.gauss import Integers

Mode = Literal["global", "local", "none"]

# "auto" selects locally if at some step both fewer shots and a smaller share pass every check,
# or too few to give a number at all.
_ENOUGH_SHOTS = 1000
_ENOUGH_SHARE = 0.05
# The fermion number ties every value to the readout of all sites, whose correction has a variance
# that grows exponentially with them. On a chain of 68 it also removes under a fifth of the error.
_MOST_SITES_COUNTED = 24


class Rule(NamedTuple):
    """Which checks of the Gauss law a shot must pass, and how many fermions it must have."""

    mode: Mode
    fermions: int | None = None


class Selection:
    """A rule for keeping shots.

    "global" keeps a shot that violates no stabilizer. "local" keeps it, feature by feature, if it
    violates none that shares a qubit with the feature, so the share kept does not fall with the
    size of the lattice. "none" keeps all.

    Attributes:
        fermions: The number of fermions that a shot must have, if any.
        support: For each wire and feature, whether the wire bears on its value or its keeping.
    """

    def __init__(self, encoding: Encoding, features: Features, rule: Rule) -> None:
        self.mode, self.fermions = rule
        of_sites, of_links = _wires_read(encoding)
        reads = features.reads(of_sites, of_links)
        checked = _columns(encoding, (g.wires for g in encoding.stabilizers))
        if self.mode == "local":
            self._watched = _meet(checked.T, reads)
        else:
            self._watched = np.full((len(encoding.stabilizers), 1), self.mode == "global")
        self.support = reads | _meet(checked, self._watched)
        if self.fermions is not None:
            self.support |= of_sites.any(axis=1, keepdims=True)

    def keeps(self, fired: Bits, occupations: Integers) -> Mask:
        """From (shots, stabilizers) to (shots, features), or (shots, 1) if all features agree."""
        kept = ~_meet(fired, self._watched)
        if self.fermions is not None:
            kept &= occupations.sum(axis=1, keepdims=True) == self.fermions
        return kept


def preferred_rule(experiment: Experiment, *, counts_fermions: bool) -> Rule:
    """The rule that an experiment names. For "auto", the one that holds unless `are_too_few`."""
    model, mode = experiment.model, experiment.mitigation.postselection
    fermions = model.conserved_number(experiment.start) if counts_fermions else None
    if mode != "auto":
        return Rule(mode, fermions if mode == "global" else None)
    return Rule("global", fermions if model.lattice.num_sites <= _MOST_SITES_COUNTED else None)


def are_too_few(passed: float, shots: int) -> bool:
    """Whether so few shots pass every check that "auto" selects locally."""
    return passed < min(_ENOUGH_SHOTS, _ENOUGH_SHARE * shots) or passed < MIN_SHOTS <= shots


def passing(encoding: Encoding, sample: Sample, fermions: int | None) -> int:
    """How many shots pass every check."""
    fired = sample.alarms(len(encoding.stabilizers)) | violations(encoding, sample.bits)
    passed = ~fired.any(axis=1)
    if fermions is not None:
        passed &= encoding.decode(sample.bits)[0].sum(axis=1) == fermions
    return int(passed.sum())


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
