"""C functions that a Struct can hold in a `Foreign` field: SciPy's special functions, and Python callbacks."""

import ctypes
import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import cast

from numba.core import types
from numba.core.typing.templates import Signature
from numba.extending import get_cython_function_address


class ForeignFunction(ABC):
    signature: Signature

    @property
    @abstractmethod
    def address(self) -> int: ...


class Callback(ForeignFunction):
    """A Python function of no arguments that returns a float. It must not raise."""

    signature = types.float64()

    def __init__(self, function: Callable[[], float]) -> None:
        self._pointer = ctypes.CFUNCTYPE(ctypes.c_double)(function)

    @property
    def address(self) -> int:
        return ctypes.cast(self._pointer, ctypes.c_void_p).value or 0


class ErrandFailed(Exception):
    """Raised in compiled code when an errand has failed. The kernel's caller gets the errand's own exception."""


class Errand(Callback):
    """Python work for compiled code. It returns 0, or 1 if the work raised an exception."""

    _failures = threading.local()

    def __init__(self, work: Callable[[], None]) -> None:
        def status() -> float:
            try:
                work()
            except BaseException as error:  # nothing may be raised through a callback, not even Ctrl-C
                Errand._failures.last = error
                return 1.0
            return 0.0

        super().__init__(status)

    @classmethod
    def take_failure(cls) -> BaseException:
        return cast(BaseException, vars(cls._failures).pop("last"))


class SpecialFunction(ForeignFunction):
    """The all-double version of a function in scipy.special. Call it with a 0 after its arguments:
    Cython adds that flag."""

    def __init__(self, name: str, arguments: int) -> None:
        self.name = name
        self.arguments = arguments
        self.signature = types.float64(*[types.float64] * arguments, types.int64)

    @property
    def address(self) -> int:
        from scipy.special import cython_special

        signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
        all_doubles = rf"double \((double, ){{{self.arguments}}}int \w+\)"
        for export, capsule in cython_special.__pyx_capi__.items():
            named = re.fullmatch(rf"(__pyx_fuse[_\d]+)?{self.name}", export)
            if named and re.fullmatch(all_doubles, signature_of(capsule).decode()):
                return get_cython_function_address(cython_special.__name__, export)
        raise ImportError(f"this version of SciPy does not export {self.name}")
