"""Running the command line as a user would, and reading the published costs to compare with."""

import argparse
import csv
import json
import os
import subprocess
import sys
import time
from fnmatch import fnmatch
from pathlib import Path

# The replays and the invented instances live with the tests.
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))


def run(*arguments, program=(sys.executable, "-m", "hhc_compile")):
    """The plan that a command prints, with its wall-clock seconds and peak megabytes."""
    began = time.perf_counter()
    command = [*program, *map(str, arguments), "--json"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    printed = process.stdout.read()
    usage = os.wait4(process.pid, 0)[2]
    if not printed:
        sys.exit(f"no plan came from: {' '.join(command)}")
    measured = {"wall": time.perf_counter() - began, "megabytes": usage.ru_maxrss // 1024}
    return json.loads(printed) | measured


def options(description, parts):
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--files", default="*", help="only files that match, as in '*_50_*'")
    parser.add_argument("--seconds", type=float, help="a time limit in place of each part's own")
    chosen = parser.parse_args()
    if unknown := set(chosen.parts) - set(parts):
        parser.error(f"there is no part {', '.join(unknown)}")
    chosen.parts = chosen.parts or list(parts)
    return chosen


def published(folder, pattern):
    """(path, row of published.csv) for each file that matches."""
    public = Path(os.environ["HHC_PUBLIC_INSTANCES"])
    with (public / folder / "published.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [
        (next(public.rglob(Path(row["file"]).name)), row)
        for row in rows
        if fnmatch(row["file"], pattern)
    ]


def confirmed(plan, replayed, apart=0.0):
    """The plan's cost, once `replayed()` has accepted the plan and found that cost less `apart`."""
    if plan["objective"] is None:
        return float("inf")
    cost = replayed()
    assert abs(cost + apart - plan["objective"]) < 1e-2, f"the replay finds the cost {cost}"
    return plan["objective"]


def summary(plan):
    return f"{plan['status']}, {plan['wall']:.1f} s, {plan['megabytes']} MB"


def verdict(is_met):
    return "met" if is_met else "MISSED"
