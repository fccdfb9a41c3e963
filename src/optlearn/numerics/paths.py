"""Shortest paths for kernels, where lengths change at every step and scipy.sparse.csgraph cannot be called."""

import math
from collections.abc import Hashable, Sequence
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csgraph, csr_array

from optlearn.common.errors import InputError, unknown
from optlearn.compiler.arrays import IndexMatrix, Indices, Vector, indices, zeros
from optlearn.compiler.kernels import compiled, inlined
from optlearn.compiler.structs import Struct
from optlearn.numerics.scans import fill

NO_EDGE = -1


class Network(Struct):
    arcs: IndexMatrix
    """Rows of tail, head and edge, sorted so that an acyclic graph needs one sweep. Arcs that lie on no
    walk from the source to the target are left out."""
    source: int
    target: int
    least: float
    """Shorter edges count as this long: 0 if there are cycles, which must not be negative, else −inf."""
    distance: Vector
    to_target: Vector
    arrival: Indices
    """The arc by which each node was reached."""


def new_network(
    edges: Sequence[tuple[Hashable, Hashable]], source: Hashable, target: Hashable, directed: bool
) -> Network:
    nodes = {node: number for number, node in enumerate(dict.fromkeys(node for edge in edges for node in edge))}
    for key, node in (("source", source), ("target", target)):
        if node not in nodes:
            raise InputError(unknown("node", node, map(str, nodes)), key)
    start = nodes[source]
    end = nodes[target]
    arcs = np.array([(nodes[tail], nodes[head], edge) for edge, (tail, head) in enumerate(edges)])
    arcs = arcs if directed else np.vstack([arcs, arcs[:, [1, 0, 2]]])
    arcs = arcs[(arcs[:, 0] != arcs[:, 1]) & (arcs[:, 0] != end) & (arcs[:, 1] != start)]

    def adjacency() -> csr_array:
        return csr_array((np.ones(len(arcs)), (arcs[:, 0], arcs[:, 1])), shape=(len(nodes), len(nodes)))

    rank = csgraph.dijkstra(adjacency(), indices=start, unweighted=True)
    if start == end or np.isinf(rank[end]):
        raise InputError(f"no path leads from {source!r} to {target!r}", "target")
    hops_to_target = csgraph.dijkstra(adjacency().T, indices=end, unweighted=True)
    on_a_walk = np.isfinite(rank[arcs[:, 0]]) & np.isfinite(hops_to_target[arcs[:, 1]])
    arcs = arcs[on_a_walk]
    acyclic = csgraph.connected_components(adjacency(), connection="strong")[0] == len(nodes)
    if acyclic:
        sorter: TopologicalSorter[int] = TopologicalSorter()
        for tail, head, _ in arcs.tolist():
            sorter.add(head, tail)
        order = list(sorter.static_order())
        rank[order] = np.arange(len(order))
    return Network(
        arcs=arcs[rank[arcs[:, 0]].argsort(kind="stable")],
        source=start,
        target=end,
        least=-math.inf if acyclic else 0,
        distance=zeros(len(nodes)),
        to_target=zeros(len(nodes)),
        arrival=indices(len(nodes)),
    )


@inlined
def length_of(network: Network, lengths: Vector, edge: int) -> float:
    return max(lengths[edge], network.least)


@compiled
def shortest(network: Network, lengths: Vector, avoided: int) -> float:
    """The length of the shortest path without one edge, by Bellman and Ford. Sets `distance` and `arrival`."""
    distance = network.distance
    arcs = network.arcs
    improved = True
    fill(distance, math.inf)
    distance[network.source] = 0.0
    while improved:
        improved = False
        for arc in range(len(arcs)):
            reach = distance[arcs[arc, 0]] + length_of(network, lengths, arcs[arc, 2])
            if reach < distance[arcs[arc, 1]] and arcs[arc, 2] != avoided:
                distance[arcs[arc, 1]] = reach
                network.arrival[arcs[arc, 1]] = arc
                improved = network.least == 0
    return distance[network.target]


@compiled
def measure_to_target(network: Network, lengths: Vector) -> None:
    distance = network.to_target
    arcs = network.arcs
    improved = True
    fill(distance, math.inf)
    distance[network.target] = 0.0
    while improved:
        improved = False
        for arc in range(len(arcs) - 1, -1, -1):
            reach = distance[arcs[arc, 1]] + length_of(network, lengths, arcs[arc, 2])
            if reach < distance[arcs[arc, 0]]:
                distance[arcs[arc, 0]] = reach
                improved = network.least == 0


@compiled
def trace_path(network: Network, path: Indices) -> Indices:
    """The edges of the path last found, from the source on, as a view of the end of `path`."""
    node = network.target
    place = len(path)
    while node != network.source:
        place -= 1
        arc = network.arrival[node]
        node = network.arcs[arc, 0]
        path[place] = network.arcs[arc, 2]
    return path[place:]


def all_paths(network: Network, edges: int, most: int) -> csr_array:
    """A row for each path from the source to the target, with a 1 for each of its edges."""
    if network.least == 0:
        raise InputError("paths can be listed only if the graph is directed and has no cycles")
    reaching: dict[int, list[tuple[int, ...]]] = {network.source: [()]}
    for tail, head, edge in network.arcs.tolist():
        reaching.setdefault(head, []).extend((*path, edge) for path in reaching[tail])
        if len(reaching[head]) > most:  # each of them leads on to the target
            raise InputError(f"the graph has more than {most:,} paths; measure edges")
    paths = reaching[network.target]
    starts = np.cumsum([0, *map(len, paths)])
    return csr_array((np.ones(starts[-1]), np.concatenate(paths), starts), shape=(len(paths), edges))
