"""Running a backend in a child process, for crash isolation, a hard time limit and Ctrl-C."""

from __future__ import annotations

import atexit
import math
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

# Solvers look at the clock only now and then. This far past the limit, they are ended.
_GRACE_SECONDS = 0.2
# A solver that holds a solution which it has not reported gets this long to hand it over.
_HANDOVER_SECONDS = 1.5
_HANDOVER_SHARE_OF_LIMIT = 0.03
_POLL_SECONDS = 0.05
_LOG_LINES = 3
# Waits for the end of its input, which comes when this process dies, however that happens.
_GUARD = 'read -r _; kill -9 "$1"; rm -rf -- "$2"'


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
        self._guard = self._start_guard()
        self.replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._owner = os.getpid()
        threading.Thread(target=self._read_replies, daemon=True).start()
        atexit.register(self.close)

    def _start_guard(self) -> subprocess.Popen[bytes] | None:
        """The child cannot notice our death by itself while its solver holds the GIL."""
        if os.name != "posix":
            return None
        with suppress(OSError):
            return subprocess.Popen(
                ["/bin/sh", "-c", _GUARD, "guard", str(self.process.pid), self.folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        return None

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

    def ask_to_stop(self) -> None:
        self.send("stop")
        if os.name == "posix":
            self.process.send_signal(signal.SIGINT)

    def cause_of_death(self) -> str:
        code = self.process.wait()
        cause = f"exit code {code}" if code >= 0 else signal.strsignal(-code) or f"signal {-code}"
        lines = (self.folder / "log").read_text("utf-8", "replace").strip().splitlines()
        return "\n  ".join([f"backend {self.backend} crashed ({cause})", *lines[-_LOG_LINES:]])

    def close(self) -> None:
        if os.getpid() != self._owner:
            return
        atexit.unregister(self.close)
        for process in filter(None, (self._guard, self.process)):
            process.kill()
            process.wait()
            assert process.stdin
            with suppress(OSError):
                process.stdin.close()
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
    """The backend's answer. Ctrl-C raises Interrupted, holding the best answer so far.

    If the solver dies, the answer is the best solution known, and with none, SolverError.
    """
    require_backend(backend)
    idle = _idle[os.getpid(), backend, options.threads]
    call = _Call(_take(backend, idle), on_news)
    try:
        call.child.send((problem, options, start, time.monotonic()))
        if not call.listen():
            call.stop(_HANDOVER_SECONDS + _HANDOVER_SHARE_OF_LIMIT * (options.time_limit or 0))
        return call.answer
    except SolverError as error:
        if call.answer.values is None and start is None:
            raise
        return replace(call.answer, why=f"{error}\nThis is the best plan found before that.")
    except KeyboardInterrupt:
        with suppress(KeyboardInterrupt, SolverError, InputError):
            call.stop(_HANDOVER_SECONDS)
        raise Interrupted(replace(call.answer, why="")) from None
    finally:
        if call.is_answered and not call.was_stopped:
            idle.append(call.child)
        else:
            call.child.close()


class _Call:
    """One request to a child. `answer` holds what has been heard of it so far."""

    def __init__(self, child: _Child, on_news: Callable[[Answer], None] | None) -> None:
        self.child, self._on_news = child, on_news
        self.answer = Answer("stopped")
        self.is_answered = self.was_stopped = self._is_withholding = False
        self._deadline = math.inf

    def listen(self) -> bool:
        """Whether the answer came before the deadline."""
        while not self.is_answered and time.monotonic() < self._deadline:
            with suppress(queue.Empty):
                self._hear(*self.child.replies.get(timeout=_POLL_SECONDS))
        return self.is_answered

    def stop(self, seconds: float) -> None:
        """Take what has been sent, then wait for any solution that the solver holds back."""
        self._on_news = None
        for _ in range(self.child.replies.qsize()):
            self._hear(*self.child.replies.get())
        if self._is_withholding and not self.is_answered:
            self.was_stopped = True
            self.child.ask_to_stop()
            self._deadline = time.monotonic() + seconds
            self.listen()

    def _hear(self, kind: str, content: Any) -> None:
        match kind:
            case "started":
                self._is_withholding = True
                if content is not None:
                    self._deadline = time.monotonic() + content + _GRACE_SECONDS
            case "withholding":
                self._is_withholding = content
            case "found":
                self.answer = replace(self.answer, values=content)
            case "bounded":
                self.answer = replace(self.answer, bound=content)
            case "answer":
                self.answer, self.is_answered = content, True
                return
            case "refused":
                raise InputError(content)
            case "failed":
                raise SolverError(f"backend {self.child.backend} failed: {content}")
            case "ended":
                raise SolverError(self.child.cause_of_death())
        if self._on_news:
            self._on_news(self.answer)
