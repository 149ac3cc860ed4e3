"""The child process that runs a backend: requests come on stdin, and replies go to stdout."""

from __future__ import annotations

import gc
import os
import pickle
import queue
import shutil
import signal
import sys
import threading
import time
from importlib import import_module
from typing import IO, Any

from hhc_compile.compiler.arrays import Floats
from hhc_compile.errors import InputError
from hhc_compile.solving.registry import load_backend


class _Replies:
    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe
        self._lock = threading.Lock()
        self.stop = threading.Event()

    def send(self, kind: str, content: object) -> None:
        with self._lock:
            pickle.dump((kind, content), self._pipe)
            self._pipe.flush()

    def found(self, values: Floats) -> None:
        self.send("found", values)

    def bounded(self, bound: float) -> None:
        self.send("bounded", bound)

    def withholding(self, is_so: bool) -> None:
        self.send("withholding", is_so)

    def must_stop(self) -> bool:
        return self.stop.is_set()


def _read_requests(requests: queue.SimpleQueue[Any], stop: threading.Event, folder: str) -> None:
    try:
        while True:
            if (request := pickle.load(sys.stdin.buffer)) == "stop":
                stop.set()
            else:
                requests.put(request)
    finally:
        # The parent is gone, and nobody wants a solve that is still running.
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)


def serve(name: str, folder: str) -> None:
    # Solvers print from C whatever they are told, so standard output joins the log.
    replies = _Replies(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)
    # The parent's SIGINT is for a solver that catches it. The others read `must_stop`.
    signal.signal(signal.SIGINT, lambda *_: None)
    gc.disable()
    backend = load_backend(name)
    # Every request holds a sparse matrix, and the parent is still compiling the first.
    import_module("scipy.sparse")
    gc.freeze()
    gc.enable()
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(
        target=_read_requests, args=(requests, replies.stop, folder), daemon=True
    ).start()
    while True:
        problem, options, start, asked_at = requests.get()
        options = options.after(time.monotonic() - asked_at)
        replies.send("started", options.time_limit)
        try:
            replies.send("answer", backend.solve(problem, options, start, replies))
        except InputError as error:
            replies.send("refused", error.diagnostics)
        except Exception as error:
            replies.send("failed", f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    try:
        serve(*sys.argv[1:])
    except Exception as failure:
        print(f"{type(failure).__name__}: {failure}", file=sys.stderr, flush=True)
        os._exit(1)
