"""Which column a header means."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hhc_compile.inputs.grid import key_of

# Only units that change nothing: `service (hours)` must not pass for minutes.
_UNIT = re.compile(r"_?[(\[](min|mins|minutes|kg|l|km|units|hh?:mm)[)\]]$|_(min|minutes)$")


@dataclass(frozen=True)
class Columns:
    """The columns that a kind of table is expected to have. It may have any others."""

    numbers: tuple[str, ...] = ()
    # Kept as text, whatever they look like.
    texts: tuple[str, ...] = ("id",)
    # Those that a row of totals adds up.
    amounts: tuple[str, ...] = ()
    # Headers, without their spaces, that stand for a column which the table otherwise lacks.
    other_names: Mapping[str, str] = field(default_factory=dict)

    def names(self, header: Sequence[Any]) -> list[str | None]:
        """The key for each header cell, whatever its letter case and spacing; None if blank."""
        keys = [None if cell is None else key_of(cell) for cell in header]
        squashed = [key and _squashed(key) for key in keys]
        meanings = {name.replace("_", ""): name for name in (*self.texts, *self.numbers)}
        taken = {meanings[text] for text in squashed if text in meanings}
        for other, name in self.other_names.items():
            if other in squashed and name not in taken:
                meanings[other] = name
                taken.add(name)
        return [meanings.get(text or "", key) for key, text in zip(keys, squashed, strict=True)]

    def count_known(self, header: Sequence[Any]) -> int:
        return sum(name in self.texts or name in self.numbers for name in self.names(header))


ANY_COLUMNS = Columns()


def _squashed(key: str) -> str:
    return _UNIT.sub("", key).replace("_", "")
