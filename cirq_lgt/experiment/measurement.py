"""The [measurement] table of an experiment, and the circuits that each measured step then needs."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from cirq_lgt.errors import InputError
from cirq_lgt.experiment.preparation import require_places
from cirq_lgt.parsing.records import coerce_fields, setting
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Diagonal, Shift, Term
from cirq_lgt.theory.preparation import Factors
from cirq_lgt.theory.probes import Parity, grouped, turn_of
from cirq_lgt.theory.schedule import Factor, Layer, undone

ObservableName = Literal[
    "hopping", "current", "plaquette", "energy", "return_probability", "response"
]


class Contribution(NamedTuple):
    """`weight` times the mean of a parity adds to an observable. None stands for the start."""

    observable: str
    place: int
    weight: float
    parity: Parity | None


@dataclass(frozen=True, kw_only=True)
class Setting:
    """One of the circuits of a measured step.

    Attributes:
        name: Fit for a file name. It is empty for the circuit that reads the state as it is.
        kick: What acts at time 0, after the preparation.
        turn: What acts just before the readout.
        readings: What its shots add to the observables that the plain circuit cannot give.
    """

    name: str = ""
    kick: Factors = ()
    turn: Factors = ()
    readings: tuple[Contribution, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """The observables that need circuits of their own."""

    observables: tuple[ObservableName, ...] = setting(
        (), 'any of "hopping", "current", "plaquette", "energy", "return_probability"'
    )
    response: tuple[int, ...] = setting((), "sites r of the response -i<[f_s(t), f_r(0)]>")

    def __post_init__(self) -> None:
        coerce_fields(self)
        for key in ("observables", "response"):
            object.__setattr__(self, key, tuple(dict.fromkeys(getattr(self, key))))

    def check(self, model: Model) -> None:
        """Refuses what the model does not have."""
        require_places("response", self.response, "site", model.lattice.num_sites)
        if "response" in self.observables and not self.response:
            raise InputError('observables has "response", but no site. Add, say, response = [0].')
        if "current" in self.observables and model.matter == "ising":
            raise InputError(
                'observables has "current", which Ising matter lacks, as it keeps no charge. '
                "Take it out."
            )
        if "plaquette" in self.observables and not model.lattice.plaquettes:
            raise InputError(
                'observables has "plaquette", but the lattice has none. Take it out, or use a '
                "shape with two or three dimensions."
            )

    def settings(self, model: Model, prepared: Factors) -> Iterator[Setting]:
        """The plain circuit and all others, given the factors that prepare the state."""
        yield Setting()
        yield from self._turned(model)
        if prepared and "return_probability" in self.observables:
            reading = Contribution("return_probability", 0, 1.0, None)
            yield Setting(name="return", turn=undone(prepared), readings=(reading,))
        for site in self.response:
            yield from (_kicked(model, site, sign) for sign in (+1, -1))

    def _shifts(self, model: Model) -> dict[Shift, list[tuple[str, int, float]]]:
        """Each shift to be read, with the observables that it adds to and its weight in them."""
        links, loops = range(model.lattice.num_links), range(len(model.lattice.plaquettes))
        wanted: dict[Shift, list[tuple[str, int, float]]] = defaultdict(list)
        # Sorted by colour, the hops of one direction and parity come to share a circuit.
        hops = [model.hop(link) for link in sorted(links, key=model.lattice.colour)]
        currents = [
            replace(hop, term=Term("current", hop.term.place), coefficient=-1j * hop.coefficient)
            for hop in hops
        ]
        units = {"hopping": hops, "current": currents, "plaquette": list(map(model.loop, loops))}
        terms = {term.term: term for term in model.terms if isinstance(term, Shift)}
        for name, shifts in units.items():
            for shift in shifts:
                if name in self.observables:
                    wanted[shift].append((name, shift.term.place, 1.0))
                if "energy" in self.observables and (term := terms.pop(shift.term, None)):
                    wanted[shift].append(("energy", 0, (term.coefficient / shift.coefficient).real))
        for term in terms.values() if "energy" in self.observables else ():
            wanted[term].append(("energy", 0, 1.0))
        return wanted

    def _turned(self, model: Model) -> Iterator[Setting]:
        wanted = self._shifts(model)
        uses = {shift.term: own for shift, own in wanted.items()}
        shifts, loops = list(wanted), []
        if model.matter == "ising" and any(shift.flips for shift in shifts):
            # A plaquette is the product of the hops round it, so their circuit reads it too.
            loops = [shift for shift in shifts if not shift.flips]
            shifts = [model.hop(link) for link in range(model.lattice.num_links)]
        for number, probes in enumerate(grouped(shifts, model.group), 1):
            parts = [(p.term, weight, parity) for p in probes for weight, parity in p.parities]
            for loop in loops:
                round_it = Parity(links=tuple(leg.link for leg in loop.legs))
                parts.append((loop.term, 2 * loop.coefficient.real, round_it))
            readings = (
                Contribution(name, place, factor * weight, parity)
                for term, weight, parity in parts
                for name, place, factor in uses.get(term, ())
            )
            yield Setting(name=f"basis-{number}", turn=(turn_of(probes),), readings=tuple(readings))


def _kicked(model: Model, site: int, sign: int) -> Setting:
    """After exp(∓iπ/2·f_r), ⟨f_s(t)⟩ is a common part ± the response."""
    sites = model.lattice.num_sites
    number = Diagonal(term=Term("kick", site), sites=(site,), table=(0.0, 1.0))
    return Setting(
        name=f"response-{site}-{'plus' if sign > 0 else 'minus'}",
        kick=(Factor(Layer((number,)), sign * math.pi / 2),),
        readings=tuple(
            Contribution("response", site * sites + s, -sign / 4, Parity(sites=(s,)))
            for s in range(sites)
        ),
    )
