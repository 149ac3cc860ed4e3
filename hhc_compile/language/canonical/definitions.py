"""The canonical text of a whole definition."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace

from hhc_compile.language import spec as model
from hhc_compile.language import tree
from hhc_compile.language.canonical.text import (
    Scope,
    as_written,
    call,
    unordered,
)
from hhc_compile.language.canonical.writer import TooIntricate, Writer
from hhc_compile.language.expand import inline, inline_clauses
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.language.tree import Node

_ZERO, _ONE = tree.Number(0), tree.Number(1)
_NO_MEANING = {"name", "location", "origin", "doc", "eq", "symbol", "message", "rests_on"}


def canonical(spec: Spec, definition: Definition) -> str:
    """Text that two definitions share only if they say the same of the names that they use.

    Its own name is left out. A parameter's text covers its uncertainty; an objective's covers the
    sum of its terms. To know that the names used mean the same too, compare `dependencies`.
    """
    try:
        text = _DefinitionWriter(spec).definition(definition)
    except TooIntricate:
        text = _literal(spec, definition)
    if isinstance(definition, model.ParameterDefinition) and definition.name in spec.uncertainty:
        text += "; " + canonical(spec, spec.uncertainty[definition.name])
    return text


def _literal(spec: Spec, definition: Definition) -> str:
    """The definition as it stands, with named expressions written out."""

    def write(value: object) -> str:
        if isinstance(value, tuple | Mapping):
            return call("", map(write, value.values() if isinstance(value, Mapping) else value))
        return as_written(inline(spec, value), {}) if isinstance(value, Node) else repr(value)

    keys = (field.name for field in fields(definition) if field.name not in _NO_MEANING)
    return call(type(definition).__name__, (write(getattr(definition, key)) for key in keys))


class _DefinitionWriter(Writer):
    def definition(self, definition: Definition) -> str:
        spec, kind = self._spec, type(definition).__name__
        clauses = inline_clauses(spec, definition.clauses)
        if isinstance(definition, model.ConstraintDefinition | model.CheckDefinition):
            return kind + self.bound(clauses, {}, lambda scope: self._fields(definition, scope))
        if isinstance(definition, model.ObjectiveDefinition):
            total = tree.Add((_ZERO, *definition.terms.values()))
            definition = replace(definition, terms={"total": total})
        elif isinstance(definition, model.VariableDefinition):
            definition = _with_explicit_bounds(definition)
        elif isinstance(definition, model.UncertaintyDefinition):
            clauses = inline_clauses(spec, spec.parameters[definition.name].over)
            definition = replace(definition, deviation=spec.deviation_of(definition.name))
        # These are used by position, so their indices keep their order.
        scope = {name: f"${place}" for place, name in enumerate(tree.bound_names(clauses))}
        axes = [self.members(c.members, scope) for c in clauses if isinstance(c, tree.For)]
        where = unordered("and", self.conditions(clauses, scope))
        return call(kind, [call("over", axes), where, self._fields(definition, scope)])

    def _fields(self, definition: Definition, scope: Scope) -> str:
        def write(key: str, value: object) -> str:
            if isinstance(value, tuple | Mapping):
                items = value.values() if isinstance(value, Mapping) else value
                return call("", (write(key, item) for item in items))
            if not isinstance(value, Node):
                return repr(value)
            node = inline(self._spec, value)
            if key == "within" or isinstance(definition, model.SetDefinition):
                return self.members(node, scope)
            if key == "when":
                return unordered("and", self._when(node, scope))
            if isinstance(definition, model.ConstraintDefinition) or key == "require":
                return unordered("and", self.conjuncts(node, scope))
            return self.value(node, scope)

        keys = [f.name for f in fields(definition) if f.name not in {*_NO_MEANING, "over", "where"}]
        return ", ".join(f"{key}={write(key, getattr(definition, key))}" for key in keys)

    def _when(self, node: Node, scope: Scope) -> Iterator[str]:
        for part in tree.conjuncts(node):
            if isinstance(part, tree.Not):
                part = tree.Compare(("==",), (part.operand, _ZERO))
            elif not isinstance(part, tree.Compare):
                part = tree.Compare((">=",), (part, _ONE))
            for left, operator, right in part.links():
                if isinstance(left, tree.Number) and operator == "==":
                    left, right = right, left
                variable = self._spec.variables.get(left.name if isinstance(left, tree.Ref) else "")
                if variable and variable.type == "binary" and (operator, right) == ("==", _ONE):
                    operator = ">="
                yield from self.link(left, operator, right, scope)


def _with_explicit_bounds(variable: model.VariableDefinition) -> model.VariableDefinition:
    """A binary variable as an integer one between 0 and 1, and no bound as an infinite one."""
    lower, upper = variable.lower, variable.upper
    if variable.type == "binary" and lower in (None, _ZERO) and upper in (None, _ONE):
        return replace(variable, type="integer", lower=_ZERO, upper=_ONE)
    infinity = tree.Number(math.inf)
    return replace(variable, lower=lower or tree.Negate(infinity), upper=upper or infinity)
