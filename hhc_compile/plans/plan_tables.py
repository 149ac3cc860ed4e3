"""Reading a plan from a table with a row for each stop, or for each variable."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hhc_compile.documents.document import KeyPath
from hhc_compile.documents.files import read_bytes
from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import InputError, Location
from hhc_compile.inputs.grid import Grid, key_of, trimmed
from hhc_compile.inputs.times import parse_clock
from hhc_compile.inputs.workbook import read_workbook
from hhc_compile.plans.plan import Break, Route, Stop
from hhc_compile.plans.spelling import Spelling
from hhc_compile.plans.verdict import Proposal

# The instance's id for what a plan calls a stop.
Resolve = Callable[[str], str]


def read_sheets(path: Path, resolve: Resolve, day_start: float | None) -> Proposal:
    sheets = read_workbook(read_bytes(path), path)
    named = [sheets[name] for name in ("stops", "variables") if name in sheets]
    for grid in named or sheets.values():
        if proposal := _Table(grid, day_start).proposal(resolve):
            return _with_summary(proposal, sheets.get("summary"))
    message = "there is no sheet `stops` with the columns `vehicle` and `id`"
    hint = "The plan comes first, and the instance second."
    raise InputError.at(Location(str(path)), message, hint)


def read_csv(text: str, path: Path, resolve: Resolve, day_start: float | None) -> Proposal | None:
    """None if the text does not begin with the header of a plan."""
    for delimiter in ",;\t":
        header = {key_of(cell.strip(' "')) for cell in text.partition("\n")[0].split(delimiter)}
        if ("vehicle" in header and header & {"id", "stop"}) or header >= {"variable", "value"}:
            return _Table(_grid(text, delimiter, path), day_start).proposal(resolve)
    return None


def _grid(text: str, delimiter: str, path: Path) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        numbered = [(reader.line_num, [trimmed(cell) for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError.at(
            Location(str(path), reader.line_num), f"not valid CSV: {error}"
        ) from None

    def locate(cell: KeyPath) -> Location:
        return Location(str(path), numbered[int(cell[0])][0])

    rows = [row for _, row in numbered]
    return Grid(Location(str(path)), rows, locate, path.parent, point_is_usual=True)


def _with_summary(proposal: Proposal, summary: Grid | None) -> Proposal:
    rows = [(str(row[0]), row[1]) for row in summary.rows if len(row) > 1] if summary else []
    values = {key: value for key, value in rows if value is not None}
    psi = values.get("psi")
    return replace(
        proposal,
        psi=float(psi) if isinstance(psi, int | float) else None,
        # Not the hashes, since the rows may have been edited.
        spec={"name": as_text(values["spec name"])} if "spec name" in values else {},
        absent=tuple(as_text(value) for key, value in rows if key == "absent"),
    )


@dataclass
class _Rows:
    stops: list[Stop] = field(default_factory=list)
    breaks: list[Break] = field(default_factory=list)
    # The id in the row that `solve` numbered 0.
    depot: str | None = None

    def in_order(self) -> tuple[Stop, ...]:
        """A visit that was given to this vehicle where it stood may lie outside the two ends."""
        ends = [stop for stop in self.stops if stop.id == self.depot]
        if len(ends) != 2:
            return tuple(self.stops)
        return (ends[0], *(stop for stop in self.stops if stop.id != self.depot), ends[1])


class _Table:
    def __init__(self, grid: Grid, day_start: float | None) -> None:
        self._grid, self._day_start = grid, day_start
        header = [key_of(cell or "") for cell in grid.rows[0]]
        self._columns = {name: header.index(name) for name in header}
        self._rows = range(1, len(grid.rows))
        numbers = ("start", "arrival", "load", "value")
        self._as_number = grid.number_reader(self._cell(r, n) for r in self._rows for n in numbers)

    def _cell(self, row: int, name: str) -> Any:
        return self._grid.cell(row, self._columns[name]) if name in self._columns else None

    def _text(self, row: int, name: str) -> str:
        """`solve` puts an apostrophe before text that a spreadsheet would run."""
        return "" if (cell := self._cell(row, name)) is None else as_text(cell).removeprefix("'")

    def _number(self, row: int, name: str) -> float:
        """NaN if the cell holds none. A clock time is counted from the day's start."""
        cell = self._cell(row, name)
        if self._day_start is not None and (clock := parse_clock(cell, dated=False)) is not None:
            return clock - self._day_start
        number = self._as_number(cell)
        return float(number) if isinstance(number, int | float) else math.nan

    def proposal(self, resolve: Resolve) -> Proposal | None:
        if self._columns.keys() >= {"variable", "value"}:
            return Proposal((), variables=self._variables())
        if "vehicle" in self._columns and self._columns.keys() & {"id", "stop"}:
            return Proposal(self._routes(resolve))
        return None

    def _variables(self) -> dict[str, float]:
        found = {}
        for row in self._rows:
            if name := self._text(row, "variable"):
                found[name] = self._number(row, "value")
                if not math.isfinite(found[name]):
                    place = self._grid.locate((row, self._columns["value"]))
                    raise InputError.at(place, f"the value of `{name}` must be a finite number")
        return found

    def _routes(self, resolve: Resolve) -> tuple[Route, ...]:
        routes: dict[tuple[str, str], _Rows] = {}
        vehicle, day = "", ""
        # A name that was typed over another may differ in case from the one that `solve` wrote.
        first_rows = (row for row in self._rows if self._number(row, "stop") == 0)
        as_written = Spelling(self._text(row, "vehicle") for row in first_rows)
        for row in self._rows:
            id_ = self._cell(row, "id" if "id" in self._columns else "stop")
            if id_ is None or self._is_left_out(row, is_above_routes=not routes):
                continue
            # A vehicle or a day may be named on its first row only.
            vehicle = as_written(self._text(row, "vehicle") or vehicle)
            day = self._text(row, "day") or day
            own = routes.setdefault((vehicle, day), _Rows())
            stated = (self._number(row, name) for name in ("arrival", "start", "load"))
            own.stops.append(Stop(resolve(as_text(id_)), *stated))
            if "id" in self._columns and self._number(row, "stop") == 0:
                own.depot = own.stops[-1].id
            pause = Break(self._number(row, "break_start"), self._number(row, "break_minutes"))
            own.breaks += [pause] if pause.minutes > 0 else []
        return tuple(
            Route(vehicle, own.in_order(), day or None, tuple(own.breaks))
            for (vehicle, day), own in routes.items()
        )

    def _is_left_out(self, row: int, *, is_above_routes: bool) -> bool:
        """A row of `solve`'s with no vehicle, unlike one that was typed into a route."""
        if self._text(row, "vehicle"):
            return False
        is_listed = is_above_routes and "left_out" in self._columns
        return is_listed or any(self._text(row, name) for name in ("left_out", "arrival"))
