"""What a spec says of its vehicles before any arc is compiled: who is alike, and who goes where."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints, spread
from hhc_compile.compiler.frame import Frame
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.expand import Term
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.language.tree import Clause, Node
from hhc_compile.plans.roles import Roles
from hhc_compile.routing.model import FIRST_STOP
from hhc_compile.routing.recognise.network import Network


def reach(network: Network) -> Bools:
    """[vehicle, node]: false where the arc's `where` keeps the vehicle from the node altogether."""
    environment, names = network.environment, tree.bound_names(network.arc.over)
    reached = np.zeros((network.vehicles, network.nodes), bool)
    if tree.names_in(tree.Tuple(network.arc.clauses)).isdisjoint(names[2:]):
        return ~reached
    for end, name in enumerate(names[:2]):
        try:
            frame = environment.arc_facts.projected(network.arc, {name, *names[2:]})
        except InputError:
            return np.ones_like(reached)
        codes = Frame(frame.shape, {n: frame.indices[n] for n in (name, *names[2:])}).codes()
        nodes = network.node_of(codes[:, 0], arriving=bool(end))
        reached[network.vehicle_of(codes[:, 1:]), nodes] = True
    reached[:, :FIRST_STOP] = True
    return reached


def bans(network: Network) -> Bools:
    """[vehicle, node]: true where a row such as `visits[i, k] == 0` keeps the vehicle away."""
    environment, is_banned = network.environment, np.zeros((network.vehicles, network.nodes), bool)
    for rule in environment.spec.constraints.values():
        chain = environment.inlined(rule.expr)
        if rule.when or not isinstance(chain, tree.Compare):
            continue
        (left, operator, right), *others = chain.links()
        if others or operator == ">=" or right != tree.Number(0):
            continue
        if len(terms := list(environment.terms(left))) != 1:
            continue
        use, factors = terms[0].split([network.arc.name])
        loops = [clause for clause in terms[0].clauses if isinstance(clause, tree.For)]
        if not use or factors or [c.members for c in loops] != index_sets(network.arc)[1:2]:
            continue
        tail, head, *vehicle = use.indices
        is_filtered = any(loops[0].names[0] in tree.names_in(c) for c in terms[0].clauses[1:])
        if head == tree.Ref(loops[0].names[0]) and vehicle and not is_filtered:
            with suppress(InputError):
                frame = environment.bind(terms[0].clauses[1:], environment.cells_of(rule))
                codes = [
                    spread(environment.member(i, frame), frame.shape) for i in (tail, *vehicle)
                ]
                vehicles, nodes = (
                    network.vehicle_of(np.column_stack(codes[1:])),
                    network.node_of(codes[0]),
                )
                is_stop = (vehicles >= 0) & (nodes >= FIRST_STOP)
                is_banned[vehicles[is_stop], nodes[is_stop]] = True
    return is_banned


def nearness(network: Network, driven: Ints | None) -> Floats | None:
    """[tail, head]: the first vehicle's travel times, or None if the spec has no table of them.

    It is inf where there is no road, and -inf on the arcs of an element and on those `driven`.
    """
    environment, codes, roles = network.environment, network.node_codes, Roles(network.environment)
    if "travel_time" not in roles:
        return None
    tails, heads = np.nonzero(roads(network))
    shifts = np.broadcast_to(network.vehicle_codes[0], (len(tails), network.vehicle_codes.shape[1]))
    times = np.full((network.nodes, network.nodes), np.inf)
    try:
        times[tails, heads] = roles.data("travel_time", 0.0, [codes[tails], codes[heads]], shifts)
    except InputError:
        return None
    is_site = np.isin(codes, list(environment.universe.elements.values()))
    times[is_site[:, None] | is_site] = -np.inf
    if driven is not None:
        ends = network.node_of(driven[:, 0]), network.node_of(driven[:, 1], arriving=True)
        times[ends] = -np.inf
    return times


def near_arcs(times: Floats, most: int) -> Bools:
    """[tail, head]: about `most` arcs, the quickest of each stop and all with a time of -inf."""
    if times.size <= most:
        return np.ones(times.shape, bool)
    is_near, count = np.isneginf(times), most // len(times)
    nearest = np.argpartition(np.where(is_near, np.inf, times), count)[:, :count]
    np.put_along_axis(is_near, nearest, True, axis=1)
    return np.asarray(is_near | is_near.T)


