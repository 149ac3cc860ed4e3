"""The vehicles as the search sees them, with the compiled spec behind them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.build import Compilation, build
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.members import Members
from hhc_compile.plans.extract import make_plan, plan_without_routes
from hhc_compile.plans.plan import Plan
from hhc_compile.routing.arc_rows import one_sided
from hhc_compile.routing.day import Day
from hhc_compile.routing.kernels.network import Network
from hhc_compile.routing.pricing import Pricer
from hhc_compile.routing.rules import Rules, read_rules
from hhc_compile.routing.structure import (
    Declined,
    obstacle_to_route_by_route,
    searched_constraints,
)
from hhc_compile.routing.vehicles import VehicleModel, split
from hhc_compile.solving.polish import broken_rows
from hhc_compile.solving.solve import Solution
from hhc_compile.solving.trivial import contradictions

# A kind of vehicle, and its nodes from the start to the end.
Tour = tuple[int, tuple[int, ...]]

# In arcs times vehicles: the whole spec takes some 400 bytes for each.
_WHOLE_IF_UP_TO = 1_200_000
_WHOLE_AT_MOST = 4_000_000
_MOST_PATIENTS = 2000
_AGREEMENT = 1e-6


@dataclass(frozen=True)
class Kind:
    """Vehicles that are alike in every rule and cost."""

    vehicles: list[int]
    rules: Rules
    # The cost of staying at the depot; infinite if the spec forbids it.
    idle: float

    @property
    def is_exact(self) -> bool:
        """Whether the search's cost of a route, plus the floor, is the spec's."""
        rules = self.rules
        unvisited_are_free = math.isclose(self.idle, rules.floor, abs_tol=1e-9)
        return unvisited_are_free and not (rules.order_matters or rules.has_surcharge)


class Fleet:
    """Raises Declined if the search is no relaxation of the spec."""

    def __init__(self, environment: Environment) -> None:
        self.environment = environment
        self._searched = searched_constraints(environment.spec)
        vehicles = environment.named_set("K").codes[:, 0].tolist()
        self.is_whole = _compiles_whole(environment, len(vehicles))
        self.day = Day(environment, self._searched)
        one = {} if self.is_whole else {"K": Members(np.array(vehicles[:1]))}
        compilation = build(environment.restricted(one) if one else environment)
        self.contradictions = contradictions(compilation.problem)
        self.offset, self.maximize = compilation.problem.offset, compilation.problem.maximize
        models, *sides = split(compilation, self.day.node_of, self._searched)
        rules = [
            read_rules(model, self.day, self._searched, (sides[0], sides[1])) for model in models
        ]
        self.fleet_limit: Floats = one_sided(models[0].fleet_rows, *sides)[1]
        self._whole = compilation if self.is_whole else None
        self._models = models if self.is_whole else []
        self._prices: dict[Tour, float] = {}
        self._members = [list(model.columns_of) for model in self._models] or [vehicles]
        self.kinds = [
            Kind(self._members[kind], own, self.price(self.idle_tour(kind)))
            for kind, own in enumerate(rules)
        ]
        self.network = _network(self.day, rules)
        self.is_exact = all(kind.is_exact for kind in self.kinds)

    def idle_tour(self, kind: int) -> Tour:
        return kind, (0, len(self.day.codes) - 1)

    def signed(self, cost: float) -> float:
        """A sum of routes' costs as a value of the spec's objective."""
        return -(cost + self.offset) if self.maximize else cost + self.offset

    @cached_property
    def _pricers(self) -> list[Pricer]:
        return [Pricer(model) for model in self._models]

    def _route_model(self, vehicle: int, stops: Sequence[int]) -> tuple[Compilation, VehicleModel]:
        """The spec compiled for one vehicle and one route's patients."""
        patients = self.day.codes[[node for node in stops if 0 < node <= self.day.patients]]
        sets = {"K": Members(np.array([vehicle])), "N": Members(patients)}
        compilation = build(self.environment.restricted(sets))
        return compilation, split(compilation, self.day.node_of, self._searched)[0][0]

    def price(self, tour: Tour) -> float:
        """What the spec says that the route costs; infinite if it forbids it."""
        if tour not in self._prices:
            kind, stops = tour
            if self.is_whole:
                model, pricer = self._models[kind], self._pricers[kind]
            else:
                model = self._route_model(self._members[kind][0], stops)[1]
                pricer = Pricer(model)
            values = pricer.solve(stops)
            self._prices[tour] = math.inf if values is None else float(model.problem.cost @ values)
        return self._prices[tour]

    def plan(self, tours: Sequence[Tour], found: Solution, backend: str) -> Plan:
        """The plan of one tour for each vehicle, once the compiled spec has confirmed it."""
        unassigned = [list(kind.vehicles) for kind in self.kinds]
        driven_first = sorted(tours, key=lambda tour: (len(tour[1]) == 2, tour))
        assigned = {unassigned[tour[0]].pop(0): tour for tour in driven_first}
        confirm = self._confirm_whole if self.is_whole else self._confirm_route_by_route
        plan = confirm(assigned, found, backend)
        assert plan.objective is not None and found.objective is not None
        if not math.isclose(
            plan.objective, found.objective, rel_tol=_AGREEMENT, abs_tol=_AGREEMENT
        ):
            reason = f"its plan costs {found.objective} by the search, {plan.objective} by the spec"
            raise Declined.because(reason)
        return replace(plan, bound=plan.objective) if plan.status == "optimal" else plan

    def _confirm_whole(self, assigned: dict[int, Tour], found: Solution, backend: str) -> Plan:
        assert self._whole
        problem = self._whole.problem
        values = np.zeros(len(problem.cost))
        solved = {tour: _values(self._pricers[tour[0]], tour) for tour in set(assigned.values())}
        for vehicle, tour in assigned.items():
            values[self._models[tour[0]].columns_of[vehicle]] = solved[tour]
        return _checked_plan(self._whole, values, found, backend)

    def _confirm_route_by_route(
        self, assigned: dict[int, Tour], found: Solution, backend: str
    ) -> Plan:
        parts = []
        for vehicle, tour in assigned.items():
            if len(tour[1]) > 2:
                compilation, model = self._route_model(vehicle, tour[1])
                parts.append(
                    _checked_plan(compilation, _values(Pricer(model), tour), found, backend)
                )
        costs = {
            name: sum(p.costs[name] for p in parts)
            for name in self.environment.spec.objective.terms
        }
        plan = plan_without_routes(self.environment, found, backend=backend, method="routes")
        routes = tuple(route for part in parts for route in part.routes)
        return replace(plan, objective=sum(costs.values()), routes=routes, costs=costs)


