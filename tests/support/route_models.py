"""Random tiny RouteModels."""

import itertools
import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from hhc_compile.routing import model as m
from hhc_compile.routing.model import END, HARD, NONE, START

FEATURES = (
    *("windows", "soft", "duration", "second_clock", "zero_legs", "negative", "sites", "loads"),
    *("free_load", "load_cost", "totals", "counts", "modes", "options", "kinds", "tallies"),
    *("flags", "peaks", "lags", "left_over", "worst_case"),
)


def plain_modes(nodes, clocks=0, links=0, totals=0, hinges=0):
    count = len(nodes)
    return m.Modes(
        node=np.array(nodes),
        cost=np.zeros(count),
        lower=np.zeros((count, clocks)),
        upper=np.full((count, clocks), np.inf),
        slope=np.zeros((count, clocks)),
        points=np.zeros((count, clocks, hinges)),
        weights=np.zeros((count, clocks, hinges)),
        before=np.zeros((count, links)),
        after=np.zeros((count, links)),
        amounts=np.zeros((count, totals)),
        bits=np.zeros(count, np.int64),
    )


def finished(steps):
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value


def pairs_counted(cut, nodes, tasks):
    """Half of the visits to the cut's tasks, rounded down, on each stretch of remembered arcs."""
    stretches = np.cumsum([0, *(not cut.memory[arc] for arc in itertools.pairwise(nodes))])
    return int((np.bincount(stretches, np.isin(tasks, cut.tasks)) // 2).sum())


def triangles(count):
    """Triples of tasks. A route has one task, for 8, or two of one triple, for 10."""
    nodes = 2 + 3 * count
    triple = (np.arange(nodes) + 1) // 3
    cost = np.where(triple == triple[:, None], 2.0, np.inf)
    cost[START] = cost[:, END] = 4.0
    cost[START, END] = np.inf
    arcs = m.Total(m.ArcValues.of(np.ones((nodes, nodes)) * (np.arange(nodes) > END)), 2.0)
    task, modes = np.append([NONE, NONE], np.arange(3 * count)), plain_modes(range(nodes), totals=1)
    kind = m.Kind(np.arange(3 * count), m.ArcValues.of(cost), 0.0, task, modes, totals=(arcs,))
    return m.RouteModel(nodes, (kind,), m.Options.serving_all(3 * count))


def random_model(seed, features, tasks=4):
    random = np.random.default_rng(seed)
    nodes = 2 + tasks + ("sites" in features)
    places = random.uniform(0, 20, (nodes, 2))
    places[END] = places[START]
    if "zero_legs" in features:
        places[3:5] = places[2]
    distance = np.hypot(*(places[:, None] - places).transpose(2, 0, 1)).round(seed % 3 * 2)
    fleets = [[0], [1, 2]] if "kinds" in features else [list(range(random.integers(2, 4)))]
    kinds = [_random_kind(random, features, distance, tasks, fleet) for fleet in fleets]
    options = m.Options.serving_all(tasks)
    if "options" in features:
        # Task 0 or task 1 or neither; task 2 or not; the others always.
        has = np.vstack([np.eye(tasks)[:2], np.zeros((2, tasks)), np.eye(tasks)[2:]])
        group = np.array([0, 0, 0, 1, *range(1, tasks - 1)])
        cost = np.where(has.any(axis=1), 1, 30) * random.random(len(group))
        options = m.Options(group, cost.round(), sparse.csr_array(has), tasks - 1)
    tallies = None
    if "tallies" in features or "flags" in features:
        flags = 2 * ("flags" in features)
        tallies = m.Tallies(
            limit=random.uniform([1, 20], [5, 70]).round(),
            price=random.choice([HARD, 0.5, 4.0], 2),
            peak=np.array([NONE, 0 if "peaks" in features else NONE]),
            options=sparse.csr_array(random.integers(-1, 2, (2, len(options.cost))) * 0.5),
            flags=sparse.csr_array(random.integers(0, 2, (2, flags)) * 1.0),
            flag_cost=random.uniform(0, 8, flags).round(),
        )
        for number, kind in enumerate(kinds):
            visits = random.integers(0, 2, (2, nodes)) * [[1.0], [0.0]]
            totals = np.array([[0.0, 0.0], [random.choice([1.0, 1.0, -0.5]), 0.0]])
            kinds[number] = replace(
                kind,
                tally_visits=sparse.csr_array(visits),
                tally_totals=sparse.csr_array(totals),
                flag_visits=sparse.csr_array((random.random((flags, nodes)) < 0.25) * 1.0),
            )
    peaks = (m.Peak(float(random.choice([0.5, 2])), 0.0, math.inf),) * ("peaks" in features)
    offset = float(random.choice([0, -40.25, 1000]))
    return m.RouteModel(
        nodes, tuple(kinds), options, offset, tallies, peaks, has_left_over="left_over" in features
    )


def _random_kind(random, features, distance, tasks, fleet):
    nodes, stops = len(distance), np.arange(2, 2 + tasks)
    site = 2 + tasks
    cost = distance * random.choice([1, 1, 2]) + random.integers(0, 4, distance.shape)
    cost -= ("negative" in features) * random.integers(0, 16, distance.shape)
    cost[random.random(cost.shape) < 0.07] = np.inf
    cost[START, END] = np.inf if random.random() < 0.8 else 1.0
    leg = distance + random.integers(0 if "zero_legs" in features else 1, 2, (nodes, 1)) * 3
    with_modes = [*random.choice(stops, 2, replace=False), END] if "modes" in features else []
    has_clock = {
        "windows",
        "soft",
        "duration",
        "second_clock",
        "lags",
        "modes",
        "worst_case",
    } & set(features)
    clocks = bool(has_clock) + bool({"second_clock", "worst_case"} & set(features))
    modes = plain_modes(sorted([*range(nodes), *with_modes]), clocks, clocks, 2, 3)
    count, is_stop = len(modes.node), modes.node >= 2
    is_second = np.append(False, modes.node[1:] == modes.node[:-1])
    opens = random.uniform(0, 40, count).round()
    if "windows" in features:
        modes.lower[:, 0] = opens * is_stop
        modes.upper[:, 0] = np.where(is_stop, opens + random.uniform(5, 40, count).round(), 100)
    if "soft" in features:
        modes.points[:, 0] = opens[:, None] + random.uniform(-5, 15, (count, 3)).round()
        modes.weights[:, 0] = random.choice([-2, -0.5, 0, 0.3, 1, 50], (count, 3))
    if "duration" in features:
        modes.slope[:, 0] = 0.5 * (modes.node == END) - 0.5 * (modes.node == START)
    links = [m.Link(0, 0, m.ArcValues.of(leg))] * bool(clocks)
    if "worst_case" in features:
        # A slower clock, never behind the main one, on which lateness is paid.
        links.append(m.Link(1, 1, m.ArcValues.of(1.05 * leg)))
        modes.points[:, 1, 0], modes.weights[:, 1, 0] = opens + 10, 0.4 * is_stop
        modes.slope[:, 1] = 0.1 * (modes.node == END)
    elif "second_clock" in features:
        other = np.where(random.random(leg.shape) < 0.3, -np.inf, random.integers(-1, 4, leg.shape))
        links.append(m.Link(1, 1, m.ArcValues.of(other)))
        modes.upper[:, 1], modes.slope[:, 1] = 4, random.choice([0, 0, 0.5])
    limits = [m.Total(m.ArcValues.of(leg)), m.Total(m.ArcValues.of(np.zeros_like(leg)))]
    if "totals" in features:
        limits[0] = replace(
            limits[0], limit=float(random.integers(30, 65)), price=random.choice([HARD, 1.5])
        )
    if "peaks" in features:
        limits[1] = m.Total(m.ArcValues.of(distance), limit=float(random.choice([0, 10])), peak=0)
    if "modes" in features:
        modes.cost[:], modes.after[:, 0] = is_second * random.integers(-3, 4, count), 6 * is_second
        if "peaks" not in features:
            # Each route takes a second mode, as it might take a break.
            modes.amounts[:, 1] = -1.0 * is_second
            limits[1] = replace(limits[1], limit=-1.0, price=random.choice([HARD, 5.0]))
    extras = {}
    sends, gets = stops[:2], stops[2:3]
    if "sites" in features:
        extras["requires"] = np.array([(stop, site) for stop in (*sends, *gets)])
        extras["precedes"] = np.array(
            [*((stop, site) for stop in sends), *((site, stop) for stop in gets), stops[[3, 0]]]
        )
    if {"loads", "free_load", "load_cost"} & set(features):
        amounts = np.zeros((3, nodes))
        amounts[:, stops] = random.integers(0, 6, (3, tasks))
        rate = m.ArcValues.of(0.05 * distance) if "load_cost" in features else None
        no_sites, nothing = np.empty(0, int), np.empty((0, nodes))
        deliveries = m.Load(-amounts[0], np.array([START]), amounts[:1], False, rate)
        if "free_load" in features:
            deliveries = m.Load(
                random.choice([0, 1]) * amounts[2] - amounts[0], no_sites, nothing, True, rate
            )
        pickups = m.Load(amounts[1], no_sites, nothing, True, rate)
        if "sites" in features:
            shipped = amounts[2] * np.isin(np.arange(nodes), gets) - amounts[2] * np.isin(
                np.arange(nodes), sends
            )
            pickups = m.Load(amounts[1] - shipped, np.array([site]), shipped[None], True, rate)
        extras["loads"] = (deliveries, pickups)
        extras["capacities"] = (
            m.Capacity(np.array([1.0, random.choice([0, 1, 1])]), float(random.integers(8, 15))),
        )
    if "counts" in features:
        matrix = sparse.csr_array(random.integers(-1, 3, (2, nodes)) * 1.0)
        extras["counts"] = m.Counts(matrix, random.integers(1, 5, 2) * 1.0, np.array([HARD, 3.0]))
    if "worst_case" in features:
        twice = np.arange(nodes).repeat(2).reshape(-1, 2)
        extras["lags"] = m.Lags(
            twice, np.tile([0, 1], (nodes, 1)), random.integers(-1, 3, nodes) * 1.0
        )
    elif "lags" in features:
        pair = random.choice(stops, (1, 2), replace=False)
        extras["lags"] = m.Lags(pair, np.zeros((1, 2), int), random.uniform(-10, 25, 1).round())
    task = np.full(nodes, NONE)
    task[stops] = np.arange(tasks)
    idle = float(random.choice([0, 0, 0, 7, np.inf]))
    return m.Kind(
        np.array(fleet),
        m.ArcValues.of(cost),
        idle,
        task,
        modes,
        tuple(links),
        totals=tuple(limits),
        **extras,
    )
