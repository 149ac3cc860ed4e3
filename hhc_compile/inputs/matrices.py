"""Matrices labelled by id, whether written in the instance or in a table."""

import math
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import Faults, InputError, Location, did_you_mean
from hhc_compile.inputs.distances import Array
from hhc_compile.inputs.entry import Entry, plain
from hhc_compile.inputs.numerals import LARGEST, read_number
from hhc_compile.inputs.times import read_duration

MATRICES = ("travel_time", "travel_cost", "travel_deviation")
_NO_ROAD = {"null", "none", "no road"}
_MOST_FAULTS = 20


@dataclass(frozen=True)
class LabelledCells:
    """A matrix as written. `locate` takes a row and a column; None stands for the label."""

    origins: Sequence[str]
    destinations: Sequence[str]
    cells: Sequence[Sequence[Any]]
    locate: Callable[[int | None, int | None], Location]


def cells_of_mapping(entry: Entry, key: str) -> LabelledCells:
    """From the form {from: {to: value}}."""
    faults = Faults()
    for origin, row in entry.fields().items():
        if not isinstance(row.value, Mapping):
            message = (
                f"`{key}` from `{origin}` must be a mapping of ids to numbers, not {row.shown}"
            )
            faults.add(row.place, message)
    faults.raise_if_any()
    origins = list(entry.value)
    destinations = list(dict.fromkeys(label for row in entry.value.values() for label in row))
    if len(origins) * len(destinations) > 4 * sum(map(len, entry.value.values())) + 10**6:
        raise InputError.at(entry.place, f"most entries of `{key}` are missing")

    def locate(row: int | None, column: int | None) -> Location:
        if row is None:
            return entry.place
        labels = [origins[row]] if column is None else [origins[row], destinations[column]]
        return entry.locate((*entry.path, *labels))

    cells = [list(map(row.get, destinations)) for row in entry.value.values()]
    return LabelledCells([*map(as_text, origins)], [*map(as_text, destinations)], cells, locate)


def cells_of_trips(trips: Sequence[Entry], key: str) -> LabelledCells:
    """From rows that each hold an origin, a destination and the value."""
    found: dict[tuple[str, str], Entry] = {}
    for trip in trips:
        parts = plain(trip.value)
        parts = list(parts.values()) if isinstance(parts, Mapping) else parts
        if not isinstance(parts, list | tuple) or len(parts) != 3:
            raise InputError.at(trip.place, f"each row of `{key}` must be from, to and a value")
        if (ends := (as_text(parts[0]), as_text(parts[1]))) in found:
            message = f"`{key}` has a second value from `{ends[0]}` to `{ends[1]}`"
            raise InputError.at(trip.place, message, "Keep one.")
        found[ends] = replace(trip, value=parts[2])
    labels = list(dict.fromkeys(label for ends in found for label in ends))
    if len(labels) ** 2 > 4 * len(found) + 10**6:
        raise InputError.at(trips[0].place, f"most entries of `{key}` are missing")

    def locate(row: int | None, column: int | None) -> Location:
        ends = ("", "") if row is None or column is None else (labels[row], labels[column])
        return found.get(ends, trips[0]).place

    cells = [[found[i, j].value if (i, j) in found else None for j in labels] for i in labels]
    return LabelledCells(labels, labels, cells, locate)


def complete_matrix(written: LabelledCells, key: str, ids: Sequence[str]) -> Array:
    """The entries between `ids`, in their order. Other labels are left out."""
    faults = Faults()
    rows = _positions(
        written.origins, ids, f"`{key}`", "row", lambda at: written.locate(at, None), faults
    )
    columns = _positions(
        written.destinations, ids, f"`{key}`", "column", lambda at: written.locate(None, at), faults
    )
    values = np.zeros((len(ids), len(ids)))
    targets, sources = np.array(list(columns), dtype=int), list(columns.values())
    for i, row in rows.items():
        cells = [written.cells[row][column] for column in sources]
        numbers = np.array(
            [c if type(c) in (int, float) and 0 <= c <= LARGEST else -1 for c in cells]
        )
        values[i, targets] = numbers
        for at in np.flatnonzero((numbers < 0) & (targets != i)):
            j = int(targets[at])
            if len(faults.found) > _MOST_FAULTS:
                faults.add(written.locate(None, None), f"more entries of `{key}` may be wrong")
                faults.raise_if_any()
            cell = Entry(
                cells[at], lambda path: written.locate(*map(int, path)), (row, sources[at])
            )
            with faults.catching():
                values[i, j] = _read_entry(cell, key, f"`{key}` from `{ids[i]}` to `{ids[j]}`")
    faults.raise_if_any()
    np.fill_diagonal(values, 0)
    return values


def _read_entry(cell: Entry, key: str, subject: str) -> float:
    if cell.value is None:
        hint = "Give a number, or `inf` if there is no road."
        raise InputError.at(cell.place, f"{subject} is missing", hint)
    if isinstance(cell.value, str) and cell.value.strip().lower() in _NO_ROAD:
        return math.inf
    read = read_number if key == "travel_cost" else read_duration
    return read(cell, subject, most=math.inf)


def _positions(
    labels: Sequence[str],
    ids: Sequence[str],
    subject: str,
    axis: str,
    locate: Callable[[int | None], Location],
    faults: Faults,
) -> dict[int, int]:
    """Where among the labels each id stands, by the id's position."""
    known = set(ids)
    # A loose spelling stands only for an id that no label gives exactly, and that has no twin.
    spellings = Counter(map(_spelling, ids))
    by_spelling = {_spelling(i): i for i in known - set(labels) if spellings[_spelling(i)] == 1}
    found: dict[str, int] = {}
    for position, label in enumerate(labels):
        id_ = label if label in known else by_spelling.get(_spelling(label), label)
        if id_ in found and id_ in known:
            faults.add(locate(position), f"{subject} has a second {axis} for `{id_}`")
        found.setdefault(id_, position)
    missing = [id_ for id_ in ids if id_ not in found] if len(ids) > 1 else []
    if missing:
        listed = ", ".join(f"`{id_}`" for id_ in missing[:10])
        more = f" and {len(missing) - 10} more" if len(missing) > 10 else ""
        spare = did_you_mean(missing[0], found.keys() - known)
        hint = spare.replace("Did you mean", f"Is `{missing[0]}` written there as")
        faults.add(locate(None), f"{subject} has no {axis} for {listed}{more}", hint)
    return {at: found[id_] for at, id_ in enumerate(ids) if id_ in found}


def _spelling(label: str) -> str:
    """An id whatever its Unicode form and letter case."""
    return unicodedata.normalize("NFC", label.strip()).casefold()
