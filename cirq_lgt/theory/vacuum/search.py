"""The search for a vacuum circuit's angles, which minimises the energy by L-BFGS.

A small lattice is searched whole, and a large one through its clusters. A sum of clusters is no
upper bound, and a search can follow its error downhill. So larger clusters, which the search never
sees, judge the angles along its way.
"""

from __future__ import annotations

import logging
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from scipy import optimize

from cirq_lgt.arrays import Reals
from cirq_lgt.progress import progress
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.eigenvalues import lowest_level
from cirq_lgt.theory.gauss import Integers
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Diagonal, Shift
from cirq_lgt.theory.vacuum.ansatz import generators, unturned
from cirq_lgt.theory.vacuum.clusters import MOST_STATES, Cluster, Expansion
from cirq_lgt.theory.vacuum.energy import Landscape
from cirq_lgt.theory.vacuum.found import FoundVacuum

# Work is counted in rotations times states, not in seconds, so that every machine chooses alike.
# A unit takes about 20 ns with its gradient, and a NumPy call costs as much as this many states.
_OVERHEAD_STATES = 1500
_GUESSING_WORK, _SEARCH_WORK, _JUDGING_WORK = 150_000, 2_000_000, 20_000_000
# On chains, half of all guesses end in a minimum with 30 times the excess energy of the best.
_GUESSES, _GUESSES_KEPT, _SPREAD = 12, 3, 0.3
_SHORT_RUN, _LONG_RUN = 12, 256
# The long run is cut short after this much work, but not below four short ones.
_LONG_RUN_WORK = 200_000_000
_MOST_ORDER = 15
# Rounding hides most differences between machines, and costs about 1e-12 of the energy.
_ANGLE_DECIMALS, _DECIMALS = 6, 9
# The share of the excess energy, left in the state, that draws a warning.
_POOR = 0.05

_log = logging.getLogger("cirq_lgt")


@lru_cache(maxsize=32)
def find_vacuum(model: Model, start: Configuration, layers: int) -> FoundVacuum:
    """Angles for so many layers that take a start close to the ground state of its sector."""
    _log.info("Finding the vacuum's angles.")
    rows = np.array([start.occupations]), np.array([start.fluxes])
    diagonals = (term for term in model.terms if isinstance(term, Diagonal))
    start_energy = sum(float(term.values(*rows)[0]) for term in diagonals)
    search = _Search(model, start, layers)
    angles = search.run().round(_ANGLE_DECIMALS) + 0.0
    gain = search.judge.energy(angles)
    figures = {"start_energy": start_energy, "energy": start_energy + gain}
    if search.is_exact:
        (trial,) = search.judge.trials
        level = lowest_level(trial.hamiltonian, trial.state(angles))
        figures["ground_energy"], figures["fidelity"] = level
    else:
        figures["uncertainty"] = abs(gain - search.landscape.energy(angles))
    named = unturned(model, search.stages)
    for generator, number in search.expansion.rotations:
        named[generator.term.kind][generator.term.place] = float(angles[number])
    found = FoundVacuum(
        angles={name: tuple(own) for name, own in named.items()},
        **{name: round(value, _DECIMALS) + 0.0 for name, value in figures.items()},
    )
    if (found.excess_left or 0) > _POOR:
        _log.warning(
            "Warning: The prepared vacuum keeps %.0f%% of its start's excess energy, and has a "
            "fidelity of %.2f. Use more layers, or occupations and fluxes nearer the ground state.",
            100 * (found.excess_left or 0),
            found.fidelity,
        )
    return found


