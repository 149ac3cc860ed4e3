"""How kernels are compiled and cached."""

import hashlib
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

_log = logging.getLogger(__name__)
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Numba renews a cache only when the function's own file changes, not when a callee's does.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_VERSION = hashlib.sha256(_SOURCES).hexdigest()[:12]
# Without reference counts on arrays, a call between kernels costs nothing.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Notice(event.Listener):  # type: ignore[misc]
    has_spoken = False

    def on_start(self, _: object) -> None:
        if not self.has_spoken:
            _log.info("compiling the route search; later runs start at once")
        self.has_spoken = True

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing_compilation() -> Iterator[_Notice]:
    """Explain the wait, if a kernel called within is not in the cache."""
    with event.install_listener("numba:compile", _Notice()) as notice:
        yield notice


def kernel(function: _Function) -> _Function:
    """A function that Python calls. It releases the GIL."""
    function.__qualname__ += f"_{_VERSION}"
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:
        # No folder for the cache is writable.
        return cast(_Function, numba.njit(nogil=True, **_OPTIONS)(function))


def inner(function: _Function) -> _Function:
    """A function that only kernels call. Unlike njit, this compiles no copy for each constant."""
    return cast(_Function, register_jitable(**_OPTIONS)(function))
