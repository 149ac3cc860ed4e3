"""Making an instance smaller and plainer for as long as it still shows a difference."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from hhc_compile.homecare.random_days.edge_cases import Data

_Path = tuple[str, ...]
# Gives the instance as it is if the edit no longer applies.
_Edit = Callable[[Data], Data]
_KEPT = ("format", "name", "id")
_GONE = object()


def shrink(data: Data, differs: Callable[[Data], bool]) -> Data:
    """Apply every edit that keeps the difference, the largest first, until none does."""
    refused: list[Data] = []
    while True:
        before = data
        for edits in (_removals, _simplifications):
            for edit in list(edits(data)):
                if (smaller := edit(data)) == data or smaller in refused:
                    continue
                if differs(smaller):
                    data = smaller
                else:
                    refused.append(smaller)
        if data is before:
            return data


def _records(value: Any) -> dict[str, Data]:
    """The rows of a table by id: a list of mappings with ids, or the sites."""
    if isinstance(value, list) and all(isinstance(row, dict) and "id" in row for row in value):
        return {str(row["id"]): row for row in value}
    return {}


def _tables(data: Data) -> dict[str, dict[str, Data]]:
    tables = {key: data[key] if key == "sites" else _records(data[key]) for key in data}
    return {key: rows for key, rows in tables.items() if rows}


def _removals(data: Data) -> Iterator[_Edit]:
    tables = _tables(data)
    for key in reversed(tables):
        yield from (partial(_without_id, id_=id_) for id_ in reversed(tables[key]))
    for key in data:
        if key not in (*tables, *_KEPT):
            yield partial(_changed, path=(key,), change=lambda _: _GONE)
    if isinstance(data.get("vehicles"), int):
        yield partial(_changed, path=("vehicles",), change=lambda count: max(1, count - 1))
    for columns in (["x", "y"], *([c] for c in _columns(tables))):
        yield partial(_without_columns, columns=columns)


def _columns(tables: dict[str, dict[str, Data]]) -> list[str]:
    names = (column for rows in tables.values() for row in rows.values() for column in row)
    return [name for name in dict.fromkeys(names) if name not in (*_KEPT, "x", "y")]


def _simplifications(data: Data) -> Iterator[_Edit]:
    tables = _tables(data)
    for key, rows in tables.items():
        for id_, row in rows.items():
            for column in (column for column in row if column in _columns(tables)):
                yield partial(_changed, path=(key, id_, column), change=lambda _: _GONE)
    for key in data:
        if key not in _KEPT:
            yield partial(_changed, path=(key,), change=_rounded)


def _changed(value: Any, path: _Path, change: Callable[[Any], Any]) -> Any:
    if not path:
        return change(value)
    if rows := _records(value):
        return list(_changed(rows, path, change).values())
    if path[0] not in value:
        return value
    changed = value | {path[0]: _changed(value[path[0]], path[1:], change)}
    return {key: item for key, item in changed.items() if item is not _GONE}


def _without_id(value: Any, id_: str) -> Any:
    """Without the row, matrix line and set member of that id."""
    if isinstance(value, dict):
        # A column may have the name of an id, as `p1` has.
        if "id" in value:
            return value
        return {key: _without_id(item, id_) for key, item in value.items() if key != id_}
    if not isinstance(value, list):
        return value

    def names(item: Any) -> list[Any]:
        return (
            [item.get("id")]
            if isinstance(item, dict)
            else item
            if isinstance(item, list)
            else [item]
        )

    return [item for item in value if id_ not in map(str, names(item))]


def _without_columns(data: Data, columns: list[str]) -> Data:
    for key, rows in _tables(data).items():
        for path in ((key, id_, column) for id_ in rows for column in columns):
            data = _changed(data, path, lambda _: _GONE)
    return data


def _rounded(value: Any) -> Any:
    """Every number of 10 or more, to the nearest ten."""
    if isinstance(value, dict):
        return {key: item if key in _KEPT else _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) if isinstance(item, dict) else item for item in value]
    is_large = isinstance(value, int | float) and 10 <= value < math.inf
    return 10 * round(value / 10) if is_large else value
