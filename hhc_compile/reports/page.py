"""The plan as one web page, which has no script and loads nothing."""

import math
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from hhc_compile.plans.formatting import format_amount
from hhc_compile.reports.itinerary import NOTICEABLE, Itinerary, Tour, format_minutes
from hhc_compile.reports.markup import tag
from hhc_compile.reports.route_map import RouteMap
from hhc_compile.reports.sheet import swatch, table, vehicle_sheet
from hhc_compile.reports.svg import svg_element
from hhc_compile.reports.timeline import Timeline, legend

# The page holds patient data, so the browser itself is told to fetch nothing.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_WIDTH = 1080
_MAP_WIDTH = 700
_MOST_MISSES = 8


def write_page(itinerary: Itinerary, path: Path) -> None:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{itinerary.name}: plan"),
        tag("style", _style(itinerary)),
    )
    page = tag("html", head, tag("body", *_body(itinerary)), lang="en")
    html = tostring(page, encoding="unicode", method="html")
    path.write_text(f"<!DOCTYPE html>\n{html}\n", encoding="utf-8")


def _style(itinerary: Itinerary) -> str:
    highlights = [
        f".overview:has(.v{n}:hover) .tour:not(.v{n}) {{ opacity: .13 }}\n"
        for n in range(len(itinerary.tours))
    ]
    return (files(__package__) / "page.css").read_text(encoding="utf-8") + "".join(highlights)


def _body(itinerary: Itinerary) -> Iterator[Element]:
    plan, day, tours = itinerary.plan, itinerary.day, itinerary.tours
    status = tag("span", itinerary.status, class_=f"status {plan.status}")
    yield tag("header", tag("h1", itinerary.name), status)
    if plan.objective is not None:
        yield tag("dl", *_figures(itinerary), class_="figures")
    for note in plan.notes:
        yield tag("p", note, class_="note")
    if plan.psi and tours:
        caution = f"Times assume that every trip is as slow as psi = {plan.psi:g} allows."
        yield tag("p", caution, class_="note")
    if plan.variables:
        rows = [_row(name, format_amount(value, 6)) for name, value in plan.variables.items()]
        yield tag("section", tag("h2", "Variables"), table({"Variable": "", "Value": ""}, rows))
    route_map = RouteMap(itinerary, day) if day else None
    if route_map or tours:
        yield _overview(itinerary, route_map)
    if tours:
        drawings = [legend(itinerary, _WIDTH), *map(Timeline(itinerary, _WIDTH).draw, tours)]
        charts = tag("div", *map(svg_element, drawings), class_="scroll")
        yield tag("section", tag("h2", "Timeline and load"), charts, class_="timeline")
    facts = [f"{name} {text}" for name, text in itinerary.provenance().items()]
    yield tag("p", " \N{MIDDLE DOT} ".join(facts), class_="trace")
    if tours:
        hint = tag("small", "Printing puts each on a page of its own.")
        yield tag("h2", "Vehicle sheets ", hint, class_="screen")
    for tour in tours:
        yield vehicle_sheet(itinerary, tour, route_map)


def _row(*cells: str) -> Element:
    return tag("tr", *(tag("td", cell) for cell in cells))


def _figures(itinerary: Itinerary) -> Iterator[Element]:
    def figure(name: str, value: str, detail: str, alarm: bool = False) -> Element:
        value_tag = tag("dd", value, class_="late" if alarm else "")
        return tag("div", tag("dt", name), value_tag, tag("dd", detail, class_="detail"))

    plan, tours = itinerary.plan, itinerary.tours
    terms = [f"{name} {format_amount(cost)}" for name, cost in plan.costs.items()]
    if plan.status != "optimal" and plan.bound is not None:
        terms.append(f"bound {format_amount(plan.bound)}")
    yield figure("Objective", format_amount(plan.objective or 0), ", ".join(terms))
    if not tours:
        return
    patients = [visit for visit in itinerary.visits if not visit.is_site]
    on_time = sum(not visit.miss for visit in patients)
    yield figure("Patients", str(len(patients)), f"{on_time} within their window")
    fleet = f"of {len(itinerary.day.vehicles)} available" if itinerary.day else ""
    yield figure("Vehicles", str(len(tours)), fleet)
    late = [visit.stop.late for visit in patients if visit.stop.late >= NOTICEABLE]
    worst = f"by up to {format_minutes(max(late))} min" if late else ""
    yield figure("Late visits", str(len(late)), worst, alarm=bool(late))
    yield figure("Waiting", f"{format_minutes(sum(tour.wait for tour in tours))} min", "in all")


def _overview(itinerary: Itinerary, route_map: RouteMap | None) -> Element:
    tours, parts = itinerary.tours, []
    if route_map and itinerary.day:
        height = min(_MAP_WIDTH, 380 + 4 * len(itinerary.day.ids))
        drawing = svg_element(route_map.draw(tours, _MAP_WIDTH, height))
        caption = "Numbers give the order of the stops. A red ring marks a late visit."
        parts.append(tag("figure", drawing, tag("figcaption", caption) if tours else None))
    if tours:
        numeric = dict.fromkeys(("Patients", "Back", "Peak load"), "number")
        fleet = table({"Vehicle": "", **numeric}, [_vehicle_row(itinerary, each) for each in tours])
        parts.append(tag("div", fleet, _misses(itinerary)))
    heading = tag("h2", "Routes" if tours else "Places")
    return tag("section", heading, tag("div", *parts, class_="overview"))


def _misses(itinerary: Itinerary) -> Element | None:
    """The visits furthest outside their window: whom the planner has to call."""
    misses = [(tour, visit) for tour in itinerary.tours for visit in tour.visits if visit.miss]
    misses.sort(key=lambda miss: -miss[1].stop.late - miss[1].stop.early)
    rows = [
        tag(
            "tr",
            tag("td", swatch(tour), visit.title),
            tag("td", visit.miss, class_="number late"),
            class_=f"v{tour.position}",
        )
        for tour, visit in misses[:_MOST_MISSES]
    ]
    if len(misses) > _MOST_MISSES:
        rows.append(_row(f"and {len(misses) - _MOST_MISSES} more", ""))
    return table({"Outside the window": "", "By": "number"}, rows) if rows else None


def _vehicle_row(itinerary: Itinerary, tour: Tour) -> Element:
    link = tag("a", swatch(tour), str(tour.vehicle), href=f"#sheet-{tour.position + 1}")
    limit = f" / {format_amount(tour.capacity)}" if tour.capacity < math.inf else ""
    return tag(
        "tr",
        tag("td", link),
        tag("td", str(tour.patients), class_="number"),
        tag("td", itinerary.time(tour.visits[-1].stop.start), class_="number"),
        tag("td", format_amount(tour.peak_load), tag("small", limit), class_="number"),
        class_=f"v{tour.position}",
    )
