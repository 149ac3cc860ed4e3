import json
import subprocess
import sys

import pytest


@pytest.fixture
def validate(cli, tmp_path):
    def run(text, *arguments, name="plan.txt", instance="n4"):
        (tmp_path / name).write_text(text, "utf-8")
        return cli("validate", tmp_path / name, instance, *arguments)

    return run


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("plan.txt", "dc p2 p1 p3 lab\np4\n"),
        ("plan.txt", "# Monday\nvehicle 1: depot -> dc -> p2 -> p1 -> p3 -> lab -> depot\n2: p4"),
        ("plan.csv", "dc,p2,p1,p3,lab\r\np4,,,,\r\n"),
        ("plan.json", '[["dc", "p2", "p1", "p3", "lab"], ["depot", "p4", "depot"], []]'),
        ("plan.json", '{"routes": [["dc", "p2", "p1", "p3", "lab"], ["p4"]]}'),
        ("plan.yaml", "- [dc, p2, p1, p3, lab]\n- [p4]\n"),
        ("plan.yaml", "1: [dc, p2, p1, p3, lab]\n2: [p4]\n"),
        ("plan.txt", "[dc, p2, p1, p3, lab]\n[p4]\n"),
        ("plan.sol", "Route #1: dc p2 p1 p3 lab\nRoute #2: p4\nCost 206.7\n"),
        ("plan.csv", "Vehicle;Stop\nA;dc\n;p2\n;p1\n;p3\n;lab\nB;p4\n"),
        ("plan.txt", "Anna: dc, p2, p1, p3, lab\nBen: p4\n"),
    ],
)
def test_reads_routes_as_a_planner_types_them(validate, name, text):
    result = validate(text, "--json", name=name)
    assert result.code == 0, result.out + result.err
    assert result.json["objective"] == pytest.approx(206.748032)


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_accepts_what_solve_writes(cli, tmp_path, suffix):
    plan = tmp_path / f"plan{suffix}"
    assert cli("solve", "smallest-eq10-11", "--method", "milp", "-o", plan).code == 0
    result = cli("validate", plan, "smallest-eq10-11")
    assert result.code == 0, result.out + result.err
    assert "It costs 200 " in result.out


def test_accepts_a_plan_in_clock_time(cli, tmp_path):
    day = ("monday", "--customers", 2)
    assert cli("solve", *day, "--method", "milp", "-o", tmp_path / "plan.json").code == 0
    assert cli("validate", tmp_path / "plan.json", *day).code == 0


def test_refutes_the_plan_of_a_wrong_spec(cli, validate):
    plan = cli("solve", "smallest-eq16", "--spec", "printed-eq16", "--method", "milp", "--json")
    result = validate(plan.out, "--json", name="plan.json", instance="smallest-eq16")
    assert result.code == 1
    assert [violation["rule"] for violation in result.json["violations"]] == ["stated_cost"]


def test_names_every_fault(validate):
    result = validate("p4 p3 lab dc\np2\n", "--set", "capacity=90")
    assert result.code == 1
    assert "capacity: vehicle 1: it leaves p3 with 99, capacity is 90 (9 over)" in result.out
    assert "centre_first: vehicle 1: p3 needs dc, which comes after it" in result.out
    assert "visit_once: no route visits p1" in result.out


def test_a_rule_can_be_ignored(validate):
    assert validate("dc p2 p1 p3 lab").code == 1
    assert validate("dc p2 p1 p3 lab", "--ignore", "visit_once").code == 0
    assert "Did you mean `visit_once`?" in validate("p4", "--ignore", "visit").err


def test_warns_of_a_misspelt_limit_and_of_another_level(validate):
    plan = json.dumps({"psi": 0.5, "routes": [["dc", "p2", "p1", "p3", "lab"], ["p4"]]})
    result = validate(plan, "--set", "closing_tme=10")
    assert "Did you mean `closing_time`?" in result.err
    assert "--set psi=0.5" in result.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"status": "infeasible", "routes": []}', "its status is infeasible"),
        ('{"format": 2, "routes": []}', "reads plans of format 1"),
        ('{"patients": []}', "the plan comes first"),
        ('[[{"id": "p1", "strat": 5}]]', "Did you mean `start`?"),
        ('[[{"id": "p1", "start": NaN}]]', "must be a finite number"),
        ('[[{"id": "p1", "start": 1e300}]]', "no time of any day"),
        ('[["p1", ["p2"]], ["p3"]]', "expected a stop's id"),
        ("[[p1, p2]", "not valid YAML or JSON"),
    ],
)
def test_refuses_a_malformed_plan(validate, text, message):
    result = validate(text, name="plan.json")
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_the_validator_loads_no_spec_and_no_compiler():
    code = (
        "import sys, hhc_compile.homecare.validator.judge, hhc_compile.plans.reading\n"
        "print([name for name in sys.modules if name.startswith("
        "('hhc_compile.compiler', 'hhc_compile.language'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_no_verdict_in_time_exits_with_4(validate):
    # With no time at all, the stop that the break follows cannot be chosen.
    result = validate(
        "dc p2 p1 p3 lab\np4\n", "--with", "breaks", "--set", "break_minutes=30", "--time-limit", 0
    )
    assert result.code == 4, result.out + result.err
    assert "There is no verdict" in result.out
