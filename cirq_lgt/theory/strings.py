"""Short strings of flux between static charges, found as a minimum-cost flow."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from cirq_lgt.theory.lattice import Lattice

# Sites times flows solved: enough to try every pairing of a few charges, in about a second.
_SEARCH_BUDGET = 5_000


def shortest_strings(
    lattice: Lattice, *, group: int, filled: Sequence[int], charges: Sequence[int], added: int
) -> tuple[list[int], list[int]]:
    """Occupations and fluxes that meet the charges with a small Σ|flux|.

    The occupations stay as in `filled`, but for `added` more fermions (or fewer, if it is
    negative), which go where they shorten the strings most.

    Modulo N, a charge q in (0, N) is either a source of q or a sink of N − q. Each such choice is
    an ordinary flow problem. The natural choice, with the largest q as sinks, is tried first.
    """
    residues = [charge % group for charge in charges]
    charged = [site for site, residue in enumerate(residues) if residue]
    charged.sort(key=lambda site: (-residues[site], charges[site], -site))
    choices = itertools.combinations(charged, (sum(residues) + added) // group)
    candidates = []
    for sinks in map(set, itertools.islice(choices, 1 + _SEARCH_BUDGET // lattice.num_sites)):
        sources = [q - group * (site in sinks) for site, q in enumerate(residues)]
        occupations, flows = _cheapest_flow(lattice, filled, sources, added)
        candidates.append((occupations, [flow % group for flow in flows]))
    return min(candidates, key=lambda state: sum(min(m, group - m) for m in state[1]))


def _cheapest_flow(
    lattice: Lattice, filled: Sequence[int], sources: list[int], added: int
) -> tuple[list[int], list[int]]:
    import networkx as nx

    graph = nx.MultiDiGraph()
    graph.add_nodes_from((site, {"demand": -charge}) for site, charge in enumerate(sources))
    for link, (source, target, _) in enumerate(lattice.links):
        graph.add_edge(source, target, key=link, weight=1)
        graph.add_edge(target, source, key=link, weight=1)
    # One more node hands a fermion to an empty site, or takes it from a filled one.
    reservoir = lattice.num_sites
    graph.add_node(reservoir, demand=-added)
    exchanges = {
        site: (site, reservoir) if odd else (reservoir, site)
        for site, odd in enumerate(filled)
        if odd == (added < 0)
    }
    graph.add_edges_from(exchanges.values(), capacity=1)
    _, flow = nx.network_simplex(graph)

    occupations = list(filled)
    for site, (tail, head) in exchanges.items():
        occupations[site] ^= flow[tail][head][0]
    flows = [flow[s][t][link] - flow[t][s][link] for link, (s, t, _) in enumerate(lattice.links)]
    return occupations, flows
