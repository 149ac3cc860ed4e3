"""Judging a plan by the rules of the problem. No spec and no compiler has a say."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from hhc_compile.data import Instance, Table
from hhc_compile.errors import Diagnostic, InputError, Location, did_you_mean
from hhc_compile.homecare.instances.day import Day, Vehicle
from hhc_compile.homecare.validator.replay import Replay
from hhc_compile.plans.formatting import format_excess as shown
from hhc_compile.plans.plan import Plan, Route, Stop, delayed
from hhc_compile.plans.verdict import TOLERANCE, Proposal, Verdict, Violation, require_rules
from hhc_compile.shipped import DEFAULT_SPEC

_TERMS = ("travel", "earliness", "lateness")
_MOST_SUGGESTIONS = 20
_READ = (
    *("vehicles", "capacity", "max_tour_time", "closing_time", "psi", "deviation"),
    *("early_cost", "late_cost", "sites", "patients"),
    *("travel_time", "travel_cost", "travel_deviation"),
    *("d1", "d2", "p1", "p2", "service", "earliest", "latest"),
)


class Validator:
    """The rules on one instance, at its own `psi`. Build it once to judge many plans."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.day = Day.from_instance(instance)
        self._has_named_fleet = isinstance(instance.values.get("vehicles"), Table)
        self._weights = (_weight(instance, "early_cost"), _weight(instance, "late_cost"))

    def check_routes(self, routes: Iterable[Iterable[str]]) -> Verdict:
        """Judge lists of stop ids, at their best start times."""
        proposed = (Route("", tuple(map(Stop, route))) for route in routes)
        return self.check(Proposal(tuple(proposed)))

    def check_plan(self, plan: Plan) -> Verdict:
        """Judge a solve's routes, and the times, loads and cost that it states."""
        return self.check(Proposal.from_plan(plan))

    def judge(self, proposal: Proposal, ignored: Collection[str] = ()) -> Verdict:
        """`check`, with what was not checked, and a plan to hand out if the routes allow one."""
        require_rules(ignored)
        if proposal.variables and not proposal.routes:
            message = "the plan lists variables, which only its spec can judge"
            raise InputError.at(None, message, "Give that spec with --spec.")
        verdict = self.check(proposal).ignoring(ignored)
        timed = verdict if verdict.valid else self.check(proposal.without_times()).ignoring(ignored)
        is_stated = verdict.valid and any(s.start >= 0 for r in proposal.routes for s in r.stops)
        made_with = proposal.spec.get("name", DEFAULT_SPEC)
        notes = [f"the plan was made with spec {made_with}; give --spec to judge it by that"]
        return replace(
            verdict,
            plan=self._plan(timed, is_stated) if timed.valid else None,
            unchecked=tuple(_unread(self._instance)),
            notes=tuple(notes) if made_with != DEFAULT_SPEC else (),
        )

    def _plan(self, verdict: Verdict, is_stated: bool) -> Plan:
        routes = verdict.routes if is_stated else (delayed(r, math.inf) for r in verdict.routes)
        visited = {stop.id for route in verdict.routes for stop in route.stops}
        return Plan(
            *(
                "feasible",
                verdict.objective,
                None,
                "none",
                "validate",
                tuple(routes),
                verdict.costs,
            ),
            day_start=self.day.day_start,
            psi=self.day.psi,
            spec={"name": "none"},
            instance={"name": self._instance.name, "hash": self._instance.digest()},
            unassigned=tuple(id_ for id_ in self.day.patients if id_ not in visited),
        )

    def check(self, proposal: Proposal) -> Verdict:
        violations: list[Violation] = []
        used = [route for route in proposal.routes if any(s.id != "depot" for s in route.stops)]
        replays = []
        for route, vehicle in zip(used, self._assign(used, violations), strict=True):
            stops = self._known_stops(route, vehicle, violations)
            replays.append(Replay(self.day, vehicle, stops, self._weights))
            violations += replays[-1].violations
        violations += self._coverage(replays)
        costs = {term: math.fsum(replay.costs[term] for replay in replays) for term in _TERMS}
        violations += _misstated_cost(proposal, costs)
        best = math.fsum(replay.best_cost for replay in replays)
        return Verdict(tuple(violations), tuple(replay.route for replay in replays), costs, best)

    def _assign(self, routes: Sequence[Route], found: list[Violation]) -> list[Vehicle]:
        """Each route's vehicle. One that the fleet lacks gets the fleet's widest limits.

        Where the fleet is only a number, its vehicles are alike and may go by any name.
        """
        fleet = {str(vehicle.id): vehicle for vehicle in self.day.vehicles}
        named = {str(route.vehicle) for route in routes if route.vehicle != ""}
        free = (vehicle for id_, vehicle in fleet.items() if id_ not in named)
        capacity = max((vehicle.capacity for vehicle in fleet.values()), default=math.inf)
        minutes = max((vehicle.max_tour_time for vehicle in fleet.values()), default=math.inf)
        if (extra := len(routes) - len(fleet)) > 0:
            message = f"the plan has {len(routes)} routes, the fleet has {len(fleet)} vehicles"
            found.append(Violation("fleet", message, amount=extra))
        vehicles: list[Vehicle] = []
        taken = set()
        for number, route in enumerate(routes, 1):
            vehicle = next(free, None) if route.vehicle == "" else fleet.get(str(route.vehicle))
            if vehicle is None:
                vehicle = Vehicle(
                    number if route.vehicle == "" else route.vehicle, capacity, minutes
                )
                if route.vehicle != "" and extra <= 0 and self._has_named_fleet:
                    message = f"the fleet has no such vehicle, only {', '.join([*fleet][:10])}"
                    more = ", ..." if len(fleet) > 10 else ""
                    found.append(Violation("fleet", message + more, route.vehicle))
            if route.vehicle != "":
                if str(route.vehicle) in taken:
                    found.append(Violation("fleet", "it drives a second route", vehicle.id))
                taken.add(str(route.vehicle))
            vehicles.append(vehicle)
        return vehicles

    def _known_stops(self, route: Route, vehicle: Vehicle, found: list[Violation]) -> list[Stop]:
        stops = []
        for stop in route.stops:
            if stop.id in self.day.index:
                stops.append(stop)
                continue
            hint = did_you_mean(stop.id, self.day.ids) if len(found) < _MOST_SUGGESTIONS else ""
            message = f"the instance has no stop `{stop.id}`. {hint}".strip()
            found.append(Violation("unknown_stop", message, vehicle.id, stop.id))
        if not stops or stops[0].id != "depot":
            stops.insert(0, Stop("depot"))
        if len(stops) == 1 or stops[-1].id != "depot":
            stops.append(Stop("depot"))
        return stops

    def _coverage(self, replays: Sequence[Replay]) -> Iterator[Violation]:
        visitors: dict[str, list[int | str]] = {id_: [] for id_ in self.day.patients}
        for replay in replays:
            for stop in replay.route.stops:
                visitors.get(stop.id, []).append(replay.route.vehicle)
        for id_, vehicles in visitors.items():
            if not vehicles:
                yield Violation("visit_once", f"no route visits {id_}", None, id_, 1)
            for again in vehicles[1:]:
                message = f"it visits {id_} again, after vehicle {vehicles[0]}"
                yield Violation("visit_once", message, again, id_, len(vehicles) - 1)


