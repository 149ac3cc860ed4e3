"""The plan as one web page, which has no script and loads nothing."""

import math
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from hhc_compile.plans.formatting import counted, format_amount
from hhc_compile.reports.itinerary import Call, Day, Itinerary, day_title
from hhc_compile.reports.markup import tag
from hhc_compile.reports.route_map import RouteMap
from hhc_compile.reports.route_view import NOTICEABLE, RouteView, Visit, format_minutes
from hhc_compile.reports.sheet import contact, sheet_id, swatch, table, vehicle_sheet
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
        for n in sorted({tour.position for tour in itinerary.tours})
    ]
    return (files(__package__) / "page.css").read_text(encoding="utf-8") + "".join(highlights)


def _body(itinerary: Itinerary) -> Iterator[Element]:
    plan, tours = itinerary.plan, itinerary.tours
    status = tag("span", itinerary.status, class_=f"status {plan.status}")
    yield tag("header", tag("h1", itinerary.name), status)
    if itinerary.left_out:
        yield _left_out(itinerary)
    if plan.objective is not None:
        yield tag("dl", *_figures(itinerary), class_="figures")
    for note in itinerary.notes:
        yield tag("p", note, class_="note")
    if plan.psi and tours:
        caution = f"Times assume that every trip is as slow as psi = {plan.psi:g} allows."
        yield tag("p", caution, class_="note")
    if changes := itinerary.changes():
        columns = dict.fromkeys(("Visit", "Change", "Was", "Is"), "")
        yield tag("section", tag("h2", "Changes"), table(columns, [_row(*c) for c in changes]))
    if plan.variables:
        rows = [_row(name, format_amount(value, 6)) for name, value in plan.variables.items()]
        yield tag("section", tag("h2", "Variables"), table({"Variable": "", "Value": ""}, rows))
    route_map, timeline = RouteMap.of(itinerary), Timeline(itinerary, _WIDTH)
    if len(days := itinerary.days) > 1:
        yield _days_at_a_glance(itinerary)
    if route_map and not tours:
        yield _overview(itinerary, None, [], route_map)
    for day, own in days.items():
        drawings = [legend(itinerary, _WIDTH), *map(timeline.draw, own)]
        charts = tag("div", *map(svg_element, drawings), class_="scroll")
        title = "Timeline and load" if any(tour.carries for tour in own) else "Timeline"
        yield tag(
            "div",
            _overview(itinerary, day, own, route_map),
            _double_visits(itinerary, day),
            tag("section", _heading(title, day), charts, class_="timeline"),
            class_="" if day is None else "day",
        )
    facts = [f"{name} {text}" for name, text in itinerary.provenance().items()]
    yield tag("p", " \N{MIDDLE DOT} ".join(facts), class_="trace")
    if tours:
        hint = tag("small", "Printing puts each on a page of its own.")
        yield tag("h2", f"{itinerary.wording.driver.capitalize()} sheets ", hint, class_="screen")
    for tour in tours:
        yield vehicle_sheet(itinerary, tour, route_map)


def _heading(title: str, day: Day) -> Element:
    return tag("h2", title if day is None else f"{day_title(day)}: {title.lower()}")


def _row(*cells: str) -> Element:
    return tag("tr", *(tag("td", cell) for cell in cells))


def _left_out(itinerary: Itinerary) -> Element:
    rows = [
        tag(
            "tr",
            tag("td", tag("strong", each.title), contact(each.descriptions)),
            tag("td", each.reason or tag("small", "No plain reason is known.")),
        )
        for each in itinerary.left_out
    ]
    heading = tag("h2", f"Left out: {counted(len(rows), 'visit')}")
    return tag("section", heading, table({"Visit": "", "Why": ""}, rows), class_="left-out")


def _figures(itinerary: Itinerary) -> Iterator[Element]:
    def figure(name: str, value: str, detail: str = "", alarm: bool = False) -> Element:
        value_tag = tag("dd", value, class_="late" if alarm else "")
        return tag("div", tag("dt", name), value_tag, tag("dd", detail, class_="detail"))

    plan, tours = itinerary.plan, itinerary.tours
    terms = [f"{name} {format_amount(cost)}" for name, cost in plan.costs.items() if cost]
    if plan.status != "optimal" and plan.bound is not None:
        terms.append(f"bound {format_amount(plan.bound)}")
    yield figure("Objective", format_amount(plan.objective or 0), ", ".join(terms))
    if tours:
        calls = [visit for tour in tours for visit in tour.calls]
        on_time = sum(not visit.miss for visit in calls)
        yield figure("Visits", str(len(calls)), f"{on_time} within their window")
        used, fleet = len({tour.position for tour in tours}), len(itinerary.places.fleet)
        drivers = f"{itinerary.wording.driver.capitalize()}s"
        yield figure(drivers, str(used), f"of {fleet} available" if fleet else "")
        late = [visit.stop.late for visit in calls if visit.stop.late >= NOTICEABLE]
        worst = f"by up to {format_minutes(max(late))} min" if late else ""
        yield figure("Late visits", str(len(late)), worst, alarm=bool(late))
        yield figure("Waiting", f"{format_minutes(sum(t.wait for t in tours))} min", "in all")
    for name, value in plan.measures.items():
        yield figure(name, format_amount(value))


