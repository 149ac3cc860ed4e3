"""A solver that crashes or hangs takes nothing with it. The backends here are a third party's."""

import os
import select
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from hhc_compile import Interrupted
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.solve import solve_problem
from support.problems import INF, problem
from support.third_party import install_backends

BACKENDS = {
    "crashing": "print('out of cheese', flush=True); os.abort()",
    "raising": "raise RuntimeError('no licence')",
    "hanging": "listener.found(problem.upper); listener.bounded(1.0); listener.withholding(False)"
    "; time.sleep(600)",
    "dying": "listener.found(problem.upper); os.kill(os.getpid(), 9)",
    "withholding": "listener.bounded(1.0)\n"
    "    while not listener.must_stop(): time.sleep(0.01)\n"
    "    return Answer('stopped', problem.upper)",
    # A call through PyDLL keeps the GIL, as some solvers do.
    "deaf": "pipe = os.open(os.environ['PIPE'], os.O_WRONLY); libc = ctypes.PyDLL(None)"
    "; libc.write(pipe, b'!', 1); libc.sleep(120)",
}
AT_LEAST_THREE = problem([1], [(3, [1], INF)])


@pytest.fixture(autouse=True)
def _third_party_backends(tmp_path, monkeypatch):
    header = "import ctypes, os, time\nfrom hhc_compile.solving.backend import Answer\n"
    header += "def solve(problem, options, start, listener):\n    "
    with install_backends(
        {n: header + body for n, body in BACKENDS.items()}, tmp_path, monkeypatch
    ):
        yield


@pytest.mark.parametrize(
    ("backend", "words"), [("crashing", "out of cheese"), ("raising", "RuntimeError: no licence")]
)
def test_a_failure_is_exit_5_with_its_cause(cli, backend, words):
    result = cli("--backend", backend, "--json")
    assert (result.code, result.out) == (5, "")
    assert words in result.err
    assert "Traceback" not in result.err


def test_a_solver_that_ignores_the_limit_is_killed_and_its_best_kept():
    solution = solve_problem(AT_LEAST_THREE, "hanging", SolveOptions(time_limit=0))
    assert (solution.status, solution.objective, solution.bound) == ("feasible", 10, 1)


def test_threads_can_solve_at_once():
    def least(side):
        return solve_problem(problem([1], [(side, [1], INF)])).objective

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(least, range(8))) == list(range(8))


def test_a_solver_that_dies_leaves_its_best_and_the_cause():
    solution = solve_problem(AT_LEAST_THREE, "dying")
    assert (solution.status, solution.objective) == ("feasible", 10)
    assert "crashed (Killed" in solution.notes[0]


def test_a_start_outlives_a_solver_that_crashes():
    solution = solve_problem(AT_LEAST_THREE, "crashing", start=AT_LEAST_THREE.upper)
    assert (solution.status, solution.objective) == ("feasible", 10)


def test_on_ctrl_c_a_solver_is_asked_for_the_solution_that_it_holds():
    def press_ctrl_c(objective, bound):
        if bound is not None:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        solve_problem(AT_LEAST_THREE, "withholding", on_progress=press_ctrl_c)
    assert (caught.value.best.objective, caught.value.best.notes) == (10, ("interrupted",))


def test_a_solver_that_holds_the_gil_ends_with_the_command(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    command = [sys.executable, "-m", "hhc_compile", "--backend", "deaf", "--method", "milp"]
    environment = os.environ | {"PIPE": str(path)}
    with subprocess.Popen(command, env=environment) as process, path.open("rb", 0) as pipe:
        assert pipe.read(1) == b"!"
        process.kill()
        # The pipe ends when the solver, its one writer, does.
        assert select.select([pipe], [], [], 60)[0]
        assert pipe.read(1) == b""
