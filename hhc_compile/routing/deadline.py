"""Running kernels so that a deadline or Ctrl-C ends them promptly."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from hhc_compile.compiler.arrays import Ints

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.05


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

    def check(self) -> None:
        if not self.left():
            raise OutOfTime

    def run(
        self, jobs: Sequence[Callable[[Ints], _Result]], tick: Callable[[], None] | None = None
    ) -> list[_Result]:
        """Run each job in a thread. It gets a flag, and must return soon after that is set."""
        stop = np.zeros(1, np.int64)
        with ThreadPoolExecutor(len(jobs)) as pool:
            try:
                futures = [pool.submit(job, stop) for job in jobs]
                while wait(futures, min(_POLL_SECONDS, self.left())).not_done and self.left():
                    if tick:
                        tick()
            finally:
                stop[0] = 1
        return [future.result() for future in futures]
