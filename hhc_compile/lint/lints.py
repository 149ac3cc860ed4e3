"""Likely slips that show with no data."""

from collections.abc import Iterator

from hhc_compile.language import tree
from hhc_compile.language.expand import has_variables, inline
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import Node
from hhc_compile.language.unparse import unparse
from hhc_compile.lint.findings import Finding
from hhc_compile.lint.unbounded import missing_bounds
from hhc_compile.lint.unused import unused_indices, unused_names
from hhc_compile.typeset.symbols import is_safe_symbol


def lint(spec: Spec) -> list[Finding]:
    """Raises InputError for a fault that shows only once expressions are written out."""
    of_text = (unused_names, unused_indices, _idle_rows, _crossed_bounds, unusable_symbols)
    findings = [*missing_bounds(spec), *(found for find in of_text for found in find(spec.written))]
    return list(dict.fromkeys(findings))


def _idle_rows(spec: Spec) -> Iterator[Finding]:
    for constraint in spec.constraints.values():
        expr = constraint.expr
        if constraint.when is None and not has_variables(spec, inline(spec, expr)):
            hint = "A condition on data alone belongs in `checks`."
            yield Finding("no-variable", f"{constraint.title} has no variable", expr.location, hint)
        elif isinstance(expr, tree.Compare) and any(
            left == right for left, _, right in expr.links()
        ):
            message = f"{constraint.title} compares an expression with itself"
            yield Finding("same-sides", message, expr.location, "Look at the indices.")


def _crossed_bounds(spec: Spec) -> Iterator[Finding]:
    for variable in spec.variables.values():
        low, high = variable.lower, variable.upper
        if low is None or high is None:
            continue
        least, most = _literal(low), _literal(high)
        if least is not None and most is not None and least > most:
            message = f"{variable.title} has `lower` {unparse(low)} above `upper` {unparse(high)}"
            yield Finding("infeasible", message, low.location, "No solution can meet both.")


def _literal(node: Node) -> float | None:
    match node:
        case tree.Number(value=value):
            return value
        case tree.Negate(operand=tree.Number(value=value)):
            return -value
    return None


def unusable_symbols(spec: Spec) -> Iterator[Finding]:
    for definition in spec.named().values():
        if definition.symbol and not is_safe_symbol(definition.symbol):
            message = f"`render` cannot use the `symbol` of {definition.title}, and shows its name"
            hint = r"Use letters, digits, Greek letters, accents and fonts, as in \hat{t}^{\max}."
            yield Finding("bad-symbol", message, definition.location, hint)
