"""Refusing a formula whose parts would be evaluated over and over.

A few forms read a part more than once. Nested, they multiply the work with each level.
"""

from contextlib import suppress

from hhc_compile import limits
from hhc_compile.errors import Faults, InputError
from hhc_compile.language import tree
from hhc_compile.language.expand import depends_on, inline
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import Node


def require_bounded_effort(spec: Spec, faults: Faults) -> None:
    others = (spec.uncertainty, spec.constraints, spec.checks, spec.measures)
    definitions = [*spec.named().values(), *(d for section in others for d in section.values())]
    for definition in (*definitions, spec.objective):
        indices = frozenset(tree.bound_names(definition.over))
        for node in definition.nodes():
            # One that is too long to write out is refused where it is used.
            with suppress(InputError):
                is_whole = tree.names_in(node).isdisjoint(spec.expressions)
                if _steps(spec, node if is_whole else inline(spec, node), indices) > limits.STEPS:
                    message = f"nested like this, it passes the limit of {limits.STEPS:,} steps"
                    hint = f"in {definition.title}. Name the inner parts as sets or parameters."
                    faults.add(node.location, message, hint)


def _steps(spec: Spec, node: Node, indices: frozenset[str]) -> int:
    def varies(members: Node) -> bool:
        return not indices.isdisjoint(tree.names_in(members))

    match node:
        case tree.Aggregate(clauses=clauses):
            steps = 1
            for clause in clauses:
                steps += _steps(spec, clause, indices)
                indices = indices.union(tree.bound_names((clause,)))
            return steps + sum(_steps(spec, n, indices) for n in (node.body, node.default) if n)
        case tree.For(members=members) if varies(members):
            # Once for all that it may hold, and once for what it holds at each index.
            return 2 * _steps(spec, members, indices)
        case tree.Call("len", (members,)) if varies(members):
            return 3 * _steps(spec, members, indices)
        case tree.Call("highest" | "lowest", (inner,)):
            return 1 + _worst_case_steps(spec, inner, indices)
        case tree.Compare(operands=(first, *middle, last)):
            ends = _steps(spec, first, indices) + _steps(spec, last, indices)
            return 1 + ends + 2 * sum(_steps(spec, operand, indices) for operand in middle)
    return 1 + sum(_steps(spec, child, indices) for child in tree.children(node))


def _worst_case_steps(spec: Spec, node: Node, indices: frozenset[str]) -> int:
    """The worst case reads factors and conditions again, in each term that is uncertain."""
    if isinstance(node, tree.Add | tree.Negate):
        return sum(_worst_case_steps(spec, child, indices) for child in tree.children(node))
    return _steps(spec, node, indices) * (2 if depends_on(node, spec.uncertainty) else 1)
