"""What ties the vehicles together: tallies, and the twins that those or peaks tell apart."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from hhc_compile.routing.model import NONE, Kind, Tallies
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.flags import Flags
from hhc_compile.routing.recognise.sums import Sums


def split_twins(found: Findings, kind: Kind, sums: Sums, flags: Flags) -> list[Kind]:
    """`kind` has the tables of its first vehicle."""
    leader = int(kind.vehicles[0])
    kinds = _with_tallies(found, kind, sums, flags)
    if found.is_pooled or leader not in found.layout.owner[sums.peaks.columns]:
        return kinds
    return [_with_peaks(found, own, sums, leader, int(v)) for own in kinds for v in own.vehicles]


def _with_peaks(found: Findings, kind: Kind, sums: Sums, leader: int, vehicle: int) -> Kind:
    """One twin alone, under its own peaks where the leader is under the leader's."""
    owner, swap = found.layout.owner[sums.peaks.columns], np.arange(len(sums.peaks.values))
    swap[owner == leader] = np.flatnonzero(owner == vehicle)
    swap[owner == vehicle] = np.flatnonzero(owner == leader)
    return replace(
        kind,
        vehicles=np.array([vehicle]),
        peak_readings=tuple(kind.peak_readings[peak] for peak in swap),
        totals=tuple(
            t if t.peak == NONE else replace(t, peak=int(swap[t.peak])) for t in kind.totals
        ),
    )


def _with_tallies(found: Findings, kind: Kind, sums: Sums, flags: Flags) -> list[Kind]:
    """Twins that count in different tallies, or raise different flags, are kinds of their own."""
    rows = sums.tallies.rows
    if not rows and not len(flags.columns):
        return [kind]
    visits = (
        sparse.vstack(
            [
                sparse.diags_array(1 / sums.peaks.scale[rows]) @ sums.terms.visits[rows],
                flags.raised_by,
            ],
            format="csc",
        )
        if rows
        else flags.raised_by.tocsc()
    )
    kinds: dict[bytes, Kind] = {}
    for vehicle in kind.vehicles.tolist():
        own = visits[:, vehicle * found.nodes : (vehicle + 1) * found.nodes].tocsr()
        key = own.indptr.tobytes() + own.indices.tobytes() + own.data.tobytes()
        vehicles = np.append(kinds[key].vehicles, vehicle) if key in kinds else np.array([vehicle])
        kinds[key] = replace(
            kind, vehicles=vehicles, tally_visits=own[: len(rows)], flag_visits=own[len(rows) :]
        )
    return list(kinds.values())


def tallies_of(found: Findings, sums: Sums, flags: Flags) -> Tallies | None:
    own = sums.tallies
    if not own.rows and not len(flags.columns):
        return None
    rows = np.array(own.rows, np.int64)
    scale = (1 / sums.peaks.scale[rows])[:, None]
    return Tallies(
        limit=np.array(own.limit),
        price=np.array(own.price),
        peak=np.array(own.peak, np.int64),
        options=sums.terms.options[rows].multiply(scale).tocsr(),
        flags=sums.terms.flags[rows].multiply(scale).tocsr(),
        flag_cost=found.cost[flags.columns],
    )
