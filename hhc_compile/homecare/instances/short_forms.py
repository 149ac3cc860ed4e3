"""Columns that the reader writes out for some specs, and leaves as they are for all others."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from hhc_compile.data import Instance

if TYPE_CHECKING:
    from hhc_compile.language.spec import Spec


def keys_read(spec: Spec) -> set[str | None]:
    return {each.source for each in spec.parameters.values()} | {
        each.source for each in spec.sets.values()
    }


@dataclass(frozen=True)
class ShortForm:
    columns: tuple[str, ...]
    # It is written out for a spec that reads one of these, and none of the columns themselves.
    readers: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.columns[0]

    def stands_in(self, day: Instance) -> bool:
        return any(column in day.values["patients"].columns for column in self.columns)

    def is_for(self, spec: Spec) -> bool:
        read = keys_read(spec)
        return not read.isdisjoint(self.readers) and read.isdisjoint(self.columns)


# To `hhc`, as to a spec of the user's own, these are columns like any other.
WINDOWS = ShortForm(
    ("windows", "window", "time_windows", "time_window"), ("earliest2", "first", "allowed_patterns")
)
# To any other spec, a second nurse's row would be one more visit that anyone may make.
SECOND_VISITS = ShortForm(("nurses_needed",), ("first",))
SHORT_FORMS = {form.name: form for form in (WINDOWS, SECOND_VISITS)}
