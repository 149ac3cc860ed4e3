"""A whole plan as one picture: the map, then each vehicle's timeline, in columns."""

import math

from hhc_compile.plans.formatting import counted, format_amount
from hhc_compile.reports import drawing as d
from hhc_compile.reports.itinerary import Itinerary
from hhc_compile.reports.route_map import RouteMap
from hhc_compile.reports.timeline import Timeline, legend

_COLUMN = 760
_GAP = 28
_HEAD = 84
_ASPECT = 1.5
_MOST_LINES = 40


def draw_plan(itinerary: Itinerary) -> d.Drawing:
    panels = _panels(itinerary)
    columns = _in_columns(panels)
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
        parts.append(counted(sum(tour.patients for tour in itinerary.tours), "patient"))
        parts.append(counted(len(itinerary.tours), "vehicle"))
    if plan.psi:
        parts.append(f"worst-case times at psi = {plan.psi:g}")
    return " \N{MIDDLE DOT} ".join(parts)


def _panels(itinerary: Itinerary) -> list[d.Drawing]:
    panels = []
    plan = itinerary.plan
    lines = [
        *plan.notes,
        *(f"{name} = {format_amount(v, 6)}" for name, v in plan.variables.items()),
    ]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES} more"]
    if lines:
        texts = [d.Text(0, 10 + 18 * n, d.shortened(s, _COLUMN, 12)) for n, s in enumerate(lines)]
        panels.append(d.Drawing(_COLUMN, 18 * len(lines) + 4, texts, "Notes"))
    if itinerary.day is not None:
        height = min(_COLUMN, 380 + 8 * len(itinerary.day.ids))
        panels.append(RouteMap(itinerary, itinerary.day).draw(itinerary.tours, _COLUMN, height))
    return [*panels, *map(Timeline(itinerary, _COLUMN).draw, itinerary.tours)]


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
