"""Deadlines that can be shared out, and ended early."""

from __future__ import annotations

import math
import time
from collections.abc import Callable


class OutOfTime(Exception):
    """A step of the search has used up its share of the time."""


class Deadline:
    """A moment by the clock `now`, which may stand still while kernels compile."""

    def __init__(self, seconds: float, now: Callable[[], float] = time.monotonic) -> None:
        self.now = now
        self._at = now() + seconds
        self._outer: Deadline | None = None

    def left(self) -> float:
        own = max(0.0, self._at - self.now())
        return min(own, self._outer.left()) if self._outer else own

    def share(self, seconds: float) -> Deadline:
        """A deadline that passes after so many seconds, or with this one."""
        part = Deadline(seconds, self.now)
        part._outer = self
        return part

    def expire(self) -> None:
        """Make it pass now, and its shares with it. Any thread may call this."""
        self._at = -math.inf
