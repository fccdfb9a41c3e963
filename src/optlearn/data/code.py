"""Functions in users' Python files. A function asks for what it needs by the names of its arguments."""

import importlib
import inspect
import math
import re
import sys
import traceback
import types
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from numbers import Integral, Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, cast

import numpy as np
from pydantic import BeforeValidator, field_validator

from optlearn.common.code_hashes import short_hash
from optlearn.common.errors import InputError, unknown
from optlearn.common.files import read_bytes
from optlearn.common.spec import Spec
from optlearn.compiler.kernels import Kernel
from optlearn.data import generator
from optlearn.data.imports import code_hash, data_hash, is_users
from optlearn.numerics.streams import Stream

_BOILERPLATE = re.compile(r"Failed in nopython mode pipeline \(.*?\)|\x1b\[\d*m")
_NOT_FINITE = "it did not return a finite number"


class UnusableAnswer(Exception):
    """Raised in compiled code when what a user's function returned cannot be used."""


class FromFile(Spec):
    """Settings that name a file. Results depend on what it holds, and not on where it is."""

    def settings(self) -> dict[str, Any]:
        file = getattr(self, "file", None)
        return super().settings() | {"file": file and self._hash_of(Path(file))}

    def _hash_of(self, file: Path) -> str:
        return data_hash(file)


_packages: set[str] = set()
"""The modules of the packages that came with the last file loaded."""


@cache
def _scratch() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="optlearn-")


