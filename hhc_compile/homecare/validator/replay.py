"""Driving one route by the rules of the problem, with no spec and no compiler."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from hhc_compile.homecare.instances.day import Day, Vehicle
from hhc_compile.homecare.validator.schedule import Gap, Timetable
from hhc_compile.plans.formatting import format_excess as shown
from hhc_compile.plans.plan import Route, Stop
from hhc_compile.plans.verdict import TOLERANCE, Violation


def exceeds(value: float, limit: float) -> bool:
    return value > limit + TOLERANCE + 1e-12 * abs(limit)


class Replay:
    """One vehicle's day. `stops` are known ids, with the depot first and last."""

    def __init__(
        self,
        day: Day,
        vehicle: Vehicle,
        stops: Sequence[Stop],
        weights: tuple[float, float],
    ) -> None:
        self.violations: list[Violation] = []
        self._day, self._vehicle, self._stops = day, vehicle, stops
        self._ids = [stop.id for stop in stops]
        self._nodes = nodes = np.array([day.index[id_] for id_ in self._ids])
        self._check_places()
        gaps = [*self._centre_gaps(), *self._lab_gaps()]
        loads = self._loads()
        service = day.service[nodes].tolist()
        legs = (day.service[nodes[:-1]] + self._minutes(nodes[:-1], nodes[1:])).tolist()
        self._check_tour_time(legs)
        earliest, latest = day.earliest[nodes].tolist(), day.latest[nodes].tolist()
        self._timetable = Timetable(legs, gaps, earliest, latest, *weights)
        starts, best = self._start_times()
        arrivals = [starts[0], *(start + leg for start, leg in zip(starts, legs, strict=False))]
        columns = (self._ids, arrivals, starts, loads, *self._misses(starts), [*service[:-1], 0.0])
        self.route = Route(vehicle.id, tuple(Stop(*row) for row in zip(*columns, strict=True)))
        self.costs = self._costs(starts)
        self.best_cost = sum(self._costs(best).values())

    def _break(self, rule: str, place: int, message: str, amount: float | None = None) -> None:
        self.violations.append(Violation(rule, message, self._vehicle.id, self._ids[place], amount))

    def _minutes(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Travel time at the day's level. A missing road is reported once and takes no time."""
        day = self._day
        nominal = day.travel_time[tails, heads]
        nominal = np.where(np.isinf(nominal), 0.0, nominal)
        return np.asarray(nominal + day.psi * day.travel_deviation[tails, heads])

    def _check_places(self) -> None:
        seen = set()
        for place, id_ in enumerate(self._ids[1:-1], 1):
            if id_ == "depot":
                self._break("depot", place, f"it is back at the depot after {self._ids[place - 1]}")
            elif id_ in ("dc", "lab") and id_ in seen:
                self._break("site_once", place, f"it visits {id_} again")
            seen.add(id_)
        for place, (tail, head) in enumerate(pairwise(self._nodes), 1):
            if self._day.travel_time[tail, head] == math.inf:
                message = f"no road leads from {self._ids[place - 1]} to {self._ids[place]}"
                self._break("road", place, message)

    def _gap(self, before: int, after: int) -> Gap:
        tail, head = self._nodes[before], self._nodes[after]
        return Gap(before, after, float(self._day.service[tail] + self._minutes(tail, head)))

    def _centre_gaps(self) -> list[Gap]:
        centre = self._ids.index("dc") if "dc" in self._ids else None
        gaps = []
        for place in np.flatnonzero(self._day.d2[self._nodes] > 0).tolist():
            if centre is not None and centre < place:
                gaps.append(self._gap(centre, place))
            else:
                fault = "which is not on the route" if centre is None else "which comes after it"
                self._break("centre_first", place, f"{self._ids[place]} needs dc, {fault}")
        return gaps

    def _lab_gaps(self) -> list[Gap]:
        lab = max((place for place, id_ in enumerate(self._ids) if id_ == "lab"), default=None)
        gaps = []
        for place in np.flatnonzero(self._day.p2[self._nodes] > 0).tolist():
            if lab is not None and place < lab:
                gaps.append(self._gap(place, lab))
            else:
                fault = "which is not on the route" if lab is None else "which comes before it"
                self._break("lab_after", place, f"{self._ids[place]} needs lab, {fault}")
        return gaps

    def _loads(self) -> list[float]:
        """The load on leaving each stop; at the last one, what is brought back."""
        day, capacity = self._day, self._vehicle.capacity
        goods, samples, loads = float(day.d1[self._nodes].sum()), 0.0, []
        for place, (stop, node) in enumerate(zip(self._stops, self._nodes, strict=True)):
            goods += float(day.p1[node] - day.d1[node])
            samples = 0.0 if stop.id == "lab" else samples + float(day.p2[node])
            loads.append(load := goods + samples)
            if place == len(self._stops) - 1:
                break
            if exceeds(load, capacity):
                message = f"it leaves {stop.id} with {shown(load)}, capacity is {shown(capacity)}"
                self._break("capacity", place, _over(message, load - capacity), load - capacity)
            if exceeds(stop.load, load) or exceeds(load, stop.load):
                message = (
                    f"it leaves {stop.id} with {shown(load)}, the plan says {shown(stop.load)}"
                )
                self._break("stated_load", place, message, abs(load - stop.load))
        return loads

    def _check_tour_time(self, legs: list[float]) -> None:
        limit, used = self._vehicle.max_tour_time, list(accumulate(legs))
        if exceeds(total := used[-1], limit):
            place = next(place for place, so_far in enumerate(used, 1) if exceeds(so_far, limit))
            message = (
                f"travel and service take {shown(total)} minutes and pass the limit of "
                f"{shown(limit)} before {self._ids[place]}"
            )
            self._break("tour_time", place, _over(message, total - limit), total - limit)

    def _start_times(self) -> tuple[list[float], list[float]]:
        """The stated times, filled in as well as can be; and the best times."""
        timetable, closing = self._timetable, self._day.closing_time
        stated = {n: s.start for n, s in enumerate(self._stops) if not math.isnan(s.start)}
        soonest = timetable.soonest(stated)
        starts = [stated.get(place, moment) for place, moment in enumerate(soonest)]
        for place, start in stated.items():
            if exceeds(soonest[place], start):
                short = soonest[place] - start
                message = (
                    f"{self._ids[place]} starts at minute {shown(start)}, but cannot before "
                    f"{shown(soonest[place])} ({shown(short)} too soon)"
                )
                self._break("timing", place, message, short)
        if exceeds(back := starts[-1], closing):
            message = f"it is back at minute {shown(back)}, closing time is {shown(closing)}"
            self._break("closing_time", -1, _over(message, back - closing), back - closing)
        best = timetable.cheapest(max(closing, timetable.soonest({})[-1]), {})
        if not stated:
            return best, best
        could_wait = (p not in stated and starts[p] < a for p, a in enumerate(timetable.earliest))
        if any(could_wait) and all(soonest[place] <= start for place, start in stated.items()):
            starts = timetable.cheapest(max(closing, back), stated)
        return starts, best

    def _misses(self, starts: list[float]) -> tuple[list[float], list[float]]:
        """Minutes early and minutes late at each stop."""
        windows = self._timetable
        early = [max(a - start, 0.0) for a, start in zip(windows.earliest, starts, strict=True)]
        late = [max(start - b, 0.0) for b, start in zip(windows.latest, starts, strict=True)]
        return early, late

    def _costs(self, starts: list[float]) -> dict[str, float]:
        early, late = self._misses(starts)
        return {
            "travel": float(self._day.travel_cost[self._nodes[:-1], self._nodes[1:]].sum()),
            "earliness": self._timetable.early_cost * sum(early),
            "lateness": self._timetable.late_cost * sum(late),
        }


def _over(message: str, excess: float) -> str:
    return f"{message} ({shown(excess)} over)"
