"""A spec as a notebook shows it: each definition as it is written."""

from collections.abc import Mapping
from typing import Any

from hhc_compile.documents.html_fragments import fragment, paragraph, table

_DATA = ("elements", "sets", "parameters", "uncertainty", "expressions")
_MODEL = ("variables", "objective", "constraints", "measures")
_REMARKS = ("doc", "eq", "symbol")


def spec_html(flattened: Mapping[str, Any]) -> str:
    parts = [paragraph(f"Spec {flattened['name']} {flattened.get('version', '')}", strong=True)]
    parts += [paragraph(flattened["doc"])] if flattened.get("doc") else []
    for section in (*_DATA, *_MODEL):
        entries = flattened.get(section, {})
        if section == "objective":
            section = f"objective ({entries.get('sense', 'minimize')})"
            entries = {name: {"expr": term} for name, term in entries.get("terms", {}).items()}
        if rows := [_row(name, fields) for name, fields in entries.items()]:
            headers = ("name", "definition", "meaning")
            parts.append(table(section, headers, rows, folded=section in _DATA))
    return fragment(*parts)


def _row(name: str, fields: Mapping[str, Any]) -> tuple[str, str, str]:
    written = (
        _text(value) if key in ("expr", "formula") else f"{key}: {_text(value)}"
        for key, value in fields.items()
        if key not in _REMARKS
    )
    numbers = f" ({_text(fields['eq'])})" if "eq" in fields else ""
    return name + numbers, "; ".join(written), _text(fields.get("doc", ""))


def _text(value: Any) -> str:
    return ", ".join(map(_text, value)) if isinstance(value, list) else " ".join(str(value).split())
