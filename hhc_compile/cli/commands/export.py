"""`hhc-compile export`."""

from typing import Annotated

import typer

from hhc_compile.cli import options
from hhc_compile.cli.commands import _authoring
from hhc_compile.shipped import DEFAULT_INSTANCE, DEFAULT_SPEC

_FORMATS = {".lp": "lp", ".mps": "mps"}


def command(
    instance: options.InstanceArgument = DEFAULT_INSTANCE,
    spec: options.SpecOption = DEFAULT_SPEC,
    overlays: options.WithOption = None,
    settings: options.SetOption = None,
    customers: options.CustomersOption = None,
    rounding: options.RoundingOption = None,
    format_name: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="lp|mps",
            autocompletion=lambda: ["lp", "mps"],
            help="By default, what the output's extension names, or else lp.",
        ),
    ] = None,
    minimize: Annotated[
        bool,
        typer.Option(
            "--minimize",
            help="Negate an objective that is maximised. CBC and GLPK need this in an MPS file.",
        ),
    ] = False,
    output: _authoring.OutputOption = None,
) -> None:
    """Write the compiled model as an LP or MPS file, for any solver."""
    from hhc_compile.cli.loading import read_spec_and_instance
    from hhc_compile.cli.output import note
    from hhc_compile.compiler.build import build, prepare
    from hhc_compile.export.lp import lp_lines
    from hhc_compile.export.model import ExportModel
    from hhc_compile.export.mps import mps_lines

    chosen = _authoring.choose_format(format_name, output, _FORMATS)
    _authoring.require_output(output, [spec, *(overlays or ())])
    model, data = read_spec_and_instance(
        spec, overlays, instance, settings, customers=customers, rounding=rounding
    )
    if output is not None:
        data.refuse_to_overwrite(output)
    compilation = build(prepare(model, data))
    for doubt in compilation.problem.doubts:
        note(f"warning: {doubt}")
    exported = ExportModel.of(compilation, minimize=minimize)
    if exported.maximize and chosen == "mps":
        note(
            "warning: the spec maximises, which MPS can say only by OBJSENSE. The `cbc` program "
            "ignores that and GLPK refuses it: give them the LP format, or add --minimize"
        )
    lines = (lp_lines if chosen == "lp" else mps_lines)(exported)
    _authoring.write_output(output, (f"{line}\n" for line in lines))
    if output is not None:
        note(f"wrote {output}: {len(exported.rows):,} rows, {len(exported.columns):,} columns")
