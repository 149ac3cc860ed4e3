"""Travel, hours and loads on a plain instance, for the replays of a week and of a day."""

import math
from itertools import pairwise

TOLERANCE = 1e-4
EARTH_RADIUS_KM = 6371.0088


def nurses_of(instance):
    fleet = instance["vehicles"]
    rows = [{"id": n + 1} for n in range(fleet)] if isinstance(fleet, int) else fleet
    return {str(row["id"]): row for row in rows}


def patients_of(instance):
    return {str(row["id"]): row for row in instance["patients"]}


def setting(instance, row, key, default):
    """A row's own value, or else the one for all."""
    return row.get(key, instance.get(key, default))


def drive(instance, one, other):
    if "travel_time" in instance:
        return instance["travel_time"][one["id"]][other["id"]]
    if "lat" not in one:
        return math.dist((one["x"], one["y"]), (other["x"], other["y"]))
    a, b = (math.radians(place["lat"]) for place in (one, other))
    across = math.radians(one["lon"] - other["lon"])
    chord = math.sin((a - b) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin(across / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(chord)) / instance["speed"] * 60


def places_of(instance, nurse, ids):
    """The rows of a route's stops, between the nurse's home or the depot."""
    sites = {id_: row | {"id": id_} for id_, row in instance["sites"].items()}
    base = nurse if nurse.keys() & {"x", "lat"} else sites["depot"]
    rows = sites | patients_of(instance)
    return [base, *(rows[id_] for id_ in ids), base]


def check_route(instance, nurse, route, loaded=None):
    """Hold one route to its nurse's hours, skills and loads. Returns its travel and work."""
    stops = route["stops"]
    ids = [stop["id"] for stop in stops[1:-1]]
    assert len(set(ids)) == len(ids), "a stop comes twice"
    places = places_of(instance, nurse, ids)
    drives = [drive(instance, *pair) for pair in pairwise(places)]
    for (here, there), place, minutes in zip(pairwise(stops), places, drives, strict=False):
        ready = here["start"] + place.get("service", 0) + minutes
        assert there["start"] >= ready - TOLERANCE, f"{there['id']} starts before the arrival"
    back_by = setting(instance, nurse, "shift_end", math.inf)
    assert stops[0]["start"] >= setting(instance, nurse, "shift_start", 0) - TOLERANCE, "too soon"
    assert stops[-1]["start"] <= min(back_by, instance.get("closing_time", math.inf)) + TOLERANCE
    work = sum(drives) + sum(place.get("service", 0) for place in places[:-1])
    assert work <= setting(instance, nurse, "max_tour_time", math.inf) + TOLERANCE, "too long"
    capacity = setting(instance, nurse, "capacity", math.inf)
    goods = sum(place.get("d1", 0) for place in places) if loaded is None else loaded
    waste = samples = 0
    assert goods <= capacity + TOLERANCE, "overloaded"
    for number, place in enumerate(places[1:-1]):
        assert set(place.get("needs", ())) <= set(nurse.get("trained", ())), "a skill is lacking"
        assert not place.get("d2") or "dc" in ids[:number], "the centre does not come first"
        goods, waste = goods - place.get("d1", 0), waste + place.get("p1", 0)
        samples = 0 if place["id"] == "lab" else samples + place.get("p2", 0)
        assert goods >= -TOLERANCE, "goods come from nowhere"
        assert goods + waste + samples <= capacity + TOLERANCE, "overloaded"
    assert not samples, "a sample never reaches the lab"
    return sum(drives), work
