"""From JSON values back to the dataclass that they were made from."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

_Kind = TypeVar("_Kind")


def revived(kind: type[_Kind], values: Mapping[str, Any]) -> _Kind:
    """Keys that are no field are passed over, and a field that is left out keeps its default."""
    hints = _hints(kind)  # type: ignore[arg-type]
    return kind(**{key: _value(hints[key], values[key]) for key in hints.keys() & values.keys()})


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


def _value(kind: Any, value: Any) -> Any:
    origin, parts = get_origin(kind), get_args(kind)
    if value is None:
        # Strict JSON writes a number that is not finite as null.
        return math.nan if kind is float else None
    if origin is UnionType:
        return _value(next(part for part in parts if part is not NoneType), value)
    if origin in (list, tuple):
        return origin(_value(parts[0], item) for item in value)
    return revived(kind, value) if isinstance(kind, type) and is_dataclass(kind) else value
