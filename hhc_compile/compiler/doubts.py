"""Saying where a bound of the compiler's may have cut off the best solution."""

from __future__ import annotations

from collections.abc import Iterable

from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.derived_bounds import Guess
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.estimates import SOURCE, doubtful_cap, estimate_in
from hhc_compile.language.spec import ConstraintDefinition


def doubts(
    environment: Environment, constraints: Iterable[ConstraintDefinition] | None = None
) -> list[str]:
    """What keeps an answer unproven even if no M is derived. It builds no row."""
    if capped := cap_doubts(environment):
        return capped
    if (estimate := estimate_in(environment)) is None:
        return []
    constraints = environment.spec.constraints.values() if constraints is None else constraints
    if not (users := estimate.users(constraints)):
        return []
    return [
        f"nothing is proven: {users[0].title} depends on `{estimate.name}` = {estimate.value:.6g}, "
        f"which is only an estimate and may cut off the best solution; give the instance a "
        f"`{SOURCE}`"
    ]


def cap_doubts(environment: Environment) -> list[str]:
    if (cap := doubtful_cap(environment.spec)) is None:
        return []
    return [
        f"nothing is proven: the bound `{cap}` = {float(environment.lookup(cap)):.6g} was worked "
        f"out for other rows of time and may cut off the best solution; take the time windows out "
        f"of its formula, and give the instance a `{SOURCE}`"
    ]


def describe(guess: Guess, columns: Columns) -> str:
    spec, side = columns.environment.spec, "upper" if guess.is_upper else "lower"
    obstacle = spec.constraints.get(guess.obstacle, spec.objective).title
    origin, advice = "guessed", f"give the variable a finite `{side}`"
    estimate = estimate_in(columns.environment)
    if estimate and (guess.variable, guess.is_upper) in columns.estimated:
        origin, advice = f"guessed from `{estimate.name}`", f"give the instance a `{SOURCE}`"
    subject, variable = f"`{guess.variable}`", spec.variables.get(guess.variable)
    if variable and variable.origin:
        subject, advice = f"{variable.doc} in {variable.title}", "give its variables finite bounds"
    why = "a `when` tests it" if guess.obstacle == "when" else f"{obstacle} hides how far it can go"
    return (
        f"nothing is proven: the {side} bound of {guess.value:.6g} on {subject} is "
        f"{origin} and may cut off the best solution, since {why}; {advice}"
    )
