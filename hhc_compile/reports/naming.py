"""A route's stops and vehicle, named and described as the instance and the wording have them."""

import math

from hhc_compile.plans import Route, Stop
from hhc_compile.plans.plan import Break
from hhc_compile.reports.places import Places, descriptions_in, number_in
from hhc_compile.reports.route_view import NOTICEABLE, RouteView, Visit
from hhc_compile.reports.wording import Wording


def title_of(id_: str, places: Places, wording: Wording) -> str:
    name = descriptions_in(places.rows.get(id_, {})).get("name")
    if id_ in places.sites:
        return name or wording.site_names.get(id_, id_)
    return f"{id_} {name}" if name else id_


def name_of(vehicle: int | str, places: Places) -> str:
    return descriptions_in(places.fleet.get(str(vehicle), {})).get("name") or str(vehicle)


def make_tour(position: int, route: Route, places: Places, wording: Wording) -> RouteView:
    stops, home = route.stops, wording.homes.get(str(route.vehicle))
    visits = []
    for number, stop in enumerate(stops):
        is_end = number in (0, len(stops) - 1)
        before = tuple(each for each in route.breaks if _next_stop(each, stops) == number)
        if is_end and home:
            # No id holds a line break.
            place = f"home\n{route.vehicle}"
            visits.append(Visit(number, stop, "Home", home.row, place, True, before))
        else:
            title, row = title_of(stop.id, places, wording), places.rows.get(stop.id, {})
            is_site = is_end or stop.id in places.sites
            visits.append(Visit(number, stop, title, row, stop.id, is_site, before))
    name = name_of(route.vehicle, places)
    title = f"{wording.driver.capitalize()} {name}" if name.isdigit() else name
    capacity = number_in(places.fleet.get(str(route.vehicle), {}), "capacity", math.inf)
    return RouteView(route, position, name, title, capacity, tuple(visits))


def _next_stop(pause: Break, stops: tuple[Stop, ...]) -> int:
    later = (n for n, stop in enumerate(stops) if n and stop.start > pause.start + NOTICEABLE)
    return next(later, len(stops) - 1)
