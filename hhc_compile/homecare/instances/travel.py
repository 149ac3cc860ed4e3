"""An instance's travel matrices, from wherever it gives them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hhc_compile.data import Matrix
from hhc_compile.documents.document import Document
from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.homes import Legs, has_position, home_label, read_homes
from hhc_compile.inputs.distances import ROUNDINGS, Array, derived_travel_time
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.finding import DOCUMENT_SUFFIXES, named_file
from hhc_compile.inputs.grid import Grid
from hhc_compile.inputs.matrices import (
    MATRICES,
    LabelledCells,
    cells_of_mapping,
    cells_of_trips,
    complete_matrix,
)
from hhc_compile.inputs.matrix_table import read_labelled_cells
from hhc_compile.inputs.osrm import is_osrm_response, read_osrm
from hhc_compile.inputs.records import Rows, Tables
from hhc_compile.inputs.sheets import read_sheets, sheet_of


def read_travel(
    draft: Draft,
    rows: Rows,
    tables: Tables,
    same_place: Mapping[str, str],
    values: Mapping[str, Any],
) -> dict[str, Any]:
    """Complete matrices over `rows`, and the trips from nurses' homes.

    Plain x and y give no matrix: the spec has their formula. A stop that a matrix lacks takes the
    entries of the one that `same_place` names for it.
    """
    ids, nurses = tuple(rows), tables.get("vehicles", {})
    found: dict[str, Array] = {}
    by_road: dict[str, dict[str, Legs]] = {key: {} for key in MATRICES}
    added = same_place.keys() - set(draft.row_order)
    listed = {id_: row for id_, row in rows.items() if id_ not in added}
    for key in [key for key in MATRICES if key in draft.entries]:
        with draft.faults.catching():
            cells = _read_cells(draft.entries[key], key, listed, draft)
            labels = set(cells.origins)
            places = [id_ if id_ in labels else same_place.get(id_, id_) for id_ in ids]
            rounding = "none" if key == "travel_deviation" else values.get("rounding", "none")
            found[key] = ROUNDINGS[rounding](_between(places, cells, key))
            for id_ in nurses:
                if home := home_label(id_, labels, {*draft.row_order, *ids}):
                    minutes = ROUNDINGS[rounding](_between([*places, home], cells, key))
                    by_road[key][id_] = (minutes[-1, :-1], minutes[:-1, -1])
    if "travel_time" not in draft.entries:
        _require_coordinates(draft, tables["sites"] | tables["patients"])
        if rows and ("speed" in values or "rounding" in values):
            derived = derived_travel_time(list(rows.values()), values)
            found |= {} if derived is None else {"travel_time": derived}
    elif "speed" in values and not any(map(has_position, nurses.values())):
        message = "`speed` has no effect, since `travel_time` is given"
        draft.warn(draft.entries["speed"].place, message)
    if draft.faults.found:
        return {}
    _close_roads(found, ids, draft)
    matrices = {key: Matrix(ids, found[key]) for key in MATRICES if key in found}
    return matrices | read_homes(nurses, by_road, rows, {**values, **matrices}, draft)


def _between(places: Sequence[str], cells: LabelledCells, key: str) -> Array:
    """The entries between places, of which some may be the same."""
    distinct = {place: at for at, place in enumerate(dict.fromkeys(places))}
    order = [distinct[place] for place in places]
    return complete_matrix(cells, key, list(distinct))[np.ix_(order, order)]


def _read_cells(entry: Entry, key: str, rows: Rows, draft: Draft) -> LabelledCells:
    value = entry.value
    if isinstance(value, Matrix):
        return LabelledCells(value.ids, value.ids, value.values.tolist(), lambda *_: entry.place)
    if isinstance(value, Grid):
        return read_labelled_cells(value, key)
    if isinstance(value, str):
        return _read_file(entry, key, rows, draft, None)
    if isinstance(value, Mapping) and isinstance(value.get("file"), str):
        return _read_file(entry.child("file"), key, rows, draft, _stated_order(entry))
    if isinstance(value, Mapping):
        return cells_of_mapping(entry, key)
    if isinstance(value, list | tuple) and value:
        return cells_of_trips(entry.members(), key)
    message = f"`{key}` must be {{from: {{to: value}}}} or a file name, not {entry.shown}"
    raise InputError.at(entry.place, message)


def _stated_order(entry: Entry) -> list[str] | None:
    fields = entry.fields()
    for key in fields.keys() - {"file", "order"}:
        raise InputError.at(fields[key].place, f"unknown key `{key}`", "Give `file` and `order`.")
    if (order := fields.get("order")) is None:
        return None
    ids = [*map(as_text, order.value)] if isinstance(order.value, list) else []
    if not ids or len(set(ids)) < len(ids):
        raise InputError.at(order.place, "`order` must be a list of ids, each once")
    return ids


def _read_file(
    entry: Entry, key: str, rows: Rows, draft: Draft, order: list[str] | None
) -> LabelledCells:
    content, path = named_file(entry, draft)
    if path.suffix.lower() in DOCUMENT_SUFFIXES or content.lstrip().startswith(b"{"):
        document = Document(draft.decode(content, path), str(path))
        if is_osrm_response(document.value):
            return read_osrm(document, key, rows, order, draft)
        if not isinstance(document.value, Mapping):
            message = "expected an OSRM table response, or {from: {to: value}}"
            raise InputError.at(document.locate(()), message)
        return cells_of_mapping(Entry(document.value, document.locate), key)
    return read_labelled_cells(sheet_of(read_sheets(content, path, draft), [key], entry), key)


def _require_coordinates(draft: Draft, records: Mapping[str, Record]) -> None:
    def count(axes: Sequence[str]) -> int:
        return sum(axis in record for record in records.values() for axis in axes)

    has_speed = "speed" in draft.entries
    on_plane, on_globe = count(("x", "y")), count(("lat", "lon"))
    if records and not on_plane and not on_globe:
        hint = "Give `x` and `y`, or `lat` and `lon` with a `speed`, or a `travel_time` matrix."
        draft.faults.add(draft.origin, "there are no coordinates and no `travel_time`", hint)
        return
    axes = ("lat", "lon") if on_globe > on_plane else ("x", "y")
    if on_globe > on_plane and not has_speed:
        hint = "Give it in km/h, as `speed: 30` or `--set speed=30`, or give `travel_time`."
        draft.faults.add(draft.origin, "`lat` and `lon` need a `speed`", hint)
    for id_, record in records.items():
        if missing := " and no ".join(f"`{axis}`" for axis in axes if axis not in record):
            hint = "Without a `travel_time` matrix, every site and patient needs coordinates."
            draft.faults.add(record["id"].place, f"`{id_}` has no {missing}", hint)


def _close_roads(found: dict[str, Array], ids: Sequence[str], draft: Draft) -> None:
    """Only `travel_time` marks a missing road; the other matrices stay finite."""
    no_road = np.isinf(found.get("travel_time", np.zeros(1)))
    for key in [key for key in found if key != "travel_time"]:
        for i, j in np.argwhere(np.isinf(found[key]) & ~no_road)[:10]:
            message = (
                f"`{key}` has no road from `{ids[i]}` to `{ids[j]}`, but there is a travel time"
            )
            draft.faults.add(draft.entries[key].place, message, "Close the road in `travel_time`.")
        found[key] = np.where(np.isinf(found[key]), 0.0, found[key])
