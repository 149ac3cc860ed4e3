"""Checking every definition of a spec, with no data."""

from collections.abc import Mapping
from dataclasses import replace

from hhc_compile import limits
from hhc_compile.errors import Faults, did_you_mean
from hhc_compile.language import spec as model
from hhc_compile.language import tree
from hhc_compile.language.domains import Domain
from hhc_compile.language.infer import UNCERTAIN_HINT, UNKNOWN, Inference, Scope, Signature, Type
from hhc_compile.language.layers import Placed
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.language.tree import Node

_BROKEN = Signature(None, UNKNOWN)


def check_spec(spec: Spec, routing: Mapping[str, Placed], faults: Faults) -> None:
    checker = _Checker(spec, faults)
    try:
        for name in spec.named():
            checker.signature(tree.Ref(name))
        for others in (spec.uncertainty, spec.constraints, spec.checks):
            for definition in others.values():
                checker.check(definition)
        checker.check(spec.objective)
    except RecursionError:
        faults.add(checker.stack[-1].location, "definitions are nested too deeply to follow")
    for role, placed in routing.items():
        if isinstance(placed.value, str) and placed.value not in spec.named():
            hint = did_you_mean(placed.value, spec.named()) or f"Set `routing.{role}` to null."
            faults.add(placed.locate(), f"unknown name `{placed.value}`", hint)


