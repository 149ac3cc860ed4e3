"""The pieces that canonical text is made of."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from hhc_compile.language import tree
from hhc_compile.language.tree import Node

# The text of each index in scope.
Scope = Mapping[str, str]
# The coefficient of each product.
Polynomial = dict[str, Fraction]


def call(function: str, arguments: Iterable[str]) -> str:
    return f"{function}({', '.join(arguments)})"


def unordered(function: str, arguments: Iterable[str]) -> str:
    """For an operation that ignores order and repeats."""
    distinct = sorted(set(arguments))
    return distinct[0] if len(distinct) == 1 else call(function, distinct)


def polynomial_text(polynomial: Polynomial) -> str:
    terms = [p if c == 1 else f"{c}*{p}" for p, c in sorted(polynomial.items())]
    return terms[0] if list(polynomial.values()) == [1] else call("add", terms)


def scaled(polynomial: Polynomial, *, keep_sign: bool) -> Polynomial:
    lead = polynomial[min(polynomial)] if polynomial else Fraction(1)
    return {p: c / (abs(lead) if keep_sign else lead) for p, c in polynomial.items()}


def as_written(node: Node, scope: Scope) -> str:
    bound = tuple(part for part in tree.walk(node) if isinstance(part, tree.For))
    names = {**scope, **{name: f"$${n}" for n, name in enumerate(tree.bound_names(bound))}}
    return repr(tree.renamed(node, names))
