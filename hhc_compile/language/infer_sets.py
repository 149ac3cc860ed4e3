"""The type of a set expression, and whether an index stays inside its set."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce
from typing import Protocol

from hhc_compile.language import tree
from hhc_compile.language.domains import Domain
from hhc_compile.language.spec import Definition, ElementDefinition
from hhc_compile.language.tree import Node
from hhc_compile.language.types import Scope, Type
from hhc_compile.language.unparse import unparse


class Types(Protocol):
    """What these rules ask about the parts of a set expression."""

    named: Mapping[str, Definition]

    def fault(self, node: Node, message: str, hint: str = "") -> Type: ...

    def set(self, node: Node, scope: Scope) -> Type: ...

    def member(self, node: Node, scope: Scope) -> tuple[Domain, ...]: ...


def listed(types: Types, node: tree.SetOf, scope: Scope) -> Type:
    singles = []
    for item in node.items:
        domains = types.member(item, scope)
        fixed = len(domains) == 1 and tree.names_in(item).isdisjoint(scope.indices)
        singles.append(
            Type("set", domains=domains if fixed else tuple(d.subset() for d in domains))
        )
    return _combined(types, node, Domain.union, singles)


def difference(types: Types, node: tree.Add, first: Type, scope: Scope) -> Type:
    removed = [term.operand for term in node.terms[1:] if isinstance(term, tree.Negate)]
    if len(removed) < len(node.terms) - 1:
        return types.fault(node, "`+` does not join sets", "Write `|` for their union.")
    sets = [first, *(types.set(operand, scope) for operand in removed)]
    return _combined(types, node, _fewer if len(first.domains) > 1 else Domain.difference, sets)


def union_or_intersection(types: Types, node: tree.Binary, scope: Scope) -> Type:
    sets = [types.set(node.left, scope), types.set(node.right, scope)]
    if node.operator == "|":
        return _combined(types, node, Domain.union, sets)
    return _combined(types, node, _fewer if len(sets[0].domains) > 1 else Domain.intersection, sets)


def indexed(types: Types, node: tree.Ref, given: tuple[Domain, ...], whole: Type) -> Type:
    """`A[i]`: what follows `i` in the tuples of A that begin with it."""
    if whole.domains and len(given) >= len(whole.domains):
        message = (
            f"`{node.name}` takes at most {len(whole.domains) - 1} index(es), not {len(given)}"
        )
        return types.fault(node, message, f"To test for a member, write `... in {node.name}`.")
    for index, domain, wanted in zip(node.indices, given, whole.domains, strict=False):
        if domain.is_apart_from(wanted):
            message = f"no member of `{node.name}` has `{unparse(index)}` in this place"
            types.fault(index, message, f"It holds members of {wanted.text} there.")
    return Type("set", domains=tuple(domain.subset() for domain in whole.domains[len(given) :]))


def by_order(types: Types, node: tree.Call, scope: Scope) -> Type:
    """`position`, `next` and `previous` of a member in a set; `first` and `last` of a set."""
    *member, members = node.arguments
    domains = types.set(members, scope).domains
    if not isinstance(members, tree.Ref) and not tree.names_in(members).isdisjoint(scope.indices):
        hint = "Name it as a set with indices, or count: `sum(1 for j in ... if j <= i)`."
        types.fault(members, "this set cannot depend on an index", hint)
    if member and len(types.member(member[0], scope)) != len(domains) > 0:
        types.fault(member[0], f"members of `{unparse(members)}` have {len(domains)} part(s)")
    if node.function == "position":
        return Type()
    if len(domains) > 1:
        return types.fault(members, f"`{node.function}` needs single members, not tuples")
    return Type("member", domains=(domains[0].subset() if domains else Domain(),))


def _fewer(part: Domain, _: Domain) -> Domain:
    """Taking tuples out of a set says nothing of which members each part loses."""
    return part.subset()


def _combined(
    types: Types, node: Node, combine: Callable[[Domain, Domain], Domain], sets: list[Type]
) -> Type:
    widths = {len(operand.domains) for operand in sets if operand.domains}
    if len(widths) > 1:
        return types.fault(node, "these members differ in their number of parts")
    unknown = (Domain(),) * max(widths, default=0)
    positions = zip(*(operand.domains or unknown for operand in sets), strict=True)
    domains = [replace(reduce(combine, position), text="") for position in positions]
    return Type("set", domains=tuple(domains))


def check_index(
    types: Types, owner: tree.Ref, index: Node, domain: Domain, wanted: Domain, scope: Scope
) -> None:
    """Report an index of `owner` that is sure to leave the set that it is `wanted` in."""
    name = unparse(index)
    apart = domain.is_apart_from(wanted) and name not in scope.looked_up
    if not apart and (name in scope.guarded or not domain.spills_out_of(wanted)):
        return
    fitting = [
        other
        for other, its in scope.indices.items()
        if other[0] != "#" and not (its.is_apart_from(wanted) or its.spills_out_of(wanted))
    ]
    if fitting:
        hint = f"Did you mean `{fitting[-1]}`?"
    elif name not in scope.indices:
        hint = f"Use a member of {wanted.text}."
    elif apart:
        hint = f"If {domain.text} lists members of it, say so with `within`."
    else:
        hint = f"Keep it inside with `if {name} in {wanted.text}`."
    if name in scope.indices:
        message = f"index `{name}` runs over {domain.text}, but `{owner.name}` is defined over"
        types.fault(index, f"{message} {wanted.text}", hint)
    else:
        message = f"`{owner.name}` is defined over {wanted.text}, which does not hold `{name}`"
        types.fault(index, message, hint)


def check_equality(types: Types, left: Node, kind: Type, right: Node) -> None:
    """Report `left == right` where the literal on the right cannot mean what it seems to."""
    if isinstance(right, tree.Text) and kind.kind == "number":
        message = f"`{unparse(left)}` is a number, so it never equals {unparse(right)}"
        hint = "Declare the parameter with `type: text`. As numbers, yes and no are 1 and 0."
        types.fault(right, message, hint)
    elif isinstance(right, tree.Number) and kind.domains:
        for name in sorted(kind.domains[0].possible or ()):
            element = types.named.get(name)
            if isinstance(element, ElementDefinition) and element.symbol == unparse(right):
                hint = f"Write `{name}`, or '{element.symbol}' in quotes for an id of the instance."
                types.fault(right, f"{element.symbol} is only how `{name}` is typeset", hint)
