"""Totals, tallies, counts and peaks as the kernels read them."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints, Sparse
from hhc_compile.routing.model import END, FIRST_STOP, HARD, NONE, Kind, RouteModel
from hhc_compile.routing.search.shelves import Shelves
from hhc_compile.routing.search.tables import (
    MODED_TOTALS,
    PeakRow,
    ReadingRow,
    TallyRow,
    Term,
    TotalRow,
)
from hhc_compile.routing.search.timing import SLACK

_TINY = 1e-9
# Stands in for a peak with no floor, until something holds it up.
_LOWEST_FLOOR = -1e9


def only_grows(kind: Kind, number: int) -> bool:
    """Whether a further stop never lowers this total."""
    total, modes = kind.totals[number], kind.modes
    arcs = total.arcs
    between = arcs.between.min() + arcs.leaving.min() + arcs.entering.min()
    ends = min(arcs.first[kind.can_visit].min(), arcs.last[kind.can_visit].min())
    amounts = modes.amounts[modes.node >= FIRST_STOP, number].min(initial=0.0)
    falls_with_time = total.readings is not None and (total.readings.slope < 0).all()
    return bool(min(between, ends, amounts) >= -_TINY and not falls_with_time)


def _ceiling(kind: Kind, number: int, amounts: Floats) -> float:
    """The most that the arcs and the first stops can add to a hard total, if the rest only add."""
    total, nodes = kind.totals[number], kind.modes.node
    if total.price < HARD or total.peak != NONE or total.readings or not only_grows(kind, number):
        return np.inf
    least = amounts[nodes >= FIRST_STOP].min(initial=0.0)
    return total.limit - amounts[nodes == END].min(initial=0.0) + SLACK if least >= 0 else np.inf


def depends_on_modes(kind: Kind) -> Bools:
    """For each total, whether some stop adds more to it in one mode than in another."""
    is_same_stop = np.diff(kind.modes.node) == 0
    return np.asarray((np.diff(kind.modes.amounts, axis=0)[is_same_stop] != 0).any(axis=0))


def pack_totals(number: int, kind: Kind, usual_leg: float, shelves: Shelves, row: Array) -> Floats:
    """Returns what each mode adds to each total, with what the arcs add at its node."""
    totals, modes = kind.totals, kind.modes
    tallies, weights = np.full(len(totals), NONE), np.zeros(len(totals))
    if kind.tally_totals is not None:
        fed = kind.tally_totals.tocoo()
        tallies[fed.col], weights[fed.col] = fed.row, fed.data
    amounts, units = modes.amounts.copy(), []
    for place, total in enumerate(totals):
        amounts[:, place] += (total.arcs.leaving + total.arcs.entering)[modes.node]
        largest = max(np.abs(total.arcs.first).max(), np.abs(amounts[:, place]).max(), _TINY)
        units.append(usual_leg if total.readings else largest)
    row["first_total"] = shelves.add(
        TotalRow,
        matrix=[shelves.matrix(number, f"total{n}", total.arcs) for n, total in enumerate(totals)],
        limit=[total.limit for total in totals],
        price=[total.price for total in totals],
        peak=[total.peak for total in totals],
        tally=tallies,
        weight=weights,
        is_monotone=[only_grows(kind, place) for place in range(len(totals))],
        ceiling=[_ceiling(kind, place, amounts[:, place]) for place in range(len(totals))],
        is_on_arcs=~depends_on_modes(kind)
        & np.array([not (t.readings or t.largest) for t in totals], bool),
        unit=units,
        largest=[shelves.whole_matrix(number, t.largest) if t.largest else NONE for t in totals],
        largest_count=[total.largest_count for total in totals],
    )
    row["last_total"] = shelves.size(TotalRow)
    moded = np.flatnonzero(depends_on_modes(kind))[:MODED_TOTALS]
    row["first_moded"] = shelves.add(Term, index=moded)
    row["last_moded"] = shelves.size(Term)
    return amounts


def pack_readings(kind: Kind, width: int, shelves: Shelves, row: Array, stops: Array) -> None:
    """A route's peaks come after its `width` totals."""
    of_totals = enumerate(total.readings for total in kind.totals)
    own = [(n, each) for n, each in (*of_totals, *enumerate(kind.peak_readings, width)) if each]
    if not own:
        return
    names = ("node", "clock", "slope", "offset", "floor")
    fields = {name: np.concatenate([getattr(each, name) for _, each in own]) for name in names}
    fields["target"] = np.concatenate([np.full(len(each.node), n) for n, each in own])
    ranges = shelves.add_by(ReadingRow, fields.pop("node"), len(stops), **fields)
    stops["first_reading"], stops["last_reading"] = ranges
    row["has_readings"] = 1


