"""The theory written straight from its definition, as operators on the whole tensor product.

Nothing here comes from the package: the lattice is numbered afresh, fermions get their signs from
Kronecker products of Z, and the physical states are found by filtering all states.
"""

import functools
import itertools

import numpy as np
from scipy import linalg, sparse

# Every coupling differs from the others, so that no two terms can be mistaken for each other.
COUPLINGS = {"mass": 0.37, "hopping": 0.83, "electric": -0.61, "plaquette": -0.29}

CASES = {
    "Z4-ring-2": {"shape": [2], "group": 4},
    "Z2-ring-6": {"shape": [6], "group": 2},
    "Z4-ring-4": {"shape": [4], "group": 4},
    "Z8-ring-4-quadratic": {"shape": [4], "group": 8, "electric_term": "quadratic"},
    "Z4-ring-4-charged": {"shape": [4], "group": 4, "static_charges": [2, 0, -1, 0]},
    "Z4-chain-5": {"shape": [5], "group": 4, "boundary": "open"},
    "Z2-torus": {"shape": [2, 2], "group": 2},
    "Z2-torus-phases": {"shape": [2, 2], "group": 2, "staggered_phases": True},
    "Z8-square-charged": {
        "shape": [2, 2],
        "group": 8,
        "boundary": "open",
        "static_charges": [3, 0, 0, -3],
        "electric_term": "quadratic",
    },
    "Z2-3x2": {"shape": [3, 2], "group": 2, "boundary": "open"},
    "Z4-2x3-phases": {"shape": [2, 3], "group": 4, "boundary": "open", "staggered_phases": True},
    "Z2-2x1x3": {"shape": [2, 1, 3], "group": 2, "boundary": "open", "staggered_phases": True},
}
CUBE = {"shape": [2, 2, 2], "group": 2, "boundary": "open", "staggered_phases": True}


class Oracle:
    """`terms[kind, place]` acts on the physical states, which `occupations` and `fluxes` list."""

    def __init__(self, shape, group, boundary="periodic", **keys):
        self.keys = {**COUPLINGS, **keys}
        self.group = group
        self.points = list(np.ndindex(*shape))
        self.links = {}
        for point, axis in itertools.product(self.points, range(len(shape))):
            there = list(point)
            there[axis] += 1
            if boundary == "periodic" or there[axis] < shape[axis]:
                self.links[point, axis] = tuple(int(x) for x in np.mod(there, shape))
        self.sizes = {**dict.fromkeys(self.points, 2), **dict.fromkeys(self.links, group)}

        self.gauss = [self._gauss(point) for point in self.points]
        self.physical = np.flatnonzero(np.all([abs(g - 1) < 1e-9 for g in self.gauss], axis=0))
        digits = np.transpose(np.unravel_index(self.physical, list(self.sizes.values())))
        self.occupations, self.fluxes = np.hsplit(digits, [len(self.points)])
        self.terms = dict(self._terms(len(shape)))
        self.hamiltonian = sum(self.terms.values())

    def exponential(self, terms, time):
        return linalg.expm(-1j * time * sum(self.terms[term] for term in terms).toarray())

    def matrix(self, operator):
        """Any operator of a schedule on the physical states, from its fields alone."""
        links = list(self.links)
        if hasattr(operator, "table"):
            columns = [self.occupations[:, s] for s in operator.sites]
            columns += [self.fluxes[:, link] for link in operator.links]
            sizes = [2] * len(operator.sites) + [self.group] * len(operator.links)
            table = np.reshape(operator.table, sizes, order="F")
            return sparse.diags_array(table[tuple(columns)])
        lower = np.roll(np.eye(self.group), -1, axis=0)
        local = {links[link]: lower if sign > 0 else lower.T for link, sign in operator.legs}
        local |= {self.points[site]: np.eye(2)[::-1] for site in operator.flips}
        factors = [self._on(local)]
        if operator.hop:
            source, target = (self._psi(self.points[site]) for site in operator.hop)
            factors += [target.T, source]
        if operator.only_if:
            link, parity = operator.only_if
            factors.append(self._on({links[link]: np.diag(np.arange(self.group) % 2 == parity)}))
        half = operator.coefficient * self._project(*factors)
        return half + half.T.conj()

    def _on(self, factors):
        """The Kronecker product of some local operators, with 1 everywhere else."""
        product = sparse.eye_array(1)
        for place, size in reversed(self.sizes.items()):
            local = sparse.coo_array(factors.get(place, np.eye(size)))
            product = sparse.kron(local, product, format="coo")
        return product.tocsr()

    def _psi(self, point):
        string = dict.fromkeys(self.points[: self.points.index(point)], np.diag([1, -1]))
        return self._on({**string, point: np.array([[0, 1], [0, 0]])})

    def _gauss(self, point):
        """The diagonal of G = q† ∏ P†(outgoing) P(incoming)."""
        omega = np.exp(2j * np.pi / self.group)
        static = self.keys.get("static_charges", [0] * len(self.points))[self.points.index(point)]
        factors = {point: np.diag(omega ** (np.arange(2) - sum(point) % 2 + static))}
        clock = np.diag(omega ** np.arange(self.group))
        for link, end in self.links.items():
            if point in (link[0], end):
                factors[link] = clock.conj() if link[0] == point else clock
        return self._on(factors).diagonal()

    def _project(self, *operators):
        """A product of operators on the physical states, which it must keep physical."""
        image = operators[-1][:, self.physical]
        for operator in reversed(operators[:-1]):
            image = operator @ image
        assert image[self.physical].count_nonzero() == image.count_nonzero()
        return image[self.physical]

    def _terms(self, dimensions):
        keys, flux = self.keys, np.arange(self.group)
        lower = np.roll(np.eye(self.group), -1, axis=0)
        energy = 2 * np.cos(2 * np.pi * flux / self.group)
        if keys.get("electric_term") == "quadratic":
            energy = np.minimum(flux, self.group - flux) ** 2
        psi = {point: self._psi(point) for point in self.points}

        for place, point in enumerate(self.points):
            number = self._project(psi[point].T, psi[point])
            yield ("mass", place), keys["mass"] * (-1) ** sum(point) * number
        for place, (link, end) in enumerate(self.links.items()):
            point, axis = link
            phase = (-1) ** sum(point[:axis]) if keys.get("staggered_phases") else 1
            hop = self._project(psi[end].T, self._on({link: lower}), psi[point])
            yield ("hop", place), keys["hopping"] * phase * (hop + hop.T)
            electric = self._project(self._on({link: np.diag(energy)}))
            yield ("electric", place), keys["electric"] * electric
        corners = [
            (point, j, k)
            for point in self.points
            for j, k in itertools.combinations(range(dimensions), 2)
            if (point, j) in self.links and (point, k) in self.links
        ]
        for place, (point, j, k) in enumerate(corners):
            forwards = dict.fromkeys([(point, j), (self.links[point, j], k)], lower)
            backwards = dict.fromkeys([(point, k), (self.links[point, k], j)], lower.T)
            loop = self._project(self._on(forwards | backwards))
            yield ("plaquette", place), keys["plaquette"] * (loop + loop.T)


@functools.cache
def oracle_of(case):
    return Oracle(**CASES[case])


def random_state(size, seed=0):
    amplitudes = np.random.default_rng(seed).normal(size=(size, 2)) @ [1, 1j]
    return amplitudes / np.linalg.norm(amplitudes)
