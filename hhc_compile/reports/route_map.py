"""The map of the routes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from hhc_compile.homecare.instances.day import Day
from hhc_compile.reports import drawing as d
from hhc_compile.reports.itinerary import NOTICEABLE, SITE_NAMES, Itinerary, Tour, Visit
from hhc_compile.reports.positions import Positions, spread

_MARGIN = 36
_FOOT = 14
_FULL_MAP = 40
_LABEL_SIZE = 11
_SITE_RADIUS = {"depot": 21, "dc": 14, "lab": 15}
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1))
_SKETCH = "No coordinates: places are laid out by travel time"


class RouteMap:
    """Draws any of an itinerary's tours over one set of positions."""

    def __init__(self, itinerary: Itinerary, day: Day) -> None:
        self._itinerary, self._day = itinerary, day
        self._positions = Positions.of(day)

    def draw(self, tours: Sequence[Tour], width: float, height: float) -> d.Drawing:
        """The tours, or every place if there are none."""
        visited = {visit.stop.id for tour in tours for visit in tour.visits}
        ids = [id_ for id_ in self._day.ids if id_ in visited] or list(self._day.ids)
        radius = min(10, max(3, 0.125 * math.sqrt(width * height / len(ids))))
        radii = {id_: _SITE_RADIUS.get(id_, radius + 1) for id_ in ids}
        points, scale = self._fitted(ids, width, height - _FOOT)
        points = spread(points, np.array([*radii.values()]), (width, height - _FOOT))
        at = {id_: (x, y) for id_, (x, y) in zip(ids, points.tolist(), strict=True)}
        labels = _labels(at, radii, _neighbours(tours), width, height - _FOOT)
        shapes: list[d.Shape] = [d.Box(0, 0, width, height, d.PANEL, 8)]
        shapes += [_of_tour(tour, [*_legs(tour, at)]) for tour in tours]
        for tour in tours:
            visits = [visit for visit in tour.visits if not visit.is_site and visit.stop.id in at]
            markers = [self._marker(tour, visit, at[visit.stop.id], radius) for visit in visits]
            names = [labels[visit.stop.id] for visit in visits if visit.stop.id in labels]
            shapes.append(_of_tour(tour, [*markers, *names]))
        if not tours:
            shapes += [d.disc(at[id_], radius / 2, d.MUTED) for id_ in ids if id_ not in SITE_NAMES]
            shapes += labels.values()
        shapes += [_site(id_, at[id_]) for id_ in ids if id_ in SITE_NAMES]
        shapes += self._scale_bar(scale, width, height)
        return d.Drawing(width, height, shapes, "Map of the routes")

    def _fitted(self, ids: list[str], width: float, height: float) -> tuple[np.ndarray, float]:
        """Pixels for each id, and pixels to the unit (0 if all are at one spot)."""
        points = self._positions.points[[self._day.index[id_] for id_ in ids]]
        low, high = points.min(axis=0), points.max(axis=0)
        tightness = float(((high - low) / [width - 2 * _MARGIN, height - 2 * _MARGIN]).max())
        scale = 1 / tightness if tightness > 1e-12 else 0.0
        return (points - (low + high) / 2) * [scale, -scale] + [width / 2, height / 2], scale

    def _marker(self, tour: Tour, visit: Visit, at: d.Point, radius: float) -> d.Group:
        shapes: list[d.Shape] = []
        if visit.stop.late >= NOTICEABLE:
            shapes.append(d.disc(at, radius + 3.5, d.LATE))
        shapes.append(d.disc(at, radius + 1.2, d.WHITE))
        shapes.append(d.disc(at, radius, d.vehicle_colour(tour.position)))
        if radius >= 6:
            shapes.append(d.Text(*at, str(visit.number), 1.1 * radius, d.WHITE, "middle", True))
        when = f"{tour.title}, stop {visit.number}, at {self._itinerary.time(visit.stop.start)}"
        return d.Group(shapes, tooltip="\n".join(filter(None, [visit.title, when, visit.miss])))

    def _scale_bar(self, scale: float, width: float, height: float) -> list[d.Shape]:
        y = height - 14
        if self._positions.unit is None:
            return [d.Text(12, y, _SKETCH, 11, d.MUTED)]
        if not scale:
            return []
        length = d.round_step(width / 14 / scale)
        right = 12 + length * scale
        return [
            d.Line([(12, y - 3), (12, y + 2), (right, y + 2), (right, y - 3)], d.MUTED),
            d.Text(right + 6, y, f"{length:g} {self._positions.unit}".strip(), 11, d.MUTED),
        ]


