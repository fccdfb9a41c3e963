"""Independent normal beliefs about the lengths of edges, where the final choice is a shortest path."""

import math
from collections.abc import Hashable, Sequence

from numpy.typing import ArrayLike

from optlearn.beliefs.arguments import as_vector
from optlearn.beliefs.base import Belief
from optlearn.beliefs.capabilities import Capabilities
from optlearn.beliefs.choices import Choices
from optlearn.beliefs.independent.normal import draw_apart, unrelated_posterior
from optlearn.beliefs.mutable import MutableBelief, Timing
from optlearn.beliefs.posterior import Posterior
from optlearn.common.errors import InputError
from optlearn.compiler.arrays import Indices, ReadOnly, Vector, indices
from optlearn.compiler.kernels import kernel
from optlearn.compiler.structs import Struct, bind
from optlearn.numerics.normal import change_sd, log_improvement
from optlearn.numerics.paths import NO_EDGE, Network, length_of, measure_to_target, new_network, shortest, trace_path
from optlearn.numerics.scans import fill


class GraphNormal(Belief):
    """Edges are measured one at a time, and then the shortest path is chosen.

    The alternatives are the edges. Their lengths are independent and normal, and are observed with known
    normal noise.

    Parameters
    ----------
    edges : sequence of pairs
        The two nodes of each edge. A node may have any hashable name.
    mean : float or array_like
        The prior mean length. This and the next two are one number, or one per edge.
    variance : float or array_like
        The prior variance of the length.
    noise_variance : float or array_like
        Of one observation.
    source, target : hashable
        Where paths start and end.
    directed : bool, default True
        Whether an edge leads only from its first node to its second.

    Attributes
    ----------
    mean, variance, noise_variance : ndarray
        Read-only, with one entry per edge.

    Notes
    -----
    An edge's knowledge gradient compares the best path through it with the best path that avoids it. It is
    exact on an acyclic graph. Where there are cycles, as in any undirected graph, a length below 0 counts as
    0, and the gradients are accurate as long as that is unlikely.

    Examples
    --------
    >>> roads = [("home", "bridge"), ("bridge", "work"), ("home", "work")]
    >>> belief = ol.GraphNormal(roads, [5, 6, 10], [1, 9, 1], noise_variance=1, source="home", target="work")
    >>> belief.best_path(), ol.next_measurement(belief)
    ([2], 1)
    >>> belief.update(1, 3.0).best_path()
    [0, 1]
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
        """The path with the least expected length.

        Returns
        -------
        list of int
            The indices of its edges, from the source on.

        Examples
        --------
        >>> ol.GraphNormal([("b", "c"), ("a", "b")], 1, 1, 1, source="a", target="c").best_path()
        [1, 0]
        """
        paths = self._choices()
        paths.favourite(self._resumed().posterior)
        return paths.path[paths.first :].tolist()

    def _network(self) -> Network:
        return new_network(*self._graph)

    def _choices(self) -> "Paths":
        return Paths(self._network(), len(self))

    def _mutable(self) -> MutableBelief:
        posterior = unrelated_posterior(self.mean, self.variance, self.noise_variance)
        paths = self._choices()
        detours = _Detours(posterior=posterior, network=paths.network, path=indices(len(self)))
        capabilities = Capabilities(
            gradients=bind(_gradients, detours), draw=bind(draw_apart, posterior), choices=paths
        )
        return MutableBelief(posterior, capabilities, timing=Timing(gradient=1e-7 * len(self)), twin=self._mutable)


class Paths(Choices):
    """A path is chosen, and is worth minus its length. There are too many to number, so the last
    favourite is kept, as number 0."""

    network: Network
    path: Indices
    """From `first` on, the edges of that favourite."""
    first: int = 0

    def __init__(self, network: Network, edges: int) -> None:
        super().__init__(
            network=network,
            path=indices(edges),
            favourite=_shortest_on_average,
            value=_minus_length,
            best_value=_minus_shortest,
        )


@kernel
def _shortest_on_average(self: Paths, posterior: ReadOnly[Posterior]) -> int:
    shortest(self.network, posterior.mean, NO_EDGE)
    self.first = len(self.path) - len(trace_path(self.network, self.path))
    return 0


@kernel
def _minus_length(self: Paths, choice: int, lengths: Vector) -> float:
    """Summed in the same order as in `shortest`, so that the best path loses exactly 0."""
    length = 0.0
    for edge in self.path[self.first :]:
        length += length_of(self.network, lengths, edge)
    return -length


@kernel
def _minus_shortest(self: Paths, lengths: Vector) -> float:
    return -shortest(self.network, lengths, NO_EDGE)


class _Detours(Struct):
    posterior: ReadOnly[Posterior]
    network: Network
    path: Indices


@kernel
def _gradients(self: _Detours, log_gradient: Vector) -> None:
    """First each edge's gap, in place. Off the best path it comes from two sweeps; on it, from one more each."""
    network = self.network
    posterior = self.posterior
    gap = log_gradient
    best = shortest(network, posterior.mean, NO_EDGE)
    measure_to_target(network, posterior.mean)
    fill(gap, math.inf)
    for arc in range(len(network.arcs)):
        tail, head, edge = network.arcs[arc]
        rest = network.distance[tail] + network.to_target[head]
        if rest + network.least < best:  # otherwise it loses however short it becomes
            gap[edge] = min(gap[edge], rest + length_of(network, posterior.mean, edge) - best)
    for edge in trace_path(network, self.path):
        gap[edge] = shortest(network, posterior.mean, edge) - best
    for edge in range(len(gap)):
        sd = change_sd(posterior.variance[edge], posterior.noise_variance[edge])
        log_gradient[edge] = log_improvement(max(gap[edge], 0.0), sd)
