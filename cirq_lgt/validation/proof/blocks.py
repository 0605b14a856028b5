"""Single blocks, run on all physical states at once: each is a term of H or a permutation."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.certificate import Block
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.theory.terms import Term
from cirq_lgt.validation.claim import TOLERANCE, UnprovedError
from cirq_lgt.validation.proof.actions import Action, action_of
from cirq_lgt.validation.proof.rotations import ones
from cirq_lgt.validation.proof.symbols import Diagram, Symbols, Wires


class _Exponential(NamedTuple):
    """exp(−i·time·term) on a state: amplitudes, given the values of `reads`, for some `images`."""

    reads: Sequence[Diagram]
    images: Sequence[Wires]
    amplitudes: Callable[[list[int]], Sequence[complex]]


class Executor:
    """Runs blocks symbolically. Steps repeat, so each block is proved once for a whole job."""

    def __init__(self, encoding: Encoding) -> None:
        self._model = encoding.model
        self.symbols = Symbols(encoding)
        self.free = self.symbols.fresh(encoding.num_qubits)
        self.apply = lru_cache(maxsize=1 << 14)(self._apply)

    def _apply(self, block: Block, wires: Wires) -> tuple[Wires, float]:
        """The wires after a block, and a bound on the norm by which it misses its purpose."""
        self.symbols.tidy()
        action = action_of(block.rotations)
        parities = [self.symbols.parity(wires[w] for w in ones(mask)) for mask in action.parities]
        if block.term is None:
            after, error = self._permute(action, parities, wires)
            if not block.checking:
                after = tuple(
                    new if new == old else self.symbols.simplified(wire, new)
                    for wire, (old, new) in enumerate(zip(wires, after, strict=True))
                )
        else:
            wanted = self._exponential(block.term, block.time, wires)
            errors = (
                self._distance(action, parities, wires, wanted, assumption)
                for assumption in self.symbols.assumptions()
            )
            after, error = wires, next((e for e in errors if e <= TOLERANCE), math.inf)
        if not error <= TOLERANCE:
            purpose = "the {} term {}".format(*block.term) if block.term else "a permutation"
            raise UnprovedError(f"The block that stands for {purpose} does something else.")
        # The error is that of the worst column of a matrix of this size.
        return after, error * math.sqrt(action.amplitudes.shape[1])

    def _permute(
        self, action: Action, parities: list[Diagram], wires: Wires
    ) -> tuple[Wires, float]:
        targets = np.abs(action.amplitudes).argmax(axis=1)
        missed = action.amplitudes.copy()
        missed[np.arange(len(targets)), targets] -= cmath.exp(
            1j * cmath.phase(missed[0, targets[0]])
        )
        known: dict[bytes, Diagram] = {}

        def function(table: NDArray[np.bool_]) -> Diagram:
            if table.all() or not table.any():
                return self.symbols.one if table[0] else self.symbols.zero
            if (key := table.tobytes()) not in known:
                half = len(table) // 2
                top = parities[half.bit_length() - 1]
                known[key] = top.ite(function(table[half:]), function(table[:half]))
            return known[key]

        after = list(wires)
        for j, mask in enumerate(action.flips):
            flip = function(targets >> j & 1 == 1)
            for wire in ones(mask):
                after[wire] ^= flip
        return tuple(after), float(np.linalg.norm(missed, axis=1).max())

    def _distance(
        self,
        action: Action,
        parities: list[Diagram],
        wires: Wires,
        wanted: _Exponential,
        assumed: Diagram,
    ) -> float:
        """The most by which the block misses in any case, with one global phase for them all."""
        changes = [
            {
                w: old ^ new
                for w, (old, new) in enumerate(zip(wires, image, strict=True))
                if old != new
            }
            for image in wanted.images
        ]
        flips = [flip for change in changes for flip in change.values()]
        phase, worst = None, 0.0
        for values in self.symbols.cases([*wanted.reads, *parities, *flips], assumed):
            found = action.amplitudes[_number(dict(enumerate(parities)), values)]
            # The last entry gathers the images that the block cannot reach.
            expected = np.zeros(len(found) + 1, complex)
            amplitudes = wanted.amplitudes([values[bit] for bit in wanted.reads])
            for change, amplitude in zip(changes, amplitudes, strict=True):
                if (column := action.column(_number(change, values))) is None:
                    expected[-1] += abs(amplitude)
                else:
                    expected[column] += amplitude
            phase = phase or cmath.exp(1j * cmath.phase(np.vdot(expected[:-1], found)))
            worst = max(worst, float(np.linalg.norm(np.append(found, 0) - phase * expected)))
            if worst > TOLERANCE:
                break
        return worst

    def _exponential(self, term: Term, time: float, wires: Wires) -> _Exponential:
        model, symbols = self._model, self.symbols
        kind, place = term
        if kind == "hop":
            return self._hop(place, time, wires)
        if kind == "plaquette":
            return self._plaquette(place, time, wires)
        if kind == "mass":
            bits = [symbols.occupations[place]]
            energies = np.array([0, model.mass * (-1) ** model.lattice.parities[place]])
        else:
            bits = symbols.fluxes[place]
            energies = model.electric * model.flux_energy(np.arange(model.group))
        phases = np.exp(-1j * time * energies)
        return _Exponential(
            bits, [wires], lambda values: [phases[sum(v << k for k, v in enumerate(values))]]
        )

    def _hop(self, link: int, time: float, wires: Wires) -> _Exponential:
        """ψ†_t Q ψ_s + h.c. is ±X on each pair of states that it joins, and 0 elsewhere."""
        model, symbols = self._model, self.symbols
        source, target, _ = model.lattice.links[link]
        forwards = symbols.occupations[source]
        # In two's complement, −1 for a fermion that leaves the source, and +1 for one that returns.
        shift = [symbols.one, *[forwards] * (model.bits - 1)]
        flux = symbols.add(symbols.fluxes[link], shift)
        between = symbols.occupations[min(source, target) + 1 : max(source, target)]
        angle = time * model.hopping * model.hop_sign(link)

        def amplitudes(values: list[int]) -> Sequence[complex]:
            differ, odd = values
            return (math.cos(angle), (1j if odd else -1j) * math.sin(angle)) if differ else (1, 0)

        return _Exponential(
            [forwards ^ symbols.occupations[target], symbols.parity(between)],
            [wires, symbols.moved(wires, (source, target), {link: flux})],
            amplitudes,
        )

    def _plaquette(self, index: int, time: float, wires: Wires) -> _Exponential:
        """W takes a state round a cycle of N, on which W + W† has the energies 2·cos(2πk/N)."""
        model, symbols = self._model, self.symbols
        images = []
        for power in range(model.group):
            fluxes = {
                link: symbols.add(symbols.fluxes[link], symbols.constant(-sign * power))
                for link, sign in model.lattice.plaquettes[index]
            }
            images.append(symbols.moved(wires, (), fluxes))
        energies = 2 * model.plaquette * np.cos(2 * np.pi * np.arange(model.group) / model.group)
        amplitudes = np.fft.ifft(np.exp(-1j * time * energies)).tolist()
        return _Exponential([], images, lambda values: amplitudes)


def _number(bits: Mapping[int, Diagram], values: Mapping[Diagram, int]) -> int:
    """The integer that has these functions' values at these places."""
    return sum(values[bit] << place for place, bit in bits.items())