def named_arcs(network: Network) -> Ints:
    """Entries of the arc that a row singles out, to ban or to require them. A sample needs them."""
    environment, found = network.environment, [network.cells(*np.empty((3, 0), np.int64))]
    for rule in environment.spec.constraints.values():
        chain = environment.inlined(rule.expr)
        if rule.when or tree.names_in(chain) & environment.spec.variables.keys() != {
            network.arc.name
        }:
            continue
        for term in (term for side in tree.children(chain) for term in environment.terms(side)):
            use = term.split([network.arc.name])[0]
            with suppress(InputError):
                if use and _has_short_sums(network, term, use):
                    frame = environment.bind(term.clauses, environment.cells_of(rule))
                    if 0 < frame.size <= 2 * max(network.nodes, network.slots // 8):
                        parts = (environment.member(index, frame) for index in use.indices)
                        found.append(np.column_stack([spread(p, frame.shape) for p in parts]))
    return np.concatenate(found)


def _has_short_sums(network: Network, term: Term, use: tree.Ref) -> bool:
    """Whether the term's own sums reach few of the nodes."""
    ends = tree.names_in(tree.Tuple(use.indices[:2]))
    return all(
        2 * len(network.environment.members(clause.members, Frame())) < network.nodes
        for clause in term.clauses
        if isinstance(clause, tree.For) and not ends.isdisjoint(clause.names)
    )


def fleet_set(network: Network) -> tree.Ref | None:
    """The named set that the arc's third index runs over, if any."""
    members = next(iter(index_sets(network.arc)[2:]), None)
    return members if isinstance(members, tree.Ref) and not members.indices else None


def roads(network: Network) -> Bools:
    """[tail, head]: false where the arc's `where` leaves the arc to no vehicle."""
    names = tree.bound_names(network.arc.over)[:2]
    try:
        frame = network.environment.arc_facts.projected(network.arc, set(names))
    except InputError:
        return ~np.eye(network.nodes, dtype=bool)
    tails, heads = (frame.indices[name] for name in names)
    is_road = np.zeros((network.nodes, network.nodes), bool)
    is_road[network.node_of(tails), network.node_of(heads, arriving=True)] = True
    np.fill_diagonal(is_road, False)
    return is_road


def classes(network: Network) -> Ints:
    """A number for each vehicle, shared only by vehicles that the spec cannot tell apart.

    That is so if it uses the vehicle's index only to look up entries, and their data is equal.
    """
    environment, apart = network.environment, np.arange(network.vehicles)
    if (fleet := fleet_set(network)) is None:
        return apart
    spec = environment.spec
    data: list[Array] = [network.vehicle_codes[:, 1:]]
    for definition in model_definitions(spec, fleet.name):
        nodes = [node for node in definition.nodes() if node not in definition.over]
        if not _is_blind(spec, fleet, definition.over, nodes, frozenset()):
            return apart
        if definition.name in spec.parameters and getattr(definition, "source", None):
            axes = [n for n, clause in enumerate(definition.over) if _is_over(clause, fleet)]
            if len(axes) > 1:
                return apart
            try:
                data += [_by_vehicle(network, definition.name, axis) for axis in axes]
            except InputError:
                return apart
    seen: dict[bytes, int] = {}
    return np.array([seen.setdefault(row.tobytes(), len(seen)) for row in np.hstack(data)])


def _by_vehicle(network: Network, name: str, axis: int) -> Array:
    """[vehicle, entry]: a parameter's values, with NaN for those that are missing."""
    parameter = network.environment.parameter(name)
    sets = parameter.axes.sets
    values = np.where(parameter.missing, np.nan, parameter.values).reshape(*map(len, sets))
    places = sets[axis].positions([network.vehicle_codes[:, 0]])
    return np.moveaxis(values, axis, 0)[places].reshape(network.vehicles, -1)


def model_definitions(spec: Spec, fleet: str) -> Iterator[Definition]:
    """The definitions that the rows and costs rest on, but for the set of vehicles."""
    named, seen = spec.named(), {fleet, *spec.variables}
    waiting = [*spec.variables.values(), *spec.constraints.values(), spec.objective]
    while waiting:
        yield (definition := waiting.pop())
        names = (definition.mentions() & named.keys()) - seen
        seen |= names
        waiting += [named[name] for name in names]
        # A deviation is written in the indices of its parameter.
        for name in names & spec.uncertainty.keys():
            nodes = (spec.uncertainty[name].level, spec.deviation_of(name))
            waiting.append(Definition(name="", over=named[name].over, where=tree.Tuple(nodes)))


def _is_blind(
    spec: Spec, fleet: Node, clauses: tuple[Clause, ...], nodes: list[Node], own: frozenset[str]
) -> bool:
    """Whether `own`, the indices that run over the fleet, fill its places and do nothing else."""
    for clause in clauses:
        if isinstance(clause, tree.For) and _is_over(clause, fleet):
            own |= set(clause.names)
        elif not _is_blind(spec, fleet, (), list(tree.children(clause)), own):
            return False
    for node in nodes:
        inner: tuple[Clause, ...] = ()
        parts = list(tree.children(node))
        if node == tree.Call("len", (fleet,)):
            continue
        if isinstance(node, tree.Aggregate):
            inner, parts = node.clauses, [part for part in parts if part not in node.clauses]
        elif isinstance(node, tree.Ref):
            if node == fleet or node.name in own:
                return False
            places = index_sets(named) if (named := spec.named().get(node.name)) else []
            for index, members in zip(node.indices, places, strict=False):
                if members == fleet:
                    if not (isinstance(index, tree.Ref) and index.name in own):
                        return False
                    parts.remove(index)
        if not _is_blind(spec, fleet, inner, parts, own):
            return False
    return True


def _is_over(clause: Clause, fleet: Node) -> bool:
    return isinstance(clause, tree.For) and clause.members == fleet and len(clause.names) == 1


def index_sets(definition: Definition) -> list[Node]:
    """The set of each index."""
    return [c.members for c in definition.over if isinstance(c, tree.For) for _ in c.names]
