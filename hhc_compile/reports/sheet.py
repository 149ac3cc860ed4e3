"""The sheet that a driver takes along."""

from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element

from hhc_compile.plans.formatting import counted, format_amount
from hhc_compile.plans.plan import Break
from hhc_compile.reports import drawing as d
from hhc_compile.reports.itinerary import Itinerary, day_title
from hhc_compile.reports.markup import Content, tag
from hhc_compile.reports.route_map import RouteMap
from hhc_compile.reports.route_view import RouteView, Visit, format_minutes
from hhc_compile.reports.svg import svg_element

_COLUMNS = {
    "#": "number",
    "Stop": "stop",
    "Window": "time",
    "Arrive": "number",
    "Start": "number",
    "Leave": "number",
    "To do": "tasks",
    "Load": "number",
    "Done": "done",
}

Cells = dict[str, list[Content]]


def vehicle_sheet(itinerary: Itinerary, tour: RouteView, route_map: RouteMap | None) -> Element:
    facts = [itinerary.name, counted(len(tour.calls), "visit"), itinerary.span(tour)]
    if str(tour.vehicle) in itinerary.plan.absent:
        facts.append("stopped work")
    if itinerary.plan.day_start is None:
        facts.append("times in minutes")
    lines = [
        ("pause", _break_cells(itinerary, step))
        if isinstance(step, Break)
        else ("site" if step.is_site else "", _stop_cells(itinerary, tour, step))
        for step in tour.steps()
    ]
    # A column with nothing in it only takes room.
    filled = {name for _, cells in lines for name, cell in cells.items() if any(map(_shows, cell))}
    columns = {name: kind for name, kind in _COLUMNS.items() if name in filled}
    rows = [
        tag(
            "tr", *(tag("td", *cells.get(n, ()), class_=c) for n, c in columns.items()), class_=kind
        )
        for kind, cells in lines
    ]
    title = ", ".join(filter(None, [tour.title, day_title(tour.day)]))
    inset = svg_element(route_map.draw([tour], 360, 330)) if route_map else None
    return tag(
        "article",
        tag("h3", swatch(tour), title, tag("small", " \N{MIDDLE DOT} ".join(facts))),
        table(columns, rows),
        None if inset is None else tag("div", inset, class_="inset"),
        class_="sheet",
        id=sheet_id(itinerary, tour),
    )


def sheet_id(itinerary: Itinerary, tour: RouteView) -> str:
    return f"sheet-{next(n for n, each in enumerate(itinerary.tours, 1) if each is tour)}"


def swatch(tour: RouteView) -> Element:
    """The tour's line on the map."""
    colour, dashes = d.vehicle_colour(tour.position), d.vehicle_dashes(tour.position)
    line = d.Line([(0, 5), (20, 5)], colour, 4, dashes)
    return svg_element(d.Drawing(20, 10, [line], ""), class_="swatch", aria_hidden="true")


def table(columns: Mapping[str, str], rows: Iterable[Element]) -> Element:
    """`columns` maps each heading to its class."""
    headings = (tag("th", name, class_=kind, scope="col") for name, kind in columns.items())
    content = tag("table", tag("thead", tag("tr", *headings)), tag("tbody", *rows))
    return tag("div", content, class_="scroll")


def contact(descriptions: Mapping[str, str]) -> Element:
    lines = [_line(descriptions.get(name, "")) for name in ("address", "phone")]
    return tag("div", *lines, class_="detail contact")


def _stop_cells(itinerary: Itinerary, tour: RouteView, visit: Visit) -> Cells:
    is_first, is_last = visit.number == 0, visit.number == len(tour.visits) - 1
    stop, time = visit.stop, itinerary.time
    wait = f"wait {format_minutes(visit.wait)}" if visit.wait >= 0.5 else ""
    return {
        "#": ["" if is_first or is_last else str(visit.number)],
        "Stop": [
            tag("strong", visit.title),
            contact(visit.descriptions),
            _line(visit.descriptions.get("notes", ""), "remark"),
        ],
        "Window": [itinerary.window(visit), _line(visit.miss, "late")],
        "Arrive": ["" if is_first else time(stop.arrival), _line(wait, "detail")],
        "Start": [None if is_first or is_last else tag("strong", time(stop.start))],
        "Leave": ["" if is_last else time(visit.departure)],
        "To do": [
            *map(_line, itinerary.wording.tasks(tour, visit)),
            *(_line(line, "company") for line in itinerary.company(tour, visit)),
        ],
        "Load": [format_amount(stop.load) if tour.carries and not is_last else ""],
        "Done": [tag("span", class_="box")],
    }


def _break_cells(itinerary: Itinerary, pause: Break) -> Cells:
    return {
        "Stop": [tag("strong", "Break"), f", {format_minutes(pause.minutes)} min"],
        "Start": [tag("strong", itinerary.time(pause.start))],
        "Leave": [itinerary.time(pause.start + pause.minutes)],
    }


def _shows(content: Content) -> bool:
    return content is not None and content != ""


def _line(text: str, kind: str = "") -> Element | None:
    return tag("div", text, class_=kind) if text else None
