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


def euclidean(points: Array) -> Array:
    x, y = points.T
    return np.asarray(np.sqrt(np.subtract.outer(x, x) ** 2 + np.subtract.outer(y, y) ** 2))


def great_circle_km(origins: Array, destinations: Array) -> Array:
    """Haversine distances between rows of (latitude, longitude) in degrees."""
    (lat1, lon1), (lat2, lon2) = np.radians(origins).T, np.radians(destinations).T
    haversine = np.sin(np.subtract.outer(lat1, lat2) / 2) ** 2
    haversine += (
        np.outer(np.cos(lat1), np.cos(lat2)) * np.sin(np.subtract.outer(lon1, lon2) / 2) ** 2
    )
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def derived_travel_time(
    rows: Sequence[Mapping[str, Any]], values: Mapping[str, Any]
) -> Array | None:
    """Minutes between places under the instance's `speed` and `rounding`, if they say enough."""
    speed = values.get("speed")
    on_globe, on_plane = coordinates(rows, ("lat", "lon")), coordinates(rows, ("x", "y"))
    if speed and on_globe is not None:
        distances = great_circle_km(on_globe, on_globe)
    elif on_plane is not None:
        distances = euclidean(on_plane)
    else:
        return None
    return ROUNDINGS[values.get("rounding", "none")](distances * 60 / speed if speed else distances)
