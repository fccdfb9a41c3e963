"""SciPy's compiled special functions, as methods that a Struct can hold."""

import ctypes
import re
from dataclasses import dataclass


@dataclass(frozen=True)
class SpecialFunction:
    """The all-double version of a function in scipy.special. Call it with a 0 after its arguments:
    Cython adds that flag."""

    name: str

    def __call__(self) -> None:
        raise TypeError("only compiled code can call this")

    @property
    def address(self) -> int:
        from numba.extending import get_cython_function_address
        from scipy.special import cython_special

        signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
        for export, capsule in cython_special.__pyx_capi__.items():
            named = re.fullmatch(rf"(__pyx_fuse[_\d]+)?{self.name}", export)
            if named and re.fullmatch(rb"double \((double, )+int \w+\)", signature_of(capsule)):
                return get_cython_function_address(cython_special.__name__, export)
        raise ImportError(f"this version of SciPy does not export {self.name}")
