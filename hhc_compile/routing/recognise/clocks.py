"""A variable that rises along the route is a clock.

    u[j] >= u[i] + leg[i, j, k]    when x[i, j, k], or less M * (1 - x[i, j, k])

`u` may lack the vehicle index, and the two sides may be different variables. A binary of i or of j
may add to the leg. With no u[i], the row is a release: a time before which the vehicle cannot leave
i. A clock that has no value at the start or the end gets one of 0 there.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import END, NONE, START
from hhc_compile.routing.recognise.arc_rows import driven, one_arc
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.modes import ModeTable
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.rows import Rows
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    close,
    common,
    count,
    folded,
    only_columns,
    sizes,
)
from hhc_compile.routing.recognise.steps import Steps, steps_of

_PLAIN, _OF_TAIL, _OF_HEAD = range(3)


@dataclass(eq=False)
class Legs:
    """One link's leg on each arc, and what each mode adds to it."""

    arcs: Floats
    before: Floats
    after: Floats


class Clocks:
    """Finds the clocks at once, and reads their legs once the modes are known."""

    def __init__(self, found: Findings) -> None:
        self._found, family = found, found.extended(found.layout.family, NONE)
        self._rows: list[tuple[Rows, Steps]] = []
        links: Counter[tuple[int, int]] = Counter()
        mentions = np.zeros(found.layout.families + 1)
        at_node = found.is_number & found.is_at_node
        for block in list(found.open_blocks()):
            mentions += np.bincount(family[block.body.indices] + 1, minlength=len(mentions))
            if not at_node[block.body.indices].any() or (arc := one_arc(found, block)).max() < 0:
                continue
            for side in block.take(arc >= 0).sides():
                steps = steps_of(found, side, arc[arc >= 0])
                both = steps.has_both
                keys = family[steps.earlier[both]] * len(mentions) + family[steps.later[both]]
                for key, number in zip(*np.unique(keys, return_counts=True), strict=True):
                    links[divmod(int(key), len(mentions))] += int(number)
                self._rows.append((side, steps))
                found.blocks.append(side)
            found.claim(block, arc >= 0)

        timed = self._timed_families(family) if len(links) > 1 else set()

        def rank(own: int) -> tuple[bool, bool, int, bool, float]:
            is_led = any(source != own == target for source, target in links)
            return links[own, own] > 0, own in timed, links[own, own], not is_led, mentions[own + 1]

        families = sorted({own for link in links for own in link})
        if families:
            families.insert(0, families.pop(families.index(max(families, key=rank))))
        self.count = len(families)
        numbers = np.full(len(mentions), NONE)
        numbers[families] = np.arange(self.count)
        # The clock of each column, or NONE.
        self.of: Ints = np.where(at_node, numbers[family], NONE)
        self.links: dict[tuple[int, int], Legs] = {}
        self.release: Floats = np.empty(0)
        # [clock, slot]: where the clock has no column, and stands at 0.
        self.is_zero = np.zeros((self.count, found.slots), bool)

    def _timed_families(self, family: Ints) -> set[int]:
        """Those with a cost, a hinge or a lag. A count of stops or a load seldom has one."""
        found = self._found
        is_timed = found.cost != 0
        for block in found.blocks:
            if not any(block is rows for rows, _ in self._rows):
                own = only_columns(block.body, found.is_number)
                is_tying = block.is_open & (sizes(own) > 1)
                is_timed[own.indices[np.repeat(is_tying, sizes(own))]] = True
        return set(family[is_timed & found.is_at_node].tolist())

    @property
    def is_clock(self) -> Bools:
        return self.of >= 0

    def holds(self, block: Rows) -> Bools:
        """The rows of a block that wait for `read_legs`."""
        for rows, steps in self._rows:
            if rows is block:
                return self._are_on_clocks(steps)
        return np.zeros(len(block), bool)

    def _are_on_clocks(self, steps: Steps) -> Bools:
        sides = [(column < 0) | self.is_clock[column] for column in (steps.earlier, steps.later)]
        return steps.fits & sides[0] & sides[1]

    def read_legs(self, modes: ModeTable) -> None:
        found, self._modes = self._found, modes
        columns = np.flatnonzero(self.is_clock)
        which, slots = found.slots_of(columns)
        # [clock, slot]
        self.column = np.full((self.count, found.slots), NONE)
        self.column[self.of[columns[which]], slots] = columns[which]
        self._used = np.flatnonzero(found.is_live & found.is_led(found.driver))
        self._place = np.zeros(len(found.tail), np.int64)
        self._place[self._used] = np.arange(len(self._used))
        self._tables: dict[tuple[int, int, int], Floats] = {}
        self._sources: dict[tuple[int, int], set[str]] = {}
        for rows, steps in self._rows if self.count else ():
            self._read(rows, steps)
        self.release = np.full(len(modes), -np.inf)
        for link in sorted({(0, 0), *self._sources} if self.count else (), key=lambda k: k[::-1]):
            if link[0] != NONE:
                self.links[link] = self._legs(link)
        if (NONE, 0) in self._sources:
            self._read_release()

    def _read(self, rows: Rows, steps: Steps) -> None:
        found, modes = self._found, self._modes
        binaries = only_columns(rows.pattern(), ~found.is_arc & ~found.is_number)
        node = common(binaries, found.extended(found.layout.node, NONE)[binaries.indices])
        side = np.where(node == found.tail[steps.arc], _OF_TAIL, _OF_HEAD) * (sizes(binaries) > 0)
        fits = self._are_on_clocks(steps) & rows.is_open
        fits &= rows.count(found.is_number) == (steps.earlier >= 0) * 1 + (steps.later >= 0)
        needs_arc = np.zeros(len(rows), bool)
        for test in rows.tests:
            others = count(test.matrix, ~found.is_arc[test.matrix.indices])
            needs_arc |= (test.constant < 0) & (others == 0)
        pairs = driven(found, rows, fits)
        row, arc = pairs.row, pairs.arc
        earlier, later = steps.earlier[row], steps.later[row]
        source = np.where(earlier < 0, self.of[later], self.of[earlier])
        target = np.where(later < 0, source, self.of[later])
        at_tail, at_head = (
            self.column[source, found.leaves[arc]],
            self.column[target, found.enters[arc]],
        )
        is_release = (earlier < 0) & (at_tail >= 0) & (target == 0) & (side[row] != _OF_HEAD)
        known = (at_head == later) & ((later >= 0) | (found.head[arc] == END))
        known &= is_release | ((at_tail == earlier) & ((earlier >= 0) | (found.tail[arc] == START)))
        for slots, clock, column in (
            (found.leaves, source, at_tail),
            (found.enters, target, at_head),
        ):
            self.is_zero[clock[known & (column < 0)], slots[arc[known & (column < 0)]]] = True
        source = np.where(is_release, NONE, source)
        keys = ((source + 1) * self.count + target) * 3 + side[row]
        for key in np.flatnonzero(np.bincount(keys[known])).tolist():
            own = np.flatnonzero(known & (keys == key))
            link, kind = (key // 3 // self.count - 1, key // 3 % self.count), key % 3
            self._sources.setdefault(link, set()).update(found.names_of(rows, row[own]))
            values = [value[own] for value in pairs.values]
            if kind == _PLAIN:
                holds = np.ones(len(own), bool)
                for test, value in zip(rows.tests, values[1:], strict=True):
                    holds &= value + test.constant[row[own]] >= 0
                pair, local = np.flatnonzero(holds), np.zeros(holds.sum(), np.int64)
                value = (values[0] + rows.constant[row[own]])[holds]
            else:
                slots = (found.leaves if kind == _OF_TAIL else found.enters)[arc[own]]
                tried = modes.tried(rows, row[own], slots, arcs=values)
                known[own[~tried.is_known]] = False
                pair, value = tried.pair, tried.value
                local = tried.mode - modes.firsts[slots[pair]]
            places = self._place[arc[own[pair]]], local
            np.maximum.at(self._table(link, kind), places, value / steps.scale[row[own[pair]]])
            # A row that is silent on its driven arc may speak of the other case.
            is_silent = np.bincount(pair, minlength=len(own)) == 0
            known[own[is_silent & ~needs_arc[row[own]]]] = False
        fits[row[~known]] = False
        found.claim(rows, fits, Shape.CLOCK)

    def _table(self, link: tuple[int, int], kind: int) -> Floats:
        """[arc, mode of its tail or head]"""
        if (key := (*link, kind)) not in self._tables:
            width = 1 if kind == _PLAIN else self._modes.counts.max(initial=1)
            self._tables[key] = np.full((len(self._used), width), -np.inf)
        return self._tables[key]

    def _by_mode(self, values: Floats, slots: Ints) -> tuple[Floats, bool]:
        """The least of an [arc, mode] table over each slot's arcs, and whether they all agree."""
        modes = self._modes
        arc, mode = modes.of(slots)
        own = values[arc, np.minimum(mode - modes.firsts[slots[arc]], values.shape[1] - 1)]
        least = folded(np.minimum, mode, own, len(modes), np.inf)
        return np.where(least == np.inf, 0.0, least), bool(close(own, least[mode]).all())

    def _legs(self, link: tuple[int, int]) -> Legs:
        found, modes = self._found, self._modes
        base, is_exact = self._table(link, _PLAIN)[:, 0], True
        extra = {kind: np.zeros(len(modes)) for kind in (_OF_TAIL, _OF_HEAD)}
        for kind, ends in ((_OF_TAIL, found.leaves), (_OF_HEAD, found.enters)):
            if (table := self._tables.get((*link, kind))) is None:
                continue
            if extra[_OF_TAIL].any():
                is_exact = False
                continue
            slots, table = ends[self._used], np.maximum(table, base[:, None])
            is_real = np.arange(table.shape[1]) < modes.counts[slots][:, None]
            base = np.where(
                is_real.any(axis=1), table.min(axis=1, where=is_real, initial=np.inf), base
            )
            has_row = np.isfinite(base)[:, None]
            added = np.subtract(table, base[:, None], np.zeros_like(table), where=has_row & is_real)
            extra[kind], agree = self._by_mode(added, slots)
            is_exact &= agree and not (np.isfinite(table) & ~has_row).any()
        if not is_exact:
            found.weaken_named(self._sources[link], Reason.UNEVEN_MODES)
        legs = np.full(len(found.tail), -np.inf)
        legs[self._used] = base
        return Legs(legs, extra[_OF_HEAD], extra[_OF_TAIL])

    def _read_release(self) -> None:
        found, modes, main = self._found, self._modes, self.links[0, 0]
        table = self._table((NONE, 0), _PLAIN)
        table = np.maximum(table, self._tables.get((NONE, 0, _OF_TAIL), table))
        legs = main.arcs[self._used] + main.before.max(initial=0.0)
        has_leg = np.isfinite(legs)[:, None]
        spare = np.subtract(table, legs[:, None], np.full_like(table, -np.inf), where=has_leg)
        release, agree = self._by_mode(spare, found.leaves[self._used])
        is_left = np.bincount(found.leaves[self._used], minlength=found.slots)[modes.slot] > 0
        self.release = np.where(is_left, release - main.after, -np.inf)
        if not agree or main.before.any() or (np.isfinite(table) & ~has_leg).any():
            found.weaken_named(self._sources[NONE, 0], Reason.UNEVEN_MODES)
