"""What all beliefs share, and the settings that choose a belief for a run."""

import copy
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from optlearn import limits
from optlearn.beliefs.state import State, begin, observe, start_at_random
from optlearn.compiler.arrays import Indices, Matrix, Vector
from optlearn.errors import InputError
from optlearn.spec import Spec

_HISTORY = ("count", "sample_mean", "squares")
_LARGEST = 1e150  # so that squares stay finite


class Belief(ABC):
    """An immutable posterior over the true values of the alternatives."""

    mean: Vector
    variance: Vector
    noise_variance: Vector
    _history: tuple[Vector, ...] = ()

    def __len__(self) -> int:
        return len(self.mean)

    def __repr__(self) -> str:
        with np.printoptions(precision=4, threshold=12):
            return f"{type(self).__name__}(mean={self.mean}, variance={self.variance})"

    def update(self, alternative: int, observation: float) -> Self:
        """The belief after one more observation. This one is left as it is."""
        if not isinstance(alternative, Integral) or not 0 <= alternative < len(self):
            raise InputError(f"should be a whole number from 0 to {len(self) - 1}; got {alternative!r}", "alternative")
        self._check_observation(observation)
        state = self._current()
        observe(state, int(alternative), float(observation))
        posterior = copy.copy(self)
        posterior._history = tuple(getattr(state, name) for name in _HISTORY)
        posterior._adopt(state)
        return posterior

    def _check_observation(self, observation: float) -> None:
        if not isinstance(observation, Real) or not abs(observation) <= _LARGEST:
            raise InputError(f"should be a finite number; got {observation!r}", "observation")

    def _covariance_with(self, alternatives: Indices) -> Matrix:
        """Those rows of the covariance matrix, for beliefs that are jointly normal with known noise."""
        raise InputError(f"needs a normal belief with known noise, which {type(self).__name__} is not", "belief")

    @abstractmethod
    def _state(self) -> State:
        """A state whose `reset` returns to this belief."""

    def _adopt(self, state: State) -> None:
        """Take over the posterior in a state that came from `_current`."""
        self.mean, self.variance = frozen(state.mean), frozen(state.variance)
        self.noise_variance = frozen(state.noise_variance)

    def _current(self) -> State:
        """A state that holds this belief and the observations that led to it."""
        state = self._state()
        begin(state)
        state.mean[:] = self.mean
        state.best = int(np.argmax(self.mean))
        for name, values in zip(_HISTORY, self._history, strict=False):
            getattr(state, name)[:] = values
        state.step = int(state.count.sum())
        state.spent = state.step
        return state


def checked(belief: object) -> Belief:
    if not isinstance(belief, Belief):
        raise InputError(f"should be a belief, such as IndependentNormal; got {belief!r:.60}", "belief")
    return belief


def frozen(values: NDArray[Any]) -> NDArray[Any]:
    values.flags.writeable = False
    return values


def as_floats(name: str, given: ArrayLike) -> NDArray[np.float64]:
    """The input as a float array, copied only if it is something else."""
    try:
        if np.iscomplexobj(given):
            raise TypeError
        return np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("should hold real numbers only, in rows of equal length", name) from None


def as_vector(
    name: str, given: ArrayLike, size: int | None = None, low: float = -math.inf, infinite: bool = False
) -> Vector:
    """One checked value per alternative. If `size` is known, a single number serves all."""
    values = as_floats(name, given)
    if size is not None and values.shape in ((), (1,)):
        values = np.broadcast_to(values, size)
    if values.ndim != 1 or not 1 <= len(values) <= limits.ALTERNATIVES:
        raise InputError(f"should list one number per alternative, from 1 to {limits.ALTERNATIVES:,}", name)
    if size is not None and len(values) != size:
        raise InputError(f"has {len(values)} values for {size} alternatives", name)
    for bad, cause in (
        (np.isnan(values), "should be a number"),
        (values < low, f"should be at least {low:g}"),
        ((np.abs(values) > _LARGEST) & ~(infinite & (values == np.inf)), f"should be finite and within ±{_LARGEST:g}"),
    ):
        if bad.any():
            raise InputError(f"{cause}; got {values[bad][0]:g}", name, int(np.argmax(bad)))
    return frozen(values.copy())


def as_variances(name: str, sd: ArrayLike, size: int, infinite: bool = False) -> Vector:
    """Squares of checked standard deviations."""
    return as_vector(name, as_vector(name, sd, size, 0, infinite) ** 2, size, 0, infinite)


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What a problem reveals before the first measurement."""

    size: int
    prior: Belief | None = None
    noise_variance: Vector | None = None
    coordinates: Matrix | None = None
    binary: bool = False
    """Whether every observation is 0 or 1."""
    sign: float = 1.0
    """−1 if the values are the user's own, negated to make lower ones better."""

    def known_noise(self) -> Vector:
        if self.noise_variance is None:
            raise InputError("this belief needs the noise, which the problem does not give; try normal_gamma")
        return self.noise_variance

    def own_prior(self) -> Belief:
        if self.prior is None:
            raise InputError("the problem has no prior of its own; choose another belief")
        return self.prior


class BeliefModel(Spec):
    """How a policy's belief starts and learns: the `belief` key of a problem or a policy."""

    def state(self, setting: Setting) -> State:
        """A fresh state, cheap to make. Raises InputError if the model does not suit the problem."""
        raise NotImplementedError


class Prior(BeliefModel):
    """The problem's own prior."""

    kind = "prior"
    first_stage: Annotated[int, Field(ge=0)] = 0
    """Alternatives to measure at random before the policy takes over."""

    def state(self, setting: Setting) -> State:
        state = setting.own_prior()._state()
        if self.first_stage:
            start_at_random(state, self.first_stage)
        return state
