"""The compiled home-care model against a search of every route, on seeded tiny instances."""

import random

import pytest

from hhc_compile.language.load import load_spec
from support.brute_force import optimum
from support.modeling import optimum_of, problem_of

SPEC = load_spec()


def tiny_instance(seed):
    """By turns: points on a plane, shared addresses, asymmetric matrices, matrices with zeros."""
    chance, kind = random.Random(seed), seed % 4
    width = chance.choice([0, 5, 40, 500])

    def place():
        span = 1 if kind == 1 else 4
        service = chance.choice([0, 0, 0, 10] if kind in (1, 3) else [0, 5, 20])
        return {
            "x": 9 * chance.randint(0, span),
            "y": 7 * chance.randint(0, span),
            "service": service,
        }

    def patient(id_):
        demands = {d: chance.choice([0, chance.randint(1, 30)]) for d in ("d1", "d2", "p1", "p2")}
        earliest = chance.randint(0, 120)
        return {"id": id_, **place(), **demands, "earliest": earliest, "latest": earliest + width}

    ids = ["no", "start", "007"][: chance.choice([2, 3, 3])]
    instance = {
        "vehicles": chance.choice([1, 2]),
        "capacity": chance.choice([45, 70, 200]),
        "max_tour_time": chance.choice([130, 200, 1000]),
        "psi": chance.choice([0, 0, 0.5]),
        "deviation": 0.4,
        "early_cost": chance.choice([1, 1, 0.2]),
        "late_cost": chance.choice([1, 1, 3]),
        "sites": {"depot": place() | {"service": 0}, "dc": place(), "lab": place()},
        "patients": [patient(id_) for id_ in ids],
    }
    if chance.random() < 0.25:
        instance["closing_time"] = chance.randint(90, 200)
    stops = [*instance["sites"], *ids]
    for key in ("travel_time", "travel_cost", "travel_deviation") if kind > 1 else ():
        if key == "travel_time" or chance.random() < 0.4:
            lengths = [0, 0, 6, 25] if kind == 3 else range(1, 50)
            instance[key] = {
                i: {j: (i != j) * chance.choice(lengths) for j in stops} for i in stops
            }
    return instance


@pytest.mark.parametrize("seed", range(48))
def test_the_model_has_the_optimum_of_brute_force(seed):
    instance = tiny_instance(seed)
    assert optimum_of(problem_of(SPEC, instance)) == pytest.approx(optimum(instance), abs=1e-4)
