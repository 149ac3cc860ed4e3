"""Following the driven arcs of a solution from the start to the end."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.compiler.build import Compilation
from hhc_compile.compiler.members import Members
from hhc_compile.plans.roles import Roles

_Successors = dict[int, list[int]]


@dataclass(frozen=True)
class Walks:
    """All routes, one after the other, with a row for each stop."""

    stops: Ints
    # The arc's indices after the first two.
    shifts: Ints
    # The number of the route, from 0.
    routes: Ints

    @property
    def is_first(self) -> Bools:
        return np.asarray(np.diff(self.routes, prepend=-1) != 0)

    @property
    def tails(self) -> Ints:
        """The rows that another stop of their route follows."""
        return np.flatnonzero(np.diff(self.routes) == 0)


def driven_cells(compilation: Compilation, roles: Roles, values: Floats) -> Ints:
    """The indices of each driven arc."""
    definition = roles.definition("arc")
    if definition.name in compilation.environment.spec.variables:
        block = next(b for b in compilation.columns.blocks if b.name == definition.name)
        return block.frame.codes(np.flatnonzero(values[block.positions] > 0.5))
    cells = compilation.environment.frame_of(definition).codes()
    if not len(cells):
        return cells
    arcs = roles.affine(compilation.columns, "arc", (cells[:, 0], cells[:, 1]), cells[:, 2:])
    return cells[arcs.value(values) > 0.5]


def follow(roles: Roles, cells: Ints) -> tuple[Walks, list[str]]:
    """The routes, and a line for each driven arc or cycle that is on none of them."""
    stops: list[int] = []
    shifts: list[tuple[int, ...]] = []
    routes: list[int] = []
    faults = []

    def path(walk: list[int]) -> str:
        return " -> ".join(roles.ids[node] for node in walk)

    for shift, successors in _by_shift(roles, cells).items():
        walks = []
        while successors.get(roles.start):
            walks.append(_walk(successors, roles.start, roles.end))
        names = [roles.ids[code] for code in shift]
        who = f"vehicle {' on day '.join(names)}" if shift else "a vehicle"
        if len(walks) > 1 and shift:
            faults.append(f"{who} leaves the depot {len(walks)} times")
        for walk in walks:
            if walk[-1] not in (roles.start, roles.end):
                faults.append(f"{who} never returns: {path(walk)}")
            stops += walk
            shifts += [shift] * len(walk)
            routes += [routes[-1] + 1 if routes else 0] * len(walk)
        while any(successors.values()):
            entered = {head for heads in successors.values() for head in heads}
            tails = [tail for tail, heads in successors.items() if heads]
            walk = _walk(successors, next((t for t in tails if t not in entered), tails[0]), None)
            kind = "a cycle off the depot" if walk[0] == walk[-1] else "a path off its route"
            faults.append(f"{who} drives {kind}: {path(walk)}")
    table = np.array(shifts, np.int32).reshape(len(stops), cells.shape[1] - 2)
    found = Walks(np.array(stops, np.int32), table, np.array(routes, np.int32))
    return found, [f"no real set of routes: {fault}" for fault in faults]


def _by_shift(roles: Roles, cells: Ints) -> dict[tuple[int, ...], _Successors]:
    """By day, and then in the order of the fleet, which need not be that of the codes."""
    fleet = zip(roles.index_values("arc")[2:], cells.T[2:], strict=True)
    places = [Members(codes).positions([own]) for codes, own in fleet]
    arcs: dict[tuple[int, ...], _Successors] = defaultdict(lambda: defaultdict(list))
    for tail, head, *shift in (cells[np.lexsort(places)] if places else cells).tolist():
        arcs[tuple(shift)][tail].append(head)
    return arcs


def _walk(successors: _Successors, first: int, last: int | None) -> list[int]:
    """Follow arcs, and use them up. A loop is left for later if there is another way on."""
    walk = [first]
    while (heads := successors.get(walk[-1])) and (walk[-1] != last or len(walk) == 1):
        walk.append(next((head for head in heads if head != walk[-1]), heads[0]))
        heads.remove(walk[-1])
        if walk[-1] == first:
            break
    return walk
