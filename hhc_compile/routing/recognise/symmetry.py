"""Vehicles that can swap routes, because swapping their columns maps the model onto itself.

Each vehicle gets a 64-bit hash of its columns and its part of every row, with no vehicle index in
it.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Array, Ints
from hhc_compile.routing.model import NONE
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.rows import Rows
from hhc_compile.routing.recognise.sparse import by_row, sizes

_ODD = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)


def _mixed(*parts: Array) -> Array:
    hashes = np.zeros(np.broadcast_shapes((1,), *map(np.shape, parts)), np.uint64)
    for part in parts:
        is_real = part.dtype == np.float64
        hashes += (part + 0.0).view(np.uint64) if is_real else part.astype(np.uint64)
        for _ in range(2):
            hashes ^= hashes >> _HALF
            hashes *= _ODD
        hashes += _ODD
    return hashes


def find_twins(found: Findings) -> None:
    """Set `found.twin`, and close the rows of single arcs that only repeat a twin's."""
    layout, own = found.layout, slice(found.first_visit)
    if found.network.vehicles == 1:
        return
    owner = np.where(layout.family < 0, NONE, layout.owner)
    place = (layout.family.astype(np.int64) * (found.nodes + 1) + layout.node) * (found.nodes + 1)
    signature = _mixed(np.where(owner >= 0, place + layout.head, -2 - np.arange(len(owner))))
    signature += (owner < 0) * _ODD
    # The last place gathers what belongs to no vehicle.
    hashes = np.zeros(found.network.vehicles + 1, np.uint64)
    np.add.at(hashes, owner, _mixed(signature, found.lower[own], found.upper[own], found.cost[own]))
    owners = [_add(hashes, block, n, signature, owner) for n, block in enumerate(found.blocks)]
    _, leaders, kinds = np.unique(hashes[:-1], return_index=True, return_inverse=True)
    found.twin = leaders[kinds]
    is_shared = found.extended(owner < 0, True)
    for block, row_owner in zip(found.blocks, owners, strict=True):
        if len(block) > found.slots and len(leaders) < len(kinds):
            repeats = (row_owner >= 0) & ~found.is_led(row_owner) & (block.count(is_shared) == 0)
            is_of_one_arc = (block.count(found.is_arc) == 1) & (block.count(found.is_number) > 0)
            found.claim(block, repeats & is_of_one_arc)


def _add(hashes: Array, rows: Rows, number: int, signature: Array, owner: Ints) -> Ints:
    """Add a block to its vehicles' hashes. Returns the one vehicle of each row, or NONE."""
    parts = list(
        zip(rows.matrices(), [rows.constant, *(t.constant for t in rows.tests)], strict=True)
    )
    most, least = np.full(len(rows), NONE, np.int32), np.full(len(rows), len(hashes), np.int32)
    owners = [owner[matrix.indices] for matrix, _ in parts]
    for (matrix, _), own in zip(parts, owners, strict=True):
        most = np.maximum(most, by_row(np.maximum, matrix, own, NONE))
        named = np.where(own < 0, len(hashes), own)
        least = np.minimum(least, by_row(np.minimum, matrix, named, len(hashes)))
    is_across, whole = least < most, np.full(len(rows), number, np.uint64)
    for part, ((matrix, constant), own) in enumerate(zip(parts, owners, strict=True)):
        terms = _mixed(matrix.data) ^ signature[matrix.indices]
        terms *= _ODD
        terms ^= terms >> _HALF
        if not is_across.all():
            whole = _mixed(whole + by_row(np.add, matrix, terms, 0), constant)
        if is_across.any():
            # Twins must have the same part in the very same row.
            salt = _mixed(np.array(number), np.array(part), np.arange(len(rows))) | np.uint64(1)
            np.add.at(hashes, own, terms * np.repeat(salt * is_across, sizes(matrix)))
    row_owner = np.where(is_across, NONE, most)
    np.add.at(hashes, row_owner, whole)
    return row_owner
