"""The plan as a table with one row for each stop, and that table as CSV."""

import csv
import io
import math
from pathlib import Path

from hhc_compile.inputs.sheet_writing import Cell, TimeOfDay
from hhc_compile.plans.formatting import format_time
from hhc_compile.reports.itinerary import Itinerary
from hhc_compile.reports.places import DESCRIPTIONS, number_in
from hhc_compile.reports.route_view import RouteView, Visit

_MOMENTS = ("arrival", "start", "departure", "earliest", "latest")
_FORMULA_MARKS = ("=", "+", "-", "@")
_DECIMALS = 6

Rows = list[list[Cell]]


def write_csv(itinerary: Itinerary, path: Path) -> None:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([map(_as_csv, row) for row in plan_rows(itinerary)])
    text = buffer.getvalue()
    # Excel needs the byte-order mark to show accents, but scripts are better off without it.
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace"))


def _as_csv(cell: Cell) -> Cell:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(cell, TimeOfDay):
        return format_time(cell.minutes, 0)
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_MARKS)
    return f"'{cell}" if is_formula else cell


def lists_variables(itinerary: Itinerary) -> bool:
    return bool(itinerary.plan.variables and not itinerary.tours and not itinerary.left_out)


def plan_rows(itinerary: Itinerary) -> Rows:
    """The header, the visits left out and the stops or, for a spec with no routes, variables."""
    if lists_variables(itinerary):
        values: Rows = [[name, as_cell(n)] for name, n in itinerary.plan.variables.items()]
        return [["variable", "value"], *values]
    records: list[dict[str, Cell]] = [
        {"id": each.id, **each.descriptions, "left_out": each.reason or "yes"}
        for each in itinerary.left_out
    ]
    records += [_record(itinerary, t, visit) for t in itinerary.tours for visit in t.visits]
    given = {name for record in records for name, cell in record.items() if cell is not None}

    def if_given(*names: str) -> list[str]:
        return [name for name in names if name in given]

    clocks = [] if itinerary.plan.day_start is None else [f"{name}_clock" for name in _MOMENTS]
    columns = [
        *("vehicle", *if_given("day"), "stop", "id"),
        *if_given(*DESCRIPTIONS[:1], "left_out", *DESCRIPTIONS[1:]),
        *(*clocks, *_MOMENTS, "wait", "early", "late", *itinerary.wording.amounts, "load"),
        *if_given("together_with", "break_start_clock", "break_start", "break_minutes"),
    ]
    return [[*columns], *([record.get(name) for name in columns] for record in records)]


def _record(itinerary: Itinerary, tour: RouteView, visit: Visit) -> dict[str, Cell]:
    stop, (earliest, latest) = visit.stop, visit.window
    times = (stop.arrival, stop.start, visit.departure, earliest if visit.has_window else None)
    moments = dict(zip(_MOMENTS, (*times, latest), strict=True))
    amounts = {"wait": visit.wait, "early": stop.early, "late": stop.late, "load": stop.load}
    amounts |= {name: number_in(visit.row, name, 0) for name in itinerary.wording.amounts}
    if pauses := [b for after in tour.visits[visit.number + 1 :][:1] for b in after.breaks]:
        moments["break_start"] = pauses[0].start
        amounts["break_minutes"] = sum(pause.minutes for pause in pauses)
    record: dict[str, Cell] = {"vehicle": tour.vehicle, "day": tour.day, "stop": visit.number}
    record |= {"id": stop.id, **visit.descriptions, **({"name": "Home"} if visit.is_home else {})}
    others = [other.name for other, _ in itinerary.partners(tour, visit)]
    record["together_with"] = ", ".join(others) or None
    record |= {name: as_cell(value) for name, value in (moments | amounts).items()}
    if (day_start := itinerary.plan.day_start) is not None:
        record |= {f"{name}_clock": on_the_clock(at, day_start) for name, at in moments.items()}
    return record


def on_the_clock(moment: float | None, day_start: float) -> TimeOfDay | None:
    if moment is None or not math.isfinite(moment):
        return None
    return TimeOfDay(math.floor(day_start + moment + 0.5))


def as_cell(value: float | None, decimals: int = _DECIMALS) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    rounded = round(float(value), decimals)
    return int(rounded) if rounded.is_integer() else rounded
