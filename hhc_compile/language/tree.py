"""The expression tree. Nodes compare by content, not by position."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from hhc_compile.documents.document import Document, KeyPath
from hhc_compile.errors import Location

# The functions that may be applied to variables.
KINKED = ("max", "min", "abs")
# The functions whose last argument is a set that they read in its order.
BY_ORDER = ("position", "next", "previous", "first", "last")


@dataclass(frozen=True)
class Span:
    """A character of a string in a document, located only when an error needs it."""

    document: Document
    path: KeyPath
    text: str
    offset: int = 0

    def locate(self) -> Location:
        return self.document.locate_character(self.path, self.text, self.offset)


@dataclass(frozen=True)
class Node:
    span: Span | None = field(default=None, compare=False, repr=False, kw_only=True)

    @property
    def location(self) -> Location | None:
        return self.span.locate() if self.span else None

    @cached_property
    def _names(self) -> frozenset[str]:
        own = frozenset([self.name] if isinstance(self, Ref) else [])
        return own.union(*(child._names for child in children(self)))


@dataclass(frozen=True)
class Invalid(Node):
    """Stands for text whose error is already reported."""


@dataclass(frozen=True)
class Number(Node):
    value: float


@dataclass(frozen=True)
class Text(Node):
    value: str


@dataclass(frozen=True)
class Ref(Node):
    """An index, element, set, parameter, variable or named expression."""

    name: str
    indices: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Tuple(Node):
    items: tuple[Node, ...]


@dataclass(frozen=True)
class SetOf(Node):
    items: tuple[Node, ...]


@dataclass(frozen=True)
class Negate(Node):
    operand: Node


@dataclass(frozen=True)
class Add(Node):
    """`a - b` is Add(a, Negate(b)), for sets too."""

    terms: tuple[Node, ...]


@dataclass(frozen=True)
class Binary(Node):
    """One of * / // % ** | &."""

    operator: str
    left: Node
    right: Node


@dataclass(frozen=True)
class Compare(Node):
    """A chain of == != < <= > >=, or one `in` or `not in`."""

    operators: tuple[str, ...]
    operands: tuple[Node, ...]

    def links(self) -> Iterator[tuple[Node, str, Node]]:
        return zip(self.operands, self.operators, self.operands[1:], strict=False)


@dataclass(frozen=True)
class Logic(Node):
    """`and` or `or`."""

    operator: str
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Not(Node):
    operand: Node


@dataclass(frozen=True)
class Choice(Node):
    condition: Node
    then: Node
    otherwise: Node


@dataclass(frozen=True)
class Call(Node):
    function: str
    arguments: tuple[Node, ...]


@dataclass(frozen=True)
class For(Node):
    names: tuple[str, ...]
    members: Node


@dataclass(frozen=True)
class If(Node):
    condition: Node


Clause = For | If


@dataclass(frozen=True)
class Aggregate(Node):
    """sum, min, max, any or all over clauses; "set" for a set comprehension."""

    function: str
    clauses: tuple[Clause, ...]
    body: Node
    default: Node | None = None


@dataclass(frozen=True)
class Argument(Node):
    """Part `part` of `member`, which named expression `owner` needs to be in `members`.

    No spec is written with it: the compiler puts it in as it writes the expression out.
    """

    owner: str
    member: tuple[Node, ...]
    part: int
    members: Node


def _fields(node: Node) -> tuple[str, ...]:
    """The node's fields without `span`; `dataclasses.fields` is several times slower."""
    return node.__match_args__


def children(node: Node) -> Iterator[Node]:
    for name in _fields(node):
        value = getattr(node, name)
        for child in value if isinstance(value, tuple) else (value,):
            if isinstance(child, Node):
                yield child


def walk(node: Node) -> Iterator[Node]:
    yield node
    for child in children(node):
        yield from walk(child)


def map_children(node: Node, change: Callable[[Node], Node]) -> Node:
    changed: dict[str, Any] = {}
    for name in _fields(node):
        value = getattr(node, name)
        if isinstance(value, Node):
            changed[name] = change(value)
        elif isinstance(value, tuple) and value and isinstance(value[0], Node):
            changed[name] = tuple(change(child) for child in value)
    return replace(node, **changed) if changed else node


def names_in(node: Node) -> set[str]:
    """Every name that the expression mentions."""
    return set(node._names)


def bound_names(clauses: tuple[Clause, ...]) -> tuple[str, ...]:
    return tuple(name for clause in clauses if isinstance(clause, For) for name in clause.names)


def conjuncts(node: Node) -> list[Node]:
    """The parts of `a and b and ...`."""
    if isinstance(node, Logic) and node.operator == "and":
        return [part for operand in node.operands for part in conjuncts(operand)]
    return [node]


def is_compound(node: Node) -> bool:
    """Whether this joins conditions, by `and`, `or`, `any` or `all`."""
    is_quantified = isinstance(node, Aggregate) and node.function in ("any", "all")
    return is_quantified or isinstance(node, Logic)


def member_of(names: tuple[str, ...]) -> Node:
    """`i`, or `(i, j)`."""
    return Ref(names[0]) if len(names) == 1 else Tuple(tuple(map(Ref, names)))


def renamed(node: Node, names: Mapping[str, str]) -> Node:
    """With these indices renamed, where they are bound and where they are used."""
    if isinstance(node, For):
        node = replace(node, names=tuple(names.get(name, name) for name in node.names))
    elif isinstance(node, Ref):
        node = replace(node, name=names.get(node.name, node.name))
    return map_children(node, lambda child: renamed(child, names))


def difference(left: Node, right: Node) -> Node:
    return Add((left, Negate(right, span=right.span)), span=left.span)


def written_name(name: str) -> str:
    """An index as the modeler wrote it, without the suffix that makes it unique."""
    return name.partition("#")[0]