class _Checker:
    def __init__(self, spec: Spec, faults: Faults) -> None:
        self.stack: list[Definition] = []
        self._spec = spec
        self._faults = faults
        self._named = spec.named()
        self._signatures: dict[str, Signature] = {}
        self._types = Inference(self._named, self.signature, self._report)

    def _report(self, node: Node, message: str, hint: str = "") -> None:
        owner = self.stack[-1]
        title = owner.title.replace("objective objective", "the objective")
        self._faults.add(node.location or owner.location, message, f"in {title}. {hint}".strip())

    def signature(self, use: tree.Ref) -> Signature:
        definition = self._named[use.name]
        if use.name not in self._signatures:
            chain = [outer.name for outer in self.stack]
            if any(outer is definition for outer in self.stack):
                cycle = " -> ".join([*chain[chain.index(use.name) :], use.name])
                self._report(use, f"cyclic definition: {cycle}", "Define one of them from data.")
                return _BROKEN
            if len(chain) > limits.DEFINITION_DEPTH:
                self._report(use, f"definitions nest past the limit of {limits.DEFINITION_DEPTH}")
                return _BROKEN
            self._signatures[use.name] = self.check(definition)
        return self._signatures[use.name]

    def check(self, definition: Definition) -> Signature:
        self.stack.append(definition)
        unfiltered = self._types.bind(definition.over, Scope())
        scope = self._types.bind(definition.clauses[len(definition.over) :], unfiltered)
        domains = None if unfiltered.incomplete else tuple(scope.indices.values())
        signature = Signature(domains, self._result(definition, scope))
        self.stack.pop()
        return signature

    def _result(self, definition: Definition, scope: Scope) -> Type:
        itself = tree.Ref(definition.name)
        match definition:
            case model.ElementDefinition(name=name):
                return Type("member", domains=(Domain.of(name, name),))
            case model.SetDefinition():
                return self._set(definition)
            case model.ParameterDefinition(type="text", default=default):
                self._types.member(default or tree.Text(""), scope)
                return Type("member", domains=(Domain(),))
            case model.ParameterDefinition():
                self._constants(scope, definition.default, definition.minimum, definition.maximum)
                return Type(uncertain=itself if definition.name in self._spec.uncertainty else None)
            case model.VariableDefinition():
                self._constants(scope, definition.lower, definition.upper)
                return Type(variable=itself)
            case model.ExpressionDefinition(expr=expr):
                return self._types.number(expr, scope)
            case model.UncertaintyDefinition():
                self._uncertainty(definition)
            case model.ConstraintDefinition():
                self._constraint(definition, scope)
            case model.CheckDefinition():
                self._types.condition(definition.require, scope)
                for part in definition.message:
                    if isinstance(part, Node):
                        self._types.member(part, replace(scope, nominal=True))
            case model.ObjectiveDefinition():
                for term in definition.terms.values():
                    self._types.number(term, scope)
                self._types.number(definition.tie_break or tree.Number(0), Scope(nominal=True))
        return UNKNOWN

    def _constants(self, scope: Scope, *nodes: Node | None) -> None:
        for node in filter(None, nodes):
            self._types.constant(node, scope)

    def _set(self, definition: model.SetDefinition) -> Type:
        if definition.default is not None:
            self._types.set(definition.default, Scope())
        outer = [d for node in definition.within for d in self._types.set(node, Scope()).domains]
        if definition.formula is not None:
            domains = self._types.set(definition.formula, Scope()).domains
        elif definition.within:
            domains = tuple(domain.subset() for domain in outer)
        else:
            domains = (Domain.of(f"<{definition.source}>", definition.name),)
        if len(domains) == 1:
            domains = (replace(domains[0], text=definition.name),)
        return Type("set", domains=domains)

    def _uncertainty(self, definition: model.UncertaintyDefinition) -> None:
        parameter = self._spec.parameters.get(definition.name)
        if parameter is None or parameter.type == "text":
            hint = did_you_mean(definition.name, self._spec.parameters)
            self._report(tree.Invalid(), f"`{definition.name}` is not a numeric parameter", hint)
            return
        self._constants(Scope(), definition.level)
        deviation = self._spec.deviation_of(definition.name)
        self._constants(self._types.bind(parameter.over, Scope()), deviation)

    def _constraint(self, definition: model.ConstraintDefinition, scope: Scope) -> None:
        for condition in tree.conjuncts(definition.when) if definition.when else []:
            self._when(condition, scope)
        expr = definition.expr
        if not isinstance(expr, tree.Compare):
            if isinstance(expr, tree.Logic):
                self._report(expr, "a constraint is one comparison", "Split it, or use `when`.")
            elif self._types.infer(expr, scope) is not UNKNOWN:
                self._report(expr, "a constraint needs a comparison", "Add `<=`, `>=` or `==`.")
            return
        for _, operator, right in expr.links():
            if operator not in ("<=", ">=", "=="):
                hint = "Write `<=`, `>=` or `==`. For whole numbers, `a < b` is `a <= b - 1`."
                self._report(
                    self._operator_before(right), f"a constraint cannot use `{operator}`", hint
                )
        if {"<=", ">="} <= set(expr.operators):
            self._report(expr, "this chain points both ways", "Write `low <= value <= high`.")
        for operand in expr.operands:
            self._types.number(operand, scope)

    @staticmethod
    def _operator_before(node: Node) -> Node:
        if node.span is None:
            return node
        offset = len(node.span.text[: node.span.offset].rstrip("( \n\t")) - 1
        return tree.Invalid(span=replace(node.span, offset=offset))

    def _when(self, condition: Node, scope: Scope) -> None:
        inner = condition.operand if isinstance(condition, tree.Not) else condition
        operators = inner.operators if isinstance(inner, tree.Compare) else ()
        negated_comparison = operators and inner is not condition
        if (
            isinstance(inner, tree.Logic)
            or negated_comparison
            or {"!=", "in", "not in"} & {*operators}
        ):
            message = "`when` takes comparisons (`==`, `<=`, `>=`, `<`, `>`) joined by `and`"
            hint = "Write one constraint for each case. A condition on data goes in `where`."
            self._report(condition, message, hint)
            return
        for operand in inner.operands if isinstance(inner, tree.Compare) else (inner,):
            if uncertain := self._types.number(operand, scope).uncertain:
                self._report(uncertain, "`when` cannot depend on uncertain data", UNCERTAIN_HINT)
