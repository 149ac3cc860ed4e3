"""The vehicles as the search sees them, with the compiled spec behind them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.members import Members
from hhc_compile.plans.plan import Plan
from hhc_compile.routing.arc_rows import one_sided
from hhc_compile.routing.authority import PiecewiseSpec, Tour, WholeSpec
from hhc_compile.routing.day import Day
from hhc_compile.routing.kernels.network import Network
from hhc_compile.routing.rules import Rules, read_rules
from hhc_compile.routing.structure import (
    Declined,
    obstacle_to_route_by_route,
)
from hhc_compile.solving.trivial import contradictions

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
        vehicles = environment.named_set("K").codes[:, 0].tolist()
        is_whole = _compiles_whole(environment, len(vehicles))
        self.day = day = Day(environment)
        self._authority: WholeSpec | PiecewiseSpec
        if is_whole:
            self._authority = compiled = WholeSpec(environment, day)
            members = [list(model.columns_of) for model in compiled.models]
        else:
            self._authority, members = PiecewiseSpec(environment, day), [vehicles]
            first = environment.restricted({"K": Members(np.array(vehicles[:1]))})
            compiled = WholeSpec(first, day, environment.spec.constraints.keys() - day.searched)
        problem, sides = compiled.compilation.problem, compiled.fleet_sides
        self.contradictions = contradictions(problem)
        self.offset, self.maximize = problem.offset, problem.maximize
        self.fleet_limit: Floats = one_sided(compiled.models[0].fleet_rows, *sides)[1]
        rules = [read_rules(model, day, sides) for model in compiled.models]
        self._prices: dict[Tour, float] = {}
        idle = self.prices([self.idle_tour(kind) for kind in range(len(rules))])
        self.kinds = [Kind(*kind) for kind in zip(members, rules, idle, strict=True)]
        self.network = _network(day, rules)
        self.is_exact = all(kind.is_exact for kind in self.kinds)

    def idle_tour(self, kind: int) -> Tour:
        return kind, (0, len(self.day.codes) - 1)

    def signed(self, cost: float) -> float:
        """A sum of routes' costs as a value of the spec's objective."""
        return -(cost + self.offset) if self.maximize else cost + self.offset

    def prices(self, tours: Sequence[Tour]) -> list[float]:
        """What the spec says that each route costs; infinite if it forbids it."""
        new = [tour for tour in tours if tour not in self._prices]
        self._prices.update(zip(new, self._authority.prices(new), strict=True))
        return [self._prices[tour] for tour in tours]

    def confirmed(self, plan: Plan, tours: Sequence[Tour]) -> Plan:
        """The plan with one tour for each vehicle, if the spec agrees with its objective."""
        unassigned = [list(kind.vehicles) for kind in self.kinds]
        driven_first = sorted(tours, key=lambda tour: (len(tour[1]) == 2, tour))
        assigned = {unassigned[tour[0]].pop(0): tour for tour in driven_first}
        claimed, plan = plan.objective, self._authority.confirmed(plan, assigned)
        assert plan.objective is not None and claimed is not None
        if not math.isclose(plan.objective, claimed, rel_tol=_AGREEMENT, abs_tol=_AGREEMENT):
            reason = f"its plan costs {claimed} by the search, but {plan.objective} by the spec"
            raise Declined.because(reason)
        return replace(plan, bound=plan.objective) if plan.status == "optimal" else plan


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
