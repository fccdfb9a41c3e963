"""A policy in the user's own file."""

from collections.abc import Callable
from functools import lru_cache
from numbers import Integral
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from optlearn.beliefs.arguments import frozen
from optlearn.compiler.arrays import Vector
from optlearn.compiler.foreign import Callback
from optlearn.compiler.kernels import kernel
from optlearn.compiler.layout import Foreign
from optlearn.data.code import Plugin, UnusableAnswer, UserCode
from optlearn.data.generator import numpy_generator
from optlearn.numerics.scans import fill
from optlearn.policies.base import AnyChoicePolicy
from optlearn.policies.chooser import Chooser
from optlearn.policies.situation import Situation

_OFFERED = {
    "mean": "self.posterior.mean",
    "variance": "self.posterior.variance",
    "noise_variance": "self.posterior.noise_variance",
    "count": "self.history.count",
    "sample_mean": "self.history.sample_mean",
    "cost": "self.budget.cost",
    "step": "self.history.step",
    "remaining": "self.budget.horizon - self.history.step",
    "memory": "self.score",
    "rng": "self.random",
}
"""Each argument that a function may ask for, and where compiled code finds it."""


class CustomPolicy(UserCode, AnyChoicePolicy):
    """Your own function, which returns the index of the alternative to measure. It names the arguments that
    it needs among mean, variance, noise_variance, count, sample_mean, cost, step, remaining, memory and rng."""

    kind = "custom"

    @model_validator(mode="after")
    def _can_be_called(self) -> Self:
        self.plugin.wanted(list(_OFFERED))
        return self

    def tunable(self) -> list[str]:
        return [name for name in self.plugin.arguments if name not in _OFFERED]

    def is_whole(self, name: str) -> bool:
        return False

    def with_values(self, values: dict[str, float]) -> Self:
        return self.replace(tune={}, parameters=self.parameters | values)

    def seconds_per_decision(self, situation: Situation) -> float:
        interpreter = 0.0 if self.plugin.compiled else 2e-5
        return 1e-8 * situation.size + interpreter

    def chooser(self, situation: Situation) -> Chooser:
        if self.plugin.compiled:
            return _Custom(situation, self.plugin, ask=self.plugin.kernel(_Custom, _OFFERED))
        return _InPython(situation, self.plugin)


class _Custom(Chooser):
    values: Vector
    """The function's parameters."""
    ask: Callable[[], float]
    asking: bool = False
    """True from a call until its answer is accepted."""
    answer: float = np.nan

    def __init__(self, situation: Situation, plugin: Plugin, **fields: Any) -> None:
        super().__init__(situation, _checked, start=_forget, values=plugin.values, **fields)
        self._plugin = plugin

    def explain(self, error: Exception) -> str | None:
        if not self.asking:
            return None
        if np.isnan(self.answer):
            failure = self._plugin.explain(error)
        else:
            failure = f"it chose {self.answer:g}, but the alternatives are 0 to {len(self.score) - 1}"
        return f"{self._plugin} failed at step {self.history.step}: {failure}"


class _InPython(_Custom):
    callback: Foreign[Callable[[], float]]

    def __init__(self, situation: Situation, plugin: Plugin) -> None:
        super().__init__(situation, plugin, ask=_call_back, callback=Callback(self._call))
        self._wanted = plugin.wanted(list(_OFFERED))
        self._generator = lru_cache(maxsize=1)(lambda replication: numpy_generator(self.random))
        shown = {
            "mean": self.posterior.mean,
            "variance": self.posterior.variance,
            "noise_variance": self.posterior.noise_variance,
            "count": self.history.count,
            "sample_mean": self.history.sample_mean,
            "cost": self.budget.cost,
        }
        self._arguments: dict[str, object] = {name: frozen(array.view()) for name, array in shown.items()}
        self._arguments["memory"] = self.score

    def _call(self) -> float:
        self._arguments["step"] = self.history.step
        self._arguments["remaining"] = self.budget.horizon - self.history.step
        if "rng" in self._wanted:
            self._arguments["rng"] = self._generator(self.random.replication)
        return self._plugin.call(Integral, {name: self._arguments[name] for name in self._wanted})


@kernel
def _call_back(self: _InPython) -> float:
    return self.callback()


@kernel
def _forget(self: _Custom) -> None:
    fill(self.score, 0.0)


@kernel
def _checked(self: _Custom) -> int:
    self.asking = True
    self.answer = np.nan
    self.answer = self.ask()
    if not (0 <= self.answer < len(self.score) and self.answer % 1 == 0):
        raise UnusableAnswer
    self.asking = False
    return int(self.answer)