@cache
def _load(path: Path, digest: str) -> types.ModuleType:
    """Another file may have helpers of the same names. Packages stay until then, as they may import more later."""
    import numba  # only here, as it is slow to load

    while _packages:
        sys.modules.pop(_packages.pop(), None)
    module = types.ModuleType(f"optlearn_plugin_{digest}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    known = set(sys.modules)
    writes = sys.dont_write_bytecode
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(path.parent))
    usual_cache = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(Path(_scratch().name, digest))  # `cache=True` would miss edits to what it imports
    try:
        exec(compile(read_bytes(path), str(path), "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        raise InputError(describe(error, path), "file") from None
    finally:
        sys.path.remove(str(path.parent))
        sys.dont_write_bytecode = writes
        numba.config.CACHE_DIR = usual_cache
        for name in set(sys.modules) - known:
            file = getattr(sys.modules[name], "__file__", None) or ""
            if Path(file).parent == path.parent:
                del sys.modules[name]
        _packages.update(name for name in set(sys.modules) - known if _is_beside(name, path))
    return module


def _is_compiled(function: object) -> bool:
    from numba.extending import is_jitted

    return is_jitted(function)


def _is_beside(module: str, path: Path) -> bool:
    package = path.with_name(module.partition(".")[0])
    places = vars(sys.modules.get(package.name, sys)).get("__path__", [])
    return str(package) in list(places) and is_users(str(package))


def describe(error: BaseException, path: Path) -> str:
    """The exception in one line, with the last line of the user's file that it passed through."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    line = error.lineno if isinstance(error, SyntaxError) else next(reversed(lines), None)
    text = error.msg if isinstance(error, SyntaxError) else " ".join(_BOILERPLATE.sub("", str(error)).split())[:300]
    if isinstance(error, ModuleNotFoundError) and path.with_name(f"{error.name}.py").is_file():
        text += "; import a module beside the file at its top, not inside a function"
    place = f"{path}, line {line}" if line else path
    return f"{place}: {type(error).__name__}: {text}"


def _number(given: object) -> Real:
    if not isinstance(given, Real):
        raise InputError(f"should be a number; got {given!r:.60}")
    return given


class UserCode(FromFile):
    file: str
    """A Python file, from the folder of the study that names it. Loading the study runs it."""
    function: str
    """The name of a function in it: plain Python, or compiled with `numba.njit`."""
    parameters: dict[str, Annotated[int | float, BeforeValidator(_number)]] = {}
    """Numbers to pass to it by name."""
    reads: list[str] = []
    """Files or folders that the code reads, so that jobs rerun when they change. Its imports need no listing."""

    @field_validator("reads")
    @classmethod
    def _exist(cls, names: list[str]) -> list[str]:
        for place, name in enumerate(names):
            if not Path(name).exists():
                raise InputError(f"there is no file or folder {name}", place)
        return names

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"reads": [data_hash(Path(name)) for name in self.reads]}

    def _hash_of(self, file: Path) -> str:
        return code_hash(self.plugin.path)  # once it has run, since it may add to sys.path

    @cached_property
    def plugin(self) -> "Plugin":
        return self.plugin_for(self.function, self.parameters)

    def plugin_for(self, function: str, parameters: Mapping[str, float]) -> "Plugin":
        return Plugin(Path(self.file).absolute(), function, parameters, [*map(Path, self.reads)])


class Plugin:
    def __init__(self, path: Path, name: str, parameters: Mapping[str, float], reads: Sequence[Path]) -> None:
        self.path = path
        self.name = name
        self.parameters = parameters
        importlib.invalidate_caches()
        module = _load(path, short_hash(code_hash(path) + "".join(map(data_hash, reads))))
        functions = [key for key, value in vars(module).items() if inspect.isfunction(value) or _is_compiled(value)]
        if not callable(getattr(module, name, None)):
            raise InputError(f"{path}: {unknown('function', name, functions)}", "function")
        self.function: Callable[..., object] = getattr(module, name)
        self.compiled = _is_compiled(self.function)
        self.arguments = inspect.signature(getattr(self.function, "py_func", self.function)).parameters
        self.values = np.array([*parameters.values()], dtype=float)
        self._failure = _NOT_FINITE

    def __str__(self) -> str:
        return f"{self.name} in {self.path}"

    def wanted(self, offered: Sequence[str]) -> list[str]:
        """The offered names that the function takes. Raises InputError if it needs anything else."""
        for name in self.parameters:
            if name not in self.arguments or name in offered:
                own = [argument for argument in self.arguments if argument not in offered]
                raise InputError(f"{self}: {unknown('parameter', name, own)}", "parameters", name)
        for name, argument in self.arguments.items():
            if argument.default is argument.empty and name not in (*offered, *self.parameters):
                raise InputError(f"{self}: {unknown('argument', name, offered)}", "function")
        return [name for name in self.arguments if name in offered]

    def call(self, returns: type, arguments: Mapping[str, object], most: int = 1) -> list[float]:
        """What a plain Python function returns: a number, or a list of up to `most`.

        If it fails, that is one NaN, and the reason is kept for `explain`.
        """
        self._failure = _NOT_FINITE
        try:
            result = self.function(**arguments, **self.parameters)
            items = list(np.ravel(result)) if isinstance(result, list | tuple | np.ndarray) else [result]
            if 1 <= len(items) <= most and all(isinstance(item, returns | np.bool_) for item in items):
                return [float(cast(float, item)) for item in items]
            expected = "an index" if returns is Integral else "a number"
            if most > 1:
                expected = f"a list of 1 to {most} indices"
            self._failure = f"it returned {result!r:.60} in place of {expected}"
        except BaseException as error:  # nothing may be raised through a callback
            self._failure = describe(error, self.path)
        return [math.nan]

    def explain(self, error: Exception) -> str:
        """Why the last call failed, given the exception that came out of the compiled loop."""
        return self._failure if isinstance(error, UnusableAnswer) else describe(error, self.path)

    def kernel(self, holder: type, expressions: Mapping[str, str]) -> Kernel:
        """The call as a method of `holder`, whose field `values` has the parameters.

        `expressions` give the offered arguments, in terms of `self`.
        """
        arguments = [f"{name}={expressions[name]}" for name in self.wanted(list(expressions))]
        for place, (name, value) in enumerate(self.parameters.items()):
            arguments.append(f"{name}={type(value).__name__}(self.values[{place}])")
        call = _compile(self.function, holder, ", ".join(arguments))
        try:
            _ = call.address
        except Exception as error:
            hint = " Here `rng` draws one number at a time." if "Stream" in str(error) else ""
            raise InputError(f"{self} does not compile.{hint} {describe(error, self.path)}") from None
        return call


@cache
def _compile(function: Callable[..., object], holder: type, arguments: str) -> Kernel:
    from optlearn.compiler.users import UsersKernel, give_methods

    give_methods(Stream, generator.METHODS)
    scope: dict[str, Any] = {"__name__": "optlearn_plugin", "function": function, "Holder": holder}
    exec(f"def call(self: Holder) -> float:\n    return 1.0 * function({arguments})", scope)
    return UsersKernel(scope["call"])
