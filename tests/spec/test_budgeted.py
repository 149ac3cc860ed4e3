"""The overlay against a search that spells out every route and every choice of slow legs."""

import json
import math
from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

from hhc_compile import load_instance
from hhc_compile.compiler.build import compile_problem
from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.generate import generate_instance
from hhc_compile.language.load import load_spec
from hhc_compile.shipped import shipped_instances
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.solve import solve_problem
from support import brute_force

BUDGETED = load_spec("hhc", ["budgeted"])


class BudgetRules(brute_force.Rules):
    """The rules at psi = 0, and a day of its own for each set of at most gamma slow legs."""

    def __init__(self, instance):
        super().__init__(instance | {"psi": 0})
        self.slow, self.gamma = brute_force.Rules(instance), instance["gamma"]

    def days(self, route):
        """The minutes from each start to the next, with no leg slow on the first day."""
        legs = list(pairwise(("depot", *route, "depot")))
        for count in range(min(self.gamma, len(legs)) + 1):
            for slow in combinations(range(len(legs)), count):
                yield [(self.slow if n in slow else self).gap(*leg) for n, leg in enumerate(legs)]

    def tour_time(self, route):
        return max(map(sum, self.days(route)))

    def cheapest_route(self, group):
        """Delays never lower a cost, so the cost without them says when to stop."""
        best, unhindered = math.inf, super().penalty
        for least, route in sorted(
            (self.travel_cost(r) + unhindered(r), r) for r in self.routes(group)
        ):
            if least < best:
                best = min(best, self.travel_cost(route) + self.penalty(route))
        return best

    def penalty(self, route):
        days, stops = list(self.days(route)), len(route) + 2
        unit = np.eye((len(days) + 2) * stops).reshape(len(days) + 2, stops, -1)
        early, late, planned = unit[:3]
        rows = []
        for start, gaps in zip(unit[2:], days, strict=True):
            rows += [(start[n] - start[n + 1], -gap) for n, gap in enumerate(gaps)]
            rows += [(planned[n] - start[n], 0) for n in range(stops)]
            rows.append((start[-1], self.closing))
            for i, j in self.precedences(route):
                rows.append(
                    (start[route.index(i) + 1] - start[route.index(j) + 1], -self.gap(i, j))
                )
            for n, stop in enumerate(route, 1):
                opens, closes = self._window(stop)
                rows += [(-start[n] - early[n], -opens), (start[n] - late[n], closes)]
        matrix, bounds = zip(*(row for row in rows if row[1] < math.inf), strict=True)
        result = linprog(early.sum(0) + late.sum(0), A_ub=matrix, b_ub=bounds)
        return result.fun if result.status == 0 else math.inf


def searched(instance):
    rules = BudgetRules(instance)
    splits = brute_force.partitions(rules.patients, instance["vehicles"])
    return min(sum(rules.cheapest_route(group) for group in split) for split in splits)


def solved(instance):
    problem = compile_problem(BUDGETED, load_instance(instance))
    solution = solve_problem(problem, "scip", SolveOptions(time_limit=120))
    assert solution.status in ("optimal", "infeasible")
    return math.inf if solution.objective is None else solution.objective


def narrow(seed, patients=3, **values):
    drawn = generate_instance(patients, seed, window=5, deviation=0.5, size=30, max_tour_time=120)
    return drawn | {"psi": 1, "max_tour_time": 180} | values


@pytest.mark.parametrize(
    "instance",
    [narrow(9, vehicles=1), narrow(6, max_tour_time=90), narrow(4, closing_time=115)],
    ids=["windows", "tour time", "closing time"],
)
def test_each_budget_has_the_optimum_that_a_search_finds(instance):
    expected = [searched(instance | {"gamma": gamma}) for gamma in (0, 1, 2)]
    assert [solved(instance | {"gamma": gamma}) for gamma in (0, 1, 2)] == pytest.approx(expected)
    assert expected[0] == pytest.approx(brute_force.optimum(instance | {"psi": 0}))
    assert expected[0] < expected[1] < expected[2]


def with_a_shortcut():
    """The direct trip from p1 to the lab takes longer than the way through p2."""
    ids = ("depot", "lab", "p1", "p2")
    times = {i: {j: 10 * (i != j) for j in ids} for i in ids}
    times["p1"]["lab"] = 60
    patients = [{"id": "p1", "p2": 1}, {"id": "p2"}]
    sites = {"depot": {}, "lab": {}}
    limits = {"vehicles": 1, "capacity": 9, "max_tour_time": 200, "closing_time": 115}
    return limits | {"sites": sites, "patients": patients, "travel_time": times, "deviation": 0.5}


@pytest.mark.parametrize(
    "instance",
    [narrow(9, vehicles=1), narrow(6, max_tour_time=90), with_a_shortcut() | {"psi": 1}],
    ids=["windows", "tour time", "shortcut"],
)
def test_a_large_budget_is_the_box(instance):
    box = brute_force.optimum(instance)
    assert solved(instance | {"gamma": 10**6}) == pytest.approx(box)
    assert box > brute_force.optimum(instance | {"psi": 0})


@pytest.mark.parametrize("name", ["no-patients", "zero-time-hospital"])
def test_edge_cases_keep_their_optimum(name):
    instance = json.loads(shipped_instances()[name].read_text())
    instance |= {"psi": 0.5, "deviation": 0.2, "gamma": 1}
    assert solved(instance) == pytest.approx(searched(instance))


@pytest.mark.parametrize("gamma", [-1, 1.5])
def test_gamma_is_a_count(gamma):
    with pytest.raises(InputError, match="`gamma` must be"):
        solved(narrow(1, gamma=gamma))
