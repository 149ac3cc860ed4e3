"""Travel times worked out from coordinates."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0088

ROUNDINGS: dict[str, Callable[[Array], Array]] = {
    "none": lambda values: values,
    # Halves go up, as in TSPLIB; np.round would take them to the even neighbour.
    "nearest": lambda values: np.floor(values + 0.5),
    # The margin keeps a tenth that is stored just below its value from losing a step.
    "trunc1": lambda values: np.floor(values * 10 + 1e-9) / 10,
}


def coordinates(rows: Sequence[Mapping[str, Any]], axes: Sequence[str]) -> Array | None:
    """One row of numbers for each place, or None if any place lacks one."""
    if any(axis not in row for row in rows for axis in axes):
        return None
    return np.array([[row[axis] for axis in axes] for row in rows], dtype=float)


def euclidean(points: Array, destinations: Array | None = None) -> Array:
    (x1, y1), (x2, y2) = points.T, (points if destinations is None else destinations).T
    return np.asarray(np.sqrt(np.subtract.outer(x1, x2) ** 2 + np.subtract.outer(y1, y2) ** 2))


def great_circle_km(origins: Array, destinations: Array) -> Array:
    """Haversine distances between rows of (latitude, longitude) in degrees."""
    (lat1, lon1), (lat2, lon2) = np.radians(origins).T, np.radians(destinations).T
    haversine = np.sin(np.subtract.outer(lat1, lat2) / 2) ** 2
    haversine += (
        np.outer(np.cos(lat1), np.cos(lat2)) * np.sin(np.subtract.outer(lon1, lon2) / 2) ** 2
    )
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def straight_distances(
    origins: Sequence[Mapping[str, Any]], places: Sequence[Mapping[str, Any]], *, on_globe: bool
) -> Array | None:
    """Kilometres by `lat` and `lon` if allowed and given, or else units of `x` and `y`."""
    for axes in [("lat", "lon")] * on_globe + [("x", "y")]:
        starts, ends = coordinates(origins, axes), coordinates(places, axes)
        if starts is not None and ends is not None:
            return euclidean(starts, ends) if "x" in axes else great_circle_km(starts, ends)
    return None


def derived_travel_time(
    rows: Sequence[Mapping[str, Any]],
    values: Mapping[str, Any],
    origins: Sequence[Mapping[str, Any]] | None = None,
) -> Array | None:
    """Minutes to places under the instance's `speed` and `rounding`, if they say enough."""
    speed = values.get("speed")
    if (distances := straight_distances(origins or rows, rows, on_globe=bool(speed))) is None:
        return None
    return ROUNDINGS[values.get("rounding", "none")](distances * 60 / speed if speed else distances)
