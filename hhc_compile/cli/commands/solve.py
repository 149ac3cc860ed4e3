"""`hhc-compile solve`."""

from pathlib import Path
from typing import Annotated

import typer

from hhc_compile.cli import options
from hhc_compile.cli.loading import parse_settings, read_spec_and_instance
from hhc_compile.cli.output import exit_code_of
from hhc_compile.cli.start_up import defer_unused_imports
from hhc_compile.cli.stopping import seconds_running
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
    threads: options.ThreadsOption = None,
    seed: options.SeedOption = 0,
    start: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", help="Begin from this plan, and return no worse one."),
    ] = None,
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
    outputs: options.OutputOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Find the best plan for an instance. This is the default command."""
    from hhc_compile.solving.options import limit_after
    from hhc_compile.solving.process import warm_up

    # The solver's process starts on another core while this one imports and reads.
    warm_up(backend, threads or 1)
    defer_unused_imports()
    from hhc_compile import api
    from hhc_compile.cli.plan_output import check_outputs, hand_out
    from hhc_compile.cli.progress import solve_progress
    from hhc_compile.plans import Plan

    model, data = read_spec_and_instance(
        spec, overlays, instance, settings, customers=customers, rounding=rounding
    )
    seconds_to_write = check_outputs(outputs or (), data)
    if time_limit is None and method != "milp":
        time_limit = DEFAULT_TIME_LIMIT
    try:
        with solve_progress() as on_progress:
            plan = api.solve(
                model,
                data,
                backend=backend,
                method=method,
                time_limit=limit_after(time_limit, seconds_running() + seconds_to_write),
                gap=gap,
                threads=threads,
                seed=seed,
                solver=solver,
                solver_options=parse_settings(solver_options, "--solver-option"),
                on_progress=on_progress,
                start=start,
            )
    except Interrupted as interrupt:
        if not isinstance(interrupt.best, Plan):
            raise
        plan = interrupt.best
    hand_out(plan, model, data, outputs or (), as_json=as_json)
    raise typer.Exit(exit_code_of(plan.status))
