"""Compiling a kernel's helpers only once.

Numba optimises each function together with all that it calls and makes machine code of it, so a
helper five calls deep is compiled six times. Here a helper stays as it was lowered, and the kernel
that Python calls links in all of them and optimises the whole.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _HelperLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, _: Any) -> None:
        pass

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, _: str) -> int:
        self._finalized = True
        return 0

    @property
    def codegen(self) -> Any:
        """With no machine code, there is no place to store the Python objects that it could use."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def add_linking_library(self, library: Any) -> None:
        # A function is dropped unless it is wanted when its module is linked, so callers go first.
        if library in self._linking_libraries:
            self._linking_libraries.remove(library)
        super().add_linking_library(library)
        if isinstance(library, _HelperLibrary):
            for callee in dict.fromkeys(library._linking_libraries):
                self.add_linking_library(callee)


class HelperCompiler(Compiler):  # type: ignore[misc]
    library: type = _HelperLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class KernelCompiler(HelperCompiler):
    library = _KernelLibrary
