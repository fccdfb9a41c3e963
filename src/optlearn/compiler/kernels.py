"""Functions that are compiled.

A `kernel` is an entry point: Python calls it, or a Struct holds it as a method. `compiled` and
`inlined` functions are the steps that kernels are made of. None of them can allocate memory.

Indices are not checked, unless NUMBA_BOUNDSCHECK=1 is set. A bad one then raises IndexError.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast, get_type_hints

from optlearn.common.garbage_collection import garbage_kept
from optlearn.compiler._backend import cache
from optlearn.compiler._backend.calling import load, python_entry
from optlearn.compiler._backend.layout import Function, Step, function_kind
from optlearn.compiler.notice import announce

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """A step that only compiled code can call."""
    return cast(F, Step(function, inline=False))


def inlined(function: F) -> F:
    """A step so small or so hot that it is merged into each caller."""
    return cast(F, Step(function, inline=True))


def kernel(function: F) -> F:
    """An entry point, compiled on first use for the types in its annotations."""
    return cast(F, Kernel(function))


class Kernel:
    """See `kernel`. It has one signature, and so one entry in the cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        update_wrapper(self, function)
        self._address = 0
        self._entry: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self._entry is None:
            methods = [kernel for one in arguments if hasattr(one, "unlinked") for kernel in one.unlinked()]
            compile_together([self, *methods])
            self._entry = python_entry(self.address, self.signature)
        return self._entry(*arguments)

    @cached_property
    def signature(self) -> Function:
        hints = get_type_hints(self.function, include_extras=True)
        returned = hints.pop("return")
        return function_kind([*hints.values()], returned)

    @property
    def address(self) -> int:
        """Where the machine code is."""
        self.prepare(wait=True)
        return self._address

    def prepare(self, wait: bool) -> None:
        """Load or compile it. Unless it is to `wait`, this does nothing while another process is compiling it."""
        if not self._address:
            is_ours = self.function.__module__.startswith("optlearn.")
            code = cache.fetch(self.function, self._compile, wait) if is_ours else self._compile()
            self._address = load(code) if code else 0

    def _compile(self) -> bytes:
        announce()
        with garbage_kept():
            from optlearn.compiler._backend.machine_code import object_code

            return object_code(self.function, self.signature)


def compile_together(kernels: Sequence[Kernel]) -> None:
    """Processes that need the same kernels share the work: each passes over those that another is busy with."""
    for wait in (False, True):
        for one in kernels:
            one.prepare(wait)
