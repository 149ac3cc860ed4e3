"""The minutes between each nurse's home and each stop."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hhc_compile.data import Derived
from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.stops import read_coordinate
from hhc_compile.inputs.distances import (
    ROUNDINGS,
    Array,
    derived_travel_time,
    straight_distances,
)
from hhc_compile.inputs.entry import Draft, Record
from hhc_compile.inputs.numerals import tidy
from hhc_compile.inputs.records import Rows

HOME_TRAVEL = ("travel_from_home", "travel_to_home")
HOME_COSTS = ("cost_from_home", "cost_to_home")
HOME_HEADERS = {
    "x": ("x", "home_x"),
    "y": ("y", "home_y"),
    "lat": ("lat", "home_lat", "home_latitude"),
    "lon": ("lon", "home_lon", "home_longitude", "home_long", "home_lng"),
}

# The minutes from a home to each stop, and back.
Legs = tuple[Array, Array]


def home_label(id_: str, labels: set[str], stops: set[str]) -> str | None:
    """The row of a travel matrix that is this nurse's home."""
    by_spelling = {label.casefold(): label for label in labels - stops}
    # A bare number is more likely a patient who is not visited today.
    names = [f"home:{id_}"] if id_.isdigit() else [f"home:{id_}", id_]
    return next((by_spelling[n.casefold()] for n in names if n.casefold() in by_spelling), None)


def has_position(nurse: Record) -> bool:
    return any(header in nurse for headers in HOME_HEADERS.values() for header in headers)


def read_homes(
    nurses: Mapping[str, Record],
    by_road: Mapping[str, Mapping[str, Legs]],
    stops: Rows,
    values: Mapping[str, Any],
    draft: Draft,
) -> dict[str, Any]:
    """The trips as {nurse: {stop: amount}}. `by_road` is what each matrix says of the homes."""
    sources = tuple(
        ("vehicles", header)
        for headers in HOME_HEADERS.values()
        for header in headers
        if any(header in nurse for nurse in nurses.values())
    )
    times = dict(by_road["travel_time"])
    for id_, nurse in nurses.items():
        if id_ not in times and has_position(nurse) and not values.keys() & set(HOME_TRAVEL):
            with draft.if_read(*HOME_TRAVEL):
                minutes = _straight_legs(id_, nurse, stops, values, draft)
                times[id_] = (minutes, minutes)
    costs = _estimated_costs(times, stops, values) | dict(by_road["travel_cost"])
    found = {}
    for keys, legs in ((HOME_TRAVEL, times), (HOME_COSTS, costs)):
        given = [values[key] for key in keys if key in values]
        for way, key in enumerate(
            keys if given or legs or (sources and keys == HOME_TRAVEL) else ()
        ):
            # What came from a matrix cannot be worked out again, so it is saved with the instance.
            is_saved = key in values or (not given and any(by_road.values()))
            draft.derived.append(Derived(key, sources=sources, is_saved=is_saved))
            trips = {
                id_: dict(zip(stops, map(tidy, both[way].tolist()), strict=True))
                for id_, both in legs.items()
            }
            # Where only one way is given, it stands for both.
            found[key] = values.get(key, given[0] if given else trips)
    return found


def _estimated_costs(
    times: Mapping[str, Legs], stops: Rows, values: Mapping[str, Any]
) -> dict[str, Legs]:
    """Where `travel_cost` is given, a minute from home costs what one between stops does."""
    if "travel_cost" not in values or not times:
        return {}
    given = values.get("travel_time")
    minutes = given.values if given else derived_travel_time(list(stops.values()), values)
    if not (rate := _ratio(values["travel_cost"].values, minutes)):
        return {}
    return {
        id_: (np.nan_to_num(out * rate, posinf=0), np.nan_to_num(back * rate, posinf=0))
        for id_, (out, back) in times.items()
    }


def _straight_legs(
    id_: str, nurse: Record, stops: Rows, values: Mapping[str, Any], draft: Draft
) -> Array:
    home = {
        axis: read_coordinate(nurse[header], axis, f"`{header}` of `{id_}`")
        for axis, headers in HOME_HEADERS.items()
        for header in reversed(headers)
        if header in nurse
    }
    rows, place = list(stops.values()), nurse["id"].place
    if (straight := straight_distances([home], rows, on_globe=True)) is None:
        message = f"the home of `{id_}` and the stops need the same two coordinates"
        hint = "Give all of them `x` and `y`, or `lat` and `lon`"
        raise InputError.at(place, message, f"{hint}, or give `travel_time` a row `home:{id_}`.")
    if "speed" in values or "travel_time" not in draft.entries:
        minutes = derived_travel_time(rows, values, [home])
    elif pace := _ratio(
        values["travel_time"].values, straight_distances(rows, rows, on_globe=True)
    ):
        message = "`travel_time` lacks the nurses' homes, so their trips are estimated at its pace"
        hint = "Give `speed`, or add a row and a column `home:NURSE` for each home."
        draft.warn(draft.entries["travel_time"].place, message, hint)
        minutes = ROUNDINGS[values.get("rounding", "none")](straight * pace)
    else:
        minutes = None
    if minutes is None:
        raise InputError.at(place, f"the trips from the home of `{id_}` need a `speed`")
    return np.asarray(minutes[0])


def _ratio(amounts: Array, bases: Array | None) -> float | None:
    """The one total over the other, on all trips that have a road."""
    if bases is None or not bases[has_road := np.isfinite(amounts + bases)].any():
        return None
    return float(amounts[has_road].sum() / bases[has_road].sum())
