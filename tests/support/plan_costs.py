"""What a plan costs in a RouteModel, and in the full MILP. Neither uses the search or `place`."""

import itertools
import math
import random
from collections import Counter
from functools import cache

import highspy
import numpy as np

from hhc_compile.compiler.build import build
from hhc_compile.routing.model import END, FIRST_STOP, HARD, NONE, START
from hhc_compile.routing.route_floors import RouteFloors

_STATUS = highspy.HighsModelStatus
_PLANS_WITH_FLOORS = 3


def _solver():
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(name, value)
    highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
    return highs


def _least(highs):
    highs.run()
    if highs.getModelStatus() == _STATUS.kUnboundedOrInfeasible:
        return math.nan
    ends = {_STATUS.kInfeasible: math.inf, _STATUS.kUnbounded: -math.inf}
    return (ends | {_STATUS.kOptimal: highs.getObjectiveValue()})[highs.getModelStatus()]


class FullModel:
    """Costs are minimised, as in a RouteModel."""

    def __init__(self, network):
        compilation = build(network.environment)
        self._network, self._problem = network, compilation.problem
        problem, self._highs = self._problem, _solver()
        width, matrix = len(problem.cost), problem.matrix
        self._sign = -1 if network.environment.spec.objective.sense == "maximize" else 1
        self._highs.addVars(width, problem.lower, problem.upper)
        self._highs.changeColsCost(width, np.arange(width), problem.cost)
        rows = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        self._highs.addRows(matrix.shape[0], problem.row_lower, problem.row_upper, *rows)
        self._highs.changeColsIntegrality(width, np.arange(width), problem.integer)
        self._offset = self._sign * problem.objective(np.zeros(width))
        block = next(b for b in compilation.columns.blocks if b.name == network.arc.name)
        self._arcs = {tuple(cell): block.start + n for n, cell in enumerate(block.codes().tolist())}
        self.optimum = _least(self._highs) + self._offset
        self.best_plan = self._routes() if math.isfinite(self.optimum) else ()

    def _routes(self):
        """The paths of the solution at hand. Cycles are left out."""
        values, network, routes = self._highs.getSolution().col_value, self._network, []
        cells = np.array([cell for cell, n in self._arcs.items() if values[n] > 0.5], np.int32)
        cells = cells.reshape(-1, len(network.indices))
        ends = network.node_of(cells[:, 0]), network.node_of(cells[:, 1], arriving=True)
        arcs = np.column_stack([network.vehicle_of(cells[:, 2:]), *ends]).tolist()
        after = {(vehicle, tail): head for vehicle, tail, head in arcs}
        for vehicle, *nodes in (arc for arc in arcs if arc[1] == START):
            while nodes[-1] != END and len(nodes) <= network.nodes:
                nodes.append(after[vehicle, nodes[-1]])
            routes += [(vehicle, tuple(nodes))] * (len(set(nodes)) == len(nodes))
        return tuple(sorted(routes))

    def cost(self, plan):
        """`plan` has a vehicle and its nodes for each route."""
        arcs = [(vehicle, *arc) for vehicle, nodes in plan for arc in itertools.pairwise(nodes)]
        cells = self._network.cells(*np.array(arcs, int).reshape(-1, 3).T).tolist()
        driven = [self._arcs.get(tuple(cell), NONE) for cell in cells]
        columns, problem = np.array(list(self._arcs.values())), self._problem
        values = np.isin(columns, driven) * 1.0
        is_allowed = (problem.lower[columns] <= values) & (values <= problem.upper[columns])
        if NONE in driven or not is_allowed.all():
            return math.inf
        self._highs.changeColsBounds(len(columns), columns, values, values)
        self._highs.changeColsIntegrality(len(columns), columns, np.zeros(len(columns), np.uint8))
        return _least(self._highs) + self._offset


