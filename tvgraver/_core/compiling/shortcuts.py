"""Changes to numba that halve the time to compile a kernel. Only a worker process makes them.

numba translates a Python function into LLVM's intermediate language, and LLVM optimises that and
turns it into machine code. Much of this work is not needed for kernels, which use a small part of
Python and count no references, or in a worker, which never runs what it compiles.

None of the changes alters what a kernel computes. They use numba's private parts, so if one of them
fails, the parent process compiles the kernel with numba as it is.
"""

import functools
import operator
import sys
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import (
    cgutils,
    codegen,
    compiler,
    config,
    cpu,
    lowering,
    postproc,
    typed_passes,
    types,
    untyped_passes,
)
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target

# numba's other passes serve closures, `with`, array expressions and reference counts.
PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)
# How LLVM's names begin, for our functions and for the wrapper through which Python calls a kernel.
_OURS, _WRAPPER = "_ZN8tvgraver", "_ZN7cpython"


def apply() -> None:
    codegen.JITCPUCodegen._library_class = _Library
    codegen.JITCPUCodegen.set_env = _do_nothing  # only running code needs its environment
    cpu.CPUContext.post_lowering = _do_nothing  # it would link the code that counts references
    _run_fewer_passes()
    _remember_call_types()
    _share_operations()
    _load_definitions()


def _do_nothing(*_: object, **__: object) -> None:
    pass


def _load_definitions() -> None:
    """numba would import SciPy's linear algebra to see whether it is there. No kernel uses it."""
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]
    cpu_target.target_context.refresh()
    del sys.modules["scipy.linalg"]


def _run_fewer_passes() -> None:
    def pipeline(state: Any) -> Any:
        manager = PassManager("kernel")
        for one in PASSES:
            manager.add_pass(one)
        manager.finalize()
        return manager

    compiler.DefaultPassBuilder.define_nopython_pipeline = staticmethod(pipeline)
    # After most passes, numba finds where each variable dies, which only reference counting needs.
    postproc.PostProcessor.run = _do_nothing
    PassManager._ENFORCING = False
    # This would also describe each variable for a debugger.
    lowering.Lower.alloca = lambda self, name, kind: cgutils.alloca_once(
        self.builder, self.context.get_value_type(kind)
    )


def _remember_call_types() -> None:
    """numba would try every definition of `+` again for each sum, and several times over."""
    find = types.Function.get_call_type
    remembered = functools.cache(lambda function, context, args: find(function, context, args, {}))
    types.Function.get_call_type = lambda function, context, args, keywords: (
        find(function, context, args, keywords)
        if keywords
        else remembered(function, context, tuple(args))
    )


def _share_operations() -> None:
    """Write each indexing, or the like, as a call to a function, which LLVM then inlines.

    Spelled out, an indexing is dozens of instructions, and numba writes those slowly, in Python.
    """
    find = cpu.CPUContext.get_function
    shared: dict[Any, Callable[..., Any]] = {}

    def get_function(context: Any, function: Any, signature: Any, _firstcall: bool = True) -> Any:
        key = getattr(function, "typing_key", function), signature
        if not _can_be_shared(*key):
            return find(context, function, signature, _firstcall)
        if key not in shared:
            shared[key] = _as_function(
                context, f"operation{len(shared)}", signature, find(context, function, signature)
            )
        return functools.partial(shared[key], context)

    cpu.CPUContext.get_function = get_function


def _can_be_shared(operation: Any, signature: Any) -> bool:
    """These operations are frequent, and never raise an exception, which needs a jump out."""
    if config.BOUNDSCHECK or not signature.args:
        return False
    first, last = signature.args[0], signature.args[-1]
    if operation == "iternext":
        return isinstance(first, types.RangeIteratorType | types.ArrayIterator)
    if operation in (operator.floordiv, operator.mod):
        return isinstance(signature.return_type, types.Integer)
    if not isinstance(first, types.Array) or isinstance(first.dtype, types.Record):
        return False
    is_index = len(signature.args) > 1 and _is_index(signature.args[1])
    if operation is operator.getitem:
        return is_index or last == types.slice2_type
    return operation is operator.setitem and is_index and not isinstance(last, types.IterableType)


def _is_index(kind: Any) -> bool:
    return isinstance(kind.dtype if isinstance(kind, types.UniTuple) else kind, types.Integer)


def _as_function(
    context: Any, name: str, signature: Any, write: Callable[..., Any]
) -> Callable[..., Any]:
    """Put what `write` writes into a function. Return a function that writes a call to that."""
    result, *arguments = map(context.get_value_type, (signature.return_type, *signature.args))
    kind = ir.FunctionType(result, arguments)
    library = context.codegen().create_library(name)
    function = ir.Function(library.create_ir_module(name), kind, name)
    function.attributes.add("alwaysinline")
    builder = ir.IRBuilder(function.append_basic_block())
    builder.ret(write(builder, function.args) or context.get_dummy_value())
    library.add_ir_module(function.module)

    def write_call(context: Any, builder: Any, values: Any, loc: Any = None) -> Any:
        context.add_linking_libs([library])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return write_call


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The LLVM code of one function.

    numba optimises each helper and turns it into machine code, and then does both again in every
    function that calls it. Here a helper is only tidied, and the whole kernel is optimised.
    """

    def _optimize_functions(self, module: Any) -> None:
        """Tidy each function once, before it is copied into every place that calls it."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_function_pass_manager()
        passes.add_sroa_pass()  # from variables in memory to registers
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.add_aggressive_dce_pass()
        builder = self._codegen._pass_builder(opt=0)
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)

    def finalize(self) -> None:
        module = self._final_module
        own = {function.name for function in module.functions if not function.is_declaration}
        if any(name.startswith(_WRAPPER) for name in own):
            for library in self._all_called():
                module.link_in(library._final_module, preserve=True)
            for function in module.functions:
                if not function.is_declaration and function.name not in own:
                    function.linkage = "internal"  # so that LLVM may drop its unused arguments
                    if _is_subroutine(function):
                        function.add_function_attribute("noinline")
            self._optimize_final_module()
            module.verify()
            self._finalize_final_module()
        self._finalized = True

    def _all_called(self) -> list["_Library"]:
        libraries = [self]
        for library in libraries:
            called = dict.fromkeys(library._linking_libraries)
            libraries += [one for one in called if one not in libraries]
        return libraries[1:]

    def _optimize_final_module(self) -> None:
        # numba would run an extra round first, for the reference counting that we turn off.
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


def _is_subroutine(function: Any) -> bool:
    is_inlined = any(b"alwaysinline" in attribute for attribute in function.attributes)
    return function.name.startswith(_OURS) and not is_inlined
