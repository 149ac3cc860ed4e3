"""Each printed fault gives its known wrong answer on every backend."""

import pytest

from hhc_compile import load_instance
from hhc_compile.homecare.referee import HomeCareReferee
from hhc_compile.language.load import load_spec
from hhc_compile.shipped import spec_folder
from hhc_compile.solving.options import SolveOptions
from hhc_compile.verification.runs import Task, perform

# Worked out on paper: the printed optimum (None if infeasible), and a rule that its plan breaks.
SMALLEST = {
    "self-loops": (20, "centre_first"),
    "depot-arcs": (40, "routes"),
    "eq9": (20, "centre_first"),
    "eq10-11": (110, "capacity"),
    "eq12": (None, None),
    "eq13": (None, None),
    "eq15": (40, "timing"),
    "eq16": (40, "stated_cost"),
    "eq29-32": (20, "tour_time"),
}
# From a separate implementation of the model, to two decimals.
LARGER = [
    ("self-loops", "misprint-self-loops", 108.13),
    ("depot-arcs", "misprint-depot-arcs", 165.13),
    ("eq9", "zero-time-hospital", 19.83),
    ("eq9", "zero-time-neighbours", 6.06),
    ("eq10-11", "misprint-eq10-11", 347.43),
    ("eq12", "misprint-eq12", None),
    ("eq13", "misprint-eq13", None),
    ("eq16", "misprint-eq16", 156.70),
    ("eq29-32", "misprint-eq29-32", 183.65),
]
on_every_backend = pytest.mark.parametrize("backend", ["scip", "mip", "cvxpy"])


def solve(spec, instance, backend, **values):
    instance = load_instance(instance, values)
    return perform(
        Task(load_spec(spec), instance, backend, SolveOptions(time_limit=120), HomeCareReferee())
    )


def assert_answer(run, expected, tolerance):
    assert run["status"] == ("infeasible" if expected is None else "optimal")
    assert run["objective"] == pytest.approx(expected, abs=tolerance)


@on_every_backend
@pytest.mark.parametrize("fault", SMALLEST)
def test_fault_shows_on_its_smallest_instance(fault, backend):
    expected, rule = SMALLEST[fault]
    run = solve(f"printed-{fault}", f"smallest-{fault}", backend)
    assert_answer(run, expected, 1e-6)
    assert rule is None or rule in {violation["rule"] for violation in run["violations"]}


@on_every_backend
@pytest.mark.parametrize(("fault", "instance", "expected"), LARGER)
def test_fault_gives_its_known_value(fault, instance, expected, backend):
    run = solve(f"printed-{fault}", instance, backend)
    assert_answer(run, expected, 0.005)
    assert expected is None or run["violations"]


@on_every_backend
def test_as_printed_serves_a_patient_for_nothing(backend):
    # With loops allowed and service time gone, the patient is visited by the loop p1 -> p1.
    run = solve("as-printed", "smallest-eq29-32", backend)
    assert_answer(run, 0, 1e-6)
    assert "visit_once" in {violation["rule"] for violation in run["violations"]}


@on_every_backend
def test_the_tour_time_is_too_small_a_horizon(backend):
    run = solve("hhc", "late-day", backend, horizon=400)
    # p1 and p3 cannot wait for their windows, which open at 1200 and 900.
    assert run["objective"] > 800 + 500


def test_every_overlay_is_pinned_and_part_of_as_printed():
    overlays = {path.stem for path in (spec_folder() / "errata").glob("*.yaml")}
    assert overlays == {f"printed-{fault}" for fault in SMALLEST}
    stacked = load_spec("hhc", [f"printed-{fault}" for fault in SMALLEST]).flattened
    whole = load_spec("as-printed").flattened
    for section in ("sets", "variables", "constraints"):
        assert whole[section] == stacked[section]
