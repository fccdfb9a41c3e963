"""A simulator in the user's own file."""

import math
from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from optlearn.beliefs import BELIEFS
from optlearn.beliefs.base import BeliefModel, as_variances, as_vector
from optlearn.beliefs.correlated import as_coordinates
from optlearn.beliefs.normal_gamma import UnknownVariance
from optlearn.compiler.arrays import Matrix, Vector
from optlearn.compiler.kernels import kernel
from optlearn.compiler.structs import Callback
from optlearn.data.code import UserCode
from optlearn.data.generator import numpy_generator
from optlearn.errors import InputError
from optlearn.numerics.streams import OBSERVATION, TRUTH, Stream, new_stream, restart
from optlearn.problems.base import Instance, Problem
from optlearn.problems.normal import Deviations, Size
from optlearn.problems.world import World
from optlearn.spec import OneOrMany

_OFFERED = {"alternative": "alternative", "point": "readonly(self.points[alternative])", "rng": "self.own"}
_truths: dict[str, Vector] = {}


class CustomProblem(UserCode, Problem):
    """Your own simulator, which returns one observation. It names the arguments that it needs among
    alternative (an index), point (that row of `coordinates`) and rng. By default the noise is learnt."""

    kind = "custom"
    alternatives: Size | None = None
    """Their number, if neither `coordinates` nor `truth` shows it."""
    coordinates: list[Annotated[list[float], OneOrMany()]] | None = None
    """A number or a row for each alternative."""
    truth: list[float] | None = None
    """The true values. By default they are estimated, and the intervals leave out that error."""
    truth_replications: Annotated[int, Field(ge=1, le=10**9)] = 10_000
    """Runs of each alternative, on common random numbers, for that estimate."""
    noise_sd: Deviations | None = None
    """For beliefs that take the noise as known."""
    belief: Annotated[BeliefModel, BELIEFS] = UnknownVariance()

    @property
    def seconds_per_observation(self) -> float:
        return 2e-6 if self.plugin.compiled else 1e-4

    @cached_property
    def _points(self) -> Matrix:
        size = self.alternatives or len(self.coordinates or self.truth or [])
        points = as_coordinates(self.coordinates) if self.coordinates else np.arange(float(size))[:, None]
        if size == 0 or len(points) != size:
            raise InputError("give the number of alternatives, or coordinates for each of them")
        return points

    def build(self) -> list[Instance]:
        self.plugin.wanted(list(_OFFERED))
        size = len(self._points)
        if self.truth is not None:
            as_vector("truth", self.truth, size)
        noise = None if self.noise_sd is None else as_variances("noise_sd", self.noise_sd, size)
        return [Instance(size=size, noise_variance=noise, coordinates=self._points, world=self._world)]

    def _world(self) -> World:
        plugin, values = self.plugin, np.array([*self.parameters.values()], dtype=float)
        world = _Custom(
            np.zeros(len(self._points)),
            points=self._points,
            values=values,
            own=new_stream(OBSERVATION),
            observe=_observe,
        )
        if plugin.compiled:
            world.ask, bare = plugin.kernels("self: Custom, alternative: int", _OFFERED, {"Custom": _Custom})
        else:
            world.ask, bare = Callback(self._in_python(world), float, _Custom, int), None

        def explain() -> str:
            world.own.position = 0
            failure = plugin.explain(bare, world, world.asked) or "it did not return a finite number"
            return f"{plugin} failed on alternative {world.asked}: {failure}"

        world.explain_with(explain)
        world.truth[:] = self._estimated_truth(world) if self.truth is None else self.truth
        return world

    def _in_python(self, world: "_Custom") -> Callable[..., float]:
        wanted = self.plugin.wanted(list(_OFFERED))

        def ask(_: int, alternative: int) -> float:
            given: dict[str, Any] = {"alternative": alternative, "point": self._points[alternative].copy()}
            given["rng"] = numpy_generator(world.own) if "rng" in wanted else None
            return self.plugin.call(Real, {name: given[name] for name in wanted})

        return ask

    def _estimated_truth(self, world: "_Custom") -> Vector:
        """It does not depend on the study's seed, and each process works it out once."""
        settings = self.settings()
        key = repr(
            [settings[name] for name in ("file", "function", "parameters", "coordinates", "truth_replications")]
            + [len(world.truth)]
        )
        if key not in _truths:
            world.own.purpose = TRUTH
            done = _average(world, self.truth_replications)
            if done < self.truth_replications:
                raise InputError(f"in replication {done} of the estimate of the true values, {world.explain()}")
            world.own.purpose, _truths[key] = OBSERVATION, world.truth.copy()
        return _truths[key]


class _Custom(World):
    points: Matrix
    values: Vector
    own: Stream
    """The randomness of one observation, keyed by its word."""
    asked: int
    ask: Callable[["_Custom", int], float]


@kernel
def _observe(world: _Custom, alternative: int, word: int) -> float:
    restart(world.own, 0)
    world.own.seed, world.asked = word, alternative
    observation = world.ask(world, alternative)
    return observation if abs(observation) < 1e150 else math.nan


@kernel
def _average(world: _Custom, replications: int) -> int:
    for replication in range(replications):
        for x in range(len(world.truth)):
            observation = world.observe(world, x, replication)
            if math.isnan(observation):
                return replication
            world.truth[x] += (observation - world.truth[x]) / (replication + 1)
    return replications
