"""An executor on a Dask cluster."""

import logging
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any, TypeVar

from hhc_compile.batch.keys import code_version
from hhc_compile.errors import InputError, Location

_Result = TypeVar("_Result")
_CONNECT_SECONDS = 10
_OPTION = Location("--scheduler")
_SAME_RELEASE = "Install the same release of hhc-compile on the scheduler and every worker."


class Cluster(Executor):
    """Dask gives the calls of a lost worker to another."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            hint = "Install it with: pip install 'hhc-compile[cluster]'"
            raise InputError.at(_OPTION, "a cluster needs Dask, which is missing", hint) from None
        # Dask logs a traceback for each fault that we report in one line.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        connect: Callable[..., Any] = Client
        try:
            # `require_same_program` says in one line what Dask's warning says in a table.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Mismatched versions")
                self._client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            message = f"cannot reach a Dask scheduler at `{address}`: {error}"
            hint = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
            raise InputError.at(_OPTION, message, hint) from None
        self._executor: Executor = self._client.get_executor(pure=False)

    def threads(self) -> int:
        """How many calls the workers present can run at once."""
        return sum(self._client.nthreads().values())

    def require_same_program(self) -> None:
        # Dask answers this itself. Code sent to another Python can crash it.
        known = self._client.get_versions()
        workers = {f"worker {address}": each for address, each in known["workers"].items()}
        for name, each in {"the scheduler": known["scheduler"], **workers}.items():
            _require_python(".".join(each["packages"]["python"].split(".")[:2]), _python(), name)
        try:
            versions = self._client.run(code_version)
        except ImportError as error:
            raise InputError.at(_OPTION, f"on the cluster: {error}", _SAME_RELEASE) from None
        for worker, version in versions.items():
            _require_version(version, code_version(), f"worker {worker}")

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        return self._executor.submit(_Call(partial(fn, *args, **kwargs)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Disconnect, which drops the calls that have not begun. The cluster stays up."""
        self._client.close()


class _Call:
    """Hides the arguments from Dask, which would take some tuples and strings for its own."""

    def __init__(self, call: Callable[[], Any]) -> None:
        # A partial travels by name. A lambda would travel as bytecode, which is one Python's own.
        self._python, self._version, self._call = _python(), code_version(), call

    def __call__(self) -> Any:
        # A worker may join after the run has begun.
        _require_python(_python(), self._python, "a worker")
        _require_version(code_version(), self._version, "a worker")
        return self._call()


def _python() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"


def _require_python(found: str, wanted: str, where: str) -> None:
    if found != wanted:
        hint = f"Run the scheduler and every worker on Python {wanted}, as this command does."
        raise InputError.at(_OPTION, f"{where} runs Python {found}", hint)


def _require_version(found: str, wanted: str, worker: str) -> None:
    if found != wanted:
        raise InputError.at(_OPTION, f"{worker} runs another version of hhc-compile", _SAME_RELEASE)
