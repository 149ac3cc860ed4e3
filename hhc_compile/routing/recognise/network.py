"""The nodes, vehicles and arcs that a spec's `routing` section names, and where columns lie."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Ints, Sparse
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.members import Members
from hhc_compile.language import tree
from hhc_compile.language.origins import Origins
from hhc_compile.language.spec import Definition
from hhc_compile.language.unparse import unparse
from hhc_compile.routing.declined import Declined
from hhc_compile.routing.model import END, FIRST_STOP, NONE, START
from hhc_compile.routing.recognise.sparse import entries, first, matrix_of, sizes


@dataclass(frozen=True)
class _Index:
    """One index of a variable: the set that it runs over, and where that set's ids come from."""

    clause: int
    text: str
    origin: frozenset[str]
    codes: Ints

    def is_like(self, other: _Index) -> bool:
        return self.text == other.text or (bool(self.origin) and self.origin == other.origin)


def _indices(environment: Environment, definition: Definition) -> list[_Index]:
    origins, found = Origins(environment.spec.elements, environment.spec.sets), []
    clauses = [clause for clause in definition.over if isinstance(clause, tree.For)]
    for number, clause in enumerate(clauses):
        members = environment.members(environment.inlined(clause.members), Frame())
        sources = origins.of(clause.members)
        for part in range(len(clause.names)):
            codes = members.codes[:, part] if len(members) else np.empty(0, np.int32)
            origin = sources[part] if part < len(sources) else frozenset()
            found.append(_Index(number, f"{unparse(clause.members)}#{part}", origin, codes))
    return found


class Network:
    """A slot is one vehicle at one node, numbered `vehicle * nodes + node`."""

    def __init__(self, environment: Environment) -> None:
        spec, elements = environment.spec, environment.universe.elements
        roles = spec.routing
        if roles.get("start") not in elements or roles.get("end") not in elements:
            raise Declined.because("`routing` names no elements as `start` and `end`")
        self.environment, arc = environment, spec.variables.get(roles.get("arc", ""))
        if arc is None or roles.get("via"):
            raise Declined.because("`routing.arc` is not a variable of single arcs")
        self.arc = arc
        self.indices = _indices(environment, arc)
        if len(self.indices) < 2:
            raise Declined.because("`routing.arc` needs a tail and a head", arc.location)
        ends = [elements[roles["start"]], elements[roles["end"]]]
        named = Members.distinct(np.concatenate([index.codes for index in self.indices[:2]]))
        stops = named.codes[~np.isin(named.codes[:, 0], ends), 0]
        self.node_codes: Ints = np.array([*ends, *stops], np.int32)
        self.vehicle_codes = self._fleet()
        self.nodes, self.vehicles = len(self.node_codes), len(self.vehicle_codes)
        self.stops, self.slots = self.nodes - FIRST_STOP, self.nodes * self.vehicles

    @property
    def noun(self) -> str:
        """What one stop is called: the instance's table of them, in the singular."""
        sites = {element.table for element in self.environment.spec.elements.values()}
        tables = sorted(self.indices[0].origin - sites)
        return tables[0][:-1] if len(tables) == 1 and tables[0].endswith("s") else "stop"

    def _fleet(self) -> Ints:
        factors = [
            Members.distinct(np.column_stack([index.codes for index in own])).codes.tolist()
            for _, own in itertools.groupby(self.indices[2:], lambda index: index.clause)
        ]
        fleet = [list(itertools.chain(*parts)) for parts in itertools.product(*factors)]
        return np.array(fleet, np.int32).reshape(len(fleet), len(self.indices) - 2)

    def node_of(self, codes: Ints, *, arriving: bool = False) -> Ints:
        """Where one element is both ends, it is END on arriving and START otherwise."""
        nodes = np.full(len(self.environment.universe.labels), NONE, np.int32)
        nodes[self.node_codes] = np.arange(self.nodes)
        end = END if arriving else START
        nodes[self.node_codes[end]] = end
        return nodes[codes]

    def vehicle_of(self, codes: Ints) -> Ints:
        """The vehicle that each row of codes names."""
        if not codes.shape[1]:
            return np.zeros(len(codes), np.int32)
        return Members(self.vehicle_codes).positions(list(codes.T))

    def cells(self, vehicles: Ints, tails: Ints, heads: Ints) -> Ints:
        """Arcs as indices of the arc variable."""
        ends = self.node_codes[tails], self.node_codes[heads]
        return np.column_stack([*ends, self.vehicle_codes[vehicles]]).astype(np.int32)

    def is_over_nodes(self, index: _Index) -> bool:
        sources = self.indices[0].origin | self.indices[1].origin
        if any(index.text == own.text for own in self.indices[:2]):
            return True
        if any(index.is_like(own) for own in self.indices[2:]):
            return False
        if sources and not index.origin & sources:
            return False
        return bool((self.node_of(index.codes) >= 0).any())


