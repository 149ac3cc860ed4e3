"""Loads and capacities as the kernels read them."""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Array, Floats
from hhc_compile.routing.model import NONE, START, Kind, Load
from hhc_compile.routing.search.shelves import Shelves
from hhc_compile.routing.search.tables import CapacityRow, LoadRow, Term


def pack_loads(number: int, kind: Kind, shelves: Shelves, row: Array) -> None:
    row["first_load"], row["first_capacity"] = shelves.size(LoadRow), shelves.size(CapacityRow)
    for load in kind.loads:
        shipments = [shelves.numbers(amounts) for amounts in load.shipped]
        first = shelves.add(Term, index=load.sites, value=shipments)
        shelves.add(
            LoadRow,
            change=[shelves.numbers(load.change)],
            first_site=first,
            last_site=first + len(load.sites),
            starts_free=load.starts_free,
            cost=shelves.whole_matrix(number, load.cost) if load.cost else NONE,
        )
    adds = np.array([_least_added(load) for load in kind.loads])
    for capacity in kind.capacities:
        shelves.add(
            CapacityRow,
            limit=[capacity.limit],
            matrix=shelves.whole_matrix(number, capacity.by_arc) if capacity.by_arc else NONE,
            weights=shelves.numbers(capacity.weights),
            adds=shelves.numbers(np.tensordot(capacity.weights, adds, 1).ravel()),
        )
    row["last_load"], row["last_capacity"] = shelves.size(LoadRow), shelves.size(CapacityRow)


def _least_added(load: Load) -> Floats:
    """[node, (before its visit, just after it, for the rest of the route)]"""
    before = load.shipped[load.sites == START].sum(axis=0)
    at_sites = load.shipped[load.sites != START]
    if load.starts_free and (load.change <= 0).all() and not len(load.sites):
        before = -load.change
    elif load.starts_free and min(load.change.min(), (load.change + at_sites.sum(0)).min()) < -1e-9:
        # What such a load starts with depends on the whole route.
        return np.zeros((len(before), 3))
    after = before + load.change
    return np.column_stack([before, after, after + np.minimum(at_sites, 0).sum(axis=0)])
