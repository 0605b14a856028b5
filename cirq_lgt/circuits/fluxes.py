"""The flux of a link that is not stored, as a sum that the Gauss law gives."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from cirq_lgt.encoding.forest import Forest
from cirq_lgt.theory.model import Model


@dataclass(frozen=True)
class Flux:
    """Σ chords[c]·m_c + Σ sites[s]·f_s + constant, modulo N."""

    chords: dict[int, int]
    sites: dict[int, int]
    constant: int = 0

    @classmethod
    def through(cls, link: int, model: Model, forest: Forest, *, neutral: bool) -> Flux:
        """The flux out through a tree link: the charge below it, less what leaves by chords."""
        region = sorted(forest.below(link))
        leaving: Counter[int] = Counter()
        for site in region:
            for leg in model.lattice.stars[site]:
                leaving[leg.link] += leg.sign
        flux = cls(
            {chord: -sign for chord, sign in sorted(leaving.items()) if sign and chord != link},
            dict.fromkeys(region, 1),
            sum(model.offsets[site] for site in region),
        )
        return flux.shortest(model) if neutral else flux

    def plus(self, other: Flux, factor: int = 1) -> Flux:
        def combine(mine: dict[int, int], theirs: dict[int, int]) -> dict[int, int]:
            sums = {k: mine.get(k, 0) + factor * theirs.get(k, 0) for k in sorted(mine | theirs)}
            return {key: value for key, value in sums.items() if value}

        return Flux(
            combine(self.chords, other.chords),
            combine(self.sites, other.sites),
            self.constant + factor * other.constant,
        )

    def shortest(self, model: Model) -> Flux:
        """The same on physical states, where the total charge is zero, with the fewest sites."""
        count = model.lattice.num_sites
        if 2 * len(self.sites) <= count:
            return self
        total = Flux({}, dict.fromkeys(range(count), 1), sum(model.offsets))
        return min(self, self.plus(total), self.plus(total, -1), key=len)

    def __len__(self) -> int:
        return len(self.chords) + len(self.sites)


NO_FLUX = Flux({}, {})
