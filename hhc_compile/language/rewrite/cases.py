"""A comparison with a kink, as a condition on the kink's pieces.

    max(a, b) <= c   is   a <= c and b <= c        max(a[k] for k) <= c   is   all(a[k] <= c)
    max(a, b) >= c   is   a >= c or b >= c         max(a[k] for k) >= c   is   any(a[k] >= c)

`min` is the mirror image, and `abs(a)` is `max(a, -a)`.
"""

from __future__ import annotations

from dataclasses import replace

from hhc_compile import limits
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.expand import depends_on, has_variables
from hhc_compile.language.rewrite.kinks import Kink, kinks_of, replace_kinks
from hhc_compile.language.signs import EITHER, MINUS, SignReader, Signs
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import Clause, Node

TRUE = tree.Number(1)


def links_of(chain: tree.Compare) -> list[tree.Compare]:
    return [tree.Compare((op,), (a, b), span=chain.span) for a, op, b in chain.links()]


def excess(link: tree.Compare) -> Node:
    """What an inequality holds at or below zero, or an equality at zero."""
    left, right = link.operands
    return tree.difference(*((right, left) if ">" in link.operators[0] else (left, right)))


def signs_of(spec: Spec, kink: Kink) -> Signs:
    """The signs that the spec allows the kink's coefficient."""
    if depends_on(kink.coefficient, spec.uncertainty):
        return EITHER
    return SignReader(spec).of(kink.coefficient)


def pulls_apart(spec: Spec, kink: Kink) -> bool:
    """Whether a kink of an excess makes it depend on one piece being low, not on all."""
    return kink.is_convex == (signs_of(spec, kink) == MINUS)


def split(spec: Spec, link: tree.Compare) -> Node | None:
    """An inequality by the pieces of its first kink; None if a sum or the data's sign hides it."""
    whole = excess(link)
    kink = kinks_of(spec, whole)[0]
    if kink.weight.clauses or signs_of(spec, kink) == EITHER:
        return None

    def with_piece(piece: Node) -> Node:
        def change(other: Kink) -> Node:
            return piece if other.node == kink.node and other.weight == kink.weight else other.node

        below = link.operators[0].replace(">", "<")
        sides = (replace_kinks(spec, whole, change), tree.Number(0))
        return tree.Compare((below,), sides, span=link.span)

    rows, is_choice = tuple(map(with_piece, kink.pieces)), pulls_apart(spec, kink)
    if isinstance(kink.node, tree.Call):
        return tree.Logic("or" if is_choice else "and", rows, span=link.span)
    clauses, default = kink.node.clauses, kink.node.default
    over = tree.Aggregate("any" if is_choice else "all", clauses, rows[0], span=link.span)
    if default is None:
        return over
    some = tree.Aggregate("any", clauses, TRUE)
    either = (
        tree.Logic("or", (tree.Not(some), over)),
        tree.Logic("or", (some, with_piece(default))),
    )
    return tree.Logic("and", either, span=link.span)


# Further indices, and tests that all hold.
Case = tuple[tuple[Clause, ...], tuple[Node, ...]]


def cases_of(spec: Spec, when: Node) -> list[Case]:
    """A written-out `when` as cases without `or` or kinks. It holds if any of them does."""
    match when:
        case tree.Logic("or", operands):
            return [case for operand in operands for case in cases_of(spec, operand)]
        case tree.Logic("and", operands):
            cases: list[Case] = [((), ())]
            for operand in operands:
                own = cases_of(spec, operand)
                if len(cases) * len(own) > limits.WHEN_CASES:
                    message = f"this `when` passes the limit of {limits.WHEN_CASES} cases"
                    hint = "Let a binary variable stand for some of it."
                    raise InputError.at(when.location, message, hint)
                cases = [(a[0] + b[0], a[1] + b[1]) for a in cases for b in own]
            return cases
        case _ if not has_variables(spec, when):
            return [((), (when,))]
        case tree.Aggregate("any", clauses, body):
            return [(clauses + more, tests) for more, tests in cases_of(spec, body)]
        case tree.Aggregate("all"):
            raise _untestable(when)
    if not any(kinks_of(spec, side) for side in _comparison(when).operands):
        return [((), (when,))]
    first, *others = _inequalities(_comparison(when))
    rewritten = (
        tree.Logic("and", (first, *others), span=when.span) if others else split(spec, first)
    )
    if rewritten is None:
        raise _untestable(when)
    return cases_of(spec, rewritten)


def _untestable(when: Node) -> InputError:
    message = "`when` cannot test this `max`, `min` or `abs` case by case"
    hint = "Count with a sum, or set an integer variable equal to it and test that."
    return InputError.at(when.location, message, hint)


def _comparison(test: Node) -> tree.Compare:
    if isinstance(test, tree.Not):
        return tree.Compare(("==",), (test.operand, tree.Number(0)), span=test.span)
    if isinstance(test, tree.Compare):
        return test
    return tree.Compare((">=",), (test, tree.Number(1)), span=test.span)


def _inequalities(chain: tree.Compare) -> list[tree.Compare]:
    return [
        replace(link, operators=(operator,))
        for link in links_of(chain)
        for operator in (("<=", ">=") if link.operators == ("==",) else link.operators)
    ]
