"""`hhc-compile explain`."""

import time
from typing import Annotated

import typer

from hhc_compile.cli import options, output
from hhc_compile.shipped import DEFAULT_SPEC, DEFAULT_TIME_LIMIT

_EXIT_CODES = {
    "feasible": output.DONE,
    "infeasible": output.NO_PLAN_EXISTS,
    "undecided": output.NO_ANSWER,
}


def command(
    instance: options.InstanceArgument,
    backend: options.BackendOption = "scip",
    spec: options.SpecOption = DEFAULT_SPEC,
    overlays: options.WithOption = None,
    settings: options.SetOption = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For the whole explanation; inf for none.")
    ] = DEFAULT_TIME_LIMIT,
    relax: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Let only this constraint, or this variable's bounds, give. Repeatable.",
        ),
    ] = None,
    whole: Annotated[
        bool,
        typer.Option("--whole", help="Seek the conflict among all patients, however many."),
    ] = False,
    seed: options.SeedOption = 0,
    customers: options.CustomersOption = None,
    rounding: options.RoundingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Say why an instance has no plan, and what least change would give it one."""
    from hhc_compile.api.explaining import explain
    from hhc_compile.cli.commands._explain_text import Narrator
    from hhc_compile.cli.loading import read_spec_and_instance

    began, narrator = time.monotonic(), Narrator()
    model, data = read_spec_and_instance(
        spec, overlays, instance, settings, customers=customers, rounding=rounding
    )
    explanation = explain(
        model,
        data,
        backend=backend,
        time_limit=max(time_limit - (time.monotonic() - began), min(time_limit, 0.0)),
        relax=relax or (),
        whole=whole,
        seed=seed,
        on_progress=None if as_json else narrator.tell,
    )
    if as_json:
        output.print_json(explanation.to_dict())
    else:
        narrator.finish(explanation)
    raise typer.Exit(_EXIT_CODES[explanation.status])
