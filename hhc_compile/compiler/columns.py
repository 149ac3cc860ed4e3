"""The columns of a problem: declared variables, and helpers that reformulations add."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints, spread
from hhc_compile.compiler.catalog import Block
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.estimates import estimate_in
from hhc_compile.compiler.frame import KEPT_ARC, Frame
from hhc_compile.compiler.indexing import Axes
from hhc_compile.compiler.pins import Clash, Given
from hhc_compile.language import tree
from hhc_compile.language.expand import map_clauses
from hhc_compile.language.spec import VariableDefinition

_INTEGRALITY = 1e-9
# How far a given value may pass a bound, since a file keeps only so many digits.
_GIVEN_TOLERANCE = 1e-5


@dataclass(frozen=True)
class _Lookup:
    axes: Axes
    # The column of each entry, or -1; one more -1 at the end serves entry -1.
    columns: Ints
    # In a view on a few arcs, only these entries, in order, have a place in `columns`.
    listed: Ints | None = None

    def columns_at(self, entries: Ints) -> Ints:
        if self.listed is None:
            return np.asarray(self.columns[entries])
        if not len(self.listed):
            return np.full(entries.shape, -1, np.int32)
        places = np.searchsorted(self.listed, entries)
        is_listed = self.listed.take(places, mode="clip") == entries
        return np.asarray(self.columns[np.where(is_listed, places, -1)])


class Columns:
    def __init__(self, environment: Environment) -> None:
        self.environment = environment
        self.blocks: list[Block] = []
        self.clashes: list[Clash] = []
        # In pieces, which may be broadcast, until they are read.
        self._lowers: list[Array] = []
        self._uppers: list[Array] = []
        self._integers: list[Array] = []
        self._lookups: dict[str, _Lookup] = {}
        self._estimate = estimate_in(environment)
        # Bounds that were set aside as mere estimates, by variable and whether they are upper.
        self.estimated: dict[tuple[str, bool], Floats] = {}

    def __len__(self) -> int:
        return self.blocks[-1].positions.stop if self.blocks else 0

    @property
    def lower(self) -> Floats:
        return _whole(self._lowers, np.float64)

    @property
    def upper(self) -> Floats:
        return _whole(self._uppers, np.float64)

    @property
    def integer(self) -> Bools:
        return _whole(self._integers, np.bool_)

    def declare(self, definition: VariableDefinition) -> None:
        environment = self.environment
        if kept := environment.kept_of(definition.name):
            axes, frame, count = kept.facts.axes, environment.cells_of(definition), len(kept.cells)
        else:
            axes, whole = environment.axes_of(definition)
            where = map_clauses(definition.clauses[len(definition.over) :], environment.inlined)
            frame, count = environment.bind(where, whole.numbered()), whole.size
        lower, upper = self._bounds(definition, frame)
        if kept and not (is_asked := kept.is_asked[frame.origin]).all():
            lower = np.where(is_asked, lower, np.maximum(lower, 0.0))
            upper = np.where(is_asked, upper, np.minimum(upper, 0.0))
        columns = np.full(count + 1, -1, np.int32)
        numbers = np.arange(len(self), len(self) + frame.size, dtype=np.int32)
        columns[spread(frame.origin, frame.shape)] = numbers
        self._lookups[definition.name] = _Lookup(axes, columns, kept.entries if kept else None)
        block = Block(definition.name, len(self), frame.size, Frame(frame.shape, frame.indices))
        integer = definition.type != "continuous"
        if given := environment.pins.get(definition.name):
            values = self._given_values(block, given).reshape(frame.shape)
            allowed = np.clip(np.rint(values) if integer else values, lower, upper)
            self._add_clashes(block, values.ravel(), allowed.ravel())
            lower, upper = (np.where(np.isnan(values), side, values) for side in (lower, upper))
        self._append(
            block, np.broadcast_to(lower, frame.shape), np.broadcast_to(upper, frame.shape), integer
        )

    def _given_values(self, block: Block, given: Given) -> Floats:
        """A value for each column of the block, or NaN."""
        values = np.full(block.count, np.nan if given.rest is None else given.rest)
        columns = self.at(block.name, given.cells)
        stated = np.broadcast_to(given.values, len(columns))
        values[columns[columns >= 0] - block.start] = stated[columns >= 0]
        self.clashes += [
            Clash(block.name, tuple(given.cells[n].tolist()), float(stated[n]), 0.0, exists=False)
            for n in np.flatnonzero((columns < 0) & (abs(stated) > _GIVEN_TOLERANCE))
        ]
        return values

    def _add_clashes(self, block: Block, values: Floats, allowed: Floats) -> None:
        places = np.flatnonzero(abs(values - allowed) > _GIVEN_TOLERANCE)
        for place, cell in zip(places, block.frame.codes(places).tolist(), strict=True):
            value, nearest = float(values[place]), float(allowed[place])
            self.clashes.append(Clash(block.name, tuple(cell), value, nearest))

    def _bounds(self, definition: VariableDefinition, frame: Frame) -> tuple[Floats, Floats]:
        environment = self.environment
        bounds, hint = [], "No value can meet it. Give a finite one."
        for node, unbounded in ((definition.lower, -np.inf), (definition.upper, np.inf)):
            node = environment.inlined(node or tree.Number(unbounded))
            bounds.append(environment.number(node, frame))
            if self._estimate and self._estimate.is_in(node):
                self.estimated[definition.name, unbounded > 0] = spread(bounds[-1], frame.shape)
                bounds[-1] = self._estimate.set_aside(node, frame, bounds[-1], unbounded)
            environment.refuse(
                node, frame, bounds[-1] == -unbounded, f"this bound is {-unbounded}", hint
            )
        lower, upper = bounds
        if definition.type == "binary":
            lower, upper = np.maximum(lower, 0.0), np.minimum(upper, 1.0)
        if definition.type != "continuous":
            lower, upper = np.ceil(lower - _INTEGRALITY) + 0.0, np.floor(upper + _INTEGRALITY)
        return lower, upper

    def add_helpers(
        self, name: str, part: str, frame: Frame, cells: Ints, upper: Floats, *, integer: bool
    ) -> Ints:
        """Add a column from 0 to `upper` for each of the frame's `cells`."""
        block = Block(name, len(self), len(cells), frame, cells, part)
        self._append(block, np.zeros(len(cells)), upper, integer)
        return np.arange(block.start, len(self))

    def _append(self, block: Block, lower: Array, upper: Array, integer: bool) -> None:
        self.blocks.append(block)
        self._lowers.append(lower)
        self._uppers.append(upper)
        self._integers.append(np.broadcast_to(integer, block.count))

    def at(self, name: str, cells: Ints) -> Ints:
        """A variable's column at each row of index codes; -1 where it has none."""
        lookup = self._lookups[name]
        return lookup.columns_at(np.broadcast_to(lookup.axes.flat(list(cells.T)), len(cells)))

    def of(self, use: tree.Ref, frame: Frame) -> Ints:
        """The column that `use` names in each cell; -1 where the variable is left out."""
        lookup = self._lookups[use.name]
        if KEPT_ARC in frame.indices:
            for index in use.indices:
                if isinstance(index, tree.Argument):
                    # This refuses an argument outside the set of its named expression.
                    self.environment.member(index, frame)
            return lookup.columns.take(frame.indices[KEPT_ARC])
        entries = lookup.axes.entries(self.environment, use, frame, absent_ok=True)
        return lookup.columns_at(entries)


def _whole(pieces: list[Array], dtype: type) -> Array:
    """The pieces as one flat array, which then takes their place."""
    if len(pieces) != 1 or not pieces[0].flags.owndata:
        whole: Array = np.empty(sum(piece.size for piece in pieces), dtype)
        first = 0
        for piece in pieces:
            whole[first : first + piece.size].reshape(piece.shape)[...] = piece
            first += piece.size
        pieces[:] = [whole]
    return pieces[0]
