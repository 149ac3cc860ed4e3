"""Tying each broken constraint to the vehicle, day and stop that its indices name."""

from __future__ import annotations

from dataclasses import replace

from hhc_compile.compiler.arc_facts import plain_index
from hhc_compile.language import tree
from hhc_compile.language.spec import ConstraintDefinition, Definition
from hhc_compile.plans.roles import Roles, index_sets
from hhc_compile.plans.routes import shown_id
from hhc_compile.plans.verdict import Violation
from hhc_compile.plans.walks import Walks

_PARTS = ("stop", "stop", "vehicle", "day")


def located(roles: Roles, walks: Walks, violations: list[Violation]) -> list[Violation]:
    """Less those that only follow from an arc that the spec lacks, which leaves a route open."""
    spec, labels = roles.environment.spec, roles.environment.universe.labels
    definitions = {**spec.named(), **spec.written.constraints}
    kinds = {
        rule: _kinds(roles, definitions[rule]) if rule in definitions else []
        for rule in {violation.rule for violation in violations}
    }
    data_ids = dict(zip(labels, roles.ids, strict=True))
    found = []
    for violation in violations:
        own = dict(zip(kinds[violation.rule], violation.ids, strict=False))
        vehicle, day = (shown_id(own[part]) if part in own else None for part in _PARTS[2:])
        stops = [
            i for k, i in zip(kinds[violation.rule], violation.ids, strict=False) if k == "stop"
        ]
        stop = data_ids[stops[0]] if stops else None
        found.append(replace(violation, vehicle=vehicle, day=day, stop=stop))
    arc = roles.definition("arc").name
    gaps = [violation for violation in found if violation.rule == arc]
    vehicles = {gap.vehicle for gap in gaps}
    open_stops = {
        roles.ids[stop]
        for stop, shift in zip(walks.stops, walks.shifts, strict=True)
        if gaps and (shown_id(labels[shift[0]]) if len(shift) else None) in vehicles
    }

    def follows(violation: Violation) -> bool:
        if violation.vehicle is not None:
            return violation.vehicle in vehicles
        return violation.stop in open_stops

    return [violation for violation in found if violation.rule == arc or not follows(violation)]


def _kinds(roles: Roles, definition: Definition) -> list[str]:
    """What each index stands for, by its own set or by the sets of the variables that take it."""
    environment, arc = roles.environment, index_sets(roles.definition("arc"))
    kind_of_set = dict(reversed(list(zip(arc, _PARTS, strict=False))))
    names = tree.bound_names(definition.over)
    kinds = {
        n: kind_of_set.get(own, "") for n, own in zip(names, index_sets(definition), strict=True)
    }
    nodes = []
    if isinstance(definition, ConstraintDefinition):
        nodes = [environment.inlined(node) for node in (definition.expr, definition.when) if node]
    for use in (part for node in nodes for part in tree.walk(node)):
        if isinstance(use, tree.Ref) and (target := environment.spec.named().get(use.name)):
            for index, own in zip(use.indices, index_sets(target), strict=False):
                name = getattr(plain_index(index), "name", "")
                if kinds.get(name) == "":
                    kinds[name] = kind_of_set.get(own, "")
    return list(kinds.values())