class Layout:
    """What each column's declared indices say of it. This is a hint, which the rows must bear out.

    A column's crew is the vehicles that its indices fit: one for `u[i, k]`, and all for `u[i]`.
    Its family is its variable together with any further indices.
    """

    def __init__(self, network: Network, columns: Columns) -> None:
        self.network, size = network, len(columns)
        self.node, self.head, self.family = np.full((3, size), NONE, np.int32)
        self.crew = np.zeros(size, np.int32)
        self.arcs = slice(0, 0)
        self.has_further_index = np.zeros(size, bool)
        crews, families = [sparse.csr_array(np.ones((1, network.vehicles)))], 0
        for block in columns.blocks:
            if block.part or not block.count:
                continue
            codes, span = block.codes(), block.positions
            nodes, dimensions, others = self._sort_indices(block.name)
            if block.name == network.arc.name:
                self.arcs = span
            if nodes:
                self.node[span] = network.node_of(codes[:, nodes[0]])
            if len(nodes) == 2:
                self.head[span] = network.node_of(codes[:, nodes[1]], arriving=True)
                self.node[span][self.head[span] < 0] = NONE
                self.head[span][self.node[span] < 0] = NONE
            if dimensions:
                own, members = self._crews(codes[:, list(dimensions.values())], list(dimensions))
                self.crew[span] = own + sum(part.shape[0] for part in crews)
                crews.append(members)
            further = np.zeros(block.count, np.int32)
            if others:
                self.has_further_index[span] = True
                further = Members.distinct(codes[:, others]).positions(list(codes[:, others].T))
            self.family[span] = families + further
            families += int(further.max()) + 1
        self.families = families
        self.crews: Sparse = sparse.vstack(crews, format="csr")
        lone = np.where(sizes(self.crews) == 1, first(self.crews)[0], NONE).astype(np.int32)
        # The one vehicle of the column's crew, if it has but one.
        self.owner: Ints = lone[self.crew]

    def _sort_indices(self, name: str) -> tuple[list[int], dict[int, int], list[int]]:
        """The positions of a variable's node indices, its vehicle indices and the others."""
        network = self.network
        indices = _indices(network.environment, network.environment.spec.variables[name])
        if name == network.arc.name:
            return [0, 1], {n: n + 2 for n in range(len(indices) - 2)}, []
        nodes = [n for n, index in enumerate(indices) if network.is_over_nodes(index)][:2]
        dimensions: dict[int, int] = {}
        for dimension, own in enumerate(network.indices[2:]):
            taken = (*nodes, *dimensions.values())
            fitting = [
                n for n, index in enumerate(indices) if n not in taken and index.is_like(own)
            ]
            if fitting:
                dimensions[dimension] = fitting[0]
        taken = (*nodes, *dimensions.values())
        return nodes, dimensions, [n for n in range(len(indices)) if n not in taken]

    def _crews(self, codes: Ints, dimensions: list[int]) -> tuple[Ints, Sparse]:
        fleet = self.network.vehicle_codes[:, dimensions]
        keys = Members.distinct(fleet)
        shape = (len(keys) + 1, len(fleet))
        members = matrix_of(keys.positions(list(fleet.T)) + 1, np.arange(len(fleet)), 1.0, shape)
        return keys.positions(list(codes.T)) + 1, members

    def with_vehicles(self, columns: Ints) -> tuple[Ints, Ints]:
        """A pair for each column and vehicle of its crew: the place in `columns`, the vehicle."""
        which, vehicles, _ = entries(self.crews[self.crew[columns]])
        return which, vehicles
