"""The type of an expression, and every fault in it that needs no data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from hhc_compile import limits
from hhc_compile.errors import did_you_mean
from hhc_compile.language import infer_sets, tree
from hhc_compile.language.domains import Domain
from hhc_compile.language.spec import Definition
from hhc_compile.language.tree import Clause, Node
from hhc_compile.language.types import ANY_MEMBER, UNKNOWN, Scope, Signature, Type, joined
from hhc_compile.language.unparse import unparse

UNCERTAIN_HINT = "Say which value you mean: `nominal(...)`, `highest(...)` or `lowest(...)`."
_UNKNOWN_HINT = "Define it, bind an index in `forall` or a `for`, or put an id in quotes."
_NO_VARIABLES_HINT = (
    "Only data can stand here. To make a constraint depend on a variable, use `when`."
)


@dataclass
class Inference:
    named: Mapping[str, Definition]
    signature: Callable[[tree.Ref], Signature]
    report: Callable[[Node, str, str], None]

    def fault(self, node: Node, message: str, hint: str = "") -> Type:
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
                domains = self.fault(clause, f"{message}, not {len(clause.names)}", hint).domains
            domains = domains or (Domain(),) * len(clause.names)
            for name, domain in zip(clause.names, domains, strict=True):
                if name in scope.indices or name in self.named:
                    shadowed = "an outer index" if name in scope.indices else self.named[name].title
                    self.fault(clause, f"index `{name}` shadows {shadowed}", "Rename the index.")
                domain = replace(domain, text=domain.text or unparse(clause.members))
                scope = replace(scope, indices={**scope.indices, name: domain})
            if len(scope.indices) > limits.INDICES:
                self.fault(clause, f"more than the limit of {limits.INDICES} indices at once")
        return scope

    def number(self, node: Node, scope: Scope) -> Type:
        """A number. A member counts as one, since ids such as those of vehicles are numbers."""
        return self._as_number(node, self.infer(node, scope))

    def _as_number(self, node: Node, found: Type) -> Type:
        if found.kind == "set" or len(found.domains) > 1 or isinstance(node, tree.Text):
            hint = "`len(...)` counts its members." if found.kind == "set" else "Use a parameter."
            return self.fault(node, f"`{unparse(node)}` is not a number", hint)
        return Type() if found.kind == "member" else found

    def data(self, node: Node, scope: Scope) -> Type:
        """Any value that is known before the solve."""
        found = self.infer(node, scope)
        if found.variable:
            message = f"variable `{unparse(found.variable)}` is not known before the solve"
            return self.fault(found.variable, message, _NO_VARIABLES_HINT)
        if found.uncertain:
            message = f"`{unparse(found.uncertain)}` is uncertain, and one value is needed here"
            return self.fault(found.uncertain, message, UNCERTAIN_HINT)
        return found

    def constant(self, node: Node, scope: Scope) -> Type:
        return self._as_number(node, self.data(node, scope))

    def condition(self, node: Node, scope: Scope) -> Type:
        return self.constant(node, replace(scope, nominal=True))

    def set(self, node: Node, scope: Scope) -> Type:
        found = self.infer(node, scope)
        if found.kind not in ("set", "unknown"):
            hint = "Braces make one: `{a, b}`. Conditions are joined by `and` and `or`."
            return self.fault(node, f"`{unparse(node)}` is not a set", hint)
        return found

    def member(self, node: Node, scope: Scope) -> tuple[Domain, ...]:
        return self._not_a_set(node, scope).domains or (Domain(),)

    def _not_a_set(self, node: Node, scope: Scope) -> Type:
        found = self.data(node, scope)
        if found.kind == "set":
            return self.fault(node, f"`{unparse(node)}` is a set, and one member is needed here")
        return found

    def infer(self, node: Node, scope: Scope) -> Type:
        match node:
            case tree.Number():
                return Type()
            case tree.Text():
                return ANY_MEMBER
            case tree.Ref():
                return self._reference(node, scope)
            case tree.Tuple(items=items):
                return Type("member", domains=self._domains(items, scope))
            case tree.SetOf():
                return infer_sets.listed(self, node, scope)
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

    def _single(self, node: Node, scope: Scope) -> Type:
        found = self._not_a_set(node, scope)
        if len(found.domains) > 1:
            return self.fault(node, "a tuple cannot stand here", "List its parts one by one.")
        return found

    def _domains(self, items: tuple[Node, ...], scope: Scope) -> tuple[Domain, ...]:
        return tuple((self._single(item, scope).domains or (Domain(),))[0] for item in items)

    def _reference(self, node: tree.Ref, scope: Scope) -> Type:
        if node.name in scope.indices:
            signature = Signature((), Type("member", domains=(scope.indices[node.name],)))
        elif node.name in self.named:
            signature = self.signature(node)
        else:
            signature = Signature(None, UNKNOWN)
            if not scope.incomplete:
                hint = did_you_mean(node.name, [*scope.indices, *self.named])
                self.fault(node, f"unknown name `{node.name}`", hint or _UNKNOWN_HINT)
        given = self._domains(node.indices, scope)
        if given and signature.result.kind == "set":
            return infer_sets.indexed(self, node, given, signature.result)
        if signature.domains is not None and len(given) != len(signature.domains):
            message = f"`{node.name}` takes {len(signature.domains)} index(es), not {len(given)}"
            over = ", ".join(domain.text for domain in signature.domains)
            return self.fault(
                node, message, f"It is over [{over}]." if over else "Drop the brackets."
            )
        for index, domain, wanted in zip(
            node.indices, given, signature.domains or (), strict=False
        ):
            infer_sets.check_index(self, node, index, domain, wanted, scope)
        found = signature.result
        uncertain = node if found.uncertain and not scope.nominal else None
        variable = node if found.variable and not scope.solved else None
        return replace(found, variable=variable, uncertain=uncertain)

    def _addition(self, node: tree.Add, scope: Scope) -> Type:
        first = self.infer(node.terms[0], scope)
        if first.kind == "unknown":
            for term in node.terms[1:]:
                self.infer(term.operand if isinstance(term, tree.Negate) else term, scope)
            return UNKNOWN
        if first.kind == "set":
            return infer_sets.difference(self, node, first, scope)
        first = self._as_number(node.terms[0], first)
        return joined([first, *(self.number(term, scope) for term in node.terms[1:])])

    def _binary(self, node: tree.Binary, scope: Scope) -> Type:
        if node.operator in "|&":
            return infer_sets.union_or_intersection(self, node, scope)
        left, right = self.number(node.left, scope), self.number(node.right, scope)
        if node.operator == "*":
            if left.variable and right.variable:
                names = f"`{unparse(left.variable)}` and `{unparse(right.variable)}`"
                hint = "If one is binary, use `when` for the case that it is 1."
                return self.fault(right.variable, f"the product of {names} is not linear", hint)
            if left.uncertain and right.uncertain:
                message = "a product of uncertain parameters has no linear worst case"
                return self.fault(right.uncertain, message, UNCERTAIN_HINT)
            return joined([left, right])
        if node.operator != "**" and node.right == tree.Number(0):
            self.fault(node.right, "division by zero", "For no limit, write `inf`.")
        self._require_fixed(right, f"`{node.operator}`")
        return left if node.operator == "/" else self._require_fixed(left, f"`{node.operator}`")

    def _require_fixed(self, found: Type, operation: str) -> Type:
        if found.variable:
            message = f"{operation} of variable `{unparse(found.variable)}` is not linear"
            return self.fault(
                found.variable, message, "Bound a new variable by constraints instead."
            )
        if found.uncertain:
            message = (
                f"{operation} of uncertain `{unparse(found.uncertain)}` has no linear worst case"
            )
            return self.fault(found.uncertain, message, UNCERTAIN_HINT)
        return Type()

    def _comparison(self, node: tree.Compare, scope: Scope) -> Type:
        if not any(operator.endswith("in") for operator in node.operators):
            kinds = [self._single(operand, scope) for operand in node.operands]
            for place, (left, _, right) in enumerate(node.links()):
                infer_sets.check_equality(self, left, kinds[place], right)
                infer_sets.check_equality(self, right, kinds[place + 1], left)
            return Type()
        if len(node.operators) > 1:
            return self.fault(node, "`in` cannot be chained", "Join the tests with `and`.")
        left, right = node.operands
        parts, members = self.member(left, scope), self.set(right, scope).domains
        if members and len(parts) != len(members):
            self.fault(left, f"members of `{unparse(right)}` have {len(members)} part(s)")
        return Type()

    def _choice(self, node: tree.Choice, scope: Scope) -> Type:
        self.condition(node.condition, scope)
        scope = scope.guarding(node.condition)
        branches = [self.infer(node.then, scope), self.infer(node.otherwise, scope)]
        if any(branch.kind == "set" or len(branch.domains) > 1 for branch in branches):
            return self.fault(node, "`if ... else` chooses between single values")
        if all(branch.kind == "member" for branch in branches):
            return ANY_MEMBER
        return joined(branches)

    def _call(self, node: tree.Call, scope: Scope) -> Type:
        first = node.arguments[0]
        if node.function == "len":
            self.set(first, scope)
        elif node.function in tree.BY_ORDER:
            return infer_sets.by_order(self, node, scope)
        elif node.function in tree.KINKED:
            return self._kink(node, joined([self.number(part, scope) for part in node.arguments]))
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
        return body if node.function == "sum" else self._kink(node, body)

    def _kink(self, node: tree.Call | tree.Aggregate, inside: Type) -> Type:
        """Of variables, `max`, `min` and `abs` become rows, each with its own worst case."""
        if inside.variable or inside is UNKNOWN:
            return inside
        return self._require_fixed(inside, f"`{node.function}`")
