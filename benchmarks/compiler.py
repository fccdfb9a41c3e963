"""What each of our overrides of numba saves a first call, which has to compile."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from inspect import signature
from typing import Any

import numpy as np

from benchmarks.measuring import Ratio, apart

_REPEATS = 12  # some of the savings are smaller than the spread of single runs
_INSTEAD = {
    "library": "numba's own code library",
    "intrinsics": "`intrinsic` under `overload`",
    "passes": "all of numba's passes, and no signatures remembered",
}


def compiler() -> Iterator[Ratio]:
    seconds = {way: np.zeros(_REPEATS) for way in ("ours", *_INSTEAD)}
    for repeat in range(_REPEATS):
        for way, times in seconds.items():
            times[repeat] = apart(way, first_call, way).seconds
    for way, name in _INSTEAD.items():
        yield Ratio("compiling independent and correlated KG", seconds["ours"], name, seconds[way])


def first_call(way: str) -> float:
    import optlearn as ol

    started = time.process_time()
    from optlearn.compiler._backend import overrides

    changes = {"library": {"_Translation": overrides.JITCodeLibrary}, "intrinsics": {"implements": _by_overload}}
    state = overrides.compiler.StateDict(flags=overrides.compiler.Flags(), func_ir=None)
    usual = [one for one, _ in overrides.compiler.DefaultPassBuilder.define_nopython_pipeline(state).passes]
    usual[usual.index(overrides.typed_passes.NopythonTypeInference)] = overrides._InferTypes
    changes["passes"] = {"_PASSES": usual, "_signatures_remembered": nullcontext}
    vars(overrides).update(changes.get(way, {}))
    with tempfile.TemporaryDirectory() as os.environ["OPTLEARN_CACHE"]:
        ol.simulate({"type": "normal", "alternatives": 9, "mean": 0, "sd": 1, "noise_sd": 1, "budget": 9}, "kg", 2)
        ol.simulate({"type": "gaussian_process", "levels": 9, "length_scale": 0.2, "noise_sd": 1, "budget": 9}, "kg", 2)
    return time.process_time() - started


def _by_overload(declaration: Callable[..., object]) -> Callable[[Callable[..., Any]], None]:
    from numba.extending import intrinsic, overload

    def register(definition: Callable[..., Any]) -> None:
        names = ", ".join(signature(declaration).parameters)
        scope = {"instruction": intrinsic(definition)}
        exec(f"def call({names}): return instruction({names})\ndef choose({names}): return call", scope)
        overload(declaration, jit_options={"forceinline": True})(scope["choose"])

    return register
