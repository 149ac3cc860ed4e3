"""Long work is written as generators that yield every few milliseconds, so that it can pause."""

from collections.abc import Generator
from typing import TypeVar

from hhc_compile.routing.deadline import Deadline

_Result = TypeVar("_Result")
Steps = Generator[None, None, _Result]


class Unprovable(Exception):
    """No bound follows from the model, or none at a bearable cost."""


def run_until(steps: Steps[object], deadline: Deadline) -> bool:
    """Take steps while there is time. True if they ran out."""
    while deadline.left():
        try:
            next(steps)
        except StopIteration:
            return True
    return False
