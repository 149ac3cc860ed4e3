"""A definition as text that depends on its meaning, not on how it was written.

Named expressions are written out, products multiplied out, like terms merged, comparisons moved
to one side, and indices numbered in whichever way gives the least text. Every step keeps the
value, so equal text means equal meaning wherever both can be evaluated. The converse can fail.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from fractions import Fraction

from hhc_compile.errors import InputError
from hhc_compile.language import spec as model
from hhc_compile.language import tree
from hhc_compile.language.expand import Term, inline, inline_clauses, multiply_out
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.language.tree import Clause, Node

# The text of each index in scope.
_Scope = Mapping[str, str]
# The coefficient of each product.
_Polynomial = dict[str, Fraction]

_ZERO, _ONE = tree.Number(0), tree.Number(1)
_NO_MEANING = {"name", "location", "origin", "doc", "eq", "symbol", "message", "rests_on"}
_OPPOSITE = {"==": "!=", "<": ">=", ">": "<=", "in": "not in"}
_OPPOSITE |= {negated: plain for plain, negated in _OPPOSITE.items()}
# Past this many, indices keep their written order: equal things may then get different text.
_RENUMBERINGS = 2000


def canonical(spec: Spec, definition: Definition) -> str:
    """Text that two definitions share only if they say the same of the names that they use.

    Its own name is left out. A parameter's text covers its uncertainty; an objective's covers the
    sum of its terms. To know that the names used mean the same too, compare `dependencies`.
    """
    text = _Writer(spec).definition(definition)
    if isinstance(definition, model.ParameterDefinition) and definition.name in spec.uncertainty:
        text += "; " + canonical(spec, spec.uncertainty[definition.name])
    return text


def dependencies(spec: Spec, definition: Definition) -> set[str]:
    """The names that a definition uses, directly, through others, or through their uncertainty."""
    named = spec.named()
    found: set[str] = set()
    pending = [definition]
    while pending:
        current = pending.pop()
        if isinstance(current, model.ParameterDefinition) and current.name in spec.uncertainty:
            pending.append(spec.uncertainty[current.name])
        new = (current.mentions() & named.keys()) - found
        found |= new
        pending += [named[name] for name in new]
    return found


def _call(function: str, arguments: Iterable[str]) -> str:
    return f"{function}({', '.join(arguments)})"


def _unordered(function: str, arguments: Iterable[str]) -> str:
    """For an operation that ignores order and repeats."""
    distinct = sorted(set(arguments))
    return distinct[0] if len(distinct) == 1 else _call(function, distinct)


def _text(polynomial: _Polynomial) -> str:
    terms = [p if c == 1 else f"{c}*{p}" for p, c in sorted(polynomial.items())]
    return terms[0] if list(polynomial.values()) == [1] else _call("add", terms)


def _scaled(polynomial: _Polynomial, *, keep_sign: bool) -> _Polynomial:
    lead = polynomial[min(polynomial)] if polynomial else Fraction(1)
    return {p: c / (abs(lead) if keep_sign else lead) for p, c in polynomial.items()}


def _opens(node: Node) -> bool:
    match node:
        case tree.Binary(operator="*" | "/") | tree.Aggregate(function="sum"):
            return True
        case tree.Call(function="nominal"):
            return True
    return isinstance(node, tree.Negate | tree.Add | tree.Choice)


def _operands(node: Node, operator: str) -> list[Node]:
    if isinstance(node, tree.Binary) and node.operator == operator:
        return _operands(node.left, operator) + _operands(node.right, operator)
    return [node]


def _plain_clauses(clauses: Sequence[Clause]) -> Iterator[Clause]:
    """`for i in V - S` as `for i in V if i not in S`."""
    for clause in clauses:
        if isinstance(clause, tree.For) and isinstance(clause.members, tree.Add):
            whole, *removed = clause.members.terms
            indices = tuple(map(tree.Ref, clause.names))
            member = indices[0] if len(indices) == 1 else tree.Tuple(indices)
            yield from _plain_clauses([replace(clause, members=whole)])
            for part in (part for term in removed for part in tree.children(term)):
                yield tree.If(tree.Compare(("not in",), (member, part)))
        else:
            yield clause


class _Writer:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._renumberings = _RENUMBERINGS

    def definition(self, definition: Definition) -> str:
        spec, kind = self._spec, type(definition).__name__
        clauses = inline_clauses(spec, definition.clauses)
        if isinstance(definition, model.ConstraintDefinition | model.CheckDefinition):
            return kind + self._bound(clauses, {}, lambda scope: self._fields(definition, scope))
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
        axes = [self._members(c.members, scope) for c in clauses if isinstance(c, tree.For)]
        where = _unordered("and", self._conditions(clauses, scope))
        return _call(kind, [_call("over", axes), where, self._fields(definition, scope)])

    def _fields(self, definition: Definition, scope: _Scope) -> str:
        def write(key: str, value: object) -> str:
            if isinstance(value, tuple | Mapping):
                items = value.values() if isinstance(value, Mapping) else value
                return _call("", (write(key, item) for item in items))
            if not isinstance(value, Node):
                return repr(value)
            node = inline(self._spec, value)
            if key == "within" or isinstance(definition, model.SetDefinition):
                return self._members(node, scope)
            if key == "when":
                return _unordered("and", self._when(node, scope))
            if isinstance(definition, model.ConstraintDefinition) or key == "require":
                return _unordered("and", self._conjuncts(node, scope))
            return self._value(node, scope)

        keys = [f.name for f in fields(definition) if f.name not in {*_NO_MEANING, "over", "where"}]
        return ", ".join(f"{key}={write(key, getattr(definition, key))}" for key in keys)

    def _bound(
        self, clauses: Sequence[Clause], scope: _Scope, body: Callable[[_Scope], str]
    ) -> str:
        """`body` under clauses whose order does not matter."""
        clauses = list(_plain_clauses(clauses))
        masked = {**scope, **dict.fromkeys(tree.bound_names(tuple(clauses)), "$")}
        loops = [clause for clause in clauses if isinstance(clause, tree.For)]
        groups = defaultdict(list)
        for loop in loops:
            groups[self._members(loop.members, masked)].append(loop)
        alike = [groups[key] for key in sorted(groups)]
        self._renumberings -= math.prod(math.factorial(len(group)) for group in alike) - 1
        choices = [itertools.permutations(g) if self._renumberings >= 0 else [g] for g in alike]

        def write(order: tuple[Clause, ...]) -> str:
            names = enumerate(tree.bound_names(order), len(scope))
            inner = {**scope, **{name: f"${place}" for place, name in names}}
            ranges = sorted(
                f"{' '.join(inner[name] for name in loop.names)} in "
                + self._members(loop.members, inner)
                for loop in loops
            )
            conditions = sorted(self._conditions(clauses, inner))
            return f"<{', '.join(ranges)} | {', '.join(conditions)} | {body(inner)}>"

        return min(write(tuple(itertools.chain(*order))) for order in itertools.product(*choices))

    def _conditions(self, clauses: Sequence[Clause], scope: _Scope) -> set[str]:
        tests = [clause.condition for clause in clauses if isinstance(clause, tree.If)]
        return self._conjuncts(tree.Logic("and", tuple(tests)), scope)

    def _when(self, node: Node, scope: _Scope) -> Iterator[str]:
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
                yield from self._link(left, operator, right, scope)

    def _conjuncts(self, node: Node, scope: _Scope, *, negated: bool = False) -> set[str]:
        """A condition, or its opposite, as parts that must all hold."""
        match node:
            case tree.Not(operand=operand):
                return self._conjuncts(operand, scope, negated=not negated)
            case tree.Compare(operators=(operator,), operands=(left, right)):
                return self._link(left, _OPPOSITE[operator] if negated else operator, right, scope)
            case tree.Compare():
                links = tuple(tree.Compare((op,), (a, b)) for a, op, b in node.links())
                return self._conjuncts(tree.Logic("and", links), scope, negated=negated)
            case tree.Logic(operator=operator, operands=operands):
                parts = [self._conjuncts(part, scope, negated=negated) for part in operands]
                if (operator == "and") != negated:
                    return set().union(*parts)
                return {_unordered("or", (_unordered("and", part) for part in parts))}
        return self._link(node, "==" if negated else "!=", _ZERO, scope)

    def _link(self, left: Node, operator: str, right: Node, scope: _Scope) -> set[str]:
        if operator.endswith("in"):
            listed = right.items if isinstance(right, tree.SetOf) else ()
            is_index = isinstance(left, tree.Ref) and left.name in scope
            if is_index and listed and all(self._is_member(item, scope) for item in listed):
                equal = tuple(tree.Compare(("==",), (left, item)) for item in listed)
                return self._conjuncts(tree.Logic("or", equal), scope, negated=operator != "in")
            return {_call(operator, [self._value(left, scope), self._members(right, scope)])}
        if operator.startswith(">"):
            left, operator, right = right, operator.replace(">", "<"), left
        ordered = operator.startswith("<")
        low, high = self._polynomial(left, scope), self._polynomial(right, scope)
        # Members compare by their order, not as numbers; and infinite data does not cancel.
        has_data_only = tree.names_in(tree.Tuple((left, right))).isdisjoint(self._spec.variables)
        cancels = has_data_only and (low.keys() & high.keys()) - {"1"}
        if cancels or (self._is_member(left, scope) and self._is_member(right, scope)):
            sides = [_text(low), _text(high)]
            return {_call(operator, sides if ordered else sorted(sides))}
        excess = {p: c for p in low | high if (c := low.get(p, Fraction(0)) - high.get(p, 0))}
        return {_call(operator, [_text(_scaled(excess, keep_sign=ordered))])}

    def _is_member(self, node: Node, scope: _Scope) -> bool:
        if isinstance(node, tree.Choice):
            return self._is_member(node.then, scope) and self._is_member(node.otherwise, scope)
        if isinstance(node, tree.Call):
            return node.function in tree.BY_ORDER and node.function != "position"
        if not isinstance(node, tree.Ref):
            return isinstance(node, tree.Text)
        parameter = self._spec.parameters.get(node.name)
        is_text = parameter is not None and parameter.type == "text"
        return is_text or node.name in scope or node.name in self._spec.elements

    def _value(self, node: Node, scope: _Scope) -> str:
        return _text(self._polynomial(node, scope))

    def _polynomial(self, node: Node, scope: _Scope) -> _Polynomial:
        try:
            terms = multiply_out(node, _opens)
        except InputError:
            # Too many terms: a product of data need never be multiplied out to be compiled.
            terms = multiply_out(node, lambda part: isinstance(part, tree.Add | tree.Negate))
        total: _Polynomial = defaultdict(Fraction)
        for term in terms:
            product, coefficient = self._product(term, scope)
            total[product] += coefficient
        return {product: coefficient for product, coefficient in total.items() if coefficient}

    def _product(self, term: Term, scope: _Scope) -> tuple[str, Fraction]:
        coefficient, clauses, factors = Fraction(term.sign), list(term.clauses), []
        for factor in map(self._without_idle_nominal, term.factors):
            match factor:
                case tree.Number(value=value) if math.isfinite(value):
                    coefficient *= Fraction(repr(value))
                case tree.Binary("/", tree.Number(1), tree.Number(value)) if 0 < value < math.inf:
                    coefficient /= Fraction(repr(value))
                case tree.Compare() | tree.Logic() | tree.Not():
                    clauses.append(tree.If(factor))
                case _:
                    factors.append(factor)

        def write(inner: _Scope) -> str:
            return "*".join(sorted(self._factor(factor, inner) for factor in factors)) or "1"

        return (
            "sum" + self._bound(clauses, scope, write) if clauses else write(scope)
        ), coefficient

    def _without_idle_nominal(self, node: Node) -> Node:
        match node:
            case tree.Call("nominal", (inner,)):
                if tree.names_in(inner).isdisjoint(self._spec.uncertainty):
                    return self._without_idle_nominal(inner)
        return node

    def _factor(self, node: Node, scope: _Scope) -> str:
        match node:
            case tree.Number(value=value) | tree.Text(value=value):
                return f"({value!r})"
            case tree.Ref(name=name) if name in scope:
                return scope[name]
            case tree.Ref(name=name, indices=indices):
                return f"{name}[{', '.join(self._value(index, scope) for index in indices)}]"
            case tree.Call("len", (members,)):
                return _call("len", [self._members(members, scope)])
            case tree.Call(function, (*member, members)) if function in tree.BY_ORDER:
                given = [self._value(part, scope) for part in member]
                return _call(function, [*given, self._order(members, scope)])
            case tree.Call("min" | "max" as function, arguments):
                return _call(function, sorted(self._value(item, scope) for item in arguments))
            case tree.Call("nominal", (inner,)):
                return _call("nominal", [self._factor(inner, scope)])
            case tree.Aggregate(function=function, clauses=clauses, body=body, default=default):
                inside = self._bound(clauses, scope, lambda inner: self._value(body, inner))
                return _call(function, [inside, self._value(default, scope) if default else ""])
        label = getattr(node, "function", None) or getattr(node, "operator", type(node).__name__)
        return _call(f"`{label}`", (self._value(child, scope) for child in tree.children(node)))

    def _members(self, node: Node, scope: _Scope) -> str:
        match node:
            case tree.Binary(operator="&"):
                return _unordered("both", (self._members(s, scope) for s in _operands(node, "&")))
            case tree.Binary(operator="|") | tree.SetOf():
                parts = []
                for part in _operands(node, "|"):
                    if isinstance(part, tree.SetOf):
                        parts += [f"{{{self._value(item, scope)}}}" for item in part.items]
                    else:
                        parts.append(self._members(part, scope))
                return _unordered("either", parts)
            case tree.Add(terms=(whole, *removed)):
                others = (self._members(s, scope) for term in removed for s in tree.children(term))
                return _call("without", [self._members(whole, scope), _unordered("either", others)])
        return self._factor(node, scope)

    def _order(self, node: Node, scope: _Scope) -> str:
        """A set whose order matters: as written, and so are the sets that it is built from."""
        used = dependencies(self._spec, model.ExpressionDefinition(name="", expr=node))
        sets = [self._spec.sets[name] for name in sorted(used & self._spec.sets.keys())]
        written = [node, *(s.formula or s.default or tree.Ref(s.name) for s in sets)]
        return _call("ordered", (_as_written(inline(self._spec, n), scope) for n in written))


def _as_written(node: Node, scope: _Scope) -> str:
    bound = tuple(part for part in tree.walk(node) if isinstance(part, tree.For))
    names = {**scope, **{name: f"$${n}" for n, name in enumerate(tree.bound_names(bound))}}
    return repr(tree.renamed(node, names))


def _with_explicit_bounds(variable: model.VariableDefinition) -> model.VariableDefinition:
    """A binary variable as an integer one between 0 and 1, and no bound as an infinite one."""
    lower, upper = variable.lower, variable.upper
    if variable.type == "binary" and lower in (None, _ZERO) and upper in (None, _ONE):
        return replace(variable, type="integer", lower=_ZERO, upper=_ONE)
    infinity = tree.Number(math.inf)
    return replace(variable, lower=lower or tree.Negate(infinity), upper=upper or infinity)
