"""Sites, precedences and lags as the kernels read them."""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints
from hhc_compile.routing.model import FIRST_STOP, NONE, Kind
from hhc_compile.routing.search.shelves import Shelves
from hhc_compile.routing.search.tables import RuleRow, Term

# A set of sites is one word of bits.
_MOST_SITES = 60
_SAME_TIME = 1e-9


class OrderPacker:
    def __init__(self, shelves: Shelves) -> None:
        self._shelves = shelves
        self._quickest: dict[tuple[int, int], tuple[Floats, Floats]] = {}

    def pack(self, kind: Kind, row: Array, stops: Array) -> None:
        is_site = kind.can_visit & (kind.task == NONE)
        sites = np.flatnonzero(is_site[FIRST_STOP:])[:_MOST_SITES] + FIRST_STOP
        self._pack_sites(kind, sites, row, stops)
        self._pack_rules(kind, sites, row, stops)

    def _pack_sites(self, kind: Kind, sites: Ints, row: Array, stops: Array) -> None:
        bits = stops["bit"]
        bits[sites] = 1 << np.arange(len(sites))
        row["first_site"] = self._shelves.add(Term, index=sites)
        row["last_site"] = self._shelves.size(Term)
        # A site may need another in its turn.
        needy, needed = kind.requires.T
        for _ in sites:
            np.bitwise_or.at(stops["needs"], needy, (bits | stops["needs"])[needed])
        firsts, seconds = kind.precedes.T
        np.bitwise_or.at(stops["precedes"], firsts, bits[seconds])
        np.bitwise_or.at(stops["follows"], seconds, bits[firsts])

    def _pack_rules(self, kind: Kind, sites: Ints, row: Array, stops: Array) -> None:
        """Each lag goes to its stop with the fewer lags, so that a site's list stays short."""
        lags, kept = kind.lags, ~self._is_implied(kind, sites)
        order = kind.precedes[~np.isin(kind.precedes, sites).any(axis=1)]
        places = np.concatenate([lags.places[kept], order])
        clocks = np.concatenate([lags.clocks[kept], np.zeros_like(order)])
        gaps = np.append(lags.gap[kept], np.full(len(order), np.nan))
        degree = np.bincount(places.ravel(), minlength=len(stops))
        is_first = degree[places[:, 0]] <= degree[places[:, 1]]
        here, other = np.where(is_first, places.T, places.T[::-1])
        clock, other_clock = np.where(is_first, clocks.T, clocks.T[::-1])
        fields = {"other": other, "is_first": is_first, "clock": clock, "other_clock": other_clock}
        ranges = self._shelves.add_by(RuleRow, here, len(stops), gap=gaps, **fields)
        stops["first_rule"], stops["last_rule"] = ranges
        row["has_rules"] = len(gaps) > 0

    def _is_implied(self, kind: Kind, sites: Ints) -> Bools:
        """Lags that hold on any route with their stops in order, as no way round is quicker."""
        lags, is_implied = kind.lags, np.zeros(len(kind.lags.gap), bool)
        is_ordered = kind.is_in_order(lags.places) & ~lags.clocks.any(axis=1)
        if not is_ordered.any():
            return is_implied
        leg, (firsts, seconds) = kind.links[0].leg, lags.places.T
        extras = leg.leaving, leg.entering, kind.modes.before, kind.modes.after
        if any((extra < 0).any() for extra in extras):
            return is_implied
        driving = lags.gap - leg.leaving[firsts] - _SAME_TIME
        for site in sites.tolist():
            if (key := (id(leg.between), site)) not in self._quickest:
                self._quickest[key] = _least_to(leg.between, site), _least_to(leg.between.T, site)
            to_site, from_site = self._quickest[key]
            is_implied |= (seconds == site) & (driving <= to_site[firsts])
            is_implied |= (firsts == site) & (driving <= from_site[seconds])
        return np.asarray(is_implied & is_ordered)


def _least_to(legs: Floats, site: int) -> Floats:
    """The direct legs if no way round beats them, and else the least leg out of each stop."""
    inner, direct = legs[FIRST_STOP:, FIRST_STOP:].copy(), legs[FIRST_STOP:, site].copy()
    direct[site - FIRST_STOP] = 0.0
    np.fill_diagonal(inner, np.inf)
    if inner.min(initial=0.0) < 0:
        return np.full(len(legs), -np.inf)
    is_quickest = (direct <= (inner + direct).min(axis=1) + _SAME_TIME).all()
    return np.pad(direct if is_quickest else inner.min(axis=1), (FIRST_STOP, 0))
