"""Where places go on a map."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hhc_compile.inputs.distances import EARTH_RADIUS_KM, Array
from hhc_compile.reports.itinerary import Itinerary
from hhc_compile.reports.places import Row, number_in
from hhc_compile.reports.wording import Home

_SPREADING_ROUNDS = 60
_NEAREST_STOPS = 3


@dataclass(frozen=True, eq=False)
class Positions:
    """East and north of each place. `unit` is None if they are only a sketch."""

    points: Mapping[str, Array]
    unit: str | None

    @classmethod
    def of(cls, itinerary: Itinerary) -> "Positions | None":
        """None if the instance has neither coordinates nor travel times for its places."""
        rows, matrix = itinerary.places.rows, itinerary.places.travel_time
        homes = {
            tour.visits[0].place: itinerary.wording.homes[str(tour.vehicle)]
            for tour in itinerary.tours
            if tour.visits[0].is_home
        }
        everywhere = {**rows, **{place: home.row for place, home in homes.items()}}
        on_globe, on_plane = _points(everywhere, "lon", "lat"), _points(everywhere, "x", "y")
        unit: str | None
        if not rows:
            return None
        if rows.keys() <= on_globe.keys():
            points, unit = _flattened(on_globe), "km"
        elif rows.keys() <= on_plane.keys():
            points, unit = on_plane, ""
        elif matrix is not None and rows.keys() <= {*matrix.ids}:
            order = [matrix.ids.index(id_) for id_ in rows]
            sketch = _by_travel_time(matrix.values[np.ix_(order, order)])
            points, unit = dict(zip(rows, sketch, strict=True)), None
        else:
            return None
        return cls({place: _near(home, points) for place, home in homes.items()} | points, unit)


def _points(rows: Mapping[str, Row], east: str, north: str) -> dict[str, Array]:
    pairs = {id_: [number_in(row, a, np.nan) for a in (east, north)] for id_, row in rows.items()}
    return {id_: np.array(pair) for id_, pair in pairs.items() if np.isfinite(pair).all()}


def _flattened(degrees: Mapping[str, Array]) -> dict[str, Array]:
    longitude, latitude = np.radians([*degrees.values()]).T
    # Counted from the depot, so that a town on the date line stays in one piece.
    east = (longitude - longitude[0] + np.pi) % (2 * np.pi) - np.pi
    points = np.column_stack([east * np.cos(latitude.mean()), latitude])
    return dict(zip(degrees, points * EARTH_RADIUS_KM, strict=True))


def _near(home: Home, points: Mapping[str, Array]) -> Array:
    """A home that is known only by its travel times goes among the stops nearest to it."""
    minutes = {id_: number_in(home.minutes, id_, np.inf) for id_ in points}
    nearest = sorted(points, key=minutes.__getitem__)[:_NEAREST_STOPS]
    weights = [1 / (1 + minutes[id_]) + 1e-9 for id_ in nearest]
    return np.asarray(np.average([points[id_] for id_ in nearest], axis=0, weights=weights))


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
