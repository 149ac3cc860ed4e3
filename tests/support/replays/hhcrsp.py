"""The rules of the hhcrsp benchmark, replayed on its own JSON. Nothing of the package is used."""

TOLERANCE = 1e-4


def replay(data, plan):
    """The plan's cost. A broken rule fails an assertion."""
    durations = {service["id"]: service["default_duration"] for service in data["services"]}
    abilities = {carer["id"]: carer["abilities"] for carer in data["caregivers"]}
    due = {
        f"{patient['id']}:{care['service']}": (place, patient, care)
        for place, patient in enumerate(data["patients"], 1)
        for care in patient["required_caregivers"]
    }
    made, travel, tardiness = {}, 0.0, [0.0]
    for route in plan["routes"]:
        able = abilities.pop(route["vehicle"])
        here, free = 0, 0.0
        for stop in route["stops"][1:-1]:
            place, patient, care = due.pop(stop["id"])
            opens, closes = patient["time_window"]
            minutes, start = data["distances"][here][place], stop["start"]
            assert care["service"] in able, f"{route['vehicle']} cannot give {stop['id']}"
            assert start >= max(opens, free + minutes) - TOLERANCE, f"{stop['id']} is too soon"
            made[stop["id"]] = route["vehicle"], start
            travel += minutes
            tardiness.append(max(0.0, start - closes))
            here, free = place, start + care.get("duration", durations[care["service"]])
        travel += data["distances"][here][0]
    assert not due, f"not visited: {', '.join(due)}"
    for patient in data["patients"]:
        visits = [made[f"{patient['id']}:{c['service']}"] for c in patient["required_caregivers"]]
        if len(visits) == 2:
            (one, first), (other, second) = visits
            link = patient["synchronization"]
            least, most = link["distance"] if link["type"] == "sequential" else (0, 0)
            assert one != other, f"one carer makes both visits to {patient['id']}"
            assert least - TOLERANCE <= second - first <= most + TOLERANCE, "the gap is wrong"
    return (travel + sum(tardiness) + max(tardiness)) / 3
