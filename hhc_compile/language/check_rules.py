"""Checking a constraint's `expr` and `when`."""

from dataclasses import replace

from hhc_compile.language import tree
from hhc_compile.language.infer import UNCERTAIN_HINT, Inference
from hhc_compile.language.rewrite.kinks import reaches_variables
from hhc_compile.language.spec import ConstraintDefinition, Spec
from hhc_compile.language.tree import Node
from hhc_compile.language.types import UNKNOWN, Scope


def check_constraint(
    spec: Spec, types: Inference, definition: ConstraintDefinition, scope: Scope
) -> None:
    if definition.when is not None:
        _when(spec, types, definition.when, scope)
    _rule(spec, types, definition.expr, scope)


def _rule(spec: Spec, types: Inference, rule: Node, scope: Scope) -> None:
    if isinstance(rule, tree.Logic):
        rows = [part for part in rule.operands if reaches_variables(spec, part)]
        for part in (part for part in rule.operands if part not in rows):
            types.condition(part, scope)
            # The rows of an `or` exist only where its conditions on data fail.
            scope = scope.guarding(part) if rule.operator == "or" else scope
        for part in rows:
            _rule(spec, types, part, scope)
    elif isinstance(rule, tree.Aggregate) and tree.is_compound(rule):
        _rule(spec, types, rule.body, types.bind(rule.clauses, scope))
    elif isinstance(rule, tree.Compare):
        _comparison(types, rule, scope)
    elif isinstance(rule, tree.Not):
        types.fault(rule, "a constraint cannot use `not`", "Write the opposite comparison.")
    elif types.infer(rule, scope) is not UNKNOWN:
        types.fault(rule, "a constraint needs a comparison", "Add `<=`, `>=` or `==`.")


def _comparison(types: Inference, chain: tree.Compare, scope: Scope) -> None:
    for _, operator, right in chain.links():
        if operator not in ("<=", ">=", "=="):
            hint = "Write `<=`, `>=` or `==`. For whole numbers, `a < b` is `a <= b - 1`."
            types.fault(_operator_before(right), f"a constraint cannot use `{operator}`", hint)
    if {"<=", ">="} <= set(chain.operators):
        types.fault(chain, "this chain points both ways", "Write `low <= value <= high`.")
    for operand in chain.operands:
        types.number(operand, scope)


def _operator_before(node: Node) -> Node:
    if node.span is None:
        return node
    offset = len(node.span.text[: node.span.offset].rstrip("( \n\t")) - 1
    return tree.Invalid(span=replace(node.span, offset=offset))


def _when(spec: Spec, types: Inference, test: Node, scope: Scope) -> None:
    if isinstance(test, tree.Logic):
        for part in test.operands:
            _when(spec, types, part, scope)
        return
    if isinstance(test, tree.Aggregate) and tree.is_compound(test):
        if test.function == "any":
            _when(spec, types, test.body, types.bind(test.clauses, scope))
        elif reaches_variables(spec, test):
            hint = "Count instead, as in `sum(x[i] for i in S) == len(S)`."
            types.fault(test, "`when` cannot use `all` of variables", hint)
        else:
            types.condition(test, scope)
        return
    inner = test.operand if isinstance(test, tree.Not) else test
    operators = inner.operators if isinstance(inner, tree.Compare) else ()
    is_negated = inner is not test and (operators or isinstance(inner, tree.Logic))
    if is_negated or {"!=", "in", "not in"} & {*operators}:
        message = "`when` takes comparisons (`==`, `<=`, `>=`, `<`, `>`) joined by `and` and `or`"
        hint = "Write `a != b` as `a < b or a > b`. A condition on data goes in `where`."
        types.fault(test, message, hint)
        return
    for operand in inner.operands if isinstance(inner, tree.Compare) else (inner,):
        if uncertain := types.number(operand, scope).uncertain:
            types.fault(uncertain, "`when` cannot depend on uncertain data", UNCERTAIN_HINT)
        for use in tree.walk(operand):
            if isinstance(use, tree.Ref) and (name := _continuous_in(spec, use.name)):
                hint = "Test an integer or binary variable, and let that one bound it."
                types.fault(use, f"`when` cannot test continuous variable `{name}`", hint)


def _continuous_in(spec: Spec, name: str) -> str | None:
    """A continuous variable that this name is, or stands for a sum of."""
    reached = [name]
    for each in reached:
        if each in spec.variables and spec.variables[each].type == "continuous":
            return each
        if each in spec.expressions:
            reached += sorted(spec.expressions[each].mentions().difference(reached))
    return None
