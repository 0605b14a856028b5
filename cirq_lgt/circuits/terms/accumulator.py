"""A register that is stepped from one link's flux to the next, so that a tree costs O(V)."""

from __future__ import annotations

from cirq_lgt.circuits.fluxes import NO_FLUX, Flux
from cirq_lgt.circuits.logical import Logical
from cirq_lgt.circuits.pauli import ONE, Pauli
from cirq_lgt.circuits.register import Register
from cirq_lgt.circuits.subcircuits import Subcircuit


class Accumulator:
    """A chord's own register, or ancillas in 0, holding a flux that changes as adders are made.

    Where the lowest bits of links stand in for the sites, they must not change. The lowest bit
    of the flux is then their parity, and only the bits above it are held.
    """

    def __init__(self, logical: Logical, chord: int | None) -> None:
        self._model = model = logical.encoding.model
        self._logical, self.chord = logical, chord
        self._parity_only = ONE not in logical.low_x
        if chord is None:
            first = logical.num_wires
            self.register = Register.on(range(first, first + model.bits - self._parity_only))
            self._low, self.home = ONE, NO_FLUX
        else:
            self.register = logical.registers[chord].above(self._parity_only)
            self._low, self.home = logical.registers[chord].zs[0], Flux({chord: 1}, {})
        self._held = self.home

    @property
    def bits(self) -> tuple[Pauli, ...]:
        """The bits of the flux that is held now."""
        return (self._low,) * self._parity_only + self.register.zs

    def sign(self, flux: Flux) -> int:
        """Whether it would hold a flux or its negative. A chord's own value cannot be reversed."""
        return 1 if self.chord is None else flux.chords[self.chord]

    def go_to(self, flux: Flux) -> list[Subcircuit]:
        """The adders after which it holds `sign(flux)` times the flux."""
        change = NO_FLUX.plus(flux, self.sign(flux)).plus(self._held, -1)
        if self._logical.neutral:
            change = change.shortest(self._model)
        self._held = self._held.plus(change)
        summands = self._logical.summands(change)
        return [self._add(amount, bit) for amount, bit in summands if amount % self._model.group]

    def _add(self, amount: int, bit: Pauli) -> Subcircuit:
        if not self._parity_only:
            return Subcircuit(self.register.add((amount, bit)))
        before, self._low = self._low, self._low * bit**amount
        carry = [(0.5, before), (-0.5, self._low)] if amount % 2 else []
        return Subcircuit(self.register.add((amount / 2, bit), *carry))
