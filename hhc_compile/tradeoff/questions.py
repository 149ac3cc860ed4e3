"""One solve of a front: the least weighted sum of the two amounts, within limits on each."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from typing import Any

from hhc_compile import planning
from hhc_compile.compiler.environment import Environment
from hhc_compile.data import Instance
from hhc_compile.language import tree
from hhc_compile.language.spec import ConstraintDefinition, Spec
from hhc_compile.plans import Plan, Route, Stop
from hhc_compile.routing.declined import Declined
from hhc_compile.routing.recognise import recognise
from hhc_compile.verification.model_size import ModelSize

# In visits. `auto` takes routes for more anyway.
_QUICKER_BY_ROUTES = (4, 5)


@dataclass(frozen=True)
class Question:
    rest_weight: float
    term_weight: float
    rest_limit: float = math.inf
    term_limit: float = math.inf
    # With a range of the term, it goes to the sieve and not to a solve.
    span: tuple[float, float] | None = None

    def value(self, rest: float, term: float) -> float:
        """Infinite outside the limits."""
        if rest > self.rest_limit or term > self.term_limit:
            return math.inf
        return self.rest_weight * rest + self.term_weight * term


@dataclass(frozen=True)
class Task:
    spec: Spec
    instance: Instance
    against: str
    question: Question
    # Routes to begin from.
    start: tuple[Route, ...]
    # Those of `solve`.
    options: Mapping[str, Any]
    # For the sieve: the term and the rest at the corners of each curve so far.
    known: tuple[tuple[tuple[float, float], ...], ...] = ()


def method_for(environment: Environment, method: str) -> str:
    """`auto` would take the full MILP for a few visits, but a front needs dozens of solves."""
    if method == "auto" and ModelSize.of(environment).visits in _QUICKER_BY_ROUTES:
        with suppress(Declined):
            recognise(environment)
            return "routes"
    return method


def sign_of(spec: Spec) -> float:
    return -1.0 if spec.objective.sense == "maximize" else 1.0


def solved(task: Task) -> dict[str, Any]:
    start = Plan("feasible", None, None, "", "", task.start) if task.start else None
    spec = posed(task.spec, task.against, task.question)
    return planning.solve(spec, task.instance, start=start, **task.options).to_dict()


def routes_of(answer: Mapping[str, Any]) -> tuple[Route, ...]:
    """The order of each route's stops. Their times are chosen anew for each point."""
    return tuple(
        Route(
            route["vehicle"], tuple(Stop(stop["id"]) for stop in route["stops"]), route.get("day")
        )
        for route in answer["routes"]
    )


def posed(spec: Spec, against: str, question: Question) -> Spec:
    """A spec of its own, so that bounds are derived, and a method chosen, as for any other."""
    objective = spec.objective
    rest = {name: node for name, node in objective.terms.items() if name != against}
    sides = {
        "rest": (rest, question.rest_weight, question.rest_limit),
        "term": ({against: objective.terms[against]}, question.term_weight, question.term_limit),
    }
    terms, constraints = dict[str, tree.Node](), dict(spec.constraints)
    for side, (own, weight, limit) in sides.items():
        if weight:
            terms |= {name: tree.Binary("*", tree.Number(weight), own[name]) for name in own}
        if limit < math.inf:
            name, sign = f"front:{side}", sign_of(spec)
            operands = (tree.Add(tuple(own.values())), tree.Number(sign * limit))
            row = tree.Compare(("<=" if sign > 0 else ">=",), operands)
            constraints[name] = ConstraintDefinition(name=name, expr=row)
    return replace(
        spec,
        objective=replace(objective, terms=terms),
        constraints=constraints,
        measures={},
        flattened={**spec.flattened, "front": [against, *map(str, astuple(question))]},
    )
