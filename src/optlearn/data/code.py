"""Functions in users' Python files. A function asks for what it needs by the names of its arguments."""

import hashlib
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
from typing import Annotated, Any, cast

import numba
import numpy as np
from numba.extending import is_jitted
from pydantic import BeforeValidator

from optlearn.compiler.kernels import Kernel
from optlearn.data import generator  # noqa: F401  (gives compiled code its `rng` methods)
from optlearn.errors import InputError, unknown
from optlearn.files import read_bytes
from optlearn.spec import Spec

_IMPORT = re.compile(rb"^[ \t]*(?:from[ \t]+(\w+)|import[ \t]+([\w, ]+))", re.MULTILINE)
_BOILERPLATE = re.compile(r"Failed in nopython mode pipeline \(.*?\)|\x1b\[\d*m")
_VECTOR = numba.float64[::1]


class FromFile(Spec):
    """Settings that name a file. Results depend on what it holds, and not on where it is."""

    def settings(self) -> dict[str, Any]:
        file = getattr(self, "file", None)
        return super().settings() | {"file": file and file_hash(Path(file))}


def file_hash(path: Path) -> str:
    """For Python files, it takes in the modules beside them that they import."""
    digest, waiting, seen = hashlib.sha256(), [path], {path}
    while waiting:
        data = read_bytes(waiting.pop())
        digest.update(data)
        names = re.findall(rb"\w+", b" ".join(map(b" ".join, _IMPORT.findall(data)))) if path.suffix == ".py" else []
        for sibling in (path.with_name(f"{name.decode()}.py") for name in names):
            if sibling.is_file() and sibling not in seen:
                seen.add(sibling)
                waiting.append(sibling)
    return digest.hexdigest()[:16]


@cache
def _load(path: Path, digest: str) -> types.ModuleType:
    module = types.ModuleType(f"optlearn_plugin_{digest}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    known, writes, sys.dont_write_bytecode = set(sys.modules), sys.dont_write_bytecode, True
    sys.path.insert(0, str(path.parent))
    try:
        exec(compile(read_bytes(path), str(path), "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        raise InputError(describe(error, path), "file") from None
    finally:
        sys.path.remove(str(path.parent))
        sys.dont_write_bytecode = writes
        for name in set(sys.modules) - known:  # another plug-in may have a helper of the same name
            if Path(getattr(sys.modules[name], "__file__", None) or "/").parent == path.parent:
                del sys.modules[name]
    return module


def describe(error: BaseException, path: Path) -> str:
    """The exception in one line, with the last line of the user's file that it passed through."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    line = error.lineno if isinstance(error, SyntaxError) else next(reversed(lines), None)
    text = error.msg if isinstance(error, SyntaxError) else " ".join(_BOILERPLATE.sub("", str(error)).split())[:300]
    if isinstance(error, ModuleNotFoundError) and path.with_name(f"{error.name}.py").is_file():
        text += "; import a module beside the file at its top, not inside a function"
    return f"{path}{f', line {line}' if line else ''}: {type(error).__name__}: {text}"


def _number(given: Any) -> Any:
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

    @cached_property
    def plugin(self) -> "Plugin":
        return Plugin(Path(self.file).absolute(), self.function, self.parameters)


class Plugin:
    def __init__(self, path: Path, name: str, parameters: Mapping[str, float]) -> None:
        self.path, self.name, self.parameters = path, name, parameters
        module = _load(path, file_hash(path))
        functions = [key for key, value in vars(module).items() if inspect.isfunction(value) or is_jitted(value)]
        if not callable(getattr(module, name, None)):
            raise InputError(f"{path}: {unknown('function', name, functions)}", "function")
        self.function: Callable[..., Any] = getattr(module, name)
        self.compiled = is_jitted(self.function)
        self.arguments = inspect.signature(getattr(self.function, "py_func", self.function)).parameters
        self._failure = ""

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

    def call(self, returns: type, arguments: Mapping[str, Any]) -> float:
        """The result of a plain Python function; or NaN, with the reason kept for `explain`."""
        self._failure = ""
        try:
            result: Any = self.function(**arguments, **self.parameters)
            if isinstance(result, np.ndarray) and result.size == 1:
                result = result.item()
            if isinstance(result, returns | np.bool_):
                return float(cast(float, result))
            self._failure = (
                f"it returned {result!r:.60} in place of {'an index' if returns is Integral else 'a number'}"
            )
        except BaseException as error:  # nothing may be raised into the compiled loop
            self._failure = describe(error, self.path)
        return math.nan

    def explain(self, bare: Kernel | None, *arguments: Any) -> str:
        """Why the last call gave NaN. Compiled code keeps no exception, so it is called again."""
        if bare is not None:
            try:
                bare(*arguments)
            except Exception as error:
                return describe(error, self.path)
        return self._failure

    def kernels(self, head: str, expressions: Mapping[str, str], names: Mapping[str, Any]) -> tuple[Kernel, Kernel]:
        """The call as a kernel that gives NaN on an exception, and as one that raises it.

        `head` is the kernel's argument list, whose `self.values` holds the parameters. `expressions`
        give the offered arguments.
        """
        pairs = [(name, expressions[name]) for name in self.wanted(list(expressions))]
        pairs += [
            (name, f"{type(value).__name__}(self.values[{k}])")
            for k, (name, value) in enumerate(self.parameters.items())
        ]
        call = f"function({', '.join(f'{name}={expression}' for name, expression in pairs)})"
        guarded, bare = _compile(self.function, head, call, tuple(names.items()))
        try:
            _ = guarded.address
        except Exception as error:
            hint = " Here `rng` draws one number at a time." * ("Stream" in str(error))
            raise InputError(f"{self} does not compile.{hint} {describe(error, self.path)}") from None
        return guarded, bare


@cache
def _compile(function: Any, head: str, call: str, names: tuple[tuple[str, Any], ...]) -> tuple[Kernel, Kernel]:
    readonly = numba.njit(_VECTOR.copy(readonly=True)(_VECTOR))(lambda array: array)
    scope: dict[str, Any] = dict(names) | {
        "__name__": "optlearn_plugin",
        "function": function,
        "readonly": readonly,
        "nan": math.nan,
    }
    guarded = f"try:\n        return 1.0 * {call}\n    except Exception:\n        return nan"
    exec(f"def guarded({head}) -> float:\n    {guarded}\ndef bare({head}) -> float:\n    return 1.0 * {call}", scope)
    return Kernel(scope["guarded"]), Kernel(scope["bare"])
