"""The worst case of an uncertain expression, in symbols.

With each entry p within r_p of its value, an expression moves by at most the sum of r_p * |g_p|,
where g_p is the coefficient of p. The bars drop where the spec fixes the sign of g_p.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce

from hhc_compile.language import tree
from hhc_compile.language.expand import Term, depends_on, inline, multiply_out
from hhc_compile.language.rewrite.kinks import Kink, replace_kinks, written_kinks
from hhc_compile.language.signs import MINUS, PLUS, ZERO, SignReader
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import Clause, Node

# An entry of an uncertain parameter, and the term that is its coefficient.
_Use = tuple[tree.Ref, Term]


def robust_rules(spec: Spec, rule: Node) -> list[Node]:
    """Rules on nominal values that together say `rule` holds in the worst case; none if certain."""
    if isinstance(rule, tree.Compare):
        return [*robust_comparisons(spec, rule)]
    if not tree.is_compound(rule):
        return []

    def robust(part: Node) -> Node:
        forms = robust_rules(spec, part) or [part]
        return forms[0] if len(forms) == 1 else tree.Logic("and", tuple(forms))

    changed = tree.map_children(rule, robust)
    return [] if changed == rule else [changed]


def robust_comparisons(spec: Spec, chain: tree.Compare) -> list[tree.Compare]:
    forms, is_uncertain = [], False
    for left, operator, right in chain.links():
        extra, own = margin(spec, tree.difference(left, right)), []
        for side, sign in (("<=", 1), (">=", -1)):
            a, b = _kinks_at_worst(spec, left, sign), _kinks_at_worst(spec, right, -sign)
            if operator in (side, "==") and (extra or a is not left or b is not right):
                sides = (added([a, *extra]), b) if sign > 0 else (a, added([b, *extra]))
                own.append(tree.Compare((side,), sides))
        forms += own or [tree.Compare((operator,), (left, right))]
        is_uncertain |= bool(own)
    return forms if is_uncertain else []


def at_worst(spec: Spec, node: Node, sign: float) -> Node:
    """The highest value for a positive `sign`, else the lowest; `node` itself if it is certain."""
    extra = [part if sign > 0 else tree.Negate(part) for part in margin(spec, node)]
    worst = _kinks_at_worst(spec, node, sign)
    return added([worst, *extra]) if extra else worst


def _kinks_at_worst(spec: Spec, node: Node, sign: float) -> Node:
    """Each piece of a `max`, `min` or `abs` becomes a row, and so takes its own worst case."""

    def change(kink: Kink) -> Node:
        # Where the data decides the weight's sign, the form shown is that of a positive factor.
        signs = SignReader(spec, unstated=PLUS).of(kink.coefficient)
        pieces = kink.pieces
        worst = tuple(at_worst(spec, piece, -sign if signs == MINUS else sign) for piece in pieces)
        if worst == pieces:
            return kink.node
        if isinstance(kink.node, tree.Aggregate):
            return replace(kink.node, body=worst[0])
        return tree.Call("max" if kink.is_convex else "min", worst)

    if not any(written_kinks(spec, node)):
        return node
    whole = inline(spec, node)
    changed = replace_kinks(spec, whole, change)
    return node if changed == whole else changed


def margin(spec: Spec, node: Node) -> list[Node]:
    """Terms that add up to the most that uncertain parameters can move `node`."""
    uses: dict[str, list[_Use]] = defaultdict(list)
    for term in multiply_out(inline(spec, node), lambda part: depends_on(part, spec.uncertainty)):
        use, factors = term.split(spec.uncertainty)
        if use is not None:
            uses[use.name].append((use, replace(term, factors=factors)))
    return [part for name, own in uses.items() for part in _margin_of(spec, name, own)]


def added(parts: Sequence[Node]) -> Node:
    terms = [t for part in parts for t in (part.terms if isinstance(part, tree.Add) else [part])]
    return tree.Add(tuple(terms)) if len(terms) > 1 else terms[0] if terms else tree.Number(0)


def deviation_at(spec: Spec, use: tree.Ref) -> Node:
    indices = tree.bound_names(spec.parameters[use.name].over)
    return _substituted(spec.deviation_of(use.name), dict(zip(indices, use.indices, strict=True)))


def _margin_of(spec: Spec, name: str, uses: list[_Use]) -> Iterator[Node]:
    reader, level = SignReader(spec), spec.uncertainty[name].level
    signs = ZERO.union(*(reader.of_product(term, term.factors) for _, term in uses))
    one_sign = signs <= PLUS or signs <= MINUS
    if one_sign or (len(uses) == 1 and _each_entry_once(*uses[0])):
        for use, term in uses:
            size = term.factors
            if not reader.of_product(Term(), size) <= PLUS:
                size = (tree.Call("abs", (_product(size),)),)
            yield _product([level, _summed(term.clauses, [deviation_at(spec, use), *size])])
        return
    # Terms may share an entry and cancel, so each entry gathers its terms before the bars.
    if len({use for use, _ in uses}) == 1 and not any(_bound_in(*use) for use in uses):
        over: tuple[Clause, ...] = ()
        entry, gathered = uses[0][0], [term for _, term in uses]
    else:
        over = _own_indices(spec, name)
        entry = tree.Ref(name, tuple(map(tree.Ref, tree.bound_names(over))))
        gathered = [_at_entry(use, term, entry, over) for use, term in uses]
    parts = [(term.sign, _summed(term.clauses, term.factors)) for term in gathered]
    total = added([part if sign > 0 else tree.Negate(part) for sign, part in parts])
    yield _product([level, _summed(over, [deviation_at(spec, entry), tree.Call("abs", (total,))])])


def _bound_in(use: tree.Ref, term: Term) -> set[str]:
    return tree.names_in(use) & set(tree.bound_names(term.clauses))


def _each_entry_once(use: tree.Ref, term: Term) -> bool:
    return all(tree.Ref(name) in use.indices for name in tree.bound_names(term.clauses))


def _own_indices(spec: Spec, name: str) -> tuple[Clause, ...]:
    """The parameter's indices, under names that nothing else has."""
    declared = tree.Aggregate("sum", spec.parameters[name].over, tree.Number(0))
    renamed = inline(spec, declared)
    assert isinstance(renamed, tree.Aggregate)
    return renamed.clauses


