"""Variables that the objective needs bounded, and that nothing bounds."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from hhc_compile.errors import Faults
from hhc_compile.language import tree
from hhc_compile.language.expand import has_variables, inline, multiply_out
from hhc_compile.language.signs import EITHER, MINUS, PLUS, ZERO, SignReader, Signs, times
from hhc_compile.language.spec import ConstraintDefinition, Spec, VariableDefinition
from hhc_compile.language.tree import Node
from hhc_compile.lint.findings import Finding

_SIDE = {1: "upper", -1: "lower"}
_INFINITE = (tree.Number(math.inf), tree.Number(-math.inf), tree.Negate(tree.Number(math.inf)))


@dataclass(frozen=True)
class _Limit:
    """One inequality of a constraint, and the directions in which each variable strains it."""

    constraint: ConstraintDefinition
    strained_by: dict[str, Signs]


def missing_bounds(spec: Spec) -> Iterator[Finding]:
    """Raises InputError if an expression is too large to write out."""
    faults, signs = Faults(), SignReader(spec)
    limits: list[_Limit] = []
    for constraint in spec.constraints.values():
        with faults.catching(f"in {constraint.title}"):
            limits += _limits(spec, constraint, signs)
    with faults.catching("in the objective"):
        whole = tree.Add((tree.Number(0), *spec.objective.terms.values()))
        gain = whole if spec.objective.sense == "maximize" else tree.Negate(whole)
        # Prices and costs seldom state their `min`, and are seldom negative.
        pushed = _coefficient_signs(spec, gain, SignReader(spec, unstated=PLUS))
    faults.raise_if_any()
    yield from _in_objective(spec, pushed, limits)


def _coefficient_signs(spec: Spec, node: Node, signs: SignReader) -> dict[str, Signs]:
    found: dict[str, Signs] = defaultdict(frozenset)
    for term in multiply_out(inline(spec, node), lambda part: has_variables(spec, part)):
        use, factors = term.split(spec.variables)
        if use is not None:
            found[use.name] |= signs.of_product(term, factors)
    return {name: its for name, its in found.items() if its}


def _limits(spec: Spec, constraint: ConstraintDefinition, signs: SignReader) -> Iterator[_Limit]:
    assert isinstance(constraint.expr, tree.Compare)
    tested = tree.names_in(inline(spec, constraint.when)) if constraint.when else set()
    if switches := dict.fromkeys(tested & spec.variables.keys(), EITHER):
        yield _Limit(constraint, switches)
    for left, operator, right in constraint.expr.links():
        excess = _coefficient_signs(spec, tree.difference(left, right), signs)
        for side, sign in (("<=", PLUS), (">=", MINUS)):
            if operator in (side, "=="):
                yield _Limit(constraint, {name: times(sign, its) for name, its in excess.items()})


def _has_bound(variable: VariableDefinition, direction: int) -> bool:
    bound = variable.upper if direction > 0 else variable.lower
    return variable.type == "binary" or not (bound is None or bound in _INFINITE)


def _in_objective(spec: Spec, pushed: dict[str, Signs], limits: list[_Limit]) -> Iterator[Finding]:
    def against(name: str, direction: int) -> list[_Limit]:
        return [limit for limit in limits if direction in limit.strained_by.get(name, ZERO)]

    def gives_way(limit: _Limit) -> bool:
        """Whether a variable that costs nothing and that nothing else holds can ease it."""
        return any(
            not _has_bound(spec.variables[name], -strain)
            and all(other.constraint is limit.constraint for other in against(name, -strain))
            for name, strains in limit.strained_by.items()
            if name not in pushed and len(strains) == 1
            for strain in strains
        )

    for name, directions in pushed.items():
        variable = spec.variables[name]
        if all(
            not _has_bound(variable, direction) and all(map(gives_way, against(name, direction)))
            for direction in directions
        ):
            side = _SIDE[min(directions)]
            way = {PLUS: " from above", MINUS: " from below"}.get(directions, "")
            title = variable.doc if variable.origin else variable.title
            message = f"{title} is in the objective, and nothing bounds it{way}"
            hint = f"The model may be unbounded. Set its `{side}`, or add a constraint."
            yield Finding("unbounded-variable", message, variable.location, hint)
        elif not variable.origin and not any(name in limit.strained_by for limit in limits):
            message = f"{variable.title} is in the objective and in no constraint"
            yield Finding("unconstrained-variable", message, variable.location, is_note=True)