def pack_visit_terms(model: RouteModel, kind: Kind, shelves: Shelves, stops: Array) -> None:
    """What a visit adds to tallies, to flags, and to the vehicle's own counts."""
    first_flag = len(model.tallies.limit) if model.tallies else 0
    counts = kind.counts.matrix if kind.counts else None
    parts = [(kind.tally_visits, 0, 1), (kind.flag_visits, first_flag, 1), (counts, -1, -1)]
    own = [(matrix.tocoo(), first, step) for matrix, first, step in parts if matrix is not None]
    if own:
        nodes = np.concatenate([matrix.col for matrix, _, _ in own])
        index = np.concatenate([first + step * matrix.row for matrix, first, step in own])
        weight = np.concatenate([matrix.data for matrix, _, _ in own])
        ranges = shelves.add_by(Term, nodes, len(stops), index=index, weight=weight)
        stops["first_term"], stops["last_term"] = ranges


def pack_tallies(model: RouteModel, shelves: Shelves) -> Ints:
    """The tallies, the flags, then each vehicle's counts. Returns where those counts begin."""
    if own := model.tallies:
        parts = [own.options, own.flags]
        for kind in model.kinds:
            parts += [part for part in (kind.tally_visits, kind.tally_totals) if part is not None]
        is_monotone, unit = _traits(parts)
        for kind in (kind for kind in model.kinds if kind.tally_totals is not None):
            for tally, total in np.transpose(sparse.find(kind.tally_totals)[:2]):
                is_monotone[tally] &= only_grows(kind, total)
        limits = {"limit": own.limit, "price": own.price, "peak": own.peak}
        shelves.add(TallyRow, **limits, is_monotone=is_monotone, unit=unit)
        first, last = shelves.add_terms(own.flags.T)
        shelves.add(TallyRow, price=own.flag_cost, is_flag=1, first_term=first, last_term=last)
    firsts = []
    for kind in model.kinds:
        for _ in kind.vehicles:
            firsts.append(shelves.size(TallyRow))
            if counts := kind.counts:
                is_monotone, unit = _traits([counts.matrix])
                limits = {"limit": counts.limit, "price": counts.price}
                shelves.add(TallyRow, **limits, peak=NONE, is_monotone=is_monotone, unit=unit)
    return np.array(firsts)


def pack_peaks(model: RouteModel, shelves: Shelves) -> None:
    for number, peak in enumerate(model.peaks):
        under = np.flatnonzero(model.tallies is not None and model.tallies.peak == number)
        first = shelves.add(Term, index=under)
        shelves.add(
            PeakRow,
            price=[peak.price],
            floor=max(peak.floor, _LOWEST_FLOOR),
            ceiling=peak.ceiling,
            first_tally=first,
            last_tally=first + len(under),
        )


def _traits(matrices: list[Sparse]) -> tuple[Bools, Floats]:
    """Whether each row only grows, and by how much at a time."""
    rows, _, values = sparse.find(sparse.hstack(matrices, format="csr"))
    unit = np.full(matrices[0].shape[0], _TINY)
    np.maximum.at(unit, rows, np.abs(values))
    return np.bincount(rows[values < 0], minlength=len(unit)) == 0, unit
