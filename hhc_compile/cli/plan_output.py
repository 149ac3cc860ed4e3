"""Handing out a plan: its files, then the terminal."""

from collections.abc import Sequence
from pathlib import Path

from hhc_compile.cli.output import note, print_json, warn
from hhc_compile.cli.plan_text import print_plan
from hhc_compile.cli.stopping import held_back
from hhc_compile.data import Instance
from hhc_compile.errors import Faults
from hhc_compile.homecare.wording import wording_for
from hhc_compile.language.spec import Spec
from hhc_compile.plans import Plan
from hhc_compile.reports import check_output, write_plan
from hhc_compile.reports.itinerary import Itinerary

# Roughly what drawing and saving takes, which a time limit must leave room for.
_SECONDS_TO_WRITE = {".png": 1.5, ".svg": 1.0, ".xlsx": 0.3}
_SEE_EXPLAIN = "`hhc-compile explain`, with the same instance and spec, shows what conflicts."


def check_outputs(paths: Sequence[Path], instance: Instance) -> float:
    """Refuse a path that cannot be written. Returns the seconds to set aside for writing."""
    for path in paths:
        check_output(path, instance)
    return sum(_SECONDS_TO_WRITE.get(path.suffix.lower(), 0.0) for path in paths)


def write_outputs(plan: Plan, spec: Spec, instance: Instance, paths: Sequence[Path]) -> None:
    """Write every file that can be written, and then raise InputError for the others."""
    faults = Faults()
    with held_back():
        for path in paths:
            # Without a plan there is nothing to hand out, and an older sheet is worth more.
            if plan.objective is None and path.suffix.lower() != ".json":
                note(f"there is no plan, so {path} was not written")
                continue
            with faults.catching():
                write_plan(plan, instance, path, wording_for(instance, spec))
    faults.raise_if_any()


def hand_out(
    plan: Plan, spec: Spec, instance: Instance, paths: Sequence[Path], *, as_json: bool
) -> None:
    """The plan is shown even if a file fails."""
    try:
        write_outputs(plan, spec, instance, paths)
    finally:
        with held_back():
            if as_json:
                print_json(plan.to_dict())
                notes = list(plan.notes)
            else:
                itinerary = Itinerary.of(plan, instance, wording_for(instance, spec))
                print_plan(itinerary)
                notes = itinerary.notes
            for remark in notes:
                (warn if remark.startswith("no real set") else note)(remark)
            if plan.status == "infeasible":
                note(_SEE_EXPLAIN)
