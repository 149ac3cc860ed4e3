"""What ships with the package, by the names that commands take."""

import ast
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path

from hhc_compile.lint.spec_files import top_level
from hhc_compile.shipped import shipped_instances, shipped_specs, spec_folder

Item = dict[str, str | None]


def schema_names() -> list[str]:
    paths = (spec_folder() / "schema").glob("*.schema.json")
    return sorted(path.name.removesuffix(".schema.json") for path in paths)


def _spec_items(*, overlays: bool) -> list[Item]:
    items: list[Item] = []
    for name, path in shipped_specs().items():
        keys = top_level(path)
        if ("extends" in keys) == overlays:
            doc = " ".join(str(keys.get("doc", "")).split())
            items.append({"name": name, "doc": doc, "file": str(path)})
    return items


def _instances() -> list[Item]:
    from hhc_compile.data import Table
    from hhc_compile.homecare.instances.load import load_instance

    items: list[Item] = []
    for name, path in shipped_instances().items():
        values = load_instance(path).values
        sizes = [
            f"{key}: {len(value.ids) if isinstance(value, Table) else value}"
            for key, value in values.items()
            if (isinstance(value, Table) and key != "sites") or key == "vehicles"
        ]
        items.append({"name": name, "doc": ", ".join(sorted(sizes)), "file": str(path)})
    return items


def _backends() -> list[Item]:
    """Read rather than imported: a backend loads its solver, and some cannot share a process."""
    items: list[Item] = []
    for point in sorted(entry_points(group="hhc_compile.backends"), key=lambda point: point.name):
        file, doc = None, ""
        with suppress(ImportError, OSError, SyntaxError, ValueError):
            module = find_spec(point.module)
            if file := module.origin if module else None:
                doc = ast.get_docstring(ast.parse(Path(file).read_bytes())) or ""
        items.append({"name": point.name, "doc": doc.partition("\n")[0], "file": file})
    return items


KINDS: dict[str, Callable[[], list[Item]]] = {
    "specs": lambda: _spec_items(overlays=False),
    "overlays": lambda: _spec_items(overlays=True),
    "instances": _instances,
    "backends": _backends,
}
