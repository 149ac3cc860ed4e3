import io
import itertools
import os
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from hhc_compile import load_instance
from hhc_compile.batch import Runner, progress
from hhc_compile.batch.keys import task_key
from hhc_compile.errors import InputError, SolverError
from hhc_compile.language.load import load_spec
from support.batch_tasks import began, misbehave, square, wait_until


@pytest.fixture(autouse=True)
def saved(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return lambda: list((tmp_path / "cache").rglob("[!.]*.json"))


def run(function, items, **options):
    with Runner(**{"jobs": 1, **options}) as runner:
        return runner.map(function, items)


def test_outcomes_keep_the_order_of_the_items():
    assert [outcome.value for outcome in run(square, range(9), jobs=2)] == [n**2 for n in range(9)]


def test_a_failure_is_recorded_and_the_run_goes_on():
    outcomes = run(misbehave, ["raise", "die", "refuse", "fine"], jobs=2)
    assert [type(o.error) for o in outcomes] == [SolverError, SolverError, InputError, type(None)]
    assert "no luck" in str(outcomes[0].error)
    assert "died" in str(outcomes[1].error)
    assert outcomes[3].value == "fine"


def test_only_failures_are_tried_again():
    run(misbehave, ["a", "raise"])
    assert [outcome.resumed for outcome in run(misbehave, ["a", "raise"])] == [True, False]


def test_an_interrupted_run_resumes_and_then_leaves_nothing(saved):
    with pytest.raises(KeyboardInterrupt):
        run(misbehave, ["a", "b", "interrupt", "c"])
    outcomes = run(misbehave, ["a", "b", "c"])
    assert [(o.value, o.resumed) for o in outcomes] == [("a", True), ("b", True), ("c", False)]
    assert not saved()


def test_a_named_cache_outlives_the_run_unless_fresh(tmp_path):
    run(square, [3], cache=tmp_path / "kept")
    assert run(square, [3], cache=tmp_path / "kept")[0].resumed
    assert not run(square, [3], cache=tmp_path / "kept", fresh=True)[0].resumed


@pytest.mark.parametrize("damage", ["", '{"key": "ab', "[]", '{"key": "other", "value": 1}'])
def test_a_damaged_result_is_made_again(tmp_path, damage):
    run(square, [3], cache=tmp_path)
    next(tmp_path.glob("*.json")).write_text(damage)
    [outcome] = run(square, [3], cache=tmp_path)
    assert (outcome.value, outcome.resumed) == (9, False)


def test_a_changed_spec_instance_or_option_has_another_key(tmp_path):
    def spec(limit):
        path = tmp_path / "rule.yaml"
        head = "language: 1\nname: rule\nversion: 1.0.0\nextends: hhc\n"
        path.write_text(f"{head}constraints:\n  closing_time: B[end, k] <= {limit}\n")
        return load_spec(path)

    def key(limit=300, psi=0, gap=0):
        return task_key(square, (spec(limit), load_instance("n4", {"psi": psi}), {"gap": gap}))

    assert key() == key()
    assert len({key(), key(limit=301), key(psi=1e-9), key(gap=0.1)}) == 4
    assert task_key(square, 1) != task_key(misbehave, 1)


def test_an_item_may_not_name_a_file():
    with pytest.raises(TypeError, match="pass its content"):
        run(square, [Path("n4.json")])


def test_a_stream_takes_only_the_items_that_it_needs():
    items = itertools.count()
    with Runner(jobs=1) as runner, closing(runner.stream(square, items)) as outcomes:
        assert next(o.item for o in outcomes if o.value > 20) == 5
    assert next(items) == 6


def test_a_run_goes_on_where_nothing_can_be_saved(tmp_path):
    (tmp_path / "cache").touch()
    said = []
    assert run(square, [3], notify=said.append)[0].value == 9
    assert "cannot be resumed" in said[0]
    with pytest.raises(InputError, match="cannot make this folder"):
        Runner(cache=tmp_path / "cache")


@pytest.mark.parametrize("options", [{"jobs": 0}, {"scheduler": " "}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        Runner(**options)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_counts_tasks_and_failures(monkeypatch, terminal):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setenv("TERM", "xterm")
    run(misbehave, ["a", "raise", "b"])
    assert "3/3" in screen.getvalue()
    assert "(1 failed)" in screen.getvalue()


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(not Path("/proc/thread-self/children").exists(), reason="reads /proc")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_a_stopped_run_keeps_its_results_and_leaves_no_solver_running(tmp_path, saved, ending):
    program = (
        "import signal, sys\n"
        "from hhc_compile.batch import Runner\n"
        "from support.batch_tasks import solve_for_long\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "with Runner(jobs=2) as runner:\n"
        "    runner.map(solve_for_long, [(sys.argv[1], n) for n in range(2)])\n"
    )
    environment = os.environ | {
        "PYTHONPATH": str(Path(__file__).parents[1]),
        "TMPDIR": str(tmp_path),
    }
    command = [sys.executable, "-c", program, tmp_path]
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: began(tmp_path) and saved())
            process.send_signal(getattr(signal, ending))
            process.wait(60)
        finally:
            process.kill()
    wait_until(lambda: not any(is_running(pid) for _, pid in began(tmp_path)), 30)
    assert len(saved()) == 1
