"""Compiling on another core the kernels that this process will soon need. They reach it through the cache."""

import atexit
import os
from functools import cache
from pkgutil import resolve_name

from optlearn.common.garbage_collection import collect_garbage_less_often
from optlearn.common.processes import ONE_THREAD, Worker
from optlearn.compiler._backend.cache import path_of
from optlearn.compiler.kernels import compile_together
from optlearn.compiler.notice import on_first_compilation


@cache
def compile_in_background(*names: str) -> None:
    """Each is `module:kernel`. If the first is in the cache, nothing is started."""
    if (os.cpu_count() or 1) > 1 and not path_of(*names[0].split(":")).exists():
        worker = Worker(os.environ | ONE_THREAD)
        atexit.register(worker.kill)
        worker.finish_with(_compile, names)


def _compile(names: tuple[str, ...]) -> None:
    collect_garbage_less_often()
    on_first_compilation(lambda: None)
    compile_together([resolve_name(name) for name in names])
