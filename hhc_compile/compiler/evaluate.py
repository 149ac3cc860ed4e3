"""The value of a data expression in every cell of a frame at once."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from hhc_compile import limits
from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints, spread
from hhc_compile.compiler.frame import CARRIED_COLUMN, Frame
from hhc_compile.compiler.members import Members, Universe
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import Clause, Node
from hhc_compile.language.unparse import unparse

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


@dataclass(frozen=True)
class Axes:
    """The declared sets of a parameter or variable: an entry for each combination."""

    clauses: tuple[tree.For, ...]
    sets: tuple[Members, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return (1, *map(len, self.sets))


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
            if name != CARRIED_COLUMN
        ]
        return f" (at {', '.join(pairs)})" if pairs else ""

    def bind(self, clauses: Sequence[Clause], frame: Frame) -> Frame:
        for clause in clauses:
            if isinstance(clause, tree.If):
                frame = frame.filter(self.truth(clause.condition, frame))
                continue
            members = self.members(clause.members, frame)
            require_size(clause, frame.size * len(members))
            varies = not tree.names_in(clause.members).isdisjoint(frame.indices)
            frame = frame.extend(clause.names, members)
            if varies:
                parts = [frame.indices[name] for name in clause.names]
                frame = frame.filter(self.contains(clause.members, parts, frame))
        return frame

    def entries(self, use: tree.Ref, axes: Axes, frame: Frame, *, absent_ok: bool = False) -> Ints:
        """The flat entry that `use` names in each cell; -1 at an absent element or dead cell."""
        parts = [self.member(index, frame) for index in use.indices]
        flat: Array = np.zeros((), np.int32)
        outside: Array = np.zeros((), bool)
        first = 0
        for clause, members in zip(axes.clauses, axes.sets, strict=True):
            own = parts[first : first + len(clause.names)]
            places = members.positions(own)
            if (missed := places < 0).any():
                outside = outside | missed
                for codes in own if absent_ok else []:
                    missed = missed & ~np.isin(codes, self.universe.absent)
                if (cell := frame.first(missed)) is not None:
                    ids = ", ".join(self.universe.labels[frame.at(codes, cell)] for codes in own)
                    over = unparse(clause.members)
                    message = f"`{use.name}` is defined over {over}, which does not hold {ids}"
                    place = use.indices[first].location or use.location
                    hint = f"Keep the index inside with `if ... in {over}`."
                    raise InputError.at(place, message + self.describe(frame, cell), hint)
            flat = flat * np.int32(len(members)) + places
            first += len(clause.names)
        return np.where(outside, -1, flat) if outside.any() else np.asarray(flat)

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
        if value.dtype == np.float64 and isinstance(
            node, tree.Add | tree.Binary | tree.Call | tree.Aggregate
        ):
            hint = "Look for `inf - inf`, `0 * inf` or the root of a negative number."
            if np.isnan(value).any():
                self.refuse(node, frame, np.isnan(value), f"`{unparse(node)}` is NaN", hint)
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
            case tree.Logic(operator=operator, operands=operands):
                undecided: Array = np.ones((), bool)
                for operand in operands:
                    holds = self.truth(operand, frame.only(undecided))
                    undecided = undecided & (holds if operator == "and" else ~holds)
                return undecided if operator == "and" else ~undecided
            case tree.Not(operand=operand):
                return ~self.truth(operand, frame)
            case tree.Choice():
                return self._choice(node, frame)
            case tree.Call():
                return self._call(node, frame)
            case tree.Aggregate():
                return self._aggregate(node, frame)
        raise InputError.at(node.location, f"`{unparse(node)}` is not a single value")

    def _text(self, node: tree.Text) -> Array:
        universe = self.universe
        aliases = [
            n for n, code in universe.elements.items() if universe.data_ids[code] == node.value
        ]
        if aliases and node.value not in aliases:
            hint = f"Write the element's name: {' or '.join(aliases)}."
            raise InputError.at(node.location, f"`{node.value}` is the data of an element", hint)
        return np.asarray(universe.code(node.value), np.int32)

    def _compare(self, left: Node, operator: str, right: Node, frame: Frame) -> Bools:
        if operator.endswith("in"):
            inside = self.contains(right, self.parts(left, frame), frame)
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
        if node.function == "len":
            members = self.members(first, frame)
            if tree.names_in(first).isdisjoint(frame.indices):
                return np.asarray(len(members), np.float64)
            names = tuple(f"#len{part}" for part in range(members.codes.shape[1]))
            return self._aggregate(
                tree.Aggregate("sum", (tree.For(names, first),), tree.Number(1)), frame
            )
        if node.function == "position":
            members = self.members(node.arguments[1], Frame())
            places = members.positions(self.parts(first, frame))
            self.refuse(first, frame, places < 0, f"`{unparse(first)}` is not in that set")
            return places + 1.0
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
        varies = not tree.names_in(node).isdisjoint(frame.indices)
        frame = frame.narrowed(tree.names_in(node)) if varies else Frame()
        match node:
            case tree.Ref(name=name) if name in self.spec.sets:
                return self.named_set(name)
            case tree.SetOf(items=items):
                sets = (self._collect(item, frame) for item in items)
                return reduce(Members.union, sets, Members(np.empty(0)))
            case tree.Add(terms=(first, *removed)):
                fixed = [r for r in removed if tree.names_in(r).isdisjoint(frame.indices)]
                others = (
                    self.members(r.operand, frame) for r in fixed if isinstance(r, tree.Negate)
                )
                return reduce(Members.difference, others, self.members(first, frame))
            case tree.Binary(operator=operator, left=left, right=right):
                combine = Members.union if operator == "|" else Members.intersection
                return combine(self.members(left, frame), self.members(right, frame))
            case tree.Call(function="range"):
                low, high = self._range(node, frame)
                low, high = low.min(initial=np.inf), high.max(initial=-np.inf)
                if high - low > limits.SET_MEMBERS:
                    raise InputError.at(
                        node.location, f"more than the limit of {limits.SET_MEMBERS:,} members"
                    )
                return Members(
                    self.universe.codes_of_numbers(
                        np.arange(low, high) if low < high else np.empty(0)
                    )
                )
            case tree.Aggregate(clauses=clauses, body=body):
                return self._collect(body, self.bind(clauses, frame))
        raise InputError.at(node.location, f"`{unparse(node)}` is not a set that is known here")

    def _range(self, node: tree.Call, frame: Frame) -> tuple[Floats, Floats]:
        low, high = (self.number(a, frame) for a in (tree.Number(0), *node.arguments)[-2:])
        fractional = (
            (low != np.floor(low)) | (high != np.floor(high)) | np.isinf(low) | np.isinf(high)
        )
        self.refuse(node, frame, fractional, "`range` needs whole numbers")
        return low, high

    def _collect(self, body: Node, frame: Frame) -> Members:
        parts = [spread(part, frame.shape) for part in self.parts(body, frame)]
        codes = np.stack(parts, axis=1)
        if self.universe.absent:
            codes = codes[~np.isin(codes, self.universe.absent).any(axis=1)]
        return Members.distinct(codes)

    def contains(self, node: Node, parts: list[Ints], frame: Frame) -> Bools:
        """Whether the set holds the member, in each cell."""
        if tree.names_in(node).isdisjoint(frame.indices):
            return self.members(node, frame).positions(parts) >= 0
        match node:
            case tree.Add(terms=terms):
                return reduce(np.logical_and, (self.contains(term, parts, frame) for term in terms))
            case tree.Negate(operand=operand):
                return ~self.contains(operand, parts, frame)
            case tree.Binary(operator=operator, left=left, right=right):
                a, b = self.contains(left, parts, frame), self.contains(right, parts, frame)
                return a | b if operator == "|" else a & b
            case tree.Call(function="range"):
                (low, high), number = self._range(node, frame), self.universe.numbers(parts[0])
                return (low <= number) & (number < high)
        # A listed or built set holds the member if one of its items equals it.
        names = [f"#member{len(frame.indices) + place}" for place in range(len(parts))]
        aligned = [np.reshape(p, p.shape or (1,) * len(frame.shape)) for p in parts]
        frame = replace(frame, indices={**frame.indices, **dict(zip(names, aligned, strict=True))})

        def equals(item: Node) -> Node:
            items = item.items if isinstance(item, tree.Tuple) else (item,)
            pairs = zip(map(tree.Ref, names), items, strict=True)
            return tree.Logic("and", tuple(tree.Compare(("==",), pair) for pair in pairs))

        if isinstance(node, tree.Aggregate):
            return self.truth(tree.Aggregate("any", node.clauses, equals(node.body)), frame)
        return self.truth(tree.Logic("or", tuple(map(equals, tree.children(node)))), frame)


def require_size(node: Node, combinations: int) -> None:
    if combinations > limits.INDEX_COMBINATIONS:
        message = (
            f"{combinations:,} index combinations pass the limit of {limits.INDEX_COMBINATIONS:,}"
        )
        raise InputError.at(node.location, message, "Use smaller sets, or filter them earlier.")
