"""Which visits a plan leaves out and why, and which of its visits belong together."""

from __future__ import annotations

from collections.abc import Collection

from hhc_compile.compiler.data_checks import failures_at
from hhc_compile.compiler.members import Members
from hhc_compile.plans.roles import Roles


def left_out(roles: Roles, visited: Collection[str]) -> dict[str, str]:
    """Each visit that is on no route, with the message of its first failed check, or ""."""
    environment = roles.environment
    missed = roles.visits[[roles.ids[code] not in visited for code in roles.visits]]
    reasons = dict.fromkeys(missed.tolist(), "")
    for check in environment.spec.checks.values() if reasons else ():
        if check.failure == "unassigned":
            for code, message in failures_at(environment, check, Members(missed)).items():
                reasons[code] = reasons[code] or message
    return {roles.ids[code]: reason for code, reason in reasons.items()}


def together(roles: Roles, visited: Collection[str]) -> tuple[tuple[str, str], ...]:
    """The pairs of `routing.together` whose two visits are both made."""
    if "together" not in roles:
        return ()
    pairs = ((roles.ids[a], roles.ids[b]) for a, b in roles.members("together", 2).codes.tolist())
    return tuple(pair for pair in pairs if pair[0] in visited and pair[1] in visited)
