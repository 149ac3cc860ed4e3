"""The first solve on a machine: kernels compile on two cores, and the time limit stands still."""

from __future__ import annotations

import logging
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from hhc_compile.routing.jit import CompileWatch

_log = logging.getLogger(__name__)


class Warming:
    """With `has_spare_core`, another process fills the cache with the proof's kernels meanwhile."""

    def __init__(self, *, has_spare_core: bool) -> None:
        self._watch = CompileWatch(self._on_first_compilation)
        self._may_start, self._waited = has_spare_core, 0.0
        self._waiting_since: float | None = None
        self._helper: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Warming:
        self._watch.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._watch.__exit__()
        if self._helper:
            self._helper.kill()
            self._helper.wait()

    def now(self) -> float:
        """A clock that leaves out the time spent on compiling."""
        since = self._waiting_since
        return (time.monotonic() if since is None else since) - self._watch.seconds() - self._waited

    @contextmanager
    def uncharged(self) -> Iterator[None]:
        """The clock stands still for work that a warm cache would spare."""
        self._waiting_since = began = time.monotonic()
        try:
            yield
        finally:
            self._waited, self._waiting_since = self._waited + time.monotonic() - began, None

    def wait_for_the_proof(self) -> None:
        self._may_start = False
        if self._helper and self._helper.poll() is None:
            with self.uncharged():
                self._helper.wait()

    def _on_first_compilation(self) -> None:
        _log.info("compiling the route search; later runs start at once")
        if self._may_start:
            command = [sys.executable, "-P", "-m", "hhc_compile.routing.proof.warm_up"]
            quiet = subprocess.DEVNULL
            with suppress(OSError):
                self._helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
