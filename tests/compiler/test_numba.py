"""The undocumented parts of numba that `compiler/_backend` rests on. A failure here names the one that changed."""

import pkgutil

import pytest
from llvmlite import ir
from numba.core import callconv, compiler, typed_passes, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target

from optlearn.compiler._backend import calling, overrides

NAMES = [
    "numba.core.codegen:JITCodeLibrary._get_module_for_linking",
    "numba.core.codegen:JITCodeLibrary._optimize_functions",
    "numba.core.codegen:JITCodeLibrary.finalize",
    "numba.core.codegen:JITCodeLibrary.get_pointer_to_function",
    "numba.core.compiler:compile_extra",
    "numba.core.cpu:CPUContext.insert_user_function",
    "numba.core.imputils:lower_getattr_generic",
    "numba.core.imputils:lower_setattr_generic",
    "numba.core.serialize:runtime_build_excinfo_struct",
    "numba.core.typed_passes:type_inference_stage",
    "numba.core.types:BaseFunction.get_call_type",
    "numba.core.typing.templates:make_intrinsic_template",
]


@pytest.mark.parametrize("name", NAMES)
def test_numba_still_has(name):
    assert callable(pkgutil.resolve_name(name))


@pytest.mark.parametrize("name", ["_final_module", "_linking_libraries", "_finalized", "_codegen"])
def test_a_code_library_still_keeps(name):
    assert name in dir(JITCodeLibrary(cpu_target.target_context.codegen(), "probe"))


@pytest.mark.parametrize("name", ["nrt", "boundscheck", "forceinline", "no_compile", "no_cpython_wrapper"])
def test_the_compiler_still_has_the_flag(name):
    assert name in compiler.Flags.options


def test_the_usual_pipeline_has_the_passes_that_we_keep_in_their_order():
    state = compiler.StateDict(flags=compiler.Flags(), func_ir=None)
    usual = [one for one, _ in compiler.DefaultPassBuilder.define_nopython_pipeline(state).passes]
    kept = [typed_passes.NopythonTypeInference if one is overrides._InferTypes else one for one in overrides._PASSES]
    assert [one for one in usual if one in kept] == kept


def test_an_array_is_passed_as_the_words_that_we_write():
    model = cpu_target.target_context.data_model_manager[types.Array(types.float64, 2, "C")]
    assert model._fields == ("meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides")


def test_an_exception_is_recorded_as_we_read_it():
    widths = [4 if isinstance(field, ir.IntType) else 8 for field in callconv.excinfo_t.elements]
    assert widths == [getattr(calling._Raised, name).size for name, _ in calling._Raised._fields_]
    assert callconv.RETCODE_USEREXC.constant == calling._RAISED
