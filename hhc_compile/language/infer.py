"""The type of an expression, and every fault in it that needs no data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

from hhc_compile import limits
from hhc_compile.errors import did_you_mean
from hhc_compile.language import tree
from hhc_compile.language.domains import Domain
from hhc_compile.language.spec import Definition
from hhc_compile.language.tree import Clause, Node
from hhc_compile.language.unparse import unparse

UNCERTAIN_HINT = "Say which value you mean: `nominal(...)`, `highest(...)` or `lowest(...)`."
_NO_VARIABLES_HINT = (
    "Only data can stand here. To make a constraint depend on a variable, use `when`."
)


@dataclass(frozen=True)
class Type:
    """`kind` is "number", "member", "set", or "unknown" after a reported fault."""

    kind: str = "number"
    # The first variable and the first uncertain parameter that the value depends on.
    variable: Node | None = None
    uncertain: Node | None = None
    # One for each position of a member, or of a set's members.
    domains: tuple[Domain, ...] = ()


UNKNOWN = Type("unknown")


@dataclass(frozen=True)
class Signature:
    """What a name takes and gives. `domains` is None if its definition has a fault."""

    domains: tuple[Domain, ...] | None
    result: Type


@dataclass(frozen=True)
class Scope:
    indices: Mapping[str, Domain] = field(default_factory=dict)
    # Names that a condition has tested, so that only the data can say where they lead.
    guarded: frozenset[str] = frozenset()
    # Uncertain parameters stand for their nominal values.
    nominal: bool = False
    # The indices could not be parsed, so an unknown name may be one of them.
    incomplete: bool = False

    def guarding(self, condition: Node) -> Scope:
        return replace(self, guarded=self.guarded | tree.names_in(condition))


@dataclass
class Inference:
    named: Mapping[str, Definition]
    signature: Callable[[tree.Ref], Signature]
    report: Callable[[Node, str, str], None]

    def _fault(self, node: Node, message: str, hint: str = "") -> Type:
        self.report(node, message, hint)
        return UNKNOWN

    def bind(self, clauses: tuple[Clause, ...], scope: Scope) -> Scope:
        for clause in clauses:
            if isinstance(clause, tree.If):
                self.condition(clause.condition, scope)
                broken = isinstance(clause.condition, tree.Invalid)
                scope = replace(
                    scope.guarding(clause.condition), incomplete=scope.incomplete or broken
                )
                continue
            domains = self.set(clause.members, scope).domains
            if domains and len(domains) != len(clause.names):
                message = f"members of `{unparse(clause.members)}` have {len(domains)} part(s)"
                hint = "Name one index for each part, as in `(i, j) in A`."
                domains = self._fault(clause, f"{message}, not {len(clause.names)}", hint).domains
            domains = domains or (Domain(),) * len(clause.names)
            for name, domain in zip(clause.names, domains, strict=True):
                if name in scope.indices or name in self.named:
                    shadowed = "an outer index" if name in scope.indices else self.named[name].title
                    self._fault(clause, f"index `{name}` shadows {shadowed}", "Rename the index.")
                domain = replace(domain, text=domain.text or unparse(clause.members))
                scope = replace(scope, indices={**scope.indices, name: domain})
            if len(scope.indices) > limits.INDICES:
                self._fault(clause, f"more than the limit of {limits.INDICES} indices at once")
        return scope

    def number(self, node: Node, scope: Scope) -> Type:
        """A number. A member counts as one, since ids such as those of vehicles are numbers."""
        return self._as_number(node, self.infer(node, scope))

    def _as_number(self, node: Node, found: Type) -> Type:
        if found.kind == "set" or len(found.domains) > 1 or isinstance(node, tree.Text):
            return self._fault(node, f"`{unparse(node)}` is not a number")
        return Type() if found.kind == "member" else found

    def data(self, node: Node, scope: Scope) -> Type:
        """Any value that is known before the solve."""
        found = self.infer(node, scope)
        if found.variable:
            message = f"variable `{unparse(found.variable)}` is not known before the solve"
            return self._fault(found.variable, message, _NO_VARIABLES_HINT)
        if found.uncertain:
            message = f"`{unparse(found.uncertain)}` is uncertain, and one value is needed here"
            return self._fault(found.uncertain, message, UNCERTAIN_HINT)
        return found

    def constant(self, node: Node, scope: Scope) -> Type:
        return self._as_number(node, self.data(node, scope))

    def condition(self, node: Node, scope: Scope) -> Type:
        return self.constant(node, replace(scope, nominal=True))

    def set(self, node: Node, scope: Scope) -> Type:
        found = self.infer(node, scope)
        if found.kind not in ("set", "unknown"):
            return self._fault(
                node, f"`{unparse(node)}` is not a set", "Braces make one: `{a, b}`."
            )
        return found

    def member(self, node: Node, scope: Scope) -> tuple[Domain, ...]:
        found = self.data(node, scope)
        if found.kind == "set":
            self._fault(node, f"`{unparse(node)}` is a set, and one member is needed here")
        return found.domains if found.kind == "member" else (Domain(),)

    def infer(self, node: Node, scope: Scope) -> Type:
        match node:
            case tree.Number():
                return Type()
            case tree.Text():
                return Type("member", domains=(Domain(),))
            case tree.Ref():
                return self._reference(node, scope)
            case tree.Tuple(items=items):
                return Type("member", domains=tuple(self._single(item, scope) for item in items))
            case tree.SetOf(items=items):
                singles = [self._singleton(item, scope) for item in items]
                return self._set_operation(node, Domain.union, singles) if items else Type("set")
            case tree.Negate(operand=operand):
                return self.number(operand, scope)
            case tree.Add():
                return self._addition(node, scope)
            case tree.Binary():
                return self._binary(node, scope)
            case tree.Compare():
                return self._comparison(node, replace(scope, nominal=True))
            case tree.Logic(operands=operands):
                for operand in operands:
                    self.condition(operand, scope)
                    scope = scope.guarding(operand)
                return Type()
            case tree.Not(operand=operand):
                return self.condition(operand, scope)
            case tree.Choice():
                return self._choice(node, scope)
            case tree.Call():
                return self._call(node, scope)
            case tree.Aggregate():
                return self._aggregate(node, scope)
        return UNKNOWN

    def _single(self, node: Node, scope: Scope) -> Domain:
        domains = self.member(node, scope)
        if len(domains) > 1:
            self._fault(node, "a tuple cannot stand here", "List its parts one by one.")
        return domains[0]

    def _singleton(self, node: Node, scope: Scope) -> Type:
        domains = self.member(node, scope)
        fixed = len(domains) == 1 and not tree.names_in(node) & scope.indices.keys()
        return Type("set", domains=domains if fixed else tuple(d.subset() for d in domains))

    def _reference(self, node: tree.Ref, scope: Scope) -> Type:
        if node.name in scope.indices:
            signature = Signature((), Type("member", domains=(scope.indices[node.name],)))
        elif node.name in self.named:
            signature = self.signature(node)
        else:
            signature = Signature(None, UNKNOWN)
            if not scope.incomplete:
                hint = did_you_mean(node.name, [*scope.indices, *self.named])
                hint = hint or "Define it, or if it is an index, bind it in `forall` or a `for`."
                self._fault(node, f"unknown name `{node.name}`", hint)
        given = [self._single(index, scope) for index in node.indices]
        if signature.domains is not None and len(given) != len(signature.domains):
            message = f"`{node.name}` takes {len(signature.domains)} index(es), not {len(given)}"
            over = ", ".join(domain.text for domain in signature.domains)
            return self._fault(
                node, message, f"It is over [{over}]." if over else "Drop the brackets."
            )
        for index, domain, wanted in zip(
            node.indices, given, signature.domains or (), strict=False
        ):
            self._check_index(node, index, domain, wanted, scope)
        found = signature.result
        uncertain = node if found.uncertain and not scope.nominal else None
        return replace(found, variable=node if found.variable else None, uncertain=uncertain)

    def _check_index(
        self, owner: tree.Ref, index: Node, domain: Domain, wanted: Domain, scope: Scope
    ) -> None:
        name = unparse(index)
        apart = domain.is_apart_from(wanted)
        if apart or (domain.spills_out_of(wanted) and name not in scope.guarded):
            subject = f"index `{name}` runs over {domain.text}"
            subject = subject if name in scope.indices else f"`{name}` is not in {wanted.text}"
            fitting = [
                other
                for other, its in scope.indices.items()
                if other[0] != "#" and not (its.is_apart_from(wanted) or its.spills_out_of(wanted))
            ]
            hint = f"Keep it inside with `if {name} in {wanted.text}`."
            hint = f"If {domain.text} lists members of it, say so with `within`." if apart else hint
            message = f"{subject}, but `{owner.name}` is defined over {wanted.text}"
            self._fault(index, message, f"Did you mean `{fitting[-1]}`?" if fitting else hint)

    def _set_operation(
        self, node: Node, combine: Callable[[Domain, Domain], Domain], sets: list[Type]
    ) -> Type:
        if len({len(operand.domains) for operand in sets if operand.domains}) > 1:
            return self._fault(node, "these members differ in their number of parts")
        if not all(operand.domains for operand in sets):
            return Type("set")
        positions = zip(*(operand.domains for operand in sets), strict=True)
        domains = [replace(reduce(combine, position), text="") for position in positions]
        return Type("set", domains=tuple(domains))

    def _addition(self, node: tree.Add, scope: Scope) -> Type:
        first = self.infer(node.terms[0], scope)
        removed = [term.operand for term in node.terms[1:] if isinstance(term, tree.Negate)]
        if first.kind == "unknown":
            for term in node.terms[1:]:
                self.infer(term.operand if isinstance(term, tree.Negate) else term, scope)
            return UNKNOWN
        if first.kind != "set":
            first = self._as_number(node.terms[0], first)
            return _joined([first, *(self.number(term, scope) for term in node.terms[1:])])
        if len(removed) < len(node.terms) - 1:
            return self._fault(node, "`+` does not join sets", "Write `|` for their union.")
        sets = [first, *(self.set(operand, scope) for operand in removed)]
        pairs = len(first.domains) > 1
        return self._set_operation(
            node, (lambda a, _: a.subset()) if pairs else Domain.difference, sets
        )

    def _binary(self, node: tree.Binary, scope: Scope) -> Type:
        if node.operator in "|&":
            sets = [self.set(node.left, scope), self.set(node.right, scope)]
            if node.operator == "&" and len(sets[0].domains) > 1:
                return self._set_operation(node, lambda a, _: a.subset(), sets)
            combine = Domain.union if node.operator == "|" else Domain.intersection
            return self._set_operation(node, combine, sets)
        left, right = self.number(node.left, scope), self.number(node.right, scope)
        if node.operator == "*":
            if left.variable and right.variable:
                names = f"`{unparse(left.variable)}` and `{unparse(right.variable)}`"
                hint = "If one is binary, use `when` for the case that it is 1."
                return self._fault(right.variable, f"the product of {names} is not linear", hint)
            if left.uncertain and right.uncertain:
                message = "a product of uncertain parameters has no linear worst case"
                return self._fault(right.uncertain, message, UNCERTAIN_HINT)
            return _joined([left, right])
        self._require_fixed(right, f"`{node.operator}`")
        return left if node.operator == "/" else self._require_fixed(left, f"`{node.operator}`")

    def _require_fixed(self, found: Type, operation: str) -> Type:
        if found.variable:
            message = f"{operation} of variable `{unparse(found.variable)}` is not linear"
            return self._fault(
                found.variable, message, "Bound a new variable by constraints instead."
            )
        if found.uncertain:
            message = (
                f"{operation} of uncertain `{unparse(found.uncertain)}` has no linear worst case"
            )
            return self._fault(found.uncertain, message, UNCERTAIN_HINT)
        return Type()

    def _comparison(self, node: tree.Compare, scope: Scope) -> Type:
        if not any(operator.endswith("in") for operator in node.operators):
            for operand in node.operands:
                self._single(operand, scope)
            return Type()
        if len(node.operators) > 1:
            return self._fault(node, "`in` cannot be chained", "Join the tests with `and`.")
        left, right = node.operands
        parts, members = self.member(left, scope), self.set(right, scope).domains
        if members and len(parts) != len(members):
            self._fault(left, f"members of `{unparse(right)}` have {len(members)} part(s)")
        return Type()

    def _choice(self, node: tree.Choice, scope: Scope) -> Type:
        self.condition(node.condition, scope)
        scope = scope.guarding(node.condition)
        branches = [self.infer(node.then, scope), self.infer(node.otherwise, scope)]
        if any(branch.kind == "set" or len(branch.domains) > 1 for branch in branches):
            return self._fault(node, "`if ... else` chooses between single values")
        if all(branch.kind == "member" for branch in branches):
            return Type("member", domains=(Domain(),))
        return _joined(branches)

    def _call(self, node: tree.Call, scope: Scope) -> Type:
        first = node.arguments[0]
        if node.function == "len":
            self.set(first, scope)
        elif node.function == "position":
            self._comparison(tree.Compare(("in",), node.arguments), scope)
        elif node.function == "nominal":
            return self.number(first, replace(scope, nominal=True))
        elif node.function in ("highest", "lowest"):
            found = self.number(first, replace(scope, nominal=False))
            self._require_fixed(replace(found, uncertain=None), f"`{node.function}`")
        else:
            for argument in node.arguments:
                self._require_fixed(self.number(argument, scope), f"`{node.function}`")
        return Type("set", domains=(Domain(),)) if node.function == "range" else Type()

    def _aggregate(self, node: tree.Aggregate, scope: Scope) -> Type:
        inner = self.bind(node.clauses, scope)
        if node.function == "set":
            return Type("set", domains=tuple(d.subset() for d in self.member(node.body, inner)))
        if node.function in ("any", "all"):
            return self.condition(node.body, inner)
        if node.default is not None:
            self.constant(node.default, scope)
        body = self.number(node.body, inner)
        return body if node.function == "sum" else self._require_fixed(body, f"`{node.function}`")


def _joined(parts: list[Type]) -> Type:
    if any(part is UNKNOWN for part in parts):
        return UNKNOWN
    variable = next((part.variable for part in parts if part.variable), None)
    uncertain = next((part.uncertain for part in parts if part.uncertain), None)
    return Type("number", variable, uncertain)
