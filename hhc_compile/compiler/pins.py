"""Values that some entries of a variable are held at, before any row is compiled."""

from __future__ import annotations

from dataclasses import dataclass

from hhc_compile.compiler.arrays import Floats, Ints


@dataclass(frozen=True)
class Given:
    """Values for a variable or named expression. `cells` has a row of index codes for each."""

    cells: Ints
    values: Floats | float = 1.0
    # The value of every other entry; None leaves them free.
    rest: float | None = None


@dataclass(frozen=True)
class Clash:
    """A given value that its variable cannot take. An entry that does not exist allows only 0."""

    variable: str
    cell: tuple[int, ...]
    value: float
    # The nearest value that the declaration allows.
    allowed: float
    exists: bool = True
