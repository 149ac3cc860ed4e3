"""`hhc-compile sweep`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from hhc_compile.cli import options, output
from hhc_compile.cli.commands._batch import Cache, Fresh, Jobs, Scheduler, TableFiles, open_runner
from hhc_compile.cli.loading import parse_settings
from hhc_compile.errors import InputError, Location
from hhc_compile.shipped import DEFAULT_SPEC

if TYPE_CHECKING:
    from hhc_compile.data import Instance
    from hhc_compile.simulation.sweep import Sweep


def command(
    instance: options.InstanceArgument,
    over: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=VALUES",
            help="A top-level value and its levels, as psi=0,0.2,0.4 or psi=0..1:0.2. "
            "Repeat it for a grid.",
        ),
    ],
    backend: options.BackendOption = "scip",
    spec: options.SpecOption = DEFAULT_SPEC,
    overlays: options.WithOption = None,
    settings: options.SetOption = None,
    method: options.MethodOption = "auto",
    time_limit: options.TimeLimitOption = None,
    gap: options.GapOption = 0.0,
    seed: options.SeedOption = 0,
    customers: options.CustomersOption = None,
    rounding: options.RoundingOption = None,
    outputs: TableFiles = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the table as CSV.")] = False,
    as_json: options.JsonOption = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    cache: Cache = None,
    fresh: Fresh = False,
) -> None:
    """Solve at each level of a value, or of a grid of several, and compare the costs."""
    from hhc_compile.compiler.unread import unread_data
    from hhc_compile.homecare.instances.load import load_instance
    from hhc_compile.language.load import load_spec
    from hhc_compile.simulation.files import csv_text
    from hhc_compile.simulation.grid import blaming_over, parse_axes
    from hhc_compile.simulation.sweep import FAILED, sweep
    from hhc_compile.simulation.sweep_output import check_output, sweep_document, write_sweep

    if as_csv and as_json:
        raise InputError.at(Location("--csv"), "it cannot be printed along with --json", "Use -o.")
    fixed = parse_settings(settings)

    def instance_at(point: dict[str, Any]) -> "Instance":
        with blaming_over(point):
            return load_instance(
                instance, fixed | point, customers=customers, rounding=rounding, spec=model
            )

    model = load_spec(spec, overlays or ())
    axes = parse_axes(over, model)
    if both := sorted(axes.keys() & fixed.keys()):
        raise InputError.at(Location("--set"), f"`{both[0]}` is also in --over", "Keep one.")
    # The file alone may lack a value that only the sweep gives.
    data = instance_at({key: levels[0] for key, levels in axes.items()})
    for warning in (*data.warnings, *unread_data(model, data)):
        output.warn(warning)
    for path in outputs or ():
        check_output(path, data)
    solving = {"backend": backend, "method": method, "time_limit": time_limit, "gap": gap}
    with open_runner(jobs, scheduler, cache, fresh) as runner:
        result = sweep(model, instance_at, axes, runner, seed=seed, **solving)
        for path in outputs or ():
            write_sweep(result, path)
    if as_json:
        output.print_json(sweep_document(result))
    elif as_csv:
        output.say(csv_text(*result.table()).removesuffix("\n"))
    else:
        _print_sweep(result)
    if failures := sum(row.status == FAILED for row in result.rows):
        output.note(f"{failures} solve(s) failed. The same command tries only those again.")
        raise typer.Exit(output.SOLVER_FAILED)


def _print_sweep(result: "Sweep") -> None:
    from hhc_compile.documents.scalars import as_text

    headers, lines = result.table()
    keys = len(result.over)
    for line in lines:
        line[:keys] = map(as_text, line[:keys])
    cells = [[f"{round(c, 2) + 0.0:.2f}" if isinstance(c, float) else c for c in x] for x in lines]
    headers[keys + 3] = "change %"
    output.print_table(headers, cells, left=(*range(keys + 1), len(headers) - 1))