def _at_entry(use: tree.Ref, term: Term, entry: tree.Ref, over: tuple[Clause, ...]) -> Term:
    """The part of `term` in which `use` is `entry`."""
    declared = {n: c for c in over if isinstance(c, tree.For) for n in c.names}
    clauses: list[Clause] = []
    fixed: dict[str, Node] = {}
    for clause in term.clauses:
        names = clause.names if isinstance(clause, tree.For) else ()
        if not names or not all(tree.Ref(name) in use.indices for name in names):
            clauses.append(clause)
            continue
        assert isinstance(clause, tree.For)
        # The entry decides these indices, so their sum has one member at most.
        targets = tuple(entry.indices[use.indices.index(tree.Ref(name))] for name in names)
        fixed |= dict(zip(names, targets, strict=True))
        own = tuple(target.name for target in targets if isinstance(target, tree.Ref))
        if declared[own[0]] != tree.For(own, clause.members):
            member = targets[0] if len(targets) == 1 else tree.Tuple(targets)
            clauses.append(tree.If(tree.Compare(("in",), (member, clause.members))))
    for index, target in zip(use.indices, entry.indices, strict=True):
        if _substituted(index, fixed) != target:
            clauses.append(tree.If(tree.Compare(("==",), (target, index))))
    return Term(
        term.sign,
        tuple(_substituted_clause(clause, fixed) for clause in clauses),
        tuple(_substituted(factor, fixed) for factor in term.factors),
    )


def _substituted_clause(clause: Clause, values: Mapping[str, Node]) -> Clause:
    if isinstance(clause, tree.For):
        return replace(clause, members=_substituted(clause.members, values))
    return replace(clause, condition=_substituted(clause.condition, values))


def _substituted(node: Node, values: Mapping[str, Node]) -> Node:
    if isinstance(node, tree.Ref) and node.name in values:
        return values[node.name]
    if isinstance(node, tree.Aggregate):
        # An inner index must not capture a value of the same name.
        incoming = {name for value in values.values() for name in tree.names_in(value)}
        fresh = {n: f"{n}#inner" for n in tree.bound_names(node.clauses) if n in incoming}
        values = {**values, **{old: tree.Ref(new) for old, new in fresh.items()}}
        clauses = tuple(
            replace(c, names=tuple(fresh.get(n, n) for n in c.names))
            if isinstance(c, tree.For)
            else c
            for c in node.clauses
        )
        node = replace(node, clauses=clauses)
    return tree.map_children(node, lambda child: _substituted(child, values))


def _product(factors: Sequence[Node]) -> Node:
    kept = [factor for factor in factors if factor != tree.Number(1)] or [tree.Number(1)]
    return reduce(lambda left, right: tree.Binary("*", left, right), kept)


def _summed(clauses: tuple[Clause, ...], factors: Sequence[Node]) -> Node:
    return tree.Aggregate("sum", clauses, _product(factors)) if clauses else _product(factors)
