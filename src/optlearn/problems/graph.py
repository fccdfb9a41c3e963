"""Measure single edges, then choose a path. A path's value is minus its length."""

from functools import partial
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from optlearn.beliefs.base import as_variances
from optlearn.beliefs.graph import GraphNormal
from optlearn.beliefs.state import State
from optlearn.compiler.arrays import Indices, Vector, indices
from optlearn.compiler.kernels import kernel
from optlearn.data.code import FromFile
from optlearn.data.table import read_table
from optlearn.errors import InputError
from optlearn.numerics.paths import NO_EDGE, Network, length_of, shortest, trace_path
from optlearn.numerics.streams import fill_normals
from optlearn.problems.base import Instance, Problem
from optlearn.problems.normal import Deviations, family_uniforms
from optlearn.problems.world import World
from optlearn.spec import NonNegative, Seed


class _Roads(World):
    centre: Vector
    spread: Vector
    network: Network
    path: Indices


@kernel
def _draw(world: _Roads) -> float:
    fill_normals(world.random, world.truth)
    for edge in range(len(world.truth)):
        world.truth[edge] = world.centre[edge] + world.spread[edge] * world.truth[edge]
    return -shortest(world.network, world.truth, NO_EDGE)


@kernel
def _minus_length(world: _Roads, state: State, choice: int) -> float:
    """Summed in the same order as in `shortest`, so that the best path loses exactly 0."""
    shortest(world.network, state.mean, NO_EDGE)
    length = 0.0
    for edge in trace_path(world.network, world.path):
        length += length_of(world.network, world.truth, edge)
    return -length


def _world(prior: GraphNormal) -> World:
    parts = {
        "centre": prior.mean,
        "spread": np.sqrt(prior.variance),
        "network": prior._network(),
        "path": indices(len(prior)),
    }
    return _Roads(prior.mean, prior.noise_variance, draw=_draw, worth=_minus_length, **parts)


class _OnGraph(Problem):
    objective: Literal["offline"] = "offline"

    def _instances(self, prior: GraphNormal) -> list[Instance]:
        return [Instance.with_prior(prior, partial(_world, prior), paths=True)]


class Graph(FromFile, _OnGraph):
    """Your own graph. Each replication draws the edges' lengths from the normal prior that the policies
    start with. If there are cycles, a length below 0 counts as 0."""

    kind = "graph"
    edges: list[tuple[str, str, float, NonNegative]] | None = None
    """Rows of from, to, mean length and SD."""
    file: str | None = None
    """Instead of `edges`, a table with the columns from, to, mean and sd."""
    source: str
    """Where paths start."""
    target: str
    """Where paths end."""
    directed: bool = True
    """Whether an edge leads one way only."""
    noise_sd: Deviations
    """One number, or one per edge."""

    def build(self) -> list[Instance]:
        if bool(self.edges) == bool(self.file):
            raise InputError("give either edges or a file")
        if self.file:
            table = read_table(self.file, ["from", "to", "mean", "sd"])
            tails, heads = table.texts("from"), table.texts("to")
            mean, sd = table.numbers("mean", required=True), table.numbers("sd", required=True)
            for column, bad, cause in (
                ("from", tails == "", "is empty"),
                ("to", heads == "", "is empty"),
                ("sd", sd < 0, "is negative"),
            ):
                if bad.any():
                    raise table.error(int(bad.argmax()), column, cause)
        else:
            tails, heads, mean, sd = map(np.array, zip(*self.edges or [], strict=True))
        edges, size = list(zip(tails.tolist(), heads.tolist(), strict=True)), max(len(mean), 1)
        variance, noise = as_variances("sd", sd, size), as_variances("noise_sd", self.noise_sd, size)
        return self._instances(
            GraphNormal(edges, mean, variance, noise, source=self.source, target=self.target, directed=self.directed)
        )


class LayeredGraph(_OnGraph):
    """A source, layers of nodes, and a target, with an edge from each node to every node of the next layer.
    Prior mean lengths are uniform on [9, 11]."""

    kind = "layered_graph"
    layers: Annotated[int, Field(ge=1, le=100)] = 4
    """Between the source and the target."""
    width: Annotated[int, Field(ge=1, le=100)] = 5
    """Nodes in each layer."""
    sd: NonNegative = 1.0
    """The prior SD of each length."""
    noise_sd: NonNegative = 1.0
    """Of an observation."""
    family_seed: Seed = 0
    """Decides the prior means."""

    def build(self) -> list[Instance]:
        layers = [
            ["source"],
            *([f"{layer}.{node}" for node in range(self.width)] for layer in range(self.layers)),
            ["target"],
        ]
        edges = [(tail, head) for here, there in pairwise(layers) for tail in here for head in there]
        mean = 9 + 2 * family_uniforms(self.family_seed, 0, len(edges))
        variance, noise = as_variances("sd", self.sd, 1), as_variances("noise_sd", self.noise_sd, 1)
        return self._instances(GraphNormal(edges, mean, variance, noise, source="source", target="target"))
