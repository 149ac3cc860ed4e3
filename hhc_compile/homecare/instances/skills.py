"""The list of skills, for an instance that gives none."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hhc_compile.data import Derived
from hhc_compile.documents.scalars import as_list, as_text, loose_spelling
from hhc_compile.errors import did_you_mean
from hhc_compile.inputs.entry import Draft, Entry, Record


def derive_skills(tables: Mapping[str, Mapping[str, Record]], draft: Draft) -> dict[str, Any]:
    """`skills`, unless it is given: all that any nurse has or any visit needs."""
    if "skills" in draft.entries:
        return {}
    trained, needed = (
        _skills(tables.get("vehicles", {}), "trained"),
        _skills(tables["patients"], "needs"),
    )
    # With no list to check it against, a slip would pass for a skill that nobody has.
    for skill in [cell for spelling, cell in needed.items() if spelling not in trained]:
        if hint := did_you_mean(skill.value, [cell.value for cell in trained.values()]):
            draft.warn(skill.place, f"no nurse has the skill {skill.shown}", hint)
    if not trained and not needed:
        return {}
    draft.derived.append(Derived("skills"))
    return {"skills": [cell.value for cell in (trained | needed | trained).values()]}


def _skills(records: Mapping[str, Record], column: str) -> dict[str, Entry]:
    """Where each skill first stands."""
    found: dict[str, Entry] = {}
    for cell in [record[column] for record in records.values() if column in record]:
        for skill in as_list(cell.value):
            found.setdefault(loose_spelling(skill), replace(cell, value=as_text(skill)))
    return found
