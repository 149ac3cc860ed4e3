"""Plain `hhc` under the route search, as whole processes.

`cases` proves the bundled days on each backend. `small` takes the public instances of up to 25
customers from HHC_PUBLIC_INSTANCES. `large` solves generated days, and has `validate` check each
plan. `cold` begins with an empty cache. If HHC_OTHER_COMMAND names the `hhc-compile` of another
install, such as the last release, `cases` and `large` run that one too.
"""

import csv
import json
import os
import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from unittest.mock import patch

from whole_process import options, run, summary

from hhc_compile.homecare.instances.generate import generate_instance
from hhc_compile.shipped import instance_folder

BACKENDS = ("scip", "mip", "cvxpy")
OTHER = os.environ.get("HHC_OTHER_COMMAND")
# Patients, and the time limit.
LARGE = ((50, 60), (100, 10), (1000, 60))


def beside_the_other(plan, *arguments):
    if not OTHER:
        return ""
    other = run(*arguments, program=[OTHER])
    cost, time = (plan[key] / other[key] for key in ("objective", "wall"))
    return f"; {cost:.4f} times the other's cost ({other['status']}) in {time:.2f} times its time"


def cases(_):
    optima = json.loads((instance_folder() / "optima.json").read_text())
    for name in ("n7", "n10", "n15", "n20", "n25"):
        for backend in BACKENDS:
            plan = run(*(arguments := ("solve", name, "--backend", backend)))
            assert abs(plan["objective"] - optima[name]["objective"]) < 1e-5
            print(
                f"{name} {backend}: {summary(plan)}{beside_the_other(plan, *arguments)}", flush=True
            )


def published(folder, table):
    path = Path(os.environ["HHC_PUBLIC_INSTANCES"], folder)
    with (path / table).open() as file:
        return path, [row for row in csv.DictReader(file) if int(row["customers"]) <= 25]


def small(_):
    folder, rows = published("solomon", "optima.csv")
    solomon = [(folder / f"{row['name']}.txt", row["optimum"]) for row in rows]
    folder, rows = published("wang-chen", "best-known.csv")
    wang_chen = [(folder / f"{row['name']}.vrpspdtw", row["bks"]) for row in rows]
    for title, files, cut in (
        ("Solomon", solomon, ["--customers=25"]),
        ("Wang-Chen", wang_chen, []),
    ):
        plans = [
            run("solve", path, *cut, "--with=hard-windows", "--time-limit=28") for path, _ in files
        ]
        met = sum(
            abs(p["objective"] - float(f[1])) < 0.006 for p, f in zip(plans, files, strict=True)
        )
        proven, walls = sum(p["status"] == "optimal" for p in plans), [p["wall"] for p in plans]
        print(
            f"{title}: {met} of {len(files)} at the published value, {proven} proven; "
            f"mean {mean(walls):.1f} s, longest {max(walls):.1f} s",
            flush=True,
        )


def large(chosen):
    with TemporaryDirectory() as folder:
        day, saved = Path(folder, "day.json"), Path(folder, "plan.json")
        for patients, seconds in (own for own in LARGE if fnmatch(str(own[0]), chosen.files)):
            day.write_text(json.dumps(generate_instance(patients, seed=1)))
            arguments = "solve", day, "--time-limit", chosen.seconds or seconds
            plan = run(*arguments, "--output", saved)
            command = [sys.executable, "-m", "hhc_compile", "validate", saved, day]
            subprocess.run(command, check=True, capture_output=True)
            line = f"{patients}: {plan['objective']:.1f}, bound {plan['bound']}, {summary(plan)}"
            print(line + beside_the_other(plan, *arguments), flush=True)


def cold(_):
    for title, stop in (("a first plan", ["--gap=1"]), ("the proof", [])):
        with TemporaryDirectory() as folder, patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
            print(f"n10 with an empty cache, {title}: {summary(run('solve', 'n10', *stop))}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (cases, small, large, cold)}
    chosen = options(__doc__, parts)
    run("solve", "n7")
    if OTHER:
        run("solve", "n7", program=[OTHER])
    for name in chosen.parts:
        parts[name](chosen)
