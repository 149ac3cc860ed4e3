"""Where places go on a map."""

from dataclasses import dataclass

import numpy as np

from hhc_compile.homecare.instances.day import Day
from hhc_compile.inputs.distances import EARTH_RADIUS_KM, Array

_SPREADING_ROUNDS = 60


@dataclass(frozen=True, eq=False)
class Positions:
    """East and north of each of a day's places. `unit` is None if they are only a sketch."""

    points: Array
    unit: str | None

    @classmethod
    def of(cls, day: Day) -> "Positions":
        if day.coordinates is None:
            return cls(_by_travel_time(day.travel_time), None)
        if not day.geographic:
            return cls(day.coordinates, "")
        longitude, latitude = np.radians(day.coordinates).T
        # Counted from the depot, so that a town on the date line stays in one piece.
        east = (longitude - longitude[0] + np.pi) % (2 * np.pi) - np.pi
        points = np.column_stack([east * np.cos(latitude.mean()), latitude])
        return cls(points * EARTH_RADIUS_KM, "km")


def _by_travel_time(minutes: Array) -> Array:
    """Classical multidimensional scaling: the plane whose distances best match the times."""
    from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

    if len(minutes) < 2:
        return np.zeros((len(minutes), 2))
    # Shortest paths fill in missing roads, and tame a huge number that stands for one.
    apart = shortest_path(csgraph_from_dense(minutes, null_value=np.inf), directed=False)
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max()
    squares = apart**2
    centred = squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()
    sizes, axes = np.linalg.eigh(-centred / 2)
    points = axes[:, :-3:-1] * np.sqrt(np.maximum(sizes[:-3:-1], 0))
    # An eigenvector's sign is arbitrary; this fixes it.
    return np.asarray(points * np.where(points[0] > 0, -1, 1))


def spread(points: Array, radii: Array, size: tuple[float, float]) -> Array:
    """Nudge markers apart, within `size`, until none hides another."""
    from scipy.spatial import KDTree

    # Patients at one address need a direction in which to part.
    turns = 2.4 * np.arange(len(points))
    points = points + 0.01 * np.column_stack([np.cos(turns), np.sin(turns)])
    for _ in range(_SPREADING_ROUNDS):
        first, second = KDTree(points).query_pairs(2 * radii.max(), output_type="ndarray").T
        between = points[second] - points[first]
        distance = np.maximum(np.hypot(*between.T), 1e-9)
        overlap = np.maximum(radii[first] + radii[second] - distance, 0)
        if not (overlap > 0.2).any():
            break
        push = between * (overlap / distance / 2)[:, None]
        np.add.at(points, second, push)
        np.add.at(points, first, -push)
        points = np.clip(points, radii[:, None], np.subtract(size, radii[:, None]))
    return np.asarray(points)
