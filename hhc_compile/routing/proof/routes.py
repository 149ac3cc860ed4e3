"""A table of routes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import END, Tour


@dataclass(frozen=True, eq=False)
class Routes:
    kind: Ints
    # [route, place]: from START on, padded with END.
    nodes: Ints
    # At most the true cost.
    cost: Floats
    # [route, total]
    totals: Floats
    # A bit for each column of the labels whose limit it breaks.
    broken: Ints

    @classmethod
    def none(cls, totals: int) -> Routes:
        whole = np.empty(0, np.int64)
        nodes = np.empty((0, 2), np.int16)
        return cls(whole, nodes, np.empty(0), np.empty((0, totals)), whole)

    @classmethod
    def joined(cls, parts: Sequence[Routes]) -> Routes:
        nodes = np.full((sum(map(len, parts)), max(p.nodes.shape[1] for p in parts)), END, np.int16)
        row = 0
        for part in parts:
            nodes[row : row + len(part), : part.nodes.shape[1]] = part.nodes
            row += len(part)
        others = [field.name for field in fields(cls) if field.name != "nodes"]
        return cls(
            nodes=nodes,
            **{name: np.concatenate([getattr(p, name) for p in parts]) for name in others},
        )

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, chosen: Ints | Bools | slice) -> Routes:
        return Routes(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def tour(self, route: int) -> Tour:
        nodes = self.nodes[route].tolist()
        return int(self.kind[route]), tuple(nodes[: nodes.index(END) + 1])

    def driving(self, tour: Tour) -> Bools:
        """[route]: whether it is this tour, in any modes."""
        kind, nodes = tour
        if len(nodes) > self.nodes.shape[1]:
            return np.zeros(len(self), bool)
        return np.asarray((self.kind == kind) & (self.nodes[:, : len(nodes)] == nodes).all(axis=1))

    def along(self, values: np.ndarray) -> np.ndarray:
        """[route, step]: `values[kind, tail, head]`. Padding is the loop at END."""
        return np.asarray(values[self.kind[:, None], self.nodes[:, :-1], self.nodes[:, 1:]])

    @property
    def has_cycle(self) -> Bools:
        ordered = np.sort(self.nodes, axis=1)
        return np.asarray(
            ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] != END)).any(axis=1)
        )

    def cheapest_of_each_set(self) -> Routes:
        keys = np.column_stack([self.kind, np.sort(self.nodes, axis=1)]).astype(np.int16)
        order = np.argsort(self.cost, kind="stable")
        rows = np.ascontiguousarray(keys[order]).view(f"V{2 * keys.shape[1]}").ravel()
        return self[order[np.unique(rows, return_index=True)[1]]]
