"""One thread's search: a draft, its record, and the calls that drive the kernel."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.interpreting import interpreted
from hhc_compile.routing.jit import is_compiled
from hhc_compile.routing.model import NONE, Tour
from hhc_compile.routing.search.annealing import GO_ON, LOAD, PRICED, Record, anneal
from hhc_compile.routing.search.draft import new_draft
from hhc_compile.routing.search.packing import Packed
from hhc_compile.routing.search.replay import PROBES

_RECORDED_ROUTES = 30_011
_LONGEST_RECORDED = 64
_PRICE_SLOTS = 1 << 19
# A call of the kernel lasts about this long, so that a deadline is noticed soon.
_CALL_SECONDS = 0.03


@dataclass(frozen=True)
class Found:
    """A plan of the search. Its cost is the search's own, and includes the offset."""

    cost: float
    tours: tuple[Tour, ...]
    # For each tour, the bits of its nodes' modes.
    bits: tuple[tuple[int, ...], ...]


def must_compile() -> bool:
    return not is_compiled(anneal)


class Worker:
    def __init__(
        self,
        packed: Packed,
        seed: int,
        price: Callable[[Tour], float] | None,
        *,
        records_routes: bool = True,
    ) -> None:
        self._packed, self._price, tables = packed, price, packed.tables
        self._draft = new_draft(tables, seed, _PRICE_SLOTS if price else 1)
        self._run, nodes = self._draft.run[0], tables.stops.shape[1]
        shape, rows = (len(tables.vehicles), nodes), _RECORDED_ROUTES if records_routes else 1
        self._record = Record(
            nodes=np.zeros(shape, np.int64),
            modes=np.zeros(shape, np.int64),
            sizes=np.zeros(shape[0], np.int64),
            options=np.full(len(tables.groups), NONE, np.int64),
            words=np.asarray(np.random.default_rng(0).integers(2**62, size=nodes)),
            table=np.zeros((rows, min(nodes, _LONGEST_RECORDED) + 3), np.int64),
            scores=np.full((rows, 2), np.inf),
        )
        self.steps, self._batch = 0, 4

    @property
    def cost(self) -> float:
        """The cost of the best plan since the last `load`."""
        return float(self._run["best"]) + self._packed.offset

    @property
    def cost_of_a_task(self) -> float:
        """What the present routes cost for each of their tasks."""
        draft = self._draft
        routes = draft.routes[draft.current]
        costs = np.abs(routes["cost"][routes["is_idle"] == 0])
        return float(costs.sum() / max(1, (draft.served["vehicle"] >= 0).sum()))

    def aim_below(self, cost: float) -> None:
        """Record any later plan under this cost, since the best so far may cost the spec more."""
        self._run["best"], self._run["fewest_missing"] = cost - self._packed.offset, 0

    def unplaced(self) -> list[int]:
        """The nodes of the groups with no option, in the routes that left out the fewest."""
        tasks = self._packed.tables.tasks
        if not 0 < self._run["fewest_missing"] <= len(self._record.options):
            return []
        return sorted(set(tasks["node"][self._record.options[tasks["group"]] == NONE].tolist()))

    def load(self, tours: Sequence[Tour], deadline: Deadline, *, in_python: bool = False) -> None:
        """Begin from these routes. What they break or lack is mended by insertion."""
        barred: set[int] = set()
        kernel = interpreted(anneal) if in_python else anneal
        while True:
            self._write(tours, barred)
            self._run["best"], self._run["fewest_missing"] = np.inf, len(self._record.options) + 1
            self._draft.chosen["absences"] = 0.0
            if self._call(kernel, LOAD, 1, 0.0, 1.0, deadline) < 0:
                # The lags between these routes form a cycle, so one route goes.
                tours = tours[: len(tours) // 2]
            elif not (failed := np.flatnonzero(self._draft.chosen["absences"] < 0).tolist()):
                return
            else:
                barred.update(failed)

    def _write(self, tours: Sequence[Tour], barred: set[int]) -> None:
        """Put into the record the routes and the options that they serve best."""
        tables, record = self._packed.tables, self._record
        tasks, groups, index = tables.stops["task"], tables.groups, tables.terms["index"]
        served = {int(tasks[kind, node]) for kind, nodes in tours for node in nodes} - {NONE}
        kept: set[int] = set()
        record.options[:], record.sizes[:] = NONE, 0
        for group in set(tables.tasks["group"][list(served)].tolist()) - barred:
            own = tables.options[
                (first := groups[group]["first_option"]) : groups[group]["last_option"]
            ]
            sets = [
                set(index[option["first_task"] : option["last_task"]].tolist()) for option in own
            ]
            ranks = [
                (len(each - served) - len(each & served), cost)
                for each, cost in zip(sets, own["cost"], strict=True)
            ]
            if sets:
                best = ranks.index(min(ranks))
                record.options[group] = first + best
                kept |= sets[best]
        free = [
            list(np.flatnonzero(tables.vehicles["kind"] == kind))
            for kind in range(len(tables.kinds))
        ]
        for kind, nodes in tours:
            stops, own_nodes = tables.stops[kind], []
            for node in dict.fromkeys(nodes):
                task = int(stops["task"][node])
                if stops["last_mode"][node] and (task == NONE or task in kept):
                    own_nodes.append(node)
                    kept.discard(task)
            if free[kind]:
                vehicle = free[kind].pop(0)
                record.nodes[vehicle, : len(own_nodes)], record.sizes[vehicle] = (
                    own_nodes,
                    len(own_nodes),
                )

    def anneal(
        self, steps: float, hot: float, cold: float, deadline: Deadline, on_call: Callable[[], None]
    ) -> None:
        """Cool from `hot` to `cold` over so many steps, or faster if the deadline asks for that."""
        seconds, done = deadline.left(), 0
        while done < steps and (left := deadline.left()):
            share = max(done / steps, 1 - left / seconds if seconds < math.inf else 0.0)
            batch = int(max(1, min(self._batch, steps - done)))
            began, cooling = time.monotonic(), (cold / hot) ** (1 / steps)
            self._call(anneal, GO_ON, batch, hot * (cold / hot) ** share, cooling, deadline)
            done, self.steps = done + batch, self.steps + batch
            if batch == self._batch:
                is_short = time.monotonic() - began < _CALL_SECONDS
                self._batch = batch * 5 // 4 + 1 if is_short else max(1, batch * 3 // 4)
            on_call()

    def _call(
        self,
        kernel: Callable[..., int],
        first: int,
        steps: int,
        heat: float,
        cooling: float,
        deadline: Deadline,
    ) -> int:
        while (
            steps := kernel(
                self._packed.tables, self._draft, self._record, first, steps, heat, cooling
            )
        ) > 0:
            if deadline.left():
                self._price_routes()
            else:
                steps = 1
            first = PRICED
        return steps

    def _price_routes(self) -> None:
        assert self._price
        draft, kinds = self._draft, self._packed.tables.vehicles["kind"]
        for vehicle in np.flatnonzero(draft.routes["is_priced"][draft.current] == 0):
            route = draft.routes[slot := draft.current[vehicle]]
            tour = int(kinds[vehicle]), tuple(draft.places["node"][slot, : route["size"]].tolist())
            places = ((int(route["key"]) >> 20) + np.arange(PROBES)) % len(draft.prices)
            prizes = self._packed.prizes[self._packed.tables.stops["task"][tour[0], tour[1]]].sum()
            place = places[np.argmin(draft.prices["key"][places] != 0)]
            draft.prices[place] = route["key"], self._price(tour) + prizes

    def best(self) -> Found:
        """The best plan, or with an infinite cost the routes that leave out the fewest groups."""
        record, kinds = self._record, self._packed.tables.vehicles["kind"].tolist()
        routes = sorted(
            (
                (kinds[v], tuple(record.nodes[v, :size].tolist())),
                tuple(self._packed.bits[record.modes[v, :size]].tolist()),
            )
            for v, size in enumerate(record.sizes.tolist())
            if size
        )
        return Found(
            self.cost, tuple(tour for tour, _ in routes), tuple(bits for _, bits in routes)
        )

    def recorded(self) -> tuple[Ints, Floats]:
        """The rows of the table of good routes, and their scores."""
        used = np.flatnonzero(self._record.scores[:, 1] < np.inf)
        table, words = self._record.table[used], self._record.words
        # Another thread may be writing, so a row counts only if its key fits its nodes.
        is_node = np.arange(table.shape[1] - 3) < table[:, 2:3]
        keys = np.bitwise_xor.reduce(words[table[:, 3:]] * is_node, axis=1) ^ (table[:, 1] + 1)
        return table[keys == table[:, 0]], self._record.scores[used[keys == table[:, 0]]]
