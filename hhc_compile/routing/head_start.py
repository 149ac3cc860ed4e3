"""A first solution for the MILP of a spec that the search declines.

Past a few patients a backend seldom finds any plan by itself. The best routes under the shipped
spec are often allowed by an edited one too, and that is cheap to try.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.build import Compilation, prepare
from hhc_compile.errors import InputError, Interrupted
from hhc_compile.language.load import load_spec
from hhc_compile.routing.fleet import Fleet
from hhc_compile.routing.solve import solve_by_routes
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.polish import completed, with_fixed

_SHARE_OF_THE_TIME = 0.15
_MOST_SECONDS = 10.0


def head_start(
    compilation: Compilation, backend: str, options: SolveOptions, threads: int | None
) -> Floats | None:
    """A solution of the compiled problem that drives those routes, if there is one."""
    problem, environment = compilation.problem, compilation.environment
    arcs = problem.columns.by_index(environment.spec.routing.get("arc", ""))
    if len(next(iter(arcs), ())) != 3 or options.time_limit == 0:
        return None
    seconds = min(_MOST_SECONDS, _SHARE_OF_THE_TIME * (options.time_limit or np.inf))
    values, is_arc = np.zeros(len(problem.cost)), np.zeros(len(problem.cost), bool)
    is_arc[list(arcs.values())] = True
    labels, elements = environment.universe.labels, environment.universe.elements
    try:
        fleet = Fleet(prepare(load_spec(), environment.instance))
        plan = solve_by_routes(fleet, backend, replace(options, time_limit=seconds), threads)
        start, end = (labels[elements[environment.spec.routing[role]]] for role in ("start", "end"))
        for route in plan.routes:
            stops = [start, *(stop.id for stop in route.stops[1:-1]), end]
            values[[arcs[*arc, str(route.vehicle)] for arc in pairwise(stops)]] = 1.0
    except (InputError, KeyError):
        return None
    except Interrupted:
        # Its best plan is one for another spec.
        raise KeyboardInterrupt from None
    if not plan.routes or (rest := completed(with_fixed(problem, is_arc, values))) is None:
        return None
    values[~is_arc] = rest
    return values
