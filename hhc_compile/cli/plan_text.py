"""A plan as text for a terminal."""

from hhc_compile.cli.output import print_table, say
from hhc_compile.plans import Plan
from hhc_compile.plans.formatting import format_amount, format_time


def print_plan(plan: Plan) -> None:
    for route in plan.routes:
        say(f"vehicle {route.vehicle}")
        rows = [
            [
                f"  {stop.id}",
                *(format_time(minutes, plan.day_start) for minutes in (stop.arrival, stop.start)),
                format_amount(stop.load),
                *(f"{miss:.1f}" if miss >= 0.05 else "" for miss in (stop.early, stop.late)),
            ]
            for stop in route.stops
        ]
        print_table(["  stop", "arrival", "start", "load", "early", "late"], rows)
        say()
    if plan.variables:
        values = [[name, format_amount(value, 6)] for name, value in plan.variables.items()]
        print_table(["variable", "value"], values)
        say()
    say(_verdict(plan))
    if len(plan.costs) > 1:
        say("  " + ", ".join(f"{name} {_cost(cost)}" for name, cost in plan.costs.items()))
    solver = " ".join(plan.solver.values()).strip()
    how = f"method {plan.method}, backend {plan.backend}" + (f" ({solver})" if solver else "")
    say(f"  {plan.instance['name']}, spec {plan.spec['name']}, {how}, {plan.seconds:.1f} s")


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
