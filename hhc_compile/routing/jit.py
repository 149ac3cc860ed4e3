"""How kernels are compiled and cached."""

import gc
import hashlib
import inspect
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from hhc_compile.routing.linking import HelperCompiler, KernelCompiler

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without reference counts on arrays, a call between kernels costs nothing. None allocates.
OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "no_rewrites": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_USER_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
_MARK = b"hhc_compile.routing.jit import"


@cache
def _version(folder: Path) -> str:
    """A hash of a package's kernels. Numba itself would miss a change to a callee's file."""
    sources = [path.read_bytes() for path in (*sorted(folder.glob("*.py")), Path(__file__))]
    kernels = b"".join(source for source in sources if _MARK in source)
    return hashlib.sha256(kernels + f"{numba.__version__}{sys.version}".encode()).hexdigest()[:16]


class _Locator:
    """Names the cache by the text of a package's kernels, and puts it where it may be written."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._py_file, self._lineno = inspect.getfile(function), function.__code__.co_firstlineno
        self._folder = folder

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator | None":
        package = Path(file).parent
        chosen = [Path(numba.config.CACHE_DIR)] if numba.config.CACHE_DIR else []
        for root in (*chosen, package / "__pycache__", _USER_CACHE / "hhc-compile"):
            locator = cls(function, root / f"kernels-{package.name}-{_version(package)}")
            with suppress(OSError):
                locator.ensure_cache_path()
                return locator
        return None

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=self._folder).close()

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return str(self._lineno)


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A cache whose damaged or unwritable files cost a compilation, and nothing else."""

    _impl_class = _Storage

    def load_overload(self, signature: object, context: Any) -> Any:
        try:
            # Numba would first load all its registries, which only compiling needs.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


def kernel(function: _Function) -> _Function:
    """A function that Python calls. It releases the GIL."""
    dispatcher = numba.njit(nogil=True, pipeline_class=KernelCompiler, **OPTIONS)(function)
    # It fails if no folder for the cache is writable.
    with suppress(RuntimeError):
        dispatcher._cache = _Cache(function)
    return cast(_Function, dispatcher)


def is_compiled(function: Callable[..., Any]) -> bool:
    """Whether a kernel is in memory or in the cache, so that a call need not wait."""
    dispatcher = cast(Any, function)
    with suppress(Exception):
        return bool(dispatcher.overloads or dispatcher._cache._cache_file._load_index())
    return False


def inner(function: _Function) -> _Function:
    """A function that only kernels call. Unlike njit, this compiles no copy for each constant."""
    return cast(_Function, register_jitable(pipeline_class=HelperCompiler, **OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """An inner function that is copied into its callers, where a call would cost too much."""
    options = {"forceinline": True, "pipeline_class": HelperCompiler, **OPTIONS}
    return cast(_Function, register_jitable(**options)(function))


class CompileWatch(event.Listener):  # type: ignore[misc]
    """Counts the seconds spent compiling, and calls `on_first` when that begins."""

    def __init__(self, on_first: Callable[[], None]) -> None:
        self._on_first: Callable[[], None] | None = on_first
        self._depth, self._began, self._spent, self._collected = 0, 0.0, 0.0, True
        self._lock = threading.Lock()

    def __enter__(self) -> "CompileWatch":
        event.register("numba:compile", self)
        return self

    def __exit__(self, *_: object) -> None:
        event.unregister("numba:compile", self)

    def seconds(self) -> float:
        with self._lock:
            return self._spent + (time.monotonic() - self._began if self._depth else 0.0)

    def on_start(self, _: object) -> None:
        with self._lock:
            announce, self._on_first = self._on_first, None
            if not self._depth:
                self._began, self._collected = time.monotonic(), gc.isenabled()
                # A compilation makes millions of objects, and collecting them takes a fifth of it.
                gc.disable()
            self._depth += 1
        if announce:
            announce()

    def on_end(self, _: object) -> None:
        with self._lock:
            # A compilation in another solve may have begun before this one watched.
            if not self._depth:
                return
            self._depth -= 1
            if not self._depth:
                self._spent += time.monotonic() - self._began
                if self._collected:
                    gc.enable()
