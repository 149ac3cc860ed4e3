"""An executor on a Dask cluster."""

import logging
from collections.abc import Callable
from concurrent.futures import Executor, Future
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
        try:
            versions = self._client.run(code_version)
        except ImportError as error:
            raise InputError.at(_OPTION, f"on the cluster: {error}", _SAME_RELEASE) from None
        for worker, version in versions.items():
            _require_version(version, code_version(), f"worker {worker}")

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        return self._executor.submit(_Call(code_version(), lambda: fn(*args, **kwargs)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Disconnect, which drops the calls that have not begun. The cluster stays up."""
        self._client.close()


class _Call:
    """Hides the arguments from Dask, which would take some tuples and strings for its own."""

    def __init__(self, version: str, call: Callable[[], Any]) -> None:
        self._version, self._call = version, call

    def __call__(self) -> Any:
        # A worker may join after the run has begun.
        _require_version(code_version(), self._version, "a worker")
        return self._call()


def _require_version(found: str, wanted: str, worker: str) -> None:
    if found != wanted:
        raise InputError.at(_OPTION, f"{worker} runs another version of hhc-compile", _SAME_RELEASE)
