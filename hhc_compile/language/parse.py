"""Text to tree, through `ast.parse`. Nothing is ever executed."""

import ast
import math
import re
import warnings
from dataclasses import replace

from hhc_compile import limits
from hhc_compile.errors import Faults, InputError, did_you_mean
from hhc_compile.language import tree
from hhc_compile.language.tree import Clause, Node, Span

AGGREGATES = ("sum", "min", "max", "any", "all")
# Name: the fewest and the most arguments.
FUNCTIONS = {
    **dict.fromkeys(["abs", "sqrt", "floor", "ceil", "round", "exp", "log", "len"], (1, 1)),
    **dict.fromkeys(["nominal", "highest", "lowest"], (1, 1)),
    **dict.fromkeys(["min", "max"], (2, math.inf)),
    "range": (1, 2),
    **dict.fromkeys(["position", "next", "previous"], (2, 2)),
    **dict.fromkeys(["first", "last"], (1, 1)),
}
_BINARY = {
    ast.Mult: "*",
    ast.Div: "/",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.Pow: "**",
    ast.BitOr: "|",
    ast.BitAnd: "&",
}
_COMPARISONS = {
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.In: "in",
    ast.NotIn: "not in",
}
_CONSTANTS = {"inf": math.inf, "true": 1.0, "false": 0.0}
RESERVED = frozenset([*_CONSTANTS, *AGGREGATES])
_QUOTED = re.compile(r"'[^']*'|\"[^\"]*\"")
_SLIPS = (
    (r"#", "a comment cannot stand inside an expression", "Move it above the key, or to `doc`."),
    (r"=<|=>|≤|≥", "unknown comparison", "Write `<=` or `>=`."),
    (r"&&|\|\||!(?!=)", "unknown operator", "Write `and`, `or` or `not`."),
    (r"\^", "`^` is not a power", "Write `**`, as in `a ** 2`."),
    (r"(?<![=!<>])(?<!default)(?<!default )=(?![=<>])", "`=` does not compare", "Write `==`."),
)


def parse_expression(span: Span) -> Node:
    return _Parser(span).parse()


def parse_clauses(span: Span) -> tuple[Clause, ...]:
    """`i in N, (j, h) in A` as For clauses."""
    node = parse_expression(span)
    clauses = []
    for item in node.items if isinstance(node, tree.Tuple) else (node,):
        if not (isinstance(item, tree.Compare) and item.operators == ("in",)):
            hint = "Write `i in N, k in K`. A condition goes in `where`."
            raise InputError.at(item.location, "expected `index in Set`", hint)
        target, members = item.operands
        clauses.append(tree.For(_index_names(target), members, span=target.span))
    return tuple(clauses)


def _index_names(target: Node) -> tuple[str, ...]:
    names = []
    for item in target.items if isinstance(target, tree.Tuple) else (target,):
        if not isinstance(item, tree.Ref) or item.indices:
            raise InputError.at(item.location, "expected the name of an index")
        names.append(item.name)
    return tuple(names)


