"""Small parts of a plan that a backend can solve again exactly, as sets of arcs."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator

import numpy as np

from hhc_compile.compiler.arrays import Ints
from hhc_compile.plans.roles import Roles

# A vehicle, or a vehicle and a day.
_Shift = tuple[int, ...]
_STRETCH = 4


def neighbourhoods(roles: Roles, cells: Ints, seed: str) -> Iterator[Ints]:
    """Without end, the plan's `cells` with further arcs that one or two of its routes may drive.

    Two kinds take turns: a stretch of one route in any order, and a visit of each of two routes
    put anywhere on either. Sites may move, come and go, and a visit that is left out may come in.
    """
    chance, visits = random.Random(seed), set(roles.visits.tolist())
    routes = _paths(cells, roles.start)
    sites = sorted(set(roles.stops.tolist()) - visits - {roles.start, roles.end})
    left_out = sorted(visits.difference(*routes.values()))
    shifts = itertools.product(*(part.tolist() for part in roles.index_values("arc")[2:]))
    idle = [shift for shift in shifts if shift not in routes]
    for turn in itertools.count() if routes else ():
        chosen = dict(chance.sample(sorted(routes.items()), min(1 + turn % 2, len(routes))))
        if turn % 2:
            if idle and (len(chosen) == 1 or chance.random() < 1 / len(routes)):
                chosen = dict(
                    [next(iter(chosen.items())), (chance.choice(idle), [roles.start, roles.end])]
                )
            own = [[stop for stop in path if stop in visits] for path in chosen.values()]
            free = [chance.choice(stops) for stops in (*own, left_out) if stops] + sites
            arcs = {shift: _inserting(path, free) for shift, path in chosen.items()}
        else:
            ((shift, path),) = chosen.items()
            first = chance.randrange(max(1, len(path) - _STRETCH - 1))
            arcs = {shift: set(itertools.permutations(path[first : first + _STRETCH + 2], 2))}
        more = [(*arc, *shift) for shift, own_arcs in arcs.items() for arc in sorted(own_arcs)]
        yield np.unique(np.vstack([cells, np.array(more, np.int32)]), axis=0)


def _paths(cells: Ints, start: int) -> dict[_Shift, list[int]]:
    successors: dict[_Shift, dict[int, int]] = {}
    for tail, head, *shift in cells.tolist():
        successors.setdefault(tuple(shift), {})[tail] = head
    paths = {shift: [start] for shift in successors}
    for shift, path in paths.items():
        while path[-1] in successors[shift]:
            path.append(successors[shift].pop(path[-1]))
    return paths


def _inserting(path: list[int], free: list[int]) -> set[tuple[int, int]]:
    """The arcs of every route that keeps the path's other stops in order."""
    kept = [stop for stop in path if stop not in free]
    return {
        *itertools.pairwise(kept),
        *itertools.product(kept[:-1], free),
        *itertools.product(free, kept[1:]),
        *itertools.permutations(free, 2),
    }
