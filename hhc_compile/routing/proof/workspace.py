"""Room for labels, and one pass of the labeling kernel. Memory is touched only as it fills."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Array, Floats, Ints
from hhc_compile.routing.proof import labeling
from hhc_compile.routing.proof.labeling import Task
from hhc_compile.routing.proof.layout import (
    ARC,
    CAPACITY,
    KEPT,
    KEY_EASE,
    LABEL,
    PARENT,
    TWIN,
    VERTEX,
    WORK,
    Graph,
    Labels,
)
from hhc_compile.routing.proof.steps import Steps
from hhc_compile.routing.proof.storage import entries_for

NO_BEAM = 1 << 62
# Roughly. Decisions go by work, so that they do not depend on the machine or its load.
WORK_IN_A_SECOND = 150_000_000
WORK_IN_A_STEP = WORK_IN_A_SECOND // 75

_MOST_LABEL_BYTES = 120_000_000
_KINKS_FOR_A_LABEL = 12
_MOST_WAITING = 6_000_000
_BANDS = 48
_TABLE_SLOTS = 1 << 20


class TooHard(Exception):
    """A pass ran out of room, or of the work that it was allowed."""


@dataclass(frozen=True, eq=False)
class Pass:
    task: Task
    labels: Labels

    @property
    def kept(self) -> int:
        return int(self.labels.counters[KEPT])

    def arcs_to(self, labels: Ints) -> Ints:
        """[label, step]: the arcs that lead to each label, the last first, padded with -1."""
        links, steps = self.labels.links, [np.full(len(labels), -1)]
        while labels.any():
            steps.append(np.where(labels > 0, links[labels, ARC], -1))
            labels = links[labels, PARENT]
        return np.column_stack(steps)


class Workspace:
    """Two passes can be held at a time, one on each side."""

    def __init__(self) -> None:
        self._buffers: dict[tuple[str, int], Array] = {}
        # Of all passes so far.
        self.work = 0

    def array(self, name: str, side: int, rows: int, columns: int, dtype: type) -> Array:
        size, buffer = rows * columns, self._buffers.get((name, side))
        if buffer is None or len(buffer) < size:
            buffer = self._buffers[name, side] = np.empty(size, dtype)
        return buffer[:size].reshape(rows, columns)

    def labels(self, graph: Graph, origin: Floats, side: int, room: int | None = None) -> Labels:
        """Holding only the label that comes before the first vertex."""
        vertices, states = len(graph.node), len(graph.next_state)
        words = graph.memory.shape[1] + graph.member.shape[1]
        most = _MOST_LABEL_BYTES // (8 * (len(origin) + words + TWIN + 1))
        room = most if room is None else min(room, most)
        entries = entries_for(room, vertices * states)
        kinks = (_KINKS_FOR_A_LABEL * room + 100_000) * bool(graph.timing.shape[1]) + 1
        labels = Labels(
            amounts=self.array("amounts", side, room, len(origin), np.float64),
            links=self.array("links", side, room, TWIN + 1, np.int64),
            bits=self.array("bits", side, room, words, np.int64),
            kinks=self.array("kinks", side, kinks, 2, np.float64),
            shelves=np.zeros((vertices, states, CAPACITY + 1), np.int64),
            keys=self.array("keys", side, entries, KEY_EASE + 1, np.float64),
            tags=self.array("tags", side, entries, LABEL + 1, np.int64),
            skips=self.array("skips", side, vertices * states, _BANDS, np.int64).reshape(
                vertices, states, _BANDS
            ),
            bands=np.zeros(2),
            counters=np.zeros(WORK + 1, np.int64),
        )
        labels.amounts[0], labels.links[0], labels.bits[0] = origin, 0, 0
        labels.links[0, VERTEX], labels.counters[KEPT] = vertices, 1
        return labels

    def task(
        self,
        graph: Graph,
        mode: int,
        half: float,
        threshold: float,
        routes: int,
        beam: int = NO_BEAM,
        blur: float = 0.0,
    ) -> Task:
        return Task(
            mode=mode,
            half=float(half),
            threshold=float(threshold),
            beam=beam,
            blur=float(blur),
            heap=self.array("heap", 0, _MOST_WAITING, 4, np.float64),
            table=np.zeros(_TABLE_SLOTS if mode == labeling.SETS else 1, np.int64),
            routes=np.zeros((routes, 3), np.int64),
            costs=np.full(routes, float(threshold)),
            is_used=np.zeros(len(graph.head), bool),
        )

    def grow(
        self, graph: Graph, task: Task, labels: Labels, ends: Pass | None, until: float = math.inf
    ) -> Steps[Pass]:
        """Raises TooHard once `work` passes `until`."""
        while True:
            before = int(labels.counters[WORK])
            others = ends.labels if ends else labels
            outcome = labeling.grow(graph, task, labels, others, before + WORK_IN_A_STEP)
            self.work += int(labels.counters[WORK]) - before
            if outcome == labeling.DONE:
                return Pass(task, labels)
            if outcome == labeling.FULL or self.work > until:
                raise TooHard
            yield
