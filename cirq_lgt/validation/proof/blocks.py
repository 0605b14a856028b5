"""Single blocks, run on all physical states at once: each is an operator or a permutation."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, assert_never

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.certificate import Block
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.theory.operators import Diagonal, Operator, Shift
from cirq_lgt.validation.claim import TOLERANCE, UnprovedError
from cirq_lgt.validation.proof.actions import Action, action_of
from cirq_lgt.validation.proof.ends import known_near
from cirq_lgt.validation.proof.rotations import ones
from cirq_lgt.validation.proof.symbols import Diagram, KnownValues, Symbols, Wires


class _Exponential(NamedTuple):
    """exp(−i·time·operator) on a state: amplitudes for some `images`, given what it `reads`."""

    reads: Sequence[Diagram]
    images: Sequence[Wires]
    amplitudes: Callable[[list[int]], Sequence[complex]]


class Executor:
    """Runs blocks symbolically. Steps repeat, so each block is proved once for a whole job."""

    def __init__(self, encoding: Encoding) -> None:
        self._model, self._sign = encoding.model, encoding.sign
        self.symbols = Symbols(encoding)
        self.free = self.symbols.fresh(encoding.num_qubits)
        self.apply = lru_cache(maxsize=1 << 14)(self._apply)

    def _apply(
        self,
        block: Block,
        operator: Operator | None,
        wires: Wires,
        known: KnownValues = frozenset(),
    ) -> tuple[Wires, float]:
        """The wires after a block, and a bound on the norm by which it misses its operator.

        An operator is matched only on the states that have the `known` values.
        """
        self.symbols.tidy()
        action = action_of(block.rotations)
        parities = [self.symbols.parity(wires[w] for w in ones(mask)) for mask in action.parities]
        if operator is None:
            after, error = self._permute(action, parities, wires)
            if not block.checking:
                after = tuple(
                    new if new == old else self.symbols.simplified(wire, new)
                    for wire, (old, new) in enumerate(zip(wires, after, strict=True))
                )
        else:
            wanted = self._exponential(operator, block.time, wires)
            # The diagram of all that is known grows exponentially with the width of a plane.
            parts = dict.fromkeys([known_near(known, operator, self._model.lattice), known])
            errors = (
                self._distance(action, parities, wires, wanted, assumption & given)
                for given in map(self.symbols.having, parts)
                for assumption in self.symbols.assumptions()
            )
            after, error = wires, next((e for e in errors if e <= TOLERANCE), math.inf)
        if not error <= TOLERANCE:
            purpose = f"the {block.term}" if block.term else "a permutation"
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

    def _exponential(self, operator: Operator, time: float, wires: Wires) -> _Exponential:
        match operator:
            case Diagonal():
                return self._phases(operator, time, wires)
            case Shift():
                return (self._pairs if operator.pairs_states else self._cycles)(
                    operator, time, wires
                )
            case _:
                assert_never(operator)

    def _phases(self, operator: Diagonal, time: float, wires: Wires) -> _Exponential:
        bits = [self.symbols.occupations[site] for site in operator.sites]
        bits += [bit for link in operator.links for bit in self.symbols.fluxes[link]]
        phases = np.exp(-1j * time * np.array(operator.table))
        return _Exponential(
            bits, [wires], lambda values: [phases[sum(v << k for k, v in enumerate(values))]]
        )

    def _pairs(self, shift: Shift, time: float, wires: Wires) -> _Exponential:
        """c·A + h.c. takes a state to its partner with ±c or ±c*, or else to nothing."""
        symbols = self.symbols
        if shift.only_if:
            link, parity = shift.only_if
            lowest = symbols.fluxes[link][0]
            forwards, acts = lowest if parity else ~lowest, symbols.one
        else:
            forwards, target = (symbols.occupations[site] for site in shift.hop or ())
            acts = forwards ^ target
        # In two's complement, −1 where A acts and +1 where A† does.
        step = [symbols.one, *[forwards] * (self._model.bits - 1)]
        fluxes = {link: symbols.add(symbols.fluxes[link], step, sign) for link, sign in shift.legs}
        angle, phase = time * abs(shift.coefficient), cmath.phase(shift.coefficient)

        def amplitudes(values: list[int]) -> Sequence[complex]:
            acting, is_forwards, negative = values
            moved = -1j * math.sin(angle) * cmath.exp(1j * (phase if is_forwards else -phase))
            return (math.cos(angle), -moved if negative else moved) if acting else (1, 0)

        return _Exponential(
            [acts, forwards, self._negative(shift)],
            [wires, symbols.moved(wires, shift.sites, fluxes)],
            amplitudes,
        )

    def _cycles(self, shift: Shift, time: float, wires: Wires) -> _Exponential:
        """A takes a state round a cycle of N, on which it has the eigenvalues exp(−2πik/N)."""
        group, symbols = self._model.group, self.symbols
        images = []
        for power in range(group):
            fluxes = {
                link: symbols.add(symbols.fluxes[link], symbols.constant(-sign * power))
                for link, sign in shift.legs
            }
            images.append(symbols.moved(wires, shift.sites * (power % 2), fluxes))
        energies = 2 * np.real(shift.coefficient * np.exp(-2j * np.pi * np.arange(group) / group))
        plain = np.fft.ifft(np.exp(-1j * time * energies))
        # The sign goes by the lowest bits, which an even power of A leaves as they are.
        amplitudes = plain.tolist(), (plain * (-1) ** np.arange(group)).tolist()
        return _Exponential([self._negative(shift)], images, lambda values: amplitudes[values[0]])

    def _negative(self, shift: Shift) -> Diagram:
        """Where A brings a factor of −1: from its fermions, and from the encoding's sign."""
        symbols = self.symbols
        before = [flux[0] for flux in symbols.fluxes]
        after = {link: ~before[link] for link, _ in shift.legs}
        changes = (
            (before[a] & before[b]) ^ (after.get(a, before[a]) & after.get(b, before[b]))
            for a, b in self._sign
            if a in after or b in after
        )
        return symbols.parity([*(symbols.occupations[site] for site in shift.string), *changes])


def _number(bits: Mapping[int, Diagram], values: Mapping[Diagram, int]) -> int:
    """The integer that has these functions' values at these places."""
    return sum(values[bit] << place for place, bit in bits.items())
