"""Giving a graph its completion bounds: the grid, the nodes to watch, and room for the tables."""

from __future__ import annotations

import math

import numpy as np

from hhc_compile.compiler.arrays import Array, Floats, Ints
from hhc_compile.routing.model import END, START
from hhc_compile.routing.proof import outlook
from hhc_compile.routing.proof.graphs import Graphs, Scope
from hhc_compile.routing.proof.layout import HINGES, SLACK, SLOPE, Graph
from hhc_compile.routing.proof.steps import Steps
from hhc_compile.routing.proof.workspace import WORK_IN_A_STEP, Workspace

# The cells of the grid, and the nodes that a vertex watches.
_CELLS, _WATCHED = 200, 4
_MOST_ENTRIES = 6_000_000
# They are used once an exact pass has taken this many times the work for one table.
_WORTH_IT = 5
# They are given up when, so many times in a row, they are this many usual detours too low.
_MOST_MISSES, _FAR_OFF = 2, 6


class Foresight:
    def __init__(self, graphs: Graphs, space: Workspace) -> None:
        self._graphs, self._network, self._space = graphs, graphs.network, space
        network = graphs.network
        states = max(len(each.graph.next_state) for each in (network.forward, network.backward))
        entries = _CELLS * len(network.forward.graph.node) * states
        first, last = network.clock_span
        # False once the bounds have proven too low to be of use.
        self.is_possible = 0 < last - first < math.inf and 2 * entries <= _MOST_ENTRIES
        self.is_used, self._misses = False, 0
        self._bits = min(_WATCHED, (_MOST_ENTRIES // max(entries, 1)).bit_length() - 1)
        self._entries = entries << max(self._bits, 0)

    def review(self, graph: Graph, work: int, least: float) -> None:
        """Decide on the next exact pass, given the work of this one and the least that it found."""
        if not self.is_used:
            # Where the clock has no cost, the tables save no more than they take.
            is_slow = work > _WORTH_IT * self._work(graph)
            self.is_used = self.is_possible and is_slow and self._network.has_clock_costs
            return
        foreseen = graph.entries[0, graph.node == START, 0].min() if len(graph.rests) else -np.inf
        is_far_off = least - foreseen > _FAR_OFF * self._network.usual_detour
        self._misses = self._misses + 1 if is_far_off else 0
        self.is_used = self.is_possible = self._misses < _MOST_MISSES

    def _work(self, graph: Graph) -> int:
        """For the tables of one direction."""
        return _CELLS * len(graph.arcs) + self._entries

    def both(self, forward: Graph, backward: Graph, scope: Scope) -> Steps[tuple[Graph, Graph]]:
        """The graphs with completion bounds, where there are any."""
        watched = self._watched(scope)
        moved = _moves(watched)
        forward = yield from self._filled(forward, scope, watched, moved)
        return forward, (yield from self._filled(backward, scope, watched, moved))

    def _watched(self, scope: Scope) -> Ints:
        """[node, bit]: those in its memory with which a cycle pays the most."""
        graphs = self._graphs
        costs = graphs.closeness + (scope.duals.arc_charges[graphs.number] if scope.duals else 0)
        nearest = np.argsort(np.where(graphs.memory, costs + costs.T, np.inf), axis=1)
        nearest = nearest[:, : self._bits]
        return np.where(np.take_along_axis(graphs.memory, nearest, axis=1), nearest, -1)

    def _filled(self, graph: Graph, scope: Scope, watched: Ints, moved: Array) -> Steps[Graph]:
        column, (first, last) = outlook.gridded(graph), self._network.clock_span
        first, last = (first, last) if graph.goal == END else (-last, -first)
        # The open-ended cells lie outside the span.
        width = (last - first) / (_CELLS - 3)
        begin, vertices = first - 1.5 * width, len(graph.node)
        edges = np.hstack([-np.inf, begin + width * np.arange(1, _CELLS), np.inf])
        shift = np.clip((graph.use[:, column] - 3 * SLACK) / width, 0, _CELLS).astype(np.int64)
        short_before = np.append(0, (shift[graph.arcs] == 0).cumsum())[graph.first]
        shape = _CELLS, vertices, len(graph.next_state), moved.shape[2]
        carrying = 0.0 if scope.is_costless else self._network.least_carrying
        seeing = graph._replace(
            rests=self._table("rests", graph.goal, shape),
            entries=self._table("entries", graph.goal, shape[:3]),
            watched=watched[graph.node],
            grid=np.array([begin, 1 / width]),
        )
        scratch = outlook.Scratch(
            cost=graph.cost + carrying,
            shift=shift,
            has_short_arcs=np.diff(short_before) > 0,
            stay=_stays(graph, column, edges),
            moved=moved,
            entering=self._table("entering", 0, shape),
            fresh=self._table("fresh", 0, shape[:2]),
        )
        self._space.work += self._work(graph)
        count = max(1, _CELLS * WORK_IN_A_STEP // self._work(graph))
        for end in range(_CELLS, 0, -count):
            if not outlook.fill(seeing, scratch, end, count):
                return graph
            yield
        return seeing

    def _table(self, name: str, side: int, shape: tuple[int, ...]) -> Floats:
        return self._space.array(name, side, 1, math.prod(shape), np.float64).reshape(shape)


def sharing(graph: Graph, other: Graph) -> Graph:
    """With the completion bounds of a graph that differs only in its cuts and limits."""
    return graph._replace(
        rests=other.rests, entries=other.entries, watched=other.watched, grid=other.grid
    )


def _moves(watched: Ints) -> Array:
    """[tail, head, subset at the tail]: the subset at the head, or -1 if the head is in it."""
    nodes, bits = watched.shape
    # [head, node]. The last column is for the padding.
    bit_at = np.zeros((nodes, nodes + 1), np.int8)
    bit_at[np.arange(nodes)[:, None], watched] = 1 << np.arange(bits)
    bit_at[np.arange(nodes), np.arange(nodes)], bit_at[:, -1] = -1, 0
    moved = bit_at[:, :nodes].T[:, :, None]
    for bit in range(bits):
        moved = np.concatenate([moved, moved | bit_at[:, watched[:, bit]].T[:, :, None]], axis=2)
    return np.ascontiguousarray(moved)


def _stays(graph: Graph, column: int, edges: Floats) -> Floats:
    """[cell, vertex]: the least that the clock costs there; inf if it cannot be in that cell."""
    low = np.maximum(edges[:-1, None], graph.low[:, column] - 3 * SLACK)
    high = np.minimum(edges[1:, None], graph.high[:, column] + 3 * SLACK)
    if not graph.timing.shape[1]:
        return np.where(low <= high, 0.0, np.inf)
    points, weights = graph.timing[:, HINGES::2], graph.timing[:, HINGES + 1 :: 2]

    def costs(times: Floats) -> Floats:
        hinges = np.maximum(0.0, weights * (times[..., None] - points)).sum(axis=-1)
        return np.asarray(graph.timing[:, SLOPE] * times + hinges)

    # The cost is convex, so its least in a cell is nearest to its least of all.
    corners = np.vstack([low.min(axis=0), high.max(axis=0), points.T])
    corners = np.clip(corners, corners[0], corners[1])
    best = corners[costs(corners).argmin(axis=0), np.arange(len(points))]
    return np.where(low <= high, costs(np.clip(best, low, high)), np.inf)
