"""`replan` for a spec, an instance and a plan that are already loaded."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import replace

from hhc_compile.compiler.build import prepare
from hhc_compile.data import Instance
from hhc_compile.errors import Faults, InputError, Interrupted, Location, did_you_mean
from hhc_compile.inputs.numerals import as_number
from hhc_compile.inputs.times import parse_clock
from hhc_compile.language.spec import Spec
from hhc_compile.plans.formatting import format_time
from hhc_compile.plans.plan import Plan
from hhc_compile.plans.roles import Roles, has_routes
from hhc_compile.plans.verdict import Proposal
from hhc_compile.replanning.changes import changes
from hhc_compile.replanning.history import History

# Solves a spec on an instance, from a plan that need not be valid for them.
Solve = Callable[[Spec, Instance, Proposal], Plan]


def replan(
    spec: Spec,
    instance: Instance,
    earlier: Proposal,
    solve: Solve,
    *,
    at: float | str,
    without: Collection[int | str] = (),
    pinned: Collection[str] = (),
) -> Plan:
    """The whole day's plan, with its `changes`. `spec` comes from `with_replan_rules`."""
    environment = prepare(spec, instance)
    if not has_routes(environment) or len((roles := Roles(environment)).index_values("arc")) != 3:
        message = f"to replan, spec {spec.name} needs a `routing.arc` over [from, to, vehicle]"
        raise InputError.at(None, message)
    fleet = {roles.ids[code] for code in roles.index_values("arc")[2]}
    absent = {*map(str, without), *fleet.intersection(earlier.absent)}
    history = History(roles, earlier.routes, _minutes(at, instance), absent)
    values = history.values()
    if pinned:
        _require_planned(pinned, values["planned_start"].keys())
        values["also_pinned"] = dict.fromkeys(pinned, True)

    def with_changes(plan: Plan) -> Plan:
        found = () if plan.objective is None else tuple(changes(history, plan.routes))
        routes = tuple(map(history.with_true_arrivals, plan.routes))
        return replace(plan, routes=routes, changes=found, absent=tuple(values["absent"]))

    start = Proposal(history.carried_on())
    try:
        return with_changes(solve(spec, instance.with_values(values), start))
    except Interrupted as interrupt:
        if isinstance(interrupt.best, Plan):
            interrupt.best = with_changes(interrupt.best)
        raise


def _minutes(at: float | str, instance: Instance) -> float:
    """Minutes from the start of the day."""
    place, day_start = Location("--at"), instance.values.get("day_start")
    if (clock := parse_clock(at, dated=False)) is None:
        minutes = as_number(at)
        if minutes is None or not 0 <= minutes < math.inf:
            hint = "Give a clock time such as 11:00, or minutes from the start of the day."
            raise InputError.at(place, f"`{at}` is not a time", hint)
        return float(minutes)
    if not isinstance(day_start, int | float):
        message = f"{at} is a clock time, but the instance has no `day_start`"
        raise InputError.at(place, message, "Give minutes from the start of the day.")
    if clock < day_start:
        message = f"{at} is before the day starts at {format_time(0, day_start)}"
        hint = "Give that time to change the whole day, or write 2:15 PM for the afternoon."
        raise InputError.at(place, message, hint)
    return float(clock - day_start)


def _require_planned(pinned: Collection[str], planned: Collection[str]) -> None:
    faults = Faults()
    for id_ in pinned:
        if id_ not in planned:
            hint = did_you_mean(id_, planned) or "For a new visit, fill its `pinned_nurse`."
            faults.add(Location("--pin"), f"the earlier plan has no visit `{id_}`", hint)
    faults.raise_if_any()
