"""Numba's compiler, with its repeated work left out.

Numba would optimise each function and make machine code of it, together with all that it calls, and so do that
again at every level of a kernel. Here a helper stays as LLVM's intermediate code until a kernel takes it in.
"""

import contextlib
import gc
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

from llvmlite import binding as llvm
from numba.core import base, codegen, compiler, typed_passes, types, untyped_passes
from numba.core.types.misc import unliteral

# A helper has no closures or with-blocks, and makes no arrays, so it has no expressions of them to rewrite.
_NEEDLESS = (untyped_passes.WithLifting, untyped_passes.InlineClosureLikes, typed_passes.NopythonRewrites)


class _HelperLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of one helper. It only lists the helpers that it calls, and Python cannot run it."""

    attributes: tuple[str, ...] = ()

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            for attribute in () if function.is_declaration else self.attributes:
                function.add_function_attribute(attribute)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, _: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)


class _KernelLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of a kernel, with its own copy of each helper."""

    def _optimize_functions(self, module: Any) -> None:
        """The whole is optimised once, at the end."""
        module.data_layout = self._codegen._data_layout

    def add_linking_library(self, library: Any) -> None:
        if library not in self._linking_libraries:
            super().add_linking_library(library)
            for called in library._linking_libraries if isinstance(library, _HelperLibrary) else ():
                self.add_linking_library(called)

    def _optimize_final_module(self) -> None:
        """A function that is known to have no other callers can drop the arguments that it does not use."""
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr and function.name.startswith("_ZN"):
                function.linkage = llvm.Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class HelperCompiler(compiler.Compiler):  # type: ignore[misc]
    """`attributes` are those that LLVM knows for a function."""

    def __init__(self, *arguments: Any, attributes: tuple[str, ...]) -> None:
        super().__init__(*arguments)
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), "helper")
        self.state.library.attributes = attributes

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0] not in _NEEDLESS]
        pipeline.finalize()
        return [pipeline]


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with (
            _no_collection(),
            _remembered(types.BaseFunction, "get_call_type", _types_called),
            _remembered(types.Record, "__repr__", lambda record: record),
            _remembered(base.BaseContext, "get_abi_sizeof", lambda _, kind: str(kind)),
        ):
            return super().compile_extra(function)


@contextlib.contextmanager
def _no_collection() -> Iterator[None]:
    """Compiling makes millions of objects, and searching them for garbage would take a tenth of its time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def _types_called(function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
    return (function, *arguments, *dict(keywords).items())


@contextlib.contextmanager
def _remembered(owner: Any, name: str, key_of: Callable[..., Any]) -> Iterator[None]:
    """Have a method work out each answer once. Numba's lock keeps other threads from compiling meanwhile."""
    method = getattr(owner, name)
    known: dict[Any, Any] = {}

    def remembered(*arguments: Any) -> Any:
        if (key := key_of(*arguments)) not in known:
            known[key] = method(*arguments)
        return known[key]

    setattr(owner, name, remembered)
    try:
        yield
    finally:
        setattr(owner, name, method)


def without_literals(helper: Any) -> Any:
    """Make a helper compile once for integers, and not again for each constant that it is called with."""

    def for_call(arguments: Any, keywords: Any) -> Any:
        return type(helper).get_call_template(helper, tuple(map(unliteral, arguments)), keywords)

    helper.get_call_template = for_call
    return helper
