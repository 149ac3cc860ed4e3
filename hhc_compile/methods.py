"""Choosing between the full MILP and the route search, and running the one chosen."""

from __future__ import annotations

import logging
import time
from dataclasses import dataclass, replace

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.build import Compilation, prepare
from hhc_compile.compiler.data_checks import check_warnings
from hhc_compile.compiler.doubts import doubts
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.pacing import ReadingStopped, reading_within
from hhc_compile.compiler.size import blaming_the_instance
from hhc_compile.data import Table
from hhc_compile.errors import InputError, Interrupted
from hhc_compile.language.load import load_spec
from hhc_compile.plans import Plan
from hhc_compile.plans.cells import encode
from hhc_compile.plans.extract import make_plan, plan_without_routes
from hhc_compile.plans.formatting import counted
from hhc_compile.plans.roles import Roles
from hhc_compile.plans.start import Start, driving
from hhc_compile.plans.verdict import Proposal
from hhc_compile.routing.declined import Declined, TooLarge
from hhc_compile.routing.recognise import recognise
from hhc_compile.routing.recognise.network import Network
from hhc_compile.routing.recognise.shapes import written_names
from hhc_compile.shipped import DEFAULT_SPEC, DEFAULT_TIME_LIMIT
from hhc_compile.solving.model import solve_model
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.refutation import is_refuted
from hhc_compile.solving.solve import UNPROVEN, Progress, Solution

__all__ = ["Declined", "Request", "solve_by"]

_log = logging.getLogger(__name__)

# The full MILP takes seconds up to here, and minutes soon after.
_MILP_VISITS = 5
_MILP_VISITS_TIMES_VEHICLES = 15
# In arcs of all vehicles. Past this, the full MILP takes many gigabytes and finds nothing.
_MOST_MILP_ARCS = 1_500_000
# Up to this many, a backend finds a first plan by itself.
_EASY_INTEGERS = 200
_HEAD_START_SHARE, _HEAD_START_SECONDS = 0.25, 15.0


@dataclass(frozen=True)
class Request:
    began: float
    environment: Environment
    backend: str
    options: SolveOptions
    search_threads: int | None
    on_progress: Progress | None
    # Routes to begin from. They may break rules, leave visits out or be all there is of a plan.
    start: Plan | Proposal | None = None

    def remaining(self) -> SolveOptions:
        """The options, less the time spent so far."""
        if (limit := self.options.time_limit) is None:
            return self.options
        return replace(self.options, time_limit=max(0.0, limit - (time.monotonic() - self.began)))


def solve_by(method: str, request: Request) -> Plan:
    environment, backend = request.environment, request.backend
    warnings = [f"warning: {message}" for message in check_warnings(environment)]

    start = None if request.start is None else Start.of(environment, request.start.routes)

    def finished(plan: Plan) -> Plan:
        plan = plan if start is None else start.or_better(plan)
        seconds = time.monotonic() - request.began
        return replace(plan, notes=(*plan.notes, *warnings), seconds=seconds)

    if is_refuted(environment, backend, request.remaining()):
        refuted, named = Solution("infeasible"), "routes" if method == "routes" else "milp"
        return finished(plan_without_routes(environment, refuted, backend=backend, method=named))
    try:
        with blaming_the_instance(environment):
            return finished(_with_doubts(_dispatch(method, request), environment))
    except Interrupted as interrupt:
        interrupt.best = finished(_with_doubts(interrupt.best, environment))
        raise


def _with_doubts(plan: Plan, environment: Environment) -> Plan:
    """The route search reads rows as they are written, so it shares any estimate in them."""
    if plan.method != "routes" or not (found := doubts(environment)):
        return plan
    status = UNPROVEN.get(plan.status, plan.status)
    return replace(plan, status=status, bound=None, notes=(*plan.notes, *found))


