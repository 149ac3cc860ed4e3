"""Bounds and proofs of `--method routes`, as whole processes with warm caches.

`solomon25`, `solomon50` and `solomon100` read the folder that HHC_PUBLIC_INSTANCES names. A bound
above a known optimum ends the run. rules.py prints the gaps of eight-hour days.
"""

import csv
import json
import os
from fnmatch import fnmatch
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from whole_process import options, run, summary, verdict

from hhc_compile.homecare.instances.generate import generate_instance
from hhc_compile.shipped import instance_folder

SECONDS = 60
# Known costs are rounded to at most this.
ROUNDING = 0.011
# For each number of customers, how many of Solomon's 56 instances should be proven.
SOLOMON_PROOFS = {25: 56, 50: 50, 100: 25}


def solve(chosen, name, known, *arguments):
    """The plan and its gap. `known` is the cost of some plan, which no true bound passes."""
    limit = chosen.seconds or SECONDS
    plan = run("solve", *arguments, "--method=routes", "--time-limit", limit)
    cost, bound = plan["objective"], plan["bound"]
    assert plan["status"] != "infeasible", f"{name} has plans"
    assert bound is None or bound <= known + ROUNDING, f"{name}: the bound {bound} passes {known}"
    plan["gap"] = float("inf") if None in (cost, bound) else (cost - bound) / abs(cost)
    print(f"{name}: cost {cost}, bound {bound}, gap {plan['gap']:.2%}, {summary(plan)}", flush=True)
    return plan


def report(title, plans, wanted):
    walls = [plan["wall"] for plan in plans if plan["status"] == "optimal"]
    middle = f" in a median of {median(walls):.1f} s" if walls else ""
    if plans:
        is_met = len(walls) >= wanted * len(plans) - 1e-9
        print(f"{title}: {len(walls)} of {len(plans)} proven{middle}: {verdict(is_met)}")


def bundled(chosen):
    optima = json.loads((instance_folder() / "optima.json").read_text())
    names = [name for name in ("n7", "n10", "n15", "n20", "n25") if fnmatch(name, chosen.files)]
    report("bundled", [solve(chosen, name, optima[name]["objective"], name) for name in names], 1)


def generated(chosen):
    plans = {50: [], 200: []}
    with TemporaryDirectory() as folder:
        for patients, seed in ((50, 1), (50, 2), (50, 3), (200, 1)):
            if fnmatch(name := f"generated-{patients}-{seed}", chosen.files):
                path = Path(folder, f"{name}.json")
                path.write_text(json.dumps(generate_instance(patients, seed=seed)))
                plans[patients].append(solve(chosen, name, float("inf"), path))
    report("generated, 50 patients", plans[50], 1)
    for plan in plans[200]:
        print(f"generated, 200 patients, has a bound: {verdict(plan['bound'] is not None)}")


def solomon(customers):
    def part(chosen):
        folder = Path(os.environ["HHC_PUBLIC_INSTANCES"], "solomon")
        with (folder / "optima.csv").open() as file:
            rows = [row for row in csv.DictReader(file) if int(row["customers"]) == customers]
        cut = "--with=hard-windows", f"--customers={customers}"
        plans = [
            solve(chosen, row["name"], float(row["optimum"]), folder / f"{row['name']}.txt", *cut)
            for row in rows
            if fnmatch(row["name"], chosen.files)
        ]
        report(f"Solomon, {customers} customers", plans, SOLOMON_PROOFS[customers] / 56)

    return part


if __name__ == "__main__":
    parts = {part.__name__: part for part in (bundled, generated)}
    parts |= {f"solomon{customers}": solomon(customers) for customers in SOLOMON_PROOFS}
    chosen = options(__doc__, parts)
    run("solve", "n7", "--method=routes")
    for name in chosen.parts:
        parts[name](chosen)
