"""What a running solve has to say: its notes, and on a terminal, its best cost so far."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hhc_compile.cli.output import note

_QUIET_SECONDS = 1.0
_REFRESH_SECONDS = 0.25
_CLEAR_LINE = "\r\x1b[K"


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if sys.stderr.isatty():
            print(_CLEAR_LINE, end="", file=sys.stderr)
        note(record.getMessage())


@contextmanager
def solve_progress() -> Iterator[Callable[[float | None, float | None], None]]:
    """Yields the callback for a solve."""
    began, done = time.monotonic(), threading.Event()
    best = "no plan yet"

    def hear(objective: float | None, bound: float | None) -> None:
        nonlocal best
        best = "no plan yet" if objective is None else f"best {objective:.2f}"
        best += "" if bound is None else f", bound {bound:.2f}"

    def show() -> None:
        if not sys.stderr.isatty() or done.wait(_QUIET_SECONDS):
            return
        while not done.is_set():
            line = f"solving: {time.monotonic() - began:.0f} s, {best} (Ctrl-C stops)"
            print(_CLEAR_LINE + line, end="", file=sys.stderr, flush=True)
            done.wait(_REFRESH_SECONDS)
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)

    log, handler = logging.getLogger("hhc_compile"), _Notes()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    display = threading.Thread(target=show, daemon=True)
    display.start()
    try:
        yield hear
    finally:
        done.set()
        display.join()
        log.removeHandler(handler)
