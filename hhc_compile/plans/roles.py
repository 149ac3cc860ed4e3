"""A spec's `routing` section on one instance: its stops, its fleet, and the value of each role.

The arc has the indices [from, to] and then those of a *shift*: none, the vehicle, or the vehicle
and the day. Every other role has its stop indices and then any of the shift's.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.linear import Affine, linearise_at
from hhc_compile.compiler.members import Members
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.spec import Definition


def has_routes(environment: Environment) -> bool:
    return all(environment.spec.routing.get(role) for role in ("arc", "start", "end"))


class Roles:
    def __init__(self, environment: Environment) -> None:
        self.environment = environment
        self.ids = environment.universe.data_ids
        self._named = environment.spec.named()
        self.start, self.end = (self._element(role) for role in ("start", "end"))
        arc = self.definition("arc")
        self._shift_sets = index_sets(arc)[2:]
        if len(index_sets(arc)) < 2:
            message = f"`routing.arc` needs the indices [from, to], which `{arc.name}` lacks"
            raise InputError.at(arc.location, message)

    def __contains__(self, role: str) -> bool:
        return bool(self.environment.spec.routing.get(role))

    def definition(self, role: str) -> Definition:
        return self._named[self.environment.spec.routing[role]]

    def _element(self, role: str) -> int:
        if (name := self.definition(role).name) not in self.environment.universe.elements:
            raise InputError.at(None, f"`routing.{role}` must name an element, not `{name}`")
        return self.environment.universe.elements[name]

    def members(self, role: str, width: int) -> Members:
        """The set that plays a role."""
        definition = self.definition(role)
        if definition.name in self.environment.spec.sets:
            members = self.environment.named_set(definition.name)
            if not len(members) or members.codes.shape[1] == width:
                return members
        wanted = "stops" if width == 1 else "pairs of stops"
        message = f"`routing.{role}` must name a set of {wanted}, which `{definition.name}` is not"
        raise InputError.at(definition.location, message)

    def index_values(self, role: str) -> list[Ints]:
        """For each index of a role, the codes that it takes, in the order of its set."""
        return [
            Members.distinct(members.codes[:, part] if len(members) else np.empty(0)).codes[:, 0]
            for clause, members in self._axes(self.definition(role))
            for part in range(len(clause.names))
        ]

    @cached_property
    def stops(self) -> Ints:
        tails, heads, *_ = self.index_values("arc")
        return Members.distinct(np.concatenate([tails, heads])).codes[:, 0]

    @cached_property
    def visits(self) -> Ints:
        """The stops that a plan should serve: by default, all that are no element of the spec."""
        if "visits" in self:
            return self.members("visits", 1).codes.ravel()
        elements = list(self.environment.universe.elements.values())
        return self.stops[~np.isin(self.stops, elements)]

    def affine(self, columns: Columns, role: str, stops: Sequence[Ints], shifts: Ints) -> Affine:
        """A role at these stops. `shifts` has a row for each position."""
        return linearise_at(columns, self.definition(role).name, *self.codes(role, stops, shifts))

    def data(self, role: str, default: float, stops: Sequence[Ints], shifts: Ints) -> Floats:
        """A role with no variables at its highest, and `default` where it is not defined."""
        found = np.full(len(shifts), default)
        if role not in self:
            return found
        definition, codes = self.definition(role), self.codes(role, stops, shifts)
        known = self.is_defined(role, stops, shifts)
        use = tree.Ref(definition.name, tuple(tree.Ref(f"#{n}") for n in range(len(codes))))
        highest = tree.Call("highest", (use,))
        found[known] = self.environment.evaluate_at(highest, *(part[known] for part in codes))
        return found

    def is_defined(self, role: str, stops: Sequence[Ints], shifts: Ints) -> Bools:
        codes = self.codes(role, stops, shifts)
        known, first = np.ones(len(shifts), bool), 0
        for clause, members in self._axes(self.definition(role)):
            known &= members.positions(codes[first : first + len(clause.names)]) >= 0
            first += len(clause.names)
        return known

    def stop_indices(self, role: str) -> int:
        """0 or 1, for a role that may be given for a whole shift or for each of its stops."""
        sets = index_sets(self.definition(role))
        return int(bool(sets) and sets[0] not in self._shift_sets)

    def differs_by_shift(self, role: str, stop_indices: int) -> bool:
        """Whether the role reads every index of the shift, so that no two routes share it."""
        if not self._shift_sets or len(self._picked(role, stop_indices)) < len(self._shift_sets):
            return False
        names = [f"#{n}" for n in range(stop_indices + len(self._shift_sets))]
        use = tree.Ref(self.definition(role).name, tuple(map(tree.Ref, names)))
        return tree.names_in(self.environment.inlined(use)).issuperset(names[stop_indices:])

    def _axes(self, definition: Definition) -> list[tuple[tree.For, Members]]:
        environment = self.environment
        return [
            (clause, environment.members(environment.inlined(clause.members), Frame()))
            for clause in definition.over
            if isinstance(clause, tree.For)
        ]

    def cells(self, role: str, stops: Sequence[Ints], shifts: Ints) -> Ints:
        """A row of the role's own indices for each position."""
        return np.column_stack(
            [np.empty((len(shifts), 0), np.int32), *self.codes(role, stops, shifts)]
        )

    def codes(self, role: str, stops: Sequence[Ints], shifts: Ints) -> list[Ints]:
        """The role's own indices, one array for each."""
        return [*stops, *(shifts[:, n] for n in self._picked(role, len(stops)))]

    def _picked(self, role: str, stop_indices: int) -> list[int]:
        """Which of the shift's indices the role has after its stops. Their sets tell which."""
        definition, whole = self.definition(role), self._shift_sets
        own = index_sets(definition)
        rest = own[stop_indices:]
        if len(own) >= stop_indices:
            if all(part in whole for part in rest) and len(set(rest)) == len(rest):
                return [whole.index(part) for part in rest]
            if len(rest) == len(whole):
                return list(range(len(whole)))
        counts = f"{stop_indices} to {stop_indices + len(whole)}" if whole else f"{stop_indices}"
        message = f"its role in `routing` gives `{definition.name}` {counts} indices"
        if not 0 <= len(own) - stop_indices <= len(whole):
            raise InputError.at(definition.location, f"{message}, but it has {len(own)}")
        hint = "Let its last indices run over the same sets as those of the arc."
        raise InputError.at(definition.location, f"{message}, the last ones the arc's", hint)


def index_sets(definition: Definition) -> list[tuple[tree.Node, int]]:
    """For each index, its set and its place in that set's members."""
    return [
        (clause.members, part)
        for clause in definition.over
        if isinstance(clause, tree.For)
        for part in range(len(clause.names))
    ]
