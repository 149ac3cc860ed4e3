"""`hhc-compile explain`."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from hhc_compile.cli import options, output
from hhc_compile.shipped import DEFAULT_SPEC, DEFAULT_TIME_LIMIT

if TYPE_CHECKING:
    from hhc_compile.verification.infeasibility.conflict import Conflict
    from hhc_compile.verification.infeasibility.explanation import Explanation
    from hhc_compile.verification.infeasibility.relaxation import Relaxation
    from hhc_compile.verification.infeasibility.requirements import Requirements

_EXIT_CODES = {
    "feasible": output.DONE,
    "infeasible": output.NO_PLAN_EXISTS,
    "undecided": output.NO_ANSWER,
}
_MOST_LISTED = 30
_WIDTH = 100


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
    from hhc_compile.cli.loading import read_spec_and_instance
    from hhc_compile.solving.options import SolveOptions
    from hhc_compile.verification.infeasibility.explanation import Explanation

    model, data = read_spec_and_instance(
        spec, overlays, instance, settings, customers=customers, rounding=rounding
    )
    solve_options = SolveOptions(time_limit=time_limit, seed=seed)
    explanation = Explanation(model, data, backend, solve_options, whole=whole, relax=relax or ())
    if as_json:
        output.print_json(explanation.to_dict())
    else:
        _print_status(explanation)
        if explanation.status == "infeasible":
            for print_part in (_print_core, _print_changes, _print_conflict, _print_relaxation):
                # Each part may take a while, and the ones before it are worth reading meanwhile.
                sys.stdout.flush()
                print_part(explanation)
    raise typer.Exit(_EXIT_CODES[explanation.status])


def _print_status(explanation: "Explanation") -> None:
    name, spec = explanation.instance.name, explanation.spec.name
    sentences = {
        "feasible": f"{name} is feasible under spec {spec}: it has a plan, so nothing conflicts.",
        "infeasible": f"{name} is infeasible under spec {spec}: it has no plan.",
        "undecided": f"{name} is undecided: in the time limit, no plan was found or ruled out.",
    }
    output.say(sentences[explanation.status])
    if explanation.causes:
        output.say("\nCauses in the data:")
        for cause in explanation.causes:
            output.say(f"  {cause}")


def _print_core(explanation: "Explanation") -> None:
    if explanation.core:
        output.say(
            f"\nEven without the others, there is no plan for {', '.join(explanation.core)}."
        )


def _print_conflict(explanation: "Explanation") -> None:
    assert explanation.conflict
    conflict, requirements = explanation.conflict, explanation.conflict.requirements
    scope = _scope(explanation, conflict)
    size = f"{len(conflict.numbers)} constraint(s) and bound(s)"
    if len(conflict.numbers) == len(requirements) and not conflict.minimal:
        output.say("\nNo conflict smaller than the whole model was proven within the time limit.")
        return
    if conflict.minimal:
        output.say(f"\nA minimal conflict{scope}, of {size}. Without any one, the rest can hold:")
    else:
        output.say(f"\nA conflict{scope}, of {size}. It is not proven minimal; more time may help:")
    for family in conflict.families:
        numbers = [n for n in conflict.numbers if requirements.items[n].family == family]
        output.say(f"  {family.label}: {family.definition.doc}".rstrip(": "))
        _print_list([_label(requirements, n) for n in numbers[:_MOST_LISTED]], len(numbers))


def _print_changes(explanation: "Explanation") -> None:
    if explanation.changes:
        output.say("\nAny one of these changes to the instance restores a plan:")
    for change in explanation.changes:
        doubt = "" if change.smallest else "; less may do"
        by = f"{change.new - change.old:+.10g}"
        output.say(f"  --set {change.key}={change.new:.10g}  ({by} from {change.old:.10g}{doubt})")


def _print_relaxation(explanation: "Explanation") -> None:
    from hhc_compile.homecare.validator.replay import shown

    if (relaxation := explanation.relaxation) is None:
        output.say("\nNo relaxation of the constraints was found that restores a plan.")
        return
    requirements, amounts = relaxation.requirements, relaxation.amounts
    scope = _scope(explanation, relaxation)
    allowed = ", ".join(dict.fromkeys(family.name for family in relaxation.allowed))
    which = (
        "The smallest relaxation" if relaxation.smallest else "A relaxation, maybe not the least,"
    )
    output.say(f"\n{which} that restores a plan{scope}, letting {allowed} give:")
    for family in relaxation.allowed:
        if numbers := [n for n in amounts if requirements.items[n].family == family]:
            output.say(f"  {family.label}: {family.definition.doc}".rstrip(": "))
            listed = [f"{_label(requirements, n)} by {shown(amounts[n])}" for n in numbers]
            _print_list(listed[:_MOST_LISTED], len(numbers))


def _scope(explanation: "Explanation", part: "Conflict | Relaxation") -> str:
    return f" with only {', '.join(explanation.core)}" if explanation.is_of_core(part) else ""


def _label(requirements: "Requirements", number: int) -> str:
    from hhc_compile.compiler.catalog import Entry
    from hhc_compile.homecare.validator.replay import shown

    item = requirements.items[number]
    label = str(Entry(item.family.name, item.index))
    if (bound := requirements.bound(number)) is None:
        return label
    return f"{label} {'>=' if item.family.kind == 'lower' else '<='} {shown(bound)}"


def _print_list(labels: Sequence[str], count: int) -> None:
    """As many on a line as fit, and none split over two."""
    more = [f"and {count - len(labels)} more, which --json lists"] if count > len(labels) else []
    line = ""
    for label in [*labels, *more]:
        if line and len(line) + len(label) > _WIDTH - 6:
            output.say(f"    {line}")
            line = ""
        line += f"  {label}" if line else label
    output.say(f"    {line}")
