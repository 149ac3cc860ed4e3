"""Tasks, groups and options as the kernels read them."""

from __future__ import annotations

import itertools
import math

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats, Ints, Sparse
from hhc_compile.compiler.matrices import components
from hhc_compile.routing.model import NONE, RouteModel
from hhc_compile.routing.search.nearness import Nearness
from hhc_compile.routing.search.scales import Scales
from hhc_compile.routing.search.shelves import Shelves
from hhc_compile.routing.search.tables import GroupRow, OptionRow, RuleRow, TaskRow

# Groups that a lag or a shared route ties are served together, up to this many groups and options.
_MOST_JOINED, _MOST_JOINED_OPTIONS = 3, 8
_TRIES_IF_TIED, _TRIES_WITH_TALLIES = 4, 3


def _on_one_route(model: RouteModel) -> Ints:
    """The pairs of tasks for which a count says that a route with one has the other."""
    pairs = [np.empty((0, 2), np.int64)]
    for kind in model.kinds:
        if counts := kind.counts:
            matrix = counts.matrix.tocsr()
            is_pair = (
                (np.diff(matrix.indptr) == 2) & (matrix.sum(axis=1) == 0) & (counts.limit == 0)
            )
            tasks = kind.task[matrix[np.flatnonzero(is_pair)].indices.reshape(-1, 2)]
            pairs.append(tasks[(tasks != NONE).all(axis=1)])
    return np.concatenate(pairs)


class Groups:
    def __init__(self, model: RouteModel, scales: Scales, shelves: Shelves) -> None:
        self._model, options = model, model.options
        self._node = np.zeros(model.tasks, np.int64)
        serving: list[Ints] = []
        for kind in model.kinds:
            nodes = np.flatnonzero((kind.task != NONE) & kind.can_visit)
            self._node[kind.task[kind.task != NONE]] = np.flatnonzero(kind.task != NONE)
            serving += [kind.task[nodes]] * len(kind.vehicles)
        drivers = np.repeat(np.arange(len(serving)), list(map(len, serving)))
        shape = (model.tasks, len(serving))
        served = sparse.csr_array(
            (np.ones(len(drivers)), (np.concatenate(serving), drivers)), shape
        )

        # A prize in a task's arcs becomes the cost of the options without it. The last is for no
        # task.
        self.prizes = np.append(self._prizes(), 0.0)
        cost = options.cost - options.tasks @ self.prizes[:-1]
        least = np.full(options.groups, np.inf)
        np.minimum.at(least, options.group, cost)
        self.offset = float(least[np.isfinite(least)].sum())
        self._ties = np.concatenate([model.lags.places, _on_one_route(model)])
        joined, group = self._joined()
        cost, tasks = joined @ (cost - least[options.group]), (joined @ options.tasks).tocsr()
        groups = int(group.max(initial=-1)) + 1
        members = (
            sparse.csr_array(
                (np.ones(len(group)), (group, np.arange(len(group)))), (groups, len(group))
            )
            @ tasks
        )
        first_task, last_task = shelves.add_terms(tasks)
        terms = (
            joined @ model.tallies.options.T if model.tallies else sparse.csr_array((len(group), 1))
        )
        first_term, last_term = shelves.add_terms(terms)
        shelves.add(
            OptionRow,
            cost=cost,
            first_task=first_task,
            last_task=last_task,
            first_term=first_term,
            last_term=last_term,
        )

        places, gaps = model.lags.places, model.lags.gap
        first_lag, last_lag = shelves.add_by(
            RuleRow,
            places.T.ravel(),
            model.tasks,
            other=places[:, ::-1].T.ravel(),
            is_first=np.repeat([1, 0], len(gaps)),
            gap=np.tile(gaps, 2),
        )
        is_tied = members @ np.isin(np.arange(model.tasks), self._ties) > 0
        counts = np.bincount(group, minlength=groups)
        first_task, last_task = shelves.add_terms(members)
        has_tallies = model.tallies is not None or any(kind.counts for kind in model.kinds)
        shelves.add(
            GroupRow,
            first_option=np.cumsum(counts) - counts,
            last_option=np.cumsum(counts),
            first_task=first_task,
            last_task=last_task,
            tries=np.where(is_tied, _TRIES_IF_TIED, _TRIES_WITH_TALLIES if has_tallies else 1),
            is_tied=is_tied,
        )
        self.has_choices = bool(((last_task - first_task > 1) & ~is_tied).any())
        group_of = np.zeros(model.tasks, np.int64)
        group_of[members.nonzero()[1]] = members.nonzero()[0]
        firsts = served.indices[np.repeat(served.indptr[:-1], np.diff(served.indptr))]
        days = components(len(serving), firsts, served.indices)
        first, last = shelves.add_terms(served)
        day = (
            days[served.indices[np.minimum(served.indptr[:-1], served.nnz - 1)]]
            if served.nnz
            else 0
        )
        shelves.add(
            TaskRow,
            node=self._node,
            group=group_of,
            day=day,
            first_vehicle=first,
            last_vehicle=last,
            first_lag=first_lag,
            last_lag=last_lag,
        )
        nearness = Nearness(model, scales, self._node)
        self.neighbours = nearness.neighbours(np.unique(members.indices))
        self.keys = nearness.keys(members, group, cost)

    def _prizes(self) -> Floats:
        model, prizes = self._model, np.zeros(self._model.tasks)
        for kind in model.kinds:
            own = np.flatnonzero((kind.task != NONE) & kind.can_visit)
            cheapest = np.full(model.nodes, np.inf)
            np.minimum.at(cheapest, kind.modes.node, kind.modes.cost)
            cost = kind.cost
            if min(cost.first.min(), cost.last.min(), cheapest.min()) < 0:
                inner = cost.dense()[np.ix_(own, own)]
                np.fill_diagonal(inner, np.inf)
                # The least that a detour to the stop costs, given one cheap way in and out.
                with np.errstate(invalid="ignore"):
                    detour = np.fmin(inner + cost.last[own] - cost.last[own, None], np.inf).min(
                        axis=0, initial=np.inf
                    )
                detour = np.minimum(detour, cost.first[own] + cost.last[own]) + cheapest[own]
                np.maximum.at(prizes, kind.task[own], np.where(np.isfinite(detour), -detour, 0.0))
        return prizes

    def _joined(self) -> tuple[Sparse, Ints]:
        """[option here, option of the model], and the group of each option here."""
        model, options = self._model, self._model.options
        group_of = np.zeros(model.tasks, np.int64)
        group_of[options.tasks.nonzero()[1]] = options.group[options.tasks.nonzero()[0]]
        ends = group_of[self._ties].T
        parts: dict[int, list[range]] = {}
        starts = np.searchsorted(options.group, np.arange(options.groups + 1)).tolist()
        for group, label in enumerate(components(options.groups, *ends)):
            parts.setdefault(label, []).append(range(starts[group], starts[group + 1]))
        groups: list[list[tuple[int, ...]]] = []
        for own in parts.values():
            if len(own) <= _MOST_JOINED and math.prod(map(len, own)) <= _MOST_JOINED_OPTIONS:
                groups.append(list(itertools.product(*own)))
            else:
                groups += [[(option,) for option in each] for each in own]
        listed = list(itertools.chain(*groups))
        rows = np.repeat(np.arange(len(listed)), list(map(len, listed)))
        shape = (len(listed), len(options.cost))
        joined = sparse.csr_array(
            (np.ones(len(rows)), (rows, list(itertools.chain(*listed)))), shape
        )
        return joined, np.repeat(np.arange(len(groups)), list(map(len, groups)))
