"""Search and proof take turns, each turn longer than the last, until one of them ends the solve."""

from __future__ import annotations

import math
import time
from contextlib import suppress

from hhc_compile.errors import Interrupted
from hhc_compile.limits import usable_cores
from hhc_compile.plans.extract import plan_without_routes
from hhc_compile.plans.plan import Plan
from hhc_compile.routing.deadline import Deadline, OutOfTime
from hhc_compile.routing.fleet import Fleet
from hhc_compile.routing.incumbent import Incumbent
from hhc_compile.routing.kernels.jit import announcing_compilation
from hhc_compile.routing.master import Master
from hhc_compile.routing.pool import Pool
from hhc_compile.routing.proving import Proof
from hhc_compile.routing.search import Search
from hhc_compile.routing.selection import Selection
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.solve import Progress, Solution

_STEPS_FOR_EACH_PATIENT = 100
_MOST_FIRST_STEPS = 4000
_GROWTH = 4
# Up to this many patients a proof is likely, and gets most of the time.
_PROVABLE = 50
_MOST_FOR_A_MASTER = 400
_ROUTES_FOR_THE_PROOF = 1000
_ROUTES_FOR_THE_MASTER = 20_000
_SECONDS_TO_CONFIRM_A_PATIENT = 0.005


def solve_by_routes(
    fleet: Fleet,
    backend: str,
    options: SolveOptions,
    threads: int | None = None,
    on_progress: Progress | None = None,
) -> Plan:
    """Ctrl-C raises Interrupted, holding the best plan."""
    incumbent = Incumbent(fleet, options.gap, on_progress)
    if fleet.contradictions:
        found = Solution("infeasible", notes=tuple(fleet.contradictions))
        return plan_without_routes(fleet.environment, found, backend=backend, method="routes")
    master = Master(fleet, backend, options)
    limit = math.inf if options.time_limit is None else options.time_limit
    seconds = limit - min(limit / 2, _SECONDS_TO_CONFIRM_A_PATIENT * fleet.day.patients)
    clock = Deadline(seconds)
    with announcing_compilation() as notice:
        search = Search(fleet, incumbent, options.seed, threads or usable_cores())
        proof = Proof(master, incumbent)
    if notice.has_spoken:
        # Or a first run would have spent its time limit on compiling.
        clock = Deadline(seconds)
    try:
        _take_turns(search, proof, master, incumbent, clock)
    except KeyboardInterrupt:
        raise Interrupted(_plan(fleet, incumbent, backend, "interrupted")) from None
    within_gap = f"stopped within the gap of {options.gap:g}"
    why = within_gap if incumbent.is_settled else "stopped at the time limit"
    return _plan(fleet, incumbent, backend, why)


def _take_turns(
    search: Search, proof: Proof, master: Master, incumbent: Incumbent, clock: Deadline
) -> None:
    patients = master.fleet.day.patients
    steps: float = min(_STEPS_FOR_EACH_PATIENT * patients, _MOST_FIRST_STEPS)
    proof_seconds = min(clock.left(), 120.0) * (0.06 if patients <= _PROVABLE else 0.004)
    while True:
        began = time.monotonic()
        search.run(
            steps, clock.share(clock.left() * (0.9 if patients <= _MOST_FOR_A_MASTER else 1))
        )
        seconds = time.monotonic() - began
        if incumbent.tours and not incumbent.solver:
            # The backend has its say at least once, so that a bad option never goes unnoticed.
            _choose(master, incumbent, incumbent.pool(), clock)
        if patients <= _MOST_FOR_A_MASTER and (seconds > 1 or not master.fleet.is_exact):
            routes = search.routes(_ROUTES_FOR_THE_MASTER)
            _choose(master, incumbent, routes, clock.share(max(seconds / 4, 1.0)))
        # A labeling pass that is cut short is lost, so the same share again would be wasted.
        proof_seconds *= 2
        share = clock.left() if steps == math.inf else min(proof_seconds, 0.6 * clock.left())
        proof.advance(search.routes(_ROUTES_FOR_THE_PROOF), clock.share(share))
        if incumbent.is_settled or not clock.left():
            return
        # A turn cut short would end hot, so the last one is fitted to the clock.
        is_last = steps == math.inf or seconds * _GROWTH * 3 > clock.left()
        steps = math.inf if is_last else steps * _GROWTH


def _choose(master: Master, incumbent: Incumbent, routes: Pool, clock: Deadline) -> None:
    with suppress(OutOfTime):
        pool = Pool.joined([routes, incumbent.pool()])
        Selection(master, incumbent, pool, math.inf, is_complete=False).run(clock)


def _plan(fleet: Fleet, incumbent: Incumbent, backend: str, why_unfinished: str) -> Plan:
    if incumbent.is_proven:
        status = "optimal" if incumbent.tours else "infeasible"
    else:
        status = "feasible" if incumbent.tours else "no_solution"
    found = Solution(
        status=status,
        objective=incumbent.signed(incumbent.cost),
        bound=incumbent.signed(incumbent.bound),
        solver=incumbent.solver,
        notes=() if incumbent.is_proven else (why_unfinished,),
    )
    plan = plan_without_routes(fleet.environment, found, backend=backend, method="routes")
    return fleet.confirmed(plan, [tour for tour, _ in incumbent.tours]) if incumbent.tours else plan
