"""What `check` has to say of a spec that loads."""

from dataclasses import dataclass
from typing import Any

from hhc_compile.errors import Diagnostic, Location


@dataclass(frozen=True)
class Finding:
    """A warning marks a likely slip and fails `--strict`; a note only informs."""

    code: str
    message: str
    location: Location | None = None
    hint: str = ""
    is_note: bool = False

    @classmethod
    def of(cls, code: str, diagnostic: Diagnostic) -> "Finding":
        return cls(code, diagnostic.message, diagnostic.location, diagnostic.hint)

    def __str__(self) -> str:
        if self.is_note:
            return f"note: {self.message}"
        return str(Diagnostic(self.message, self.location, self.hint, "warning"))

    def to_dict(self) -> dict[str, Any]:
        place = self.location or Location("")
        return {
            "code": self.code,
            "message": self.message,
            "hint": self.hint,
            "file": place.file or None,
            "line": place.line or None,
            "column": place.column or None,
        }