def _of_tour(tour: Tour, shapes: Sequence[d.Shape]) -> d.Group:
    return d.Group(shapes, classes=f"tour v{tour.position}", tooltip=tour.title)


def _legs(tour: Tour, at: Mapping[str, d.Point]) -> Iterator[d.Shape]:
    colour, dashes = d.vehicle_colour(tour.position), d.vehicle_dashes(tour.position)
    for tail, head in pairwise(visit for visit in tour.visits if visit.stop.id in at):
        (x1, y1), (x2, y2) = ends = at[tail.stop.id], at[head.stop.id]
        # All routes meet at the sites; on a full map, those legs would bury the rest.
        is_thin = len(at) > _FULL_MAP / 2 and (tail.is_site or head.is_site)
        is_faint = is_thin and len(at) > _FULL_MAP
        yield d.Line(ends, colour, 1.3 if is_thin else 2.2, dashes, 0.5 if is_faint else 1)
        if (length := math.dist(*ends)) > 44 and not is_faint:
            # Past the middle, so that the arrows of a trip there and back do not overlap.
            x, y = x1 + 0.56 * (x2 - x1), y1 + 0.56 * (y2 - y1)
            dx, dy = 4.2 * (x2 - x1) / length, 4.2 * (y2 - y1) / length
            tip = (x + 1.3 * dx, y + 1.3 * dy)
            yield d.Polygon([tip, (x - dx - dy, y - dy + dx), (x - dx + dy, y - dy - dx)], colour)


def _site(id_: str, at: d.Point) -> d.Group:
    half = _SITE_RADIUS[id_]
    box = d.Box(at[0] - half, at[1] - 9, 2 * half, 18, d.INK, 4)
    return d.Group([box, d.Text(*at, id_, 11, d.WHITE, "middle", True)], tooltip=SITE_NAMES[id_])


def _neighbours(tours: Sequence[Tour]) -> dict[str, tuple[str, str]]:
    orders = ([visit.stop.id for visit in tour.visits] for tour in tours)
    return {ids[n]: (ids[n - 1], ids[n + 1]) for ids in orders for n in range(1, len(ids) - 1)}


def _sides(centre: d.Point, others: Sequence[d.Point]) -> list[tuple[int, int]]:
    """The sides of a marker, with those last on which a leg runs to one of `others`."""
    bearings = [math.atan2(y - centre[1], x - centre[0]) for x, y in others]

    def is_crossed(side: tuple[int, int]) -> bool:
        return any(math.cos(math.atan2(side[1], side[0]) - each) > 0.75 for each in bearings)

    return sorted(_SIDES, key=is_crossed)


def _labels(
    at: Mapping[str, d.Point],
    radii: Mapping[str, float],
    neighbours: Mapping[str, tuple[str, str]],
    width: float,
    height: float,
) -> dict[str, d.Text]:
    """Each patient's id beside its marker, where it covers no marker and no other label."""
    taken = np.array(
        [(x - radii[i], y - radii[i], x + radii[i], y + radii[i]) for i, (x, y) in at.items()]
    )
    labels = {}
    for id_, (x, y) in at.items():
        if id_ in SITE_NAMES:
            continue
        text = d.shortened(id_, 110, _LABEL_SIZE)
        across, up = d.text_width(text, _LABEL_SIZE) / 2, _LABEL_SIZE / 2
        for east, south in _sides((x, y), [at[n] for n in neighbours.get(id_, ()) if n in at]):
            gap = radii[id_] + 3
            cx, cy = x + east * (gap + across), y + south * (up + (0 if east else gap))
            box = np.array([cx - across, cy - up, cx + across, cy + up])
            covers = ((taken[:, :2] < box[2:]) & (taken[:, 2:] > box[:2])).all(axis=1).any()
            if not covers and box.min() >= 0 and box[2] <= width and box[3] <= height:
                taken = np.vstack([taken, box])
                labels[id_] = d.Text(cx, cy, text, _LABEL_SIZE, anchor="middle", halo=d.PANEL)
                break
    return labels
