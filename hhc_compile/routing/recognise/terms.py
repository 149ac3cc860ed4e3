"""The rows that are still open, parted by what their columns are.

A column of no known sort is taken at the bound that suits the row best.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Bools, Sparse
from hhc_compile.routing.recognise.clocks import Clocks
from hhc_compile.routing.recognise.covers import is_always_served
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.flags import Flags
from hhc_compile.routing.recognise.largest import Largest
from hhc_compile.routing.recognise.modes import ModeTable
from hhc_compile.routing.recognise.options import Choices
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.sparse import (
    by_row,
    count,
    marks,
    only_columns,
    only_entries,
    sizes,
)
from hhc_compile.routing.recognise.windows import Windows


class Terms:
    """`timed` has clock values and their hinges, and `held` the variables that ease a row."""

    def __init__(
        self,
        found: Findings,
        clocks: Clocks,
        modes: ModeTable,
        windows: Windows,
        choices: Choices,
        flags: Flags,
        largest: dict[int, Largest],
    ) -> None:
        self._found, rest = found, found.rest
        self.usable = rest.is_open & rest.is_plain & (rest.count(found.is_on_arc) == 0)
        body = only_entries(rest.body, np.repeat(self.usable, sizes(rest.body)))
        columns, rises = body.indices, body.data > 0
        is_timed = clocks.is_clock[columns] | (windows.is_hinge[columns] & rises)
        is_mode = (modes.is_mode & modes.is_exclusive)[columns] & (
            rises | (modes.is_tied | found.is_switch)[columns]
        )
        is_flag = marks(flags.columns, found.width)[columns] & rises
        is_choice = choices.is_choice[columns]
        is_held = found.is_number[columns] & ~rises & ~is_timed & ~windows.is_hinge[columns]
        is_eased = ~(is_timed | is_mode | is_flag | is_choice | is_held)
        is_eased &= ~found.is_arc[columns] & ~found.is_visit[columns]
        self.arcs, self.visits = (only_columns(body, own) for own in (found.is_arc, found.is_visit))
        self.visits = self.visits[:, found.first_visit :]
        self.amounts: Sparse = (only_entries(body, is_mode) @ modes.ones()).tocsr()
        self.options: Sparse = (only_entries(body, is_choice) @ choices.ones).tocsr()
        self.flags: Sparse = only_entries(body, is_flag)[:, flags.columns]
        self.timed, self.held = only_entries(body, is_timed), only_entries(body, is_held)
        floors = np.where(is_timed & ~clocks.is_clock[columns], found.lower[columns], 0.0)
        bounds = np.where(rises, found.lower[columns], found.upper[columns])
        self.constant = rest.constant + by_row(
            np.add, body, body.data * np.where(is_eased, bounds, floors), 0.0
        )
        self.usable &= np.isfinite(self.constant) & self._has_own_easers(found)
        self._refuse_unread_clocks(clocks)
        # Taking a column at its best is exact only if nothing wants it elsewhere.
        pulls = [
            marks(rest.body.indices[sign * rest.body.data > 0], found.width)
            | (sign * found.cost > 0)
            for sign in (1, -1)
        ]
        is_torn = is_eased & np.where(
            rises, pulls[1][columns], pulls[0][columns] | modes.is_mode[columns]
        )
        is_whole = (is_held | (is_torn & ~rises & ~found.is_at_node[columns])) & found.is_integer[
            columns
        ]
        is_exact = marks(np.array(list(largest), np.int64), len(rest))
        for is_weak, reason in (
            (is_whole, Reason.WHOLE),
            (is_torn, Reason.TORN),
            (is_timed & windows.varies_by_mode[columns], Reason.VARYING),
        ):
            found.weaken(rest, self.usable & ~is_exact & (count(body, is_weak) > 0), reason)

    def refuse(self, rows: Bools, reason: Reason) -> None:
        self._found.weaken(self._found.rest, rows & self.usable, reason)
        self.usable &= ~rows

    def _has_own_easers(self, found: Findings) -> Bools:
        """Rows with one held variable at most, or with several that serve only them."""
        is_own = np.bincount(found.rest.body.indices, minlength=found.width) == 1
        is_own &= (found.cost >= 0) & np.isfinite(found.lower)
        shared = count(self.held, ~is_own[self.held.indices])
        return np.asarray((sizes(self.held) <= 1) | (shared == 0))

    def _refuse_unread_clocks(self, clocks: Clocks) -> None:
        """The search reads a clock value once for each route that passes, and else as 0."""
        found, columns = self._found, self.timed.indices
        which, slots = found.slots_of(times := np.flatnonzero(clocks.is_clock))
        is_shared = clocks.is_clock & ~found.is_exclusive(times[which], slots)
        self.refuse(count(self.timed, is_shared[columns]) > 0, Reason.SHARED)
        task = found.task[slots]
        has_every_slot = np.bincount(which)[which] == np.bincount(found.task + 1)[task + 1]
        is_read = ~found.is_stop(slots) | (has_every_slot & is_always_served(found)[task])
        is_unread = clocks.is_clock & ~marks(times[which[is_read]], found.width)
        is_best = (self.timed.data > 0) & (found.lower[columns] == 0)
        self.refuse(count(self.timed, is_unread[columns] & ~is_best) > 0, Reason.ABSENT)
