"""The route search beside PyVRP, on one core each and for the same time.

`solomon` takes Solomon's 56 instances of 100 customers from HHC_PUBLIC_INSTANCES, and gives each
side's cost above the published optimum. `thousand` generates days of 1,000 customers with short
and with long routes. Our time is the whole process; PyVRP's is its search alone.
"""

import csv
import os
import random
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import numpy as np
from whole_process import options, run, summary

import hhc_compile
from hhc_compile.homecare.instances.day import Day

SOLOMON_SECONDS, THOUSAND_SECONDS = 20, 60
# Customers on a route, and whether they have time windows.
THOUSANDS = {
    "short": (5, False),
    "long": (40, False),
    "short-tw": (10, True),
    "long-tw": (50, True),
}


def pyvrp_cost(path, seconds):
    """PyVRP works in whole numbers, so in tenths, which both conventions make exact."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    day = Day.from_instance(hhc_compile.load_instance(path))
    tenths = np.rint(10 * day.travel_time).astype(int)

    def window(earliest, latest):
        late = {"tw_late": round(10 * latest)} if latest < np.inf else {}
        return {"tw_early": round(10 * earliest)} | late

    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in day.coordinates],
        clients=[
            pyvrp.Client(
                node,
                delivery=[round(day.d1[node])],
                service_duration=round(10 * day.service[node]),
                **window(day.earliest[node], day.latest[node]),
            )
            for node in range(1, len(tenths))
        ],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[
            pyvrp.VehicleType(
                len(day.vehicles), [round(day.vehicles[0].capacity)], **window(0, day.closing_time)
            )
        ],
        distance_matrices=[tenths],
        duration_matrices=[tenths],
    )
    return pyvrp.solve(data, MaxRuntime(seconds), seed=1, collect_stats=False).cost() / 10


def side_by_side(path, seconds):
    """Both run at once, so that each has one of two cores under the same load."""
    with ProcessPoolExecutor(1) as pool:
        theirs = pool.submit(pyvrp_cost, path, seconds)
        plan = run("solve", path, "--with=hard-windows", "--threads=1", "--time-limit", seconds)
        return plan, theirs.result()


def solomon(chosen):
    folder, gaps = Path(os.environ["HHC_PUBLIC_INSTANCES"], "solomon"), []
    with (folder / "optima.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if r["customers"] == "100"]
    for row in (row for row in rows if fnmatch(row["name"], chosen.files)):
        plan, peer = side_by_side(folder / f"{row['name']}.txt", chosen.seconds or SOLOMON_SECONDS)
        gaps.append([cost / float(row["optimum"]) - 1 for cost in (plan["objective"], peer)])
        print(
            f"{row['name']}: {gaps[-1][0]:.2%}, PyVRP {gaps[-1][1]:.2%}; {summary(plan)}",
            flush=True,
        )
    ours, theirs = map(mean, zip(*gaps, strict=True))
    print(f"{len(gaps)} instances, mean above the optimum: {ours:.2%}, PyVRP {theirs:.2%}")


def generated(on_a_route, has_windows):
    """A day in Solomon's format. Half of the customers live in clusters."""
    draw, closing = random.Random(on_a_route), 900 + 60 * on_a_route if has_windows else 100_000
    centres = [(draw.uniform(50, 450), draw.uniform(50, 450)) for _ in range(10)]
    lines = [
        "thousand",
        "VEHICLE",
        "NUMBER CAPACITY",
        f"{1300 // on_a_route + 10} {20 * on_a_route}",
    ]
    lines += ["CUSTOMER", "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME"]
    lines.append(f"0 250 250 0 0 {closing} 0")
    for number in range(1, 1001):
        x, y = (
            draw.gauss(c, 18) if number % 2 else draw.uniform(0, 500) for c in draw.choice(centres)
        )
        opens = draw.randrange(closing - 800) if has_windows else 0
        closes = max(opens + closing // 8, 400) if has_windows else closing
        row = number, round(x), round(y), draw.randint(5, 35), opens, closes, 10 * has_windows
        lines.append(" ".join(map(str, row)))
    return "\n".join(lines) + "\n"


def thousand(chosen):
    with TemporaryDirectory() as folder:
        for name in (name for name in THOUSANDS if fnmatch(name, chosen.files)):
            (path := Path(folder, f"{name}.txt")).write_text(generated(*THOUSANDS[name]))
            plan, peer = side_by_side(path, chosen.seconds or THOUSAND_SECONDS)
            ratio = (plan["objective"] or np.inf) / peer
            print(
                f"{name}: {ratio:.4f} times PyVRP's cost of {peer:.1f}; {summary(plan)}", flush=True
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (solomon, thousand)}
    chosen = options(__doc__, parts)
    run("solve", "n7")
    for name in chosen.parts:
        parts[name](chosen)
