"""Reading a plan: the files that `solve` writes, lists in YAML or JSON, or a route a line."""

import dataclasses
import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from hhc_compile.documents.document import Document, KeyPath
from hhc_compile.documents.files import read_text
from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import Faults, InputError, did_you_mean
from hhc_compile.inputs.times import parse_clock
from hhc_compile.plans.plan import PLAN_FORMAT, Break, Route, Stop
from hhc_compile.plans.plan_tables import read_csv, read_sheets
from hhc_compile.plans.spelling import Spelling
from hhc_compile.plans.verdict import Proposal

_SEPARATOR = re.compile(r"[,;\t→]|-*>|\s-\s")
_LABEL = re.compile(r"(?:(?:vehicle|route)\s+#?)?(?P<vehicle>[^:,;]+?)\s*:", re.IGNORECASE)
_STRUCTURED = re.compile(r"\s*(?:#.*\n\s*)*(?:[\[{-]|routes\s*:|.*:\s*(?:\[|\n\s*-))")
_BRACKETED = re.compile(r"\[[^][{}]*\],?")
# The last line of a VRPLIB solution file.
_COST_LINE = re.compile(r"cost:?\s+[0-9.]+", re.IGNORECASE)
_STOP_KEYS = {field.name for field in dataclasses.fields(Stop)}
# Unix times in milliseconds stay below this, and solvers take little more.
_LATEST = 1e14
_PLAN_KEYS = {"routes", "variables", "status", "format", "patients"}
_SHAPE = "Give each route as a list of stop ids, such as [[dc, p1, lab], [p2]]."


def read_proposal(
    path: Path,
    ids: Collection[str] = (),
    day_start: float | None = None,
    *,
    table_times: bool = False,
) -> Proposal:
    """`ids` are the instance's stops, and `day_start` allows clock times.

    Moving a row of a table makes its times stale, so they count only with `table_times`.
    """
    spelling, table = Spelling(ids), None
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        table = read_sheets(path, spelling, day_start)
    text = "" if table else read_text(path)
    if table := table or read_csv(text, path, spelling, day_start):
        return table if table_times else table.without_times()
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if len(lines) > 1 and all(_BRACKETED.fullmatch(line) for line in lines):
        return _typed_plan("\n".join(line.strip("[],") for line in lines), spelling)
    if path.suffix.lower() in (".json", ".yaml", ".yml") or _STRUCTURED.match(text):
        return _Reader(Document(text, str(path)), spelling, day_start).proposal()
    return _typed_plan(text, spelling)


def _typed_plan(text: str, ids: Spelling) -> Proposal:
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    routes = [line for line in lines if line[0] != "#" and not _COST_LINE.fullmatch(line)]
    return Proposal(tuple(_typed_route(line, ids) for line in routes))


def _typed_route(line: str, ids: Spelling) -> Route:
    stops = _typed_stops(line, ids)
    if (label := _LABEL.match(line)) and stops and stops[0].id not in ids:
        return Route(label["vehicle"], _typed_stops(line[label.end() :], ids))
    return Route("", stops)


def _typed_stops(line: str, ids: Spelling) -> tuple[Stop, ...]:
    cells = [cell.strip().strip("\"'") for cell in _SEPARATOR.split(line)]
    words = (word for cell in cells for word in ([cell] if cell in ids else cell.split()))
    return tuple(Stop(ids(word)) for word in words)


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _stated(number: float | None) -> float:
    return math.nan if number is None else number


