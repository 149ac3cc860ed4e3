"""The RouteModel as the search takes it: without what cannot bind, so that it costs no time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hhc_compile.routing.model import (
    END,
    HARD,
    NONE,
    START,
    ArcValues,
    Kind,
    Lags,
    RouteModel,
    Total,
)


def trimmed(model: RouteModel) -> RouteModel:
    kinds = [_without_idle_loads(kind) for kind in model.kinds]
    if not len(model.lags.gap) and not any(map(_has_time_rules, kinds)):
        kinds = [_without_clocks(kind) for kind in kinds]
    if not model.tallies:
        kinds = [_without_slack_totals(kind) for kind in kinds]
    return replace(model, kinds=tuple(map(_with_span, kinds)))


def _with_span(kind: Kind) -> Kind:
    """A limit from the start to the end is also one on the legs, which estimates can see."""
    lags, modes = kind.lags, kind.modes
    is_span = (lags.places == [END, START]).all(axis=1) & ~lags.clocks.any(axis=1)
    if not is_span.any() or (kind.links[0].leg.dense() < 0).any():
        return kind
    span = Total(kind.links[0].leg, float(-lags.gap[is_span].max()), HARD)
    modes = replace(modes, amounts=np.pad(modes.amounts, ((0, 0), (0, 1))))
    return replace(kind, totals=(*kind.totals, span), modes=modes)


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
    only_order = kind.is_in_order(kind.lags.places).all()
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
