"""`hhc-compile replan`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hhc_compile.cli import options
from hhc_compile.cli.commands._instance_output import check_target, deliver
from hhc_compile.cli.output import exit_code_of, note, print_table, say, warn
from hhc_compile.cli.stopping import seconds_running
from hhc_compile.errors import Interrupted

if TYPE_CHECKING:
    from hhc_compile.plans import Plan


def command(
    plan: options.PlanArgument,
    instance: options.InstanceArgument,
    at: Annotated[
        str,
        typer.Option(metavar="TIME", help="Now: a clock time, or minutes from the day's start."),
    ],
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="VEHICLE", help="A nurse who makes no further visit. Repeatable."),
    ] = None,
    pinned: Annotated[
        list[str] | None,
        typer.Option(
            "--pin", metavar="VISIT", help="Keep this visit's nurse and time. Repeatable."
        ),
    ] = None,
    spec: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE", help="The day's model. The default is the one the plan names."
        ),
    ] = None,
    overlays: options.WithOption = None,
    settings: options.SetOption = None,
    backend: options.BackendOption = "scip",
    method: options.MethodOption = "auto",
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="The default is 10, and up to 60 on a large day."),
    ] = None,
    gap: options.GapOption = 0.0,
    threads: options.ThreadsOption = None,
    seed: options.SeedOption = 0,
    customers: options.CustomersOption = None,
    rounding: options.RoundingOption = None,
    outputs: options.OutputOption = None,
    saved: Annotated[
        Path | None,
        typer.Option(
            "--save-instance",
            metavar="FILE",
            help="Write the instance with the earlier plan in it, for `explain` or `check`.",
        ),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Change a plan during the day. What has begun stays, and the changes are listed."""
    from hhc_compile.solving.process import warm_up

    warm_up(backend, threads or 1)
    from hhc_compile.cli.loading import read_instance
    from hhc_compile.cli.plan_output import check_outputs, hand_out
    from hhc_compile.cli.progress import solve_progress
    from hhc_compile.compiler.unread import unread_data
    from hhc_compile.homecare.instances.load import as_read_by
    from hhc_compile.plans import Plan
    from hhc_compile.replanning.rules import spec_to_replan
    from hhc_compile.replanning.situation import Situation, read_earlier
    from hhc_compile.solving.options import limit_after

    check_target(saved)
    data = read_instance(instance, settings, customers=customers, rounding=rounding)
    earlier = read_earlier(plan, data)
    model = spec_to_replan(earlier, spec, overlays or ())
    shown, data = data.warnings, as_read_by(data, model)
    for warning in [*(w for w in data.warnings if w not in shown), *unread_data(model, data)]:
        warn(warning)
    seconds_to_write = check_outputs(outputs or (), data)
    situation = Situation(model, data, earlier, at, without or (), pinned or ())
    if situation.still_absent:
        note(f"still absent, as in the earlier plan: {', '.join(situation.still_absent)}")
    if saved:
        replace(data, files=(*data.files, plan)).refuse_to_overwrite(saved)
        deliver(situation.instance, saved, as_json=False)
    time_limit = situation.usual_seconds if time_limit is None else time_limit
    try:
        with solve_progress() as on_progress:
            result = situation.solve(
                backend=backend,
                method=method,
                time_limit=limit_after(time_limit, seconds_running() + seconds_to_write),
                gap=gap,
                threads=threads,
                seed=seed,
                on_progress=on_progress,
            )
    except Interrupted as interrupt:
        if not isinstance(interrupt.best, Plan):
            raise
        result = interrupt.best
    hand_out(result, model, data, outputs or (), as_json=as_json)
    if result.status == "infeasible":
        note("--save-instance FILE writes that instance. Give `explain` also --with replan.")
    elif not as_json and result.objective is not None:
        _print_changes(result, situation.now)
    lost = {change.id for change in result.changes if change.kind == "left_out"}
    if result.status == "feasible" and lost - result.reasons.keys():
        note("A longer --time-limit may find room for the visits that are now left out.")
    raise typer.Exit(exit_code_of(result.status))


def _print_changes(plan: "Plan", now: float) -> None:
    from hhc_compile.plans.formatting import counted, format_time

    def placed(vehicle: int | str | None, start: float | None) -> str:
        return "" if start is None else f"{vehicle} at {format_time(start, plan.day_start)}"

    say()
    count = counted(len(plan.changes), "change") if plan.changes else "no changes"
    say(f"{count} from {format_time(now, plan.day_start)} on")
    rows = [
        [
            f"  {change.id}",
            change.kind.replace("_", " "),
            placed(change.old_vehicle, change.old_start),
            placed(change.new_vehicle, change.new_start),
        ]
        for change in plan.changes
    ]
    if rows:
        print_table(["  visit", "change", "was", "is"], rows, left=range(4))
