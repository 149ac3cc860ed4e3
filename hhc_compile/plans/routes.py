"""Reading routes from a solution, by the roles in a spec's `routing` section."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.compiler.build import Compilation
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.linear import linearise_at
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.plans.plan import Route, Stop

_NO_VEHICLE = -1
_DIGITS = 9

Successors = dict[int, list[int]]


def has_routes(environment: Environment) -> bool:
    return all(environment.spec.routing.get(role) for role in ("arc", "start", "end"))


def read_routes(compilation: Compilation, values: Floats) -> tuple[list[Route], list[str]]:
    """The routes, and a line for each driven arc or cycle that is on none of them."""
    reader = _Reader(compilation, values)
    routes: list[Route] = []
    faults: list[str] = []
    for vehicle, successors in reader.driven_arcs().items():
        walks = []
        while successors.get(reader.start):
            walks.append(_walk(successors, reader.start, reader.end))
        who = "a vehicle" if vehicle == _NO_VEHICLE else f"vehicle {reader.ids[vehicle]}"
        if len(walks) > 1 and vehicle != _NO_VEHICLE:
            faults.append(f"{who} leaves the depot {len(walks)} times")
        for walk in walks:
            if walk[-1] not in (reader.start, reader.end):
                faults.append(f"{who} never returns: {reader.path(walk)}")
            routes.append(reader.route(walk, vehicle, len(routes) + 1))
        while any(successors.values()):
            entered = {head for heads in successors.values() for head in heads}
            tails = [tail for tail, heads in successors.items() if heads]
            walk = _walk(successors, next((t for t in tails if t not in entered), tails[0]), None)
            kind = "a cycle off the depot" if walk[0] == walk[-1] else "a path off its route"
            faults.append(f"{who} drives {kind}: {reader.path(walk)}")
    return routes, [f"no real set of routes: {fault}" for fault in faults]


def _walk(successors: Successors, first: int, last: int | None) -> list[int]:
    """Follow arcs, and use them up. A loop is left for later if there is another way on."""
    walk = [first]
    while (heads := successors.get(walk[-1])) and walk[-1] != last:
        walk.append(next((head for head in heads if head != walk[-1]), heads[0]))
        heads.remove(walk[-1])
        if walk[-1] == first:
            break
    return walk


class _Reader:
    def __init__(self, compilation: Compilation, values: Floats) -> None:
        self._compilation, self._values = compilation, values
        self._environment = environment = compilation.environment
        self._roles = environment.spec.routing
        self.ids = environment.universe.data_ids
        self.start, self.end = (self._element(role) for role in ("start", "end"))

    def _element(self, role: str) -> int:
        if (name := self._roles[role]) not in self._environment.universe.elements:
            raise InputError.at(None, f"`routing.{role}` must name an element, not `{name}`")
        return self._environment.universe.elements[name]

    def driven_arcs(self) -> dict[int, Successors]:
        environment, name = self._environment, self._roles["arc"]
        definition = environment.spec.named()[name]
        codes = environment.frame_of(definition).codes()
        if codes.shape[1] not in (2, 3):
            message = f"`routing.arc` needs the indices [from, to, vehicle], which `{name}` lacks"
            raise InputError.at(definition.location, message)
        arcs: dict[int, Successors] = defaultdict(lambda: defaultdict(list))
        driven = codes[self._at(name, *codes.T) > 0.5] if len(codes) else codes
        # In the order of the fleet, which is not that of the codes if a patient shares an id.
        fleet, first = np.unique(codes[:, 2:], return_index=True)
        arcs.update((code, defaultdict(list)) for code in fleet[np.argsort(first)].tolist())
        for tail, head, *vehicle in driven.tolist():
            arcs[vehicle[0] if vehicle else _NO_VEHICLE][tail].append(head)
        return arcs

    def path(self, walk: list[int]) -> str:
        return " -> ".join(self.ids[node] for node in walk)

    def route(self, walk: list[int], vehicle: int, number: int) -> Route:
        nodes = np.array(walk, np.int32)
        owner = [] if vehicle == _NO_VEHICLE else [np.full(len(walk), vehicle, np.int32)]
        starts, loads = np.zeros(len(walk)), np.zeros(len(walk) - 1)
        if timed := self._roles.get("start_time"):
            starts = self._at(timed, nodes, *owner)
        if name := self._roles.get("load"):
            loads = self._at(name, nodes[:-1], nodes[1:], *(part[1:] for part in owner))
        if self._roles.get("via"):
            nodes, starts, loads = self._with_vias(nodes, starts, loads)
            walk = nodes.tolist()
        service = self._data("service_time", 0.0, nodes)
        service[-1] = 0.0
        legs = service[:-1] + self._data("travel_time", 0.0, nodes[:-1], nodes[1:])
        if not timed:
            starts = np.append(0.0, np.cumsum(legs))
        arrivals = np.append(starts[0], starts[:-1] + legs)
        # A spec without a vehicle index has one time for all returns, or none.
        if not owner:
            starts[-1] = arrivals[-1]
        early = np.maximum(self._data("earliest", -np.inf, nodes) - starts, 0.0)
        late = np.maximum(starts - self._data("latest", np.inf, nodes), 0.0)
        columns = np.array([arrivals, starts, np.append(loads, loads[-1]), early, late, service])
        rows = (np.round(columns, _DIGITS) + 0.0).T.tolist()
        stops = tuple(Stop(self.ids[node], *row) for node, row in zip(walk, rows, strict=True))
        return Route(number if vehicle == _NO_VEHICLE else _vehicle_id(self.ids[vehicle]), stops)

    def _with_vias(self, nodes: Ints, starts: Floats, loads: Floats) -> tuple[Ints, Floats, Floats]:
        """Put in the stops that each arc passes on its way."""
        environment, name = self._environment, self._roles["via"]
        self._require_indices(name, 3)
        stops = np.unique(environment.frame_of(environment.spec.named()[name]).codes()[:, 2])
        arcs = np.repeat(np.arange(len(loads)), len(stops))
        codes = np.array([nodes[arcs], nodes[arcs + 1], np.tile(stops, len(loads))])
        places = np.rint(self._at(name, *codes)) if len(stops) else np.empty(0)
        passed = [n for n in np.lexsort((places, arcs)) if places[n] > 0]
        if not passed:
            return nodes, starts, loads
        after, codes = arcs[passed] + 1, codes[:, passed]
        times, carried = (
            self._at(self._roles[role], *codes) if self._roles.get(role) else fallback[after - 1]
            for role, fallback in (("via_time", starts), ("via_load", loads))
        )
        nodes = np.insert(nodes, after, codes[2])
        return nodes, np.insert(starts, after, times), np.insert(loads, after, carried)

    def _at(self, name: str, *codes: Ints) -> Floats:
        self._require_indices(name, len(codes))
        return linearise_at(self._compilation.columns, name, *codes).value(self._values)

    def _require_indices(self, name: str, count: int) -> None:
        definition = self._environment.spec.named()[name]
        declared = sum(len(getattr(clause, "names", ())) for clause in definition.over)
        if declared != count:
            message = f"its role in `routing` gives `{name}` {count} indices, but it has {declared}"
            raise InputError.at(definition.location, message)

    def _data(self, role: str, default: float, *codes: Ints) -> Floats:
        """A parameter or expression at its highest, and `default` where it is not defined."""
        environment, found = self._environment, np.full(len(codes[0]), default)
        if not (name := self._roles.get(role)):
            return found
        self._require_indices(name, len(codes))
        known, first = np.ones(len(found), bool), 0
        for clause in environment.spec.named()[name].over:
            if isinstance(clause, tree.For):
                members = environment.members(environment.inlined(clause.members), Frame())
                known &= members.positions(codes[first : first + len(clause.names)]) >= 0
                first += len(clause.names)
        use = tree.Ref(name, tuple(tree.Ref(f"#{n}") for n in range(len(codes))))
        highest = tree.Call("highest", (use,))
        found[known] = environment.evaluate_at(highest, *(part[known] for part in codes))
        return found


def _vehicle_id(label: str) -> int | str:
    return int(label) if label.isdecimal() and str(int(label)) == label else label
