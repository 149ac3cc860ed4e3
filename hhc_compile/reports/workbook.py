"""The plan as a workbook: the table of stops, a sheet for each driver, and a summary."""

import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

from hhc_compile.inputs.sheet_writing import Cell, add_sheet, new_workbook, storable
from hhc_compile.plans.plan import Break
from hhc_compile.reports.drawing import LATE, MUTED, REST
from hhc_compile.reports.itinerary import Itinerary, day_title
from hhc_compile.reports.route_view import RouteView, Visit, format_minutes
from hhc_compile.reports.tables import Rows, as_cell, lists_variables, on_the_clock, plan_rows

_OWN_SHEETS = ("stops", "variables", "changes", "summary")
# Excel refuses these in a sheet's name, a longer one, and the name History.
_NOT_IN_A_NAME = re.compile(r"[][:*?/\\\x00-\x1f]")
_LONGEST_NAME = 31
_COLUMNS = (
    *("Day", "#", "Stop", "Address", "Phone", "Window"),
    *("Arrive", "Start", "Leave", "To do", "Notes", "Load"),
)
_WIDEST_TEXT = 36
_HOW_TO_EDIT = "To change the plan, edit the sheet `stops`. This sheet is not read back."
_ALARM = Font(bold=True, color=LATE[1:])
_RULE = Border(top=Side("thin", color=MUTED[1:]))


def write_xlsx(itinerary: Itinerary, path: Path) -> None:
    book = new_workbook()
    if lists_variables(itinerary):
        add_sheet(book, "variables", plan_rows(itinerary))
    else:
        _format_stops(add_sheet(book, "stops", plan_rows(itinerary)))
    if changes := itinerary.changes():
        add_sheet(book, "changes", [("visit", "change", "was", "is"), *changes])
    for position in sorted({tour.position for tour in itinerary.tours}):
        _add_driver(book, itinerary, [t for t in itinerary.tours if t.position == position])
    add_sheet(book, "summary", _summary(itinerary))
    book.save(path)


def _summary(itinerary: Itinerary) -> Rows:
    plan = itinerary.plan
    numbers = [("objective", plan.objective), ("bound", plan.bound), *plan.costs.items()]
    numbers += [*plan.measures.items(), ("psi", plan.psi)]
    rows: Rows = [["key", "value"], ["status", plan.status]]
    rows += [[key, as_cell(value)] for key, value in numbers]
    rows += [[key, text] for key, text in itinerary.provenance().items()]
    rows += [["absent", str(vehicle)] for vehicle in plan.absent]
    rows += [["note", note] for note in plan.notes]
    return rows


def _format_stops(sheet: Any) -> None:
    headings = [cell.value for cell in sheet[1]]
    for row in sheet.iter_rows(min_row=2):
        number = row[headings.index("stop")].value
        for heading, cell in zip(headings, row, strict=True):
            if number == 0:
                cell.border = _RULE
            if number is None or (heading in ("early", "late") and cell.value):
                cell.font = _ALARM
            if isinstance(cell.value, float):
                cell.number_format = "0.0#"
    sheet.auto_filter.ref = sheet.dimensions


def _add_driver(book: Any, itinerary: Itinerary, tours: Sequence[RouteView]) -> None:
    steps = [(tour, step) for tour in tours for step in tour.steps()]
    records = [_record(itinerary, tour, step) for tour, step in steps]
    columns = [name for name in _COLUMNS if any(r.get(name) not in (None, "") for r in records)]
    rows: Rows = [[*columns], *([record.get(name) for name in columns] for record in records)]
    rows = [[None if cell == "" else cell for cell in row] for row in rows]
    sheet = add_sheet(book, _free_name(tours[0].title, book.sheetnames), rows)
    for (_, step), row in zip(steps, sheet.iter_rows(min_row=2), strict=True):
        for name, cell in zip(columns, row, strict=True):
            cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
            if isinstance(step, Break):
                cell.fill = PatternFill("solid", fgColor=REST[1:])
            elif step.number == 0:
                cell.border = _RULE
            elif name == "Window" and step.miss:
                cell.font = _ALARM
    for column in sheet.column_dimensions.values():
        column.width = min(column.width, _WIDEST_TEXT)
    sheet.insert_rows(1, 2)
    sheet["A1"], sheet["A2"] = storable(f"{tours[0].title}, {itinerary.name}"), _HOW_TO_EDIT
    sheet["A1"].data_type, sheet["A1"].quotePrefix = "s", True
    sheet["A1"].font, sheet["A2"].font = Font(bold=True, size=14), Font(size=9, color=MUTED[1:])
    sheet.freeze_panes, sheet.print_title_rows = "A4", "1:3"


def _record(itinerary: Itinerary, tour: RouteView, step: Visit | Break) -> dict[str, Cell]:
    def time(minutes: float) -> Cell:
        day_start = itinerary.plan.day_start
        return as_cell(minutes, 1) if day_start is None else on_the_clock(minutes, day_start)

    day: dict[str, Cell] = {"Day": day_title(tour.day)}
    if isinstance(step, Break):
        what = f"Break, {format_minutes(step.minutes)} min"
        ends = {"Start": time(step.start), "Leave": time(step.start + step.minutes)}
        return {**day, "Stop": what, **ends}
    is_first, is_last = step.number == 0, step.number == len(tour.visits) - 1
    texts = step.descriptions
    return day | {
        "#": None if tour.is_end(step) else step.number,
        "Stop": step.title,
        "Address": texts.get("address"),
        "Phone": texts.get("phone"),
        "Window": ", ".join(filter(None, [itinerary.window(step), step.miss])),
        "Arrive": None if is_first else time(step.stop.arrival),
        "Start": None if tour.is_end(step) else time(step.stop.start),
        "Leave": None if is_last else time(step.departure),
        "To do": "; ".join([*itinerary.wording.tasks(tour, step), *itinerary.company(tour, step)]),
        "Notes": texts.get("notes"),
        "Load": as_cell(step.stop.load, 2) if tour.carries and not is_last else None,
    }


def _free_name(title: str, used: Sequence[str]) -> str:
    taken = {name.casefold() for name in (*used, *_OWN_SHEETS, "History", "")}
    clean = _NOT_IN_A_NAME.sub(" ", storable(title))

    def cut(suffix: str) -> str:
        # Excel counts UTF-16 units.
        units = clean.encode("utf-16-le")[: 2 * (_LONGEST_NAME - len(suffix))]
        return (units.decode("utf-16-le", "ignore").strip("' ") + suffix).strip()

    names = (cut("" if n == 1 else f" ({n})") for n in count(1))
    return next(name for name in names if name.casefold() not in taken)
