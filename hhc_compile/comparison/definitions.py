"""What two specs define differently, with no data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from hhc_compile.comparison.results import Change, Comparison
from hhc_compile.language.canonical import canonical, dependencies
from hhc_compile.language.spec import Definition, Spec

# Each section of a spec, and what one of its definitions is called.
_KINDS = {
    "elements": "element",
    "sets": "set",
    "parameters": "parameter",
    "uncertainty": "uncertainty",
    "variables": "variable",
    "expressions": "expression",
    "objective": "objective",
    "constraints": "constraint",
    "checks": "check",
    "measures": "measure",
}
_REMARKS = ("doc", "eq", "symbol", "message")


def compare_definitions(a: Spec, b: Spec) -> Comparison:
    """The changes to the model as it is written, and those that leave it as it is."""
    first, second = ({"name": s.name, "version": s.version, "hash": s.digest()} for s in (a, b))
    a, b = a.written, b.written
    users = _users(a, b)
    found = [change for section in _KINDS for change in _changes(section, a, b, users)]
    rewritten = {
        change.name
        for change in found
        if change.kind in ("constraint", "objective") and change.change != "renamed"
    }

    def matters(change: Change) -> bool:
        if change.kind == "check":
            checks = (spec.checks.get(change.name) for spec in (a, b))
            return any(check and check.failure == "invalid" for check in checks)
        if change.kind == "measure":
            return False
        if change.kind == "expression":
            # Expressions are written out where they are used, so a change shows there.
            return not rewritten.isdisjoint(change.affects)
        return change.change != "renamed"

    harmless = [change for change in found if not matters(change)]
    if a.routing != b.routing:
        old, new = _differing(a.routing, b.routing)
        roles = Change(change="changed", kind="routing", name="", eq=[], a=old, b=new, affects=[])
        harmless.append(roles)
    changes = [change for change in found if matters(change)]
    return Comparison("different" if changes else "same", first, second, changes, harmless)


def _definitions(spec: Spec, section: str) -> Mapping[str, Definition]:
    return {section: spec.objective} if section == "objective" else getattr(spec, section)


def _users(a: Spec, b: Spec) -> dict[str, list[str]]:
    users: dict[str, dict[str, None]] = {}
    for spec in (a, b):
        for user in (spec.objective, *spec.constraints.values()):
            for name in dependencies(spec, user):
                users.setdefault(name, {})[user.name] = None
    return {name: list(own) for name, own in users.items()}


def _changes(section: str, a: Spec, b: Spec, users: Mapping[str, list[str]]) -> Iterator[Change]:
    old, new = _definitions(a, section), _definitions(b, section)
    before = {name: canonical(a, definition) for name, definition in old.items()}
    after = {name: canonical(b, definition) for name, definition in new.items()}
    renamed = _renamed(before, after) if section == "constraints" else {}
    for name in {**old, **new}:
        if name in renamed.values() or (
            name not in renamed and before.get(name) == after.get(name)
        ):
            continue
        change = "changed" if name in old and name in new else "added" if name in new else "removed"
        fields = _differing(_written(a, section, name), _written(b, section, name))
        if name in renamed:
            change, fields = "renamed", ({"name": renamed[name]}, {"name": name})
        elif (
            section == "parameters" and not any(fields) and name in {*a.uncertainty, *b.uncertainty}
        ):
            # Only its uncertainty differs, and that has a line of its own.
            continue
        yield Change(
            change=change,
            kind=_KINDS[section],
            name=name,
            eq=list((new.get(name) or old[name]).eq),
            a=fields[0],
            b=fields[1],
            affects=[] if section in ("constraints", "checks") else users.get(name, []),
        )


def _renamed(before: Mapping[str, str], after: Mapping[str, str]) -> dict[str, str]:
    """The old name of each constraint that only has a new one."""
    gone = {text: name for name, text in before.items() if name not in after}
    return {n: gone.pop(text) for n, text in after.items() if n not in before and text in gone}


def _written(spec: Spec, section: str, name: str) -> dict[str, Any]:
    entries = spec.flattened.get(section, {})
    fields = dict(entries if section == "objective" else entries.get(name, {}))
    terms = {f"terms.{term}": text for term, text in fields.pop("terms", {}).items()}
    return {key: value for key, value in (fields | terms).items() if key not in _REMARKS}


def _differing(a: Mapping[str, Any], b: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    same = {key for key in a.keys() & b.keys() if str(a[key]).split() == str(b[key]).split()}
    first, second = ({k: v for k, v in side.items() if k not in same} for side in (a, b))
    return first, second
