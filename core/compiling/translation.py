"""From Python to optimised LLVM code.

numba would optimise, and emit machine code for, every helper at every level of calling. Here it
only translates them, and the function that Python calls is optimised once, as a whole. That
takes a fraction of the time.
"""

from collections.abc import Callable, Mapping
from typing import Any

import llvmlite.binding as llvm
from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.runtime import rtsys
from numba.core.typing.templates import make_concrete_template

from formicary.core.compiling.lowering import numba_type
from formicary.core.compiling.structs import Shape

# All are stated, because numba would otherwise take them from the function that called.
_DEFAULTS = {
    "nopython": True,
    "error_model": "numpy",
    "_nrt": False,
    "forceinline": False,
    "fastmath": False,
    "boundscheck": False,
}


class _Untouched(JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        # Only `inlined` helpers are copied into their callers, which keeps compilation short.
        for function in module.functions:
            ours = function.name.startswith("_ZN") and not function.is_declaration
            if ours and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class Translation:
    """One function in LLVM's language.

    Attributes:
        numba_type: What other compiled functions call it by.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        arguments: list[Shape],
        result: Shape,
        options: Mapping[str, Any],
    ) -> None:
        typing, target = cpu_target.typing_context, cpu_target.target_context
        rtsys.initialize(target)
        flags = compiler.Flags()
        given = {**_DEFAULTS, **options}
        CPUDispatcher.targetdescr.options.parse_as_flags(flags, given)
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        built = compiler.compile_extra(
            typing,
            target,
            function,
            tuple(map(numba_type, arguments)),
            numba_type(result),
            flags,
            {},
            library=_Untouched(target.codegen(), function.__name__),
        )
        self._library = built.library
        self.symbol: str = built.fndesc.llvm_func_name
        self._library.finalize()
        target.insert_user_function(self, built.fndesc, [built.library])
        template = make_concrete_template(function.__name__, self, [built.signature])
        self.numba_type = types.Function(template)

    def optimised(self, machine: Any) -> Any:
        """An LLVM module with this function and all it calls."""
        module = llvm.parse_assembly(self._library.get_llvm_str())
        for value in (*module.functions, *module.global_variables):
            if not value.is_declaration and value.name != self.symbol:
                value.linkage = "internal"
        runtime_state = [v for v in module.global_variables if "NumbaEnv" in v.name]
        for variable in runtime_state:
            variable.linkage = "linkonce_any"  # so that it stays exactly if it is used
        for vectorise in (False, True):
            tuning = llvm.create_pipeline_tuning_options(speed_level=2 if vectorise else 1)
            tuning.loop_vectorization = tuning.loop_interleaving = vectorise
            tuning.loop_unrolling = False  # our loops are short; it only slows compilation
            builder = llvm.create_pass_builder(machine, tuning)
            passes = builder.getModulePassManager()
            passes.add_refprune_pass()
            passes.run(module, builder)
        if any("NumbaEnv" in v.name or ".unresolved" in v.name for v in module.global_variables):
            raise TypeError("it needs the interpreter, for printing, objects or recursion")
        return module
