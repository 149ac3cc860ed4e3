"""The spec name and index values of each row or column, worked out only when asked for."""

from __future__ import annotations

import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Ints
from hhc_compile.compiler.frame import Frame
from hhc_compile.errors import did_you_mean


@dataclass(frozen=True)
class Block:
    """Consecutive rows or columns that come from one constraint or variable."""

    name: str
    start: int
    count: int
    frame: Frame
    # The frame's cell for each position; None if every cell has one, in order.
    cells: Ints | None = None
    # Tells apart what one name gives rise to, such as "lower" and "upper", or a helper's role.
    part: str = ""

    @property
    def positions(self) -> slice:
        return slice(self.start, self.start + self.count)

    def codes(self) -> Ints:
        """The index values of every position, as codes of the universe."""
        return self.frame.codes(self.cells)


@dataclass(frozen=True)
class Entry:
    name: str
    index: tuple[str, ...]
    part: str = ""

    def __str__(self) -> str:
        name = f"{self.name}:{self.part}" if self.part else self.name
        return f"{name}[{', '.join(self.index)}]" if self.index else name


class Catalog(Sequence[Entry]):
    """`catalog[n]` is the Entry of row or column n."""

    def __init__(self, blocks: Sequence[Block] = (), labels: Sequence[str] = ()) -> None:
        self.blocks = tuple(block for block in blocks if block.count)
        self._labels = labels
        self._starts = [block.start for block in self.blocks]
        self._found: dict[str, dict[tuple[str, ...], int]] = {}

    def __len__(self) -> int:
        return sum(block.count for block in self.blocks)

    def __getitem__(self, position: int) -> Entry:  # type: ignore[override]
        if not 0 <= position < len(self):
            raise IndexError(position)
        block = self.blocks[bisect.bisect_right(self._starts, position) - 1]
        local = position - block.start
        cell = np.array([local if block.cells is None else block.cells[local]])
        return self._entry(block, block.frame.codes(cell)[0].tolist())

    def __iter__(self) -> Iterator[Entry]:
        for block in self.blocks:
            yield from self.entries(block)

    def entries(self, block: Block) -> Iterator[Entry]:
        return (self._entry(block, codes) for codes in block.codes().tolist())

    def _entry(self, block: Block, codes: list[int]) -> Entry:
        return Entry(block.name, tuple(self._labels[code] for code in codes), block.part)

    def positions(self, name: str) -> Ints:
        """Every position that comes from the named constraint or variable."""
        spans = [np.arange(b.start, b.start + b.count) for b in self.blocks if b.name == name]
        return np.concatenate(spans) if spans else np.empty(0, np.int64)

    def by_index(self, name: str) -> dict[tuple[str, ...], int]:
        """The position of each index of a variable, or of a constraint with one row for each."""
        if name not in self._found:
            self._found[name] = {
                entry.index: block.start + offset
                for block in self.blocks
                if block.name == name and not block.part
                for offset, entry in enumerate(self.entries(block))
            }
        return self._found[name]

    def find(self, name: str, *index: object) -> int:
        """The position of `name[index]`. Raises KeyError if there is none."""
        key = tuple(map(str, index))
        if key not in self.by_index(name):
            hint = "" if self.by_index(name) else did_you_mean(name, {b.name for b in self.blocks})
            raise KeyError(f"there is no {Entry(name, key)}. {hint}".strip())
        return self.by_index(name)[key]
