"""Writing a plan in the format that a file's extension names."""

import json
from collections.abc import Callable
from pathlib import Path

from hhc_compile.data import Instance
from hhc_compile.documents.files import replacing, require_writable
from hhc_compile.errors import InputError, Location
from hhc_compile.plans import Plan


def _write_json(plan: Plan, instance: Instance, path: Path) -> None:
    path.write_text(json.dumps(plan.to_dict(), indent=2, ensure_ascii=False) + "\n", "utf-8")


_WRITERS: dict[str, Callable[[Plan, Instance, Path], None]] = {".json": _write_json}


def check_output(path: str | Path) -> None:
    """Refuse a path that `write_plan` could not write, before a solve is spent on it."""
    path = Path(path)
    if path.suffix.lower() not in _WRITERS:
        message = f"cannot write a plan as `{path.suffix or path.name}`"
        raise InputError.at(Location(str(path)), message, f"Use one of {', '.join(_WRITERS)}.")
    require_writable(path)


def write_plan(plan: Plan, instance: Instance, path: str | Path) -> None:
    """Write the whole file, or leave what was there."""
    path = Path(path)
    check_output(path)
    with replacing(path) as draft:
        _WRITERS[path.suffix.lower()](plan, instance, draft)