class _Program:
    def __init__(self, highs):
        self.highs, self.constant, self.is_broken = highs, 0.0, False
        highs.clearModel()
        self.column()

    def column(self, cost=0.0, lower=0.0, upper=math.inf):
        self.is_broken |= lower > upper + 1e-9
        self.highs.addCol(cost, min(lower, upper), upper, 0, [], [])
        return self.highs.getNumCol() - 1

    def at_most(self, terms, limit, price=HARD):
        if limit < math.inf:
            terms = [*terms, (self.column(price), -1)] if price < HARD else terms
            merged = Counter()
            for column, weight in terms:
                merged[column] += weight
            self.highs.addRow(-math.inf, limit, len(merged), list(merged), list(merged.values()))

    def reading(self, readings, times):
        """A term for each of the readings that the route visits."""
        terms = []
        for n, node in enumerate(readings.node if readings else ()):
            if node in times:
                terms.append((self.column(lower=readings.floor[n]), 1))
                own = times[node][readings.clock[n]], readings.slope[n]
                self.at_most([own, (terms[-1][0], -1)], -readings.offset[n])
        return terms


def loads_cost(kind, nodes):
    cost, on_board, arcs = 0.0, [], (nodes[:-1], nodes[1:])
    for load in kind.loads:
        change = load.change[nodes].astype(float)
        for site, shipped in zip(load.sites, load.shipped, strict=True):
            if site in nodes:
                change[nodes.index(site)] += shipped[nodes].sum()
        amounts = change.cumsum()[:-1]
        if amounts.min() < -1e-9 and not load.starts_free:
            return math.inf
        on_board.append(amounts - min(amounts.min(), 0))
        cost += on_board[-1] @ load.cost.dense()[arcs] if load.cost else 0.0
    for own in kind.capacities:
        limit = own.by_arc.dense()[arcs] if own.by_arc else own.limit
        if np.any(own.weights @ np.array(on_board) > limit + 1e-9):
            return math.inf
    return cost


def _add_clocks(program, kind, nodes, chosen):
    modes, times = kind.modes, {}
    for node, mode in zip(nodes, chosen, strict=True):
        sides = zip(modes.slope[mode], modes.lower[mode], modes.upper[mode], strict=True)
        times[node] = [program.column(*side) for side in sides]
        for clock, hinge in zip(*np.nonzero(modes.weights[mode]), strict=True):
            weight, point = modes.weights[mode, clock, hinge], modes.points[mode, clock, hinge]
            program.at_most([(times[node][clock], weight)], weight * point, 1.0)
    for (n, link), at in itertools.product(enumerate(kind.links), range(len(nodes) - 1)):
        tail, head = nodes[at : at + 2]
        leg = link.leg.dense()[tail, head] + modes.after[chosen[at], n]
        leg += modes.before[chosen[at + 1], n]
        program.at_most([(times[tail][link.source], 1), (times[head][link.target], -1)], -leg)
        if n == 0 and modes.release is not None:
            program.at_most([(times[head][0], -1)], -leg - modes.release[chosen[at]])
    for (i, j), (own, other), gap in zip(*vars(kind.lags).values(), strict=True):
        if i in times and j in times:
            program.at_most([(times[i][own], 1), (times[j][other], -1)], -gap)
    return times


def _add_route(program, kind, nodes, chosen, peaks):
    """The route's clock columns, and each total's terms and constant."""
    arcs, times, totals = (nodes[:-1], nodes[1:]), _add_clocks(program, kind, nodes, chosen), []
    program.constant += kind.modes.cost[list(chosen)].sum()
    for n, total in enumerate(kind.totals):
        amount = total.arcs.dense()[arcs].sum() + kind.modes.amounts[list(chosen), n].sum()
        if total.largest:
            legs = np.sort(total.largest.dense()[arcs])[::-1]
            amount += legs @ np.clip(total.largest_count - np.arange(len(legs)), 0, 1)
        totals.append((terms := program.reading(total.readings, times), amount))
        peak = [] if total.peak == NONE else [(peaks[total.peak], -1)]
        program.at_most(terms + peak, total.limit - amount, total.price)
    for peak, readings in zip(peaks, kind.peak_readings, strict=True):
        for term in program.reading(readings, times):
            program.at_most([term, (peak, -1)], 0)
    if counts := kind.counts:
        sums = counts.matrix.toarray()[:, nodes].sum(axis=1)
        for room, price in zip(counts.limit - sums, counts.price, strict=True):
            program.at_most([], room, price)
    return times, totals


