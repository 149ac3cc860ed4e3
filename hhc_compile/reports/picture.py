"""A whole plan as one picture: the map, then each vehicle's timeline. Each day has a column."""

import math
from collections.abc import Sequence
from pathlib import Path

from hhc_compile.plans.formatting import counted, format_amount
from hhc_compile.reports import drawing as d
from hhc_compile.reports.itinerary import Itinerary, day_title
from hhc_compile.reports.route_map import RouteMap
from hhc_compile.reports.svg import write_svg
from hhc_compile.reports.timeline import Timeline, legend

_COLUMN = 760
_GAP = 28
_HEAD = 84
_ASPECT = 1.5
_MOST_LINES = 40


def write_as_svg(itinerary: Itinerary, path: Path) -> None:
    write_svg(_draw_plan(itinerary), path)


def write_as_png(itinerary: Itinerary, path: Path) -> None:
    from hhc_compile.reports.png import write_png

    write_png(_draw_plan(itinerary), path)


def _draw_plan(itinerary: Itinerary) -> d.Drawing:
    remarks, (first, *later) = _remarks(itinerary), _days(itinerary)
    columns = [remarks + first, *later] if later else _in_columns(remarks + first)
    width = _GAP + len(columns) * (_COLUMN + _GAP)
    shapes: list[d.Shape] = [
        d.Text(_GAP, 32, d.shortened(itinerary.name, _COLUMN * 0.9, 22), 22, bold=True),
        d.Text(_GAP, 60, _summary(itinerary), 13, d.MUTED),
    ]
    if itinerary.tours:
        key = legend(itinerary, _COLUMN)
        top = _HEAD - key.height if len(columns) > 1 else _HEAD - 10
        shapes.append(d.Group(key.shapes, (width - _GAP - _COLUMN, top)))
    height = float(_HEAD)
    for number, column in enumerate(columns):
        top = _HEAD + (24 if itinerary.tours and len(columns) == 1 else 0)
        for panel in column:
            shapes.append(d.Group(panel.shapes, (_GAP + number * (_COLUMN + _GAP), top)))
            top += panel.height + 8
        height = max(height, top)
    height += _GAP - 8
    return d.Drawing(width, height, [d.Box(0, 0, width, height, d.WHITE), *shapes], itinerary.name)


def _summary(itinerary: Itinerary) -> str:
    plan, parts = itinerary.plan, [itinerary.status]
    if plan.objective is not None:
        parts.append(f"objective {format_amount(plan.objective)}")
    if itinerary.tours:
        parts.append(counted(sum(len(tour.calls) for tour in itinerary.tours), "visit"))
        drivers = {tour.position for tour in itinerary.tours}
        parts.append(counted(len(drivers), itinerary.wording.driver))
    if plan.psi:
        parts.append(f"worst-case times at psi = {plan.psi:g}")
    return " \N{MIDDLE DOT} ".join(parts)


def _remarks(itinerary: Itinerary) -> list[d.Drawing]:
    plan, panels = itinerary.plan, []
    if left_out := itinerary.left_out:
        lines = [": ".join(filter(None, [each.title, each.reason])) for each in left_out]
        panels.append(_under(f"Left out: {counted(len(lines), 'visit')}", _text(lines), d.LATE))
    lines = [*itinerary.notes]
    lines += [f"{name} = {format_amount(v, 6)}" for name, v in plan.variables.items()]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES} more"]
    if lines:
        panels.append(_text(lines))
    return panels


def _days(itinerary: Itinerary) -> list[list[d.Drawing]]:
    """The map and the timelines of each day."""
    days = []
    route_map, timeline = RouteMap.of(itinerary), Timeline(itinerary, _COLUMN)
    for day, tours in (itinerary.days or {None: []}).items():
        height = min(_COLUMN, 400 + 8 * sum(len(tour.calls) for tour in tours))
        own = [route_map.draw(tours, _COLUMN, height)] if route_map else []
        own += map(timeline.draw, tours)
        if day is not None:
            own[0] = _under(day_title(day), own[0], d.INK)
        days.append(own)
    return days


def _text(lines: Sequence[str]) -> d.Drawing:
    texts = [d.Text(0, 10 + 18 * n, d.shortened(s, _COLUMN, 12)) for n, s in enumerate(lines)]
    return d.Drawing(_COLUMN, 18 * len(lines) + 4, texts, "Notes")


def _under(heading: str, panel: d.Drawing, colour: str) -> d.Drawing:
    title = d.Text(0, 14, d.shortened(heading, _COLUMN, 17), 17, colour, bold=True)
    return d.Drawing(_COLUMN, panel.height + 30, [title, d.Group(panel.shapes, (0, 30))], heading)


def _in_columns(panels: list[d.Drawing]) -> list[list[d.Drawing]]:
    """The panels in order, in columns of the least height that makes a landscape picture."""
    total = sum(panel.height for panel in panels)
    wanted = max(1, round(math.sqrt(_ASPECT * total / _COLUMN) + 0.3))
    limit = total / wanted
    while True:
        columns: list[list[d.Drawing]] = [[]]
        for panel in panels:
            if columns[-1] and sum(each.height for each in columns[-1]) + panel.height > limit:
                columns.append([])
            columns[-1].append(panel)
        if len(columns) <= wanted:
            return columns
        limit += 20
