"""`hhc-compile validate`."""

from typing import TYPE_CHECKING, Annotated

import typer

from hhc_compile.cli import options, output

if TYPE_CHECKING:
    from hhc_compile.plans.verdict import Verdict

IgnoreOption = Annotated[
    list[str] | None,
    typer.Option(
        "--ignore",
        metavar="RULE",
        help="Do not hold plans to this rule of the validator, as in tour_time. Repeatable.",
    ),
]


def command(
    plan: options.PlanArgument,
    instance: options.InstanceArgument,
    settings: options.SetOption = None,
    ignored: IgnoreOption = None,
    customers: options.CustomersOption = None,
    rounding: options.RoundingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Replay a plan by the rules of the problem, with no spec, and name each rule it breaks."""
    from hhc_compile.cli.loading import read_instance
    from hhc_compile.homecare.validator.judge import Validator, unread_by_rules
    from hhc_compile.plans.reading import read_proposal
    from hhc_compile.plans.verdict import require_rules

    require_rules(ignored or ())
    data = read_instance(instance, settings, customers=customers, rounding=rounding)
    validator = Validator(data)
    for warning in unread_by_rules(data):
        output.warn(warning)
    day = validator.day
    proposal = read_proposal(plan, day.ids, day.day_start)
    if proposal.psi is not None and proposal.psi != day.psi:
        output.warn(
            f"the plan was made for psi={proposal.psi:g} and is judged at the instance's "
            f"{day.psi:g}. Pass --set psi={proposal.psi:g} to judge it at its own."
        )
    verdict = validator.check(proposal).ignoring(ignored or ())
    if as_json:
        output.print_json(verdict.to_dict())
    else:
        _print_verdict(verdict)
    raise typer.Exit(output.DONE if verdict.valid else output.CHECK_FAILED)


def _print_verdict(verdict: "Verdict") -> None:
    from hhc_compile.homecare.validator.replay import exceeds, shown

    if not verdict.valid:
        output.say(f"The plan is not valid: it has {len(verdict.violations)} fault(s).")
        for violation in verdict.violations:
            output.say(f"  {violation}")
        return
    split = ", ".join(f"{term} {shown(cost)}" for term, cost in verdict.costs.items())
    output.say(f"The plan is valid. It costs {shown(verdict.objective)} ({split}).")
    if exceeds(verdict.objective, verdict.best_objective):
        output.say(f"With other start times its routes would cost {shown(verdict.best_objective)}.")
