"""The spec `agency` and `replan` on invented days with every rule on, as whole processes.

A replay of the day's rules checks every plan. Costs are compared without the price of the visits
that are left out, which would hide every other difference.
"""

import json
import os
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from whole_process import confirmed, options, run, summary, verdict

from support import invented
from support.replays.agency import replay, replay_change

SHORT, LONG, LARGE = 10, 300, 60
MOST_MEGABYTES = 2048
# A process may end this long after its time limit.
GRACE = 1.0
ELEVEN = 240


def solved(instance, seconds):
    """The plan, which is saved as plan.json, and its cost."""
    Path("day.json").write_text(json.dumps(instance))
    plan = run("solve", "day.json", "--spec=agency", "--time-limit", seconds, "-o", "plan.json")
    skipped = plan["costs"].get("skipped", 0.0)
    cost = confirmed(plan, partial(replay, instance, plan), apart=skipped) - skipped
    left_out = len(plan["unassigned"])
    print(f"{instance['name']}, {seconds:g} s: {cost:.2f}, {left_out} left out, {summary(plan)}")
    return plan, cost


def day(chosen):
    instance, seconds = invented.agency_day(patients=60, nurses=8), chosen.seconds or SHORT
    (quick, cost), (slow, best) = (solved(instance, s) for s in (seconds, seconds * LONG / SHORT))
    is_met = cost <= 1.02 * best and quick["costs"]["skipped"] <= slow["costs"]["skipped"]
    print(f"day: {cost / best - 1:+.2%} from the long run: {verdict(is_met)}")


def large(chosen):
    seconds = chosen.seconds or LARGE
    plan, _ = solved(invented.agency_day(patients=300, nurses=35), seconds)
    is_met = plan["routes"] and plan["megabytes"] < MOST_MEGABYTES
    print(f"large: {verdict(is_met and plan['wall'] < seconds + GRACE)}")


def replan(chosen):
    instance, seconds = invented.agency_day(patients=60, nurses=8), chosen.seconds or SHORT
    earlier, _ = solved(instance, seconds)
    urgent = {"id": "urgent", "x": 5, "y": 5, "service": 30, "latest": 330, "priority": 5}
    changed = instance | {"patients": [*instance["patients"], urgent]}
    Path("day.json").write_text(json.dumps(changed))
    plan = run(
        "replan", "plan.json", "day.json", "--at=11:00", "--without=n2", "--time-limit", seconds
    )
    if plan["objective"] is not None:
        replay_change(changed, earlier, plan, ELEVEN, absent=["n2"])
    is_met = plan["routes"] and plan["wall"] < seconds + GRACE
    counts = f"{len(plan['changes'])} changes, {len(plan['unassigned'])} left out"
    print(f"replan: {counts}, {summary(plan)}: {verdict(is_met)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (day, large, replan)}
    chosen = options(__doc__, parts)
    with TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in chosen.parts:
            parts[name](chosen)
