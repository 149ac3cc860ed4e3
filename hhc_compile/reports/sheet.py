"""The sheet that a driver takes along."""

from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element

from hhc_compile.plans.formatting import counted, format_amount
from hhc_compile.reports import drawing as d
from hhc_compile.reports.itinerary import Itinerary, Tour, Visit, format_minutes
from hhc_compile.reports.markup import Content, tag
from hhc_compile.reports.route_map import RouteMap
from hhc_compile.reports.svg import svg_element

_COLUMNS = {
    "#": "number",
    "Stop": "",
    "Window": "time",
    "Arrive": "number",
    "Start": "number",
    "Leave": "number",
    "To do": "",
    "Load": "number",
    "Done": "done",
}
_TASKS = {
    "d1": "Deliver {}",
    "d2": "Deliver {} from the centre",
    "p1": "Collect {}",
    "p2": "Collect {} for the lab",
}


def vehicle_sheet(itinerary: Itinerary, tour: Tour, route_map: RouteMap | None) -> Element:
    facts = [itinerary.name, counted(tour.patients, "patient"), itinerary.span(tour)]
    if itinerary.plan.day_start is None:
        facts.append("times in minutes")
    inset = svg_element(route_map.draw([tour], 360, 330)) if route_map else None
    return tag(
        "article",
        tag("h3", swatch(tour), tour.title, tag("small", " \N{MIDDLE DOT} ".join(facts))),
        table(_COLUMNS, [_stop_row(itinerary, tour, visit) for visit in tour.visits]),
        None if inset is None else tag("div", inset, class_="inset"),
        class_="sheet",
        id=f"sheet-{tour.position + 1}",
    )


def swatch(tour: Tour) -> Element:
    """The tour's line on the map."""
    colour, dashes = d.vehicle_colour(tour.position), d.vehicle_dashes(tour.position)
    line = d.Line([(0, 5), (20, 5)], colour, 4, dashes)
    return svg_element(d.Drawing(20, 10, [line], ""), class_="swatch", aria_hidden="true")


def table(columns: Mapping[str, str], rows: Iterable[Element]) -> Element:
    """`columns` maps each heading to its class."""
    headings = (tag("th", name, class_=kind, scope="col") for name, kind in columns.items())
    content = tag("table", tag("thead", tag("tr", *headings)), tag("tbody", *rows))
    return tag("div", content, class_="scroll")


def _stop_row(itinerary: Itinerary, tour: Tour, visit: Visit) -> Element:
    is_first, is_last = visit.number == 0, visit.number == len(tour.visits) - 1
    stop, time = visit.stop, itinerary.time
    contact = [_line(visit.descriptions.get(name, "")) for name in ("address", "phone")]
    wait = f"wait {format_minutes(visit.wait)}" if visit.wait >= 0.5 else ""
    cells: list[list[Content]] = [
        ["" if is_first or is_last else str(visit.number)],
        [
            tag("strong", visit.title),
            tag("div", *contact, class_="detail contact"),
            _line(visit.descriptions.get("notes", ""), "remark"),
        ],
        [itinerary.window(visit), _line(visit.miss, "late")],
        ["" if is_first else time(stop.arrival), _line(wait, "detail")],
        [None if is_first or is_last else tag("strong", time(stop.start))],
        ["" if is_last else time(visit.departure)],
        [_line(task) for task in _tasks(tour, visit)],
        ["" if is_last else format_amount(stop.load)],
        [tag("span", class_="box")],
    ]
    kinds = _COLUMNS.values()
    return tag(
        "tr",
        *(tag("td", *cell, class_=kind) for cell, kind in zip(cells, kinds, strict=True)),
        class_="site" if visit.is_site else "",
    )


def _line(text: str, kind: str = "") -> Element | None:
    return tag("div", text, class_=kind) if text else None


def _tasks(tour: Tour, visit: Visit) -> list[str]:
    def total(demand: str) -> float:
        return sum(each.demands.get(demand, 0) for each in tour.visits)

    if visit.number == 0:
        amounts = {"Load {}": visit.stop.load}
    elif visit.number == len(tour.visits) - 1:
        amounts = {"Unload {}": tour.visits[-2].stop.load}
    elif visit.stop.id == "dc":
        amounts = {"Take {} for patients": total("d2")}
    elif visit.stop.id == "lab":
        amounts = {"Hand in {}": total("p2")}
    else:
        amounts = {_TASKS[demand]: amount for demand, amount in visit.demands.items()}
    return [task.format(format_amount(amount)) for task, amount in amounts.items() if amount > 1e-6]
