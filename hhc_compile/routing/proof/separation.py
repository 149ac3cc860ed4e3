"""Finding cuts that a solution of the master breaks."""

from __future__ import annotations

import math

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import NONE
from hhc_compile.routing.proof.cuts import CapacityCut, SubsetRow
from hhc_compile.routing.proof.master import Solution
from hhc_compile.routing.proof.steps import Steps

_WORTH_ADDING = 0.04
_MOST_FOR_A_TASK = 5
_MOST_CAPACITY_CUTS = 20
# A sum of shares that is whole but for rounding and the labels' slack must not be rounded up.
_ROUNDING = 1e-4


def _tasks(solution: Solution) -> Ints:
    """[route, place]"""
    return solution.duals.rows.task[solution.routes.kind[:, None], solution.routes.nodes]


def subset_rows(solution: Solution, most: int, *, remember_all: bool) -> Steps[list[SubsetRow]]:
    rows = solution.duals.rows
    is_split = solution.shares < 1 - 1e-6
    tasks, shares = _tasks(solution)[is_split], solution.shares[is_split]
    nodes = solution.routes.nodes[is_split]
    serves = np.zeros((rows.model.tasks + 1, len(shares)))
    serves[tasks, np.arange(len(shares))[:, None]] = 1.0
    among = np.flatnonzero(serves[:-1].any(axis=1))
    triples = yield from _broken_triples(serves[among], shares)
    known = {cut.tasks: cut for cut in solution.duals.cuts.all if isinstance(cut, SubsetRow)}
    cuts: list[SubsetRow] = []
    uses = np.zeros(rows.model.tasks, int)
    for triple in among[triples[: 50 * most]].tolist():
        if len(cuts) < most and max(uses[task] for task in triple) < _MOST_FOR_A_TASK * (
            1 + remember_all
        ):
            uses[triple] += 1
            memory = np.full((rows.model.nodes,) * 2, remember_all)
            if not remember_all:
                _remember(memory, nodes, np.isin(tasks, triple))
                inside = np.isin(rows.task, triple).any(axis=0)
                memory[np.ix_(inside, inside)] = True
                if earlier := known.get(tuple(triple)):
                    memory |= earlier.memory
            cuts.append(SubsetRow(tuple(triple), memory))
    return cuts


def _broken_triples(serves: Floats, shares: Floats) -> Steps[Ints]:
    """Triples of which routes worth more than one serve two or more, the worst first."""
    weighted = serves * shares
    pairs = weighted @ serves.T
    sums, triples = [np.empty(0)], [np.empty((0, 3), int)]
    for first in range(len(serves)):
        later, on = slice(first + 1, None), serves[first] > 0
        all_three = weighted[later][:, on] @ serves[later][:, on].T
        with_first = pairs[first, later]
        worth = np.triu(with_first[:, None] + with_first + pairs[later, later] - 2 * all_three, 1)
        others = np.argwhere(worth > 1 + _WORTH_ADDING)
        sums.append(worth[tuple(others.T)])
        triples.append(np.column_stack([np.full(len(others), first), others + first + 1]))
        if first % 32 == 31:
            yield
    return np.concatenate(triples)[np.argsort(-np.concatenate(sums), kind="stable")]


def _remember(memory: Bools, nodes: Ints, is_member: Bools) -> None:
    """Mark the arcs between the visits that pair up."""
    so_far = is_member.cumsum(axis=1)
    is_between = (so_far % 2 == 1) & (so_far < so_far[:, -1:])
    route, place = np.nonzero(is_between)
    memory[nodes[route, place], nodes[route, place + 1]] = True
    memory[nodes[route, place + 1], nodes[route, place]] = True


def capacity_cuts(solution: Solution, demands: Floats) -> list[CapacityCut]:
    """`demands` is [limit, task]: the least share of a vehicle that a task must take.

    From each task a set grows by the task that the most flow ties to it.
    """
    count = demands.shape[1]
    if not demands.any():
        return []
    tasks = _tasks(solution)
    flow = np.zeros((count + 1, count + 1))
    np.add.at(flow, (tasks[:, :-1], tasks[:, 1:]), solution.shares[:, None])
    entering = flow.sum(axis=0)[:NONE] - flow.diagonal()[:NONE]
    ties = (flow + flow.T)[:NONE, :NONE]
    seeds = np.arange(count)
    inside, tied, entries, load = (
        np.eye(count, dtype=bool),
        ties.copy(),
        entering.copy(),
        demands.copy(),
    )
    found: dict[bytes, tuple[float, CapacityCut]] = {}
    worst, needed, sets = np.zeros(count), np.zeros(count), inside.copy()
    for _ in range(count - 1):
        joining = np.where(inside, -np.inf, tied - entering).argmax(axis=1)
        entries += entering[joining] - tied[seeds, joining]
        inside[seeds, joining] = True
        tied += ties[joining]
        load += demands[:, joining]
        vehicles = np.ceil(load.max(axis=0) - _ROUNDING)
        is_worse = vehicles - entries > worst
        worst[is_worse], needed[is_worse] = (vehicles - entries)[is_worse], vehicles[is_worse]
        sets[is_worse] = inside[is_worse]
    for seed in np.flatnonzero(worst > _WORTH_ADDING):
        cut = CapacityCut(tuple(np.flatnonzero(sets[seed]).tolist()), math.ceil(needed[seed]))
        found[sets[seed].tobytes()] = -worst[seed], cut
    return [
        cut for _, cut in sorted(found.values(), key=lambda pair: pair[0])[:_MOST_CAPACITY_CUTS]
    ]
