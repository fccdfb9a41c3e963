"""Turning an exception from compiled code into a message, if a user's function is to blame."""

from collections.abc import Iterator
from contextlib import contextmanager

from optlearn.errors import InputError
from optlearn.policies.chooser import Chooser
from optlearn.problems.world import World


@contextmanager
def explained(*suspects: Chooser | World) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        for suspect in suspects:
            if message := suspect.explain(error):
                raise InputError(message) from None
        raise
