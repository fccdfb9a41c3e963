"""Independent normal beliefs about the lengths of edges, where the final choice is a shortest path."""

import math
from collections.abc import Hashable, Sequence

from numpy.typing import ArrayLike

from optlearn.beliefs.base import Belief, as_vector
from optlearn.beliefs.independent import UnrelatedState, change_sd, independent_state
from optlearn.compiler.arrays import Indices, Vector, indices
from optlearn.compiler.kernels import kernel
from optlearn.errors import InputError
from optlearn.numerics.normal import log_improvement
from optlearn.numerics.paths import NO_EDGE, Network, length_of, measure_to_target, new_network, shortest, trace_path
from optlearn.numerics.scans import fill


class GraphNormal(Belief):
    """The alternatives to measure are `edges`, pairs of node names. Means and observations are lengths.

    An edge's knowledge gradient compares the best path through it with the best path that avoids it. It is
    exact on an acyclic graph. Where there are cycles, as in any undirected graph, a length below 0 counts as
    0, and the gradients are accurate as long as that is unlikely.
    """

    def __init__(
        self,
        edges: Sequence[tuple[Hashable, Hashable]],
        mean: ArrayLike,
        variance: ArrayLike,
        noise_variance: ArrayLike,
        *,
        source: Hashable,
        target: Hashable,
        directed: bool = True,
    ) -> None:
        if len(edges) == 0 or any(len(edge) != 2 for edge in edges):
            raise InputError("should be a list of pairs of nodes", "edges")
        self._graph = ([(tail, head) for tail, head in edges], source, target, directed)
        self.mean = as_vector("mean", mean, len(edges), low=self._network().least)
        self.variance = as_vector("variance", variance, len(edges), low=0)
        self.noise_variance = as_vector("noise_variance", noise_variance, len(edges), low=0)

    def best_path(self) -> list[int]:
        """The indices of the edges on the path with the least expected length, from the source on."""
        path = indices(len(self))
        return path[len(self) - _best_path(self._network(), self.mean.copy(), path) :].tolist()

    def _network(self) -> Network:
        return new_network(*self._graph)

    def _state(self) -> "GraphState":
        return independent_state(
            GraphState,
            self.noise_variance,
            prior_mean=self.mean,
            prior_variance=self.variance,
            network=self._network(),
            path=indices(len(self)),
            gradients=_gradients,
            gradient_seconds=1e-7 * len(self),
        )


class GraphState(UnrelatedState):
    network: Network
    path: Indices


@kernel
def _best_path(network: Network, lengths: Vector, path: Indices) -> int:
    shortest(network, lengths, NO_EDGE)
    return len(trace_path(network, path))


@kernel
def _gradients(state: GraphState, log_gradient: Vector) -> None:
    """First each edge's gap, in place. Off the best path it comes from two sweeps; on it, from one more each."""
    network, gap, best = state.network, log_gradient, shortest(state.network, state.mean, NO_EDGE)
    measure_to_target(network, state.mean)
    fill(gap, math.inf)
    for arc in range(len(network.arcs)):
        tail, head, edge = network.arcs[arc, 0], network.arcs[arc, 1], network.arcs[arc, 2]
        rest = network.distance[tail] + network.to_target[head]
        if rest + network.least < best:  # otherwise it loses however short it becomes
            gap[edge] = min(gap[edge], rest + length_of(network, state.mean, edge) - best)
    for edge in trace_path(network, state.path):
        gap[edge] = shortest(network, state.mean, edge) - best
    for edge in range(len(gap)):
        sd = change_sd(state.variance[edge], state.noise_variance[edge])
        log_gradient[edge] = log_improvement(max(gap[edge], 0.0), sd)
