"""Functions for the runner's tests. Worker processes must be able to import them."""

import os
import signal
import subprocess
import sys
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


def swallow_interrupt(_):
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        return "the best so far"


def hold(item):
    """Leave a file with this process's id, then wait for the file `go`."""
    folder, number = item
    Path(folder, f"{number}-{os.getpid()}.began").touch()
    wait_until(Path(folder, "go").exists)
    return number * number


def hold_in_a_child(item):
    """Like a long solve: item 0 is done at once, and the others wait for a child process."""
    folder, number = item
    if number:
        with subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)"]) as child:
            Path(folder, f"{number}-{child.pid}.began").touch()
    return number


def began(folder):
    """(item, process id) of each call that has begun."""
    return [tuple(map(int, path.stem.split("-"))) for path in Path(folder).glob("*.began")]
