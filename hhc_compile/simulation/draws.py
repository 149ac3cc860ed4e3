"""Points of the box, and quantities that are linear in them.

An uncertain entry is its nominal value plus u times its radius, with -1 <= u <= 1.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints


@dataclass(frozen=True)
class Quantity:
    """`nominal + sum(swings * u[entries])`."""

    nominal: float
    entries: Ints
    swings: Floats

    @property
    def highest(self) -> float:
        return self.nominal + float(np.abs(self.swings).sum())

    def __neg__(self) -> Quantity:
        return Quantity(-self.nominal, self.entries, -self.swings)

    def at(self, draws: Draws) -> Floats:
        total = np.full(draws.count, self.nominal)
        for entry, swing in zip(self.entries.tolist(), self.swings.tolist(), strict=True):
            total += swing * draws.of(entry)
        return total


class Draws(Protocol):
    @property
    def count(self) -> int: ...

    def of(self, entry: int) -> Floats:
        """The entry's u in each draw."""


@dataclass(frozen=True)
class Uniform:
    """Each entry has a stream of its own, so every plan meets the same traffic on a road."""

    count: int
    seed: int

    def of(self, entry: int) -> Floats:
        return np.random.default_rng([self.seed, entry]).uniform(-1.0, 1.0, self.count)


@dataclass(frozen=True)
class Corner:
    """One draw, with every entry at its highest but those in `low`."""

    low: Collection[int] = ()
    count: int = 1

    @classmethod
    def worst_for(cls, harms: Iterable[Quantity]) -> Corner:
        """An entry is low if that raises some harm and lowers none."""
        rising: set[int] = set()
        falling: set[int] = set()
        for harm in harms:
            rising.update(harm.entries[harm.swings > 0].tolist())
            falling.update(harm.entries[harm.swings < 0].tolist())
        return cls(falling - rising)

    def of(self, entry: int) -> Floats:
        return np.full(self.count, -1.0 if entry in self.low else 1.0)
