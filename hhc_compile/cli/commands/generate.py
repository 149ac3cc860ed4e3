"""`hhc-compile generate`."""

from typing import Annotated

import typer

from hhc_compile.cli import options
from hhc_compile.cli.commands._instance_output import OutputOption, check_target, deliver


def command(
    patients: Annotated[
        int, typer.Option("--patients", "-n", metavar="N", help="The number of patients.")
    ] = 7,
    seed: options.SeedOption = 0,
    vehicles: Annotated[
        int | None,
        typer.Option(metavar="N", help="The fleet. Default: enough for a plan up to psi = 1."),
    ] = None,
    capacity: Annotated[float, typer.Option(metavar="Q", help="Each vehicle's capacity.")] = 100,
    max_tour_time: Annotated[
        float, typer.Option(metavar="MINUTES", help="The longest route.")
    ] = 180,
    deviation: Annotated[
        float, typer.Option(metavar="SHARE", help="The uncertain share of each travel time.")
    ] = 0.2,
    shares: Annotated[
        list[str] | None,
        typer.Option(
            "--share",
            metavar="DEMAND=SHARE",
            help="The share of patients with a demand. Repeatable. "
            "Default: d1=0.6, d2=0.3, p1=0.5, p2=0.3.",
        ),
    ] = None,
    window: Annotated[
        float, typer.Option(metavar="MINUTES", help="The width of each time window.")
    ] = 60,
    size: Annotated[
        int, typer.Option(metavar="SIDE", help="The side of the square that holds the places.")
    ] = 50,
    table2: Annotated[
        bool,
        typer.Option(
            "--table2",
            "--literal",
            help="Table 2 to the letter: all four demands for everyone, and two vehicles. "
            "Such an instance seldom has a plan.",
        ),
    ] = False,
    settings: options.SetOption = None,
    output: OutputOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Make a seeded random instance after the paper's Table 2."""
    from hhc_compile.cli.loading import parse_settings
    from hhc_compile.homecare.instances.generate import generate_instance
    from hhc_compile.homecare.instances.load import load_instance

    check_target(output)
    content = generate_instance(
        patients,
        seed,
        vehicles=vehicles,
        capacity=capacity,
        max_tour_time=max_tour_time,
        deviation=deviation,
        shares=parse_settings(shares, "--share"),
        window=window,
        size=size,
        table2=table2,
    )
    deliver(load_instance(content, parse_settings(settings)), output, as_json=as_json)
