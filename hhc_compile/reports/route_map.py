"""The map of the routes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from hhc_compile.reports import drawing as d
from hhc_compile.reports.itinerary import Itinerary
from hhc_compile.reports.naming import title_of
from hhc_compile.reports.positions import Positions, spread
from hhc_compile.reports.route_view import NOTICEABLE, RouteView, Visit

_MARGIN = 36
_FOOT = 14
_FULL_MAP = 40
_LABEL_SIZE = 11
_HOME_RADIUS = 11
_WIDEST_SITE = 70
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1))
_SKETCH = "No coordinates: places are laid out by travel time"


class RouteMap:
    """Draws any of an itinerary's tours over one set of positions."""

    def __init__(self, itinerary: Itinerary, positions: Positions) -> None:
        self._itinerary, self._positions = itinerary, positions
        ends = {visit.place for visit in itinerary.visits if visit.is_site and not visit.is_home}
        self._sites = {*itinerary.places.sites, *ends}

    @classmethod
    def of(cls, itinerary: Itinerary) -> "RouteMap | None":
        positions = Positions.of(itinerary)
        return cls(itinerary, positions) if positions else None

    def draw(self, tours: Sequence[RouteView], width: float, height: float) -> d.Drawing:
        """The tours, or every place if there are none."""
        known = self._positions.points
        visited = {visit.place for tour in tours for visit in tour.visits}
        homes = {tour.visits[0].place: tour for tour in tours if tour.visits[0].is_home}
        ids = [id_ for id_ in known if id_ in visited] or list(known)
        radius = min(10, max(3, 0.125 * math.sqrt(width * height / len(ids))))
        radii = {id_: _site_radius(id_) if id_ in self._sites else radius + 1 for id_ in ids}
        radii |= dict.fromkeys(homes, _HOME_RADIUS)
        points, scale = self._fitted(ids, width, height - _FOOT)
        points = spread(points, np.array([*radii.values()]), (width, height - _FOOT))
        at = {id_: (x, y) for id_, (x, y) in zip(ids, points.tolist(), strict=True)}
        pairs = [
            (a.place, b.place)
            for (tour, a), (_, b) in self._itinerary.pairs
            if tours and tour.day == tours[0].day and {a.place, b.place} <= at.keys()
        ]
        texts = {place: tour.title for place, tour in homes.items()}
        texts |= {id_: id_ for id_ in ids if id_ not in self._sites and id_ not in homes}
        labels = _labels(texts, at, radii, _neighbours(tours), (width, height - _FOOT))
        shapes: list[d.Shape] = [d.Box(0, 0, width, height, d.PANEL, 8)]
        shapes += [_of_tour(tour, [*_legs(tour, at)]) for tour in tours]
        shapes += [_bond(at[a], at[b], radius) for a, b in pairs]
        for tour in tours:
            visits = [visit for visit in tour.calls if visit.place in at]
            markers = [self._marker(tour, visit, at[visit.place], radius) for visit in visits]
            if (first := tour.visits[0]).is_home:
                markers.append(_house(tour, at[first.place]))
            names = [labels[visit.place] for visit in (first, *visits) if visit.place in labels]
            shapes.append(_of_tour(tour, [*markers, *names]))
        if not tours:
            shapes += [d.disc(at[id_], radius / 2, d.MUTED) for id_ in texts]
            shapes += labels.values()
        shapes += [self._site(id_, at[id_]) for id_ in ids if id_ in self._sites]
        shapes += self._scale_bar(scale, width, height)
        return d.Drawing(width, height, shapes, "Map of the routes")

    def _fitted(self, ids: list[str], width: float, height: float) -> tuple[np.ndarray, float]:
        """Pixels for each id, and pixels to the unit (0 if all are at one spot)."""
        points = np.array([self._positions.points[id_] for id_ in ids])
        low, high = points.min(axis=0), points.max(axis=0)
        tightness = float(((high - low) / [width - 2 * _MARGIN, height - 2 * _MARGIN]).max())
        scale = 1 / tightness if tightness > 1e-12 else 0.0
        return (points - (low + high) / 2) * [scale, -scale] + [width / 2, height / 2], scale

    def _site(self, id_: str, at: d.Point) -> d.Group:
        half, text = _site_radius(id_), d.shortened(id_, _WIDEST_SITE, _LABEL_SIZE)
        box = d.Box(at[0] - half, at[1] - 9, 2 * half, 18, d.INK, 4)
        title = title_of(id_, self._itinerary.places, self._itinerary.wording)
        label = d.Text(*at, text, _LABEL_SIZE, d.WHITE, "middle", True)
        return d.Group([box, label], tooltip=title)

    def _marker(self, tour: RouteView, visit: Visit, at: d.Point, radius: float) -> d.Group:
        shapes: list[d.Shape] = []
        if visit.stop.late >= NOTICEABLE:
            shapes.append(d.disc(at, radius + 3.5, d.LATE))
        shapes.append(d.disc(at, radius + 1.2, d.WHITE))
        shapes.append(d.disc(at, radius, d.vehicle_colour(tour.position)))
        if radius >= 6:
            shapes.append(d.Text(*at, str(visit.number), 1.1 * radius, d.WHITE, "middle", True))
        when = f"{tour.title}, stop {visit.number}, at {self._itinerary.time(visit.stop.start)}"
        lines = [visit.title, when, visit.miss, *self._itinerary.company(tour, visit)]
        return d.Group(shapes, tooltip="\n".join(filter(None, lines)))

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


