"""How an expression moves with each entry of its uncertain parameters.

An entry p is t_p + r_p * u_p with -1 <= u_p <= 1, where r_p is level * deviation. An expression
that is linear in the entries is then its nominal value plus the sum of u_p * g_p(x).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints, joined, spread
from hhc_compile.compiler.context import Context
from hhc_compile.compiler.frame import Frame
from hhc_compile.language import tree
from hhc_compile.language.expand import Term, depends_on, multiply_out
from hhc_compile.language.tree import Node


@dataclass(frozen=True)
class Shift:
    """In each cell of `frame`, the expression moves by `amount` * u of `entry`."""

    frame: Frame
    # Entries are numbered through all uncertain parameters, in the order of their declaration.
    entry: Ints
    amount: Floats


def first_entries(environment: Context) -> dict[str, int]:
    """The number of each uncertain parameter's first entry, for those that can move."""
    first, count = {}, 0
    for name in environment.spec.uncertainty:
        if (radius := environment.radius(name)) is not None:
            first[name], count = count, count + len(radius)
    return first


def product(environment: Context, sign: float, factors: tuple[Node, ...], frame: Frame) -> Floats:
    value = np.asarray(sign)
    with np.errstate(all="ignore"):
        for factor in factors:
            value = value * environment.number(factor, frame)
    return np.asarray(value)


def shifts(environment: Context, term: Term, frame: Frame) -> Iterator[Shift]:
    """The shifts of the product of a term's data factors, in a frame that binds its clauses."""
    names = environment.spec.uncertainty
    for place, factor in enumerate(term.factors):
        if not depends_on(factor, names) or not (first := first_entries(environment)):
            continue
        others = term.factors[:place] + term.factors[place + 1 :]
        for part in multiply_out(factor, lambda node: depends_on(node, first)):
            use, rest = part.split(first)
            if use is None or (radius := environment.radius(use.name)) is None:
                continue
            inner = environment.bind(part.clauses, frame)
            if inner.is_used:
                entries = environment.parameter_axes(use.name).entries(environment, use, inner)
                scale = product(environment, term.sign * part.sign, rest + others, inner)
                yield Shift(
                    inner, entries.astype(np.int64) + first[use.name], scale * radius[entries]
                )


def live_cells(frame: Frame) -> Ints | slice:
    return slice(None) if frame.live is None else np.flatnonzero(spread(frame.live, frame.shape))


def group(rows: Ints, entries: Ints) -> tuple[Ints, Ints, Ints]:
    """Distinct (row, entry) pairs: their rows, their entries, and the pair of each input."""
    width = int(entries.max(initial=0)) + 1
    keys = rows * np.int64(width)
    keys += entries
    if (keys[1:] > keys[:-1]).all():
        return rows, entries, np.arange(len(keys), dtype=np.int32)
    keys, pair = np.unique(keys, return_inverse=True)
    return keys // width, keys % width, pair


def total_swing(environment: Context, node: Node, frame: Frame) -> Floats:
    """The sum of |g_p| for an expression with no variables."""
    outer = frame.narrowed(tree.names_in(node))
    cells, entries, amounts = [], [], []
    for shift in shifts(environment, Term(factors=(node,)), outer):
        shape, live = shift.frame.shape, live_cells(shift.frame)
        cells.append(spread(shift.frame.origin, shape)[live])
        entries.append(spread(shift.entry, shape)[live])
        amounts.append(spread(shift.amount, shape)[live])
    if not cells:
        return np.zeros(())
    pair_cells, _, pair = group(joined(cells, np.int64), joined(entries, np.int64))
    moves = np.abs(np.bincount(pair, joined(amounts, np.float64), len(pair_cells)))
    return np.bincount(pair_cells, moves, outer.size).astype(np.float64).reshape(outer.shape)