class _Search:
    """The clusters that are searched, and those that judge.

    Attributes:
        is_exact: Whether the judge is the whole lattice.
    """

    def __init__(self, model: Model, start: Configuration, layers: int) -> None:
        self.stages = stages = generators(model, start, layers)
        shifts = (abs(term.coefficient) for term in model.terms if isinstance(term, Shift))
        self._unit = max(shifts, default=1.0)
        self._is_chain = is_chain = not model.lattice.plaquettes
        # An end of a chain changes the best angles over about four links. On a plane each further
        # link multiplies the kinds of box, and so shrinks those that can be afforded.
        self.expansion = Expansion(model, start, stages, reach=4 if is_chain else 1)
        whole = self.expansion.whole()
        self.is_exact = whole.states <= MOST_STATES
        if self.is_exact and _work(whole) <= _SEARCH_WORK:
            self.expansion = Expansion(model, start, stages, reach=sum(model.shape))
            self.landscape = self.judge = Landscape([self.expansion.whole()])
            self._piece = self.landscape
            return
        # With boxes smaller than these, the sum's error outweighs what the later layers gain.
        order, searched = self._largest(min(2 * layers + 1, 9) if is_chain else 3, _SEARCH_WORK)
        judges = [whole] if self.is_exact else self._largest(order + 1, _JUDGING_WORK)[1]
        if not (is_chain or self.is_exact) and _plaquettes(judges) <= _plaquettes(searched):
            # A large group leaves no larger box within reach, and a judge must see more.
            searched = list(self.expansion.clusters(2))
        self.landscape, self.judge = Landscape(searched), Landscape(judges)
        cheap = [cluster for cluster in searched if _work(cluster) <= _GUESSING_WORK]
        piece = max(cheap or searched, key=lambda cluster: len(cluster.rotations))
        self._piece = Landscape([piece._replace(weight=1)])

    def _largest(self, least: int, budget: int) -> tuple[int, list[Cluster]]:
        """The highest order within a budget, or else the least, with its clusters."""
        best = least, list(self.expansion.clusters(least))
        for order in range(least + 1, _MOST_ORDER + 1):
            clusters, work = [], 0
            for cluster in self.expansion.clusters(order):
                clusters.append(cluster)
                if (work := work + _work(cluster)) > budget:
                    return best
            best = order, clusters
        return best

    def run(self) -> Reals:
        """Guesses with one angle for each stage, short runs from the best, and then long ones."""
        stages = np.array(self.expansion.stages, dtype=np.intp)
        if not len(stages):
            return np.zeros(0)
        draws = np.random.default_rng(0).normal(0, _SPREAD, (_GUESSES, stages.max() + 1))
        guesses = [
            self._descend(self._piece, draw[stages], 2 * _SHORT_RUN, tied=stages)[-1]
            for draw in draws
        ]
        guesses.sort(key=self.landscape.energy)
        # Small angles are safe for any clusters. At exactly 0, the phases have no gradient.
        firsts = [draws[0][stages] / 10, *guesses[:_GUESSES_KEPT]]
        runs = (self._descend(self.landscape, first, _SHORT_RUN) for first in firsts)
        leaders = sorted((min(run, key=self._score) for run in runs), key=self._score)
        work = sum(_work(trial.cluster) for trial in self.landscape.trials)
        steps = min(max(_LONG_RUN_WORK // work, 4 * _SHORT_RUN), _LONG_RUN)
        # A plane has many minima, which a short run does not tell apart. A chain has few.
        tries = 1 if self._is_chain else max(_LONG_RUN_WORK // (work * steps), 1)
        runs = (self._descend(self.landscape, leader, steps) for leader in leaders[:tries])
        points = np.zeros(len(stages)), leaders[0], *(point for run in runs for point in run)
        return min(points, key=self._score)

    def _score(self, angles: Reals) -> float:
        """The energy. Where two sums of clusters disagree, neither is believed."""
        judged = self.judge.energy(angles)
        return judged if self.is_exact else judged + abs(judged - self.landscape.energy(angles))

    def _descend(
        self, landscape: Landscape, first: Reals, steps: int, tied: Integers | None = None
    ) -> list[Reals]:
        """The angles after 2, 4, 8, … steps and at the end. Those `tied` alike move as one."""
        groups = np.arange(len(first)) if tied is None else tied
        # The curvature in an angle grows with the rotations that share it, and with the couplings.
        # L-BFGS needs fewer steps, and its tolerances mean the same, with both divided out.
        shared = np.bincount(groups[[number for _, number in self.expansion.rotations]])
        scale = shared[groups] ** -0.5
        path: list[Reals] = []

        def objective(moves: Reals) -> tuple[float, Reals]:
            energy, gradient = landscape.with_gradient(first + scale * moves[groups])
            return energy / self._unit, np.bincount(groups, scale * gradient) / self._unit

        with progress(desc="Finding the vacuum", total=steps) as bar:

            def note(moves: Reals) -> None:
                path.append(first + scale * moves[groups])
                bar.update()

            optimize.minimize(  # type: ignore[call-overload]
                objective,
                np.zeros(len(shared)),
                jac=True,
                method="L-BFGS-B",
                callback=note,
                options={"maxiter": steps, "maxcor": 30, "ftol": 1e-8 if tied is None else 1e-4},
            )
        early = [point for step, point in enumerate(path[:-1], 1) if step.bit_count() == 1]
        return [*early[1:], path[-1] if path else first]


def _plaquettes(clusters: Iterable[Cluster]) -> int:
    return max(len(cluster.model.lattice.plaquettes) for cluster in clusters)


def _work(cluster: Cluster) -> int:
    return len(cluster.rotations) * (cluster.states + _OVERHEAD_STATES)
