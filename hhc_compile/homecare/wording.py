"""What the reports say of home care: nurses, their homes, and the care and goods at each stop."""

from collections.abc import Mapping

from hhc_compile.data import Instance, Table
from hhc_compile.documents.scalars import as_list, as_text
from hhc_compile.homecare.instances.day import is_home_care
from hhc_compile.homecare.instances.homes import HOME_HEADERS, HOME_TRAVEL
from hhc_compile.homecare.instances.stops import DEMANDS
from hhc_compile.language.origins import Origins
from hhc_compile.language.spec import Spec
from hhc_compile.plans.formatting import format_amount
from hhc_compile.reports.places import number_in
from hhc_compile.reports.route_view import RouteView, Visit
from hhc_compile.reports.wording import Home, Wording

_SITE_NAMES = {"depot": "Depot", "dc": "Dialysis centre", "lab": "Lab"}
_NURSE_COLUMNS = {"trained", "shift_start", "shift_end", "break_minutes", "days"}
_TASKS = {
    "d1": "Deliver {}",
    "d2": "Deliver {} from the centre",
    "p1": "Collect {}",
    "p2": "Collect {} for the lab",
}


def wording_for(instance: Instance, spec: Spec) -> Wording:
    """`spec` is the one that the plan obeys, which decides whether routes start at home."""
    if not is_home_care(instance):
        return Wording()
    fleet = instance.values.get("vehicles")
    has_nurses = isinstance(fleet, Table) and _NURSE_COLUMNS & fleet.columns.keys()
    homes = _homes(instance, fleet, spec) if isinstance(fleet, Table) else {}
    return Wording("nurse" if has_nurses else "vehicle", _SITE_NAMES, DEMANDS, _tasks, homes)


def _homes(instance: Instance, fleet: Table, spec: Spec) -> dict[str, Home]:
    origins = Origins(spec.elements, spec.sets)
    read = {p.source for p in spec.parameters.values() if "vehicles" in origins.tables(p)}
    legs = instance.values.get(HOME_TRAVEL[0]) if read & {*HOME_TRAVEL} else None
    homes = {}
    for id_, nurse in fleet.records().items():
        columns = {c: axis for axis, names in HOME_HEADERS.items() for c in names if c in nurse}
        minutes = legs.get(id_) if isinstance(legs, Mapping) else None
        if minutes is not None or read & columns.keys():
            row = {axis: nurse[column] for column, axis in columns.items()}
            row |= {"address": nurse["address"]} if "address" in nurse else {}
            homes[id_] = Home(row, minutes if isinstance(minutes, Mapping) else {})
    return homes


def _tasks(tour: RouteView, visit: Visit) -> list[str]:
    def total(demand: str) -> float:
        return sum(number_in(each.row, demand, 0) for each in tour.visits)

    care = []
    if visit.number == 0:
        amounts = {"Load {}": visit.stop.load}
    elif tour.is_end(visit):
        amounts = {"Unload {}": tour.visits[-2].stop.load}
    elif visit.stop.id == "dc":
        amounts = {"Take {} for patients": total("d2")}
    elif visit.stop.id == "lab":
        amounts = {"Hand in {}": total("p2")}
    else:
        amounts = {task: number_in(visit.row, demand, 0) for demand, task in _TASKS.items()}
        if needs := [as_text(need) for need in as_list(visit.row.get("needs", []))]:
            care = [f"Care: {', '.join(needs)}"]
    return care + [task.format(format_amount(n)) for task, n in amounts.items() if n > 1e-6]
