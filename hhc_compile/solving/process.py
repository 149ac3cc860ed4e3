"""Running a backend in a child process, for crash isolation, a hard time limit and Ctrl-C."""

from __future__ import annotations

import atexit
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.problem import Problem
from hhc_compile.errors import InputError, Interrupted, SolverError
from hhc_compile.solving.backend import Answer
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.registry import require_backend

# Solvers look at the clock only now and then; past this, they are killed.
_GRACE_SECONDS = 1.5
_GRACE_SHARE = 0.03
_POLL_SECONDS = 0.1
_LOG_LINES = 3


class _Child:
    def __init__(self, backend: str) -> None:
        self.backend = backend
        self.folder = Path(tempfile.mkdtemp(prefix="hhc-compile-"))
        with (self.folder / "log").open("wb") as log:
            # -P keeps a `mip.py` in the user's folder from shadowing the library.
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "hhc_compile.solving.worker", backend, self.folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env={**os.environ, "TMPDIR": str(self.folder), "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,
            )
        self.replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._owner = os.getpid()
        threading.Thread(target=self._read_replies, daemon=True).start()
        atexit.register(self.close)

    def _read_replies(self) -> None:
        assert self.process.stdout
        with self.process.stdout as pipe, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self.replies.put(pickle.load(pipe))
        self.replies.put(("ended", None))

    def send(self, request: object) -> None:
        assert self.process.stdin
        # A child that has died says so through `replies`.
        with suppress(OSError):
            pickle.dump(request, self.process.stdin, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.flush()

    def cause_of_death(self) -> str:
        code = self.process.wait()
        cause = f"exit code {code}" if code >= 0 else signal.strsignal(-code) or f"signal {-code}"
        lines = (self.folder / "log").read_text("utf-8", "replace").strip().splitlines()
        return "\n  ".join([f"backend {self.backend} crashed ({cause})", *lines[-_LOG_LINES:]])

    def close(self) -> None:
        if os.getpid() != self._owner:
            return
        atexit.unregister(self.close)
        self.process.kill()
        self.process.wait()
        assert self.process.stdin
        with suppress(OSError):
            self.process.stdin.close()
        shutil.rmtree(self.folder, ignore_errors=True)


# By process, as a fork must not share a child; by threads, as HiGHS cannot change their number.
_idle: defaultdict[tuple[int, str, int], list[_Child]] = defaultdict(list)


def warm_up(backend: str, threads: int = 1) -> None:
    """Start the child now, so that it imports its solver while the caller compiles."""
    require_backend(backend)
    if not (idle := _idle[os.getpid(), backend, threads]):
        idle.append(_Child(backend))


def _take(backend: str, idle: list[_Child]) -> _Child:
    with suppress(IndexError):
        while (child := idle.pop()).process.poll() is not None:
            child.close()
        return child
    return _Child(backend)


def ask(
    backend: str,
    problem: Problem,
    options: SolveOptions,
    start: Floats | None = None,
    on_news: Callable[[Answer], None] | None = None,
) -> Answer:
    """The backend's answer. Ctrl-C raises Interrupted, holding the best answer so far."""
    require_backend(backend)
    idle = _idle[os.getpid(), backend, options.threads]
    child, reusable = _take(backend, idle), False
    so_far, deadline = Answer("stopped"), float("inf")
    try:
        child.send((problem, options, start))
        while time.monotonic() < deadline:
            try:
                kind, content = child.replies.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            match kind:
                case "started" if options.time_limit is not None:
                    allowed = options.time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
                    deadline = time.monotonic() + allowed
                case "found":
                    so_far = replace(so_far, values=content)
                case "bounded":
                    so_far = replace(so_far, bound=content)
                case "answer":
                    reusable = True
                    return content  # type: ignore[no-any-return]
                case "refused":
                    raise InputError(content)
                case "failed":
                    raise SolverError(f"backend {backend} failed: {content}")
                case "ended":
                    raise SolverError(child.cause_of_death())
            if on_news:
                on_news(so_far)
        return so_far
    except KeyboardInterrupt:
        raise Interrupted(so_far) from None
    finally:
        if reusable:
            idle.append(child)
        else:
            child.close()
