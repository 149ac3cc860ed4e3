"""From a RouteModel to the kernels' tables."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Array, Floats, Ints
from hhc_compile.routing.model import FIRST_STOP, HARD, NONE, Kind, RouteModel
from hhc_compile.routing.search import pack_sums
from hhc_compile.routing.search import tables as rows
from hhc_compile.routing.search.pack_groups import Groups
from hhc_compile.routing.search.pack_loads import pack_loads
from hhc_compile.routing.search.pack_modes import pack_modes
from hhc_compile.routing.search.pack_order import OrderPacker
from hhc_compile.routing.search.scales import Scales
from hhc_compile.routing.search.shelves import Shelves
from hhc_compile.routing.search.tables import Tables, records
from hhc_compile.routing.search.trimming import trimmed

# How many places are replayed for an insertion, where estimates are exact and where they are not.
_FEW_CANDIDATES, _MANY_CANDIDATES = 1, 6


@dataclass(frozen=True, eq=False)
class Packed:
    tables: Tables
    # What the kernels' costs leave out.
    offset: float
    # For each row of `tables.modes`, its bits in the RouteModel.
    bits: Ints
    # For each task, and last for no task: what the kernels add to the cost of its visit.
    prizes: Floats


def pack(model: RouteModel, *, is_priced: bool = False) -> Packed:
    """With `is_priced`, the kernels ask for the cost of each route that they would keep."""
    model = trimmed(model)
    scales, shelves = Scales(model), Shelves(model.nodes, len(model.kinds))
    groups, order = Groups(model, scales, shelves), OrderPacker(shelves)
    kinds = records(rows.KindRow, len(model.kinds))
    stops = records(rows.StopRow, (len(model.kinds), model.nodes))
    width, bits = max(len(kind.totals) for kind in model.kinds), []
    for number, kind in enumerate(model.kinds):
        row, own = kinds[number : number + 1], stops[number]
        own["task"] = kind.task
        _pack_arcs(number, kind, scales, shelves, row)
        amounts = pack_sums.pack_totals(number, kind, scales.leg, shelves, row)
        at_node = kind.cost.leaving + kind.cost.entering + groups.prizes[kind.task]
        cost = kind.modes.cost + at_node[kind.modes.node]
        bits.append(pack_modes(kind, cost, amounts, scales.never, shelves, row, own))
        order.pack(kind, row, own)
        pack_loads(number, kind, shelves, row)
        pack_sums.pack_readings(kind, width, shelves, row, own)
        pack_sums.pack_visit_terms(model, kind, shelves, own)
    vehicles = records(rows.VehicleRow, model.vehicles)
    vehicles["kind"] = np.repeat(np.arange(len(kinds)), [len(k.vehicles) for k in model.kinds])
    vehicles["first_count"] = pack_sums.pack_tallies(model, shelves)
    pack_sums.pack_peaks(model, shelves)
    tables = Tables(
        settings=records(rows.Settings, 1),
        kinds=kinds,
        vehicles=vehicles,
        stops=stops,
        modes=shelves.table(rows.ModeRow),
        windows=shelves.table(rows.WindowRow),
        terms=shelves.table(rows.Term),
        rules=shelves.table(rows.RuleRow),
        readings=shelves.table(rows.ReadingRow),
        links=shelves.table(rows.LinkRow),
        totals=shelves.table(rows.TotalRow),
        loads=shelves.table(rows.LoadRow),
        capacities=shelves.table(rows.CapacityRow),
        tallies=shelves.table(rows.TallyRow),
        peaks=shelves.table(rows.PeakRow),
        tasks=shelves.table(rows.TaskRow),
        groups=shelves.table(rows.GroupRow),
        options=shelves.table(rows.OptionRow),
        matrices=shelves.matrices(),
        numbers=shelves.all_numbers(),
        neighbours=groups.neighbours,
        keys=groups.keys,
    )
    for number in {*kinds["cost"], *kinds["cost_into"]}:
        costs = tables.matrices[number]
        costs[(costs > scales.dearest_arc) & (costs != scales.fine)] = scales.dearest_arc
    settings = tables.settings
    settings["totals"], settings["is_priced"] = width, is_priced
    settings["has_choices"] = groups.has_choices
    _fill_settings(model, scales, tables)
    return Packed(tables, model.offset + groups.offset, np.concatenate(bits), groups.prizes)


def _pack_arcs(number: int, kind: Kind, scales: Scales, shelves: Shelves, row: Array) -> None:
    row["idle"] = kind.idle
    if counts := kind.counts:
        # Counts are tallies here, which charge an idle vehicle themselves.
        is_soft = counts.price < HARD
        row["idle"] -= np.maximum(-counts.limit[is_soft], 0) @ counts.price[is_soft]
    row["index"], row["clocks"] = len(kind.task) + number, kind.modes.lower.shape[1]
    row["cost"] = shelves.matrix(number, "cost", kind.cost, missing=scales.fine)
    row["cost_into"] = shelves.matrix(number, "into", kind.cost, missing=scales.fine, by_head=True)
    row["leg"], row["first_link"] = NONE, shelves.size(rows.LinkRow)
    for place, link in enumerate(kind.links):
        # An arc with no row lets the clock go back as far as it likes.
        leg = shelves.matrix(number, f"leg{place}", link.leg, missing=-4 * scales.never)
        shelves.add(rows.LinkRow, source=[link.source], target=link.target, leg=leg)
        row["leg"] = row["leg"] if place else leg
    row["last_link"] = shelves.size(rows.LinkRow)
    row["is_forward"] = bool(kind.links) and _is_forward(kind)


def _is_forward(kind: Kind) -> bool:
    leg, inner = kind.links[0].leg, np.s_[FIRST_STOP:, FIRST_STOP:]
    legs = leg.between[inner][np.isfinite(kind.cost.between[inner])]
    parts = legs, leg.leaving, leg.entering, kind.modes.before[:, 0], kind.modes.after[:, 0]
    return all(part.min(initial=0.0) >= 0 for part in parts)


def _fill_settings(model: RouteModel, scales: Scales, tables: Tables) -> None:
    settings, kinds, tallies = tables.settings, tables.kinds, tables.tallies
    settings["fine"], settings["unit"] = scales.fine, scales.unit
    windows = tables.windows
    settings["has_time_costs"] = (windows["last_hinge"] > windows["first_hinge"]).any()
    settings["has_lags"], settings["has_tallies"] = len(model.lags.gap) > 0, len(tallies) > 0
    settings["has_penalties"] = len(tallies) > 0 or (tables.totals["price"] < HARD).any()
    settings["has_sites"] = tables.stops["bit"].any()
    is_monotone = tables.totals["is_monotone"] > 0
    # A total that only modes can lower, as with "one break on each route", is mended at once.
    is_mended = np.concatenate([pack_sums.depends_on_modes(kind) for kind in model.kinds])
    only_rises = (tallies["is_monotone"] | tallies["is_flag"]).all()
    settings["is_monotone"] = only_rises and (is_monotone | is_mended).all()
    unseen_by_estimates = [
        *(settings[name] for name in ("has_lags", "is_priced", "has_time_costs")),
        *(kinds[name] for name in ("has_modes", "has_rules", "has_readings")),
        kinds["clocks"] > 1,
        tables.loads["cost"] != NONE,
        tables.stops["needs"],
        tables.peaks["price"],
        ~is_monotone,
    ]
    is_exact = not any(marks.any() for marks in unseen_by_estimates)
    settings["candidates"] = _FEW_CANDIDATES if is_exact else _MANY_CANDIDATES
