"""A plan as text for a terminal."""

from hhc_compile.cli.output import print_table, say
from hhc_compile.plans import Plan
from hhc_compile.plans.formatting import counted, format_amount
from hhc_compile.plans.plan import Break
from hhc_compile.reports.itinerary import Itinerary, day_title
from hhc_compile.reports.route_view import NOTICEABLE, RouteView, Visit, format_minutes


def print_plan(itinerary: Itinerary) -> None:
    plan = itinerary.plan
    if itinerary.left_out:
        say(f"left out: {counted(len(itinerary.left_out), 'visit')}")
        for each in itinerary.left_out:
            say("  " + " ".join(": ".join(filter(None, [each.title, each.reason])).split()))
        say()
    for day, tours in itinerary.days.items():
        if day is not None:
            say(f"== {day_title(day)} ==\n")
        for tour in tours:
            _print_tour(itinerary, tour)
    if plan.variables:
        values = [[name, format_amount(value, 6)] for name, value in plan.variables.items()]
        print_table(["variable", "value"], values)
        say()
    say(_verdict(plan))
    if len(plan.costs) > 1:
        say("  " + ", ".join(f"{name} {_cost(cost)}" for name, cost in plan.costs.items()))
    if plan.measures:
        say("  measures: " + ", ".join(f"{k} {_cost(n)}" for k, n in plan.measures.items()))
    solver = " ".join(plan.solver.values()).strip()
    how = f"method {plan.method}, backend {plan.backend}" + (f" ({solver})" if solver else "")
    say(f"  {plan.instance['name']}, spec {plan.spec['name']}, {how}, {plan.seconds:.1f} s")


def _print_tour(itinerary: Itinerary, tour: RouteView) -> None:
    name = "" if tour.name == str(tour.vehicle) else f" ({tour.name})"
    say(f"vehicle {tour.vehicle}{name}")
    records = [_record(itinerary, tour, step) for step in tour.steps()]
    columns = ["  stop", "arrival", "start", "load", "early", "late", ""]
    if itinerary.wording.driver == "nurse" and not any(each.carries for each in itinerary.tours):
        columns.remove("load")
    rows = [[record.get(column, "") for column in columns] for record in records]
    print_table(columns, rows, left=(0, len(columns) - 1))
    say()


def _record(itinerary: Itinerary, tour: RouteView, step: Visit | Break) -> dict[str, str]:
    if isinstance(step, Break):
        length = f"{format_minutes(step.minutes)} min"
        return {"  stop": "  (break)", "start": itinerary.time(step.start), "": length}
    stop = step.stop
    name = "" if step.is_site else step.descriptions.get("name", "")
    return {
        "  stop": "  (home)" if step.is_home else f"  {stop.id}",
        "arrival": itinerary.time(stop.arrival),
        "start": itinerary.time(stop.start),
        "load": format_amount(stop.load),
        "early": f"{stop.early:.1f}" if stop.early >= NOTICEABLE else "",
        "late": f"{stop.late:.1f}" if stop.late >= NOTICEABLE else "",
        "": ". ".join(filter(None, [name, *itinerary.company(tour, step)])),
    }


def _verdict(plan: Plan) -> str:
    verdict = plan.status.replace("_", " ")
    if plan.objective is not None:
        verdict += f": objective {_cost(plan.objective)}"
    if plan.bound is None or plan.status == "optimal":
        return verdict
    verdict += f", bound {_cost(plan.bound)}"
    if plan.objective:
        verdict += f", gap {abs((plan.objective - plan.bound) / plan.objective):.2%}"
    return verdict


def _cost(cost: float) -> str:
    return f"{cost:.4g}" if 1e-7 < abs(cost) < 1 else f"{round(cost, 2) + 0.0:.2f}"
