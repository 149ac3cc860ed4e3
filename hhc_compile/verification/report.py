"""What `verify` returns."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

from hhc_compile.verification.case import Case, Finding

REPORT_FORMAT = 1
OUTCOMES = ("failed", "undecided", "passed")


@dataclass(frozen=True)
class Verification:
    """A case for each spec on each instance."""

    cases: tuple[Case, ...]

    @property
    def counts(self) -> dict[str, int]:
        counts = Counter(case.outcome for case in self.cases)
        return {outcome: counts[outcome] for outcome in OUTCOMES}

    @property
    def outcome(self) -> str:
        """The worst of any case: "failed", "undecided" or "passed"."""
        return next((outcome for outcome, count in self.counts.items() if count), "passed")

    @property
    def passed(self) -> bool:
        return self.outcome == "passed"

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(finding for case in self.cases for finding in case.findings)

    def to_dict(self) -> dict[str, Any]:
        cases = [case.to_dict() for case in self.cases]
        return {"format": REPORT_FORMAT, "outcome": self.outcome, **self.counts, "cases": cases}