def _of_tour(tour: RouteView, shapes: Sequence[d.Shape]) -> d.Group:
    return d.Group(shapes, classes=f"tour v{tour.position}", tooltip=tour.title)


def _legs(tour: RouteView, at: Mapping[str, d.Point]) -> Iterator[d.Shape]:
    colour, dashes = d.vehicle_colour(tour.position), d.vehicle_dashes(tour.position)
    for tail, head in pairwise(visit for visit in tour.visits if visit.place in at):
        (x1, y1), (x2, y2) = ends = at[tail.place], at[head.place]
        # All routes meet at the sites; on a full map, those legs would bury the rest.
        is_thin = len(at) > _FULL_MAP / 2 and any(v.is_site and not v.is_home for v in (tail, head))
        is_faint = is_thin and len(at) > _FULL_MAP
        yield d.Line(ends, colour, 1.3 if is_thin else 2.2, dashes, 0.5 if is_faint else 1)
        if (length := math.dist(*ends)) > 44 and not is_faint:
            # Past the middle, so that the arrows of a trip there and back do not overlap.
            x, y = x1 + 0.56 * (x2 - x1), y1 + 0.56 * (y2 - y1)
            dx, dy = 4.2 * (x2 - x1) / length, 4.2 * (y2 - y1) / length
            tip = (x + 1.3 * dx, y + 1.3 * dy)
            yield d.Polygon([tip, (x - dx - dy, y - dy + dx), (x - dx + dy, y - dy - dx)], colour)


def _site_radius(id_: str) -> float:
    return 6 + min(d.text_width(id_, _LABEL_SIZE), _WIDEST_SITE) / 2


def _house(tour: RouteView, at: d.Point) -> d.Group:
    outline = [(0, -1), (1, 0), (0.7, 0), (0.7, 0.85), (-0.7, 0.85), (-0.7, 0), (-1, 0)]
    shapes = [
        d.Polygon([(at[0] + size * x, at[1] + size * y) for x, y in outline], fill)
        for size, fill in (
            (_HOME_RADIUS + 2, d.WHITE),
            (_HOME_RADIUS, d.vehicle_colour(tour.position)),
        )
    ]
    return d.Group(shapes, tooltip=f"Home of {tour.title}")


def _bond(first: d.Point, second: d.Point, radius: float) -> d.Group:
    """A dark band round the two markers of a double visit, which is thin between two addresses."""
    is_near = math.dist(first, second) < 4 * radius
    band = d.Line([first, second], d.INK, 2 * radius + 6 if is_near else 3)
    return d.Group([band, *(d.disc(end, radius + 3, d.INK) for end in (first, second))])


def _neighbours(tours: Sequence[RouteView]) -> dict[str, tuple[str, str]]:
    orders = ([visit.place for visit in tour.visits] for tour in tours)
    return {ids[n]: (ids[n - 1], ids[n + 1]) for ids in orders for n in range(1, len(ids) - 1)}


def _sides(centre: d.Point, others: Sequence[d.Point]) -> list[tuple[int, int]]:
    """The sides of a marker, with those last on which a leg runs to one of `others`."""
    bearings = [math.atan2(y - centre[1], x - centre[0]) for x, y in others]

    def is_crossed(side: tuple[int, int]) -> bool:
        return any(math.cos(math.atan2(side[1], side[0]) - each) > 0.75 for each in bearings)

    return sorted(_SIDES, key=is_crossed)


def _labels(
    texts: Mapping[str, str],
    at: Mapping[str, d.Point],
    radii: Mapping[str, float],
    neighbours: Mapping[str, tuple[str, str]],
    size: d.Point,
) -> dict[str, d.Text]:
    """Each place's text beside its marker, where it covers no marker and no other label."""
    taken = np.array(
        [(x - radii[i], y - radii[i], x + radii[i], y + radii[i]) for i, (x, y) in at.items()]
    )
    labels = {}
    for id_, whole in texts.items():
        (x, y), text = at[id_], d.shortened(whole, 110, _LABEL_SIZE)
        across, up = d.text_width(text, _LABEL_SIZE) / 2, _LABEL_SIZE / 2
        for east, south in _sides((x, y), [at[n] for n in neighbours.get(id_, ()) if n in at]):
            gap = radii[id_] + 3
            cx, cy = x + east * (gap + across), y + south * (up + (0 if east else gap))
            box = np.array([cx - across, cy - up, cx + across, cy + up])
            covers = ((taken[:, :2] < box[2:]) & (taken[:, 2:] > box[:2])).all(axis=1).any()
            if not covers and box.min() >= 0 and (box[2:] <= size).all():
                taken = np.vstack([taken, box])
                labels[id_] = d.Text(cx, cy, text, _LABEL_SIZE, anchor="middle", halo=d.PANEL)
                break
    return labels
