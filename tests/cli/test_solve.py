import json
import os
import pty
import select
import signal
import subprocess
import sys

import pytest

from hhc_compile.homecare.instances.generate import generate_instance

ONE_VISIT = {
    "format": 1,
    "vehicles": 1,
    "capacity": 10,
    "max_tour_time": 100,
    "deviation": 0.5,
    "sites": {"depot": {"x": 0, "y": 0}},
    "patients": [{"id": "no", "x": 3, "y": 4, "d1": 7, "p1": 2, "service": 10, "latest": 3}],
}


@pytest.fixture
def save(tmp_path):
    def write(**changes):
        (tmp_path / "day.json").write_text(json.dumps(ONE_VISIT | changes))
        return tmp_path / "day.json"

    return write


def test_with_no_arguments_it_solves_the_bundled_instance_as_a_milp(cli):
    result = cli("--backend", "scip")
    assert result.code == 0
    assert "optimal: objective 206.75" in result.out
    assert result.err == "method milp: 4 patients and 2 vehicles are few enough for the full MILP\n"


@pytest.mark.parametrize("method", ["milp", "routes"])
def test_the_plan_has_times_loads_and_the_cost_split(cli, save, method):
    plan = cli(save(), "--json", "--set", "psi=0.4", "--method", method).json
    assert (plan["status"], plan["backend"], plan["method"]) == ("optimal", "scip", method)
    assert (plan["objective"], plan["bound"]) == pytest.approx((13, 13))
    assert plan["costs"] == pytest.approx({"travel": 10, "earliness": 0, "lateness": 3})
    (route,) = plan["routes"]
    stops = [(s["id"], s["arrival"], s["start"], s["load"], s["late"]) for s in route["stops"]]
    assert stops == [("depot", 0, 0, 7, 0), ("no", 6, 6, 2, 3), ("depot", 22, 22, 2, 0)]


def test_with_a_day_start_the_plan_speaks_clock_time(cli, save):
    path = save(day_start="8:00")
    assert "08:05" in cli(path).out
    assert cli(path, "--json").json["routes"][0]["stops"][1]["start_clock"] == "08:05"


def test_ids_stay_text_in_the_table(cli, save):
    patient = ONE_VISIT["patients"][0] | {"id": "[bold]Zoë[/]"}
    assert "[bold]Zoë[/]" in cli(save(patients=[patient])).out


@pytest.mark.parametrize("method", ["milp", "routes"])
def test_infeasible_gives_the_plain_cause_and_points_on(cli, save, method):
    result = cli(save(capacity=5), "--json", "--method", method)
    assert (result.code, result.json["status"], result.json["routes"]) == (3, "infeasible", [])
    assert "no needs 7, capacity is 5" in result.err
    assert "hhc-compile explain" in result.err


def test_no_answer_in_time_is_exit_4_and_spares_an_older_sheet(cli, tmp_path):
    (sheet := tmp_path / "plan.csv").write_text("yesterday")
    result = cli("n25", "--method", "milp", "--time-limit", "0", "--json", "--output", sheet)
    assert (result.code, result.json["status"]) == (4, "no_solution")
    assert sheet.read_text() == "yesterday"


def test_a_cycle_off_the_depot_is_shown(cli):
    result = cli("zero-time-hospital", "--with", "printed-eq9")
    assert "warning: no real set of routes" in result.err
    assert "dc -> lab -> dc" in result.err or "lab -> dc -> lab" in result.err


def test_a_spec_without_routes_lists_its_variables(cli):
    plan = cli("warehouses", "--spec", "facility-location", "--json").json
    assert plan["routes"] == []
    assert plan["variables"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--backend", "scpi"], "Did you mean `scip`?"),
        (["--method", "fast"], "auto, milp, routes"),
        (["--set", "psi"], "KEY=VALUE"),
        (["--time-limit", "-1"], "time limit"),
        (["--solver-option", "limits/node=5"], "Did you mean `limits/nodes`?"),
        (["n7", "--solver-option", "bogus=5"], "no parameter `bogus`"),
        (["verfy"], "Did you mean `verify`?"),
        (["--bogus"], "No such option"),
    ],
)
def test_bad_arguments_are_exit_2(cli, arguments, words):
    result = cli(*arguments)
    assert (result.code, result.out) == (2, "")
    assert words in result.err


def test_the_faults_of_spec_and_instance_come_together(cli):
    result = cli("absent.yaml", "--spec", "missing.yaml")
    assert "absent.yaml" in result.err
    assert "missing.yaml" in result.err


def test_help_imports_no_heavy_library():
    script = "import sys; from hhc_compile.cli import main; main(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "Usage:" in loaded
    assert not {"numpy", "rich", "ruamel.yaml", "jsonschema"} & set(loaded)


def interrupted_after(words, *arguments, signals=(signal.SIGINT,)):
    """Run on a terminal, and press Ctrl-C once the progress line shows these words."""
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "hhc_compile", *map(str, arguments), "--json"]
    with subprocess.Popen(
        [*command, "--time-limit", "600"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            os.close(terminal)
            shown = b""
            while words.encode() not in shown:
                assert select.select([screen], [], [], 120)[0]
                shown += os.read(screen, 4096)
            for number in signals:
                process.send_signal(number)
            out, _ = process.communicate(timeout=120)
        finally:
            process.kill()
            os.close(screen)
    return process.returncode, json.loads(out)


@pytest.mark.parametrize("backend", ["scip", "cvxpy"])
def test_ctrl_c_keeps_the_best_plan_of_a_milp(backend):
    code, plan = interrupted_after("best", "n7", "--method", "milp", "--backend", backend)
    assert (code, plan["status"], plan["notes"]) == (0, "feasible", ["interrupted"])
    assert plan["objective"] >= 186.621418 - 1e-6


def test_sigterm_keeps_the_best_plan_even_when_it_comes_twice(tmp_path):
    path, twice = tmp_path / "plan.json", [signal.SIGTERM, signal.SIGHUP]
    code, plan = interrupted_after("best", "n7", "--method", "milp", "-o", path, signals=twice)
    assert (code, plan["status"], plan["notes"]) == (0, "feasible", ["interrupted"])
    assert json.loads(path.read_text()) == plan


def test_ctrl_c_keeps_the_best_plan_of_the_route_search(tmp_path):
    (path := tmp_path / "day.json").write_text(json.dumps(generate_instance(80, seed=1)))
    code, plan = interrupted_after("best", path)
    assert (code, plan["status"], plan["notes"]) == (0, "feasible", ["interrupted"])
    visited = [stop["id"] for route in plan["routes"] for stop in route["stops"]]
    assert sum(stop.startswith("p") for stop in visited) == 80


def test_routes_come_in_the_order_of_the_fleet(cli, save):
    patients = [{"id": id_, "x": 1, "y": 1, "d1": 9} for id_ in ("3", "2", "x")]
    plan = cli(save(vehicles=3, patients=patients), "--json").json
    assert [route["vehicle"] for route in plan["routes"]] == [1, 2, 3]


def test_a_patient_left_out_is_named(cli, save):
    result = cli(save(skip_cost=1), "--with", "optional-visits", "--json")
    assert (result.json["objective"], result.json["notes"]) == (1, ["on no route: no"])
