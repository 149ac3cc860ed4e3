"""The route search, as whole processes with warm caches, beside the full MILP and PyVRP.

    python benchmarks/routes.py [cases] [small] [solomon] [large]

`small` and `solomon` read the public instances in the folder that HHC_PUBLIC_INSTANCES names.
Every plan of `large` goes through `hhc-compile validate`.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean

import hhc_compile
from hhc_compile.homecare.instances.day import Day
from hhc_compile.homecare.instances.generate import generate_instance
from hhc_compile.shipped import instance_folder

COMMAND = [sys.executable, "-m", "hhc_compile"]
BACKENDS = ("scip", "mip", "cvxpy")
MILP_SECONDS = 300
SOLOMON_SAMPLE = ("C104", "C204", "R108", "R211", "RC108", "RC208")
SOLOMON_SECONDS = 60


def solve(*arguments):
    """The plan, with the process's wall-clock seconds and peak megabytes."""
    began = time.perf_counter()
    command = [*COMMAND, "solve", *map(str, arguments), "--json"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    plan = json.load(process.stdout)
    usage = os.wait4(process.pid, 0)[2]
    return plan | {"wall": time.perf_counter() - began, "megabytes": usage.ru_maxrss // 1024}


def published(folder, table):
    path = Path(os.environ["HHC_PUBLIC_INSTANCES"], folder)
    with (path / table).open() as file:
        return path, list(csv.DictReader(file))


def cases():
    optima = json.loads((instance_folder() / "optima.json").read_text())
    for name in ("n7", "n10", "n15", "n20", "n25"):
        for backend in BACKENDS:
            plan = solve(name, "--method", "routes", "--backend", backend)
            assert abs(plan["objective"] - optima[name]["objective"]) < 1e-5
            line = f"{name} {backend}: {plan['status']} in {plan['wall']:.1f} s"
            if (name, backend) == ("n10", "scip"):
                milp = solve(
                    name, "--method=milp", "--backend", backend, "--time-limit", MILP_SECONDS
                )
                line += f"; milp {milp['status']} in {milp['wall']:.0f} s"
                line += f", {milp['wall'] / plan['wall']:.0f} times as long"
            print(line, flush=True)


def small():
    folder, rows = published("solomon", "optima.csv")
    solomon = [(folder / f"{r['name']}.txt", r["optimum"]) for r in rows if r["customers"] == "25"]
    folder, rows = published("wang-chen", "best-known.csv")
    wang_chen = [
        (folder / f"{r['name']}.vrpspdtw", r["bks"]) for r in rows if int(r["customers"]) <= 25
    ]
    for title, files, cut in (
        ("Solomon", solomon, ["--customers=25"]),
        ("Wang-Chen", wang_chen, []),
    ):
        plans = [solve(path, *cut, "--with=hard-windows", "--time-limit=28") for path, _ in files]
        met = sum(
            abs(p["objective"] - float(f[1])) < 0.006 for p, f in zip(plans, files, strict=True)
        )
        proven = sum(plan["status"] == "optimal" for plan in plans)
        walls = [plan["wall"] for plan in plans]
        print(
            f"{title}: {met} of {len(files)} at the published value, {proven} proven; "
            f"mean {mean(walls):.1f} s, longest {max(walls):.1f} s",
            flush=True,
        )


def pyvrp_cost(path):
    """PyVRP works in whole numbers, so in tenths, which Solomon's convention makes exact."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    day = Day.from_instance(hhc_compile.load_instance(path))

    def tenths(value):
        return round(10 * value)

    model = pyvrp.Model()
    places = [model.add_location(x, y) for x, y in day.coordinates]
    model.add_depot(places[0])
    capacity, closing = round(day.vehicles[0].capacity), tenths(day.closing_time)
    model.add_vehicle_type(len(day.vehicles), capacity=capacity, tw_late=closing)
    for node, place in enumerate(places[1:], 1):
        model.add_client(
            place,
            delivery=round(day.d1[node]),
            service_duration=tenths(day.service[node]),
            tw_early=tenths(day.earliest[node]),
            tw_late=tenths(day.latest[node]),
        )
    for tail, row in zip(places, day.travel_time, strict=True):
        for head, minutes in zip(places, row, strict=True):
            model.add_edge(tail, head, distance=tenths(minutes), duration=tenths(minutes))
    return model.solve(MaxRuntime(SOLOMON_SECONDS), seed=1, display=False).cost() / 10


def solomon():
    folder, rows = published("solomon", "optima.csv")
    optima = {row["name"]: float(row["optimum"]) for row in rows if row["customers"] == "100"}
    gaps = []
    for name in SOLOMON_SAMPLE:
        path = folder / f"{name}.txt"
        plan = solve(path, "--with=hard-windows", "--time-limit", SOLOMON_SECONDS)
        gaps.append([cost / optima[name] - 1 for cost in (plan["objective"], pyvrp_cost(path))])
        ours, theirs = gaps[-1]
        print(
            f"{name}: {ours:.2%} ({plan['status']}, {plan['wall']:.0f} s), PyVRP {theirs:.2%}",
            flush=True,
        )
    ours, theirs = map(mean, zip(*gaps, strict=True))
    print(f"mean above the optimum: {ours:.2%}, PyVRP {theirs:.2%}")


def large():
    with tempfile.TemporaryDirectory() as folder:
        day, saved = Path(folder, "day.json"), Path(folder, "plan.json")
        for patients, seconds in ((30, 60), (50, 60), (100, 8), (100, 60), (1000, 60)):
            day.write_text(json.dumps(generate_instance(patients, seed=1)))
            plan = solve(day, "--time-limit", seconds, "--output", saved)
            subprocess.run([*COMMAND, "validate", saved, day], check=True, capture_output=True)
            bound = "none" if plan["bound"] is None else f"{plan['bound']:.1f}"
            print(
                f"{patients} patients, {seconds} s: {plan['status']} {plan['objective']:.1f}, "
                f"bound {bound}, {plan['wall']:.1f} s, {plan['megabytes']} MB",
                flush=True,
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (cases, small, solomon, large)}
    solve("n7")
    for name in sys.argv[1:] or parts:
        parts[name]()