def _values(pricer: Pricer, tour: Tour) -> Floats:
    if (values := pricer.solve(tour[1], tidy=True)) is None:
        raise Declined.because("the spec forbids a route that the search allows")
    return values


def _checked_plan(compilation: Compilation, values: Floats, found: Solution, backend: str) -> Plan:
    problem = compilation.problem
    if (broken := broken_rows(problem, values)).any():
        raise Declined.because(f"its plan breaks {problem.row_name(int(broken.argmax()))}")
    solution = replace(found, values=values, objective=problem.objective(values))
    return make_plan(compilation, solution, backend=backend, method="routes")


def _compiles_whole(environment: Environment, vehicles: int) -> bool:
    if (patients := len(environment.named_set("N"))) > _MOST_PATIENTS:
        raise Declined.because(f"it takes up to {_MOST_PATIENTS:,} patients, not {patients:,}")
    size = (patients + 3) ** 2 * vehicles
    if size <= _WHOLE_IF_UP_TO:
        return True
    obstacle = obstacle_to_route_by_route(environment.spec)
    if obstacle and size > _WHOLE_AT_MOST:
        reason = f"{obstacle.title} needs the whole model, which is too large to compile"
        raise Declined.because(reason, obstacle)
    return obstacle is not None


def _network(day: Day, rules: Sequence[Rules]) -> Network:
    kinds, nodes = len(rules), len(day.codes)
    resources = max(len(own.resources) for own in rules)
    use, limit = np.zeros((kinds, nodes**2, resources)), np.zeros((kinds, resources))
    lagged = nodes if any(own.lag is not None for own in rules) else 0
    lag = np.full((kinds, lagged, lagged), np.inf)
    for kind, own in enumerate(rules):
        use[kind, :, : len(own.resources)] = own.resources.weights.toarray().T
        limit[kind, : len(own.resources)] = own.resources.limit
        lag[kind] = np.inf if own.lag is None else own.lag
    return Network(
        cost=np.stack([own.cost for own in rules]),
        leg=day.leg,
        window=np.stack([own.window for own in rules]),
        demand=day.demand,
        capacity=np.array([own.capacity for own in rules]),
        use=use.reshape(kinds, nodes, nodes, resources),
        limit=limit,
        lag=lag,
        roles=day.roles,
    )