def _add_tallies(program, tallies, options, routes, peaks):
    sums = tallies.options.toarray()[:, list(options)].sum(axis=1)
    flags, terms = np.zeros(len(tallies.flag_cost)), [[] for _ in sums]
    for kind, nodes, totals in routes:
        sums += kind.tally_visits.toarray()[:, nodes].sum(axis=1)
        flags = np.maximum(flags, kind.flag_visits.toarray()[:, nodes].max(axis=1))
        feeds = np.zeros((0, 0)) if kind.tally_totals is None else kind.tally_totals.toarray()
        for tally, total in zip(*np.nonzero(feeds), strict=True):
            sums[tally] += feeds[tally, total] * totals[total][1]
            terms[tally] += [
                (own, weight * feeds[tally, total]) for own, weight in totals[total][0]
            ]
    program.constant += tallies.flag_cost @ flags
    for n, room in enumerate(tallies.limit - sums - tallies.flags @ flags):
        peak = [] if tallies.peak[n] == NONE else [(peaks[tallies.peak[n]], -1)]
        program.at_most(terms[n] + peak, room, tallies.price[n])


def _cost_in_modes(highs, model, routes, idle, options, chosen):
    program, starts, added = _Program(highs), {}, []
    peaks = [program.column(peak.price, peak.floor, peak.ceiling) for peak in model.peaks]
    for (kind, nodes), modes in zip(routes, chosen, strict=True):
        times, totals = _add_route(program, kind, nodes, modes, peaks)
        starts |= {kind.task[node]: own[:1] for node, own in times.items()}
        added.append((kind, nodes, totals))
    for total in (total for kind in idle for total in kind.totals):
        if total.peak != NONE and not total.readings:
            program.at_most([(peaks[total.peak], -1)], total.limit)
    for (i, j), gap in zip(model.lags.places, model.lags.gap, strict=True):
        if i in starts and j in starts:
            program.at_most([(*starts[i], 1), (*starts[j], -1)], -gap)
    if model.tallies:
        _add_tallies(program, model.tallies, options, added, peaks)
    cost = math.inf if program.is_broken else _least(highs)
    return cost + program.constant + model.options.cost[list(options)].sum()


def _taken(model, routes):
    """Every choice of options that serves just the routes' tasks."""
    served = [kind.task[node] for kind, nodes in routes for node in nodes]
    served = np.bincount([task for task in served if task != NONE], minlength=model.tasks)
    tasks = model.options.tasks.toarray()
    groups = [np.flatnonzero(model.options.group == n) for n in range(model.options.groups)]
    return [own for own in itertools.product(*groups) if (tasks[list(own)].sum(0) == served).all()]


def kind_of(model, vehicle):
    return next((n for n, kind in enumerate(model.kinds) if vehicle in kind.vehicles), None)


def _idle_kinds(model, plan):
    left = Counter(v for kind in model.kinds for v in kind.vehicles.tolist())
    left -= Counter(vehicle for vehicle, _ in plan)
    return [model.kinds[kind_of(model, vehicle)] for vehicle in left.elements()]


