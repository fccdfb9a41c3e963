"""Turning an exception from compiled code into a message, if a user's function is to blame."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from optlearn.common.errors import InputError


class Suspect(Protocol):
    def explain(self, error: Exception) -> str | None: ...


@contextmanager
def explained(*suspects: Suspect) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        for suspect in suspects:
            if message := suspect.explain(error):
                raise InputError(message) from None
        raise
