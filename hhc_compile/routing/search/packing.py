"""From a RouteModel to the kernels' tables."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Array, Floats, Ints, Sparse
from hhc_compile.routing.model import (
    END,
    FIRST_STOP,
    HARD,
    NONE,
    START,
    ArcValues,
    Kind,
    RouteModel,
    Total,
)
from hhc_compile.routing.search import tables as rows
from hhc_compile.routing.search.groups import Groups
from hhc_compile.routing.search.scales import Scales
from hhc_compile.routing.search.shelves import Shelves
from hhc_compile.routing.search.tables import MODED_TOTALS, Tables, records
from hhc_compile.routing.search.trimming import trimmed
from hhc_compile.routing.search.windows import pack_modes

_FEW_CANDIDATES, _MANY_CANDIDATES = 1, 6
_MOST_SITES = 60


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
    model = trimmed(model)
    scales, shelves = Scales(model), Shelves(model.nodes, len(model.kinds))
    groups = Groups(model, scales, shelves)
    tallies = len(model.tallies.limit) + len(model.tallies.flag_cost) if model.tallies else 0
    packer = _KindPacker(model, scales, shelves, groups.prizes)
    kinds = [packer.kind(number, kind) for number, kind in enumerate(model.kinds)]
    kind_of = np.repeat(np.arange(len(kinds)), [len(kind.vehicles) for kind in model.kinds])
    vehicles = records(rows.VehicleRow, len(kind_of))
    counts = [own.counts for own in model.kinds]
    sizes = np.array([len(own.limit) if own else 0 for own in counts])[kind_of]
    vehicles["kind"], vehicles["first_count"] = kind_of, tallies + np.cumsum(sizes) - sizes
    _pack_tallies(model, shelves)
    for own in filter(None, (counts[number] for number in kind_of)):
        shelves.add(
            rows.TallyRow, limit=own.limit, price=own.price, peak=NONE, **_traits([own.matrix])
        )
    tally_rows, total_rows = shelves.table(rows.TallyRow), shelves.table(rows.TotalRow)
    kind_rows = np.concatenate([kind for kind, _ in kinds])
    stops = np.stack([stops for _, stops in kinds])
    is_simple = not (len(model.lags.gap) or model.peaks or is_priced or scales.has_time_costs)
    is_simple &= not any(kind_rows[name].any() for name in ("has_modes", "has_rules"))
    is_simple &= not any(load.cost for kind in model.kinds for load in kind.loads)
    is_simple &= not stops["needs"].any() and bool(total_rows["is_monotone"].all())
    # A total that only modes can lower, as with "one break on each route", is mended at once.
    is_mended = total_rows["is_monotone"] | np.array(packer.is_moded, bool)
    settings = records(rows.Settings, 1)
    settings["fine"], settings["unit"], settings["never"] = scales.fine, scales.unit, scales.never
    settings["candidates"] = _FEW_CANDIDATES if is_simple else _MANY_CANDIDATES
    settings["is_monotone"] = (
        is_mended.all() and (tally_rows["is_monotone"] | tally_rows["is_flag"]).all()
    )
    settings["has_lags"], settings["has_tallies"] = len(model.lags.gap) > 0, len(tally_rows) > 0
    settings["has_sites"], settings["has_choices"] = stops["bit"].any(), groups.has_choices
    settings["has_time_costs"] = scales.has_time_costs
    settings["is_priced"], settings["totals"] = is_priced, packer.width
    tables = Tables(
        settings=settings,
        kinds=kind_rows,
        vehicles=vehicles,
        stops=stops,
        modes=shelves.table(rows.ModeRow),
        windows=shelves.table(rows.WindowRow),
        terms=shelves.table(rows.Term),
        rules=shelves.table(rows.RuleRow),
        readings=shelves.table(rows.ReadingRow),
        links=shelves.table(rows.LinkRow),
        totals=total_rows,
        loads=shelves.table(rows.LoadRow),
        capacities=shelves.table(rows.CapacityRow),
        tallies=tally_rows,
        peaks=shelves.table(rows.PeakRow),
        tasks=shelves.table(rows.TaskRow),
        groups=shelves.table(rows.GroupRow),
        options=shelves.table(rows.OptionRow),
        matrices=shelves.matrices(),
        numbers=shelves.all_numbers(),
        neighbours=groups.neighbours,
        keys=groups.keys,
    )
    return Packed(tables, model.offset + groups.offset, np.concatenate(packer.bits), groups.prizes)


def _traits(matrices: list[Sparse]) -> dict[str, Array]:
    """Whether each row only grows, and by how much at a time."""
    whole = sparse.hstack(matrices, format="csr")
    is_monotone = whole.minimum(0).sum(axis=1) == 0
    return {
        "is_monotone": is_monotone,
        "unit": np.maximum(abs(whole).max(axis=1).toarray().ravel(), 1e-9),
    }


def _pack_tallies(model: RouteModel, shelves: Shelves) -> None:
    own, peak = model.tallies, np.empty(0, np.int64)
    if own:
        parts = [own.options, own.flags, sparse.csr_array((len(own.limit), 1))]
        parts += [
            m
            for kind in model.kinds
            for m in (kind.tally_visits, kind.tally_totals)
            if m is not None
        ]
        traits = _traits(parts) if len(own.limit) else {}
        for kind in model.kinds:
            for tally, total in zip(
                *(kind.tally_totals.nonzero() if kind.tally_totals is not None else ((), ())),
                strict=True,
            ):
                traits["is_monotone"][tally] &= _only_grows(kind, total, kind.totals[total])
        shelves.add(rows.TallyRow, limit=own.limit, price=own.price, peak=own.peak, **traits)
        first, last = shelves.add_terms(own.flags.T)
        shelves.add(rows.TallyRow, price=own.flag_cost, is_flag=1, first_term=first, last_term=last)
        peak = own.peak
    for number, each in enumerate(model.peaks):
        start = shelves.add(rows.Term, index=(under := np.flatnonzero(peak == number)))
        floor = max(each.floor, -1e9)
        shelves.add(
            rows.PeakRow,
            price=[each.price],
            floor=floor,
            ceiling=each.ceiling,
            first_tally=start,
            last_tally=start + len(under),
        )


def _only_grows(kind: Kind, number: int, total: Total) -> bool:
    arcs, can_visit = total.arcs, kind.can_visit
    least = min(own[can_visit].min() for own in (arcs.first, arcs.last))
    least = min(least, arcs.between.min() + arcs.leaving.min() + arcs.entering.min())
    is_timed = total.readings is not None and (total.readings.slope < 0).all()
    amounts = kind.modes.amounts[:, number] if number < kind.modes.amounts.shape[1] else np.zeros(1)
    return (
        bool(
            least >= -1e-9
            and amounts[kind.modes.node >= FIRST_STOP].min(initial=0) >= 0
            and not is_timed
        )
        if len(amounts) == len(kind.modes.node)
        else bool(least >= -1e-9)
    )


def _with_spans(kind: Kind) -> tuple[Total, ...]:
    """The totals, and one for a limit from the start to the end, which estimates can then see."""
    lags = kind.lags
    is_span = (lags.places == [END, START]).all(axis=1) & ~lags.clocks.any(axis=1)
    if not is_span.any() or not np.isfinite(kind.links[0].leg.between).all():
        return kind.totals
    return (*kind.totals, Total(kind.links[0].leg, float(-lags.gap[is_span].max()), HARD))


class _KindPacker:
    def __init__(self, model: RouteModel, scales: Scales, shelves: Shelves, prizes: Floats) -> None:
        self._model, self._scales, self._shelves, self._prizes = model, scales, shelves, prizes
        self._totals = [_with_spans(kind) for kind in model.kinds]
        self.width = max(map(len, self._totals))
        self.bits: list[Ints] = []
        self.is_moded: list[bool] = []

    def kind(self, number: int, kind: Kind) -> tuple[Array, Array]:
        shelves, scales, modes, totals = (
            self._shelves,
            self._scales,
            kind.modes,
            self._totals[number],
        )
        row, stops = records(rows.KindRow, 1), records(rows.StopRow, self._model.nodes)
        counted = kind.counts
        # Counts are tallies here, which charge an idle vehicle themselves.
        priced = counted.price < HARD if counted else None
        row["idle"] = kind.idle - (
            np.maximum(-counted.limit, 0)[priced] @ counted.price[priced] if counted else 0.0
        )
        row["index"], row["clocks"] = self._model.nodes + number, modes.lower.shape[1]
        row["cost"] = shelves.matrix(number, "cost", kind.cost, missing=scales.fine)
        row["cost_into"] = shelves.matrix(
            number, "into", kind.cost, missing=scales.fine, by_head=True
        )
        legs = [
            shelves.matrix(number, f"leg{n}", link.leg, missing=-4 * scales.never)
            for n, link in enumerate(kind.links)
        ]
        row["leg"] = legs[0] if legs else NONE
        sources, targets = (
            [link.source for link in kind.links],
            [link.target for link in kind.links],
        )
        row["first_link"] = shelves.add(rows.LinkRow, source=sources, target=targets, leg=legs)
        row["last_link"] = row["first_link"] + len(legs)
        stops["task"] = kind.task
        amounts = np.pad(modes.amounts, ((0, 0), (0, len(totals) - len(kind.totals))))
        self._pack_totals(number, kind, row, amounts)
        for own, total in enumerate(totals):
            amounts[:, own] += _at_node(total.arcs)[modes.node]
        cost = modes.cost + (_at_node(kind.cost) + self._prizes[kind.task])[modes.node]
        self.bits.append(pack_modes(kind, cost, amounts, scales.never, shelves, row, stops))
        self._pack_sites(kind, row, stops)
        self._pack_rules(kind, row, stops)
        self._pack_loads(number, kind, row)
        self._pack_readings(kind, row, stops)
        self._pack_terms(kind, stops)
        return row, stops

    def _pack_totals(self, number: int, kind: Kind, row: Array, amounts: Floats) -> None:
        shelves, totals, nodes = self._shelves, self._totals[number], kind.modes.node
        tallies = np.full(len(totals), NONE)
        if kind.tally_totals is not None:
            tallies[kind.tally_totals.nonzero()[1]] = kind.tally_totals.nonzero()[0]
        varies = ((np.diff(amounts, axis=0) != 0) & (np.diff(nodes) == 0)[:, None]).any(axis=0)
        self.is_moded += varies.tolist()
        row["first_total"] = shelves.add(
            rows.TotalRow,
            matrix=[shelves.matrix(number, f"total{n}", t.arcs) for n, t in enumerate(totals)],
            limit=[total.limit for total in totals],
            price=[total.price for total in totals],
            peak=[total.peak for total in totals],
            tally=tallies,
            is_monotone=[_only_grows(kind, n, total) for n, total in enumerate(totals)],
            unit=[
                max(np.abs(t.arcs.first).max(), np.abs(amounts[:, n]).max(), 1e-9)
                if not t.readings
                else self._scales.leg
                for n, t in enumerate(totals)
            ],
            largest=[
                shelves.whole_matrix(number, t.largest) if t.largest else NONE for t in totals
            ],
            largest_count=[total.largest_count for total in totals],
        )
        row["last_total"] = row["first_total"] + len(totals)
        row["first_moded"] = shelves.add(
            rows.Term, index=(moded := np.flatnonzero(varies)[:MODED_TOTALS])
        )
        row["last_moded"] = row["first_moded"] + len(moded)

    def _pack_sites(self, kind: Kind, row: Array, stops: Array) -> None:
        is_site = kind.can_visit & (kind.task == NONE)
        sites = np.flatnonzero(is_site[FIRST_STOP:])[:_MOST_SITES] + FIRST_STOP
        stops["bit"][sites] = 1 << np.arange(len(sites))
        row["first_site"] = self._shelves.add(rows.Term, index=sites)
        row["last_site"] = row["first_site"] + len(sites)
        for _ in sites:
            own = stops["bit"] | stops["needs"]
            np.bitwise_or.at(stops["needs"], kind.requires[:, 0], own[kind.requires[:, 1]])
        firsts, seconds = kind.precedes.T
        np.bitwise_or.at(stops["precedes"], firsts, stops["bit"][seconds])
        np.bitwise_or.at(stops["follows"], seconds, stops["bit"][firsts])

    def _pack_rules(self, kind: Kind, row: Array, stops: Array) -> None:
        """Each lag goes to its stop with the fewer lags, so that a site's list stays short."""
        lags, order = kind.lags, kind.precedes[~stops["bit"][kind.precedes].any(axis=1)]
        kept = ~self._is_implied(kind)
        places = np.concatenate([lags.places[kept], order])
        clocks = np.concatenate([lags.clocks[kept], np.zeros_like(order)])
        gaps = np.append(lags.gap[kept], np.full(len(order), np.nan))
        degree = np.bincount(places.ravel(), minlength=len(stops))
        is_first = degree[places[:, 0]] <= degree[places[:, 1]]
        places, clocks = (
            np.where(is_first[:, None], own, own[:, ::-1]) for own in (places, clocks)
        )
        stops["first_rule"], stops["last_rule"] = self._shelves.add_by(
            rows.RuleRow,
            places[:, 0],
            len(stops),
            other=places[:, 1],
            is_first=is_first,
            clock=clocks[:, 0],
            other_clock=clocks[:, 1],
            gap=gaps,
        )
        row["has_rules"] = len(gaps) > 0

    def _is_implied(self, kind: Kind) -> Array:
        """Lags that hold on any route with their stops in order, as no way round is quicker."""
        lags, nodes = kind.lags, self._model.nodes
        firsts, seconds = lags.places.T
        is_ordered = np.isin(
            firsts * nodes + seconds, kind.precedes @ [nodes, 1]
        ) & ~lags.clocks.any(axis=1)
        is_implied = np.zeros(len(firsts), bool)
        leg = kind.links[0].leg if is_ordered.any() else None
        if (
            leg
            and min(
                leg.leaving.min(),
                leg.entering.min(),
                kind.modes.before.min(),
                kind.modes.after.min(),
            )
            >= 0
        ):
            for site in np.flatnonzero(kind.can_visit & (kind.task == NONE))[FIRST_STOP:][
                :_MOST_SITES
            ]:
                to_site, from_site = self._scales.quickest(leg.between, int(site))
                is_implied |= (seconds == site) & (
                    lags.gap <= to_site[firsts] + leg.leaving[firsts] + 1e-9
                )
                is_implied |= (firsts == site) & (
                    lags.gap <= from_site[seconds] + leg.leaving[site] + 1e-9
                )
        return is_implied & is_ordered

    def _pack_loads(self, number: int, kind: Kind, row: Array) -> None:
        shelves, nodes = self._shelves, self._model.nodes
        row["first_load"], row["first_capacity"] = (
            shelves.size(rows.LoadRow),
            shelves.size(rows.CapacityRow),
        )
        adds = np.zeros((len(kind.loads), nodes, 3))
        for own, load in enumerate(kind.loads):
            first = shelves.add(
                rows.Term, index=load.sites, value=[shelves.numbers(row_) for row_ in load.shipped]
            )
            cost = shelves.whole_matrix(number, load.cost) if load.cost else NONE
            shelves.add(
                rows.LoadRow,
                change=[shelves.numbers(load.change)],
                first_site=first,
                last_site=first + len(load.sites),
                starts_free=load.starts_free,
                cost=cost,
            )
            at_sites = load.shipped[load.sites != START]
            before = load.shipped[load.sites == START].sum(axis=0)
            if load.starts_free and (load.change <= 0).all() and not len(load.sites):
                before = -load.change
            elif load.starts_free and (
                (load.change < 0).any() or (load.change + at_sites.sum(axis=0) < -1e-9).any()
            ):
                continue
            after = before + load.change
            adds[own] = np.column_stack(
                [before, after, after + np.minimum(at_sites, 0).sum(axis=0)]
            )
        for capacity in kind.capacities:
            matrix = shelves.whole_matrix(number, capacity.by_arc) if capacity.by_arc else NONE
            added = shelves.numbers(np.tensordot(capacity.weights, adds, 1).ravel())
            shelves.add(
                rows.CapacityRow,
                limit=[capacity.limit],
                matrix=matrix,
                weights=shelves.numbers(capacity.weights),
                adds=added,
            )
        row["last_load"], row["last_capacity"] = (
            shelves.size(rows.LoadRow),
            shelves.size(rows.CapacityRow),
        )

    def _pack_readings(self, kind: Kind, row: Array, stops: Array) -> None:
        listed = [
            *enumerate(total.readings for total in kind.totals),
            *enumerate(kind.peak_readings, self.width),
        ]
        own = [(target, readings) for target, readings in listed if readings]
        if own:
            fields = {
                name: np.concatenate([getattr(readings, name) for _, readings in own])
                for name in ("node", "clock", "slope", "offset", "floor")
            }
            fields["target"] = np.concatenate([np.full(len(r.node), target) for target, r in own])
            stops["first_reading"], stops["last_reading"] = self._shelves.add_by(
                rows.ReadingRow, fields.pop("node"), len(stops), **fields
            )
            row["has_readings"] = 1

    def _pack_terms(self, kind: Kind, stops: Array) -> None:
        tallies = len(self._model.tallies.limit) if self._model.tallies else 0
        parts = [
            (kind.tally_visits, 0, 1),
            (kind.flag_visits, tallies, 1),
            (kind.counts.matrix if kind.counts else None, -1, -1),
        ]
        own = [(matrix.tocoo(), first, step) for matrix, first, step in parts if matrix is not None]
        if own:
            stops["first_term"], stops["last_term"] = self._shelves.add_by(
                rows.Term,
                np.concatenate([matrix.col for matrix, _, _ in own]),
                len(stops),
                index=np.concatenate(
                    [first + step * matrix.row.astype(np.int64) for matrix, first, step in own]
                ),
                weight=np.concatenate([matrix.data for matrix, _, _ in own]),
            )


def _at_node(values: ArcValues) -> Floats:
    return values.leaving + values.entering
