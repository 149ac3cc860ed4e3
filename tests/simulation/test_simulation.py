import json
import math

import pytest

from hhc_compile import api, load_instance
from hhc_compile.homecare.instances.generate import generate_instance
from hhc_compile.language.load import load_spec
from hhc_compile.plans import Route, Stop
from hhc_compile.plans.verdict import Proposal
from hhc_compile.simulation.simulate import simulate
from support.modeling import spec_of
from support.rounds import DATA, WEEK

# Legs of 30, 40 and 50 minutes, which stray by up to 6, 8 and 10 at level 1.
TRIANGLE = {
    "vehicles": 2,
    "capacity": 10,
    "max_tour_time": 140,
    "deviation": 0.2,
    "psi": 1,
    "sites": {"depot": {"x": 0, "y": 0}},
    "patients": [
        {"id": "a", "x": 30, "y": 0, "service": 10, "latest": 33},
        {"id": "b", "x": 30, "y": 40, "latest": 85},
    ],
}
OVERLAY = "language: 1\nname: edit\nversion: 1.0.0\nextends: hhc\n"


def timed(*starts, **stated):
    ids = ("depot", "a", "b", "depot")
    stops = [{"id": id_, "start": start} for id_, start in zip(ids, starts, strict=True)]
    return {"routes": [{"vehicle": 1, "stops": stops}], "psi": 0, **stated}


TIGHT = timed(0, 30, 80, 130)


@pytest.fixture
def run(cli, tmp_path):
    def run(*arguments, plan=TIGHT, overlay=None, text=False, **changes):
        files = tmp_path / "plan.json", tmp_path / "day.json"
        for file, content in zip(files, (plan, TRIANGLE | changes), strict=True):
            file.write_text(json.dumps(content))
        if overlay:
            (tmp_path / "edit.yaml").write_text(OVERLAY + overlay)
            arguments += ("--with", tmp_path / "edit.yaml")
        return cli("simulate", *files, *arguments, *([] if text else ["--json"]))

    return run


def by_constraint(report):
    return {each["name"]: each["violation"]["mean"] for each in report["constraints"]}


def test_the_worst_corner_by_hand(run):
    report = run("--worst").json
    assert (by_constraint(report)["timing"], by_constraint(report)["tour_time"]) == (24, 14)
    assert report["cost"]["mean"] == 120 + 15 * 38
    assert [patient["lateness"]["mean"] for patient in report["patients"]] == [3, 9]
    assert [patient["delay"]["mean"] for patient in report["patients"]] == [6, 14]
    assert report["vehicles"][0]["overtime"] == {"chance": 1, "mean": 14, "p95": 14, "max": 14}
    assert run("--worst", "--penalty", 2).json["cost"]["mean"] == 120 + 2 * 38


def test_planned_waiting_absorbs_delay_and_closing_time_ends_the_day(run):
    report = run("--worst", plan=timed(0, 30, 100, 150), max_tour_time=999, closing_time=155).json
    assert report["planned_cost"] == 120 + 15
    assert report["violation"]["mean"] == 6 + 0 + 10
    assert report["patients"][1]["delay"]["max"] == 0
    assert report["vehicles"][0]["overtime"]["max"] == 5


def test_draws_have_the_moments_of_a_uniform_box(run):
    report = run("--draws", 200_000, max_tour_time=999).json
    # For u uniform on [-1, 1], max(u, 0) has mean 1/4 and variance 5/48.
    assert report["violation"]["mean"] == pytest.approx(24 / 4, rel=0.01)
    assert report["cost"]["std"] == pytest.approx(15 * math.sqrt(200 * 5 / 48), rel=0.01)
    assert report["violation_chance"] == pytest.approx(7 / 8, rel=0.01)
    late = report["patients"][0]["lateness"]
    assert late == pytest.approx({"chance": 1 / 4, "mean": 3 / 8, "p95": 2.4, "max": 3}, rel=0.02)


def test_the_seed_alone_decides_the_traffic_on_a_road(run):
    first = run("--draws", 50).json
    assert run("--draws", 50).json == first != run("--draws", 50, "--seed", 1).json
    apart = run("--draws", 50, plan={"routes": [["b"], ["a"]], "psi": 0}).json
    assert apart["patients"][1]["lateness"] == first["patients"][0]["lateness"]


@pytest.mark.parametrize(("seed", "psi"), [(0, 0.3), (4, 0.85), (5, 1)])
def test_a_plan_made_at_psi_breaks_nothing_within_psi(seed, psi):
    spec, day = load_spec(), load_instance(generate_instance(3, seed, window=10), {"psi": psi})
    plan = api.solve(spec, day, method="milp", time_limit=120)
    for worst in (False, True):
        report = simulate(spec, day, plan, worst=worst)
        assert report.violation.max == 0
        assert report.cost.max == pytest.approx(plan.objective)
        assert {patient.delay.max for patient in report.patients} == {0}
        assert {vehicle.overtime.max for vehicle in report.vehicles} == {0}
    assert simulate(spec, day.with_values({"psi": psi + 0.01}), plan, worst=True).violation.max > 0


