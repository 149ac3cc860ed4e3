"""A horizon that a spec only estimates, such as `H` in hhc.

A parameter that is read from the instance's `horizon`, and whose default adds up data, is an
estimate wherever the instance gives none. The formula was right for the rows that it was written
for, and may be wrong after any edit. So it bounds no variable, and a row that uses it is doubted.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.language import tree
from hhc_compile.language.expand import inline
from hhc_compile.language.shipped_forms import is_as_shipped
from hhc_compile.language.spec import ConstraintDefinition, Definition, Spec
from hhc_compile.language.tree import Node

SOURCE = "horizon"
# Stands for infinity where `0 * inf` must not arise; a result near it is infinite.
_ENDLESS = 1e40
_NEAR_ENDLESS = 1e30


@dataclass(frozen=True)
class Estimate:
    environment: Environment
    name: str
    # Itself, and the parameters and expressions whose formulas use it.
    carriers: frozenset[str]

    @property
    def value(self) -> float:
        return float(self.environment.lookup(self.name))

    @property
    def is_costed(self) -> bool:
        return any(map(self.is_in, self.environment.spec.objective.terms.values()))

    def is_in(self, node: Node | None) -> bool:
        return _uses(node, self.carriers)

    def users(self, constraints: Iterable[ConstraintDefinition]) -> list[ConstraintDefinition]:
        return [constraint for constraint in constraints if self.is_in(constraint.expr)]

    def at(self, value: float) -> Environment:
        """The environment in which the estimate has this value."""
        return self.environment.with_number(self.name, value, self.carriers)

    def set_aside(self, node: Node, frame: Frame, bounds: Floats, unbounded: float) -> Floats:
        """The bounds `node` with an endless horizon, as `min(H, b[i])` is then `b[i]`."""
        endless = self.at(_ENDLESS).number(node, frame)
        toward = endless * np.sign(unbounded)
        kept = np.where(toward > -_NEAR_ENDLESS, endless, bounds)
        return np.where(toward > _NEAR_ENDLESS, unbounded, kept)


def estimate_in(environment: Environment) -> Estimate | None:
    spec = environment.spec
    if (found := _estimated(spec)) is None:
        return None
    if environment.source_of(spec.parameters[found[0]]).is_given:
        return None
    return Estimate(environment, *found)


@lru_cache(maxsize=16)
def _estimated(spec: Spec) -> tuple[str, frozenset[str]] | None:
    if (name := _horizon(spec)) is None:
        return None
    carriers = _carriers(spec, name)
    # A shipped spec that writes the horizon into its rows has an argument for its formula.
    user = next((c for c in spec.constraints.values() if _uses(c.expr, carriers)), None)
    is_argued = user is not None and is_as_shipped(
        spec, user.name, _about_time, _without_other_caps
    )
    return None if is_argued else (name, carriers)


@lru_cache(maxsize=16)
def doubtful_cap(spec: Spec) -> str | None:
    """A parameter that cuts the horizon short, as `min(H, max(a[i] for i in N) + T)` does.

    That is an estimate too, which no `horizon` lifts. It is trusted only for shipped rows of time.
    """
    if (name := _horizon(spec)) is None:
        return None
    earliest = [spec.routing.get("earliest", "")]
    for cap in (own for own in spec.parameters.values() if not own.over and not own.source):
        formula = cap.default
        if not (isinstance(formula, tree.Call) and formula.function == "min"):
            continue
        if tree.Ref(name) in formula.arguments and _uses(formula, earliest):
            carriers = _carriers(spec, cap.name)
            user = next((c for c in spec.constraints.values() if _uses(c.expr, carriers)), None)
            if user and not is_as_shipped(spec, user.name, _about_time, _without_horizons):
                return cap.name
    return None


def _without_horizons(spec: Spec) -> Spec:
    """The spec with one formula for its horizon, and none for what is derived from that."""
    if (name := _horizon(spec)) is None:
        return spec
    parameters = {
        key: replace(own, default=tree.Ref(name)) if name in own.mentions() else own
        for key, own in spec.parameters.items()
    }
    parameters[name] = replace(parameters[name], default=tree.Aggregate("sum", (), tree.Number(0)))
    return _without_other_caps(replace(spec, parameters=parameters))


def _horizon(spec: Spec) -> str | None:
    for parameter in spec.parameters.values():
        if parameter.source == SOURCE and not parameter.over and parameter.default is not None:
            parts = tree.walk(parameter.default)
            if any(isinstance(part, tree.Aggregate) and part.function == "sum" for part in parts):
                return parameter.name
    return None


def _carriers(spec: Spec, name: str) -> frozenset[str]:
    uses = {d.name: d.mentions() for d in (*spec.parameters.values(), *spec.expressions.values())}
    found = {name}
    while more := {user for user, used in uses.items() if user not in found and used & found}:
        found |= more
    return frozenset(found)


def _uses(node: Node | None, names: Iterable[str]) -> bool:
    return node is not None and not tree.names_in(node).isdisjoint(names)


def _times(spec: Spec) -> set[str]:
    """The horizon's carriers, and the continuous variables that they limit."""
    if (name := _horizon(spec)) is None:
        return set()
    carriers = _carriers(spec, name)
    rows = [tree.names_in(inline(spec, c.expr)) for c in spec.constraints.values()]
    beside = {used for names in rows if names & carriers for used in names}
    continuous = [own for own in spec.variables.values() if own.type == "continuous"]
    return {
        *carriers,
        *(v.name for v in continuous if v.name in beside or _uses(v.upper, carriers)),
    }


def _about_time(spec: Spec) -> Iterator[Definition]:
    """Every constraint and cost on a time."""
    times, objective = _times(spec), spec.objective
    yield from (c for c in spec.constraints.values() if _uses(inline(spec, c.expr), times))
    if terms := {
        n: term for n, term in objective.terms.items() if _uses(inline(spec, term), times)
    }:
        yield replace(objective, terms=terms, tie_break=None)


def _without_other_caps(spec: Spec) -> Spec:
    """A cap on what is no time, such as lateness, makes no schedule longer."""
    times = _times(spec)
    variables = {n: v if n in times else replace(v, upper=None) for n, v in spec.variables.items()}
    return replace(spec, variables=variables)
