"""The signs that an expression can take, as far as the spec alone tells."""

from collections.abc import Iterable
from functools import reduce

from hhc_compile.language import tree
from hhc_compile.language.expand import Term
from hhc_compile.language.spec import ParameterDefinition, Spec
from hhc_compile.language.tree import Node

# The possible signs other than zero.
Signs = frozenset[int]
ZERO: Signs = frozenset()
PLUS: Signs = frozenset([1])
MINUS: Signs = frozenset([-1])
EITHER: Signs = PLUS | MINUS


def times(left: Signs, right: Signs) -> Signs:
    return frozenset(a * b for a in left for b in right)


class SignReader:
    """`unstated` is what to assume of instance data that has no `min` or `max`."""

    def __init__(self, spec: Spec, unstated: Signs = EITHER) -> None:
        self._spec = spec
        self._unstated = unstated
        self._known: dict[str, Signs] = {}

    def of_product(self, term: Term, factors: Iterable[Node]) -> Signs:
        """The term's own sign times those of `factors`."""
        return reduce(times, map(self.of, factors), PLUS if term.sign > 0 else MINUS)

    def of(self, node: Node) -> Signs:
        match node:
            case tree.Number(value=value):
                return PLUS if value > 0 else MINUS if value < 0 else ZERO
            case tree.Ref(name=name):
                if name not in self._known:
                    self._known[name] = self._of_name(name)
                return self._known[name]
            case tree.Negate(operand=operand):
                return times(MINUS, self.of(operand))
            case tree.Binary(operator="*" | "/", left=left, right=right):
                return times(self.of(left), self.of(right))
            case tree.Add(terms=parts) | tree.Call("min" | "floor" | "ceil" | "round", parts):
                return self._of_any(parts)
            case tree.Call("max", parts):
                each = [self.of(part) for part in parts]
                return ZERO.union(*each) - (MINUS if any(its <= PLUS for its in each) else ZERO)
            case tree.Call("nominal", (inner,)):
                return self.of(inner)
            case tree.Call("abs" | "sqrt" | "exp" | "len" | "position"):
                return PLUS
            case tree.Compare() | tree.Logic() | tree.Not() | tree.Aggregate("any" | "all"):
                return PLUS
            case tree.Choice(then=then, otherwise=otherwise):
                return self._of_any((then, otherwise))
            case tree.Aggregate(body=body, default=default):
                return self._of_any(filter(None, (body, default)))
        return EITHER

    def _of_any(self, nodes: Iterable[Node]) -> Signs:
        return ZERO.union(*map(self.of, nodes))

    def _of_name(self, name: str) -> Signs:
        if variable := self._spec.variables.get(name):
            return (
                PLUS if variable.type == "binary" else self._within(variable.lower, variable.upper)
            )
        if parameter := self._spec.parameters.get(name):
            stated = self._within(parameter.minimum, parameter.maximum)
            return stated if stated != EITHER else self._of_values(parameter)
        if expression := self._spec.expressions.get(name):
            return self.of(expression.expr)
        return self._unstated

    def _of_values(self, parameter: ParameterDefinition) -> Signs:
        given = self._unstated if parameter.source else ZERO
        return given | (self.of(parameter.default) if parameter.default else ZERO)

    def _within(self, low: Node | None, high: Node | None) -> Signs:
        signs = EITHER
        if low is not None and self.of(low) <= PLUS:
            signs -= MINUS
        if high is not None and self.of(high) <= MINUS:
            signs -= PLUS
        return signs
