"""From YAML layers to a checked Spec."""

import keyword
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from hhc_compile.errors import Faults, Location
from hhc_compile.language import spec as model
from hhc_compile.language.check import check_spec
from hhc_compile.language.effort import require_bounded_effort
from hhc_compile.language.index_clashes import rename_clashing_indices
from hhc_compile.language.layers import NAMED_SECTIONS, Entry, Stack
from hhc_compile.language.origins import Origins
from hhc_compile.language.parse import RESERVED
from hhc_compile.language.reader import Reader
from hhc_compile.language.rewrite.rows import rewritten
from hhc_compile.language.routing_roles import check_roles
from hhc_compile.language.spec import Spec
from hhc_compile.language.stale_checks import without_stale_checks
from hhc_compile.shipped import DEFAULT_SPEC

_Built = TypeVar("_Built")
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def load_spec(spec: str | Path = DEFAULT_SPEC, overlays: Sequence[str | Path] = ()) -> Spec:
    """Read a spec, by shipped name or path, with `overlays` laid over it in order.

    Raises InputError with every fault that can be found without data.
    """
    faults = Faults()
    with faults.catching():
        stack = Stack(spec, [overlays] if isinstance(overlays, str | Path) else overlays, faults)
        _check_names(stack, faults)
        rename_clashing_indices(stack, faults)
        try:
            loaded = without_stale_checks(_build(stack, faults), stack, faults)
            check_spec(loaded, faults)
            check_roles(loaded, stack.routing, faults)
            if not faults.found:
                require_bounded_effort(loaded, faults)
            if not faults.found:
                loaded = rewritten(loaded, faults)
        except RecursionError:
            faults.add(Location(str(spec)), "definitions are nested too deeply to follow")
    faults.sort_by_place()
    faults.raise_if_any()
    return loaded


def _check_names(stack: Stack, faults: Faults) -> None:
    owners: dict[str, str] = {}
    for section in NAMED_SECTIONS:
        for name, entry in stack.sections[section].items():
            place = entry.place.locate(key=True) if entry.place else None
            if not _NAME.fullmatch(name) or keyword.iskeyword(name) or name in RESERVED:
                hint = "Use letters, digits and `_`, and no word of the language itself."
                faults.add(place, f"`{name}` cannot be a name", hint)
            elif owners.setdefault(name, section) != section:
                faults.add(place, f"`{name}` is already one of the {owners[name]}", "Rename one.")


def _build(stack: Stack, faults: Faults) -> Spec:
    def section(name: str, build: Callable[[Reader], _Built]) -> dict[str, _Built]:
        entries = stack.sections[name]
        return {
            key: build(Reader(key, entry, faults, entries, origins))
            for key, entry in entries.items()
        }

    origins = Origins({}, {})
    elements, sets = section("elements", Reader.element), section("sets", Reader.set)
    origins = Origins(elements, sets)
    objective = Reader("objective", Entry(None, stack.objective), faults, [], origins)
    sense = objective.text("sense", "minimize").replace("ise", "ize")
    return Spec(
        name=stack.header["name"],
        version=stack.header["version"],
        doc=stack.header["doc"],
        elements=elements,
        sets=sets,
        parameters=section("parameters", Reader.parameter),
        uncertainty=section("uncertainty", Reader.uncertainty),
        variables=section("variables", Reader.variable),
        expressions=section("expressions", Reader.expression),
        constraints=section("constraints", Reader.constraint),
        checks=section("checks", Reader.check),
        measures=section("measures", Reader.measure),
        objective=model.ObjectiveDefinition(
            **objective.common(),
            sense=sense,
            terms={name: objective.parse(term) for name, term in stack.terms.items()},
            tie_break=objective.optional("tie_break"),
        ),
        routing={role: str(placed.value) for role, placed in stack.routing.items()},
        flattened=stack.flattened(),
    )
