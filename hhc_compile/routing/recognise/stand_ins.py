"""A few vehicles stand in for a large fleet of those that the spec cannot tell apart.

That gives the same tables only if nothing in the rows depends on the size of the fleet.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Bools, Ints
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.members import Members
from hhc_compile.language import tree
from hhc_compile.language.expand import Term
from hhc_compile.language.spec import Definition
from hhc_compile.routing.model import NONE
from hhc_compile.routing.recognise.chain import Recognition
from hhc_compile.routing.recognise.fleet import fleet_set, index_sets, model_definitions
from hhc_compile.routing.recognise.network import Network
from hhc_compile.routing.recognise.shapes import Shape

_ACROSS = {Shape.TALLY, Shape.FLAG}


def read_by_stand_ins(
    network: Network, classes: Ints, is_kept: Bools, read: Callable[[Network], Recognition]
) -> Recognition | None:
    """What `read` finds for the kept vehicles, spread over their classes; None if it may not be."""
    fleet = fleet_set(network)
    if fleet is None or (summing := summing_over(network, fleet.name)) is None:
        return None
    members = Members.distinct(network.vehicle_codes[is_kept, 0])
    few = Network(network.environment.restricted({fleet.name: members}))
    found = read(few)
    model, shares = found.model, found.shares
    if model.tallies or shares.base[np.flatnonzero(shares.owner >= 0)].any():
        return None
    if not all(_has_one_vehicle_a_row(found, rule) for rule in summing):
        return None
    own, kinds, seen = classes[network.vehicle_of(few.vehicle_codes)], [], set[int]()
    for kind in model.kinds:
        if new := set(own[kind.vehicles].tolist()) - seen:
            kinds.append(replace(kind, vehicles=np.flatnonzero(np.isin(classes, list(new)))))
            seen |= new
    stand_in = (classes[:, None] == own).argmax(axis=1)
    columns, binaries = _binaries(found, network, stand_in, fleet)
    model = replace(model, kinds=tuple(kinds))
    return replace(found, model=model, network=network, columns=columns, binaries=binaries)


def _binaries(
    found: Recognition, network: Network, stand_in: Ints, fleet: tree.Ref
) -> tuple[Columns, Ints]:
    """The whole fleet's columns of modes, and each slot's among them: its stand-in's, renamed."""
    theirs = found.binaries.reshape(found.network.vehicles, network.nodes, found.binaries.shape[1])[
        stand_in
    ]
    columns, binaries = Columns(network.environment), np.full_like(theirs, NONE)
    for block in found.columns.blocks:
        if (is_own := (theirs >= block.start) & (theirs < block.positions.stop)).any():
            variable = network.environment.spec.variables[block.name]
            columns.declare(variable)
            cells, vehicles = block.codes()[theirs[is_own] - block.start], np.nonzero(is_own)[0]
            is_vehicle = np.array([members == fleet for members in index_sets(variable)])
            cells = np.where(is_vehicle, network.vehicle_codes[vehicles, :1], cells)
            binaries[is_own] = columns.at(block.name, cells)
    return columns, binaries.reshape(network.slots, theirs.shape[2])


def summing_over(network: Network, fleet: str) -> list[Definition] | None:
    """The constraints with a sum of variables over the fleet; None if data is summed over it."""
    spec, summing = network.environment.spec, []
    for definition in model_definitions(spec, fleet):
        if definition.name in spec.parameters or definition.name in spec.expressions:
            continue
        own = [clause for clause in definition.over if isinstance(clause, tree.For)]
        if definition.name in spec.sets and fleet in definition.mentions():
            return None
        for term in _terms(network, [n for n in definition.nodes() if n not in own]):
            use, factors = term.split(spec.variables)
            ifs = [clause for clause in term.clauses if isinstance(clause, tree.If)]
            is_summed = any(fleet in tree.names_in(clause) for clause in term.clauses)
            data = [*factors, *ifs]
            if (is_summed and not use) or any(_counts(part, fleet) for part in data):
                return None
            if is_summed and definition.name in spec.constraints:
                summing.append(definition)
    return list(dict.fromkeys(summing))


def _counts(node: tree.Node, fleet: str) -> bool:
    """Whether data runs over the fleet. An argument of a named expression is only held to it."""
    if isinstance(node, tree.Argument):
        return False
    return node == tree.Ref(fleet) or any(_counts(part, fleet) for part in tree.children(node))


def _terms(network: Network, nodes: list[tree.Node]) -> Iterator[Term]:
    environment = network.environment
    for node in nodes:
        for part in tree.conjuncts(environment.inlined(node)):
            for side in part.operands if isinstance(part, tree.Compare) else (part,):
                yield from environment.terms(side)


def _has_one_vehicle_a_row(found: Recognition, rule: Definition) -> bool:
    """Whether each row is about one task. A limit on all vehicles may hold for few, and be lost."""
    shapes = next(set(own.shapes) for own in found.treatments if own.name == rule.name)
    if shapes == {Shape.CLOCK}:
        return True
    network, environment = found.network, found.network.environment
    frame = environment.cells_of(rule)
    is_task = np.any([kind.task != NONE for kind in found.model.kinds], axis=0)
    is_task = np.append(is_task, False)
    is_by_task = any(is_task[network.node_of(codes)].all() for codes in frame.indices.values())
    # A row of one task's arcs that always holds does so in any fleet, and has no shape.
    used = {name for node in rule.nodes() for name in tree.names_in(environment.inlined(node))}
    is_read = bool(shapes) or used & environment.spec.variables.keys() == {network.arc.name}
    return not frame.size or (is_by_task and is_read and not shapes & _ACROSS)
