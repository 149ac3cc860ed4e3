"""What an instance's tables say of a plan's stops and vehicles, whatever the tables are called."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from hhc_compile.data import Instance, Matrix, Table
from hhc_compile.documents.scalars import as_text
from hhc_compile.plans import Plan

Row = Mapping[str, Any]
DESCRIPTIONS = ("name", "address", "phone", "notes")


@dataclass(frozen=True)
class Places:
    """`rows` has the sites, then every row of the tables that the plan's stops come from."""

    rows: Mapping[str, Row]
    sites: Collection[str]
    # A vehicle's row holds the instance's `capacity`, unless it has its own.
    fleet: Mapping[str, Row]
    travel_time: Matrix | None

    @classmethod
    def of(cls, plan: Plan, instance: Instance) -> Places:
        values = instance.values
        tables = {key: found for key, value in values.items() if (found := _records(value))}
        fleet = tables.pop("vehicles", {})
        if not fleet and isinstance(count := values.get("vehicles"), int | float):
            fleet = {str(number + 1): {} for number in range(int(count))}
        sites = tables.pop("sites", {})
        rows = dict(sites)
        wanted = {stop.id for route in plan.routes for stop in route.stops} | {*plan.unassigned}
        # Two tables may share an id, so the one that holds the most stops has the first say.
        for key in sorted(tables, key=lambda key: -len(wanted & tables[key].keys())):
            if (wanted - rows.keys()) & tables[key].keys() or (
                not wanted and _has_positions(tables[key])
            ):
                rows |= {id_: row for id_, row in tables[key].items() if id_ not in rows}
        shared = {"capacity": values["capacity"]} if "capacity" in values else {}
        matrix = values.get("travel_time")
        return cls(
            rows,
            tuple(sites),
            {id_: {**shared, **row} for id_, row in fleet.items()},
            matrix if isinstance(matrix, Matrix) else None,
        )


def number_in(row: Row, column: str, default: float) -> float:
    value = row.get(column)
    return float(value) if isinstance(value, int | float) else default


def descriptions_in(row: Row) -> dict[str, str]:
    return {name: as_text(row[name]) for name in DESCRIPTIONS if name in row}


def _records(value: Any) -> dict[str, Row]:
    return dict(value.records()) if isinstance(value, Table) else {}


def _has_positions(table: Mapping[str, Row]) -> bool:
    return all("x" in row or "lat" in row for row in table.values())
