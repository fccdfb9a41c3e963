"""A fantasy: a belief as it will be once the pending results are in.

Nobody knows those results yet. The means are therefore those of today, and the variances are what the
results will leave. That alone keeps most policies from asking for the same thing over and over.
"""

from collections.abc import Callable

from optlearn.compiler.kernels import kernel
from optlearn.compiler.structs import Struct


class Fantasy(Struct):
    catch_up: Callable[[], None]
    """Show the actual posterior, with nothing pending."""
    expect: Callable[[int], None]
    """Count one more pending measurement of an alternative."""


@kernel
def _stay(self: Fantasy) -> None:
    pass


@kernel
def _ignore(self: Fantasy, alternative: int) -> None:
    pass


NO_FANTASY = Fantasy(catch_up=_stay, expect=_ignore)
"""For measuring one at a time, when the policy looks at the actual posterior."""
