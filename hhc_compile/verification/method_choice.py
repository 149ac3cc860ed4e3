"""Whether `verify` and `diff` solve the full MILP, or search over routes."""

from __future__ import annotations

from dataclasses import replace

from hhc_compile import planning
from hhc_compile.compiler.environment import Environment
from hhc_compile.methods import Declined
from hhc_compile.plans import Plan
from hhc_compile.plans.roles import has_routes
from hhc_compile.shipped import DEFAULT_TIME_LIMIT
from hhc_compile.solving.options import SolveOptions
from hhc_compile.verification.model_size import ModelSize

# Every backend proves the full MILP of this size in seconds.
_EASY_VISITS = 5
_EASY_ARCS = 450
# Up to this size it may finish, so it gets its turn if the search proves nothing.
_POSSIBLE_VISITS = 8
_POSSIBLE_ARCS = 700
_SHARE_BEFORE_A_MILP = 1 / 4


def starts_with_routes(method: str, environment: Environment) -> bool:
    if method != "auto" or not has_routes(environment):
        return method == "routes"
    size = ModelSize.of(environment)
    return size.visits > 1 and (size.visits > _EASY_VISITS or size.arcs > _EASY_ARCS)


def searched(
    method: str, environment: Environment, backend: str, options: SolveOptions
) -> Plan | None:
    """The result of the route search, or None if `auto` should take the full MILP after all."""
    size, limit = ModelSize.of(environment), options.time_limit
    may_fall_back = (
        method == "auto" and size.visits <= _POSSIBLE_VISITS and size.arcs <= _POSSIBLE_ARCS
    )
    if may_fall_back:
        limit = _SHARE_BEFORE_A_MILP * (DEFAULT_TIME_LIMIT if limit is None else limit)
    try:
        plan = planning.solve(
            environment.spec,
            environment.instance,
            backend=backend,
            method="routes",
            time_limit=float("inf") if limit is None else limit,
            threads=options.threads,
            seed=options.seed,
        )
    except Declined:
        if method == "auto":
            return None
        raise
    return None if may_fall_back and plan.status not in ("optimal", "infeasible") else plan


def _seconds(options: SolveOptions) -> float:
    return float("inf") if options.time_limit is None else max(options.time_limit, 1.0)


def is_out_of_reach(method: str, environment: Environment, options: SolveOptions) -> bool:
    """Whether `auto` should not even compile the full MILP. An explicit `milp` always does."""
    return method == "auto" and not ModelSize.of(environment).compiles_within(_seconds(options))


def has_time_to_confirm(environment: Environment, options: SolveOptions) -> bool:
    """On a large day, even a plan's own arcs take seconds to compile."""
    return ModelSize.of(environment).seconds_to_confirm <= _seconds(options)


def scaled(options: SolveOptions, share: float, most: float = float("inf")) -> SolveOptions:
    """The options with this share of their time limit, but no more than `most` seconds."""
    return replace(
        options,
        time_limit=min(
            most, share * options.time_limit if options.time_limit is not None else most
        ),
    )
