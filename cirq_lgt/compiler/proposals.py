"""What the autotuner chooses apart from its descent: the sign, and layouts other than rings."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

from cirq_lgt.circuits.layers import Variant
from cirq_lgt.circuits.logical import Logical
from cirq_lgt.compiler.layout.calibration import WORTH_A_CHANGE, calibrated
from cirq_lgt.compiler.layout.candidates import Chip, LayoutCandidate
from cirq_lgt.compiler.layout.placement import best_and_median, summed_error
from cirq_lgt.compiler.layout.planes import annealed, cell_candidates
from cirq_lgt.compiler.native.lowering import Qubits
from cirq_lgt.compiler.trials import SampleCircuit, Trial
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.fermions import local_sign
from cirq_lgt.theory.operators import Shift

# The estimate knows nothing of cancelling gates, so the best few layouts are all tried.
_TRIED = 3
# Local fermions lay out better than strings do. So they are tried even if their terms have a tenth
# more wires in all, and strings only if theirs have no more than a twentieth more.
_LOCAL_MARGIN = 1.1
_STRING_MARGIN = 1.05


class Proposals:
    """Searches the chip once for each variant. Its trials are few, and come out of no budget."""

    def __init__(self, encoding: Encoding, sample: SampleCircuit, chip: Chip) -> None:
        self._encoding, self._sample, self._chip = encoding, sample, chip
        self._is_free_plane = sample.is_plane and not chip.pinned
        self._cells, self._searched = cache(self._new_cells), cache(self._search)

    def signed(self, variant: Variant) -> Variant:
        """The variant with Jordan-Wigner strings or with local fermions, whichever is cheaper."""
        encoding, sample = self._encoding, self._sample
        shifts = [term for term in encoding.model.terms if isinstance(term, Shift)]
        if encoding.sign or not sample.is_plane or not any(shift.hop for shift in shifts):
            return variant
        local = replace(variant, sign=local_sign(encoding.model.lattice))
        with_strings, without = (
            sum(logical.flip(shift).weight for shift in shifts)
            for logical in map(Logical.of, (encoding, replace(encoding, sign=local.sign)))
        )
        if without > _LOCAL_MARGIN * with_strings:
            return variant
        if with_strings > _STRING_MARGIN * without:
            return local
        return min(variant, local, key=lambda v: sample.untuned(v, self._searched(v)[0]).score)

    def layouts(self, variant: Variant) -> list[LayoutCandidate]:
        """Those to tune on, best first. In a plane, depth varies too much to go by the estimate."""
        sample, layouts = self._sample, self._searched(variant)
        if not self._is_free_plane:
            return layouts
        if not self._cells(variant):
            shared = sample.interactions(variant, shared=True)
            layouts = layouts + annealed(layouts[0], shared, self._chip)
        return sorted(layouts, key=lambda layout: sample.untuned(variant, layout).score)[:_TRIED]

    def calibrated(self, best: Trial) -> Trial:
        """The trial on a layout that is fitted to the calibration, if that has clearly less error.

        A ring pattern's own search has done that already.
        """
        options, sample, chip = best.options, self._sample, self._chip
        if chip.pinned or (options.candidate.ideal and not sample.is_plane):
            return best
        qubits, error = self._placed(best)
        error *= 1 - WORTH_A_CHANGE
        shared = sample.interactions(options.variant, shared=True)
        for candidate in calibrated(shared, qubits, chip, depth=best.depth):
            rival = sample.trial(replace(options, candidate=candidate))
            if (less := self._placed(rival)[1]) < error:
                best, error = rival, less
        return best

    def _placed(self, trial: Trial) -> tuple[Qubits, float]:
        """A trial's best place on the device, and its errors there in all."""
        candidate, device = trial.options.candidate, self._chip.device
        qubits, _ = best_and_median(candidate, trial.skeleton, device)
        return qubits, summed_error(trial.skeleton, len(qubits), device)(qubits)

    def _search(self, variant: Variant) -> list[LayoutCandidate]:
        """Unit cells if there are any, and otherwise routed layouts, best estimate first."""
        interactions = self._sample.interactions(variant)
        return self._cells(variant) or self._chip.candidates(interactions)[:_TRIED]

    def _new_cells(self, variant: Variant) -> list[LayoutCandidate]:
        if not self._is_free_plane:
            return []
        shared = self._sample.interactions(variant, shared=True)
        return cell_candidates(self._encoding, shared, self._chip)
