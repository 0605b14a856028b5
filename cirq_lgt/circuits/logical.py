"""The theory's bits as Pauli strings on an encoding's wires.

Every encoding stores some bits of the paper's mapping and leaves the others to the Gauss law.
Writing the operators with these strings makes one construction serve them all.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from cirq_lgt.circuits.fluxes import NO_FLUX, Flux
from cirq_lgt.circuits.pauli import ONE, Pauli, pauli_x, pauli_z, product
from cirq_lgt.circuits.register import Register
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.operators import sign_change
from cirq_lgt.theory.operators import Shift


@dataclass(frozen=True)
class Logical:
    """X and Z strings, exact on physical states.

    Attributes:
        site_x: What flips a site's stored bit: nothing where the site is not stored.
        site_z: Each site's occupation.
        low_x: What flips the lowest bit of a link's flux: nothing where it is not stored.
        registers: The flux of each link that is stored in whole.
    """

    encoding: Encoding
    site_x: tuple[Pauli, ...]
    site_z: tuple[Pauli, ...]
    low_x: tuple[Pauli, ...]
    registers: dict[int, Register]

    @classmethod
    def of(cls, encoding: Encoding) -> Logical:
        model, forest = encoding.model, encoding.forest
        lattice = model.lattice

        def flip(label: str) -> Pauli:
            wire = encoding.wire(label)
            return ONE if wire is None else pauli_x(wire)

        site_x = tuple(flip(f"site {site}") for site in range(lattice.num_sites))
        low_x = tuple(flip(f"link {link} bit 0") for link in range(lattice.num_links))

        def occupation(site: int) -> Pauli:
            if site_x[site] != ONE:
                return Pauli(z=site_x[site].x)
            parity = product(Pauli(z=low_x[leg.link].x) for leg in lattice.stars[site])
            return -parity if model.offsets[site] % 2 else parity

        # In `code`, the upper bits of tree links are parities of the chords' bits.
        copies = defaultdict(list)
        for link in forest.tree_links:
            if encoding.wire(f"link {link} bit 1") is not None:
                for chord in forest.crossing(link):
                    copies[chord].append(link)

        def register(link: int) -> Register:
            own = [flip(f"link {link} bit {level}") for level in range(model.bits)]
            xs = [
                x * product(flip(f"link {copy} bit {level}") for copy in copies[link] if level)
                for level, x in enumerate(own)
            ]
            return Register(tuple(xs), tuple(pauli_z(x.x.bit_length() - 1) for x in own))

        whole = [
            link
            for link in range(lattice.num_links)
            if link in forest.chords or (model.bits == 1 and low_x[link] != ONE)
        ]
        return cls(
            encoding=encoding,
            site_x=site_x,
            site_z=tuple(map(occupation, range(lattice.num_sites))),
            low_x=low_x,
            registers={link: register(link) for link in whole},
        )

    @property
    def num_wires(self) -> int:
        return self.encoding.num_qubits

    @property
    def neutral(self) -> bool:
        """Whether sums may count on a total charge of zero.

        In a code they may not, or one flipped site would spoil an accumulator before it could be
        corrected.
        """
        return not self.encoding.scheme.is_code

    def below(self, link: int) -> Flux:
        """The flux that leaves the sites below a tree link through that link."""
        encoding = self.encoding
        return Flux.through(link, encoding.model, encoding.forest, neutral=self.neutral)

    def summands(self, flux: Flux) -> list[tuple[int, Pauli]]:
        """A flux as Σ amount·bit. The first is its constant."""
        summands = [(flux.constant, -ONE), *((c, self.site_z[s]) for s, c in flux.sites.items())]
        for chord, c in flux.chords.items():
            summands += [(c << k, bit) for k, bit in enumerate(self.registers[chord].zs)]
        return summands

    def flux(self, link: int) -> list[tuple[int, Pauli]]:
        """Any link's flux as `summands`, whether it is stored or not."""
        if link in self.registers:
            return self.summands(Flux({link: 1}, {}))
        return self.summands(NO_FLUX.plus(self.below(link), self.encoding.forest.outward(link)))

    def low_z(self, link: int) -> Pauli:
        """The lowest bit of any link's flux."""
        if stored := self.low_x[link].x:
            return Pauli(z=stored)
        return product(bit**amount for amount, bit in self.flux(link))

    def flip(self, shift: Shift) -> Pauli:
        """What a shift does to the sites and the lowest bits, with all its signs."""
        sites = product(self.site_x[site] for site in shift.sites)
        return sites * product(self.low_x[link] for link, _ in shift.legs) * self.signs(shift)

    def signs(self, shift: Shift) -> Pauli:
        """The Jordan-Wigner string times the change of the encoding's sign, at its shortest."""
        model = self.encoding.model
        strings = [product(self.site_z[site] for site in shift.string)]
        if shift.hop:
            first, last = sorted(shift.hop)
            outside = product(self.site_z[:first] + self.site_z[last + 1 :])
            # The Gauss law fixes the parity of all fermions, and the hop's two sites hold one.
            strings.append(outside if sum(model.offsets) % 2 else -outside)
        links, negative = sign_change(self.encoding.sign, shift)
        if self.encoding.sign:
            # It also makes the string the parity of the links that leave it.
            legs = (leg for site in shift.string for leg in model.lattice.stars[site])
            leaving = product(self.low_z(leg.link) for leg in legs)
            strings.append(leaving * (-ONE) ** sum(model.offsets[site] for site in shift.string))
        change = product(map(self.low_z, links)) * (-ONE) ** negative
        strings = [string * change for string in strings]
        if self.encoding.sign:
            strings = [self._gathered(string, shift) for string in strings]
        return min(strings, key=lambda string: string.weight)

    def _gathered(self, string: Pauli, shift: Shift) -> Pauli:
        """An equal Z string by the Gauss law, with few wires beside those that a shift flips."""
        model = self.encoding.model
        flips = [*(self.site_x[s] for s in shift.sites), *(self.low_x[e] for e, _ in shift.legs)]
        flipped = product(flips).x
        ends = {site for link, _ in shift.legs for site in model.lattice.links[link][:2]}
        for site in sorted(ends):
            star = product(self.low_z(leg.link) for leg in model.lattice.stars[site])
            other = string * star * self.site_z[site] * (-ONE) ** model.offsets[site]
            string = min(string, other, key=lambda s: ((s.z & ~flipped).bit_count(), s.weight))
        return string
