"""A solver that crashes or hangs takes nothing with it. The backends here are a third party's."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from hhc_compile.solving import registry
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.solve import solve_problem
from support.problems import INF, problem

BACKENDS = {
    "crashing": "print('out of cheese', flush=True); os.abort()",
    "raising": "raise RuntimeError('no licence')",
    "hanging": "listener.found(problem.upper); listener.bounded(1.0); time.sleep(600)",
}


@pytest.fixture(autouse=True)
def _third_party_backends(tmp_path, monkeypatch):
    (info := tmp_path / "others-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: others\nVersion: 1\n")
    points = "".join(f"{name} = {name}_backend\n" for name in BACKENDS)
    (info / "entry_points.txt").write_text(f"[hhc_compile.backends]\n{points}")
    for name, body in BACKENDS.items():
        source = f"import os, time\ndef solve(problem, options, start, listener):\n    {body}\n"
        (tmp_path / f"{name}_backend.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    registry._entry_points.cache_clear()
    yield
    registry._entry_points.cache_clear()


@pytest.mark.parametrize(
    ("backend", "words"), [("crashing", "out of cheese"), ("raising", "RuntimeError: no licence")]
)
def test_a_failure_is_exit_5_with_its_cause(cli, backend, words):
    result = cli("--backend", backend, "--json")
    assert (result.code, result.out) == (5, "")
    assert words in result.err
    assert "Traceback" not in result.err


def test_a_solver_that_ignores_the_limit_is_killed_and_its_best_kept():
    solution = solve_problem(problem([1], [(3, [1], INF)]), "hanging", SolveOptions(time_limit=0))
    assert (solution.status, solution.objective, solution.bound) == ("feasible", 10, 1)


def test_threads_can_solve_at_once():
    def least(side):
        return solve_problem(problem([1], [(side, [1], INF)])).objective

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(least, range(8))) == list(range(8))
