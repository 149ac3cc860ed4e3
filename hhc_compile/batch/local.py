"""Executors for this machine."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_POSIX = os.name == "posix"


class ThisProcess(Executor):
    """Runs each call at once, which spares one job the start of a process."""

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        future: Future[_Result] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


class Processes(Executor):
    """A process for each running call, reused when it is free.

    Each has a pool of its own, since one death breaks a whole pool and every call in it.
    """

    def __init__(self) -> None:
        self._latest: dict[ProcessPoolExecutor, Future[Any]] = {}

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        for pool in [pool for pool, future in self._latest.items() if future.done()]:
            try:
                self._latest[pool] = pool.submit(fn, *args, **kwargs)
                return self._latest[pool]
            except BrokenExecutor:
                del self._latest[pool]
                pool.shutdown()
        pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker)
        with _interrupt_held_back():
            self._latest[pool] = pool.submit(fn, *args, **kwargs)
        return self._latest[pool]

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """With `cancel_futures`, running calls end too. A solver ends with its caller."""
        for pool, future in self._latest.items():
            # Before Python 3.14, a pool has no public way to end a running call.
            for process in list(pool._processes.values()):
                if cancel_futures and not future.done():
                    process.kill()
        while self._latest:
            self._latest.popitem()[0].shutdown(wait)


@contextmanager
def _interrupt_held_back() -> Iterator[None]:
    """A new worker inherits the mask, so Ctrl-C cannot hit it while it is still importing."""
    if _POSIX:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        if _POSIX:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
