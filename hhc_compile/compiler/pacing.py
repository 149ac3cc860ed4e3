"""Giving up on reading a large model once a time limit has passed."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# A plan that comes this late is still worth more than none.
_GRACE_SECONDS = 1.5
# Steps on fewer entries take no time to speak of, so a small model is always read to its end.
_LARGE_STEP = 50_000

_stop_at = ContextVar("stop_at", default=math.inf)


class ReadingStopped(Exception):
    def __init__(self) -> None:
        super().__init__("the time limit passed while the model was still being compiled")


@contextmanager
def reading_within(seconds: float | None) -> Iterator[None]:
    """Large steps in this block and on this thread raise ReadingStopped after so long."""
    moment = math.inf if seconds is None else time.monotonic() + seconds + _GRACE_SECONDS
    token = _stop_at.set(min(moment, _stop_at.get()))
    try:
        yield
    finally:
        _stop_at.reset(token)


def keep_pace(entries: int) -> None:
    """Call it at a step that handles so many entries."""
    if entries >= _LARGE_STEP and time.monotonic() > _stop_at.get():
        raise ReadingStopped
