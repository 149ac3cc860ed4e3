"""The spec `week` on Cordeau's files and on a large invented week, as whole processes.

Cordeau's files are in the folder that HHC_PUBLIC_INSTANCES names. A replay of the week's rules
checks every plan.
"""

import json
from functools import partial
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from whole_process import confirmed, options, published, run, summary, verdict

from support import invented
from support.replays.week import read_cordeau, replay

SECONDS = 60
MOST_MEGABYTES = 2048


def cordeau(chosen):
    gaps = []
    for path, row in published("cordeau", chosen.files):
        plan = run("solve", path, "--spec=week", "--time-limit", chosen.seconds or SECONDS)
        cost = confirmed(plan, partial(replay, read_cordeau(path.read_text()), plan))
        gaps.append(cost / float(row["published"]) - 1)
        print(f"{path.stem}: {cost:.2f}, {gaps[-1]:+.2%}, {summary(plan)}", flush=True)
    if gaps:
        is_met = max(gaps) <= 0.02 and mean(gaps) <= 0.01
        print(f"cordeau: worst {max(gaps):+.2%}, mean {mean(gaps):+.2%}: {verdict(is_met)}")


def large(chosen):
    instance = invented.week(patients=100, nurses=10)
    with TemporaryDirectory() as folder:
        path = Path(folder, "week.json")
        path.write_text(json.dumps(instance))
        plan = run("solve", path, "--spec=week", "--time-limit", chosen.seconds or SECONDS)
    cost = confirmed(plan, partial(replay, instance, plan))
    is_met = bool(plan["routes"]) and plan["megabytes"] < MOST_MEGABYTES
    print(f"100 patients, 300 visits, 10 nurses: {cost:.2f}, {summary(plan)}: {verdict(is_met)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (cordeau, large)}
    chosen = options(__doc__, parts)
    for name in chosen.parts:
        parts[name](chosen)
