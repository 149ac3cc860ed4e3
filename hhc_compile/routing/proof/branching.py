"""A branch is a part of the plans. Splitting one removes arcs, or narrows the range of an extra."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import END, NONE
from hhc_compile.routing.proof.cuts import Cut
from hhc_compile.routing.proof.duals import Certificate
from hhc_compile.routing.proof.layout import SLACK
from hhc_compile.routing.proof.master import Master, Solution
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.rows import Rows
from hhc_compile.routing.proof.steps import Steps

# How many splits of each sort are tried on the LP.
_EXTRAS_TRIED, _ARCS_TRIED, _KINDS_TRIED = 4, 8, 3
_FRACTIONAL = 1e-5
# A peak is split only while some route is above it by this share, and before all else by this.
_PEAK_GAP, _LOOSE_PEAK = 1e-4, 0.1


@dataclass(eq=False)
class Branch:
    # [kind, tail, head]. The loop at END stays alive.
    is_alive: Bools
    # [extra]
    lower: Floats
    upper: Floats
    # What its master begins with.
    routes: Routes
    cuts: tuple[Cut, ...] = ()
    bound: float = -math.inf
    # Once known, all routes that a plan worth finding can have.
    pool: Routes | None = None
    # The gap at which arcs were last removed.
    narrowed_at: float = math.inf
    depth: int = 0
    # Duals to begin from.
    centre: Certificate | None = None

    def admits(self, routes: Routes, rows: Rows) -> Bools:
        is_admitted = routes.along(self.is_alive).all(axis=1)
        if len(rows.peaks):
            is_admitted &= (rows.heights(routes) <= self.upper[rows.peaks] + 2 * SLACK).all(axis=1)
        return np.asarray(is_admitted)


def split(
    branch: Branch, master: Master, solution: Solution, *, by_arcs: bool = True
) -> Steps[list[Branch]]:
    """Two branches that hold all plans of this one but not its solution, if there are any."""
    best: list[Branch] = []
    rows, highest = master.rows, -math.inf
    least_gain = 1e-6 * (1 + abs(solution.cost))
    for pair in (
        *_by_extras(branch, solution),
        *_by_peaks(branch, solution),
        *(_by_arcs(branch, solution) if by_arcs else ()),
    ):
        score = 1.0
        for part in pair:
            cost = master.cost_if(
                part.admits(master.routes, rows),
                part.lower,
                part.upper,
                (branch.lower, branch.upper),
            )
            score *= max(cost - solution.cost, least_gain)
            yield
        if score > highest:
            best, highest = pair, score
    return [
        replace(part, routes=master.routes, cuts=master.cuts.all, depth=branch.depth + 1)
        for part in best
    ]


def _most_fractional(values: Floats, count: int, weights: Floats | float = 1.0) -> Ints:
    off = abs(values - values.round())
    order = np.argsort(-np.where(off > _FRACTIONAL, off * weights, 0.0), kind="stable")[:count]
    return order[off[order] > _FRACTIONAL]


def _between(branch: Branch, extra: int, below: float, above: float) -> list[Branch]:
    lower, upper = branch.lower.copy(), branch.upper.copy()
    upper[extra], lower[extra] = below, above
    return [replace(branch, upper=upper), replace(branch, lower=lower)]


def _by_extras(branch: Branch, solution: Solution) -> Iterator[list[Branch]]:
    values = np.where(solution.duals.rows.is_whole, solution.extras, 0.0)
    for extra in _most_fractional(values, _EXTRAS_TRIED).tolist():
        yield _between(branch, extra, math.floor(values[extra]), math.ceil(values[extra]))


def has_loose_peak(solution: Solution) -> bool:
    """The master holds a peak only above a mean. No cut mends that, so a split comes first."""
    rows = solution.duals.rows
    highest, values = (
        rows.heights(solution.routes).max(axis=0, initial=-np.inf),
        solution.extras[rows.peaks],
    )
    is_loose = highest - values > np.maximum(_LOOSE_PEAK * abs(values), 10 * SLACK)
    return bool((is_loose & (rows.cost[rows.peaks] > 0)).any())


def _by_peaks(branch: Branch, solution: Solution) -> Iterator[list[Branch]]:
    rows = solution.duals.rows
    highest = rows.heights(solution.routes).max(axis=0, initial=-np.inf)
    for extra, height in zip(rows.peaks.tolist(), highest.tolist(), strict=True):
        value = solution.extras[extra]
        if height - value > max(_PEAK_GAP * abs(value), 10 * SLACK):
            yield _between(branch, extra, (value + height) / 2, (value + height) / 2)


def _by_arcs(branch: Branch, solution: Solution) -> Iterator[list[Branch]]:
    """A task is served at most once, so it has one kind, one arc in and one arc out."""
    rows, routes = solution.duals.rows, solution.routes
    tasks, nodes = rows.model.tasks, rows.model.nodes
    # [kind, node]: its task, or else a number of its own.
    place = np.where(rows.task != NONE, rows.task, tasks + np.arange(nodes))
    visited = place[routes.kind[:, None], routes.nodes]
    flow, by_kind = np.zeros((tasks + nodes,) * 2), np.zeros((len(place), tasks + nodes))
    np.add.at(flow, (visited[:, :-1], visited[:, 1:]), solution.shares[:, None])
    np.add.at(by_kind, (routes.kind[:, None], visited), solution.shares[:, None])
    flow[tasks:, tasks:] = 0.0
    pairs = []
    for arc in _most_fractional(flow.ravel(), _ARCS_TRIED).tolist():
        tail, head = divmod(arc, len(flow))
        leaves, enters = (place == tail)[:, :, None], (place == head)[:, None, :]
        pairs.append(
            (
                leaves & enters,
                (leaves & (tail < tasks) | enters & (head < tasks)) & ~(leaves & enters),
            )
        )
    for entry in _most_fractional(
        by_kind[:, :tasks].ravel(), _KINDS_TRIED * (len(place) > 1)
    ).tolist():
        kind, task = divmod(entry, tasks)
        enters, is_own = (place == task)[:, None, :], (np.arange(len(place)) == kind)[:, None, None]
        pairs.append((enters & is_own, enters & ~is_own))
    for pair in pairs:
        parts = [replace(branch, is_alive=branch.is_alive & ~removed) for removed in pair]
        for part in parts:
            part.is_alive[:, END, END] = True
        if not any(part.admits(routes, rows).all() for part in parts):
            yield parts
