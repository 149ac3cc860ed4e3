"""The sum of a route's g largest values, as LP duality writes it.

    sum_j d[i, j] * x[i, j, k] <= cutoff[k] + excess[i, k]       for each tail i
    ... + g * cutoff[k] + sum_i excess[i, k] <= limit

With both variables at least 0, the least that the last row's two terms can be is that sum.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Sparse
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import common, only_columns, only_entries, sizes


@dataclass(frozen=True)
class Largest:
    count: float
    # One row over the columns, with the value of each arc.
    values: Sparse


def recognise_largest(found: Findings) -> dict[int, Largest]:
    """By the row of `found.rest` that the sum is in. That row is left with its other terms."""
    rest = found.rest
    body, is_free = rest.body, found.is_number & (found.lower == 0) & (found.upper == np.inf)
    is_free &= found.cost == 0
    above = only_entries(body, is_free[body.indices] & (body.data == -1))
    arcs = only_entries(body, found.is_arc[body.indices] & (body.data > 0))
    fits = rest.is_open & rest.is_plain & (rest.constant == 0) & (sizes(above) == 2)
    fits &= sizes(arcs) + 2 == sizes(body)
    fits &= common(arcs, found.leaves[arcs.indices - found.arcs.start]) >= 0
    if found.is_pooled or not fits.any():
        return {}
    legs, sums = np.flatnonzero(fits), {}
    pairs = above[legs].indices.reshape(-1, 2)
    uses = np.bincount(pairs.ravel(), minlength=found.width)
    eases = np.bincount(body.indices[body.data < 0], minlength=found.width)
    cutoffs = np.where(uses[pairs[:, 0]] >= uses[pairs[:, 1]], pairs[:, 0], pairs[:, 1])
    excesses = pairs.sum(axis=1) - cutoffs
    counted = only_columns(only_entries(body, body.data > 0), uses > 0).tocsc()
    for cutoff in np.unique(cutoffs).tolist():
        own, users = cutoffs == cutoff, counted[:, [cutoff]].indices
        values, variables = arcs[legs[own]], np.append(excesses[own], cutoff)
        tails = found.leaves[values.indices[values.indptr[:-1]] - found.arcs.start]
        if len(users) != 1 or (eases[variables] != uses[variables]).any():
            continue
        weights = body[users][:, variables].toarray()[0]
        is_plain = (uses[excesses[own]] == 1).all() and len(set(tails.tolist())) == len(tails)
        if (
            is_plain
            and weights[0] > 0
            and (weights[:-1] == weights[0]).all()
            and int(users[0]) not in sums
        ):
            total = (weights[0] * np.ones((1, own.sum()))) @ values
            sums[int(users[0])] = Largest(weights[-1] / weights[0], sparse.csr_array(total))
            found.claim(rest, legs[own], Shape.LARGEST)
    return sums
