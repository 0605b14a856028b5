"""Binary Gauss stabilizers: reflections whose common +1 space is the physical space."""

from __future__ import annotations

import html
import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field

import cirq
import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_lgt.encoding import gauss, words
from cirq_lgt.encoding.basis_change import BitFlip
from cirq_lgt.encoding.boolean import Bit, ByWire, Value, evaluate
from cirq_lgt.encoding.products import products
from cirq_lgt.encoding.reversible import (
    from_operands,
    inner_carries,
    reading,
    sign_operations,
    toffoli_operations,
)
from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.theory.model import Model

_FACTORS_SHOWN = 64
_FACTORS_COUNTED = 5000
_ROWS_SHOWN = 60
_LEGEND = (
    "Z(3) acts on site 3 and Z(2.1) on bit 1 of link 2. Z(a, b, …) is a controlled Z, "
    "and ¬ marks an anticontrol."
)


@dataclass(frozen=True, kw_only=True)
class Stabilizer:
    """A reflection g = (−1)^p(x), for a polynomial p over GF(2) in the qubits' bits.

    A linear term is a Z, a quadratic one a CZ, a higher one a multi-controlled Z. In print,
    Z(3) acts on site 3, Z(2.1) on bit 1 of link 2, and Z(1.0, ¬2.0) is a CZ with an anticontrol.

    Attributes:
        name: As "g(3,1)", for site 3 and level 1.
        site: The site whose Gauss law it checks.
        level: The bit of that law which it checks.
    """

    name: str
    site: int
    level: int
    exponent: Bit
    _labels: tuple[str, ...] = field(compare=False)

    @property
    def is_pauli(self) -> bool:
        """Whether it is a product of Z gates, up to a sign."""
        return not self.exponent.majorities

    @property
    def wires(self) -> tuple[int, ...]:
        """The wires that it reads. Wire i is `cirq.LineQubit(i)` and column i of a shot."""
        return tuple(sorted(self.exponent.wires))

    def violated(self, bits: ArrayLike) -> NDArray[np.bool_]:
        """For each row of `bits`, whether the eigenvalue is −1."""
        shots = words.as_bits(bits, len(self._labels))
        columns = {wire: shots[:, wire] for wire in self.wires}
        return self.evaluate(columns, np.ones(len(shots), np.uint8)).astype(np.bool_)

    def evaluate(self, values: ByWire[Value], one: Value) -> Value:
        """p, from each wire's value, in any type with ^ and & whose constant 1 is `one`."""
        return next(evaluate([self.exponent], values, one))

    @checks_arguments
    def operations(self, *, carries: bool = False) -> list[cirq.Operation]:
        """The reflection as Cirq operations on LineQubits.

        Args:
            carries: By default it is a product of Z gates with controls, whose number doubles
                with each level in two dimensions. With this, Toffolis compute the carries on
                clean qubits that follow the data, Z gates act, and the carries are uncomputed.
        """
        if not carries:
            return sign_operations(self.exponent)
        atoms = dict.fromkeys([*inner_carries([self.exponent]), *self.exponent.majorities])
        held = dict(zip(atoms, itertools.count(len(self._labels))))
        steps = (BitFlip(wire, from_operands(atom, held)) for atom, wire in held.items())
        compute = [operation for step in steps for operation in toffoli_operations(step)]
        return [*compute, *sign_operations(reading(self.exponent, held)), *reversed(compute)]

    def _formula(self) -> str:
        try:
            terms = products(self.exponent, limit=_FACTORS_COUNTED)
        except TooLargeError:
            return f"a function of {len(self.wires)} qubits with too many factors to list"
        factors = [
            f"Z({', '.join(self._literal(*literal) for literal in term)})" for term in terms if term
        ]
        if len(factors) > _FACTORS_SHOWN:
            factors[_FACTORS_SHOWN:] = [f"… ({len(factors):,} factors in all)"]
        return ("−" if () in terms else "") + (" ".join(factors) or "1")

    def _literal(self, wire: int, value: int) -> str:
        return ("" if value else "¬") + ".".join(self._labels[wire].split()[1::2])

    def __repr__(self) -> str:
        return f"{self.name} = {self._formula()}"


class Stabilizers(tuple[Stabilizer, ...]):
    """A tuple of stabilizers that prints one to a line, and as a table in Jupyter."""

    __slots__ = ()

    def __str__(self) -> str:
        return "\n".join(map(str, self)) or "No constraint remains."

    def __repr__(self) -> str:
        return "\n".join([str(Stabilizers(self[:_ROWS_SHOWN])), *self._not_shown()])

    def _not_shown(self) -> list[str]:
        return [f"… and {len(self) - _ROWS_SHOWN} more."] if len(self) > _ROWS_SHOWN else []

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{html.escape(g.name)}</th><td>{'yes' if g.is_pauli else 'no'}</td>"
            f'<td style="text-align:left"><code>{html.escape(g._formula())}</code></td></tr>'
            for g in self[:_ROWS_SHOWN]
        )
        return (
            '<table><thead><tr><th>Generator</th><th>Pauli</th><th style="text-align:left">'
            f"Operator</th></tr></thead><tbody>{rows}</tbody></table>"
            f"<p>{' '.join([*self._not_shown(), _LEGEND])}</p>"
        )


def named_stabilizers(
    exponents: Iterable[tuple[tuple[int, int], Bit]], labels: tuple[str, ...], letter: str = "g"
) -> Stabilizers:
    """Stabilizers from pairs ((site, level), exponent)."""
    return Stabilizers(
        Stabilizer(name=f"{letter}({s},{k})", site=s, level=k, exponent=bit, _labels=labels)
        for (s, k), bit in exponents
    )


@checks_arguments
def binary_stabilizers(model: Model, *, primed: bool = False) -> Stabilizers:
    """The generators g(s,k) for each site s and level k, on the qubits of the full encoding.

    Together they hold exactly where the Gauss law does.

    Args:
        model: A model in any dimension, with any boundary and static charges.
        primed: On a chain, give g′(s,k) = g(s,0)·…·g(s,k) instead.
    """
    if primed and len(model.shape) > 1:
        raise InputError(
            f"The primed generators exist on chains; this lattice has shape {list(model.shape)}. "
            "Here the paper's g′ is the carry circuit: call operations(carries=True) on g."
        )
    exponents = (
        ((site, level), exponent)
        for site in range(model.lattice.num_sites)
        for level, exponent in enumerate(gauss.generators(model, site, primed=primed))
    )
    return named_stabilizers(exponents, gauss.full_labels(model), "g′" if primed else "g")
