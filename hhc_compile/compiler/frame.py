"""All combinations of some indices at once, as arrays that broadcast against each other."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Ints, spread
from hhc_compile.compiler.members import Members

# A pseudo-index: a column that follows the cells through sums and filters.
CARRIED_COLUMN = "#column"
# Another: which of the arcs that a view keeps is the one that a term names.
KEPT_ARC = "#kept"


@dataclass(frozen=True)
class Frame:
    """A grid of cells, each a value for every index. Its arrays have one axis per grid axis."""

    shape: tuple[int, ...] = (1,)
    indices: Mapping[str, Ints] = field(default_factory=dict)
    # For each cell, the number of the enclosing cell (a row, say) that it adds to.
    origin: Ints = field(default_factory=lambda: np.zeros(1, np.int32))
    # Cells whose value is used. A fault elsewhere, as in the untaken arm of an `if`, is none.
    live: Bools | None = None

    @classmethod
    def of(cls, indices: Mapping[str, Ints]) -> Frame:
        """One cell for each position of equally long arrays."""
        return cls((len(next(iter(indices.values()))),), indices).numbered()

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_used(self) -> bool:
        """Whether any cell is live."""
        return self.size > 0 and (self.live is None or bool(self.live.any()))

    def numbered(self) -> Frame:
        """Make each cell its own origin."""
        return replace(self, origin=np.arange(self.size, dtype=np.int32).reshape(self.shape))

    def only(self, mask: Bools) -> Frame:
        return replace(self, live=self.aligned(mask if self.live is None else self.live & mask))

    def extend(self, names: Sequence[str], members: Members) -> Frame:
        """Add an axis on which `names` run over `members`."""
        axis = (*[1] * len(self.shape), len(members))
        parts = members.parts if len(members) else [np.empty(0, np.int32)] * len(names)
        indices = {name: codes[..., None] for name, codes in self.indices.items()}
        indices |= {name: part.reshape(axis) for name, part in zip(names, parts, strict=True)}
        live = None if self.live is None else self.live[..., None]
        return Frame((*self.shape, len(members)), indices, self.origin[..., None], live)

    def filter(self, mask: Bools) -> Frame:
        """Keep the cells where `mask` holds. Trailing axes that it ignores stay axes."""
        mask = self.aligned(mask if self.live is None else mask & self.live)
        if mask.all() or not self.size:
            return replace(self, live=None)
        merged = max((axis + 1 for axis, n in enumerate(mask.shape) if n != 1), default=1)
        head = self.shape[:merged]
        kept = np.nonzero(np.broadcast_to(mask.reshape(mask.shape[:merged]), head))

        def pick(values: Ints) -> Ints:
            if all(n == 1 for n in values.shape[:merged]) and len(kept[0]):
                return values.reshape(1, *values.shape[merged:])
            return np.broadcast_to(values, head + values.shape[merged:])[kept]

        indices = {name: pick(codes) for name, codes in self.indices.items()}
        return Frame((len(kept[0]), *self.shape[merged:]), indices, pick(self.origin))

    def living(self) -> Frame:
        """Without the cells that are not live."""
        return self.filter(np.ones((), bool))

    def narrowed(self, names: Collection[str]) -> Frame:
        """The smallest frame, numbered, that still tells the values of `names` apart."""
        indices = {name: codes for name, codes in self.indices.items() if name in names}
        shape = np.broadcast_shapes(
            tuple(min(n, 1) for n in self.shape), *(c.shape for c in indices.values())
        )
        dropped = tuple(axis for axis, n in enumerate(shape) if n == 1)
        live = None if self.live is None else np.asarray(self.live.any(dropped, keepdims=True))
        return Frame(shape, indices, live=live).numbered()

    def first(self, mask: Array) -> tuple[int, ...] | None:
        """The first live cell where `mask` holds."""
        if not self.size or not np.any(mask):
            return None
        mask = self.aligned(mask if self.live is None else mask & self.live)
        return tuple(map(int, np.unravel_index(mask.argmax(), mask.shape))) if mask.any() else None

    def cells_by_origin(self, numbered: Frame) -> Ints:
        """How many live cells add to each cell of the frame that this one was bound in."""
        summed = tuple(axis for axis, n in enumerate(self.origin.shape) if n == 1)
        counts: Array = np.asarray(math.prod(self.shape[axis] for axis in summed), np.int32)
        if self.live is not None:
            counts = np.broadcast_to(self.live, self.shape).sum(summed, np.int32, keepdims=True)
        counts = spread(counts, self.origin.shape)
        if counts.size == numbered.size and np.may_share_memory(self.origin, numbered.origin):
            return counts
        return np.bincount(self.origin.ravel(), counts, numbered.size).astype(np.int32)

    def at(self, values: Array, cell: tuple[int, ...]) -> Array:
        return np.asarray(np.broadcast_to(values, self.shape)[cell])

    def codes(self, cells: Ints | None = None) -> Ints:
        """The indices of the numbered cells (all by default), a row for each."""
        arrays = [np.broadcast_to(codes, self.shape) for codes in self.indices.values()]
        if cells is None:
            columns, count = [spread(array, self.shape) for array in arrays], self.size
        else:
            places = np.unravel_index(cells, self.shape) if len(cells) else None
            columns = [array[places] if places else cells for array in arrays]
            count = len(cells)
        return np.stack(columns, axis=1) if columns else np.empty((count, 0), np.int32)

    def aligned(self, values: Array) -> Array:
        """`values` with one axis for each of the grid's."""
        return np.reshape(values, (1,) * (len(self.shape) - np.ndim(values)) + np.shape(values))
