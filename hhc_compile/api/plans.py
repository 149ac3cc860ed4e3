"""`hhc_compile.validate`, `read_plan` and `write_plan`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from hhc_compile import reports
from hhc_compile.api.arguments import (
    InstanceSource,
    Notes,
    SpecSource,
    as_instance,
    as_spec,
    listed,
    loaded,
    log_note,
)
from hhc_compile.compiler.build import prepare
from hhc_compile.data import Instance
from hhc_compile.documents.document import Document
from hhc_compile.documents.files import read_text
from hhc_compile.documents.reviving import revived
from hhc_compile.documents.scalars import as_text
from hhc_compile.documents.schema import require_version, schema_faults
from hhc_compile.errors import InputError, Location
from hhc_compile.homecare.validator.judge import Validator, unread_by_rules
from hhc_compile.homecare.wording import wording_for
from hhc_compile.language.load import load_spec
from hhc_compile.language.spec import Spec
from hhc_compile.plans import Plan, Route, Stop, validation
from hhc_compile.plans.cells import read_for
from hhc_compile.plans.plan import PLAN_FORMAT
from hhc_compile.plans.reading import read_proposal
from hhc_compile.plans.verdict import Proposal, Verdict
from hhc_compile.shipped import DEFAULT_SPEC, DEFAULT_TIME_LIMIT, shipped_specs
from hhc_compile.solving.options import SolveOptions

# A plan, a file that holds one, or its routes: each a Route or the ids of its stops.
PlanSource = Plan | str | Path | Iterable[Route | Sequence[str | int]]


def validate(
    plan: PlanSource,
    instance: InstanceSource,
    *,
    spec: SpecSource | None = None,
    ignore: str | Iterable[str] = (),
    fresh_times: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    on_note: Notes = log_note,
) -> Verdict:
    """Judge a plan by the constraints of `spec`, or with none by the independent validator.

    `fresh_times` judges only the routes, whatever times the plan states.
    """
    limit, ignored = SolveOptions(time_limit=time_limit).time_limit, listed(ignore)

    def as_asked(data: Instance, read: Callable[[Path], Proposal]) -> Proposal:
        proposal = read(Path(plan)) if isinstance(plan, str | Path) else _proposal(plan)
        level = data.values.get("psi", 0)
        if proposal.psi is not None and isinstance(level, int | float) and proposal.psi != level:
            on_note(
                f"warning: the plan was made for psi={proposal.psi:g} and is judged at the "
                f"instance's {level:g}. Pass --set psi={proposal.psi:g} to judge it at its own."
            )
        return proposal.without_times() if fresh_times else proposal

    if spec is not None:
        environment = prepare(*loaded(spec, instance))
        proposal = as_asked(environment.instance, lambda path: read_for(environment, path))
        return validation.validate(environment, proposal, ignored=ignored, time_limit=limit)
    validator = Validator(data := as_instance(instance))
    day = validator.day
    proposal = as_asked(data, lambda path: read_proposal(path, day.ids, day.day_start))
    # A plan of a spec that makes no double visits has none of the rows that the reader added.
    if (as_written := data.readings()[-1]) is not data:
        added = {*day.patients} - {*as_written.values["patients"].ids}
        if not any(stop.id in added for route in proposal.routes for stop in route.stops):
            validator = Validator(data := as_written)
    # A column is no misspelling if the plan's own spec may read it. The verdict still lists it.
    is_plain = proposal.spec.get("name", DEFAULT_SPEC) == DEFAULT_SPEC
    for warning in unread_by_rules(data) if is_plain else ():
        on_note(str(warning))
    return validator.judge(proposal, ignored)


def _proposal(plan: Plan | Iterable[Route | Sequence[str | int]]) -> Proposal:
    if isinstance(plan, Plan):
        if plan.objective is None:
            raise InputError.at(None, f"there is no plan to judge: its status is {plan.status}")
        return Proposal.from_plan(plan)
    routes = []
    for route in plan:
        if isinstance(route, str) or not isinstance(route, Route | Iterable):
            hint = 'Give each route as a list of stop ids, as in [["dc", "p1"], ["p2"]].'
            raise InputError.at(None, f"`{route}` is not a route", hint)
        if not isinstance(route, Route):
            route = Route("", tuple(Stop(as_text(id_)) for id_ in route))
        routes.append(route)
    return Proposal(tuple(routes))


def read_plan(path: str | Path) -> Plan:
    """The Plan that was saved as this JSON file. Nothing in it is checked against an instance."""
    path = Path(path)
    if path.suffix.lower() != ".json":
        hint = "For any other format, `validate(path, instance).plan` works the plan out."
        raise InputError.at(Location(str(path)), "only a JSON file holds a whole plan", hint)
    document = Document(read_text(path), str(path))
    require_version(document, "format", PLAN_FORMAT)
    if faults := schema_faults(document, "plan"):
        raise InputError(faults)
    return revived(Plan, document.value)


def write_plan(
    plan: Plan, instance: InstanceSource, path: str | Path, *, spec: SpecSource | None = None
) -> None:
    """Write the plan in the format of the path's extension: json, csv, xlsx, html, png or svg.

    `spec` tells whether routes start at home. By default it is the shipped one that the plan names.
    """
    if plan.objective is None and Path(path).suffix.lower() != ".json":
        message = f"there is no plan to write: its status is {plan.status}"
        raise InputError.at(Location(str(path)), message, "Only .json can record that.")
    model = _named_by(plan) if spec is None else as_spec(spec)
    data = as_instance(instance, None if spec is None else model)
    reports.write_plan(plan, data, path, wording_for(data, model))


def _named_by(plan: Plan) -> Spec:
    """The shipped parts of the plan's spec."""
    base, *overlays = plan.spec.get("name", DEFAULT_SPEC).split("+")
    if base not in shipped_specs():
        return load_spec(DEFAULT_SPEC)
    try:
        return load_spec(base, [name for name in overlays if name in shipped_specs()])
    except InputError:
        return load_spec(base)
