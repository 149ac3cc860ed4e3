"""The spec `hhcrsp` against the published costs, as whole processes.

The files are in the folder that HHC_PUBLIC_INSTANCES names. A replay of the benchmark's rules
checks every plan.
"""

import json
from functools import partial
from statistics import mean

from whole_process import confirmed, options, published, run, summary, verdict

from support.replays.hhcrsp import replay

# For each part: the numbers of patients, the seconds, and the most above the published cost.
PARTS = {
    "10": ({10}, 60, 0.0),
    "25": ({25}, 20, 0.001),
    "50": ({50}, 60, 0.005),
    "100": ({44, 45, 75, 100}, 60, 0.01),
    "300": ({200, 300}, 60, 0.03),
}
BACKENDS = ("scip", "mip", "cvxpy")
# The published costs have three decimals.
ROUNDING = 1e-5


def measure(part, chosen):
    sizes, seconds, most = PARTS[part]
    gaps, proven = [], True
    for path, row in published("hhcrsp", chosen.files):
        if int(row["patients"]) not in sizes:
            continue
        for backend in BACKENDS if part == "10" else BACKENDS[:1]:
            limit = chosen.seconds or seconds
            plan = run("solve", path, "--spec=hhcrsp", "--backend", backend, "--time-limit", limit)
            cost = confirmed(plan, partial(replay, json.loads(path.read_text()), plan))
            gaps.append(cost / float(row["published"]) - 1)
            proven &= plan["status"] == "optimal"
            print(
                f"{path.stem} {backend}: {cost:.3f}, {gaps[-1]:+.2%}, {summary(plan)}", flush=True
            )
    if gaps:
        is_met = max(gaps) <= most + ROUNDING
        is_met &= {"10": proven, "100": mean(gaps) <= ROUNDING}.get(part, True)
        print(f"{part}: worst {max(gaps):+.2%}, mean {mean(gaps):+.2%}: {verdict(is_met)}\n")


if __name__ == "__main__":
    chosen = options(__doc__, PARTS)
    for part in chosen.parts:
        measure(part, chosen)
