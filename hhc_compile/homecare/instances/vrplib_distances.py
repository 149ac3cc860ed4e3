"""The distances of a VRPLIB file, as TSPLIB and LKH define them.

LKH multiplies times by SCALE and rounds distances at that scale. We keep the file's times, so we
divide its distances by SCALE instead.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.benchmark import Line
from hhc_compile.inputs.distances import Array, euclidean
from hhc_compile.inputs.numerals import read_number

# Each triangular layout as the NumPy function and diagonal offset that enumerate it. The matrix
# is symmetric, so one triangle's columns are the other's rows.
_TRIANGLES: dict[str, tuple[Any, int]] = {
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
    "UPPER_COL": (np.tril_indices, -1),
}
LAYOUTS = ("FULL_MATRIX", "LOWER_ROW", *_TRIANGLES)
# TSPLIB's own values, on which the published optima rest.
_PI, _EARTH_RADIUS_KM = 3.141592, 6378.388


def _gaps(points: Array) -> Array:
    return np.abs(points[:, None] - points[None])


def _geographical(points: Array, _scale: float) -> Array:
    """Whole kilometres between latitudes and longitudes written as DEGREES.MINUTES."""
    degrees = np.trunc(points)
    lat, lon = (_PI * (degrees + 5 * (points - degrees) / 3) / 180).T
    apart = np.cos(np.subtract.outer(lon, lon))
    cosine = (1 + apart) * np.cos(np.subtract.outer(lat, lat))
    cosine = (cosine - (1 - apart) * np.cos(np.add.outer(lat, lat))) / 2
    return np.asarray(np.floor(_EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1)) + 1))


# The whole numbers that LKH works with, from the coordinates and SCALE.
METRICS: dict[str, Callable[[Array, float], Array]] = {
    "EUC_2D": lambda points, scale: np.floor(scale * euclidean(points) + 0.5),
    "FLOOR_2D": lambda points, scale: np.floor(scale * euclidean(points)),
    "CEIL_2D": lambda points, scale: np.ceil(scale * euclidean(points)),
    "MAN_2D": lambda points, scale: np.floor(scale * _gaps(points).sum(axis=2) + 0.5),
    "MAX_2D": lambda points, scale: np.floor(scale * _gaps(points).max(axis=2) + 0.5),
    "ATT": lambda points, scale: np.ceil(scale * np.sqrt((_gaps(points) ** 2).sum(axis=2) / 10)),
    "GEO": _geographical,
}


def explicit_distances(section: list[Line], layout: str, size: int) -> Array:
    from vrplib.parse.parse_distances import parse_distances

    heading, *lines = section
    numbers: list[float] = []
    for line in lines:
        try:
            numbers += map(float, line.text.split())
        except ValueError:
            numbers += [read_number(word, "a distance") for word in line.words()]
    diagonal = size if "DIAG" in layout else 0
    expected = size * size if layout == "FULL_MATRIX" else size * (size - 1) // 2 + diagonal
    if len(numbers) != expected:
        message = f"{layout} of {size} nodes needs {expected} numbers, found {len(numbers)}"
        raise InputError.at(heading.place(), message)
    if layout not in _TRIANGLES:
        return np.reshape(parse_distances([numbers], "EXPLICIT", layout), (size, size))
    enumerate_cells, offset = _TRIANGLES[layout]
    values = np.zeros((size, size))
    values[enumerate_cells(size, offset)] = numbers
    return values + values.T
