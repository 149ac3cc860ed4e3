"""Finding backends, without importing one before it is used."""

from __future__ import annotations

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, cast

from hhc_compile.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from hhc_compile.solving.backend import Backend

DEFAULT_BACKEND = "scip"


@cache
def _entry_points() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="hhc_compile.backends")}


def backend_names() -> list[str]:
    return sorted(_entry_points())


def require_backend(name: str) -> None:
    if name not in _entry_points():
        hint = did_you_mean(name, backend_names()) or f"Use one of {', '.join(backend_names())}."
        raise InputError.at(None, f"there is no backend `{name}`", hint)


def load_backend(name: str) -> Backend:
    require_backend(name)
    return cast("Backend", _entry_points()[name].load())
