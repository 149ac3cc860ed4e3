"""What the checker knows of a value, a name and the indices around an expression."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from hhc_compile.language import tree
from hhc_compile.language.domains import Domain
from hhc_compile.language.tree import Node


@dataclass(frozen=True)
class Type:
    """`kind` is "number", "member", "set", or "unknown" after a reported fault."""

    kind: str = "number"
    # The first variable and the first uncertain parameter that the value depends on.
    variable: Node | None = None
    uncertain: Node | None = None
    # One for each position of a member, or of a set's members.
    domains: tuple[Domain, ...] = ()


UNKNOWN = Type("unknown")
ANY_MEMBER = Type("member", domains=(Domain(),))


def joined(parts: list[Type]) -> Type:
    """The type of a number that is made of these."""
    if any(part is UNKNOWN for part in parts):
        return UNKNOWN
    variable = next((part.variable for part in parts if part.variable), None)
    uncertain = next((part.uncertain for part in parts if part.uncertain), None)
    return Type("number", variable, uncertain)


@dataclass(frozen=True)
class Signature:
    """What a name takes and gives. `domains` is None if its definition has a fault."""

    domains: tuple[Domain, ...] | None
    result: Type


@dataclass(frozen=True)
class Scope:
    indices: Mapping[str, Domain] = field(default_factory=dict)
    # Names that a condition has tested, so that only the data can say where they lead.
    guarded: frozenset[str] = frozenset()
    # Those of them that were tested with `in`, which may lead into any set.
    looked_up: frozenset[str] = frozenset()
    # Uncertain parameters stand for their nominal values.
    nominal: bool = False
    # Variables have their values, as in a measure.
    solved: bool = False
    # The indices could not be parsed, so an unknown name may be one of them.
    incomplete: bool = False

    def guarding(self, condition: Node) -> Scope:
        tests = [part for part in tree.conjuncts(condition) if not self._only_differ(part)]
        lookups = [
            part.operands[0]
            for part in tree.walk(condition)
            if isinstance(part, tree.Compare) and part.operators[0].endswith("in")
        ]
        return replace(
            self,
            guarded=self.guarded.union(*map(tree.names_in, tests)),
            looked_up=self.looked_up.union(*map(tree.names_in, lookups)),
        )

    def _only_differ(self, test: Node) -> bool:
        """Whether this is `i != j` over one set, which leaves each free to be any member."""
        match test:
            case tree.Compare(operators=("!=",), operands=(tree.Ref(name=i), tree.Ref(name=j))):
                return i in self.indices and self.indices[i] == self.indices.get(j)
        return False
