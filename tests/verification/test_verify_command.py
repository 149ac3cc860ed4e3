import json
import os
import shutil
from xml.etree import ElementTree

import pytest

from hhc_compile.shipped import shipped_instances
from hhc_compile.solving import registry

QUICK = ("--jobs", 1, "--backend", "scip")
ENDLESS = "{language: 1, name: endless, version: 1.0.0, constraints: {tour_time: null}}"
# A third party's backend. Its "presolve" calls every problem infeasible.
HASTY = """
from hhc_backends import scip
from hhc_compile.solving.backend import Answer

def solve(problem, options, start, listener):
    if options.presolve:
        return Answer("infeasible")
    return scip.solve(problem, options, start, listener)
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A user's folder, with two instances in days/."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "days").mkdir()
    shutil.copy(shipped_instances()["smallest-eq16"], tmp_path / "days" / "monday.json")
    shutil.copy(shipped_instances()["smallest-eq29-32"], tmp_path / "days" / "tuesday.json")
    (tmp_path / "days" / "endless.yaml").write_text(ENDLESS)
    return tmp_path


@pytest.fixture
def hasty(tmp_path, monkeypatch):
    (tmp_path / "hasty.py").write_text(HASTY)
    (info := tmp_path / "hasty-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: hasty\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[hhc_compile.backends]\nhasty = hasty\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    registry._entry_points.cache_clear()
    yield
    registry._entry_points.cache_clear()


def test_prints_a_row_for_each_backend(cli):
    result = cli("verify", "smallest-eq16", "--jobs", 1)
    header, *rows = [line.split() for line in result.out.splitlines()[:4]]
    assert result.code == 0
    assert header[3:7] == ["status", "objective", "bound", "seconds"]
    assert [row[2:6] for row in rows] == [
        [backend, "optimal", "50.000000", "50.000000"] for backend in ("cvxpy", "mip", "scip")
    ]


def test_crosses_specs_and_instances_in_parallel(cli):
    specs = ("--spec", "hhc", "--spec", "printed-eq12")
    result = cli("verify", "smallest-eq12", "no-patients", *specs, *QUICK[2:], "-j", 2, "--json")
    assert (result.code, result.json["passed"], result.json["failed"]) == (1, 3, 1)
    (failed,) = [case for case in result.json["cases"] if case["outcome"] == "failed"]
    assert (failed["spec"], failed["instance"]) == ("printed-eq12", "smallest-eq12")


def test_the_validator_catches_what_all_backends_agree_on(cli):
    result = cli("verify", "smallest-eq9", "--spec", "printed-eq9", "--no-optima", "--jobs", 1)
    assert result.code == 1
    assert "cycle off the depot: dc -> lab -> dc (in the plan of cvxpy, mip, scip)" in result.out


def test_says_which_solver_is_wrong_and_asks_again(cli, hasty):
    result = cli("verify", "n4", "--customers", 3, "--backend", "hasty", *QUICK, "--json")
    (case,) = result.json["cases"]
    assert (result.code, case["wrong_backends"]) == (1, ["hasty"])
    assert "its presolve is at fault" in case["findings"][0]["message"]
    assert [run["status"] for run in case["second_opinions"]] == ["optimal", "optimal"]


def test_a_time_out_is_undecided(cli, tmp_path):
    result = cli("verify", "n15", "--time-limit", 0, "--junit", tmp_path / "out.xml", *QUICK)
    assert result.code == 4
    assert "0 passed, 0 failed, 1 undecided" in result.out
    assert ElementTree.parse(tmp_path / "out.xml").find(".//testcase/skipped") is not None


def test_a_project_records_its_optima_and_is_held_to_them(cli, project):
    assert cli("verify", "days", "--record", *QUICK).code == 0
    assert json.loads((project / "days" / "optima.json").read_text()) == {
        "monday": {"status": "optimal", "objective": 50},
        "tuesday": {"status": "infeasible"},
    }
    assert cli("verify", *sorted(project.glob("days/*.json")), *QUICK).code == 0
    assert cli("verify", "days", "--with", "hard-windows", "--junit", "out.xml", *QUICK).code == 1
    suite = ElementTree.parse("out.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert "the record is 50" in suite.find("testcase[@name='monday']/failure").get("message")


def test_a_second_spec_gets_optima_of_its_own(cli, project):
    endless = ("--with", "days/endless.yaml", "--ignore", "tour_time")
    cli("verify", "days", "--record", *QUICK)
    assert cli("verify", "days", *endless, *QUICK).code == 1
    assert cli("verify", "days", *endless, "--record", *QUICK).code == 0
    assert cli("verify", "days", *endless, *QUICK).code == 0
    assert json.loads((project / "days" / "optima.json").read_text())["tuesday"] == {
        "status": "infeasible",
        "specs": {"endless": {"status": "optimal", "objective": 20}},
    }


def test_a_failed_case_is_not_recorded(cli, project):
    assert cli("verify", "days", "--spec", "printed-eq16", "--record", *QUICK).code == 1
    assert "monday" not in json.loads((project / "days" / "optima.json").read_text())


def test_a_changed_instance_is_not_held_to_the_files_optimum(cli):
    result = cli("verify", "smallest-eq29-32", "--set", "max_tour_time=50", *QUICK, "--json")
    assert (result.code, result.json["cases"][0]["recorded"]) == (0, None)


def test_verifies_a_model_of_another_field(cli, project):
    (project / "pack.yaml").write_text(
        "language: 1\nname: pack\nversion: 1.0.0\nparameters: {room: {from: room}}\n"
        "variables: {n: {type: integer, lower: 0}}\n"
        "objective: {sense: maximize, expr: 3 * n + 1}\nconstraints: {fits: 2 * n <= room}\n"
    )
    (project / "box.yaml").write_text("format: 1\nroom: 7\n")
    (project / "optima.json").write_text('{"box": {"objective": 10}}')
    result = cli("verify", "box.yaml", "--spec", "pack.yaml", "--jobs", 1, "--json")
    assert (result.code, result.json["cases"][0]["recorded"]["objective"]) == (0, 10)


@pytest.mark.parametrize(
    ("arguments", "optima", "message"),
    [
        (["days"], '{"monday": {"objectiv": 5}}', "Did you mean `objective`?"),
        (["days"], '{"monday": {"status": "feasible", "objective": 5}}', "must be one of"),
        (["days", "--record"], "[1]", "expected an entry for each instance"),
        (["days", "--optima", "nowhere.json"], None, "cannot read it"),
        (["days", "--record", "--set", "psi=0"], None, "--optima FILE"),
        (["n4", "--record"], None, "bundled instances"),
        (["days", "--backend", "cbc"], None, "there is no backend `cbc`"),
        (["days", "--junit", "nowhere/out.xml"], None, "does not exist"),
        (["days", "--junit", "days/monday.json"], None, "JUnit is XML"),
        (["days", "n44"], None, "no such file or bundled instance"),
    ],
)
def test_refuses_bad_input_before_any_solve(cli, project, arguments, optima, message):
    if optima:
        (project / "days" / "optima.json").write_text(optima)
    result = cli("verify", *arguments, *QUICK)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
