"""A vehicle's day as a chart: a row for each stop, with its window, times and load."""

import math
from collections.abc import Iterator

from hhc_compile.plans.formatting import counted, format_amount
from hhc_compile.reports import drawing as d
from hhc_compile.reports.itinerary import Itinerary, day_title
from hhc_compile.reports.route_view import NOTICEABLE, RouteView, Visit, format_minutes

_ROW = 20
_HEAD = 46
_REMARK_WIDTH = 92
_LOAD_WIDTH = 84
_LOAD_NUMBER_WIDTH = 44
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360)
_EARLY_DASHES = (3.0, 2.0)


class Timeline:
    """Draws each of an itinerary's tours on the same scales."""

    def __init__(self, itinerary: Itinerary, width: float) -> None:
        self._itinerary, self._width = itinerary, width
        visits = itinerary.visits
        longest = max((d.text_width(visit.title, 12) for visit in visits), default=0)
        self._left = 40 + min(longest, 0.19 * width)
        has_loads = any(tour.carries for tour in itinerary.tours)
        self._load_left = width - (_LOAD_WIDTH + _LOAD_NUMBER_WIDTH if has_loads else 0)
        self._right = self._load_left - _REMARK_WIDTH
        ends = (max(visit.departure, visit.window[0]) for visit in visits)
        self._horizon = 1.02 * max(1, max(ends, default=0))
        limits = [tour.capacity for tour in itinerary.tours if tour.capacity < math.inf]
        self._full_load = max([*limits, *(visit.stop.load for visit in visits), 1e-9])

    def draw(self, tour: RouteView) -> d.Drawing:
        height = _HEAD + _ROW * len(tour.visits) + 6
        shapes = [*self._heading(tour), *self._axis(height - 6)]
        for visit in tour.visits:
            row = [*self._label(tour, visit), *self._times(tour, visit), *self._load(tour, visit)]
            offset = (0, _HEAD + _ROW * (visit.number + 0.5))
            shapes.append(d.Group(row, offset, tooltip=self._tooltip(visit)))
        return d.Drawing(self._width, height, shapes, f"Timeline of {tour.title}")

    def _x(self, minutes: float) -> float:
        return self._left + (self._right - self._left) * min(max(minutes / self._horizon, 0), 1)

    def _bar(self, start: float, end: float, height: float, fill: str) -> d.Box:
        width = max(self._x(end) - self._x(start), 2.5)
        return d.Box(self._x(start), -height / 2, width, height, fill, 1.5)

    def _heading(self, tour: RouteView) -> Iterator[d.Shape]:
        title = d.shortened(tour.title, self._width / 3, 14)
        yield d.Line([(0, 0.5), (self._width, 0.5)], d.RULE)
        colour = d.vehicle_colour(tour.position)
        yield d.Line([(0, 18), (18, 18)], colour, 4, d.vehicle_dashes(tour.position))
        yield d.Text(26, 18, title, 14, bold=True)
        parts = [day_title(tour.day), counted(len(tour.calls), "visit"), self._itinerary.span(tour)]
        facts = ", ".join(filter(None, parts))
        yield d.Text(40 + 1.08 * d.text_width(title, 14), 18.5, facts, 12, d.MUTED)
        if tour.carries:
            limit = f" of {format_amount(tour.capacity)}" if tour.capacity < math.inf else ""
            yield d.Text(self._load_left, _HEAD - 8, f"Load{limit}", 11, d.MUTED)

    def _axis(self, bottom: float) -> Iterator[d.Shape]:
        start = self._itinerary.plan.day_start
        least = self._horizon * 52 / (self._right - self._left)
        step = d.round_step(least)
        if start is not None:
            step = next((each for each in _CLOCK_STEPS if each >= least), 60 * math.ceil(step / 60))
        minutes = -(start or 0) % step
        while minutes <= self._horizon:
            x = self._x(minutes)
            label = format_amount(minutes) if start is None else self._itinerary.time(minutes)
            yield d.Line([(x, _HEAD), (x, bottom)], d.RULE)
            yield d.Text(x, _HEAD - 8, label, 11, d.MUTED, "middle")
            minutes += step

    def _label(self, tour: RouteView, visit: Visit) -> Iterator[d.Shape]:
        if 0 < visit.number < len(tour.visits) - 1:
            yield d.Text(18, 0, str(visit.number), 11, d.MUTED, "end")
        title = d.shortened(visit.title, self._left - 39, 12)
        yield d.Text(26, 0, title, 12, d.MUTED if visit.is_site else d.INK)

    def _times(self, tour: RouteView, visit: Visit) -> Iterator[d.Shape]:
        stop, colour = visit.stop, d.vehicle_colour(tour.position)
        if visit.has_window:
            yield self._bar(*visit.window, 14, d.WINDOW)
        if visit.number:
            left = self._x(tour.visits[visit.number - 1].departure)
            yield d.Line([(left, 4 - _ROW), (left, 0), (self._x(stop.arrival), 0)], colour, 1.3)
        if visit.wait >= NOTICEABLE:
            yield self._bar(stop.arrival, stop.start, 6, d.WAIT)
        if stop.late >= NOTICEABLE:
            yield self._bar(stop.start - stop.late, stop.start, 6, d.LATE)
        for pause in visit.breaks:
            yield _outlined(self._bar(pause.start, pause.start + pause.minutes, 10, d.REST))
        yield self._bar(stop.start, visit.departure, 10, d.INK if visit.is_site else colour)
        if stop.early >= NOTICEABLE:
            ends = [(self._x(stop.start), 7.5), (self._x(stop.start + stop.early), 7.5)]
            yield d.Line(ends, d.LATE, 2, _EARLY_DASHES)
        if company := ", ".join(self._itinerary.company(tour, visit)):
            yield self._beside(visit, d.shortened(company, (self._right - self._left) / 2.5, 11))
        if visit.miss:
            yield d.Text(self._right + 6, 0, visit.miss, 11, d.LATE, bold=True)
        elif visit.wait >= 0.5:
            yield d.Text(self._right + 6, 0, f"{format_minutes(visit.wait)} min wait", 11, d.MUTED)

    def _beside(self, visit: Visit, text: str) -> d.Text:
        after = self._x(visit.departure) + 8
        if after + d.text_width(text, 11) < self._right:
            return d.Text(after, 0, text, 11, bold=True, halo=d.WHITE)
        before = self._x(visit.stop.start) - 8
        return d.Text(before, 0, text, 11, anchor="end", bold=True, halo=d.WHITE)

    def _load(self, tour: RouteView, visit: Visit) -> Iterator[d.Shape]:
        if visit.number == len(tour.visits) - 1 or not tour.carries:
            return
        room = _LOAD_WIDTH * min(tour.capacity / self._full_load, 1)
        used = _LOAD_WIDTH * max(visit.stop.load, 0) / self._full_load
        yield d.Box(self._load_left, -6, room, 12, d.RULE, 1.5)
        yield d.Box(self._load_left, -6, used, 12, d.vehicle_colour(tour.position), 1.5)
        yield d.Text(self._width - 2, 0, format_amount(visit.stop.load), 11, anchor="end")

    def _tooltip(self, visit: Visit) -> str:
        time, stop = self._itinerary.time, visit.stop
        times = f"Arrive {time(stop.arrival)}, start {time(stop.start)}"
        window = f"Window {self._itinerary.window(visit)}" if visit.has_window else ""
        pauses = [f"Break {self._itinerary.pause(pause)}" for pause in visit.breaks]
        return "\n".join(filter(None, [visit.title, *pauses, times, window, visit.miss]))


