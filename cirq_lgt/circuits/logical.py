"""The theory's bits as Pauli strings on an encoding's wires.

Every encoding stores some bits of the paper's mapping and leaves the others to the Gauss law.
Writing the terms of H with these strings makes one construction serve them all.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from cirq_lgt.circuits.pauli import ONE, Pauli, pauli_x, pauli_z, product
from cirq_lgt.circuits.terms.register import Register
from cirq_lgt.encoding.encodings import Encoding


@dataclass(frozen=True)
class Logical:
    """X and Z strings, exact on physical states.

    Attributes:
        site_x: What flips a site's stored bit: nothing where the site is not stored.
        site_z: Each site's occupation.
        low_x: What flips the lowest bit of a link's flux: nothing where it is not stored.
        registers: The flux of each link that is stored in whole.
        num_wires: The encoding's number of qubits.
        neutral: Whether sums may count on a total charge of zero. In `code` they may not, or one
            flipped site would spoil an accumulator before it could be corrected.
    """

    site_x: tuple[Pauli, ...]
    site_z: tuple[Pauli, ...]
    low_x: tuple[Pauli, ...]
    registers: dict[int, Register]
    num_wires: int
    neutral: bool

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
            site_x=site_x,
            site_z=tuple(map(occupation, range(lattice.num_sites))),
            low_x=low_x,
            registers={link: register(link) for link in whole},
            num_wires=encoding.num_qubits,
            neutral=encoding.name != "code",
        )
