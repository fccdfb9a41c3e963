"""A simulator in the user's own file."""

from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from optlearn.beliefs import BELIEFS
from optlearn.beliefs.arguments import LARGEST, as_coordinates, as_variances, as_vector
from optlearn.beliefs.independent.normal_gamma import UnknownVariance
from optlearn.beliefs.models import BeliefModel
from optlearn.common.errors import InputError
from optlearn.common.spec import OneOrMany
from optlearn.compiler.arrays import Foreign, Matrix, ReadOnly, Vector
from optlearn.compiler.callbacks import Callback
from optlearn.compiler.kernels import kernel
from optlearn.data.code import Plugin, UnusableAnswer, UserCode
from optlearn.data.generator import numpy_generator
from optlearn.numerics.streams import OBSERVATION, TRUTH, Stream, new_stream, restart
from optlearn.problems.base import Instance, Problem
from optlearn.problems.normal import Deviations, Size
from optlearn.problems.world import World

_OFFERED = {"alternative": "self.asked", "point": "self.points[self.asked]", "rng": "self.own"}
"""Each argument that a function may ask for, and where compiled code finds it."""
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
        if self.plugin.compiled:
            world = _CustomWorld(self.plugin, self._points, ask=self.plugin.kernel(_CustomWorld, _OFFERED))
        else:
            world = _InPython(self.plugin, self._points)
        world.truth[:] = self._estimated_truth(world) if self.truth is None else self.truth
        return world

    def _estimated_truth(self, world: "_CustomWorld") -> Vector:
        """It does not depend on the study's seed, and each process works it out once."""
        settings = self.settings()
        deciding = [settings[name] for name in ("file", "function", "parameters", "coordinates", "truth_replications")]
        key = repr([*deciding, len(world.truth)])
        if key not in _truths:
            world.own.purpose = TRUTH
            try:
                _average(world, self.truth_replications)
            except Exception as error:
                place = f"in replication {world.own.seed} of the estimate of the true values"
                raise InputError(f"{place}, {world.explain(error)}") from None
            world.own.purpose = OBSERVATION
            _truths[key] = world.truth.copy()
        return _truths[key]


class _CustomWorld(World):
    points: ReadOnly[Matrix]
    values: Vector
    """The function's parameters."""
    own: Stream
    """The randomness of one observation, whose word is its seed."""
    asked: int = 0
    ask: Callable[[], float]
    asking: bool = False
    """True from a call until its answer is accepted."""

    def __init__(self, plugin: Plugin, points: Matrix, **fields: Any) -> None:
        own = new_stream(OBSERVATION)
        super().__init__(
            np.zeros(len(points)), points=points, values=plugin.values, own=own, observe=_observe, **fields
        )
        self._plugin = plugin

    def explain(self, error: Exception) -> str | None:
        if not self.asking:
            return None
        return f"{self._plugin} failed on alternative {self.asked}: {self._plugin.explain(error)}"


class _InPython(_CustomWorld):
    callback: Foreign[Callable[[], float]]

    def __init__(self, plugin: Plugin, points: Matrix) -> None:
        super().__init__(plugin, points, ask=_call_back, callback=Callback(self._call))
        self._wanted = plugin.wanted(list(_OFFERED))

    def _call(self) -> float:
        arguments = {"alternative": self.asked, "point": self.points[self.asked].copy()}
        if "rng" in self._wanted:
            arguments["rng"] = numpy_generator(self.own)
        return self._plugin.call(Real, {name: arguments[name] for name in self._wanted})[0]


@kernel
def _call_back(world: _InPython) -> float:
    return world.callback()


@kernel
def _observe(world: _CustomWorld, alternative: int, word: int) -> float:
    restart(world.own, 0)
    world.own.seed = word
    world.asked = alternative
    world.asking = True
    observation = world.ask()
    if not abs(observation) < LARGEST:
        raise UnusableAnswer
    world.asking = False
    return observation


@kernel
def _average(world: _CustomWorld, replications: int) -> None:
    for replication in range(replications):
        for x in range(len(world.truth)):
            observation = world.observe(x, replication)
            world.truth[x] += (observation - world.truth[x]) / (replication + 1)
