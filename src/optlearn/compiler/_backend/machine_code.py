"""From a kernel to machine code."""

from collections.abc import Callable
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

from optlearn.compiler._backend import simd, simd_integers, structs  # noqa: F401  (they teach numba about these)
from optlearn.compiler._backend.calling import ENTRY
from optlearn.compiler._backend.layout import Function
from optlearn.compiler._backend.overrides import translate
from optlearn.compiler._backend.processor import llvm, target_machine
from optlearn.compiler._backend.types import numba_signature

_EFFORT = 3  # the most. The least would save under a tenth of the time, most of which is numba's


@global_compiler_lock
def object_code(function: Callable[..., Any], kind: Function) -> bytes:
    signature = numba_signature(kind)
    result = translate(function, signature.args, signature.return_type, inline=False)
    module = result.library._get_module_for_linking()
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration:
            symbol.linkage = "internal"  # so that what has been inlined everywhere is dropped
    entry = module.get_function(result.fndesc.llvm_func_name)
    entry.linkage = "external"
    entry.name = ENTRY
    return _optimised(module)


def _optimised(module: Any) -> bytes:
    machine = target_machine(_EFFORT)
    options = llvm().create_pipeline_tuning_options(speed_level=_EFFORT)
    options.slp_vectorization = options.loop_interleaving = False
    builder = llvm().create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    return machine.emit_object(module)
