"""`hhc-compile simulate`."""

from typing import TYPE_CHECKING, Annotated

import typer

from hhc_compile.cli import options
from hhc_compile.cli.loading import parse_settings, read_spec_and_instance
from hhc_compile.cli.output import print_json, print_table, say, warn
from hhc_compile.errors import Location
from hhc_compile.shipped import DEFAULT_SPEC

if TYPE_CHECKING:
    from hhc_compile.simulation.simulate import Simulation
    from hhc_compile.simulation.summaries import Risk

Draws = Annotated[int, typer.Option("--draws", metavar="N", help="Days to draw for a plan.")]
Penalty = Annotated[
    float,
    typer.Option(
        "--penalty",
        metavar="COST",
        help="For each unit by which an uncertain constraint is broken.",
    ),
]


def command(
    plan: options.PlanArgument,
    instance: options.InstanceArgument,
    spec: options.SpecOption = DEFAULT_SPEC,
    overlays: options.WithOption = None,
    settings: options.SetOption = None,
    draws: Draws = 10_000,
    seed: options.SeedOption = 0,
    penalty: Penalty = 15.0,
    worst: Annotated[
        bool, typer.Option("--worst", help="Take the box's worst corner in place of random draws.")
    ] = False,
    customers: options.CustomersOption = None,
    rounding: options.RoundingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Drive a fixed plan through random travel times: its cost, lateness and overtime.

    Times come from the box at --set psi=LEVEL, or else at the instance's psi, or the plan's.
    """
    from hhc_compile.compiler.environment import Environment
    from hhc_compile.plans.cells import read_for
    from hhc_compile.simulation.simulate import simulate

    model, data = read_spec_and_instance(
        spec, overlays, instance, settings, customers=customers, rounding=rounding
    )
    day_start = data.values.get("day_start")
    proposal = read_for(Environment(model, data), plan)
    if proposal.psi and not data.values.get("psi") and "psi" not in parse_settings(settings):
        data = data.with_values({"psi": proposal.psi})
    sampling = {"draws": draws, "seed": seed}
    result = simulate(
        model, data, proposal, **sampling, penalty=penalty, worst=worst, place=Location(str(plan))
    )
    if as_json:
        print_json(result.to_dict())
    else:
        _print_realization(result)
        _print_carrying_on(result, day_start)
    for remark in result.notes:
        warn(remark)


def _print_realization(result: "Simulation") -> None:
    days = "The worst corner of" if result.worst else f"{result.draws:,} draws from"
    made = "" if result.plan_psi is None else f", for a plan made at psi = {result.plan_psi:g}"
    say(f"{days} the box at psi = {result.psi:g}{made}.")
    say(f"As planned it costs {result.planned_cost:.2f}.")
    say(f"\nWith start times fixed, and {result.penalty:g} for each unit of violation:")
    rows = [
        [name, *(f"{x:.2f}" for x in (each.mean, each.std, *each.quantiles.values(), each.max))]
        for name, each in (("cost", result.cost), ("violation", result.violation))
    ]
    print_table(["", "mean", "std", *result.cost.quantiles, "max"], rows)
    if result.constraints:
        say()
        rows = [[each.name, *_cells(each.violation)] for each in result.constraints]
        print_table(["constraint", "broken", "mean", "p95", "max"], rows)


def _print_carrying_on(result: "Simulation", day_start: float | None) -> None:
    from hhc_compile.plans.formatting import format_time

    if not result.vehicles:
        return
    say("\nIf drivers carry on, in minutes:")
    headers = ["patient", "vehicle", "start", "latest", "late", "mean", "p95", "max"]
    print_table(
        [*headers, "behind plan", "mean"],
        (
            [
                each.id,
                _who(each.vehicle, each.day),
                format_time(each.start, day_start),
                None if each.latest is None else format_time(each.latest, day_start),
                *_cells(each.lateness),
                *_cells(each.delay)[:2],
            ]
            for each in result.patients
        ),
    )
    say()
    print_table(
        ["vehicle", "overtime", "mean", "p95", "max", "back behind plan", "mean"],
        (
            [_who(v.vehicle, v.day), *_cells(v.overtime), *_cells(v.delay)[:2]]
            for v in result.vehicles
        ),
    )


def _who(vehicle: int | str, day: int | str | None) -> int | str:
    return vehicle if day is None else f"{vehicle}, day {day}"


def _cells(risk: "Risk") -> list[str]:
    chance = "<0.1%" if 0 < risk.chance < 0.001 else f"{risk.chance:.1%}"
    return [chance, *(f"{x:.2f}" for x in (risk.mean, risk.p95, risk.max))]
