import copy
import json

import pytest

from hhc_compile import load_instance

FILE = {
    "patients": [
        {
            "id": "p1",
            "time_window": [10, 62.99999999999999],
            "required_caregivers": [{"service": "s2"}, {"service": "s1", "duration": 0}],
            "synchronization": {"type": "sequential", "distance": [5, 9]},
        },
        {"id": "p2", "time_window": [0, 50], "required_caregivers": [{"service": "s1"}]},
    ],
    "services": [{"id": "s1", "default_duration": 30}, {"id": "s2", "default_duration": 15}],
    "caregivers": [{"id": "c1", "abilities": ["s1"]}, {"id": "c2", "abilities": ["s1", "s2"]}],
    "central_offices": [{"id": "d"}],
    "distances": [[0, 1, 2], [3, 0, 4], [5, 6, 0]],
}


def changed(*path, to):
    part = file = copy.deepcopy(FILE)
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = to
    return file


def test_each_required_caregiver_is_a_visit(saved):
    values = load_instance(saved("toy.json", json.dumps(FILE))).values
    visits = values["patients"].records()
    assert list(visits) == ["p1:s2", "p1:s1", "p2:s1"]
    assert visits["p1:s1"] == {
        **{"patient": "p1", "needs": ["s1"], "service": 0},
        **{"earliest": 10, "latest": 62.99999999999999},
        **{"first": "p1:s2", "gap_min": 5, "gap_max": 9},
    }
    assert [visit["service"] for visit in visits.values()] == [15, 0, 30]
    assert values["vehicles"].records()["c2"] == {"trained": ["s1", "s2"]}
    assert values["travel_time"].values.tolist() == [
        [0, 1, 1, 2],
        [3, 0, 0, 4],
        [3, 0, 0, 4],
        [5, 6, 6, 0],
    ]


def test_customers_counts_patients_not_visits():
    assert load_instance(FILE, customers=1).values["patients"].ids == ("p1:s2", "p1:s1")


def test_a_rule_that_the_model_lacks_draws_a_warning():
    (warning,) = load_instance(changed("caregivers", 0, "working_shift", to=[0, 60])).warnings
    assert warning.message.startswith("`working_shift` of a caregiver is not read")


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (changed("central_offices", to=[{"id": "a"}, {"id": "b"}]), "the file has 2"),
        (changed("patients", 0, "synchronization", to=None), "has no `synchronization`"),
        (changed("patients", 0, "synchronization", "type", to="free"), "not `free`"),
        (changed("patients", 0, "synchronization", "distance", to=[9, 5]), "from 9 down to 5"),
        (changed("patients", 1, "required_caregivers", to=[{"service": "s1"}] * 3), "one or two"),
        (changed("patients", 1, "time_window", to=7), "must be a list"),
        (changed("caregivers", 0, "abilities", to=["s9"]), "not among the `services`"),
        (changed("distances", 1, to=[3, 0]), "3 rows of 3 numbers"),
        (changed("distances", 1, 2, to=-4), "at least 0"),
        (changed("services", to=None), "needs `services`"),
    ],
)
def test_faults(faults, file, message):
    ((_, found),) = faults(file)
    assert message in found


def test_rome_equals_its_flat_twin(public):
    ours = load_instance(next(public.glob("home-care/*rome*.json")))
    flat = load_instance(public / "hhcrsp/rome-44-flat.json")
    assert ours.warnings == ()
    assert (ours.values["travel_time"].values == flat.values["travel_time"].values).all()
    for column in ("service", "earliest", "latest", "needs"):
        assert ours.values["patients"].columns[column] == flat.values["patients"].columns[column]
