"""The plan as a table with one row for each stop, in CSV or xlsx."""

import csv
import io
import math
from pathlib import Path
from typing import Any

from hhc_compile.homecare.instances.stops import DEMANDS, DESCRIPTIONS
from hhc_compile.inputs.sheet_writing import Cell, TimeOfDay, add_sheet, new_workbook
from hhc_compile.plans.formatting import format_time
from hhc_compile.reports.itinerary import Itinerary, Visit

_MOMENTS = ("arrival", "start", "departure", "earliest", "latest")
_AMOUNTS = ("wait", "early", "late", *DEMANDS, "load")
_FORMULA_MARKS = ("=", "+", "-", "@")
_DECIMALS = 6


Rows = list[list[Cell]]


def write_csv(itinerary: Itinerary, path: Path) -> None:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([map(_as_csv, row) for row in _rows(itinerary)])
    text = buffer.getvalue()
    # Excel needs the byte-order mark to show accents, but scripts are better off without it.
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace"))


def _as_csv(cell: Cell) -> Cell:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(cell, TimeOfDay):
        return format_time(cell.minutes, 0)
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_MARKS)
    return f"'{cell}" if is_formula else cell


def write_xlsx(itinerary: Itinerary, path: Path) -> None:
    plan = itinerary.plan
    summary: Rows = [["key", "value"], ["status", plan.status]]
    numbers = {"objective": plan.objective, "bound": plan.bound, **plan.costs, "psi": plan.psi}
    summary += [[key, _number(value)] for key, value in numbers.items()]
    summary += [[key, text] for key, text in itinerary.provenance().items()]
    summary += [["note", note] for note in plan.notes]
    book = new_workbook()
    sheet = add_sheet(
        book, "stops" if itinerary.tours or not plan.variables else "variables", _rows(itinerary)
    )
    if itinerary.tours:
        _format_stops(sheet)
    add_sheet(book, "summary", summary)
    book.save(path)


def _format_stops(sheet: Any) -> None:
    from openpyxl.styles import Border, Font, Side

    for row in sheet.iter_rows(min_row=2):
        for heading, cell in zip(sheet[1], row, strict=True):
            if row[1].value == 0:
                cell.border = Border(top=Side("thin", color="5D6975"))
            if heading.value in ("early", "late") and cell.value:
                cell.font = Font(bold=True, color="D0261B")
            if isinstance(cell.value, float):
                cell.number_format = "0.0#"
    sheet.auto_filter.ref = sheet.dimensions


def _rows(itinerary: Itinerary) -> Rows:
    """The header and the stops or, for a spec with no routes, the variables."""
    plan = itinerary.plan
    if plan.variables and not itinerary.tours:
        values: Rows = [[name, _number(value)] for name, value in plan.variables.items()]
        return [["variable", "value"], *values]
    given = {name for visit in itinerary.visits for name in visit.descriptions}
    texts = [name for name in DESCRIPTIONS if name in given]
    clocks = [] if plan.day_start is None else [f"{name}_clock" for name in _MOMENTS]
    rows: Rows = [["vehicle", "stop", "id", *texts, *clocks, *_MOMENTS, *_AMOUNTS]]
    for tour in itinerary.tours:
        for visit in tour.visits:
            stop, moments = visit.stop, _moments(visit)
            row: list[Cell] = [tour.vehicle, visit.number, stop.id]
            row += map(visit.descriptions.get, texts)
            if plan.day_start is not None:
                row += [_to_the_minute(moment, plan.day_start) for moment in moments]
            amounts = [visit.wait, stop.early, stop.late, *map(visit.demands.get, DEMANDS)]
            rows.append([*row, *map(_number, [*moments, *amounts, stop.load])])
    return rows


def _moments(visit: Visit) -> list[float | None]:
    earliest = visit.earliest if visit.has_window else None
    latest = visit.latest if visit.latest < math.inf else None
    return [visit.stop.arrival, visit.stop.start, visit.departure, earliest, latest]


def _to_the_minute(moment: float | None, day_start: float) -> TimeOfDay | None:
    return None if moment is None else TimeOfDay(math.floor(day_start + moment + 0.5))


def _number(value: float | None) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    rounded = round(float(value), _DECIMALS)
    return int(rounded) if rounded.is_integer() else rounded
