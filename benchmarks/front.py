"""The front of waiting against all other costs: its time, and whether it is the true one.

`days` traces the fronts of n7, n10 and n15 by the command line, with its default limit. Each must
be proven whole within two minutes. `milp` holds the front of n7, as routes find it, to the full
MILP under a limit on waiting, just short of its deepest steps. Exits with 1 if either fails.
"""

import sys
from itertools import pairwise

from whole_process import options, run

import hhc_compile

ALLOWED_SECONDS = 120
STEPS_PROBED, SHORT_OF_A_STEP, TOLERANCE = 4, 0.05, 1e-2


def traced(day, seconds):
    limit = ["--time-limit", seconds] if seconds else []
    return run("front", day, "--with", "waiting-time", "--against", "waiting", *limit)


def days(seconds):
    print("| Day | Points | Proven | Status | Solves | Seconds |\n|---|---|---|---|---|---|")
    for day in ("n7", "n10", "n15"):
        front = traced(day, seconds)
        proven = sum(point["status"] == "optimal" for point in front["points"])
        cells = [day, len(front["points"]), proven, front["status"], front["solves"]]
        print(f"| {' | '.join(map(str, cells))} | {front['wall']:.0f} |", flush=True)
        yield front["status"] == "optimal" and front["wall"] < ALLOWED_SECONDS


def rest_at(pairs, term):
    a, b = next((a, b) for a, b in pairs if a["term"] <= term < b["term"])
    share = a["joined_to_next"] * (term - a["term"]) / (b["term"] - a["term"])
    return a["rest"] + share * (b["rest"] - a["rest"])


def milp(seconds):
    """Just short of a step is where a missing plan would show most."""
    print("| Most waiting | Front | Full MILP | Its status |\n|---|---|---|---|")
    spec = hhc_compile.load_spec("hhc", ["waiting-time"])
    pairs = list(pairwise(traced("n7", seconds)["points"]))
    steps = [(a, b) for a, b in pairs if not a["joined_to_next"]]
    for _, b in sorted(steps, key=lambda step: step[1]["rest"] - step[0]["rest"])[:STEPS_PROBED]:
        most = b["term"] - SHORT_OF_A_STEP
        known = rest_at(pairs, most)
        day = hhc_compile.load_instance("n7", {"wait_cost": 0, "max_waiting": most})
        plan = hhc_compile.solve(spec, day, method="milp", time_limit=seconds or 300)
        print(f"| {most:.2f} | {known:.2f} | {plan.objective:.2f} | {plan.status} |", flush=True)
        yield plan.status == "optimal" and abs(plan.objective - known) < TOLERANCE


def main():
    parts = {"days": days, "milp": milp}
    chosen = options(__doc__, parts)
    held = [each for part in chosen.parts for each in parts[part](chosen.seconds)]
    return int(not all(held))


if __name__ == "__main__":
    sys.exit(main())
