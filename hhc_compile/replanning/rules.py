"""The spec to replan with: a day's own spec, and the overlay `replan` on top."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from hhc_compile.documents.document import Document
from hhc_compile.documents.files import read_text
from hhc_compile.errors import InputError
from hhc_compile.language.load import load_spec
from hhc_compile.language.spec import Spec
from hhc_compile.plans.verdict import Proposal
from hhc_compile.shipped import shipped_specs

OVERLAY = "replan"
# For a plan that does not say how it was made.
DEFAULT_SPEC = "agency"
# Keys that cookbook overlays read too, so that their rules can allow for the past.
_SHARED_DATA = ("now", "absent", "planned_start", "planned_load")


def spec_to_replan(
    earlier: Proposal, spec: Spec | str | Path | None, overlays: Sequence[str | Path] = ()
) -> Spec:
    """With no `spec`, the earlier plan's own, and `overlays` on top of that."""
    if spec is None:
        spec, own = _spec_of_plan(earlier.spec.get("name"))
        overlays = [*own, *overlays]
    return _with_rules(spec, overlays)


def _reads_history(spec: Spec) -> bool:
    return any(parameter.source == "begun_at" for parameter in spec.parameters.values())


def _clashes(base: Spec) -> list[str]:
    """What the spec and the overlay both define, other than the data of the earlier plan."""
    path = shipped_specs()[OVERLAY]
    overlay, own = Document(read_text(path), str(path)).value, base.flattened
    found = [t for t in overlay["objective"]["terms"] if t in own["objective"].get("terms", {})]
    for section in ("sets", "parameters", "variables", "constraints"):
        for name, fields in overlay[section].items():
            mine = own.get(section, {}).get(name, {})
            is_data = "formula" not in mine and mine.get("from", name) in _SHARED_DATA
            if mine.keys() & fields.keys() and not is_data:
                found.append(name)
    return found


def _with_rules(spec: Spec | str | Path, overlays: Sequence[str | Path]) -> Spec:
    """The spec with the overlay `replan`, unless it has such rules already."""
    base = spec if isinstance(spec, Spec) else load_spec(spec, overlays)
    if _reads_history(base):
        return base
    if clashes := _clashes(base):
        names = ", ".join(f"`{name}`" for name in clashes)
        message = f"the overlay `{OVERLAY}` would overwrite {names} of spec {base.name}"
        hint = f"Rename yours, or write an overlay that `extends: {OVERLAY}` and settles it."
        raise InputError.at(None, message, hint)
    try:
        if not isinstance(spec, Spec):
            return load_spec(spec, [*overlays, shipped_specs()[OVERLAY]])
        with TemporaryDirectory() as folder:
            path = Path(folder, "spec.yaml")
            path.write_text(json.dumps(spec.flattened, ensure_ascii=False), "utf-8")
            return load_spec(path, [shipped_specs()[OVERLAY]])
    except InputError as error:
        message = f"the overlay `{OVERLAY}` is written for `hhc`, and does not fit spec {base.name}"
        hint = (
            f"Give --with a copy in this spec's names. First fault: {error.diagnostics[0].message}"
        )
        raise InputError.at(None, message, hint) from None


def _spec_of_plan(name: str | None) -> tuple[str, list[str]]:
    """The shipped spec and overlays behind a plan's spec name, such as `hhc+priorities`."""
    spec, *overlays = (name or DEFAULT_SPEC).split("+")
    if own := [part for part in (spec, *overlays) if part not in shipped_specs()]:
        message = f"the earlier plan was made with `{own[0]}`, which is not a shipped spec"
        raise InputError.at(None, message, "Give the --spec and --with that it was made with.")
    return spec, [overlay for overlay in overlays if overlay != OVERLAY]
