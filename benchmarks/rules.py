"""Rules that agencies have, written as overlays, beside a search with each rule coded by hand.

`rules/RULE.yaml` is an overlay, and `rules/RULE-30.json` and `RULE-100.json` are generated days
with eight-hour shifts. `rules/yardsticks.csv` has the cost that ruin and recreate reached on each
with that one rule in its route evaluation. The part `600` lays six copies of a day over each other.
"""

import csv
import json
import random
from fnmatch import fnmatch
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from whole_process import options, run, summary, verdict

FOLDER = Path(__file__).with_name("rules")
# Patients: the time limit, and the most above the yardstick for one rule and on average.
TARGETS = {"30": (20, 0.02, 0.005), "100": (60, 0.04, 0.015)}
COPIES, MOST_MEGABYTES, LARGE_SECONDS = 6, 3072, 60


def yardsticks(patients, pattern):
    with (FOLDER / "yardsticks.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["patients"] == patients]
    return {row["rule"]: float(row["hand_coded"]) for row in rows if fnmatch(row["rule"], pattern)}


def solved(rule, day, seconds):
    overlay = [] if rule == "plain" else ["--with", FOLDER / f"{rule}.yaml"]
    return run("solve", day, *overlay, "--time-limit", seconds)


def beside_the_yardsticks(patients, chosen):
    seconds, most, most_mean = TARGETS[patients]
    gaps = []
    for rule, yardstick in yardsticks(patients, chosen.files).items():
        plan = solved(rule, FOLDER / f"{rule}-{patients}.json", chosen.seconds or seconds)
        cost, bound = plan["objective"] or float("inf"), plan["bound"]
        gaps.append(cost / yardstick - 1)
        gap = "no bound" if bound is None else f"gap {1 - bound / cost:.1%}"
        print(f"{rule}-{patients}: {cost:.2f}, {gaps[-1]:+.2%}, {gap}, {summary(plan)}", flush=True)
    is_met = max(gaps) <= most and mean(gaps) <= most_mean
    print(f"{patients} patients: mean {mean(gaps):+.2%}, most {max(gaps):+.2%}: {verdict(is_met)}")


def enlarged(day):
    """Each patient and nurse several times over, at places a little apart."""
    draw = random.Random(0)

    def copies(rows, *axes):
        return [
            row
            | {"id": f"{row['id']}-{n}"}
            | {axis: row[axis] + draw.uniform(-3, 3) for axis in axes if axis in row}
            for n in range(COPIES)
            for row in rows
        ]

    fleet = day["vehicles"]
    fleet = fleet * COPIES if isinstance(fleet, int) else copies(fleet, "home_x", "home_y")
    return day | {"vehicles": fleet, "patients": copies(day["patients"], "x", "y")}


def large(chosen):
    with TemporaryDirectory() as folder:
        for rule in yardsticks("100", chosen.files):
            day = enlarged(json.loads((FOLDER / f"{rule}-100.json").read_text()))
            (path := Path(folder, "day.json")).write_text(json.dumps(day))
            plan = solved(rule, path, chosen.seconds or LARGE_SECONDS)
            is_met = plan["objective"] is not None and plan["megabytes"] < MOST_MEGABYTES
            print(
                f"{rule}-600: {plan['objective']}, {summary(plan)}: {verdict(is_met)}", flush=True
            )


if __name__ == "__main__":
    chosen = options(__doc__, [*TARGETS, "600"])
    run("solve", "n7")
    for part in chosen.parts:
        large(chosen) if part == "600" else beside_the_yardsticks(part, chosen)