class _Reader:
    def __init__(self, document: Document, ids: Spelling, day_start: float | None) -> None:
        self._document, self._ids, self._day_start = document, ids, day_start
        self._faults = Faults()

    def _fault(self, path: KeyPath, message: str, hint: str = "") -> None:
        self._faults.add(self._document.locate(path), message, hint)

    def proposal(self) -> Proposal:
        value = self._document.value
        if isinstance(value, str):
            return _typed_plan(self._document.text, self._ids)
        if isinstance(value, dict) and value.keys() & _PLAN_KEYS:
            proposal = self._solved(value)
        else:
            proposal = Proposal(self._routes(value, ()))
        self._faults.raise_if_any()
        return proposal

    def _solved(self, plan: dict[str, Any]) -> Proposal:
        locate = self._document.locate
        if not plan.keys() & {"routes", "variables"}:
            hint = "This is an instance: the plan comes first." if "patients" in plan else _SHAPE
            raise InputError.at(locate(()), "there are no `routes` in this file", hint)
        if plan.get("format", PLAN_FORMAT) != PLAN_FORMAT:
            message = f"this version reads plans of format {PLAN_FORMAT}, not {plan['format']}"
            raise InputError.at(locate(("format",)), message)
        if not plan.get("routes") and plan.get("status") in (
            "infeasible",
            "unbounded",
            "no_solution",
        ):
            message = f"there is no plan in this file: its status is {plan['status']}"
            raise InputError.at(locate(("status",)), message)
        terms, variables, spec, instance = (
            _mapping(plan.get(key)) for key in ("costs", "variables", "spec", "instance")
        )
        return Proposal(
            self._routes(plan.get("routes", []), ("routes",)),
            self._number(plan, ("objective",)),
            {term: self._number(terms, ("costs", term)) or 0.0 for term in terms},
            self._number(plan, ("psi",)),
            {name: self._number(variables, ("variables", name)) or 0.0 for name in variables},
            {key: as_text(text) for key, text in spec.items()},
            {key: as_text(text) for key, text in instance.items()},
            tuple(map(as_text, plan["absent"])) if isinstance(plan.get("absent"), list) else (),
        )

    def _routes(self, value: Any, path: KeyPath) -> tuple[Route, ...]:
        if isinstance(value, dict):
            return tuple(Route(k, self._stops(v, (*path, k))) for k, v in value.items())
        if not isinstance(value, list):
            self._fault(path, "expected a list of routes", _SHAPE)
            return ()
        if value and all(map(self._is_one_stop, value)):
            return (Route("", self._stops(value, path)),)
        return tuple(self._route(route, (*path, n)) for n, route in enumerate(value))

    def _is_one_stop(self, value: Any) -> bool:
        if isinstance(value, dict | list):
            return isinstance(value, dict) and "id" in value and "stops" not in value
        return len(_typed_stops(as_text(value), self._ids)) == 1

    def _route(self, value: Any, path: KeyPath) -> Route:
        if not isinstance(value, dict):
            return Route("", self._stops(value, path))
        if "stops" not in value:
            self._fault(path, "this route has no `stops`", _SHAPE)
        vehicle, day = (self._name(value, (*path, key)) for key in ("vehicle", "day"))
        stops = self._stops(value.get("stops"), (*path, "stops"))
        return Route(vehicle or "", stops, day, self._breaks(value, (*path, "breaks")))

    def _name(self, route: dict[str, Any], path: KeyPath) -> str | None:
        if isinstance(name := route.get(str(path[-1])), dict | list):
            self._fault(path, f"`{path[-1]}` must be a name or a number")
        return None if name is None else as_text(name)

    def _breaks(self, route: dict[str, Any], path: KeyPath) -> tuple[Break, ...]:
        listed, found = route.get("breaks") or [], []
        for n, pause in enumerate(listed if isinstance(listed, list) else [None]):
            fields = pause if isinstance(pause, dict) else {}
            start = self._moment(fields, (*path, n, "start"))
            if start is None or (minutes := self._number(fields, (*path, n, "minutes"))) is None:
                self._fault((*path, n), "expected a list of breaks, each {start, minutes}")
            else:
                found.append(Break(start, minutes))
        return tuple(found)

    def _stops(self, value: Any, path: KeyPath) -> tuple[Stop, ...]:
        if isinstance(value, list):
            return tuple(self._stop(stop, (*path, n)) for n, stop in enumerate(value))
        if isinstance(value, dict):
            self._fault(path, "expected a list of stops", _SHAPE)
        return () if value is None else _typed_stops(as_text(value), self._ids)

    def _stop(self, value: Any, path: KeyPath) -> Stop:
        fields = value if isinstance(value, dict) else {"id": value}
        if fields.get("id") is None or isinstance(fields["id"], dict | list):
            self._fault(path, "expected a stop's id, or a mapping with an `id`", _SHAPE)
        # A misspelt time would be replaced by the best one, and the plan judged on that.
        for key in [key for key in fields if key not in _STOP_KEYS]:
            if hint := did_you_mean(key, {"id", "start", "load"} - fields.keys()):
                self._fault((*path, key), f"a stop has no `{key}`", hint)
        arrival, start = (self._moment(fields, (*path, key)) for key in ("arrival", "start"))
        stated = map(_stated, (arrival, start, self._number(fields, (*path, "load"))))
        return Stop(self._ids(as_text(fields.get("id"))), *stated)

    def _moment(self, stop: dict[str, Any], path: KeyPath) -> float | None:
        if (clock := parse_clock(stop.get(str(path[-1])), dated=False)) is None:
            if (minutes := self._number(stop, path)) is not None and abs(minutes) > _LATEST:
                self._fault(path, f"`{path[-1]}` is {minutes:g}, which is no time of any day")
            return minutes
        if self._day_start is None:
            message = f"`{path[-1]}` is a clock time, but the instance has no `day_start`"
            self._fault(path, message, "Give minutes from the start of the day.")
        return clock - (self._day_start or 0.0)

    def _number(self, owner: dict[str, Any], path: KeyPath) -> float | None:
        if (value := owner.get(str(path[-1]))) is None:
            return None
        if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
        self._fault(path, f"`{path[-1]}` must be a finite number")
        return None
