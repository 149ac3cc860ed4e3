"""Kinds with equal tables become one. Vehicles with other samples of arcs are first read apart."""

from __future__ import annotations

from dataclasses import fields, is_dataclass, replace

import numpy as np
from scipy import sparse

from hhc_compile.routing.model import ArcValues, Kind
from hhc_compile.routing.recognise.sparse import close


def merged(kinds: tuple[Kind, ...]) -> tuple[Kind, ...]:
    distinct: list[Kind] = []
    for kind in kinds:
        for number, other in enumerate(distinct):
            if _equal(replace(kind, vehicles=other.vehicles), other):
                distinct[number] = replace(
                    other, vehicles=np.union1d(other.vehicles, kind.vehicles)
                )
                break
        else:
            distinct.append(kind)
    return tuple(distinct)


def arc_values(part: object) -> list[ArcValues]:
    """All tables of arcs in a kind, or in a part of one."""
    if isinstance(part, ArcValues):
        return [part]
    return [values for own in _parts(part) or () for values in arc_values(own)]


def _parts(part: object) -> tuple[object, ...] | None:
    if is_dataclass(part):
        return tuple(getattr(part, field.name) for field in fields(part))
    return part if isinstance(part, tuple) else None


def _equal(one: object, other: object) -> bool:
    if one is other:
        return True
    if isinstance(one, ArcValues) and one.between is not getattr(other, "between", None):
        return False
    if (parts := _parts(one)) is not None:
        others = _parts(other)
        return others is not None and len(parts) == len(others) and all(map(_equal, parts, others))
    if isinstance(one, sparse.csr_array) and isinstance(other, sparse.csr_array):
        return one.shape == other.shape and not (one != other).nnz
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return one.shape == other.shape and bool(close(one, other).all())
    return np.isscalar(one) and np.isscalar(other) and bool(one == other)
