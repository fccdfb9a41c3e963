"""Saying why a call takes seconds, the first time."""

import sys
import threading
from collections.abc import Callable

NOTICE = "Compiling for this machine, which takes some seconds. The result is kept for next time."


class _Announcer:
    def __init__(self) -> None:
        self.say: Callable[[], None] = lambda: print(NOTICE, file=sys.stderr)
        self.has_spoken = False
        self.lock = threading.Lock()


_announcer = _Announcer()


def on_first_compilation(say: Callable[[], None]) -> None:
    """Have this called in place of printing the notice."""
    _announcer.say = say


def announce() -> None:
    """Only the first call acts."""
    with _announcer.lock:
        if not _announcer.has_spoken:
            _announcer.has_spoken = True
            _announcer.say()
