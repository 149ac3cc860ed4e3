"""Writing a plan in the format that a file's extension names."""

import json
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from hhc_compile.data import Instance
from hhc_compile.documents.files import replacing, require_writable
from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.plans import Plan
from hhc_compile.reports.itinerary import Itinerary
from hhc_compile.reports.wording import Wording

_Writer = Callable[[Itinerary, Path], None]


def _write_json(itinerary: Itinerary, path: Path) -> None:
    text = json.dumps(itinerary.plan.to_dict(), indent=2, ensure_ascii=False)
    path.write_text(text + "\n", "utf-8", "backslashreplace")


def _on_demand(module: str, function: str) -> _Writer:
    """Most runs write no file, and each of these is slow to import."""
    return lambda *given: getattr(import_module(f"{__package__}.{module}"), function)(*given)


_WRITERS: dict[str, _Writer] = {
    ".json": _write_json,
    ".csv": _on_demand("tables", "write_csv"),
    ".xlsx": _on_demand("workbook", "write_xlsx"),
    ".html": _on_demand("page", "write_page"),
    ".htm": _on_demand("page", "write_page"),
    ".png": _on_demand("picture", "write_as_png"),
    ".svg": _on_demand("picture", "write_as_svg"),
}


def check_output(path: str | Path, instance: Instance | None = None) -> None:
    """Refuse a path that `write_plan` could not write, before a solve is spent on it."""
    path = Path(path)
    if path.suffix.lower() not in _WRITERS:
        message = f"cannot write a plan as `{path.suffix or path.name}`"
        hint = f"Use one of {', '.join(_WRITERS)}. {did_you_mean(path.suffix, _WRITERS)}"
        raise InputError.at(Location(str(path)), message, hint.strip())
    require_writable(path)
    if instance is not None:
        instance.refuse_to_overwrite(path)


def write_plan(
    plan: Plan, instance: Instance, path: str | Path, wording: Wording | None = None
) -> None:
    """Write the whole file, or leave what was there."""
    path = Path(path)
    check_output(path, instance)
    with replacing(path) as draft:
        _WRITERS[path.suffix.lower()](Itinerary.of(plan, instance, wording), draft)
