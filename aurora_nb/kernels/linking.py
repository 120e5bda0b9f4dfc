"""Turn each kernel into machine code once.

Left alone, Numba optimises and assembles a kernel on its own, and then again inside each kernel
that calls it, however indirectly. That was two thirds of the first run. Here an inlined kernel is
only handed on as LLVM's source, and a large one is called at its address.
"""

from typing import Any

from llvmlite import binding, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

#: In LLVM's instructions. It would not inline a kernel of this size, so a call loses nothing.
_LARGE = 300


class _Library(JITCodeLibrary):
    """One kernel's code."""

    def _optimize_functions(self, module: Any) -> None:
        """Leave this to the passes over the whole module, which repeat it."""


class _SourceLibrary(_Library):
    """Code that runs only as a part of its callers."""

    def _optimize_final_module(self) -> None:
        """Leave this to the callers."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # Takes and keeps the callers' copy.
        for function in self.get_defined_functions():
            function.linkage = "available_externally"  # For which no machine code is made
        super()._finalize_final_module()


class ToMachineCode(Compiler):
    """Numba's pipeline, for a kernel that can be run."""

    library_class = _Library

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        library = self.library_class(target.codegen(), "aurora_nb")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)


class ToSource(ToMachineCode):
    """Numba's pipeline, for a kernel that can only be inlined."""

    library_class = _SourceLibrary


def is_large(result: Any) -> bool:
    """Say whether a kernel that was just compiled is better called than copied."""
    function = result.library.get_function(result.fndesc.llvm_func_name)
    return sum(1 for block in function.blocks for _ in block.instructions) > _LARGE


def publish(result: Any, symbol: str) -> None:
    """Give a kernel's machine code a name, and its callers a stub that calls that name.

    Numba's own name for it differs from one process to the next, so a cached caller cannot use it.
    """
    context, described = result.target_context, result.fndesc
    binding.add_symbol(symbol, result.library.get_pointer_to_function(described.llvm_func_name))
    module = context.create_module(symbol)
    kind = context.call_conv.get_function_type(described.restype, described.argtypes)
    stub = ir.Function(module, kind, described.llvm_func_name)
    stub.linkage = "linkonce_odr"
    stub.attributes.add("alwaysinline")
    builder = ir.IRBuilder(stub.append_basic_block())
    builder.ret(builder.call(ir.Function(module, kind, symbol), stub.args))
    result.library._shared_module = binding.parse_assembly(str(module))


def symbols_called(result: Any) -> set[str]:
    """Return the names that must be known before a kernel just compiled can be loaded."""
    return {item.name for item in result.library._final_module.functions if item.is_declaration}
