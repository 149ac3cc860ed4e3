"""`hhc-compile convert`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from hhc_compile.cli import options
from hhc_compile.cli.commands._instance_output import OutputOption, check_target, deliver
from hhc_compile.errors import InputError, Location


def command(
    instance: options.InstanceArgument,
    target: Annotated[
        Path | None, typer.Argument(metavar="[OUTPUT]", help="The same as --output.")
    ] = None,
    output: OutputOption = None,
    settings: options.SetOption = None,
    customers: options.CustomersOption = None,
    rounding: options.RoundingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Check an instance of any format, and write it as YAML, JSON or a workbook.

    The result stands alone: tables and matrices that the instance names are written into it.
    """
    from hhc_compile.cli.loading import read_instance
    from hhc_compile.cli.output import warn
    from hhc_compile.homecare.instances.rules import missing_fleet_values

    if target and output:
        raise InputError.at(Location("--output"), f"the output is already given as `{target}`")
    path = target or output
    check_target(path)
    loaded = read_instance(instance, settings, customers=customers, rounding=rounding)
    if path:
        loaded.refuse_to_overwrite(path)
    for fault in dict.fromkeys(f for faults in loaded.faults_if_read.values() for f in faults):
        hint = f"{fault.hint} A spec that reads this will refuse it.".strip()
        warn(replace(fault, hint=hint, severity="warning"))
    if missing := missing_fleet_values(loaded):
        flags = " ".join(f"--set {key}=..." for key in missing)
        warn(f"the hhc model also needs {', '.join(missing)}; add {flags}")
    deliver(loaded, path, as_json=as_json)