class _Parser:
    """Parses the rest of `span.text` from `span.offset`."""

    def __init__(self, span: Span) -> None:
        text = span.text[span.offset :]
        self._span = replace(span, offset=span.offset + len(text) - len(text.lstrip()))
        self._text = re.sub(r"\s", " ", text.strip())
        self._depth = 0

    def parse(self) -> Node:
        if len(self._text) > limits.EXPRESSION_CHARACTERS:
            message = f"longer than the limit of {limits.EXPRESSION_CHARACTERS:,} characters"
            raise self._error(0, message, "Split it into named expressions.")
        unquoted = _QUOTED.sub(lambda match: "_" * len(match[0]), self._text)
        slips = Faults()
        for pattern, message, hint in _SLIPS:
            if slip := re.search(pattern, unquoted):
                slips.add(self._span_at(slip.start()).locate(), message, hint)
        slips.raise_if_any()
        try:
            with warnings.catch_warnings(action="ignore"):
                return self._convert(ast.parse(self._text, mode="eval").body)
        except SyntaxError as error:
            offset = min((error.offset or len(self._text)) - 1, len(self._text) - 1)
            hint = "Write products with `*`, and sums as `sum(x[i, k] for i in N for k in K)`."
            if "default" in unquoted and "parenthesized" in error.msg:
                hint = "Write `max((a[i] for i in N), default=0)`."
            raise self._error(offset, f"cannot read this expression: {error.msg}", hint) from None
        except (RecursionError, MemoryError):
            raise self._too_deep() from None
        except (ValueError, OverflowError) as error:
            raise self._error(0, f"cannot read this expression: {error}") from None

    def _too_deep(self) -> InputError:
        return self._error(0, f"nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels")

    def _span_at(self, offset: int) -> Span:
        return replace(self._span, offset=self._span.offset + max(offset, 0))

    def _offset(self, node: ast.expr) -> int:
        return len(self._text.encode()[: node.col_offset].decode())

    def _error(self, offset: int, message: str, hint: str = "") -> InputError:
        return InputError.at(self._span_at(offset).locate(), message, hint)

    def _convert(self, node: ast.expr) -> Node:
        self._depth += 1
        if self._depth > limits.EXPRESSION_DEPTH:
            raise self._too_deep()
        converted = replace(self._convert_bare(node), span=self._span_at(self._offset(node)))
        self._depth -= 1
        return converted

    def _all(self, nodes: list[ast.expr]) -> tuple[Node, ...]:
        return tuple(self._convert(node) for node in nodes)

    def _convert_bare(self, node: ast.expr) -> Node:
        match node:
            case ast.Constant(value=int() | float() as number):
                return tree.Number(float(number))
            case ast.Constant(value=str() as text):
                return tree.Text(text)
            case ast.Name(id=name):
                return tree.Number(_CONSTANTS[name]) if name in _CONSTANTS else tree.Ref(name)
            case ast.Subscript(value=ast.Name(id=name), slice=index):
                items = index.elts if isinstance(index, ast.Tuple) and index.elts else [index]
                return tree.Ref(name, self._all(items))
            case ast.Subscript(value=ast.Subscript()):
                hint = "Write `x[i, j]`, not `x[i][j]`."
                raise self._error(self._offset(node), "indices share one bracket", hint)
            case ast.Tuple(elts=[_, *_] as items):
                return tree.Tuple(self._all(items))
            case ast.Set(elts=items) | ast.List(elts=items):
                return tree.SetOf(self._all(items))
            case ast.Dict(keys=[]):
                return tree.SetOf(())
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return tree.Negate(self._convert(operand))
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self._convert(operand)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return tree.Not(self._convert(operand))
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self._addition(node)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _BINARY:
                return tree.Binary(_BINARY[type(op)], self._convert(left), self._convert(right))
            case ast.Compare(ops=ops) if all(type(op) in _COMPARISONS for op in ops):
                operators = tuple(_COMPARISONS[type(op)] for op in ops)
                return tree.Compare(operators, self._all([node.left, *node.comparators]))
            case ast.BoolOp(op=op, values=values):
                return tree.Logic("and" if isinstance(op, ast.And) else "or", self._all(values))
            case ast.IfExp(test=test, body=body, orelse=orelse):
                return tree.Choice(self._convert(test), self._convert(body), self._convert(orelse))
            case ast.SetComp() | ast.ListComp():
                return tree.Aggregate(
                    "set", self._clauses(node.generators), self._convert(node.elt)
                )
            case ast.Call(func=ast.Name(id=function)):
                return self._call(function, node)
        message = f"`{ast.get_source_segment(self._text, node)}` is not part of the spec language"
        hint = "Use names, numbers, indices, arithmetic, comparisons and the built-in functions."
        raise self._error(self._offset(node), message, hint)

    def _addition(self, node: ast.expr) -> Node:
        """Flatten `a + b - c`, so that a long sum is not a deep tree."""
        terms = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            term = self._convert(node.right)
            negated = isinstance(node.op, ast.Sub)
            terms.append(tree.Negate(term, span=term.span) if negated else term)
            node = node.left
        return tree.Add((self._convert(node), *reversed(terms)))

    def _clauses(self, generators: list[ast.comprehension]) -> tuple[Clause, ...]:
        clauses: list[Clause] = []
        for generator in generators:
            target = self._convert(generator.target)
            members = self._convert(generator.iter)
            clauses.append(tree.For(_index_names(target), members, span=target.span))
            clauses += [tree.If(test, span=test.span) for test in self._all(generator.ifs)]
        return tuple(clauses)

    def _call(self, function: str, node: ast.Call) -> Node:
        offset = self._offset(node)
        if function not in FUNCTIONS and function not in AGGREGATES:
            hint = did_you_mean(function, [*FUNCTIONS, *AGGREGATES])
            hint = hint or f"Indices go in square brackets: `{function}[i]`."
            raise self._error(offset, f"unknown function `{function}`", hint)
        keywords = {keyword.arg: keyword.value for keyword in node.keywords}
        match node.args:
            case [ast.GeneratorExp() | ast.ListComp() as over] if function in AGGREGATES:
                default = keywords.pop("default", None) if function in ("min", "max") else None
                if not keywords:
                    clauses, body = self._clauses(over.generators), self._convert(over.elt)
                    fallback = self._convert(default) if default else None
                    return tree.Aggregate(function, clauses, body, fallback)
        if keywords:
            raise self._error(offset, "only `min` and `max` over indices take `default=`")
        if function not in FUNCTIONS:
            hint = f"Write `{function}(... for i in N)`."
            raise self._error(offset, f"`{function}` needs an index to run over", hint)
        fewest, most = FUNCTIONS[function]
        if not fewest <= len(node.args) <= most:
            wanted = f"at least {fewest}" if len(node.args) < fewest else f"at most {most}"
            message = f"`{function}` takes {wanted} argument(s), not {len(node.args)}"
            raise self._error(offset, message)
        return tree.Call(function, self._all(node.args))
