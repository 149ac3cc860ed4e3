"""How a solve by routes ends. No test here depends on the clock."""

import json
import subprocess
import sys

import pytest

from hhc_compile import InputError, Interrupted, load_spec, solve
from hhc_compile.homecare.instances.generate import generate_instance
from hhc_compile.routing import effort
from hhc_compile.routing.lanes import Lane
from hhc_compile.routing.proof import Proof
from hhc_compile.shipped import instance_folder

OPTIMA = json.loads((instance_folder() / "optima.json").read_text())
N15, N25 = OPTIMA["n15"]["objective"], OPTIMA["n25"]["objective"]


@pytest.mark.parametrize("threads", [1, 3])
def test_any_number_of_threads_proves_the_optimum(threads):
    plan = solve("hhc", "n15", threads=threads, time_limit=float("inf"))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(N15))


def test_a_gap_ends_the_solve_with_a_true_bound():
    plan = solve("hhc", "n25", gap=0.2, time_limit=float("inf"))
    assert 0.8 * plan.objective <= plan.bound <= N25 + 1e-6 <= plan.objective + 2e-6


def test_with_no_time_at_all_a_large_day_gets_a_valid_plan(cli, tmp_path):
    (day := tmp_path / "day.json").write_text(json.dumps(generate_instance(80, seed=2)))
    result = cli(day, "--time-limit", "0", "--json", "--output", tmp_path / "plan.json")
    assert (result.json["status"], result.json["method"]) == ("feasible", "routes")
    assert cli("validate", tmp_path / "plan.json", day).code == 0


def test_ctrl_c_keeps_the_plan_that_the_search_has(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Proof, "advance", interrupt)
    with pytest.raises(Interrupted) as stop:
        solve("hhc", "n15", threads=2, time_limit=float("inf"))
    plan = stop.value.best
    assert (plan.status, plan.notes) == ("feasible", ("interrupted",))
    assert plan.objective >= N15 - 1e-6
    assert sum(len(route.stops) - 2 for route in plan.routes) >= 15


def test_a_fault_on_another_thread_is_not_lost(monkeypatch):
    monkeypatch.setattr(Lane, "round", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve("hhc", "n15", threads=2, time_limit=float("inf"))


def test_with_no_plan_it_names_the_visit_that_it_could_not_place(monkeypatch, write_spec):
    monkeypatch.setattr(effort, "_WHOLE_UP_TO", 0)
    too_early = """
    constraints:
      dawn: {forall: k in K, when: "visits['p3', k] == 1", expr: "B['p3', k] <= 0.5"}
    """
    plan = solve(write_spec(too_early), "n7", threads=1, time_limit=float("inf"))
    assert (plan.status, plan.unassigned) == ("infeasible", ("p3",))
    assert "the search could not place: p3" in plan.notes


def test_rows_that_make_no_routes_are_declined_and_auto_takes_the_milp(write_spec):
    spec = load_spec(write_spec("constraints: {flow: null}"))
    with pytest.raises(InputError, match="leaves each stop that it enters"):
        solve(spec, "n7", method="routes")
    assert solve(spec, "n7", time_limit=0).method == "milp"


def test_with_an_empty_cache_a_first_plan_needs_no_compiling(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    command = [sys.executable, "-m", "hhc_compile", "n15", "--gap=1", "--json"]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(ended.stdout)["objective"] >= N15 - 1e-6
    assert "a first plan costs" in ended.stderr
    assert not list(tmp_path.rglob("*.nbc"))


KERNEL = """
from hhc_compile.routing.jit import kernel

@kernel
def twice(number):
    return 2 * number

print(twice(21), sum(twice.stats.cache_hits.values()))
"""


def test_a_damaged_cache_is_compiled_again(tmp_path, monkeypatch):
    (script := tmp_path / "double.py").write_text(KERNEL)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def run():
        return subprocess.run([sys.executable, script], capture_output=True, text=True).stdout

    assert run() == "42 0\n"
    for suffix, kept in (("nbi", 0), ("nbc", 100)):
        (file,) = (tmp_path / "cache").rglob(f"*.{suffix}")
        file.write_bytes(file.read_bytes()[:kept])
        assert run() == "42 0\n"
    assert run() == "42 1\n"
