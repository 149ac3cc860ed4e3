"""Leaving out of the search what cannot bind, so that a feature that is not used is free."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hhc_compile.routing.model import HARD, NONE, ArcValues, Kind, Lags, RouteModel, Total


def trimmed(model: RouteModel) -> RouteModel:
    kinds = [_without_idle_loads(kind) for kind in model.kinds]
    if not len(model.lags.gap) and not any(map(_has_time_rules, kinds)):
        kinds = [_without_clocks(kind) for kind in kinds]
    if not model.tallies:
        kinds = [_without_slack_totals(kind) for kind in kinds]
    return replace(model, kinds=tuple(kinds))


def _without_idle_loads(kind: Kind) -> Kind:
    kept = [n for n, load in enumerate(kind.loads) if load.change.any() or load.shipped.any()]
    capacities = tuple(replace(own, weights=own.weights[kept]) for own in kind.capacities)
    return replace(
        kind, loads=tuple(kind.loads[n] for n in kept), capacities=capacities if kept else ()
    )


def _has_time_rules(kind: Kind) -> bool:
    modes = kind.modes
    # With no limit and no cost on being late, being early can always be waited out.
    is_limited = np.isfinite(modes.upper).any() or (modes.weights > 0).any() or modes.slope.any()
    is_read = any(total.readings for total in kind.totals) or any(kind.peak_readings)
    firsts, seconds = kind.lags.places.T
    nodes = len(kind.task)
    only_order = np.isin(firsts * nodes + seconds, kind.precedes @ [nodes, 1]).all()
    return bool(is_limited or is_read or not only_order)


def _without_clocks(kind: Kind) -> Kind:
    names = ("lower", "upper", "slope", "points", "weights", "before", "after")
    modes = replace(kind.modes, **{name: getattr(kind.modes, name)[:, :0] for name in names})
    return replace(kind, modes=replace(modes, release=None), links=(), lags=Lags())


def _without_slack_totals(kind: Kind) -> Kind:
    def most(arcs: ArcValues) -> float:
        extras = max(arcs.leaving.max(), 0.0) + max(arcs.entering.max(), 0.0)
        return float(max(arcs.between.max() + extras, arcs.first.max(), arcs.last.max(), 0.0))

    def can_bind(number: int, total: Total) -> bool:
        if total.price < HARD or total.peak != NONE or total.readings or total.largest:
            return True
        step = most(total.arcs) + kind.modes.amounts[:, number].max(initial=0.0)
        return bool(step * len(kind.task) > total.limit)

    kept = [number for number, total in enumerate(kind.totals) if can_bind(number, total)]
    modes = replace(kind.modes, amounts=kind.modes.amounts[:, kept])
    return replace(kind, totals=tuple(kind.totals[number] for number in kept), modes=modes)
