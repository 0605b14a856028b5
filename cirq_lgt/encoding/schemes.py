"""What each encoding stores, and what it leaves to the Gauss law."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from cirq_lgt.encoding.forest import Forest, block_forest, no_forest, packed_forest, path_forest
from cirq_lgt.theory.lattice import Lattice
from cirq_lgt.theory.model import Model


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """An encoding apart from its model. A link outside the forest is always stored in whole.

    Attributes:
        forest: Draws the trees whose links the Gauss law fixes.
        sites: Whether occupations are stored. If not, each is the parity of its links' fluxes.
        tree_links: What is stored of a tree's link: nothing, the lowest bit of its flux, or that
            and upper bits that are plain parities of other links' bits, which makes a code.
    """

    forest: Callable[[Lattice], Forest]
    sites: bool
    tree_links: Literal["nothing", "lowest bit", "parities"]

    @property
    def is_code(self) -> bool:
        """Whether the trees' upper bits are redundant copies, against which flips show."""
        return self.tree_links == "parities"

    @property
    def spans(self) -> bool:
        """Whether one tree joins all sites, so that only the total charge is left to check."""
        return self.forest is path_forest

    def solved_levels(self, bits: int) -> range:
        """The bits of a tree link's flux that are not stored."""
        return range({"nothing": 0, "lowest bit": 1, "parities": bits}[self.tree_links], bits)

    def num_qubits(self, model: Model) -> int:
        """The data qubits, counted without making the encoding."""
        lattice = model.lattice
        solved = len(self.solved_levels(model.bits))
        trees = len(self.forest(lattice).parent) if solved else 0
        return self.sites * lattice.num_sites + model.bits * lattice.num_links - solved * trees


_SCHEMES = {
    "full": Scheme(forest=no_forest, sites=True, tree_links="nothing"),
    "matter-free": Scheme(forest=no_forest, sites=False, tree_links="lowest bit"),
    "gauge-fixed": Scheme(forest=path_forest, sites=False, tree_links="lowest bit"),
    "code": Scheme(forest=packed_forest, sites=True, tree_links="parities"),
    "axial": Scheme(forest=path_forest, sites=True, tree_links="nothing"),
}

DEFAULT_BLOCK = 3
"""The most sites of a tree in which every link is next to a stored one, and needs no adder."""


def scheme_of(name: str, lattice: Lattice, block: int | None = None) -> Scheme:
    """What an encoding stores. Only `block-fixed` reads `block`, the most sites of its trees."""
    if name != "block-fixed":
        return _SCHEMES[name]
    whole, size = _SCHEMES["gauge-fixed"], block or DEFAULT_BLOCK
    if size >= lattice.num_sites:
        return whole
    return replace(whole, forest=partial(block_forest, size=size))
