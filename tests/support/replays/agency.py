"""The rules of an agency's day, replayed on plain data. Nothing of the package is used."""

import math
from itertools import pairwise

from support.replays.places import (
    TOLERANCE,
    check_route,
    drive,
    nurses_of,
    patients_of,
    places_of,
    setting,
)

CHANGE_COST = 15


def windows_of(patient):
    windows = [
        (patient.get(f"earliest{n}", 0), patient.get(f"latest{n}", math.inf))
        for n in ("", "2", "3")
        if patient.keys() & {f"earliest{n}", f"latest{n}"}
    ]
    return windows or [(0, math.inf)]


def break_of(instance, nurse):
    """(minutes, earliest start, latest start) within the shift, or None if no break is due."""

    def own(key, default):
        return setting(instance, nurse, key, default)

    minutes = own("break_minutes", 0)
    back_by = min(own("shift_end", math.inf), instance.get("closing_time", math.inf))
    earliest = max(own("break_earliest", 0), own("shift_start", 0))
    latest = min(own("break_latest", math.inf), back_by - minutes)
    return (minutes, earliest, latest) if minutes and earliest <= latest else None


def visits_of(plan):
    """{stop: (nurse, start)}, sites left out."""
    return {
        stop["id"]: (str(route["vehicle"]), stop["start"])
        for route in plan["routes"]
        for stop in route["stops"][1:-1]
        if stop["id"] not in ("dc", "lab")
    }


def replay(instance, plan):
    """The plan's cost apart from the visits left out. A broken rule fails an assertion."""
    cost = _replay_routes(instance, plan)
    made = visits_of(plan)
    for id_, patient in patients_of(instance).items():
        if "first" in patient:
            assert (id_ in made) == (patient["first"] in made), f"half of {id_} is made"
    return cost


def replay_change(instance, earlier, plan, now, absent=()):
    """Hold a plan that replaces `earlier` at the time `now` to the day's rules and to the past."""
    nurses = nurses_of(instance)
    old_routes = {str(route["vehicle"]): route for route in earlier["routes"]}
    out = {name: r for name, r in old_routes.items() if r["stops"][0]["start"] < now}
    loaded = {name: route["stops"][0]["load"] for name, route in out.items()}
    latest = {name: (break_of(instance, nurses[name]) or [0])[-1] for name in nurses.keys() - out}
    too_late = [name for name in latest if latest[name] < now]
    _replay_routes(instance, plan, loaded, excused=[*absent, *too_late])
    before, after = visits_of(earlier), visits_of(plan)
    for id_, (name, start) in before.items():
        if start < now:
            assert after[id_][0] == name and abs(after[id_][1] - start) < TOLERANCE, "a lost past"
    for id_, (name, start) in after.items():
        if id_ not in before or before[id_][1] >= now:
            assert start >= now - TOLERANCE and name not in absent, f"{name} cannot make {id_}"
            if name in out and patients_of(instance)[id_].get("d1"):
                assert before.get(id_, [None])[0] == name, f"{name} lacks the goods for {id_}"
    for route in plan["routes"]:
        name, stops = str(route["vehicle"]), route["stops"]
        if name not in out:
            assert stops[0]["start"] >= now - TOLERANCE, f"{name} sets out in the past"
            continue
        taken = [pause for pause in out[name]["breaks"] if pause["start"] < now]
        past = [pause for pause in route["breaks"] if pause["start"] < now - TOLERANCE]
        assert [round(p["start"], 3) for p in past] == [round(p["start"], 3) for p in taken]
        places = places_of(instance, nurses[name], [stop["id"] for stop in stops[1:-1]])
        begun = sum(stop["start"] < now - TOLERANCE for stop in stops[1:-1])
        ahead = stops[begun + 1]
        if ahead["id"] not in {stop["id"] for stop in out[name]["stops"]}:
            soonest = now + drive(instance, places[begun], places[begun + 1])
            assert ahead["start"] >= soonest - TOLERANCE, f"{name} turned before she was told"


def _replay_routes(instance, plan, loaded=None, excused=()):
    nurses, patients, made = nurses_of(instance), patients_of(instance), visits_of(plan)
    stops = [stop["id"] for route in plan["routes"] for stop in route["stops"][1:-1]]
    listed = [id_ for id_ in stops if id_ in patients] + plan["unassigned"]
    assert sorted(listed) == sorted(patients), "a visit is made twice, or lost"
    cost, longest = 0.0, 0.0
    for route in plan["routes"]:
        name = str(route["vehicle"])
        nurse = nurses.pop(name)
        travel, work = check_route(instance, nurse, route, (loaded or {}).get(name))
        cost, longest = cost + travel, max(longest, work)
        if route["breaks"] or name not in excused:
            _check_break(instance, nurse, route)
    for id_, (name, start) in made.items():
        patient = patients[id_]
        cost += _window_cost(instance, patient, start)
        if str(patient.get("nurse", name)) != name:
            cost += instance.get("change_cost", CHANGE_COST)
        if patient.get("first") in made:
            partner, first = made[patient["first"]]
            least = patient.get("gap_min", 0)
            assert partner != name, f"{name} makes both halves of {id_}"
            assert least - TOLERANCE <= start - first <= patient.get("gap_max", least) + TOLERANCE
    return cost + instance.get("balance_cost", 0) * longest


def _window_cost(instance, patient, start):
    most_early, most_late = (
        setting(instance, patient, key, math.inf) + TOLERANCE for key in ("max_early", "max_late")
    )
    costs = [
        instance.get("early_cost", 1) * max(0, opens - start)
        + instance.get("late_cost", 1) * max(0, start - closes)
        for opens, closes in windows_of(patient)
        if opens - most_early <= start <= closes + most_late
    ]
    assert costs, f"{patient['id']} is too far from its windows"
    return min(costs)


def _check_break(instance, nurse, route):
    if (due := break_of(instance, nurse)) is None:
        assert not route["breaks"], "a break that is not due"
        return
    assert len(route["breaks"]) == 1, f"{nurse['id']} is due one break"
    (minutes, earliest, latest), start = due, route["breaks"][0]["start"]
    assert abs(route["breaks"][0]["minutes"] - minutes) < TOLERANCE
    assert earliest - TOLERANCE <= start <= latest + TOLERANCE, "the break is outside its window"
    stops = route["stops"]
    places = places_of(instance, nurse, [stop["id"] for stop in stops[1:-1]])
    assert any(
        here["start"] + one.get("service", 0) <= start + TOLERANCE
        and start + minutes + drive(instance, one, other) <= there["start"] + TOLERANCE
        for (here, there), (one, other) in zip(pairwise(stops), pairwise(places), strict=True)
    ), f"{nurse['id']} works or drives through her break"
