import math

import pytest

from support.plan_costs import disagreements
from support.random_rules import spelled_out
from support.shorthand import recognised, small_day

# Three invented patients on a street, 10, 20 and 30 from the depot.
STREET = small_day() | {
    "capacity": 200,
    "max_tour_time": 400,
    "sites": {"depot": {"x": 0, "y": 0}},
    "patients": [
        {"id": f"p{n}", "no": n, "x": 10 * n, "y": 0, "service": 5, "frail": n % 2}
        | {"earliest": earliest, "latest": earliest + 10, "d1": 10 + 10 * n, "p1": 5 * n}
        for n, earliest in enumerate([10, 50, 45], 1)
    ],
}


@pytest.fixture
def read(tmp_path):
    """Recognise some lines, and hold the RouteModel to the full MILP on a few plans."""

    def run(text, base="plain", *, left_over=(), **values):
        found = recognised(tmp_path, spelled_out(text), base, STREET | values)
        assert [own.name for own in found.left_over] == list(left_over)
        faults, costs = disagreements(found, most_plans=3)
        assert min(costs.values()) < math.inf
        assert not faults
        return found

    return run


@pytest.fixture
def shapes():
    def of(found, name="rule"):
        return {shape.name for own in found.treatments if own.name == name for shape in own.shapes}

    return of
