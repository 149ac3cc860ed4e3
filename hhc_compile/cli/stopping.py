"""Ctrl-C, SIGTERM and a hang-up all raise KeyboardInterrupt, so each keeps the best plan."""

import _thread
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
# `timeout` sends its signal twice, and people press twice. A later one gives up on the plan.
_SAME_REQUEST_SECONDS = 2.0
_RETRY_SECONDS = 0.01

_began = time.monotonic()
_asked_at = -math.inf
_is_held_back = False


def seconds_running() -> float:
    """Since the command began."""
    return time.monotonic() - _began


def was_asked() -> bool:
    return _asked_at > -math.inf


@contextmanager
def on_signals(*, until_exit: bool) -> Iterator[None]:
    """With `until_exit`, a signal after the block is ignored: the process is ending anyway."""
    global _began, _asked_at
    _began, _asked_at = time.monotonic(), -math.inf
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # An ignored signal stays so, as under `nohup`.
    before = {n: h for n in _SIGNALS if (h := signal.getsignal(n)) not in (signal.SIG_IGN, None)}
    report_unraisable = sys.unraisablehook

    def raise_again_if_lost(failure: Any) -> None:
        """Python prints and drops an exception in a finaliser or a callback."""
        global _asked_at
        if failure.exc_type is KeyboardInterrupt and before:
            _asked_at = time.monotonic() - _SAME_REQUEST_SECONDS
            threading.Timer(_RETRY_SECONDS, _thread.interrupt_main, [next(iter(before))]).start()
        else:
            report_unraisable(failure)

    for number in before:
        signal.signal(number, _interrupt)
    sys.unraisablehook = raise_again_if_lost
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_IGN if until_exit else handler)
        sys.unraisablehook = report_unraisable


@contextmanager
def held_back() -> Iterator[None]:
    """For saving a result: a first signal lets the block finish, and only a later one ends it."""
    global _is_held_back
    _is_held_back = True
    try:
        yield
    finally:
        _is_held_back = False


def _interrupt(*_: object) -> None:
    global _asked_at
    if time.monotonic() - _asked_at < _SAME_REQUEST_SECONDS:
        return
    is_first, _asked_at = not was_asked(), time.monotonic()
    if not (is_first and _is_held_back):
        raise KeyboardInterrupt
