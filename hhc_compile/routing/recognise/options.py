"""Rows over whole tasks and a few binaries list the ways to serve a group of tasks.

    sum_k visit[i, k] == 1                          one option
    sum_k visit[i, k] <= 1                          the visit, or nothing
    sum_k visit[i, k, d] == sum_p on[p, d] * pick[i, p]     an option for each pattern of days

Rows that tie a few nodes together, as "one of these" or "both or neither", join their groups.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.routing.model import Options
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.modes import ModeTable
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    TOLERANCE,
    at,
    common,
    count,
    entries,
    marks,
    matrix_of,
    only_columns,
    sizes,
    with_data,
)

_MOST_PARTIAL_SETTINGS = 4096
# Past these, a row that ties nodes together is tracked as a tally instead.
_MOST_JOINED_OPTIONS = 24
_MOST_JOINED_NODES = 12


@dataclass(frozen=True)
class Choices:
    options: Options
    # [column, option]: 1 where the option sets the binary.
    ones: Sparse
    is_choice: Bools


def recognise_options(found: Findings, modes: ModeTable) -> Choices:
    rest, tasks = found.rest, found.tasks
    binaries = np.flatnonzero(found.is_binary & ~modes.is_mode)
    by_task, is_whole = _by_task(found)
    fits = rest.is_open & rest.is_plain & is_whole
    fits &= rest.count(~found.is_visit & ~marks(binaries, found.width)) == 0
    rows = np.flatnonzero(fits)
    matrix = sparse.hstack([by_task[rows], rest.body[rows][:, binaries]], format="csr")
    node = np.zeros(tasks, np.int64)
    node[found.task[found.task >= 0]] = np.flatnonzero(found.task >= 0) % found.nodes
    node = np.append(node, np.where(found.is_at_node[binaries], found.layout.node[binaries], -1))
    lower, upper = (
        np.append(np.full(tasks, n), b[binaries]) for n, b in enumerate((found.lower, found.upper))
    )
    lister = _Lister(matrix, rest.constant[rows], lower, upper)
    is_local = (common(matrix, node[matrix.indices]) >= 0) | (sizes(matrix) == 1)
    groups: list[tuple[Ints, Bools]] = []
    for joined, own in lister.parts(
        sizes(matrix) <= _MOST_JOINED_NODES * 8, np.ones(len(node), bool)
    ):
        if joined[0] >= tasks:
            continue
        is_one = is_local[own].all()
        is_few = len(set(node[joined].tolist())) <= _MOST_JOINED_NODES
        settings = lister.settings(joined, own) if is_one or is_few else None
        if settings is not None and (is_one or len(settings) <= _MOST_JOINED_OPTIONS):
            listed = [(joined, own, settings)]
        else:
            listed = _split(lister, joined, own, is_local, node, tasks)
        for variables, claimed, settings in listed:
            groups.append((variables, settings))
            found.claim(rest, rows[claimed], Shape.COVER)
            if not len(settings):
                found.contradictions += found.names_of(rest, rows[claimed])
    return _choices(found, groups, binaries)


def _split(
    lister: _Lister, joined: Ints, own: Ints, is_local: Bools, node: Ints, tasks: int
) -> list[tuple[Ints, Ints, Bools]]:
    """Split a part that is too large: by its rows of two nodes, of one, or of one task."""
    inside, allowed = marks(joined, len(node)), marks(own, len(is_local))
    matrix = lister.matrix
    least = np.minimum.reduceat(node[matrix.indices], matrix.indptr[:-1])
    most = np.maximum.reduceat(node[matrix.indices], matrix.indptr[:-1])
    between = (node[matrix.indices] != np.repeat(least, sizes(matrix))) & (
        node[matrix.indices] != np.repeat(most, sizes(matrix))
    )
    levels = [(count(matrix, between) == 0) & (least >= 0) | is_local, is_local, sizes(matrix) == 1]
    usable = next(allowed & level for level in levels if (allowed & ~level).any())
    listed = []
    for variables, rows in lister.parts(usable, inside):
        if variables[0] < tasks:
            settings = lister.settings(variables, rows)
            is_fit = settings is not None and (
                is_local[rows].all() or len(settings) <= _MOST_JOINED_OPTIONS
            )
            if settings is not None and is_fit:
                listed.append((variables, rows, settings))
            else:
                listed += _split(lister, variables, rows, is_local, node, tasks)
    return listed


def _by_task(found: Findings) -> tuple[Sparse, Bools]:
    """Each row's weight on each task, and the rows whose visits are just whole tasks."""
    visits = only_columns(found.rest.body, found.is_visit)
    rows, columns, values = entries(visits)
    task = found.task[columns - found.first_visit]
    has_task, shape = task >= 0, (visits.shape[0], found.tasks)
    members = matrix_of(rows[has_task], task[has_task], 1.0, shape)
    size = np.bincount(found.task[found.task >= 0], minlength=found.tasks)
    sums = matrix_of(rows[has_task], task[has_task], values[has_task], shape)
    weights = with_data(sums, sums.data / size[sums.indices])
    differs = ~has_task
    differs[has_task] = (
        np.abs(at(weights, rows[has_task], task[has_task]) - values[has_task]) > TOLERANCE
    )
    is_whole = count(members, members.data != size[members.indices]) == 0
    return weights, is_whole & (count(visits, differs) == 0) & (sizes(found.rest.body) > 0)


