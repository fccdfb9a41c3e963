"""Loading machine code and calling it from Python, without numba, which takes a second to start.

By numba's convention a function returns a status, and its first two arguments are where to put its
result and its exception.
"""

import ctypes
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from struct import Struct
from typing import Any, NoReturn

import numpy as np

from optlearn.compiler._backend.layout import Array, Function, Kind, Number, Record
from optlearn.compiler._backend.processor import llvm, target_machine
from optlearn.compiler.arrays import address_of
from optlearn.compiler.callbacks import CallbackFailed, CheckedCallback

ENTRY = "entry"
"""The one name that a kernel's object code defines."""

_WORD = ctypes.c_int64
_NUMBERS: dict[type, Any] = {int: _WORD, float: ctypes.c_double, bool: ctypes.c_int8}
_ARRAY_HEAD = 5  # words before the shape and the strides: two owners, the size, the item size and the address
_RESULT = _WORD * (_ARRAY_HEAD + 4)
_RAISED = 1  # and any higher status

_engines: list[object] = []
"""Their code lasts as long as they do."""


def load(code: bytes) -> int:
    """Returns the address of its entry. It is loaded as numba's code is: by MCJIT, for which llvmlite chooses a memory
    manager that keeps the sections of an object within reach of each other on arm64."""
    module = llvm().parse_assembly(f'target triple = "{llvm().get_process_triple()}"')
    engine = llvm().create_mcjit_compiler(module, target_machine(0))
    engine.add_object_file(llvm().ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return engine.get_function_address(ENTRY)


def python_entry(address: int, signature: Function) -> Callable[..., Any]:
    """It checks its arguments, since machine code trusts them, and lets other threads run meanwhile."""
    c_types = [c_type for kind in signature.arguments for c_type in _c_types(kind)]
    code = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *c_types)(address)
    converters = [_converter(kind) for kind in signature.arguments]
    read = _reader(signature.returned)

    def call(*arguments: Any) -> Any:
        result = _RESULT()
        raised = _RAISED_POINTER()
        words: list[Any] = []
        for convert, argument in zip(converters, arguments, strict=True):
            words += convert(argument)
        try:
            status = code(result, ctypes.byref(raised), *words)
        except SystemError as error:  # a user's compiled function went back to Python, which raised
            raise error.__cause__ or error from None
        if status >= _RAISED:
            raise raised.contents.exception()
        return read(result)

    return call


def _c_types(kind: Kind) -> list[Any]:
    if isinstance(kind, Array):
        return [_WORD] * (_ARRAY_HEAD + 2 * kind.axes)
    return [_NUMBERS[kind.cls] if isinstance(kind, Number) else _WORD]


def _converter(kind: Any) -> Callable[[Any], tuple[Any, ...]]:
    """From an argument to its words."""

    def of_struct(value: Any) -> tuple[int]:
        return (value.link(),) if isinstance(value, kind.cls) else refuse(value)

    def of_array(value: Any) -> tuple[int, ...]:
        if not _is_array(value, kind):
            refuse(value)
        strides = (8 * value.shape[1], 8) if kind.axes == 2 else (8,)
        return (0, 0, value.size, 8, address_of(value), *value.shape, *strides)

    def refuse(value: object) -> NoReturn:
        raise TypeError(f"a kernel takes a {kind}; got {value!r:.60}")

    if isinstance(kind, Number):
        return lambda value: (kind.cls(value),)
    return of_struct if isinstance(kind, Record) else of_array


def _is_array(value: object, kind: Array) -> bool:
    if not isinstance(value, np.ndarray) or value.dtype != kind.element or value.ndim != kind.axes:
        return False
    return value.flags.c_contiguous and (value.flags.writeable or not kind.writable)


def _reader(kind: Kind | None) -> Callable[[ctypes.Array[_WORD]], Any]:
    """From the words of a result to its value."""
    if isinstance(kind, Number):
        number = Struct({int: "q", float: "d", bool: "?"}[kind.cls])
        return lambda result: number.unpack_from(result)[0]
    return partial(_array, kind) if isinstance(kind, Array) else lambda result: None


def _array(kind: Array, result: ctypes.Array[_WORD]) -> np.ndarray:
    size, item_size, address = result[2:_ARRAY_HEAD]
    items = np.frombuffer(bytearray(ctypes.string_at(address, size * item_size)), kind.element)
    return items.reshape(result[_ARRAY_HEAD : _ARRAY_HEAD + kind.axes])


class _Raised(ctypes.Structure):
    """numba's record of an exception."""

    _fields_ = (
        ("pickled", ctypes.c_void_p),
        ("size", ctypes.c_int32),
        ("values", ctypes.c_void_p),
        ("to_python", ctypes.c_void_p),
        ("has_values", ctypes.c_int32),
    )

    def exception(self) -> BaseException:
        pickled = ctypes.string_at(self.pickled, self.size)
        if self.has_values:  # known only at run time, so a user's function raised it, and numba is loaded
            from numba.core.serialize import runtime_build_excinfo_struct

            values = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p)(self.to_python)(self.values)
            cls, arguments, place = runtime_build_excinfo_struct(pickled, values)
        else:
            cls, arguments, place = pickle.loads(pickled)
        if cls is CallbackFailed:
            return CheckedCallback.take_failure()
        error = cls(*arguments) if cls else RuntimeError("No active exception to reraise")
        return _raised_at(error, *place) if place else error


_RAISED_POINTER = ctypes.POINTER(_Raised)


def _raised_at(error: BaseException, function: str, file: str, line: int) -> BaseException:
    """With a traceback that ends at the compiled line."""
    code = compile("raise error", file, "exec").replace(co_name=function, co_firstlineno=line)
    with suppress(type(error)):
        exec(code, {"error": error})
    return error
