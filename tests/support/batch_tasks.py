"""Functions for the runner's tests. Worker processes must be able to import them."""

import os
import signal
import time
from pathlib import Path

from hhc_compile.errors import InputError


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def square(number):
    return number * number


def misbehave(how):
    if how == "raise":
        raise ZeroDivisionError("no luck")
    if how == "refuse":
        raise InputError.at(None, "bad data")
    if how == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if how == "interrupt":
        raise KeyboardInterrupt
    return how


def hold(item):
    """Leave a file with this process's id, then wait for the file `go`."""
    folder, number = item
    Path(folder, f"{number}-{os.getpid()}.began").touch()
    wait_until(Path(folder, "go").exists)
    return number * number


def solve_for_long(item):
    """Item 0 is done at once. The others leave a file with their solver's process id."""
    folder, number = item

    def report(*_):
        for children in Path("/proc/self/task").glob("*/children"):
            for pid in children.read_text().split():
                Path(folder, f"{number}-{pid}.began").touch()

    if number:
        from hhc_compile import load_instance
        from hhc_compile.compiler.build import compile_problem
        from hhc_compile.language.load import load_spec
        from hhc_compile.solving.options import SolveOptions
        from hhc_compile.solving.solve import solve_problem

        problem = compile_problem(load_spec(), load_instance("n15"))
        solve_problem(problem, "scip", SolveOptions(time_limit=120), on_progress=report)
    return number


def began(folder):
    """(item, process id) of each call that has begun."""
    return [tuple(map(int, path.stem.split("-"))) for path in Path(folder).glob("*.began")]
