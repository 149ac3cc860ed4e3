"""Checking every definition of a spec, with no data."""

from dataclasses import replace

from hhc_compile import limits
from hhc_compile.errors import Faults, did_you_mean
from hhc_compile.language import spec as model
from hhc_compile.language import tree
from hhc_compile.language.check_rules import check_constraint
from hhc_compile.language.domains import Domain
from hhc_compile.language.infer import Inference
from hhc_compile.language.origins import Origins
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.language.tree import Node
from hhc_compile.language.types import ANY_MEMBER, UNKNOWN, Scope, Signature, Type

_BROKEN = Signature(None, UNKNOWN)


def check_spec(spec: Spec, faults: Faults) -> None:
    checker = _Checker(spec, faults)
    for name in spec.named():
        checker.signature(tree.Ref(name))
    for others in (spec.uncertainty, spec.constraints, spec.checks, spec.measures):
        for definition in others.values():
            checker.check(definition)
    checker.check(spec.objective)


class _Checker:
    def __init__(self, spec: Spec, faults: Faults) -> None:
        self._stack: list[Definition] = []
        self._spec = spec
        self._faults = faults
        self._named = spec.named()
        self._signatures: dict[str, Signature] = {}
        # For each name, the longest chain of definitions that it stands on.
        self._depths: dict[str, int] = {}
        # For each named expression, its number of parts when written out.
        self._sizes: dict[str, int] = {}
        self._origins = Origins(spec.elements, spec.sets)
        self._types = Inference(self._named, self.signature, self._report)

    def _report(self, node: Node, message: str, hint: str = "") -> None:
        owner = self._stack[-1]
        hint = f"in {owner.title}. {hint}".strip()
        self._faults.add(node.location or owner.location, message, hint)

    def signature(self, use: tree.Ref) -> Signature:
        definition = self._named[use.name]
        if use.name not in self._signatures:
            chain = [outer.name for outer in self._stack]
            if any(outer is definition for outer in self._stack):
                cycle = " -> ".join([*chain[chain.index(use.name) :], use.name])
                self._report(use, f"cyclic definition: {cycle}", "Define one of them from data.")
                return _BROKEN
            if len(chain) > limits.DEFINITION_DEPTH:
                self._too_deep(use)
                return _BROKEN
            self._signatures[use.name] = self.check(definition)
            below = (self._depths.get(name, 0) for name in definition.mentions())
            self._depths[use.name] = 1 + max(below, default=0)
        if self._stack and self._depths[use.name] == limits.DEFINITION_DEPTH + 1:
            self._too_deep(use)
        return self._signatures[use.name]

    def _too_deep(self, use: tree.Ref) -> None:
        message = f"definitions nest past the limit of {limits.DEFINITION_DEPTH}"
        self._report(use, message, "Write some of them out.")

    def check(self, definition: Definition) -> Signature:
        self._stack.append(definition)
        is_measure = isinstance(definition, model.MeasureDefinition)
        unfiltered = self._types.bind(definition.over, Scope(nominal=is_measure, solved=is_measure))
        scope = self._types.bind(definition.clauses[len(definition.over) :], unfiltered)
        if isinstance(definition, model.ParameterDefinition | model.VariableDefinition):
            self._require_fixed_sets(definition)
        domains = None if unfiltered.incomplete else tuple(scope.indices.values())
        signature = Signature(domains, self._result(definition, scope))
        self._require_short(definition)
        self._stack.pop()
        return signature

    def _require_short(self, definition: Definition) -> None:
        for node in definition.nodes():
            parts = tree.walk(node)
            size = sum(self._sizes.get(p.name, 1) if isinstance(p, tree.Ref) else 1 for p in parts)
            if size > limits.EXPANDED_NODES:
                message = f"written out, this passes the limit of {limits.EXPANDED_NODES:,} parts"
                self._report(node, message, "Let a variable or parameter stand for some of it.")
            elif isinstance(definition, model.ExpressionDefinition) and node is definition.expr:
                self._sizes[definition.name] = size

    def _require_fixed_sets(self, definition: Definition) -> None:
        for place, clause in enumerate(definition.over):
            earlier = tree.bound_names(definition.over[:place])
            if isinstance(clause, tree.For) and tree.names_in(clause.members) & {*earlier}:
                message = f"the sets of `{definition.name}` cannot depend on its indices"
                self._report(
                    clause.members, message, "Use a set of tuples, or a variable's `where`."
                )

    def _result(self, definition: Definition, scope: Scope) -> Type:
        itself = tree.Ref(definition.name)
        match definition:
            case model.ElementDefinition(name=name):
                holder = self._origins.holder(definition)
                domain = (
                    Domain.of(f"<{holder}>", name).subset() if holder else Domain.of(name, name)
                )
                return Type("member", domains=(domain,))
            case model.SetDefinition():
                return self._set(definition)
            case model.ParameterDefinition(type="text"):
                return self._text(definition, scope)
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
                check_constraint(self._spec, self._types, definition, scope)
            case model.MeasureDefinition(expr=expr):
                self._types.number(expr, scope)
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

    def _text(self, definition: model.ParameterDefinition, scope: Scope) -> Type:
        if definition.default and len(self._types.member(definition.default, scope)) > 1:
            self._report(
                definition.default, "a parameter cannot be a tuple", "Use one for each part."
            )
        if definition.within and len(self._types.set(definition.within, Scope()).domains) > 1:
            self._report(
                definition.within, "a parameter cannot be a tuple", "Use one for each part."
            )
        return ANY_MEMBER

    def _set(self, definition: model.SetDefinition) -> Type:
        outer = [
            domain
            for node in definition.within
            for domain in self._types.set(node, Scope()).domains or (Domain(),)
        ]
        formula = definition.formula or definition.default
        domains = self._types.set(formula, Scope()).domains if formula else ()
        wanted = len(outer) or (1 if definition.source else 0)
        if formula and domains and wanted and len(domains) != wanted:
            message = f"these members have {len(domains)} part(s), not {wanted}"
            self._report(formula, message, "`within` lists one set for each part.")
        if definition.source and outer:
            domains = tuple(domain.subset() for domain in outer)
        elif definition.source:
            given = Domain.of(f"<{definition.source}>", definition.name)
            domains = (given.union(domains[0]).subset() if domains else given,)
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
