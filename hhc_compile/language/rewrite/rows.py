"""Rewriting a spec until every constraint is one linear comparison.

    A or B             becomes   when z == 0: A;  when z == 1: B,  for a new binary z
    A or B or C        becomes   when z1 == 1: A;  ...;  z1 + z2 + z3 == 1
    any(A[j] for j)    becomes   when z[j] == 1: A[j];  sum(z[j] for j) >= 1

The one kink of an inequality is split into cases. Any other kink f gives way to a new variable h,
with h >= f if the model gains from a low h, and h <= f if it gains from a high one. Those rows
are split in turn, so only a `max` that is pushed up or a `min` that is pushed down needs binaries.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from hhc_compile.errors import Faults
from hhc_compile.language import tree
from hhc_compile.language.expand import depends_on, has_variables
from hhc_compile.language.rewrite import cases
from hhc_compile.language.rewrite.additions import Additions
from hhc_compile.language.rewrite.cases import TRUE
from hhc_compile.language.rewrite.kinks import Kink, kinks_of, replace_kinks, written_kinks
from hhc_compile.language.rewrite.ranges import INFINITY, MINUS_INFINITY, ZERO, range_of
from hhc_compile.language.signs import EITHER, MINUS, PLUS, SignReader
from hhc_compile.language.spec import ConstraintDefinition, Spec
from hhc_compile.language.tree import Clause, Node
from hhc_compile.language.unparse import unparse


@dataclass(frozen=True)
class _Place:
    """Where a row holds, and the name that it gets."""

    label: str
    clauses: tuple[Clause, ...] = ()
    when: tuple[Node, ...] = ()

    def within(self, *clauses: Clause) -> _Place:
        return replace(self, clauses=self.clauses + clauses)

    def when_equal(self, binary: Node, value: int) -> _Place:
        test = tree.Compare(("==",), (binary, tree.Number(value)))
        return replace(self, when=(*self.when, test))


def rewritten(spec: Spec, faults: Faults) -> Spec:
    """A checked spec in linear form; the spec itself if it is in that form already."""
    objective = spec.objective
    kinked_objective = any(any(written_kinks(spec, node)) for node in objective.nodes())
    plain = {name for name, own in spec.constraints.items() if _is_plain(spec, own)}
    if not kinked_objective and len(plain) == len(spec.constraints):
        return spec
    added = Additions(spec)
    rewriter = _Rewriter(added)
    for name, constraint in spec.constraints.items():
        if name in plain:
            added.constraints[name] = constraint
            continue
        added.origin = constraint
        with faults.catching(f"in {constraint.title}"):
            when = (added.written_out(constraint.when),) if constraint.when else ()
            rewriter.add(_Place(name, constraint.clauses, when), added.written_out(constraint.expr))
    added.origin = objective
    with faults.catching("in the objective"):
        maximize = objective.sense == "maximize"
        objective = replace(
            objective,
            terms={name: rewriter.goal(name, t, maximize) for name, t in objective.terms.items()},
            tie_break=objective.tie_break and rewriter.tie_break(objective.tie_break),
        )
    return replace(added.spec, objective=objective)


def _is_plain(spec: Spec, constraint: ConstraintDefinition) -> bool:
    tests = tree.conjuncts(constraint.when) if constraint.when else []
    return (
        isinstance(constraint.expr, tree.Compare)
        and not any(map(tree.is_compound, tests))
        and not any(any(written_kinks(spec, node)) for node in (constraint.expr, *tests))
    )


class _Rewriter:
    def __init__(self, added: Additions) -> None:
        self._added = added
        self._spec = added.spec
        # The variable that stands for each kink, so that equal kinks share one.
        self._stand_ins: dict[Node, str] = {}

    def goal(self, name: str, term: Node, maximize: bool) -> Node:
        if not any(written_kinks(self._spec, term)):
            return term

        def change(kink: Kink) -> Node:
            weight = replace(kink.weight, sign=kink.weight.sign * (-1 if maximize else 1))
            return self._stand_in(_Place(name), replace(kink, weight=weight))

        return replace_kinks(self._spec, self._added.written_out(term), change)

    def tie_break(self, node: Node) -> Node:
        if not any(written_kinks(self._spec, node)):
            return node
        return self.goal("tie_break", tree.Call("nominal", (node,), span=node.span), False)

    def add(self, place: _Place, rule: Node) -> None:
        match rule:
            case tree.Compare() if self._is_row(rule):
                self._comparison(place, rule)
            case _ if self._is_data(rule):
                holds = tree.Not(tree.Not(rule), span=rule.span)
                self._emit(place, tree.Compare((">=",), (holds, TRUE), span=rule.span))
            case tree.Logic("and", parts):
                for part in parts:
                    self.add(place, part)
            case tree.Logic("or", parts):
                self._either(place, parts, rule)
            case tree.Aggregate("all", clauses, body):
                self.add(place.within(*clauses), body)
            case tree.Aggregate("any", clauses, body):
                cells = place.clauses + clauses
                binary = self._binary(place, cells, rule)
                self.add(place.within(*clauses).when_equal(binary, 1), body)
                count = tree.Aggregate("sum", clauses, binary)
                self._emit(place, tree.Compare((">=",), (count, TRUE), span=rule.span))

    def _is_row(self, node: Node) -> bool:
        """Whether this is a comparison that the solution, or the worst case, decides."""
        if not isinstance(node, tree.Compare) or {*node.operators} - {"<=", ">=", "=="}:
            return False
        uncertain = any(depends_on(side, self._spec.uncertainty) for side in node.operands)
        return uncertain or has_variables(self._spec, node)

    def _is_data(self, rule: Node) -> bool:
        if isinstance(rule, tree.Logic):
            return all(map(self._is_data, rule.operands))
        if isinstance(rule, tree.Aggregate) and tree.is_compound(rule):
            return self._is_data(rule.body)
        return not self._is_row(rule)

    def _emit(self, place: _Place, row: tree.Compare) -> None:
        self._added.constraint(place.label, place.clauses, place.when, row)

    def _binary(self, place: _Place, clauses: tuple[Clause, ...], rule: Node) -> tree.Ref:
        used = tree.names_in(rule) | {*tree.bound_names(clauses[len(place.clauses) :])}
        cells, doc = self._added.cells(clauses, used), "Which alternative holds."
        return replace(
            self._added.variable(f"{place.label}:or", cells, doc, "binary"), span=rule.span
        )

    def _either(self, place: _Place, parts: tuple[Node, ...], rule: Node) -> None:
        rows = [part for part in parts if not self._is_data(part)]
        place = place.within(*(tree.If(tree.Not(part)) for part in parts if self._is_data(part)))
        if len(rows) == 1:
            self.add(place, rows[0])
        elif len(rows) == 2:
            binary = self._binary(place, place.clauses, rule)
            for value, row in enumerate(rows):
                self.add(place.when_equal(binary, value), row)
        else:
            binaries = tuple(self._binary(place, place.clauses, rule) for _ in rows)
            for binary, row in zip(binaries, rows, strict=True):
                self.add(place.when_equal(binary, 1), row)
            one = tree.Compare(("==",), (tree.Add(binaries), TRUE), span=rule.span)
            self._emit(replace(place, when=()), one)

    def _comparison(self, place: _Place, chain: tree.Compare) -> None:
        spec = self._spec
        if not any(kinks_of(spec, side) for side in chain.operands):
            self._emit(place, chain)
            return
        for link in cases.links_of(chain):
            is_equality, excess = link.operators == ("==",), cases.excess(link)
            if not is_equality and self._can_split(excess) and (parts := cases.split(spec, link)):
                self.add(place, parts)
                continue
            linear = replace_kinks(spec, excess, partial(self._stand_in, place, exact=is_equality))
            operator = "==" if is_equality else "<="
            self._emit(place, tree.Compare((operator,), (linear, ZERO), span=link.span))

    def _can_split(self, excess: Node) -> bool:
        """Alternatives need an M for the whole row, and a stand-in only for the kink's pieces."""
        spec, kinks = self._spec, kinks_of(self._spec, excess)
        if len(kinks) != 1:
            return False
        rest = tree.names_in(replace_kinks(spec, excess, lambda _: ZERO)) & spec.variables.keys()
        others = [spec.variables[name] for name in rest]
        bounded = all(own.type == "binary" or (own.lower and own.upper) for own in others)
        return bounded or not cases.pulls_apart(spec, kinks[0])

    def _stand_in(self, place: _Place, kink: Kink, exact: bool = False) -> Node:
        """A variable for a kink of something that is minimised or held down, or else `exact`."""
        clauses, used = place.clauses + kink.weight.clauses, tree.names_in(kink.node)
        sides = {">=": (), "<=": ()} if exact else self._sides(kink)
        if len(sides) > 1 and not used.isdisjoint(self._spec.uncertainty):
            # One variable cannot be both the highest and the lowest value of an uncertain kink.
            used |= {*tree.bound_names(clauses)}
        cells = self._added.cells(clauses, used)
        # A row under `when` takes its M from the stand-in's bounds.
        needs_range: Node | bool = bool(place.when)
        if not place.when and (only := sides.get("<=" if kink.is_convex else ">=")) is not None:
            needs_range = tree.Aggregate("any", clauses + only, TRUE) if only else True
        held = {side: self._added.cells(clauses + only, used) for side, only in sides.items()}
        uses = [tree.Aggregate(side, own, kink.node) for side, own in held.items()]
        key = _shape(tree.Aggregate(str(bool(needs_range)), cells, tree.Tuple(tuple(uses))))
        if key in self._stand_ins:
            indices = tuple(map(tree.Ref, tree.bound_names(cells)))
            return tree.Ref(self._stand_ins[key], indices, span=kink.node.span)
        label, doc = f"{place.label}:{kink.node.function}", f"`{unparse(kink.node)}`"
        bounds = self._bounds(kink, needs_range)
        use = replace(self._added.variable(label, cells, doc, bounds=bounds), span=kink.node.span)
        self._stand_ins[key] = use.name
        for side, own in held.items():
            is_convex_side = (side == ">=") == kink.is_convex
            node = self._without_data(kink) if is_convex_side else kink.node
            link = tree.Compare((side,), (use, node), span=kink.node.span)
            self.add(_Place(use.name, own), cases.split(self._spec, link) or link)
        return use

    def _sides(self, kink: Kink) -> dict[str, tuple[Clause, ...]]:
        """How the stand-in is held to the kink, and for which data if their sign decides."""
        signs = cases.signs_of(self._spec, kink)
        if signs != EITHER:
            return {"<=" if signs == MINUS else ">=": ()}
        low, high = range_of(self._spec, kink.coefficient)
        return {
            ">=": (tree.If(tree.Compare((">",), (high, ZERO))),),
            "<=": (tree.If(tree.Compare(("<",), (low, ZERO))),),
        }

    def _is_constant(self, piece: Node) -> bool:
        return tree.names_in(piece).isdisjoint([*self._spec.variables, *self._spec.uncertainty])

    def _without_data(self, kink: Kink) -> Node:
        """The kink without the constant pieces, which the stand-in's bound covers."""
        if isinstance(kink.node, tree.Aggregate):
            return replace(kink.node, default=None)
        pieces = tuple(piece for piece in kink.node.arguments if not self._is_constant(piece))
        return replace(kink.node, arguments=pieces)

    def _bounds(self, kink: Kink, needs_range: Node | bool) -> tuple[Node | None, Node | None]:
        """The whole range only where it is needed, since it may take long to work out."""
        node, function = kink.node, "max" if kink.is_convex else "min"
        nothing = MINUS_INFINITY if kink.is_convex else INFINITY
        sign = SignReader(self._spec).of(node)
        plain: Node = ZERO if sign <= (PLUS if kink.is_convex else MINUS) else nothing
        if isinstance(node, tree.Aggregate):
            plain = replace(node, body=plain)
        elif constants := tuple(filter(self._is_constant, kink.pieces)):
            plain = constants[0] if len(constants) == 1 else tree.Call(function, constants)
        if needs_range is False:
            return (plain, None) if kink.is_convex else (None, plain)
        ends = range_of(self._spec, node)
        if isinstance(needs_range, Node):
            loose = (plain, INFINITY) if kink.is_convex else (MINUS_INFINITY, plain)
            low, high = (tree.Choice(needs_range, *pair) for pair in zip(ends, loose, strict=True))
            ends = low, high
        return self._added.written_out(ends[0]), self._added.written_out(ends[1])


def _shape(root: Node) -> Node:
    """The same tree for all that differ only in the names of their indices."""
    loops = tuple(node for node in tree.walk(root) if isinstance(node, tree.For))
    names = dict.fromkeys(tree.bound_names(loops))
    return tree.renamed(root, {name: f"#{place}" for place, name in enumerate(names)})
