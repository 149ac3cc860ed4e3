"""`hhc-compile solve`."""

from pathlib import Path
from typing import Annotated

import typer

from hhc_compile.cli import options
from hhc_compile.cli.loading import parse_settings, read_spec_and_instance
from hhc_compile.cli.output import exit_code_of, note, print_json, warn
from hhc_compile.errors import Interrupted
from hhc_compile.shipped import DEFAULT_INSTANCE, DEFAULT_SPEC, DEFAULT_TIME_LIMIT


def command(
    instance: options.InstanceArgument = DEFAULT_INSTANCE,
    backend: options.BackendOption = "scip",
    spec: options.SpecOption = DEFAULT_SPEC,
    overlays: options.WithOption = None,
    settings: options.SetOption = None,
    method: options.MethodOption = "auto",
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help=f"Stop after this long; inf for never. The default is {DEFAULT_TIME_LIMIT:g}, "
            "or no limit with --method milp.",
        ),
    ] = None,
    gap: options.GapOption = 0.0,
    threads: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The default is one for a backend, and every core for route search."
        ),
    ] = None,
    seed: options.SeedOption = 0,
    solver: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="With --backend cvxpy, a solver other than HiGHS."),
    ] = None,
    solver_options: Annotated[
        list[str] | None,
        typer.Option(
            "--solver-option", metavar="KEY=VALUE", help="A solver's own parameter. Repeatable."
        ),
    ] = None,
    customers: options.CustomersOption = None,
    rounding: options.RoundingOption = None,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the plan as .json, .csv, .xlsx, .png, .svg or .html. Repeatable.",
        ),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Find the best plan for an instance. This is the default command."""
    from hhc_compile import api, reports
    from hhc_compile.cli.plan_text import print_plan
    from hhc_compile.cli.progress import solve_progress

    model, data = read_spec_and_instance(
        spec, overlays, instance, settings, customers=customers, rounding=rounding
    )
    for path in outputs or ():
        reports.check_output(path, data)
    try:
        with solve_progress() as on_progress:
            plan = api.solve(
                model,
                data,
                backend=backend,
                method=method,
                time_limit=time_limit,
                gap=gap,
                threads=threads,
                seed=seed,
                solver=solver,
                solver_options=parse_settings(solver_options, "--solver-option"),
                on_progress=on_progress,
            )
    except Interrupted as interrupt:
        plan = interrupt.best
    # Files first, as standard output may be a pipe that closes. If one fails, the plan is shown.
    try:
        for path in outputs or ():
            # Without a plan there is nothing to hand out, and an older sheet is worth more.
            if plan.objective is None and path.suffix.lower() != ".json":
                note(f"there is no plan, so {path} was not written")
            else:
                reports.write_plan(plan, data, path)
    finally:
        if as_json:
            print_json(plan.to_dict())
        else:
            print_plan(plan)
        for remark in plan.notes:
            (warn if remark.startswith("no real set") else note)(remark)
        if plan.status == "infeasible":
            note("`hhc-compile explain`, with the same instance and spec, shows what conflicts.")
    raise typer.Exit(exit_code_of(plan.status))
