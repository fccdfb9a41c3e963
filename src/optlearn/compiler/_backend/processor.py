"""The machine that kernels are compiled for, as numba's environment variables describe it."""

import os
from contextlib import suppress
from functools import cache
from types import ModuleType
from typing import Any


@cache
def llvm() -> ModuleType:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


def name() -> str:
    return os.environ.get("NUMBA_CPU_NAME") or llvm().get_host_cpu_name()


def features() -> str:
    usual = ""
    with suppress(RuntimeError):  # LLVM cannot tell on every system
        usual = "" if name() == "generic" else llvm().get_host_cpu_features().flatten()
    return os.environ.get("NUMBA_CPU_FEATURES", usual)


def checks_bounds() -> bool:
    return os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0")


def target_machine(effort: int) -> Any:
    """With the options of numba's own. `effort` is LLVM's, from 0 to 3."""
    target = llvm().Target.from_triple(llvm().get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    return target.create_target_machine(
        name(), features(), opt=effort, reloc=relocation, codemodel="jitdefault", jit=True
    )
