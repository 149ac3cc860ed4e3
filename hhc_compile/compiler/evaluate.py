"""The value of a data expression in every cell of a frame at once."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from hhc_compile.compiler import indexing, set_algebra, set_order
from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints, spread
from hhc_compile.compiler.frame import CARRIED_COLUMN, KEPT_ARC, Frame
from hhc_compile.compiler.members import Members, Universe
from hhc_compile.compiler.room import require_room
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import Clause, Node
from hhc_compile.language.unparse import unparse

NAN_HINT = "Look for `inf - inf`, `0 * inf` or the root of a negative number."
_MAY_BE_NAN = (tree.Add, tree.Binary, tree.Call, tree.Aggregate)
_OPERATIONS: dict[str, Callable[..., Array]] = {
    "*": np.multiply,
    "/": np.divide,
    "//": np.floor_divide,
    "%": np.mod,
    "**": np.power,
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "floor": np.floor,
    "ceil": np.ceil,
    "round": lambda value: np.floor(value + 0.5),
    "exp": np.exp,
    "log": np.log,
    "nominal": np.asarray,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
# The ufunc that each aggregate folds with, and its value over nothing.
_FOLDS = {
    "sum": (np.add, 0.0),
    "min": (np.minimum, np.inf),
    "max": (np.maximum, -np.inf),
    "any": (np.maximum, 0.0),
    "all": (np.minimum, 1.0),
}


class Evaluator(ABC):
    """Evaluates inlined expressions. Members come back as int32 codes, the rest as floats."""

    spec: Spec
    universe: Universe

    @abstractmethod
    def named_set(self, name: str) -> Members: ...

    @abstractmethod
    def parameter_values(self, use: tree.Ref, frame: Frame) -> Array: ...

    @abstractmethod
    def swing(self, node: Node, frame: Frame) -> Floats:
        """How far uncertain parameters can move the expression from its nominal value."""

    def refuse(self, node: Node, frame: Frame, bad: Array, message: str, hint: str = "") -> None:
        """Raise, naming the indices, if `bad` holds in a live cell."""
        if (cell := frame.first(bad)) is not None:
            raise InputError.at(node.location, message + self.describe(frame, cell), hint)

    def describe(self, frame: Frame, cell: tuple[int, ...]) -> str:
        pairs = [
            f"{tree.written_name(name) or 'index'} = {self.universe.labels[frame.at(codes, cell)]}"
            for name, codes in frame.indices.items()
            if name not in (CARRIED_COLUMN, KEPT_ARC)
        ]
        return f" (at {', '.join(pairs)})" if pairs else ""

    def bind(self, clauses: Sequence[Clause], frame: Frame) -> Frame:
        for clause in clauses:
            if isinstance(clause, tree.If):
                frame = frame.filter(self.truth(clause.condition, frame))
                continue
            # With no cell to use it in, a set's own faults are none.
            members = self.members(clause.members, frame) if frame.is_used else Members(np.empty(0))
            require_room(clause, frame, len(members))
            varies = set_algebra.varies(clause.members, frame)
            frame = frame.extend(clause.names, members)
            if varies and frame.size:
                parts = [frame.indices[name] for name in clause.names]
                frame = frame.filter(set_algebra.contains(self, clause.members, parts, frame))
        return frame

    def number(self, node: Node, frame: Frame) -> Floats:
        return self._as_number(node, self.value(node, frame), frame)

    def _as_number(self, node: Node, value: Array, frame: Frame) -> Floats:
        if value.dtype != np.int32:
            return value.astype(np.float64, copy=False)
        numbers = self.universe.numbers(value)
        hint = "`position(i, Set)` gives a member's place, counting from 1."
        self.refuse(node, frame, np.isnan(numbers), f"`{unparse(node)}` is not a number", hint)
        return numbers

    def truth(self, node: Node, frame: Frame) -> Bools:
        if isinstance(node, tree.Logic):
            return self._logic(node, frame, self.truth)
        value = self.value(node, frame)
        return (
            value if value.dtype == bool else np.asarray(self._as_number(node, value, frame) != 0)
        )

    def member(self, node: Node, frame: Frame) -> Ints:
        value = self.value(node, frame)
        return value if value.dtype == np.int32 else self.universe.codes_of_numbers(value)

    def parts(self, node: Node, frame: Frame) -> list[Ints]:
        items = node.items if isinstance(node, tree.Tuple) else (node,)
        return [self.member(item, frame) for item in items]

    def value(self, node: Node, frame: Frame) -> Array:
        if not frame.size:
            return np.zeros(frame.shape)
        with np.errstate(all="ignore"):
            value = np.asarray(self._value(node, frame))
        if isinstance(node, _MAY_BE_NAN) and value.dtype == np.float64 and np.isnan(value).any():
            self.refuse(node, frame, np.isnan(value), f"`{unparse(node)}` is NaN", NAN_HINT)
        return value

    def _value(self, node: Node, frame: Frame) -> Array:
        match node:
            case tree.Number(value=number):
                return np.asarray(number, np.float64)
            case tree.Text():
                return self._text(node)
            case tree.Ref(name=name) if name in frame.indices:
                return frame.indices[name]
            case tree.Ref(name=name) if name in self.universe.elements:
                return np.asarray(self.universe.elements[name], np.int32)
            case tree.Ref():
                return self.parameter_values(node, frame)
            case tree.Negate(operand=operand):
                return -self.number(operand, frame)
            case tree.Add(terms=terms):
                return reduce(np.add, (self.number(term, frame) for term in terms))
            case tree.Binary(operator=operator):
                left, right = self.number(node.left, frame), self.number(node.right, frame)
                if operator != "*":
                    zero = (left == 0) & (right < 0) if operator == "**" else right == 0
                    hint = "Leave such cases out with `where` or `if`."
                    self.refuse(node.right, frame, zero, "division by zero", hint)
                return _OPERATIONS[operator](left, right)
            case tree.Compare():
                return reduce(
                    np.logical_and, (self._compare(*link, frame) for link in node.links())
                )
            case tree.Logic():
                return self._logic(node, frame, self._zero_or_one)
            case tree.Argument():
                return indexing.argument(self, node, frame)
            case tree.Not(operand=operand):
                return ~self.truth(operand, frame)
            case tree.Choice():
                return self._choice(node, frame)
            case tree.Call():
                return self._call(node, frame)
            case tree.Aggregate():
                return self._aggregate(node, frame)
        raise InputError.at(node.location, f"`{unparse(node)}` is not a single value")

    @staticmethod
    def _logic(node: tree.Logic, frame: Frame, truth: Callable[[Node, Frame], Bools]) -> Bools:
        undecided: Array = np.ones((), bool)
        for operand in node.operands:
            holds = truth(operand, frame.only(undecided))
            undecided = undecided & (holds if node.operator == "and" else ~holds)
        return undecided if node.operator == "and" else ~undecided

    def _zero_or_one(self, node: Node, frame: Frame) -> Bools:
        """An operand of `and` or `or` whose result is a number: is `5 or 3` to be 5, or 1?"""
        value = self.number(node, frame)
        message = f"`{unparse(node)}` must be 0 or 1 to count as a number with `and` or `or`"
        hint = "Compare it, as in `a > 0`, or choose with `a if a > 0 else b`."
        self.refuse(node, frame, (value != 0) & (value != 1), message, hint)
        return np.asarray(value != 0)

    def _text(self, node: tree.Text) -> Array:
        universe = self.universe
        aliases = [
            n for n, code in universe.elements.items() if universe.data_ids[code] == node.value
        ]
        if node.value in aliases:
            return np.asarray(universe.elements[node.value], np.int32)
        if aliases and universe.labels[universe.elements[aliases[0]]] != node.value:
            hint = f"Write the element's name: {' or '.join(aliases)}."
            raise InputError.at(node.location, f"`{node.value}` is the data of an element", hint)
        return np.asarray(universe.code(node.value), np.int32)

    def _compare(self, left: Node, operator: str, right: Node, frame: Frame) -> Bools:
        if operator.endswith("in"):
            if not frame.is_used:
                return np.zeros((), bool)
            inside = set_algebra.contains(self, right, self.parts(left, frame), frame)
            return inside if operator == "in" else ~inside
        a, b = self.value(left, frame), self.value(right, frame)
        if a.dtype == b.dtype == np.int32:
            if operator not in ("==", "!="):
                a, b = self.universe.ranks(a), self.universe.ranks(b)
        elif operator in ("==", "!="):
            a, b = (self.universe.numbers(v) if v.dtype == np.int32 else v for v in (a, b))
        else:
            a, b = self._as_number(left, a, frame), self._as_number(right, b, frame)
        return np.asarray(_OPERATIONS[operator](a, b))

    def _choice(self, node: tree.Choice, frame: Frame) -> Array:
        holds = self.truth(node.condition, frame)
        arms = [(node.then, frame.only(holds)), (node.otherwise, frame.only(~holds))]
        values = [self.value(arm, cells) for arm, cells in arms]
        used = [value for value, (_, cells) in zip(values, arms, strict=True) if cells.is_used]
        if len(used) == 1:
            return used[0]
        if values[0].dtype != values[1].dtype:
            values = [
                self._as_number(arm, v, cells) for (arm, cells), v in zip(arms, values, strict=True)
            ]
        return np.where(holds, *values)

    def _call(self, node: tree.Call, frame: Frame) -> Array:
        first = node.arguments[0]
        if node.function in ("highest", "lowest"):
            sign = 1.0 if node.function == "highest" else -1.0
            return self.number(first, frame) + sign * self.swing(first, frame)
        if node.function in tree.BY_ORDER:
            return set_order.by_order(self, node, frame)
        if not frame.is_used:
            return np.zeros(())
        if node.function == "len":
            members = self.members(first, frame)
            if not len(members) or not set_algebra.varies(first, frame):
                return np.asarray(len(members), np.float64)
            names = tuple(f"#len{part}" for part in range(members.codes.shape[1]))
            return self._aggregate(
                tree.Aggregate("sum", (tree.For(names, first),), tree.Number(1)), frame
            )
        return _OPERATIONS[node.function](*(self.number(a, frame) for a in node.arguments))

    def _aggregate(self, node: tree.Aggregate, frame: Frame) -> Floats:
        outer = frame.narrowed(tree.names_in(node))
        inner = self.bind(node.clauses, outer)
        body = self.truth if node.function in ("any", "all") else self.number
        fold, empty = _FOLDS[node.function]
        origin = spread(inner.origin, inner.shape)
        result = np.full(outer.size, empty)
        fold.at(result, origin, spread(body(node.body, inner).astype(np.float64), inner.shape))
        result = result.reshape(outer.shape)
        if node.function in ("min", "max"):
            nothing = (np.bincount(origin, minlength=outer.size) == 0).reshape(outer.shape)
            if node.default is not None:
                return np.where(nothing, self.number(node.default, outer.only(nothing)), result)
            hint = f"Give a value for that case: `{node.function}((... for i in N), default=0)`."
            self.refuse(node, outer, nothing, f"`{node.function}` of nothing", hint)
        return result

    def members(self, node: Node, frame: Frame) -> Members:
        """The set; if it depends on the frame's indices, one that holds it in every cell."""
        return set_algebra.members(self, node, frame)
