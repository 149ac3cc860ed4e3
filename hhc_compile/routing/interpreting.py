"""Running a kernel as plain Python, which is slow but need not wait for the compiler."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from operator import itemgetter
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])


def interpreted(kernel: _Function) -> _Function:
    """The same function on the same arrays, which it changes as the compiled one would."""

    def call(*arguments: object) -> object:
        # Hashes and random numbers rely on integers that wrap round.
        with np.errstate(all="ignore"):
            return cast(Any, kernel).py_func(*map(_with_attributes, arguments))

    return cast(_Function, call)


def _with_attributes(value: Any) -> Any:
    """Kernels read a record's fields as attributes."""
    if isinstance(value, tuple):
        return type(value)(*map(_with_attributes, value))
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view(np.dtype((_record_type(value.dtype.names), value.dtype)))
    return value


@cache
def _record_type(names: tuple[str, ...]) -> type:
    """Unlike numpy.record, it runs no Python for a field, and has room for one called `size`."""
    fields = {name: property(itemgetter(name)) for name in names}
    return type("Record", (np.void,), fields | {"__setattr__": np.void.__setitem__})