def unread_by_rules(instance: Instance) -> list[Diagnostic]:
    """A warning for each value and column that no rule reads. A misspelt limit is no limit."""
    return [
        Diagnostic(f"no rule reads `{key}`", place, did_you_mean(key, _READ), "warning")
        for key, place in _unread(instance).items()
    ]


def _unread(instance: Instance) -> dict[str, Location]:
    places = {(key, ""): instance.locate(key) for key in instance.values}
    for name in ("patients", "vehicles", "sites"):
        table = instance.values.get(name)
        for id_, record in table.records().items() if isinstance(table, Table) else ():
            for column in record:
                places.setdefault((column, name), instance.locate(name, id_, column))
    unread = {
        (key, table): place
        for (key, table), place in places.items()
        if key not in _READ and key not in instance.consumed
    }
    # What the reader has worked out, such as a drive from home, goes by the name of its sources.
    for derived in instance.derived:
        if derived.key not in _READ:
            unread.pop((derived.key, derived.table or ""), None)
            sources = ((column, table) for table, column in derived.sources)
            unread |= {source: places[source] for source in sources if source in places}
    return {
        f"{table}.{key}" if table and key in instance.consumed else key: place
        for (key, table), place in sorted(unread.items(), key=lambda item: item[0])
    }


def _weight(instance: Instance, key: str) -> float:
    weight = instance.values.get(key, 1)
    if (
        isinstance(weight, bool)
        or not isinstance(weight, int | float)
        or not 0 <= weight < math.inf
    ):
        raise InputError.at(instance.locate(key), f"`{key}` must be a number of at least 0")
    return float(weight)


def _misstated_cost(proposal: Proposal, costs: dict[str, float]) -> Iterator[Violation]:
    if (stated := proposal.objective) is None:
        return
    # Terms that an overlay adds, such as overtime, are not the validator's to judge.
    if "travel" in proposal.costs:
        stated -= sum(cost for term, cost in proposal.costs.items() if term not in _TERMS)
    real = sum(costs.values())
    if not math.isclose(stated, real, rel_tol=1e-6, abs_tol=10 * TOLERANCE):
        split = ", ".join(f"{term} {shown(cost)}" for term, cost in costs.items())
        message = f"the routes cost {shown(real)} ({split}), the plan says {shown(stated)}"
        yield Violation("stated_cost", message, amount=abs(real - stated))
