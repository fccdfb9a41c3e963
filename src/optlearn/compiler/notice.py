"""Saying why a call takes seconds, the first time."""

import sys
from collections.abc import Callable

NOTICE = "Compiling for this machine, which takes some seconds. The result is kept for next time."


def _print() -> None:
    print(NOTICE, file=sys.stderr)


_listeners: list[Callable[[], None]] = [_print]


def on_first_compilation(listener: Callable[[], None]) -> None:
    """Have this called in place of printing the notice."""
    _listeners[:] = [listener]


def announce() -> None:
    """Only the first call acts."""
    try:
        listener = _listeners.pop()
    except IndexError:
        return
    listener()
