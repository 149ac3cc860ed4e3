"""The error for a spec that the route search cannot take."""

from __future__ import annotations

from hhc_compile.errors import InputError, Location


class Declined(InputError):
    """The spec's rows do not make routes, or the instance is too large to read them."""

    @classmethod
    def because(
        cls, reason: str, place: Location | None = None, hint: str = "Use --method milp."
    ) -> InputError:
        return cls.at(place, f"method routes declines: {reason}", hint)

    @property
    def reason(self) -> str:
        return self.diagnostics[0].message.partition(": ")[2]


class TooLarge(Declined):
    """The instance is too large for the route search, and so for the full MILP as well."""
