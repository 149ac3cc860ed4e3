"""Running kernels so that a deadline or Ctrl-C ends them promptly."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from hhc_compile.compiler.arrays import Ints

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.1


class OutOfTime(Exception):
    """A step of the search has used up its share of the time."""


class Clock:
    def __init__(self, seconds: float) -> None:
        self.deadline = time.monotonic() + seconds

    def left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def share(self, seconds: float) -> Clock:
        """A clock that runs out after so many seconds, or with this one."""
        return Clock(min(seconds, self.left()))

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