class _Lister:
    """Lists the settings of binaries that keep `matrix @ z + constant <= 0`."""

    def __init__(self, matrix: Sparse, constant: Floats, lower: Floats, upper: Floats) -> None:
        self.matrix, self._constant, self._lower, self._upper = matrix, constant, lower, upper
        self._known: dict[bytes, Bools | None] = {}

    def parts(self, rows: Bools, variables: Bools) -> list[tuple[Ints, Ints]]:
        """The sets of variables that these rows connect, each with its rows."""
        chosen = np.flatnonzero(rows)
        own, columns, _ = entries(matrix := self.matrix[chosen])
        anchors = matrix.indices[matrix.indptr[:-1]]
        labels = np.arange(len(variables))
        if (anchors[own] != columns).any():
            # Imported here, since it loads all of scipy.linalg.
            from scipy.sparse import csgraph

            graph = matrix_of(anchors[own], columns, 1.0, (len(variables), len(variables)))
            labels = csgraph.connected_components(graph, directed=False)[1]
        found: dict[int, tuple[list[int], list[int]]] = {}
        for variable in np.flatnonzero(variables).tolist():
            found.setdefault(labels[variable], ([], []))[0].append(variable)
        for row, label in zip(chosen.tolist(), labels[anchors].tolist(), strict=True):
            found[label][1].append(row)
        return [(np.array(own), np.array(rows, np.int64)) for own, rows in found.values()]

    def settings(self, variables: Ints, rows: Ints) -> Bools | None:
        """[setting, variable], or None if there are too many."""
        matrix, weights = self.matrix, np.zeros((len(rows), len(variables)))
        for place, row in enumerate(rows.tolist()):
            own = slice(matrix.indptr[row], matrix.indptr[row + 1])
            weights[place, np.searchsorted(variables, matrix.indices[own])] = matrix.data[own]
        parts = weights, self._constant[rows], self._lower[variables], self._upper[variables]
        key = len(rows).to_bytes(4) + b"".join(part.tobytes() for part in parts)
        if key not in self._known:
            self._known[key] = _settings(*parts)
        return self._known[key]


def _settings(weights: Floats, constant: Floats, lower: Floats, upper: Floats) -> Bools | None:
    chosen = np.zeros((1, weights.shape[1]), bool)
    least = (constant + np.minimum(weights, 0).sum(axis=1))[None]
    # Binaries come last among the variables, and decide the tasks, so they are set first.
    for variable in reversed(range(weights.shape[1])):
        values = np.arange(lower[variable], upper[variable] + 1).repeat(len(chosen))
        times, weight = len(values) // max(len(chosen), 1), weights[:, variable]
        chosen, least = np.tile(chosen, (times, 1)), np.tile(least, (times, 1))
        chosen[:, variable] = values
        least += values[:, None] * weight - np.minimum(weight, 0)
        kept = (least <= TOLERANCE).all(axis=1)
        chosen, least = chosen[kept], least[kept]
        if len(chosen) > _MOST_PARTIAL_SETTINGS:
            return None
    return chosen


def _choices(found: Findings, groups: list[tuple[Ints, Bools]], binaries: Ints) -> Choices:
    tasks, options, variables, first_option = found.tasks, [], [], 0
    is_listed = np.zeros(tasks + len(binaries), bool)
    for own, settings in groups:
        setting, place = np.nonzero(settings)
        options.append(first_option + setting)
        variables.append(own[place])
        first_option += len(settings)
        is_listed[own] = True
    nothing = [np.empty(0, np.int64)]
    shape = (first_option, len(is_listed))
    table = matrix_of(
        np.concatenate(options + nothing), np.concatenate(variables + nothing), 1.0, shape
    )
    option, binary, _ = entries(table[:, tasks:])
    ones = matrix_of(binaries[binary], option, 1.0, (found.width, first_option))
    is_choice = marks(binaries[is_listed[tasks:]], found.width)
    found.is_priced |= is_choice
    found.is_across |= is_choice
    group = np.repeat(np.arange(len(groups)), [len(settings) for _, settings in groups])
    return Choices(
        Options(group, found.cost @ ones, table[:, :tasks], len(groups)), ones, is_choice
    )