def _outlined(box: d.Box) -> d.Group:
    edge = d.Box(box.x - 1, box.y - 1, box.width + 2, box.height + 2, d.MUTED, box.radius + 1)
    return d.Group([edge, box])


def legend(itinerary: Itinerary, width: float) -> d.Drawing:
    colour = d.vehicle_colour(0)
    samples: dict[str, d.Shape] = {
        "Window": d.Box(0, -7, 22, 14, d.WINDOW, 1.5),
        "Driving": d.Line([(0, 0), (22, 0)], colour, 1.3),
        "Waiting": d.Box(0, -3, 22, 6, d.WAIT, 1.5),
        "Service": d.Box(0, -5, 22, 10, colour, 1.5),
        "Late": d.Box(0, -3, 22, 6, d.LATE, 1.5),
        "Early": d.Line([(0, 0), (22, 0)], d.LATE, 2, _EARLY_DASHES),
    }
    if any(visit.breaks for visit in itinerary.visits):
        samples["Break"] = _outlined(d.Box(0, -5, 22, 10, d.REST, 1.5))
    shapes: list[d.Shape] = []
    left = 0.0
    for name, sample in samples.items():
        shapes.append(d.Group([sample, d.Text(28, 0, name, 12, d.MUTED)], (left, 12)))
        left += 42 + d.text_width(name, 12)
    if itinerary.plan.day_start is None:
        shapes.append(d.Text(width - 2, 12, "Times in minutes", 12, d.MUTED, "end"))
    return d.Drawing(width, 28, shapes, "Legend of the timeline")
