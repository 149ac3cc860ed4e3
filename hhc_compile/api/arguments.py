"""From the arguments of a public function to loaded objects."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from hhc_compile.data import Instance
from hhc_compile.homecare.instances.load import load_instance
from hhc_compile.language.load import load_spec
from hhc_compile.language.spec import Spec

SpecSource = Spec | str | Path
InstanceSource = Instance | str | Path | Mapping[str, Any]
# Called with each warning and remark that a command would print on standard error.
Notes = Callable[[str], None]

_Item = TypeVar("_Item")


def as_spec(source: SpecSource) -> Spec:
    return source if isinstance(source, Spec) else load_spec(source)


def as_instance(source: InstanceSource) -> Instance:
    return source if isinstance(source, Instance) else load_instance(source)


def listed(given: _Item | Iterable[_Item]) -> list[_Item]:
    """One value, or several. A text or a mapping is one."""
    is_many = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    return list(given) if is_many else [given]  # type: ignore[arg-type, list-item]


def log_note(text: str) -> None:
    logging.getLogger("hhc_compile").warning("%s", text)
