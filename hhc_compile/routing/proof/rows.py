"""The master problem's rows, and its columns that are not routes.

each task:     visits + options of its group that lack it == 1
each kind:     routes + idle vehicles == vehicles
each site:     visits - their number == 0
each group:    options == 1
each tally:    visits + totals + options + flags - excess or peak <= limit
each peak:     a kind's totals - vehicles * peak <= vehicles * limit
each flag:     visits to one task or site - flag * their most <= 0
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.routing.model import END, FIRST_STOP, NONE, START, RouteModel, Total
from hhc_compile.routing.proof.routes import Routes

# Beyond this many rows for flags the LP is too slow, and flags are relaxed.
_MOST_FLAG_ROWS = 2500
_MOST_SITES = 4


class _Entries:
    def __init__(self) -> None:
        self._parts: list[Sequence[np.ndarray]] = [
            (np.empty(0, int), np.empty(0, int), np.empty(0))
        ]

    def add(self, rows: object, columns: object, values: object) -> None:
        self._parts.append([part.ravel() for part in np.broadcast_arrays(rows, columns, values)])  # type: ignore[arg-type]

    def add_matrix(self, rows: Ints, columns: Ints, matrix: Sparse) -> None:
        entries = sparse.coo_array(matrix)
        self.add(rows[entries.row], columns[entries.col], entries.data)

    def matrix(self, rows: int, columns: int) -> Sparse:
        row, column, values = map(np.concatenate, zip(*self._parts, strict=True))
        return sparse.csc_array((values.astype(float), (row, column)), (rows, columns))


class Rows:
    """A row is an equation or has an upper side. An extra is a column that is not a route."""

    def __init__(self, model: RouteModel) -> None:
        self.model = model
        self.fleet: Floats = np.array([len(kind.vehicles) for kind in model.kinds], float)
        # [kind, node]
        self.task: Ints = np.array([kind.task for kind in model.kinds], np.int64).reshape(
            -1, model.nodes
        )
        self.most_totals = max((len(kind.totals) for kind in model.kinds), default=0)
        # Whether a whole solution costs what the RouteModel says, given its routes' true costs.
        self.is_exact = not len(model.lags.gap) and not any(
            readings is not None for kind in model.kinds for readings in kind.peak_readings
        )
        self._sides: list[tuple[float, bool]] = []
        self._columns: list[tuple[float, float, float, bool]] = []
        self._visits, self._totals, self._extras = _Entries(), _Entries(), _Entries()
        self._add_rows(np.ones(model.tasks), is_equation=True)
        self.kind_rows = self._add_rows(self.fleet, is_equation=True)
        self.idle = self._add_fleet()
        self.site_rows, self.site_visits = self._add_site_visits()
        options = self._add_options()
        self.peaks = self._add_extras(
            *np.array([(p.price, p.floor, p.ceiling) for p in model.peaks]).reshape(-1, 3).T,
            is_whole=False,
        )
        self._add_peak_rows()
        self._add_tallies(options)
        sides, columns = (
            np.array(self._sides).reshape(-1, 2),
            np.array(self._columns).reshape(-1, 4),
        )
        self.side: Floats = sides[:, 0]
        self.is_equation: Bools = sides[:, 1] > 0
        self.cost, self.lower, self.upper = columns[:, :3].T.copy()
        self.is_whole: Bools = columns[:, 3] > 0
        # [row, kind * node], [row, kind * total] and [row, extra]
        self.visits = self._visits.matrix(len(self), self.task.size)
        self.totals = self._totals.matrix(len(self), len(self.fleet) * self.most_totals)
        self.extras = self._extras.matrix(len(self), len(columns))

    def __len__(self) -> int:
        return len(self._sides)

    def of(self, routes: Routes) -> Sparse:
        """[row, route]"""
        is_visit = routes.nodes != END
        is_visit[np.arange(len(routes)), is_visit.sum(axis=1)] = True
        places = (routes.kind[:, None] * self.model.nodes + routes.nodes)[is_visit]
        begins = np.append(0, is_visit.sum(axis=1).cumsum())
        shape = self.task.size, len(routes)
        matrix = self.visits @ sparse.csc_array((np.ones(len(places)), places, begins), shape)
        if self.totals.nnz:
            width = self.most_totals
            places = (routes.kind[:, None] * width + np.arange(width)).ravel()
            entries = routes.totals.ravel(), places, width * np.arange(len(routes) + 1)
            matrix += self.totals @ sparse.csc_array(entries, (self.totals.shape[1], len(routes)))
        return matrix

    def heights(self, routes: Routes) -> Floats:
        """[route, peak]: what each route holds the peak above."""
        heights = np.full((len(routes), len(self.peaks)), -np.inf)
        for kind, place, total in self._peak_totals():
            own = np.where(routes.kind == kind, routes.totals[:, place] - total.limit, -np.inf)
            heights[:, total.peak] = np.maximum(heights[:, total.peak], own)
        return heights

    def _peak_totals(self) -> list[tuple[int, int, Total]]:
        return [
            (number, place, total)
            for number, kind in enumerate(self.model.kinds)
            for place, total in enumerate(kind.totals)
            if total.peak != NONE and total.limit < math.inf and total.readings is None
        ]

    def _add_rows(self, sides: Floats, *, is_equation: bool = False) -> Ints:
        self._sides += [(side, is_equation) for side in sides.tolist()]
        return np.arange(len(self) - len(sides), len(self))

    def _add_extras(self, cost: Floats, lower: object, upper: object, *, is_whole: bool) -> Ints:
        self._columns += zip(*np.broadcast_arrays(cost, lower, upper, is_whole), strict=True)  # type: ignore[arg-type]
        return np.arange(len(self._columns) - len(cost), len(self._columns))

    def _places(self, kind: int) -> Ints:
        return kind * self.model.nodes + np.arange(self.model.nodes)

    def _add_fleet(self) -> Ints:
        for number, task in enumerate(self.task):
            self._visits.add(task[task != NONE], self._places(number)[task != NONE], 1.0)
            self._visits.add(self.kind_rows[number], self._places(number)[START], 1.0)
        costs = np.array([kind.idle for kind in self.model.kinds], float)
        may_idle = costs < math.inf
        idle = self._add_extras(
            np.where(may_idle, costs, 0), 0, may_idle * self.fleet, is_whole=True
        )
        self._extras.add(self.kind_rows, idle, 1.0)
        if len(idle) > 1:
            # The number of idle vehicles of all kinds, to branch on.
            row = self._add_rows(np.zeros(1), is_equation=True)
            self._extras.add(row, idle, 1.0)
            self._extras.add(
                row, self._add_extras(np.zeros(1), 0, self.fleet.sum(), is_whole=True), -1.0
            )
        return idle

    def _add_site_visits(self) -> tuple[Ints, Ints]:
        """The number of routes that call at each site that stops require, to branch on."""
        is_required = np.zeros(self.task.shape, bool)
        for own, kind in zip(is_required, self.model.kinds, strict=True):
            own[kind.requires[:, 1]] = True
        is_required &= self.task == NONE
        is_required[:, :FIRST_STOP] = False
        sites = np.flatnonzero(is_required.any(axis=0))[:_MOST_SITES]
        rows = self._add_rows(np.zeros(len(sites)), is_equation=True)
        for number, task in enumerate(self.task):
            self._visits.add(rows, self._places(number)[sites], 1.0 * (task[sites] == NONE))
        counts = self._add_extras(np.zeros(len(sites)), 0, self.fleet.sum(), is_whole=True)
        self._extras.add(rows, counts, -1.0)
        return rows, counts

    def _add_options(self) -> Ints:
        options = self.model.options
        sizes = np.bincount(options.group, minlength=options.groups)
        columns = self._add_extras(options.cost, sizes[options.group] == 1, 1, is_whole=True)
        row_of_group = np.full(options.groups, NONE)
        row_of_group[sizes != 1] = self._add_rows(np.ones((sizes != 1).sum()), is_equation=True)
        has_row = sizes[options.group] != 1
        self._extras.add(row_of_group[options.group[has_row]], columns[has_row], 1.0)
        has = sparse.csc_array(options.tasks)
        has.eliminate_zeros()
        for task in range(self.model.tasks):
            having = has.indices[has.indptr[task] : has.indptr[task + 1]]
            if not len(having):
                self._extras.add(task, self._add_extras(np.zeros(1), 1, 1, is_whole=True), 1.0)
            elif sizes[group := options.group[having[0]]] > len(having):
                lacking = np.setdiff1d(np.flatnonzero(options.group == group), having)
                self._extras.add(task, columns[lacking], 1.0)
        return columns

    def _add_peak_rows(self) -> None:
        for kind, place, total in self._peak_totals():
            row = self._add_rows(self.fleet[[kind]] * total.limit)
            self._totals.add(row, kind * self.most_totals + place, 1.0)
            self._extras.add(row, self.peaks[total.peak], -self.fleet[kind])

    def _add_tallies(self, options: Ints) -> None:
        if (tallies := self.model.tallies) is None:
            return
        is_kept = tallies.limit < math.inf
        for kind in self.model.kinds:
            if kind.tally_totals is not None:
                # A total with readings is relaxed, and one with largest values is too low.
                is_relaxed = np.array([total.readings is not None for total in kind.totals], bool)
                is_low = np.array([total.largest is not None for total in kind.totals], bool)
                weights = kind.tally_totals.toarray()
                is_kept &= ~((weights != 0) & is_relaxed | (weights < 0) & is_low).any(axis=1)
        kept = np.flatnonzero(is_kept)
        rows = self._add_rows(tallies.limit[kept])
        self._extras.add_matrix(rows, options, sparse.csr_array(tallies.options)[kept])
        peak, price = tallies.peak[kept], tallies.price[kept]
        self._extras.add(rows[peak != NONE], self.peaks[peak[peak != NONE]], -1.0)
        is_priced = (peak == NONE) & (price < math.inf)
        self._extras.add(
            rows[is_priced], self._add_extras(price[is_priced], 0, np.inf, is_whole=False), -1.0
        )
        for number, kind in enumerate(self.model.kinds):
            if kind.tally_visits is not None:
                weights = sparse.csr_array(kind.tally_visits)[kept]
                self._visits.add_matrix(rows, self._places(number), weights)
            if kind.tally_totals is not None:
                places = number * self.most_totals + np.arange(len(kind.totals))
                self._totals.add_matrix(rows, places, sparse.csr_array(kind.tally_totals)[kept])
        flags = self._add_flags(tallies.flag_cost)
        if flags is not None:
            self._extras.add_matrix(rows, flags, sparse.csr_array(tallies.flags)[kept])

    def _add_flags(self, costs: Floats) -> Ints | None:
        # For each flag and task, or flag and site, the visits that raise it.
        raisers: dict[tuple[int, int], list[int]] = {}
        for number, kind in enumerate(self.model.kinds):
            if kind.flag_visits is not None:
                for flag, node in zip(*kind.flag_visits.nonzero(), strict=True):
                    place = number * self.model.nodes + node
                    key = kind.task[node] if kind.task[node] != NONE else -1 - place
                    raisers.setdefault((flag, key), []).append(place)
        if len(raisers) > _MOST_FLAG_ROWS:
            self.is_exact = False
            return None
        flags = self._add_extras(costs, 0, 1, is_whole=True)
        for row, ((flag, key), places) in zip(
            self._add_rows(np.zeros(len(raisers))), raisers.items(), strict=True
        ):
            self._visits.add(row, places, 1.0)
            most = 1.0 if key >= 0 else self.fleet[places[0] // self.model.nodes]
            self._extras.add(row, flags[flag], -most)
        return flags