def _dispatch(method: str, request: Request) -> Plan:
    environment = request.environment
    if method == "milp":
        return _milp(request)
    if method == "auto" and not environment.spec.routing:
        return _milp(request, "the spec has no routes")
    size, arcs = "", 0
    try:
        network = Network(environment)
        visits, vehicles = len(Roles(environment).visits), network.vehicles
        size = _size(network, visits)
        arcs = network.nodes**2 * vehicles
        if not visits or not vehicles:
            return _milp(request, f"{size} leave no routes to search")
        is_small = visits <= _MILP_VISITS and visits * vehicles <= _MILP_VISITS_TIMES_VEHICLES
        if method == "auto" and is_small:
            return _milp(request, f"{size} are few enough for the full MILP")
        return _routes(
            request, f"{size} are too many for the full MILP" if method == "auto" else ""
        )
    except Declined as declined:
        if method == "routes" or isinstance(declined, TooLarge):
            raise
        if arcs > _MOST_MILP_ARCS:
            reason = f"{declined.reason}, and {size} are too many for the full MILP"
            place = declined.diagnostics[0].location
            raise TooLarge.because(reason, place, "--method milp tries it all the same.") from None
        return _milp(request, declined.reason, may_need_start=True)


def _milp(request: Request, why: str = "", *, may_need_start: bool = False) -> Plan:
    if why:
        _log.info("method milp: %s", why)
    backend = request.backend

    def start(compilation: Compilation) -> Floats | None:
        if request.start and (given := driving(compilation, request.start.routes)) is not None:
            return given
        if not may_need_start or compilation.problem.integer.sum() <= _EASY_INTEGERS:
            return None
        return _head_start(request, compilation)

    try:
        compilation, solution = solve_model(
            request.environment,
            backend,
            request.remaining(),
            start=start,
            on_progress=request.on_progress,
            may_give_up=True,
        )
    except ReadingStopped as stop:
        return _unread(request, stop, "milp")
    except Interrupted as interrupt:
        raise Interrupted(make_plan(*interrupt.best, backend=backend, method="milp")) from None
    return make_plan(compilation, solution, backend=backend, method="milp")


def _unread(request: Request, stop: ReadingStopped, method: str) -> Plan:
    nothing = Solution("no_solution", notes=(f"{stop}; give it more time",))
    return plan_without_routes(request.environment, nothing, backend=request.backend, method=method)


def _head_start(request: Request, compilation: Compilation) -> Floats | None:
    """The default spec's best routes, if it reads this instance and this spec allows them."""
    options = request.remaining()
    seconds = min(
        _HEAD_START_SHARE * (options.time_limit or DEFAULT_TIME_LIMIT), _HEAD_START_SECONDS
    )
    try:
        environment = prepare(load_spec(DEFAULT_SPEC), request.environment.instance)
        options = replace(options, time_limit=0.0 if options.time_limit == 0 else seconds)
        plain = Request(
            time.monotonic(), environment, request.backend, options, request.search_threads, None
        )
        return driving(compilation, routes) if (routes := _routes(plain, "").routes) else None
    except InputError:
        return None
    except Interrupted:
        # Its best plan is one for another spec.
        raise KeyboardInterrupt from None


def _routes(request: Request, why: str) -> Plan:
    # Numba takes long to import.
    from hhc_compile.routing.solve import solve_by_routes

    start = encode(request.environment, request.start.routes).cells if request.start else None
    try:
        with reading_within(seconds := request.remaining().time_limit):
            recognition = recognise(request.environment, seconds, start)
    except ReadingStopped as stop:
        return _unread(request, stop, "routes")
    if why:
        _log.info("method routes: %s", why)
    if left_over := written_names(request.environment.spec, recognition.left_over):
        _log.info(
            "left over, and so obeyed but searched slowly: %s; `check` says why",
            ", ".join(left_over),
        )
    options, threads = request.remaining(), request.search_threads
    return solve_by_routes(
        recognition, request.backend, options, threads, request.on_progress, start
    )


def _size(network: Network, visits: int) -> str:
    """Such as `20 patients and 6 vehicles`."""
    tables = [
        each for each in network.environment.instance.values.values() if isinstance(each, Table)
    ]
    # A column named after one row of its table, as `patient` is, makes the rows visits to those.
    noun = "visit" if any(network.noun in table.columns for table in tables) else network.noun
    # The arc's indices after the vehicle's, such as the day, give a vehicle several routes.
    vehicles = len(set(network.vehicle_codes[:, :1].ravel())) or network.vehicles
    routes = (
        f" with up to {counted(network.vehicles, 'route')}" if network.vehicles > vehicles else ""
    )
    return f"{counted(visits, noun)} and {counted(vehicles, 'vehicle')}{routes}"
