"""What differs between an earlier plan and its replacement."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hhc_compile.plans.plan import Change, Route
from hhc_compile.replanning.history import History

# Minutes within which a visit counts as keeping its time.
_SAME_TIME = 1e-3


def changes(history: History, routes: Sequence[Route]) -> Iterator[Change]:
    """The earlier plan's visits in order of time, and then the new ones."""
    before, after = (_by_visit(history, each) for each in (history.routes, routes))
    for id_, (vehicle, start) in before.items():
        if id_ not in after:
            yield Change("left_out" if id_ in history.visits else "cancelled", id_, vehicle, start)
        elif str(after[id_][0]) != str(vehicle):
            yield Change("reassigned", id_, vehicle, start, *after[id_])
        elif abs(after[id_][1] - start) > _SAME_TIME:
            yield Change("retimed", id_, vehicle, start, *after[id_])
    for id_, placed in after.items():
        if id_ not in before:
            yield Change("added", id_, None, None, *placed)


def _by_visit(history: History, routes: Sequence[Route]) -> dict[str, tuple[int | str, float]]:
    found = [
        (stop.id, (route.vehicle, stop.start))
        for route in routes
        for stop in route.stops
        if stop.id in history.visits or history.is_cancelled(stop)
    ]
    return dict(sorted(found, key=lambda item: item[1][1]))
