"""The few entries that a view keeps of its arc variables, and sums and rows over just those.

`sum(x[i, j, k] for j in V)` would cross each row with V. Here each row is joined with the kept
cells that have its i and k, and they give the values of j.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from hhc_compile.compiler.arc_facts import ArcFacts, Use, plain_index, split_conditions
from hhc_compile.compiler.arrays import Bools, Ints, spread
from hhc_compile.compiler.context import Context
from hhc_compile.compiler.frame import KEPT_ARC, Frame
from hhc_compile.compiler.members import Members
from hhc_compile.compiler.pacing import keep_pace
from hhc_compile.compiler.room import require_room
from hhc_compile.compiler.set_algebra import contains
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.expand import map_clauses
from hhc_compile.language.spec import ConstraintDefinition, Definition, VariableDefinition
from hhc_compile.language.tree import Clause

# A join that names each kept cell more often than this is worth planning.
_JOIN_GROWTH = 2


@dataclass(frozen=True)
class _Groups:
    """Cells by the indices that a row gives: group n has `sizes[n]` of `rest` from `firsts[n]`."""

    keys: Members | None
    firsts: Ints
    # With one more 0 at the end, for group -1.
    sizes: Ints
    rest: Ints
    # The place of each among the kept cells, if the indices name one whole cell.
    places: Ints | None


class KeptArcs:
    def __init__(
        self, facts: ArcFacts, cells: Ints, variables: frozenset[str], *, may_relax: bool
    ) -> None:
        self.facts, self.variables, self._may_relax = facts, variables, may_relax
        # The constraints that lack rows which may bind.
        self.relaxed: list[ConstraintDefinition] = []
        asked = np.asarray(cells, np.int32).reshape(-1, facts.forced.shape[1])
        # An arc that must be driven stays, so that the model can show that it is not.
        cells = np.concatenate([asked, facts.forced])
        entries, first = np.unique(facts.axes.flat(list(cells.T)), return_index=True)
        first = first[entries >= 0]
        # In the order of the whole model's columns.
        self.entries: Ints = entries[entries >= 0]
        self.cells: Ints = cells[first]
        self.is_asked: Bools = first < len(asked)
        self._groups: dict[tuple[tuple[int, ...], tuple[int, ...]], _Groups] = {}
        self._frames: dict[Definition, Frame] = {}

    def cells_of(self, view: Context, definition: Definition) -> Frame:
        """For an arc variable, the origin of each cell is its place in `cells`."""
        if not isinstance(definition, VariableDefinition | ConstraintDefinition):
            return self.facts.whole.cells_of(definition)
        if definition in self._frames:
            return self._frames[definition]
        keep_pace(len(self.cells))
        clauses = map_clauses(definition.clauses, view.inlined)
        if isinstance(definition, VariableDefinition) and definition.name in self.variables:
            names = tree.bound_names(clauses)
            frame = Frame.of(dict(zip(names, self.cells.T, strict=True)))
            frame = view.bind([c for c in clauses if isinstance(c, tree.If)], frame)
        elif (
            isinstance(definition, ConstraintDefinition)
            and definition.over
            and (uses := self.facts.deciding_uses(definition, self.variables))
        ):
            frame = self._rows_with(view, clauses, uses)
        elif (
            self._may_relax
            and isinstance(definition, ConstraintDefinition)
            and (uses := self.facts.switches(definition, self.variables))
        ):
            frame = self._rows_with(view, clauses, uses)
            self.relaxed.append(definition)
        else:
            return self.facts.whole_frame(definition)
        self._frames[definition] = frame
        return frame

    def _rows_with(self, view: Context, clauses: tuple[Clause, ...], uses: list[Use]) -> Frame:
        """The rows in which one of the uses may name a kept cell, in their usual order."""
        names, found = tree.bound_names(clauses), []
        for inner, use in uses:
            frame = self.bind(view, (*clauses, *inner), use, Frame())
            found.append(replace(frame, indices={n: frame.indices[n] for n in names}).codes())
        rows = Frame.of(
            dict(zip(names, Members.distinct(np.concatenate(found)).parts, strict=True))
        )
        places = [
            view.members(clause.members, rows).positions([rows.indices[n] for n in clause.names])
            for clause in clauses
            if isinstance(clause, tree.For) and rows.size
        ]
        if not places:
            return rows
        order = np.lexsort(places[::-1])
        return Frame.of({name: codes[order] for name, codes in rows.indices.items()})

    def bind(self, view: Context, clauses: Sequence[Clause], use: tree.Ref, frame: Frame) -> Frame:
        """`view.bind`, less most of the cells in which `use` names no kept cell."""
        guards = list(takewhile(lambda clause: isinstance(clause, tree.If), clauses))
        frame, clauses = view.bind(guards, frame), clauses[len(guards) :]
        solved = _solvable(clauses, use)
        if not solved or not frame.size:
            return view.bind(clauses, frame)
        bound, known = tree.bound_names(tuple(clauses)), {}
        frame = frame.living()
        for place, index in enumerate(use.indices):
            if tree.names_in(index).isdisjoint(bound):
                # An index that a later condition guards is left to the look-up of the column.
                with suppress(InputError):
                    known[place] = view.member(index, frame)
        groups = self._grouped(tuple(known), tuple(solved.values()))
        group = groups.keys.positions(list(known.values())) if groups.keys is not None else 0
        group = spread(frame.aligned(np.asarray(group)), frame.shape)
        if early := self._bound_early(view, clauses, solved, frame, int(groups.sizes[group].sum())):
            return self.bind(view, early[1], use, early[0])
        frame = _join(use, frame, groups, group, solved)
        for clause in clauses:
            if isinstance(clause, tree.If) or clause.names[0] not in solved:
                frame = view.bind([clause], frame)
            elif frame.size:
                frame = frame.filter(_is_member(view, clause, frame))
        return frame

    def _bound_early(
        self,
        view: Context,
        clauses: Sequence[Clause],
        solved: dict[str, int],
        frame: Frame,
        joined: int,
    ) -> tuple[Frame, list[Clause]] | None:
        """The frame with one more index, and the other clauses, if that is less than the join.

        In `x[first[j], h, k] for j in Second`, or with `if first[j] == i`, j must come first.
        """
        loops = [clause for clause in clauses if isinstance(clause, tree.For)]
        if joined <= _JOIN_GROWTH * len(self.cells) and all(c.names[0] in solved for c in loops):
            return None
        bound, parts = set(tree.bound_names(tuple(clauses))), split_conditions(clauses)
        sizes: dict[tree.For, int] = {}
        for loop in loops:
            with suppress(InputError):
                if bound.isdisjoint(tree.names_in(loop.members)):
                    sizes[loop] = len(view.members(loop.members, frame))
        joined *= math.prod(size for loop, size in sizes.items() if loop.names[0] not in solved)

        def conditions(loop: tree.For) -> list[Clause]:
            ifs = (part for part in parts if isinstance(part, tree.If))
            return [part for part in ifs if tree.names_in(part) & bound <= set(loop.names)]

        for loop in sorted(
            sizes, key=lambda c: (c.names[0] in solved, not conditions(c), sizes[c])
        ):
            if frame.size * sizes[loop] < joined:
                first = [loop, *conditions(loop)]
                # A condition may be undefined where one on another index would have ruled it out.
                with suppress(InputError):
                    return view.bind(first, frame), [part for part in parts if part not in first]
        return None

    def _grouped(self, known: tuple[int, ...], solved: tuple[int, ...]) -> _Groups:
        if (known, solved) not in self._groups:
            table = self.cells[:, [*known, *solved]]
            if not (is_whole := table.shape[1] == self.cells.shape[1]):
                table = Members.distinct(table).codes
            keys, group = None, np.zeros(len(table), np.int32)
            if known:
                keys = Members.distinct(table[:, : len(known)])
                group = keys.positions(list(table.T[: len(known)]))
            sizes = np.append(np.bincount(group, minlength=1), 0)
            # NumPy sorts narrow integers by radix.
            narrow = group.astype(np.min_scalar_type(len(sizes)))
            order = np.argsort(narrow, kind="stable").astype(np.int32)
            rest = table.T[len(known) :].take(order, axis=1)
            firsts, places = np.cumsum(sizes) - sizes, order if is_whole else None
            self._groups[known, solved] = _Groups(keys, firsts, sizes, rest, places)
        return self._groups[known, solved]


def _join(
    use: tree.Ref, frame: Frame, groups: _Groups, group: Ints, solved: Iterable[str]
) -> Frame:
    """A cell for each cell of the frame and each kept cell of its group."""
    matched = np.flatnonzero(groups.sizes[group])
    counts, firsts = groups.sizes[group[matched]], groups.firsts[group[matched]]
    require_room(use, Frame(), int(counts.sum()))
    inner = np.repeat(firsts - (np.cumsum(counts) - counts), counts)
    inner += np.arange(len(inner))
    places = np.unravel_index(matched, frame.shape)

    def repeated(values: Ints) -> Ints:
        return np.repeat(np.broadcast_to(values, frame.shape)[places], counts)

    indices = {name: repeated(codes) for name, codes in frame.indices.items()}
    indices |= {name: codes[inner] for name, codes in zip(solved, groups.rest, strict=True)}
    if groups.places is not None:
        indices[KEPT_ARC] = groups.places[inner]
    return Frame((len(inner),), indices, repeated(frame.origin))


def _solvable(clauses: Sequence[Clause], use: tree.Ref) -> dict[str, int]:
    """The names that the kept cells can give values to, each with its place in the use."""
    places = {plain_index(index): place for place, index in enumerate(use.indices)}
    return {
        name: places[tree.Ref(name)]
        for clause in clauses
        if isinstance(clause, tree.For) and all(tree.Ref(n) in places for n in clause.names)
        for name in clause.names
    }


def _is_member(view: Context, clause: tree.For, frame: Frame) -> Bools:
    parts = [frame.indices[name] for name in clause.names]
    return contains(view, clause.members, parts, frame)
