"""From Python to LLVM's language, a function at a time. Whatever overrides numba's own classes is here.

Left to itself, numba optimises each step and makes machine code of it, and does both again in every caller.
Here a step is only translated, and the kernel that it ends up in is optimised once.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar, get_type_hints

from numba.core import compiler, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.errors import TypingError
from numba.core.imputils import lower_constant
from numba.core.registry import cpu_target
from numba.core.typing import Context
from numba.core.typing.templates import Signature, infer_global, make_intrinsic_template
from numba.extending import models, register_model, typeof_impl

from optlearn.compiler._backend.layout import Record, Step, kind_of
from optlearn.compiler._backend.processor import checks_bounds
from optlearn.compiler._backend.types import StructType, numba_type


@register_pass(mutates_CFG=False, analysis_only=False)
class _InferTypes(FunctionPass):
    """numba's own pass would refuse to return a row of a Struct's matrix, not knowing that the Struct keeps it."""

    _name = "optlearn_type_inference"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        state.typemap, state.return_type, state.calltypes, _ = typed_passes.type_inference_stage(
            state.typingctx, state.targetctx, state.func_ir, state.args, state.return_type
        )
        return True


_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    _InferTypes,
    typed_passes.PreLowerStripPhis,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)
"""numba's other passes serve array expressions, closures and counted references, which kernels do not have."""


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[PassManager]:
        passes = PassManager("optlearn")
        for one in _PASSES:
            passes.add_pass(one)
        passes.finalize()
        return [passes]


class _Translation(JITCodeLibrary):
    """One function in LLVM's language, unoptimised. Its callees are linked in only when a kernel needs the whole."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        libraries = [self]
        for library in libraries:  # which grows
            if isinstance(library, _Translation):
                libraries += [one for one in dict.fromkeys(library._linking_libraries) if one not in libraries]
        module = self._final_module.clone()
        for library in libraries[1:]:
            if isinstance(library, _Translation):
                module.link_in(library._final_module, preserve=True)
        for library in libraries:  # numba's own come last, as only what is wanted by then is taken from them
            if not isinstance(library, _Translation):
                module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"  # a user's function may reach it by several ways
        return module


@global_compiler_lock
def translate(
    function: Callable[..., Any], arguments: tuple[types.Type, ...], returned: types.Type | None, inline: bool
) -> compiler.CompileResult:
    flags = compiler.Flags()
    flags.error_model = "numpy"  # division by zero gives inf or NaN. No fast-math: infinities carry meaning here
    flags.nrt = False  # without allocations, no references need counting
    flags.boundscheck = checks_bounds()
    flags.forceinline = inline
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    context = cpu_target.target_context
    library = _Translation(context.codegen(), function.__qualname__)
    with _signatures_remembered():
        return compiler.compile_extra(
            cpu_target.typing_context, context, function, arguments, returned, flags, {}, library, _Pipeline
        )


_signature_of = types.BaseFunction.get_call_type
_signatures: dict[object, Signature] = {}


@contextmanager
def _signatures_remembered() -> Iterator[None]:
    """For each `+` and each index, numba tries all the operator's definitions, and does so several times over."""

    def remembered(function: Any, context: Context, arguments: Any, keywords: Any) -> Signature:
        if keywords or getattr(function.typing_key, "__module__", "") != "_operator":
            return _signature_of(function, context, arguments, keywords)
        if (key := (function, *arguments)) not in _signatures:
            _signatures[key] = _signature_of(function, context, arguments, keywords)
        return _signatures[key]

    before = types.BaseFunction.get_call_type
    types.BaseFunction.get_call_type = remembered
    try:
        yield
    finally:
        types.BaseFunction.get_call_type = before


def implements(declaration: Callable[..., object]) -> Callable[[Callable[..., Any]], None]:
    """Like `intrinsic` under an `overload` of the declaration, without a function to compile in between."""

    def register(definition: Callable[..., Any]) -> None:
        template = make_intrinsic_template(declaration, definition, declaration.__name__, kwargs={"target": "generic"})
        infer_global(declaration, types.Function(template))

    return register


@cache
def _translated_step(step: Step, arguments: tuple[types.Type, ...]) -> Signature:
    result = translate(step.function, arguments, None, step.inline)
    cpu_target.target_context.insert_user_function((step, arguments), result.fndesc, [result.library])
    return result.signature


@cache
def _declaration(step: Step) -> tuple[inspect.Signature, dict[str, Any]]:
    return inspect.signature(step.function), get_type_hints(step.function, include_extras=True)


def _general_type(given: types.Type, annotation: Any) -> types.Type:
    """One translation serves all subclasses of the Struct that a step asks for, and all constants."""
    if not isinstance(given, StructType) or isinstance(annotation, TypeVar):
        return types.unliteral(given)
    wanted = kind_of(annotation)
    if not (isinstance(wanted, Record) and issubclass(given.record.cls, wanted.cls)):
        raise TypingError(f"a step takes a {wanted}; got a {given.record}")
    return numba_type(Record(wanted.cls, wanted.writable and given.record.writable))


class _StepType(types.Callable):
    def __init__(self, step: Step) -> None:
        self.step = step
        super().__init__(f"step {step.function.__name__}")

    @property
    def key(self) -> Step:
        return self.step

    def get_call_type(self, context: Context, arguments: tuple[types.Type, ...], keywords: dict[str, Any]) -> Signature:
        parameters, hints = _declaration(self.step)
        given = parameters.bind(*arguments, **keywords).arguments
        general = tuple(_general_type(kind, hints[name]) for name, kind in given.items())
        return _translated_step(self.step, general).replace(pysig=parameters)

    def get_call_signatures(self) -> tuple[list[Signature], bool]:
        return [], True

    def get_impl_key(self, signature: Signature) -> object:
        return self.step, signature.args


register_model(_StepType)(models.OpaqueModel)
typeof_impl.register(Step)(lambda step, context: _StepType(step))
lower_constant(_StepType)(lambda context, builder, kind, step: context.get_dummy_value())