def _days_at_a_glance(itinerary: Itinerary) -> Element:
    """A row for each driver and a column for each day."""
    by_driver: dict[int, dict[Day, RouteView]] = {}
    for tour in sorted(itinerary.tours, key=lambda tour: tour.position):
        by_driver.setdefault(tour.position, {})[tour.day] = tour

    def cell(tour: RouteView | None) -> Element:
        if tour is None:
            return tag("td")
        link = tag("a", counted(len(tour.calls), "visit"), href=f"#{sheet_id(itinerary, tour)}")
        return tag("td", link, tag("div", itinerary.span(tour), class_="detail"))

    days, rows = list(itinerary.days), []
    for own in by_driver.values():
        first = next(iter(own.values()))
        name = tag("td", swatch(first), first.name, class_="time")
        rows.append(tag("tr", name, *(cell(own.get(day)) for day in days)))
    columns = dict.fromkeys([itinerary.wording.driver.capitalize(), *map(day_title, days)], "")
    return tag("section", tag("h2", "The days"), table(columns, rows))


def _overview(
    itinerary: Itinerary, day: Day, tours: Sequence[RouteView], route_map: RouteMap | None
) -> Element:
    parts = []
    if route_map:
        height = min(_MAP_WIDTH, 400 + 4 * sum(len(tour.calls) for tour in tours))
        drawing = svg_element(route_map.draw(tours, _MAP_WIDTH, height))
        caption = "Numbers give the order of the stops. A red ring marks a late visit."
        caption += " A house is a home." * any(tour.visits[0].is_home for tour in tours)
        caption += " A dark band joins a double visit." * bool(itinerary.pairs)
        parts.append(tag("figure", drawing, tag("figcaption", caption) if tours else None))
    if tours:
        has_loads = any(tour.carries for tour in tours)
        numeric = dict.fromkeys(("Visits", "Out", "Back", *["Peak load"] * has_loads), "number")
        rows = [_vehicle_row(itinerary, tour, has_loads) for tour in tours]
        fleet = table({itinerary.wording.driver.capitalize(): "", **numeric}, rows)
        parts.append(tag("div", fleet, _misses(tours)))
    heading = _heading("Routes" if tours else "Places", day)
    return tag("section", heading, tag("div", *parts, class_="overview"))


def _double_visits(itinerary: Itinerary, day: Day) -> Element | None:
    def half(call: Call) -> Element:
        tour, visit = call
        care = tag("small", " " + "; ".join(itinerary.wording.tasks(tour, visit)))
        return tag("td", swatch(tour), f"{tour.title} at {itinerary.time(visit.stop.start)}", care)

    rows = [
        tag("tr", tag("td", _shared_title(first[1], second[1])), half(first), half(second))
        for first, second in itinerary.pairs
        if first[0].day == day
    ]
    columns = dict.fromkeys(("Visit", "First", "Second"), "")
    return tag("section", _heading("Double visits", day), table(columns, rows)) if rows else None


def _shared_title(first: Visit, second: Visit) -> str:
    """`p8` for the visits `p8:s5` and `p8:s6`."""
    stem, other = (visit.stop.id.partition(":")[0] for visit in (first, second))
    if stem == other:
        return f"{stem} {first.descriptions.get('name', '')}".strip()
    return f"{first.title} and {second.title}"


def _misses(tours: Sequence[RouteView]) -> Element | None:
    """The visits furthest outside their window: whom the planner has to call."""
    misses = [(tour, visit) for tour in tours for visit in tour.visits if visit.miss]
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


def _vehicle_row(itinerary: Itinerary, tour: RouteView, has_loads: bool) -> Element:
    link = tag("a", swatch(tour), tour.name, href=f"#{sheet_id(itinerary, tour)}")
    limit = f" / {format_amount(tour.capacity)}" if tour.capacity < math.inf else ""
    load = tag("td", format_amount(tour.peak_load), tag("small", limit), class_="number")
    return tag(
        "tr",
        tag("td", link),
        tag("td", str(len(tour.calls)), class_="number"),
        tag("td", itinerary.time(tour.visits[0].departure), class_="number"),
        tag("td", itinerary.time(tour.visits[-1].stop.start), class_="number"),
        load if has_loads else None,
        class_=f"v{tour.position}",
    )