@pytest.mark.parametrize(
    ("overlay", "cost"),
    [
        ("constraints: {tour_time: null}", 120 + 15 * 24),
        (
            "constraints: {short_legs: {forall: '(i, j) in A, k in K',"
            " expr: 't[i, j] * x[i, j, k] <= 45'}}",
            120 + 15 * (38 + 3 + 15),
        ),
        (
            "objective: {terms: {travel: 'sum(t[i, j] * x[i, j, k] for (i, j) in A for k in K)'}}",
            144 + 15 * 38,
        ),
        # The plan buys the 5 minutes of overtime that it needs at its own level, and no more.
        (
            "variables: {extra: {over: k in K, lower: 0, type: integer}}\n"
            "objective: {terms: {extra: '2 * sum(extra[k] for k in K)'}}\n"
            "constraints: {tour_time: 'sum((t[i, j] + st[i]) * x[i, j, k] for (i, j) in A)"
            " <= 125 + extra[k]'}",
            120 + 2 * 5 + 15 * (24 + 24),
        ),
        # Here the worst is the lowest.
        ("uncertainty: {T: {deviation: 7, level: psi}}", 120 + 15 * (38 + 7)),
    ],
    ids=["removed", "added", "objective", "variable", "uncertain limit"],
)
def test_it_follows_edits_to_the_spec(run, overlay, cost):
    assert run("--worst", overlay=overlay).json["cost"]["mean"] == pytest.approx(cost)


def test_a_break_that_starts_late_ends_late(run):
    nurse = {"id": "1", "break_minutes": 20, "break_earliest": 43, "shift_end": 165}
    plan = timed(0, 30, 103, 153)
    plan["routes"][0]["breaks"] = [{"start": 43, "minutes": 20}]
    options = ("--worst", "--with", "breaks", "--with", "shift-hours")
    report = run(*options, plan=plan, vehicles=[nurse], max_tour_time=999).json
    # She is 6 late at `a`, of which the wait for her break absorbs 3.
    assert [patient["delay"]["max"] for patient in report["patients"]] == [6, 3 + 8]
    assert report["vehicles"][0]["overtime"]["max"] == 153 + 21 - 165


def test_a_week_is_driven_day_by_day():
    routes = (Route("Ann", (Stop("a"),), "Mon"), Route("Ann", (Stop("b"),), "Tue"))
    report = simulate(spec_of(WEEK), load_instance(DATA), Proposal(routes), draws=2)
    visits = [(each.day, each.id, each.start) for each in report.patients]
    assert visits == [("Tue", "b", 30), ("Mon", "a", 100)]


def test_a_budgeted_plan_is_priced_on_its_planned_times(run):
    report = run("--worst", "--with", "budgeted", plan=TIGHT | {"psi": 1}).json
    assert report["violation"]["mean"] == 38
    assert [patient["lateness"]["mean"] for patient in report["patients"]] == [3, 9]


def test_the_level_is_the_option_or_the_instance_or_the_plan(run):
    plan = TIGHT | {"psi": 0.5}
    assert run(plan=plan).json["psi"] == 1
    assert run(plan=plan, psi=0).json["psi"] == 0.5
    result = run("--set", "psi=0", plan=plan)
    assert (result.json["psi"], result.json["cost"]["std"]) == (0, 0)
    assert "every draw is the same" in result.err


def test_routes_with_no_times_start_as_early_as_their_level_allows(run):
    report = run(plan=[["a", "b"]], max_tour_time=999).json
    assert [patient["start"] for patient in report["patients"]] == [36, 94]
    assert report["violation"]["max"] == 0


def test_the_table_speaks_clock_time(run):
    lines = [line.split() for line in run("--worst", text=True, day_start="08:00").out.splitlines()]
    assert ["b", "1", "09:20", "09:25", "100.0%", "9.00"] in [line[:6] for line in lines]


def test_a_day_with_no_patients(run):
    assert run(plan={"routes": []}, patients=[]).json["cost"]["max"] == 0


@pytest.mark.parametrize(
    ("plan", "arguments", "message"),
    [
        ([["a"]], "", "visit_once[b]"),
        ([["a", "c", "b"]], "", "no stop `c`"),
        ([["a", "a", "b"]], "", "cannot drive from a to a"),
        ([["a", "depot", "b"]], "", "before its route ends"),
        ([["a"], ["b"]], "--set vehicles=1", "the fleet has 1"),
        ({"7": ["a", "b"]}, "", "vehicle 7"),
        ({"status": "infeasible", "routes": []}, "", "no plan"),
        (TIGHT, "--draws 0", "--draws"),
        (TIGHT, "--seed -1", "--seed"),
        (TIGHT, "--penalty nan", "--penalty"),
    ],
)
def test_bad_plans_and_options_are_refused(run, plan, arguments, message):
    result = run(*arguments.split(), plan=plan)
    assert result.code == 2
    assert message in result.err
