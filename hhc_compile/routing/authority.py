"""The compiled spec, which has the last word on what a route costs and whether a plan holds."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.build import build
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.members import Members
from hhc_compile.plans.extract import with_solution
from hhc_compile.plans.plan import Plan
from hhc_compile.routing.day import Day
from hhc_compile.routing.pricing import Pricer
from hhc_compile.routing.structure import Declined
from hhc_compile.routing.vehicles import split
from hhc_compile.solving.polish import broken_rows

# A kind of vehicle, and its nodes from the start to the end.
Tour = tuple[int, tuple[int, ...]]

_PATIENTS_IN_A_PIECE = 45


class WholeSpec:
    """The spec compiled once, with every constraint or only the named ones."""

    def __init__(
        self, environment: Environment, day: Day, constraints: Collection[str] | None = None
    ) -> None:
        self.compilation = build(environment, constraints)
        self.models, lower, upper = split(self.compilation, day.node_of, day.searched)
        self.fleet_sides = lower, upper

    @cached_property
    def _pricers(self) -> list[Pricer]:
        return [Pricer(model) for model in self.models]

    def prices(self, tours: Sequence[Tour]) -> Iterator[float]:
        for kind, stops in tours:
            values = self._pricers[kind].solve(stops)
            yield math.inf if values is None else float(self.models[kind].problem.cost @ values)

    def confirmed(self, plan: Plan, tours: Mapping[int, Tour]) -> Plan:
        """The plan, with the routes and costs of one tour for each vehicle."""
        problem = self.compilation.problem
        values = np.zeros(len(problem.cost))
        solved = {tour: self._values(tour) for tour in set(tours.values())}
        for vehicle, tour in tours.items():
            values[self.models[tour[0]].columns_of[vehicle]] = solved[tour]
        if (broken := broken_rows(problem, values)).any():
            raise Declined.because(f"its plan breaks {problem.row_name(int(broken.argmax()))}")
        plan = replace(plan, objective=problem.objective(values))
        return with_solution(plan, self.compilation, values)

    def _values(self, tour: Tour) -> Floats:
        if (values := self._pricers[tour[0]].solve(tour[1], tidy=True)) is None:
            raise Declined.because("the spec forbids a route that the search allows")
        return values


class PiecewiseSpec:
    """The spec compiled for a few routes and their patients at a time.

    It serves where the whole is too large, all vehicles are alike and nothing ties them together.
    """

    def __init__(self, environment: Environment, day: Day) -> None:
        self._environment, self._day = environment, day

    def _pieces(self, tours: Sequence[Tour]) -> Iterator[slice]:
        first = patients = 0
        for number, (_, stops) in enumerate(tours, 1):
            patients += len(stops) - 2
            if patients >= _PATIENTS_IN_A_PIECE or number == len(tours):
                yield slice(first, number)
                first, patients = number, 0

    def _compiled(self, vehicles: Sequence[int], tours: Sequence[Tour]) -> WholeSpec:
        nodes = {node for _, stops in tours for node in stops if 0 < node <= self._day.patients}
        sets = {"K": Members(np.array(vehicles)), "N": Members(self._day.codes[sorted(nodes)])}
        return WholeSpec(self._environment.restricted(sets), self._day)

    def prices(self, tours: Sequence[Tour]) -> Iterator[float]:
        anyone = self._environment.named_set("K").codes[0].tolist()
        for piece in self._pieces(tours):
            yield from self._compiled(anyone, tours[piece]).prices(tours[piece])

    def confirmed(self, plan: Plan, tours: Mapping[int, Tour]) -> Plan:
        vehicles = [vehicle for vehicle, (_, stops) in tours.items() if len(stops) > 2]
        driven, parts = [tours[vehicle] for vehicle in vehicles], []
        for piece in self._pieces(driven):
            whole = self._compiled(vehicles[piece], driven[piece])
            parts.append(whole.confirmed(plan, {v: tours[v] for v in vehicles[piece]}))
        costs: Counter[str] = Counter()
        for part in parts:
            costs.update(part.costs)
        routes = tuple(route for part in parts for route in part.routes)
        return replace(plan, objective=sum(costs.values()), routes=routes, costs=dict(costs))
