"""The checks in the shipped spec name true causes, and only those."""

import math
import random

import pytest

from hhc_compile import load_instance
from hhc_compile.compiler.build import prepare
from hhc_compile.compiler.data_checks import failures, plain_causes
from hhc_compile.language.load import load_spec
from support.brute_force import optimum

SPEC = load_spec()
SITES = {"depot": {"x": 0, "y": 0}, "dc": {"x": 30, "y": 0}, "lab": {"x": 80, "y": 0}}


def day(*patients, **values):
    rows = [{"id": f"p{n}", "x": 50, "y": 0, **own} for n, own in enumerate(patients, 1)]
    limits = {"vehicles": 2, "capacity": 100, "max_tour_time": 180}
    return {"format": 1, "sites": SITES, "patients": rows, **limits, **values}


def causes(instance, spec=SPEC):
    return plain_causes(prepare(spec, load_instance(instance)))


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (day({"d1": 120}), "p1 needs 120, capacity is 100"),
        (day({"p1": 70, "p2": 40}), "p1 hands over 110, capacity is 100"),
        (day({}, vehicles=0), "there are patients, but no vehicles"),
        (day(*[{"d1": 45}] * 5), "the patients need 225 in all, the fleet holds 200"),
        (day(*[{"p1": 45}] * 5), "225 in all goes back to the depot, the fleet holds 200"),
        (day(*[{"p2": 45}] * 5), "225 in all goes to the lab, the fleet holds 200"),
        (day(*[{"service": 75}] * 5), "service takes 375 minutes in all, the fleet has 360"),
        (
            day({"d2": 1, "p2": 1, "service": 35}),
            "depot, dc, p1, lab, depot takes 195 minutes, the limit is 180",
        ),
        (
            day({"p2": 1}, psi=1, deviation=0.25),
            "depot, p1, lab, depot takes 200 minutes, the limit is 180",
        ),
        (day({}, closing_time=90), "depot, p1, depot takes 100 minutes, closing time is 90"),
    ],
)
def test_cause(instance, cause):
    assert causes(instance) == [cause]


def test_a_limit_that_is_just_met_is_no_cause():
    assert causes(day({"d1": 100, "p1": 99, "p2": 1, "d2": 1, "service": 20})) == []


def test_a_check_goes_with_the_constraint_that_it_rests_on(tmp_path):
    overlay = tmp_path / "endless.yaml"
    overlay.write_text("{language: 1, name: e, version: 1.0.0, constraints: {tour_time: null}}")
    assert causes(day({"service": 500}), load_spec("hhc", [overlay])) == []


def test_no_check_fails_where_trying_every_route_finds_a_plan():
    draw, failed = random.Random(1), set()
    ids = ["depot", "dc", "lab", "p1", "p2", "p3"]
    for _ in range(120):
        patients = [
            {key: draw.choice([0, 0, 0, 20, 55]) for key in ("d1", "d2", "p1", "p2", "service")}
            for _ in range(3)
        ]
        # Slow roads beside quick ones: a detour often beats the direct trip.
        slow = draw.choice([20, 200])
        times = {i: {j: draw.choice([10, 15, slow]) * (i != j) for j in ids} for i in ids}
        limits = {"vehicles": draw.choice([1, 2]), "max_tour_time": draw.choice([70, 120, 200])}
        instance = day(*patients, travel_time=times, **limits)
        environment = prepare(SPEC, load_instance(instance))
        checks = [check for check in SPEC.checks.values() if check.failure == "infeasible"]
        if names := {check.name for check in checks if failures(environment, check)}:
            assert optimum(instance) == math.inf, instance
            failed |= names
    assert {"trip_fits", "pickup_fits", "fleet_delivers", "fleet_has_time"} <= failed
