"""However a command is ended or cut off, there is no traceback and no lost work."""

import os
import signal
import subprocess
import sys

import pytest

from hhc_compile import api
from hhc_compile.cli import app, stopping

COMMAND = [sys.executable, "-m", "hhc_compile"]


def test_a_closed_standard_output_leaves_the_exit_code_alone():
    shell = ["/bin/sh", "-c", '"$@" >&-', "sh", *COMMAND, "schema", "plan"]
    ended = subprocess.run(shell, capture_output=True)
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_a_reader_that_has_left_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run([*COMMAND, "schema"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_the_entry_imports_nothing_slow_before_it_handles_signals():
    script = "import sys; from hhc_compile.cli import main; print(*sys.modules)"
    assert "typer" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()


def test_an_interrupt_that_a_library_turns_into_another_error_is_still_one(cli, monkeypatch):
    def importing(_):
        try:
            signal.raise_signal(signal.SIGTERM)
        except KeyboardInterrupt:
            raise ImportError("initialization failed") from None

    monkeypatch.setattr(app, "dispatch", importing)
    result = cli()
    assert (result.code, result.err) == (4, "interrupted\n")


def test_a_first_signal_does_not_end_the_saving_of_a_plan():
    with stopping.on_signals(until_exit=False), stopping.held_back():
        signal.raise_signal(signal.SIGTERM)
        assert stopping.was_asked()


@pytest.mark.parametrize("lost", [0, 1])
def test_a_folder_that_vanishes_costs_only_its_own_file(cli, tmp_path, monkeypatch, lost):
    paths = [tmp_path / name / "plan.json" for name in "ab"]
    for path in paths:
        path.parent.mkdir()
    solve = api.solve
    monkeypatch.setattr(api, "solve", lambda *a, **k: paths[lost].parent.rmdir() or solve(*a, **k))
    result = cli("late-day", "-o", paths[0], "-o", paths[1])
    assert result.code == 2 and str(paths[lost]) in result.err
    assert "183.65" in result.out and "183.65" in paths[1 - lost].read_text()
