"""What annotations mean to the compiler, and where each field of a Struct lies in memory."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, update_wrapper
from typing import Annotated, Any, NoReturn, get_args, get_origin, get_type_hints


class Step:
    """A function that only compiled code can call."""

    def __init__(self, function: Callable[..., Any], inline: bool) -> None:
        self.function = function
        self.inline = inline
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> NoReturn:
        raise TypeError(f"only compiled code can call {self.function.__name__}")


@dataclass(frozen=True)
class Number:
    cls: type
    """int, float or bool."""

    def __str__(self) -> str:
        return self.cls.__name__


@dataclass(frozen=True)
class Array:
    """Contiguous, with elements of eight bytes."""

    element: str
    axes: int
    writable: bool = True

    def __str__(self) -> str:
        return f"{'' if self.writable else 'read-only '}{self.element} array with {self.axes} axes"


@dataclass(frozen=True)
class Record:
    """A pointer to the words of a Struct."""

    cls: type
    writable: bool = True

    def __str__(self) -> str:
        return f"{'' if self.writable else 'read-only '}{self.cls.__name__}"


@dataclass(frozen=True)
class Function:
    """As a field, a method: a kernel together with the Struct that is its first argument, which is left out here."""

    arguments: tuple["Kind", ...]
    returned: "Kind | None"
    foreign: bool = False

    def __str__(self) -> str:
        return f"({', '.join(map(str, self.arguments))}) -> {self.returned}"


Kind = Number | Array | Record | Function


def fits(given: Kind, wanted: Kind) -> bool:
    """Whether machine code that expects one kind can be handed the other as it is."""
    if isinstance(given, Record) and isinstance(wanted, Record):
        return issubclass(given.cls, wanted.cls) and (given.writable or not wanted.writable)
    return given == wanted


def read_only(kind: Kind) -> Kind:
    return replace(kind, writable=False) if isinstance(kind, Array | Record) else kind


def kind_of(annotation: Any) -> Kind:
    if get_origin(annotation) is Annotated:
        return _annotated_kind(*get_args(annotation))
    if get_origin(annotation) is Callable:
        return function_kind(*get_args(annotation))
    return Number(annotation) if annotation in (int, float, bool) else Record(annotation)


def function_kind(arguments: list[Any], returned: Any, foreign: bool = False) -> Function:
    returns_nothing = returned in (None, type(None))
    return Function(tuple(map(kind_of, arguments)), None if returns_nothing else kind_of(returned), foreign)


def _annotated_kind(plain: Any, *notes: Any) -> Kind:
    if notes[-1] == "foreign":
        arguments, returned = get_args(plain)
        return function_kind(arguments, returned, foreign=True)
    if notes[-1] == "read-only":
        is_array = len(notes) > 1
        return read_only(_annotated_kind(plain, *notes[:-1]) if is_array else kind_of(plain))
    return Array(*notes)


@dataclass(frozen=True)
class Field:
    offset: int
    """In words of eight bytes."""
    kind: Kind


def is_method(kind: Kind) -> bool:
    return isinstance(kind, Function) and not kind.foreign


def words_of(kind: Kind) -> int:
    """An array takes its address and its shape, and a method the addresses of its code and of its Struct."""
    if isinstance(kind, Array):
        return 1 + kind.axes
    return 2 if is_method(kind) else 1


def _find_fields(cls: type) -> dict[str, Field]:
    found = {}
    offset = 0
    for name, annotation in get_type_hints(cls, include_extras=True).items():
        if name.startswith("_"):
            continue
        kind = kind_of(annotation)
        found[name] = Field(offset, kind)
        offset += words_of(kind)
    return found


fields_of: Callable[[type], dict[str, Field]] = cache(_find_fields)
"""The fields of a Struct class, those of its base first."""
