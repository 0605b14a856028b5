"""DMRG's blocks: H and its unfinished terms, in a basis of all the sites behind a bond."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from cirq_lgt.theory.mps.budget import Budget
from cirq_lgt.theory.mps.line import Key, Label, Line, SiteAction
from cirq_lgt.theory.mps.products import summands
from cirq_lgt.theory.mps.truncation import Array

Ends: TypeAlias = dict[int, dict[Label, tuple[Label, Array]]]
"""For each product that crosses the bond and each label: the new label, and the part behind."""


class KeptStates(NamedTuple):
    """The states that are kept behind a bond, chosen so that H is diagonal among them."""

    energies: dict[Label, Array]
    ends: Ends


class Enlarged(NamedTuple):
    """A block and one more site. `rows` has, for each label ahead, the states of each key."""

    rows: dict[Label, dict[Key, slice]]
    hamiltonian: dict[Label, Array]
    ends: Ends

    def restricted(
        self, bases: Mapping[Label, Array], budget: Budget
    ) -> tuple[KeptStates, dict[Label, Array]]:
        """The block that some orthonormal columns span, and its states as such columns."""
        energies, states = {}, {}
        for label, basis in bases.items():
            budget.decompose(*basis.shape)
            energies[label], turn = np.linalg.eigh(basis.conj().T @ self.hamiltonian[label] @ basis)
            states[label] = basis @ turn
        ends = {
            product: {
                label: (new, states[new].conj().T @ part @ states[label])
                for label, (new, part) in parts.items()
                if label in states and new in states
            }
            for product, parts in self.ends.items()
        }
        return KeptStates(energies, ends), states


class _Part(NamedTuple):
    product: int
    span: range
    action: SiteAction
    weight: complex


class Growth:
    """Adds the sites of a line to a block one by one, for states with so many fermions."""

    def __init__(self, line: Line, fermions: int | None, budget: Budget) -> None:
        self._line, self._fermions, self._budget = line, fermions, budget
        model = line.model
        products = [part for term in model.terms for part in summands(term, model.group)]
        self.dtype = np.result_type(float, *{type(product.weight) for product in products})
        self._parts: list[list[_Part]] = [[] for _ in line.sites]
        for number, product in enumerate(products):
            span = line.span([product])
            # One site bears the weight, and it is the same from either end of the line.
            bearer = min(span, key=line.sites.__getitem__)
            for at in span:
                weight = product.weight if at == bearer else 1
                self._parts[at].append(_Part(number, span, line.action(product, at), weight))

    def first(self) -> Enlarged:
        """The first site alone."""
        return self.enlarged(
            KeptStates({self._line.origin(self._fermions or 0): np.zeros(1)}, {}), 0
        )

    def enlarged(self, block: KeptStates, position: int) -> Enlarged:
        rows: dict[Label, dict[Key, slice]] = defaultdict(dict)
        energies: dict[Label, list[Array]] = defaultdict(list)
        for behind, own in block.energies.items():
            for key in self._line.continuations(position, behind):
                if self._can_complete(key[2], position + 1):
                    top = sum(len(above) for above in energies[key[2]])
                    rows[key[2]][key] = slice(top, top + len(own))
                    energies[key[2]].append(own)
        places = {key: part for own in rows.values() for key, part in own.items()}
        self._budget.multiply(4 * len(places) * len(self._parts[position]), 0)
        hamiltonian = {
            label: np.diag(np.concatenate(own, dtype=self.dtype)) for label, own in energies.items()
        }
        ends: Ends = defaultdict(dict)
        for product, span, action, weight in self._parts[position]:
            for key, columns in places.items():
                behind, _, ahead = key
                new, factor = action.image(key), weight * action.factor(key)
                if not factor or new not in places:
                    continue
                if position == span[0]:
                    part = np.eye(len(block.energies[behind]))
                elif behind in block.ends.get(product, ()):
                    part = block.ends[product][behind][1]
                else:
                    continue
                if position == span[-1]:
                    matrix = hamiltonian[ahead]
                else:
                    shape = len(hamiltonian[new[2]]), len(hamiltonian[ahead])
                    blank = new[2], np.zeros(shape, self.dtype)
                    _, matrix = ends[product].setdefault(ahead, blank)
                matrix[places[new], columns] += factor * part
        return Enlarged(dict(rows), hamiltonian, dict(ends))

    def _can_complete(self, label: Label, bond: int) -> bool:
        """Whether the sites ahead can hold the fermions that are not behind."""
        if self._fermions is None:
            return True
        return 0 <= self._line.fermions_ahead(label, self._fermions) <= len(self._line) - bond
