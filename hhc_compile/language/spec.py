"""A spec with its overlays applied, parsed and checked."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from hhc_compile.errors import Location
from hhc_compile.language.display import spec_html
from hhc_compile.language.tree import Clause, If, Node, Ref, bound_names, names_in


@dataclass(frozen=True, kw_only=True)
class Definition:
    name: str
    location: Location | None = field(default=None, compare=False, repr=False)
    doc: str = ""
    # The paper's equation numbers.
    eq: tuple[str, ...] = ()
    symbol: str = ""
    # The indices: `over`, or a constraint's `forall`.
    over: tuple[Clause, ...] = ()
    where: Node | None = None
    # The constraint or objective, as written, whose `max`, `min`, `abs` or `or` gave rise to this.
    origin: Definition | None = field(default=None, compare=False, repr=False)

    @property
    def written(self) -> Definition:
        """The definition to name in a report: one that the modeler wrote."""
        return self.origin or self

    @property
    def clauses(self) -> tuple[Clause, ...]:
        """The indices, then the condition on them."""
        return (*self.over, If(self.where, span=self.where.span)) if self.where else self.over

    def nodes(self) -> list[Node]:
        """The definition's clauses and expressions."""
        values = [getattr(self, item.name) for item in fields(self)]
        groups = [v.values() if isinstance(v, Mapping) else v for v in values]
        parts = [part for g in groups for part in (g if isinstance(g, Iterable) else [g])]
        return [part for part in parts if isinstance(part, Node)]

    def mentions(self) -> set[str]:
        """Every name in the definition's expressions."""
        return {name for node in self.nodes() for name in names_in(node)}

    @property
    def title(self) -> str:
        """Such as "constraint timing (9, 29)"."""
        if self.origin is not None:
            return self.origin.title
        kind = type(self).__name__.removesuffix("Definition").lower()
        return f"{kind} {self.name}" + (f" ({', '.join(self.eq)})" if self.eq else "")


@dataclass(frozen=True, kw_only=True)
class ElementDefinition(Definition):
    """A named member of sets. `source` is the `table.id` of its data."""

    source: str | None = None
    optional: bool = False

    @property
    def table(self) -> str:
        return (self.source or "").partition(".")[0]

    @property
    def id(self) -> str:
        return (self.source or "").partition(".")[2] or self.name


@dataclass(frozen=True, kw_only=True)
class SetDefinition(Definition):
    source: str | None = None
    formula: Node | None = None
    within: tuple[Node, ...] = ()
    default: Node | None = None


@dataclass(frozen=True, kw_only=True)
class ParameterDefinition(Definition):
    """A `formula` has no `source`; it is held as the default of every entry."""

    source: str | None = None
    default: Node | None = None
    type: str = "number"
    minimum: Node | None = None
    maximum: Node | None = None
    # The set that each given value of a text parameter belongs to.
    within: Node | None = None


@dataclass(frozen=True, kw_only=True)
class UncertaintyDefinition(Definition):
    """Each entry of parameter `name` lies within `level * deviation` of its value."""

    deviation: Node
    level: Node


@dataclass(frozen=True, kw_only=True)
class VariableDefinition(Definition):
    type: str = "continuous"
    lower: Node | None = None
    upper: Node | None = None


@dataclass(frozen=True, kw_only=True)
class ExpressionDefinition(Definition):
    expr: Node


@dataclass(frozen=True, kw_only=True)
class MeasureDefinition(Definition):
    """A formula of the solution that is reported, and is no part of the model."""

    expr: Node


@dataclass(frozen=True, kw_only=True)
class ConstraintDefinition(Definition):
    expr: Node
    when: Node | None = None


@dataclass(frozen=True, kw_only=True)
class CheckDefinition(Definition):
    """A condition on the data alone. `message` is text with expressions between."""

    require: Node
    message: tuple[str | Node, ...] = ()
    # "invalid": refuse the instance. "infeasible": a plain cause for having no solution.
    failure: str = "infeasible"
    # The constraints that the check follows from.
    rests_on: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ObjectiveDefinition(Definition):
    sense: str = "minimize"
    terms: Mapping[str, Node] = field(default_factory=dict)
    # Minimised among the optimal values of the continuous variables.
    tie_break: Node | None = None

    @property
    def title(self) -> str:
        return "the objective" + (f" ({', '.join(self.eq)})" if self.eq else "")


@dataclass(frozen=True, eq=False)
class Spec:
    """A model. Get one from `load_spec`.

    Its constraints and objective are linear. `written` has them as the modeler wrote them.
    """

    name: str
    version: str
    doc: str
    elements: Mapping[str, ElementDefinition]
    sets: Mapping[str, SetDefinition]
    parameters: Mapping[str, ParameterDefinition]
    uncertainty: Mapping[str, UncertaintyDefinition]
    variables: Mapping[str, VariableDefinition]
    expressions: Mapping[str, ExpressionDefinition]
    constraints: Mapping[str, ConstraintDefinition]
    checks: Mapping[str, CheckDefinition]
    objective: ObjectiveDefinition
    # The name that plays each role in a route, such as {"arc": "x"}.
    routing: Mapping[str, str]
    # The spec as one YAML document's values, overlays applied.
    flattened: Mapping[str, Any] = field(repr=False)
    measures: Mapping[str, MeasureDefinition] = field(default_factory=dict)
    as_written: Spec | None = field(default=None, repr=False)

    @property
    def written(self) -> Spec:
        """The spec before `max`, `min`, `abs` and `or` became variables and rows."""
        return self.as_written or self

    def _repr_html_(self) -> str:
        return spec_html(self.flattened)

    def named(self) -> dict[str, Definition]:
        """Everything that an expression can mention."""
        return {
            **self.elements,
            **self.sets,
            **self.parameters,
            **self.variables,
            **self.expressions,
        }

    def deviation_of(self, name: str) -> Node:
        """An uncertain parameter's deviation over its own indices: `t_hat` is `t_hat[i, j]`."""
        deviation = self.uncertainty[name].deviation
        if isinstance(deviation, Ref) and not deviation.indices:
            target = self.named().get(deviation.name)
            if target is not None and target.over:
                indices = tuple(map(Ref, bound_names(self.parameters[name].over)))
                return Ref(deviation.name, indices, span=deviation.span)
        return deviation

    def digest(self) -> str:
        """A hash of the content, overlays applied."""
        return hashlib.sha256(json.dumps(self.flattened, sort_keys=True).encode()).hexdigest()
