"""Executors for this machine."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_POSIX = os.name == "posix"


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ThisProcess(Executor):
    """Runs each call at once, which spares one job the start of a process."""

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        future: Future[_Result] = Future()
        with _interrupt_not_swallowed():
            future.set_result(fn(*args, **kwargs))
        return future


@contextmanager
def _interrupt_not_swallowed() -> Iterator[None]:
    """A solve answers Ctrl-C with its best plan so far, which must not pass for its result."""
    in_charge = threading.current_thread() is threading.main_thread()
    if not in_charge or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    interrupted = False

    def note(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if interrupted:
        raise KeyboardInterrupt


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
        """With `cancel_futures`, running calls end too, and so do their solvers."""
        for pool, future in self._latest.items():
            # Before Python 3.14, a pool has no public way to end a running call.
            for process in list(pool._processes.values()):
                if cancel_futures and not future.done() and process.pid:
                    _kill_group(process.pid)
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
    if _POSIX:
        os.setpgrp()
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
        signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        _kill_group(os.getpid())
        os._exit(1)


def _kill_group(leader: int) -> None:
    if _POSIX:
        with suppress(ProcessLookupError):
            os.killpg(leader, signal.SIGKILL)