def model_cost(model, plan, highs=None):
    numbers = [kind_of(model, vehicle) for vehicle, _ in plan]
    if None in numbers or any(
        n > len(model.kinds[k].vehicles) for k, n in Counter(numbers).items()
    ):
        return math.inf
    routes = [(model.kinds[n], list(nodes)) for n, (_, nodes) in zip(numbers, plan, strict=True)]
    idle, highs = _idle_kinds(model, plan), highs or _solver()
    cost, ways = model.offset + sum(kind.idle for kind in idle), []
    for kind, nodes in routes:
        at = {node: place for place, node in enumerate(nodes)}
        if any(i in at and j not in at for i, j in kind.requires):
            return math.inf
        if any(i in at and j in at and at[i] > at[j] for i, j in kind.precedes):
            return math.inf
        cost += kind.cost.dense()[nodes[:-1], nodes[1:]].sum() + loads_cost(kind, nodes)
        ways.append(itertools.product(*(np.flatnonzero(kind.modes.node == n) for n in nodes)))
    if cost == math.inf:
        return cost
    return cost + min(
        (
            _cost_in_modes(highs, model, routes, idle, options, chosen)
            for options, *chosen in itertools.product(_taken(model, routes), *ways)
        ),
        default=math.inf,
    )


def floor_cost(recognition, floors, plan):
    """The least that a plan can cost, going by its routes' floors."""
    model = recognition.model
    tours = [(kind_of(model, vehicle), nodes) for vehicle, nodes in plan]
    taken = _taken(model, [(model.kinds[kind], nodes) for kind, nodes in tours])
    cost = model.offset + min(model.options.cost[list(own)].sum() for own in taken)
    cost += sum(kind.idle for kind in _idle_kinds(model, plan))
    cost += sum(peak.price and peak.price * peak.floor for peak in model.peaks)
    return cost + sum(map(floors.of, tours))


@cache
def all_plans(nodes, fleet):
    """Every way to put each stop on one route or on none, shuffled. A vehicle may be repeated."""
    stops = range(FIRST_STOP, nodes)
    plans = set()
    for owners in itertools.product(range(-1, len(fleet)), repeat=len(stops)):
        groups = [
            [s for s, k in zip(stops, owners, strict=True) if k == n] for n in range(len(fleet))
        ]
        for orders in itertools.product(*map(itertools.permutations, groups)):
            routes = [(k, (START, *own, END)) for k, own in zip(fleet, orders, strict=True)]
            plans.add(tuple(sorted(route for route in routes if len(route[1]) > 2)))
            plans.add(tuple(sorted(routes)) if len(set(fleet)) == len(fleet) else ())
    return random.Random(0).sample(sorted(plans), len(plans))


def disagreements(recognition, most_plans=80, full=None):
    """Where the RouteModel or a floor costs more than the spec (`above`), or less (`below`).

    Returns them with the spec's cost of each plan tried.
    """
    model, network, highs = recognition.model, recognition.network, _solver()
    full, floors = full or FullModel(network), RouteFloors(recognition)
    fleet = tuple(range(network.vehicles)) if len(network.indices) > 2 else (0, 0, 0)
    found, costs, plans = {}, {}, all_plans(network.nodes, fleet)
    # Most rules want every stop served, so such plans come twice as often as all others.
    stops = [sum(len(nodes) - 2 for _, nodes in plan) for plan in plans]
    whole = [plan for plan, size in zip(plans, stops, strict=True) if size == network.stops]
    mixed = itertools.chain(*itertools.zip_longest(whole[::2], whole[1::2], plans, fillvalue=()))
    for plan in list(dict.fromkeys([full.best_plan, *mixed]))[: 4 * most_plans]:
        if sum(cost < math.inf for cost in costs.values()) >= most_plans:
            break
        true = costs[plan] = full.cost(plan)
        own, margin = model_cost(model, plan, highs), 1e-5 * max(1, min(abs(true), 1e3))
        if own > true + margin and model.is_relaxation:
            found.setdefault("above", (plan, own, true))
        elif own < true - margin and not model.has_left_over:
            found.setdefault("below", (plan, own, true))
        is_sound = true < math.inf and model.is_relaxation and "above" not in found
        is_sound &= len(costs) <= _PLANS_WITH_FLOORS
        if is_sound and (floor := floor_cost(recognition, floors, plan)) > true + margin:
            found.setdefault("floor above", (plan, floor, true))
    return found, costs
