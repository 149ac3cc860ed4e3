"""Tiny instances on a straight road, whose best plans can be worked out by hand."""

import math
from functools import cache

from hhc_compile import load_spec, solve
from support.modeling import optimum_of, problem_of

BACKENDS = ("scip", "mip", "cvxpy")
# The full MILP on each backend, and the route search.
WAYS = [*({"backend": backend} for backend in BACKENDS), {"method": "routes"}]


def on_a_line(patients, vehicles=1, sites=None, **settings):
    """The depot is at 0, and each `x` is minutes along the road. Rows are given by id."""

    def rows(by_id):
        return [{"id": id_, **row} | ({"y": 0} if "x" in row else {}) for id_, row in by_id.items()]

    places = {id_: row | {"y": 0} for id_, row in ({"depot": {"x": 0}} | (sites or {})).items()}
    fleet = vehicles if isinstance(vehicles, int) else rows(vehicles)
    return {"format": 1, "vehicles": fleet, "sites": places, "patients": rows(patients), **settings}


@cache
def shipped(spec, *overlays):
    return load_spec(spec, overlays)


def least_cost(instance, spec, *overlays):
    """The proven optimum of the full MILP, or math.inf."""
    problem = problem_of(shipped(spec, *overlays), instance)
    assert not problem.doubts
    return optimum_of(problem)


def best_plan(instance, spec, *overlays, **options):
    plan = solve(shipped(spec, *overlays), instance, **{"method": "milp", "threads": 1} | options)
    assert plan.objective is None or math.isfinite(plan.objective)
    return plan.to_dict()
