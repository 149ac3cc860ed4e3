"""A plan as a notebook shows it, made from the plan's JSON values."""

from collections.abc import Mapping
from typing import Any

from hhc_compile.documents.html_fragments import fragment, paragraph, table
from hhc_compile.plans.formatting import format_amount, format_time

# Beyond this many, routes start folded.
_MOST_OPEN_ROUTES = 8


def plan_html(plan: Mapping[str, Any]) -> str:
    figures = {"objective": plan["objective"], "bound": plan["bound"]}
    parts = [paragraph(", ".join([plan["status"], *_named(figures)]), strong=True)]
    parts += [paragraph(", ".join(_named(plan["costs"])))] if len(plan["costs"]) > 1 else []
    parts += map(paragraph, plan["notes"])
    if plan.get("unassigned"):
        parts.append(paragraph(f"Left out: {', '.join(plan['unassigned'])}"))
    folded = len(plan["routes"]) > _MOST_OPEN_ROUTES
    parts += [_route(route, plan["day_start"], folded) for route in plan["routes"]]
    if plan["variables"]:
        rows = [(name, format_amount(value, 6)) for name, value in plan["variables"].items()]
        parts.append(table("variables", ("variable", "value"), rows, folded=False))
    return fragment(*parts)


def _named(amounts: Mapping[str, float | None]) -> list[str]:
    return [f"{name} {format_amount(n)}" for name, n in amounts.items() if n is not None]


def _route(route: Mapping[str, Any], day_start: float | None, folded: bool) -> str:
    title = f"vehicle {route['vehicle']}"
    if route.get("day") is not None:
        title += f", day {route['day']}"
    for pause in route.get("breaks", ()):
        start = format_time(pause["start"], day_start)
        title += f", a break of {format_amount(pause['minutes'])} minutes at {start}"
    times, amounts = ("arrival", "start"), ("load", "early", "late")
    rows = [
        [
            stop["id"],
            *(format_time(stop[key], day_start) for key in times),
            *(format_amount(stop[key]) for key in amounts),
        ]
        for stop in route["stops"]
    ]
    return table(title, ("stop", *times, *amounts), rows, folded=folded)
