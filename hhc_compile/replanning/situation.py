"""A day at the moment of a change: the instance with the earlier plan in it, ready to solve."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from hhc_compile import planning
from hhc_compile.compiler.build import prepare
from hhc_compile.data import Instance
from hhc_compile.errors import Faults, InputError, Interrupted, Location, did_you_mean
from hhc_compile.inputs.numerals import as_number
from hhc_compile.inputs.times import parse_clock
from hhc_compile.language.spec import Spec
from hhc_compile.plans.formatting import format_time
from hhc_compile.plans.plan import Plan
from hhc_compile.plans.reading import read_proposal
from hhc_compile.plans.roles import Roles, has_routes
from hhc_compile.plans.spelling import Spelling
from hhc_compile.plans.start import BROKEN
from hhc_compile.plans.verdict import Proposal
from hhc_compile.replanning.changes import changes
from hhc_compile.replanning.history import History
from hhc_compile.shipped import DEFAULT_REPLAN_SECONDS, DEFAULT_TIME_LIMIT

_SECONDS_FOR_A_STOP = 0.1


def read_earlier(plan: Plan | str | Path, instance: Instance) -> Proposal:
    if isinstance(plan, Plan):
        return Proposal.from_plan(plan)
    return read_proposal(Path(plan), (), instance.values.get("day_start"), table_times=True)


class Situation:
    """`spec` comes from `spec_to_replan`, and `at` is a clock time or minutes."""

    def __init__(
        self,
        spec: Spec,
        instance: Instance,
        earlier: Proposal,
        at: float | str,
        without: Collection[int | str] = (),
        pinned: Collection[str] = (),
    ) -> None:
        environment = prepare(spec, instance)
        if not has_routes(environment) or len(Roles(environment).index_values("arc")) != 3:
            message = f"to replan, spec {spec.name} needs a `routing.arc` over [from, to, vehicle]"
            raise InputError.at(None, message)
        roles = Roles(environment)
        fleet = [roles.ids[code] for code in roles.index_values("arc")[2]]
        planned = [str(route.vehicle) for route in earlier.routes]
        named = _known(map(str, without), [*fleet, *planned], "--without", "vehicle")
        self.spec, self.now = spec, _minutes(at, instance)
        self.still_absent = [name for name in fleet if name in {*earlier.absent} - {*named}]
        self._history = History(roles, earlier.routes, self.now, [*named, *self.still_absent])
        values = self._history.values()
        if pinned:
            visits = _known(pinned, values["planned_start"], "--pin", "planned visit")
            values["also_pinned"] = dict.fromkeys(visits, True)
        self.instance = instance.with_values(values)
        # The default time limit. A planner is waiting, but a large day takes long to read.
        seconds = _SECONDS_FOR_A_STOP * sum(len(route.stops) for route in earlier.routes)
        self.usual_seconds = min(max(seconds, DEFAULT_REPLAN_SECONDS), DEFAULT_TIME_LIMIT)

    def solve(self, **options: Any) -> Plan:
        """The whole day's plan, with its changes. The options are those of `planning.solve`."""
        start = Proposal(self._history.carried_on())
        try:
            plan = planning.solve(self.spec, self.instance, start=start, **options)
        except Interrupted as interrupt:
            if isinstance(interrupt.best, Plan):
                interrupt.best = self._finished(interrupt.best)
            raise
        if plan.objective is None:
            self._history.doubts.raise_if_any()
        return self._finished(plan)

    def _finished(self, plan: Plan) -> Plan:
        return replace(
            plan,
            routes=tuple(map(self._history.with_true_arrivals, plan.routes)),
            changes=() if plan.objective is None else tuple(changes(self._history, plan.routes)),
            absent=tuple(self.instance.values["absent"]),
            # What is left of the earlier plan is only a hint, so nobody expects it to be valid.
            notes=tuple(note for note in plan.notes if not note.startswith(BROKEN)),
        )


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


def _known(names: Iterable[str], ids: Collection[str], option: str, kind: str) -> list[str]:
    faults, found = Faults(), list(map(Spelling(ids), names))
    for name in found:
        if name not in ids:
            faults.add(Location(option), f"there is no {kind} `{name}`", did_you_mean(name, ids))
    faults.raise_if_any()
    return found
