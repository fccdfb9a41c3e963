"""A policy in the user's own file."""

import math
from collections.abc import Callable
from functools import lru_cache
from numbers import Integral
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from optlearn.beliefs.state import State
from optlearn.compiler.arrays import Vector
from optlearn.compiler.kernels import kernel
from optlearn.compiler.structs import Callback
from optlearn.data.code import UserCode
from optlearn.data.generator import numpy_generator
from optlearn.numerics.scans import fill
from optlearn.policies.base import Policy
from optlearn.policies.chooser import FAILED, Chooser

_ARRAYS = ("mean", "variance", "noise_variance", "count", "sample_mean", "cost")
_OFFERED = {name: f"readonly(state.{name})" for name in _ARRAYS} | {
    "step": "state.step",
    "remaining": "state.horizon - state.step",
    "memory": "self.score",
    "rng": "state.random",
}


class CustomPolicy(UserCode, Policy):
    """Your own function, which returns the index of the alternative to measure. It names the arguments that
    it needs among mean, variance, noise_variance, count, sample_mean, cost, step, remaining, memory and rng."""

    kind = "custom"
    on_graphs = True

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

    def seconds_per_decision(self, state: State) -> float:
        return 1e-8 * len(state.mean) + 2e-5 * (not self.plugin.compiled)

    def chooser(self, state: State) -> Chooser:
        plugin, size = self.plugin, len(state.mean)
        chooser = _Custom(state, _checked, start=_forget, values=np.array([*self.parameters.values()], dtype=float))
        if plugin.compiled:
            chooser.ask, bare = plugin.kernels(
                "self: Custom, state: State", _OFFERED, {"Custom": _Custom, "State": State}
            )
        else:
            chooser.ask, bare = Callback(self._in_python(chooser, state), float, _Custom, State), None

        def explain() -> str:
            failure = plugin.explain(bare, chooser, state) if math.isnan(chooser.answer) else ""
            return f"{plugin} failed at step {state.step}: " + (
                failure or f"it chose {chooser.answer:g}, but the alternatives are 0 to {size - 1}"
            )

        chooser.explain_with(explain)
        return chooser

    def _in_python(self, chooser: Chooser, state: State) -> Callable[..., float]:
        plugin, wanted = self.plugin, self.plugin.wanted(list(_OFFERED))
        given: dict[str, Any] = {name: getattr(state, name).view() for name in _ARRAYS}
        for view in given.values():
            view.flags.writeable = False
        given["memory"] = chooser.score
        generator = lru_cache(maxsize=1)(lambda replication: numpy_generator(state.random))

        def ask(*_: int) -> float:
            given["step"], given["remaining"] = state.step, state.horizon - state.step
            if "rng" in wanted:
                given["rng"] = generator(state.random.replication)
            return plugin.call(Integral, {name: given[name] for name in wanted})

        return ask


class _Custom(Chooser):
    values: Vector
    answer: float
    ask: Callable[["_Custom", State], float]


@kernel
def _forget(self: _Custom, state: State) -> None:
    fill(self.score, 0.0)


@kernel
def _checked(self: _Custom, state: State) -> int:
    self.answer = self.ask(self, state)
    return int(self.answer) if 0 <= self.answer < len(state.mean) and self.answer % 1 == 0 else FAILED
