"""Stand-ins for one step's shots in each role: ideal configurations, with the faults' flips.

Only the plain circuit is followed. An echo runs its second half twice, and a fold runs all of it
twice, so their flips are sums of those of different lanes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cirq_lgt.analysis.features import Mask
from cirq_lgt.analysis.forecast.frames import LANES, follow
from cirq_lgt.analysis.forecast.noise import faults_of
from cirq_lgt.analysis.forecast.skeleton import read_skeleton
from cirq_lgt.analysis.forecast.states import Rows, States
from cirq_lgt.analysis.forecast.untwirled import untwirled_chances
from cirq_lgt.analysis.samples import Sample, violations
from cirq_lgt.analysis.selection import Selection
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.words import Bits, unsigned
from cirq_lgt.experiment.schedules import UNFOLDED, Role, schedule_of
from cirq_lgt.jobs.folder.job import Job, read_certificate
from cirq_lgt.jobs.folder.manifest import CircuitEntry


class StandIns:
    """For the step of this main circuit, which must have a certificate.

    Whether a shot is kept goes by the flips with every time 0, since the evolution keeps the Gauss
    law and the fermion number. What it shows goes by the flips under the real angles.

    Attributes:
        coherent: The chance of a fault from coherent errors, for each qubit.
        start: The bits of the start, in one row.
        end: The bits of each lane at the end, without noise.
    """

    def __init__(self, job: Job, entry: CircuitEntry, encoding: Encoding, states: States) -> None:
        assert entry.certificate
        self._entry, self._encoding = entry, encoding
        self._rng = rng = np.random.default_rng(0)
        schedule = schedule_of(job.experiment, entry.steps)
        start = Rows(np.array([schedule.start.occupations]), np.array([schedule.start.fluxes]))
        self.start, self._on_the_way, self.end = (
            unsigned(encoding.encode(*rows)) for rows in (start, *states.draw(schedule, LANES, rng))
        )

        certificate = read_certificate(job, entry.certificate)
        faults = faults_of(job.circuit(entry), certificate, job.device)
        skeleton, total = read_skeleton(certificate), float(faults.chances.sum())
        self.coherent = float((np.abs(faults.amplitudes) ** 2).sum()) / skeleton.width
        own = [e for e in job.circuits if e.steps == entry.steps]
        # The share kept is pooled over the settings, whose circuits have more gates.
        plain = _scale(entry, [e for e in own if e.role == "main"], total)
        copy = _scale(entry, [e for e in own if e.purpose == ("twirl", entry.steps, "")], total)
        keys = list(entry.widths)
        self._flips = follow(
            skeleton,
            faults,
            keys,
            plain=plain * untwirled_chances(skeleton, faults, self._on_the_way),
            copy=copy * faults.chances,
            steps=entry.steps,
            rng=rng,
        )
        self._columns = [entry.data.index(label) for label in encoding.labels]
        self._misreadings = faults.misreadings["data"][self._columns]
        false_alarms = np.concatenate([[], *(faults.misreadings[key][:, 0] for key in keys[1:])])
        self._false_alarms = rng.random((LANES, len(false_alarms))) < false_alarms

    def kept(self, role: Role, selection: Selection) -> Mask:
        """As `Selection.keeps`. Only the plain circuit's data are misread."""
        flips = self._flips.plain if role == "main" else _summed(self._flips.still, role)
        sample = self._sample(flips)
        is_still = UNFOLDED.get(role, role) == "reference"
        bits = sample.bits ^ (self.start if is_still else self._on_the_way)
        alarms = sample.alarms(len(self._encoding.stabilizers))
        return self.passes(self.misread(bits) if role == "main" else bits, selection, alarms)

    def shown(self, role: Role) -> Bits:
        """The data of a role's shots, before any is misread."""
        unfolded = UNFOLDED.get(role, role)
        flips = _summed(self._flips.still if unfolded == "reference" else self._flips.moving, role)
        ideal = self.start if unfolded in ("reference", "echo") else self.end
        bits: Bits = ideal ^ flips[:, self._columns]
        return bits

    def misread(self, bits: Bits) -> Bits:
        chances = np.where(bits, self._misreadings[:, 1], self._misreadings[:, 0])
        read: Bits = bits ^ (self._rng.random(bits.shape, np.float32) < chances)
        return read

    def passes(self, bits: Bits, selection: Selection, alarms: Bits | int = 0) -> Mask:
        fired = violations(self._encoding, bits) | np.asarray(alarms, np.uint8)
        return selection.keeps(fired, self._encoding.decode(bits)[0])

    def _sample(self, flips: Mask) -> Sample:
        widths = self._entry.widths
        bits = flips.astype(np.int8)
        bits[:, widths["data"] :] ^= self._false_alarms
        parts = np.hsplit(bits, np.cumsum(list(widths.values()))[:-1])
        return Sample.of(self._entry, dict(zip(widths, parts, strict=True)), self._encoding)


def _summed(halves: Mask, role: Role) -> Mask:
    early, late = halves
    is_echo = UNFOLDED.get(role, role) == "echo"
    flips: Mask = late ^ (np.roll(late, 1, axis=0) if is_echo else early)
    return flips ^ np.roll(flips, 2, axis=0) if role in UNFOLDED else flips


def _scale(entry: CircuitEntry, others: Sequence[CircuitEntry], total: float) -> float:
    """How many times the `total` faults of a circuit these others have, by their fidelities."""
    own, *theirs = (each.costs.predicted_fidelity for each in (entry, *others))
    if not (total and theirs and min(own, *theirs) > 0):
        return 1.0
    return max(1.0, 1 + (math.log(own) - float(np.log(theirs).mean())) / total)
