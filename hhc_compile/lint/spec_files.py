"""The files that make up a spec, found even while it has faults."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from hhc_compile import limits
from hhc_compile.documents.document import Document
from hhc_compile.documents.files import read_text
from hhc_compile.errors import Faults, InputError, Location
from hhc_compile.language.load import load_spec
from hhc_compile.language.spec import Definition
from hhc_compile.shipped import shipped_instances, shipped_specs, spec_folder


def spec_files(names: Iterable[str]) -> set[Path]:
    """These specs and all that they extend. One that is missing is listed where it would be."""
    found: set[Path] = set()
    pending = [(Path(), name) for name in names]
    while pending:
        folder, name = pending.pop()
        with suppress(OSError, ValueError, RuntimeError):
            path = folder / name
            path = path if path.is_file() else shipped_specs().get(name, path)
            if path.resolve() not in found:
                found.add(path.resolve())
                bases = top_level(path).get("extends") or []
                listed = bases if isinstance(bases, list) else [bases]
                pending += [(path.parent, str(base)) for base in listed]
    return found


def top_level(path: Path) -> dict[str, Any]:
    """The keys of one spec file, unchecked; none if it cannot be read."""
    with suppress(InputError):
        value = Document(read_text(path, limits.SPEC_BYTES), str(path), Faults()).value
        return value if isinstance(value, dict) else {}
    return {}


def is_shipped(definition: Definition) -> bool:
    """Whether a definition stands in a shipped file, or is a copy of the default spec's."""
    file = Path(definition.location.file if definition.location else "").resolve()
    return file.is_relative_to(spec_folder().resolve()) or definition in _default_definitions()


@cache
def _default_definitions() -> list[Definition]:
    spec = load_spec()
    return [*spec.named().values(), *spec.constraints.values()]


def is_spec(name: str) -> bool:
    """Whether an argument names a spec rather than an instance."""
    with suppress(InputError, OSError, ValueError):
        if not Path(name).is_file():
            return name in shipped_specs() and name not in shipped_instances()
        text = read_text(Path(name), limits.SPEC_BYTES)
        return bool(re.search(r"^(language: *[0-9]|extends:|constraints:)", text, re.MULTILINE))
    return False


def refuse_to_overwrite(path: Path, names: Iterable[str]) -> None:
    with suppress(OSError):
        if any(file.exists() and path.samefile(file) for file in spec_files(names)):
            message = "the spec is read from this file, which would be lost"
            raise InputError.at(Location(str(path)), message, "Give another name.")


def is_bare_overlay(name: str) -> bool:
    """Whether a file extends nothing and is no model of its own, so that it needs a base."""
    keys = top_level(Path(name))
    return bool(keys) and "extends" not in keys and "variables" not in keys
