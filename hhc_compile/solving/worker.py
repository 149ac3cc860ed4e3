"""The child process that runs a backend: requests come on stdin, and replies go to stdout."""

from __future__ import annotations

import os
import pickle
import queue
import shutil
import sys
import threading
from typing import IO, Any

from hhc_compile.compiler.arrays import Floats
from hhc_compile.errors import InputError
from hhc_compile.solving.registry import load_backend


class _Replies:
    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe
        self._lock = threading.Lock()

    def send(self, kind: str, content: object) -> None:
        with self._lock:
            pickle.dump((kind, content), self._pipe)
            self._pipe.flush()

    def found(self, values: Floats) -> None:
        self.send("found", values)

    def bounded(self, bound: float) -> None:
        self.send("bounded", bound)


def _read_requests(requests: queue.SimpleQueue[Any], folder: str) -> None:
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        # The parent is gone, and nobody wants a solve that is still running.
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)


def serve(name: str, folder: str) -> None:
    # Solvers print from C whatever they are told, so standard output joins the log.
    replies = _Replies(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)
    backend = load_backend(name)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_read_requests, args=(requests, folder), daemon=True).start()
    while True:
        problem, options, start = requests.get()
        replies.send("started", None)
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
