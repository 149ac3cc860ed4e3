"""`hhc-compile validate`."""

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hhc_compile.cli import options, output
from hhc_compile.shipped import DEFAULT_SPEC, DEFAULT_TIME_LIMIT

if TYPE_CHECKING:
    from hhc_compile.data import Instance
    from hhc_compile.language.spec import Spec
    from hhc_compile.plans.verdict import Verdict

_MOST_OF_A_RULE = 20

IgnoreOption = Annotated[
    list[str] | None,
    typer.Option(
        "--ignore",
        metavar="RULE",
        help="Do not hold plans to this rule of the validator, as in tour_time. Repeatable.",
    ),
]
SpecOption = Annotated[
    str | None,
    typer.Option(
        "--spec",
        metavar="NAME|FILE",
        autocompletion=options.spec_names,
        help="Judge the plan by this model's constraints.",
    ),
]
FreshTimes = Annotated[
    bool,
    typer.Option("--fresh-times", help="Judge only the routes, whatever times the plan states."),
]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write the plan with its times worked out, in any format of solve. Repeatable.",
    ),
]


def command(
    plan: options.PlanArgument,
    instance: options.InstanceArgument,
    spec: SpecOption = None,
    overlays: options.WithOption = None,
    settings: options.SetOption = None,
    ignored: IgnoreOption = None,
    fresh_times: FreshTimes = False,
    outputs: Outputs = None,
    time_limit: options.TimeLimitOption = DEFAULT_TIME_LIMIT,
    customers: options.CustomersOption = None,
    rounding: options.RoundingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Judge a plan, and name each rule that it breaks.

    With --spec or --with, the rules are that model's constraints. With neither, an independent
    validator replays the plan by the basic rules of home care.
    """
    from hhc_compile.api.plans import validate
    from hhc_compile.cli.loading import read_instance, read_spec_and_instance
    from hhc_compile.cli.plan_output import check_outputs

    model = None
    if spec or overlays:
        model, data = read_spec_and_instance(
            spec or DEFAULT_SPEC,
            overlays,
            instance,
            settings,
            customers=customers,
            rounding=rounding,
        )
    else:
        data = read_instance(instance, settings, customers=customers, rounding=rounding)
    check_outputs(outputs or (), data)
    verdict = validate(
        plan,
        data,
        spec=model,
        ignore=ignored or (),
        fresh_times=fresh_times,
        time_limit=time_limit,
        on_note=output.note,
    )
    try:
        _write(verdict, model, data, outputs or [])
    finally:
        if as_json:
            output.print_json(verdict.to_dict())
        else:
            _print_verdict(verdict)
    failed = output.CHECK_FAILED if verdict.violations else output.NO_ANSWER
    raise typer.Exit(output.DONE if verdict.valid else failed)


def _write(verdict: "Verdict", spec: "Spec | None", data: "Instance", paths: list[Path]) -> None:
    from hhc_compile.cli.plan_output import write_outputs
    from hhc_compile.language.load import load_spec

    if paths and verdict.plan is not None:
        # The independent validator's rules are those of the default spec.
        write_outputs(verdict.plan, spec or load_spec(DEFAULT_SPEC), data, paths)
    for path in paths if verdict.plan is None else ():
        output.note(f"{path} was not written, since the plan was not found valid")


def _print_verdict(verdict: "Verdict") -> None:
    from hhc_compile.plans.formatting import format_excess as shown

    if verdict.violations:
        _print_violations(verdict)
    elif not verdict.valid:
        output.say("There is no verdict: the plan was neither confirmed nor refuted.")
    else:
        split = ", ".join(f"{term} {shown(cost)}" for term, cost in verdict.costs.items())
        state = "keeps the rules that were checked" if verdict.unchecked else "is valid"
        output.say(f"The plan {state}. It costs {shown(verdict.objective)} ({split}).")
    if verdict.plan and verdict.valid:
        if measures := verdict.plan.measures.items():
            output.say("Measures: " + ", ".join(f"{name} {shown(v)}" for name, v in measures) + ".")
        if left_out := verdict.plan.unassigned:
            output.say(f"It leaves out {', '.join(left_out)}.")
    best = shown(verdict.best_objective)
    if verdict.valid and best != shown(verdict.objective):
        output.say(f"With other start times its routes would cost {best}.")
    elif verdict.plan and verdict.violations and verdict.routes:
        output.say(f"With --fresh-times its routes break no rule, and cost {best}.")
    if verdict.unchecked:
        names = ", ".join(f"`{name}`" for name in verdict.unchecked)
        output.say(f"Not checked: {names}. Give --spec or --with for a model that reads them.")
    for remark in verdict.notes:
        output.note(remark)


def _print_violations(verdict: "Verdict") -> None:
    output.say(f"The plan is not valid: it has {len(verdict.violations)} fault(s).")
    for _, group in groupby(verdict.violations, lambda violation: (violation.rule, violation.doc)):
        faults = list(group)
        if not (faults[0].ids or faults[0].doc):
            output.say("\n".join(f"  {fault}" for fault in faults))
            continue
        output.say(f"  {faults[0].rule}: {faults[0].doc}".rstrip(": "))
        for fault in faults[:_MOST_OF_A_RULE]:
            output.say(f"    {fault.message}")
        if len(faults) > _MOST_OF_A_RULE:
            output.say(f"    and {len(faults) - _MOST_OF_A_RULE} more, which --json lists")
