"""Layout candidates for two and three dimensions."""

from __future__ import annotations

from cirq_lgt.compiler.layout.annealing import Annealer
from cirq_lgt.compiler.layout.candidates import Chip, LayoutCandidate
from cirq_lgt.compiler.layout.cell.fitting import Grid
from cirq_lgt.compiler.layout.cell.search import best_cells, cell_vectors
from cirq_lgt.compiler.layout.cell.tiling import Tiling
from cirq_lgt.compiler.layout.interactions import InteractionGraph
from cirq_lgt.compiler.native.lowering import Qubits
from cirq_lgt.encoding.encodings import Encoding

# In fewer cells than this, nothing repeats enough to be worth a search.
_FEWEST_CELLS = 8
# Vectors are searched if their bare grid of cells fits about as well as any: a step off the chip
# for one cell in eight is soon mended.
_STEPS_OFF_PER_CELL = 1 / 8
# The best cells are laid on the chip. A few of those are kept as they are, and a few are annealed.
_LAID = 24
_INTACT = 3
_ANNEALED = 2
# Enough to melt a pattern, and to find one that suits a small lattice's edge better.
_HEAT = 1.3


def cell_candidates(
    encoding: Encoding, interactions: InteractionGraph, chip: Chip
) -> list[LayoutCandidate]:
    """Unit cells, as they are and adapted to the lattice's edge and the chip, best first.

    There are none if the lattice is tiny or its terms are not local.
    """
    layouts = [
        (Annealer(interactions, qubits, chip.even_prices), intact)
        for qubits, intact in _laid_cells(Tiling.of(encoding, interactions), interactions, chip)
    ]
    layouts.sort(key=lambda layout: layout[0].cost)
    found = [(annealer.cost, annealer.qubits, True) for annealer, intact in layouts if intact]
    del found[_INTACT:]
    for annealer, _ in layouts[:_ANNEALED]:
        annealer.run(heat=_HEAT)
        if all(annealer.qubits != qubits for _, qubits, _ in found):
            found.append((annealer.cost, annealer.qubits, False))
    found.sort(key=lambda layout: layout[0])
    return [chip.candidate(interactions, qubits, ideal=ideal) for _, qubits, ideal in found]


def annealed(
    candidate: LayoutCandidate, interactions: InteractionGraph, chip: Chip
) -> list[LayoutCandidate]:
    """A routed layout with shorter trees, if annealing finds one."""
    start = candidate.find()[1][0][: interactions.size]
    annealer = Annealer(interactions, start, chip.even_prices)
    annealer.run(heat=_HEAT)
    return [] if annealer.qubits == start else [chip.candidate(interactions, annealer.qubits)]


def _laid_cells(
    tiling: Tiling, interactions: InteractionGraph, chip: Chip
) -> list[tuple[Qubits, bool]]:
    """The best cells' qubits, and whether each wire is where its cell puts it."""
    corners = tiling.distinct_cells
    if len(corners) < _FEWEST_CELLS or (motifs := tiling.motifs(interactions)) is None:
        return []
    grid = Grid(chip.qubits, chip.graph.edges)
    tried = [(grid.fit(corners @ v).misses, v) for v in cell_vectors(tiling.num_roles)]
    most = min(misses for misses, _ in tried) + _STEPS_OFF_PER_CELL * len(corners)
    cells = best_cells(motifs, tiling.num_roles, [v for misses, v in tried if misses <= most])
    fits = (grid.fit(cell.points(tiling)) for cell in cells[:_LAID])
    return [(tuple(chip.qubits[node] for node in grid.nodes(fit)), not fit.misses) for fit in fits]
