"""Calling the labeling kernel: for the cheapest routes under duals, or for all within a margin."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.deadline import Deadline, OutOfTime
from hhc_compile.routing.fleet import Fleet
from hhc_compile.routing.kernels import labeling, labels, network
from hhc_compile.routing.kernels.labeling import Task, grow
from hhc_compile.routing.kernels.labels import Labels
from hhc_compile.routing.kernels.network import Network
from hhc_compile.routing.pool import PADDING

MOST_NODES = 2 * labels.WORD_BITS
NO_BEAM = 2**40
# With its candidates, a full store of labels takes about 600 MB. Untouched rows take none.
_ROOM = 1_500_000
_KINKS_EACH = 3
_REMEMBERED_NEIGHBOURS = 8


class OutOfRoom(Exception):
    """The labels would not fit in their share of the memory."""


class Labeler:
    def __init__(self, fleet: Fleet, net: Network) -> None:
        self._fleet, self._net = fleet, _without_idle_rules(net)
        self._forward, self._endings = self._store(), self._store()
        self._order = np.empty(_ROOM, np.int64)
        self._blockers = [_words(kind.rules.conflicts) for kind in fleet.kinds]

    def load_kernel(self) -> None:
        """Have Numba load or compile the kernel now, with a call that stops at once."""
        words = self._blockers[0]
        task = Task(0, labeling.CHEAPEST, self._net.cost[0], words, words, 0.0, 0)
        grow(self._net, task, self._forward, self._endings, self._order, np.ones(1, np.int64))

    def _store(self) -> Labels:
        nodes = len(self._net.demand)
        return Labels(
            amounts=np.empty((2 * _ROOM, labels.USED + self._net.limit.shape[1])),
            links=np.empty((2 * _ROOM, labels.PARENT + 1), np.int64),
            kinks=np.empty((2 * _KINKS_EACH * _ROOM, 2)),
            ranges=np.zeros((nodes, nodes, labels.STATES, 2), np.int64),
        )

    @cached_property
    def _short_memory(self) -> Ints:
        """A route may return to a patient after leaving its neighbourhood: an ng-route."""
        net, patients = self._net, slice(1, self._fleet.day.patients + 1)
        nearness = self._fleet.network.cost.min(axis=0)
        nearness = np.minimum(nearness, nearness.T)[:, patients]
        nearest = np.argsort(nearness, axis=1, kind="stable")[:, :_REMEMBERED_NEIGHBOURS] + 1
        remembered = np.zeros(net.leg.shape, bool)
        np.put_along_axis(remembered, nearest, True, axis=1)
        sites = net.roles[network.CENTRE :]
        remembered[:, sites] = remembered[sites] = True
        return _words(remembered)

    def cheapest(
        self, kind: int, cost: Floats, threshold: float, beam: int, most: int, clock: Deadline
    ) -> tuple[Ints, Floats, bool]:
        """Up to `most` ng-routes within the threshold, their reduced costs, and whether
        the cheapest of all is sure to be among them."""
        task = Task(
            kind, labeling.CHEAPEST, cost, self._short_memory, self._blockers[kind], threshold, beam
        )
        outcome = self._grow(self._net, task, self._forward, clock)
        finished = self._finished()
        finished = finished[np.argsort(self._forward.amounts[finished, labels.COST])[:most]]
        return *self._routes(finished), outcome == labeling.COMPLETE

    def within(
        self, kind: int, cost: Floats, threshold: float, every_order: bool, clock: Deadline
    ) -> tuple[Ints, Floats]:
        """Every route within the threshold, or the cheapest for each set of stops."""
        blockers, mirrored = self._blockers[kind], np.ascontiguousarray(cost.T)
        task = Task(
            kind, labeling.CHEAPEST, mirrored, self._short_memory, blockers, -np.inf, NO_BEAM
        )
        self._grow(_mirror(self._net), task, self._endings, clock)
        mode = labeling.ORDERS if every_order else labeling.SETS
        task = Task(kind, mode, cost, np.full_like(blockers, -1), blockers, threshold, NO_BEAM)
        self._grow(self._net, task, self._forward, clock)
        return self._routes(self._finished())

    def _grow(self, net: Network, task: Task, store: Labels, clock: Deadline) -> int:
        store.ranges[:] = 0
        endings = self._endings
        if task.mode != labeling.CHEAPEST:
            levels = np.flatnonzero(endings.ranges.any(axis=(1, 2, 3)))[-1] + 1
            endings = endings._replace(ranges=endings.ranges[:levels])
        (outcome,) = clock.run([lambda stop: grow(net, task, store, endings, self._order, stop)])
        if outcome == labeling.STOPPED:
            raise OutOfTime
        if outcome == labeling.OUT_OF_ROOM:
            raise OutOfRoom
        return outcome

    def _finished(self) -> Ints:
        spans = self._forward.ranges[:, self._net.roles[network.END], 0]
        return np.concatenate([np.arange(first, last) for first, last in spans])

    def _routes(self, finished: Ints) -> tuple[Ints, Floats]:
        links, current = self._forward.links, finished
        backwards: list[Ints] = []
        while (current >= 0).any() or len(backwards) < 2:
            backwards.append(
                np.where(current >= 0, links[current, labels.NODE], PADDING).astype(np.int16)
            )
            current = np.where(current >= 0, links[current, labels.PARENT], -1)
        nodes = np.stack(backwards, axis=1)
        places = (nodes != PADDING).sum(axis=1, keepdims=True) - 1 - np.arange(nodes.shape[1])
        # A negative place wraps round into the padding.
        stops = np.take_along_axis(nodes, places, axis=1)
        return stops, self._forward.amounts[finished, labels.COST]


def _words(members: Bools) -> Ints:
    """Each row's members as two words of bits."""
    padded = np.zeros((len(members), MOST_NODES), np.int64)
    padded[:, : members.shape[1]] = members
    return padded.reshape(-1, 2, labels.WORD_BITS) @ (1 << np.arange(labels.WORD_BITS))


def _without_idle_rules(net: Network) -> Network:
    """Times and loads that can never bind would only keep labels from dominating each other."""
    window, present = net.window, np.isfinite(net.cost).any(axis=(0, 1))
    longest = np.where(np.isfinite(net.cost).any(axis=0), net.leg, 0.0).max(axis=1).sum()
    waited = window[:, :, [network.OPENS, network.EARLIEST]].max()
    due = np.where(window[..., network.LATE_COST] > 0, window[..., network.LATEST], np.inf)
    due = np.minimum(due, window[..., network.CLOSES])[:, present]
    if due.min(initial=np.inf) >= waited + longest - network.SLACK:
        net = net._replace(leg=np.zeros_like(net.leg), window=np.zeros_like(window))
    if net.demand[:, : network.NEEDS_CENTRE].sum() <= net.capacity.min():
        net = net._replace(demand=net.demand * (np.arange(5) >= network.NEEDS_CENTRE))
    return net


def _mirror(net: Network) -> Network:
    """The routes driven backwards in time, with samples taking no room."""
    window = net.window[..., [1, 0, 3, 2, 5, 4]] * [-1, -1, -1, -1, 1, 1]
    demand = net.demand[:, [1, 0, 2, 4, 3]] * [1, 1, 0, 1, 1]
    flip = np.ascontiguousarray
    return net._replace(
        leg=flip(net.leg.T),
        window=flip(window),
        demand=flip(demand),
        use=flip(net.use.transpose(0, 2, 1, 3)),
        roles=net.roles[[1, 0, 3, 2]],
    )
