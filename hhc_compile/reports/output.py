"""Writing a plan in the format that a file's extension names."""

import json
from collections.abc import Callable
from pathlib import Path

from hhc_compile.data import Instance
from hhc_compile.documents.files import replacing, require_writable
from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.plans import Plan
from hhc_compile.reports.itinerary import Itinerary
from hhc_compile.reports.page import write_page
from hhc_compile.reports.picture import draw_plan
from hhc_compile.reports.svg import write_svg
from hhc_compile.reports.tables import write_csv, write_xlsx


def _write_json(itinerary: Itinerary, path: Path) -> None:
    text = json.dumps(itinerary.plan.to_dict(), indent=2, ensure_ascii=False)
    path.write_text(text + "\n", "utf-8", "backslashreplace")


def _write_png(itinerary: Itinerary, path: Path) -> None:
    from hhc_compile.reports.png import write_png

    write_png(draw_plan(itinerary), path)


_WRITERS: dict[str, Callable[[Itinerary, Path], None]] = {
    ".json": _write_json,
    ".csv": write_csv,
    ".xlsx": write_xlsx,
    ".html": write_page,
    ".htm": write_page,
    ".png": _write_png,
    ".svg": lambda itinerary, path: write_svg(draw_plan(itinerary), path),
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


def write_plan(plan: Plan, instance: Instance, path: str | Path) -> None:
    """Write the whole file, or leave what was there."""
    path = Path(path)
    check_output(path, instance)
    with replacing(path) as draft:
        _WRITERS[path.suffix.lower()](Itinerary.of(plan, instance), draft)
