"""Holding the route search to the full MILP, plan by plan and on the optimum.

To try many seeds, run this in the tests folder: `python -m support.cross_check FIRST STOP`.
"""

import math
import sys
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

from hhc_compile.errors import InputError
from hhc_compile.routing import effort
from hhc_compile.routing.lanes import Lane
from hhc_compile.routing.recognise import recognise
from hhc_compile.routing.solve import solve_by_routes
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.registry import DEFAULT_BACKEND
from support.plan_costs import FullModel, disagreements
from support.random_rules import random_case
from support.shorthand import prepared

# Findings that make a wrong answer. The others only make the search slower or its plans worse.
WRONG = {"above", "floor above", "false bound", "false plan"}
# Solving costs several times what it costs to compare some plans.
_SOLVE_EVERY = 10


def _by_routes(recognition, seconds, post):
    """The cost and the bound, both minimised, with the whole MILP kept out."""
    with mock.patch.object(effort, "_WHOLE_UP_TO", 0), mock.patch.object(Lane, "post", post):
        plan = solve_by_routes(recognition, DEFAULT_BACKEND, SolveOptions(time_limit=seconds), 1)
    sign = -1 if recognition.network.environment.spec.objective.sense == "maximize" else 1
    cost = math.inf if plan.objective is None else sign * plan.objective
    if plan.status in ("optimal", "infeasible"):
        return cost, cost
    return cost, -math.inf if plan.bound is None else sign * plan.bound


def findings(recognition, full, seconds=0.6, most_plans=8):
    """What is amiss, by name. `unproven` and `infeasible` only say how the case ended."""
    found, _ = disagreements(recognition, most_plans, full)
    optimum, searched = full.optimum, [math.inf]
    margin = 1e-5 * max(1, min(abs(optimum), 1e3))
    cost, bound = _by_routes(recognition, seconds, Lane.post)
    results = [(cost, bound)]
    if bound > -math.inf:
        # The search finds most optima at once, which would hide a false bound.
        results += [
            _by_routes(recognition, seconds, lambda lane: searched.append(lane.worker.cost))
        ]
    for own_cost, own_bound in results:
        if own_bound > optimum + margin:
            found["false bound"] = own_bound, optimum
        if own_cost < optimum - margin:
            found["false plan"] = own_cost, optimum
    if cost > optimum + margin:
        found["missed"] = cost, optimum
    elif len(searched) > 1 and min(searched) > optimum + margin:
        found["missed by the search alone"] = min(searched), optimum
    if bound < cost:
        found["unproven"] = ()
    if optimum == math.inf:
        found["infeasible"] = ()
    return found


def main(first, stop):
    folder, tally = Path(tempfile.mkdtemp()), Counter()
    for seed in range(first, stop):
        names, *case = random_case(seed)
        try:
            recognition = recognise(prepared(folder, *case))
            full = FullModel(recognition.network)
            if not full.optimum > -math.inf:
                tally["unbounded"] += 1
                continue
            is_solved = seed % _SOLVE_EVERY == 0
            found = (
                findings(recognition, full) if is_solved else disagreements(recognition, 6, full)[0]
            )
            tally["solved by routes"] += is_solved
        except InputError as error:
            tally["refused"] += 1
            print(seed, names, case[1], "refused:", str(error).splitlines()[0], flush=True)
            continue
        except Exception as error:
            found = {"crash": repr(error)}
        tally.update(["compared", *found])
        if found.keys() - {"unproven", "infeasible"}:
            left = [own.name for own in recognition.left_over]
            print(seed, names, case[1], left, found, flush=True)
        if seed % 100 == 99:
            print(dict(tally), flush=True)
    print(dict(tally))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
