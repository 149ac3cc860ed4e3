"""A saved response of OSRM's table service."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hhc_compile.documents.document import Document
from hhc_compile.errors import InputError, Location
from hhc_compile.inputs.distances import Array, coordinates, great_circle_km
from hhc_compile.inputs.entry import Draft
from hhc_compile.inputs.matrices import LabelledCells
from hhc_compile.inputs.numerals import LARGEST, as_number
from hhc_compile.inputs.records import Rows

# The response's table for each of our matrices, and its units in one of ours.
_TABLES = {"travel_time": ("durations", 60), "travel_cost": ("distances", 1000)}
# How far a place may lie from its waypoint, beyond the distance that OSRM says it moved it.
_TOLERANCE_KM = 0.1
_UNSTATED_SNAP_KM = 1.0
# A place that OSRM moved further than this to reach a road is probably off its map.
_FAR_SNAP_KM = 1.0
# OSRM gives slightly negative entries between places on one stretch of road. In minutes or km.
_SMALL_NEGATIVE = -0.5
_NAME_THE_ORDER = "Name the order of the request: `{file: table.json, order: [depot, ...]}`."


def is_osrm_response(value: Any) -> bool:
    if not isinstance(value, Mapping):
        return False
    has_table = any(isinstance(value.get(table), list) for table, _ in _TABLES.values())
    return has_table or isinstance(value.get("code"), str)


def read_osrm(
    document: Document, key: str, rows: Rows, order: Sequence[str] | None, draft: Draft
) -> LabelledCells:
    """Minutes, or kilometres for a cost.

    The response has no ids. They come from `order`, or else from the waypoints' positions, or
    else are taken to be in the order of the draft's rows.
    """
    response, origin = document.value, Location(document.file)
    if response.get("code", "Ok") != "Ok":
        message = f"OSRM answered `{response['code']}`: {response.get('message', 'no table')}"
        raise InputError.at(origin, message)
    if key not in _TABLES:
        raise InputError.at(origin, f"an OSRM response holds no `{key}`", "Use `deviation`.")
    name, unit = _TABLES[key]
    table = response.get(name)
    if not isinstance(table, list):
        hint = "Ask OSRM with `annotations=duration,distance`."
        raise InputError.at(origin, f"the response has no `{name}`, which `{key}` needs", hint)
    for at, row in enumerate(table):
        if not isinstance(row, list) or len(row) != len(table):
            message = f"each of the {len(table)} rows of `{name}` needs {len(table)} entries"
            raise InputError.at(document.locate([name, at]), message)
    sources, destinations = (
        _positions(document, side, len(table), rows, draft.row_order, order)
        for side in ("sources", "destinations")
    )

    _warn_of_far_places(document, {i: at for i, at in sources.items() if i in rows}, draft)
    if response.get("fallback_speed_cells"):
        message = "OSRM found no road for some trips, and took the straight line for them"
        draft.warn(document.locate(["fallback_speed_cells"]), message)
    negatives: list[float] = []

    def converted(cell: Any) -> Any:
        if type(cell) is not bool and isinstance(cell, int | float) and abs(cell) <= LARGEST:
            if _SMALL_NEGATIVE <= cell / unit < 0:
                negatives.append(cell)
                return 0
            return cell if cell < 0 else cell / unit
        return math.inf if cell is None else repr(cell) if isinstance(cell, str) else cell

    def locate(row: int | None, column: int | None) -> Location:
        if row is None or column is None:
            return origin
        return document.locate([name, [*sources.values()][row], [*destinations.values()][column]])

    cells = [[converted(table[i][j]) for j in destinations.values()] for i in sources.values()]
    if negatives:
        message = f"`{name}` has entries just below 0, down to {min(negatives):g}, read as 0"
        draft.warn(origin, message, "OSRM gives these for places on the same stretch of road.")
    return LabelledCells([*sources], [*destinations], cells, locate)


def _warn_of_far_places(document: Document, places: Mapping[str, int], draft: Draft) -> None:
    points = document.value.get("sources")
    waypoints = _waypoints(points, len(points)) if isinstance(points, list) else None
    if waypoints is None:
        return
    moved = {id_: waypoints[at, 2] for id_, at in places.items() if at < len(waypoints)}
    if far := [id_ for id_, km in moved.items() if km > _FAR_SNAP_KM]:
        listed = ", ".join(f"`{id_}` by {moved[id_]:.1f} km" for id_ in far[:5])
        more = f" and {len(far) - 5} more" if len(far) > 5 else ""
        message = f"OSRM moved {listed}{more} to reach a road, and that way is in no trip"
        hint = "Check that its map covers these places, and that longitude came first."
        draft.warn(document.locate(["sources", places[far[0]], "distance"]), message, hint)


def _positions(
    document: Document,
    side: str,
    size: int,
    rows: Rows,
    listed: Sequence[str],
    order: Sequence[str] | None,
) -> dict[str, int]:
    """Each id's row or column in the table."""
    origin = Location(document.file)
    stated = {id_: at for at, id_ in enumerate(order or listed)}
    places = coordinates(list(rows.values()), ("lat", "lon"))
    waypoints = _waypoints(document.value.get(side), size)
    if order is not None or places is None or waypoints is None:
        if len(stated) != size:
            message = f"the table has {size} places, but {len(stated)} are listed"
            raise InputError.at(origin, message, _NAME_THE_ORDER)
        return stated
    moved, is_stated = np.nan_to_num(waypoints[:, 2]), ~np.isnan(waypoints[:, 2])
    misfit = np.abs(great_circle_km(places, waypoints[:, :2]) - moved)
    misfit[misfit > np.where(is_stated, _TOLERANCE_KM, _UNSTATED_SNAP_KM)] = np.inf
    if len(stated) == size and all(
        misfit[at, stated[id_]] <= misfit[at].min() + _TOLERANCE_KM / 10 < np.inf
        for at, id_ in enumerate(rows)
    ):
        return stated
    if lost := [id_ for at, id_ in enumerate(rows) if np.isinf(misfit[at].min())]:
        message = f"none of the response's {side} lies at the `lat` and `lon` of `{lost[0]}`"
        hint = f"Ask OSRM again, with longitude first. {_NAME_THE_ORDER}"
        raise InputError.at(origin, message, hint)
    return dict(zip(rows, misfit.argmin(axis=1).tolist(), strict=True))


def _waypoints(points: Any, size: int) -> Array | None:
    """Rows of latitude, longitude and the km from the asked place, if the response has them."""
    try:
        found = [
            (float(p["location"][1]), float(p["location"][0]), as_number(p.get("distance")))
            for p in points
        ]
    except (TypeError, LookupError, ValueError, OverflowError):
        return None
    if not len(found) == size > 0 or not np.isfinite([point[:2] for point in found]).all():
        return None
    return np.asarray(np.array(found, dtype=float) / [1, 1, 1000])
