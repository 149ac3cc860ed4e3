"""Settings that mean the same on every backend."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from hhc_compile.errors import Faults

_LARGEST_SEED = 2**31 - 2
_MOST_THREADS = 64


@dataclass(frozen=True)
class SolveOptions:
    # Seconds of wall-clock time; None or infinity for no limit.
    time_limit: float | None = None
    # Stop once (objective - bound) / |objective| is at most this.
    gap: float = 0.0
    threads: int = 1
    seed: int = 0
    # The solver behind a backend that has several.
    solver: str | None = None
    presolve: bool = True
    # The solver's own parameters, by its own names. They are set last, and so win.
    solver_options: Mapping[str, object] = field(default_factory=dict)
    # Use the tightest integrality and feasibility tolerances that the solver bears.
    strict: bool = False

    def __post_init__(self) -> None:
        faults = Faults()
        if self.time_limit == math.inf:
            object.__setattr__(self, "time_limit", None)
        if self.time_limit is not None and not self.time_limit >= 0:
            faults.add(None, f"the time limit must be 0 or more seconds, not {self.time_limit}")
        if not 0 <= self.gap < math.inf:
            faults.add(None, f"the gap must be 0 or more, not {self.gap}", "Write 1% as 0.01.")
        if not 1 <= self.threads <= _MOST_THREADS:
            faults.add(None, f"threads must be from 1 to {_MOST_THREADS}, not {self.threads}")
        if not 0 <= self.seed <= _LARGEST_SEED:
            faults.add(None, f"the seed must be from 0 to {_LARGEST_SEED}, not {self.seed}")
        faults.raise_if_any()

    def after(self, overhead: float) -> SolveOptions:
        """The options once `overhead` seconds have gone on starting or finishing."""
        return replace(self, time_limit=limit_after(self.time_limit, overhead))


def limit_after(limit: float | None, overhead: float) -> float | None:
    """Overhead counts against a time limit, but takes at most half: a short one still solves."""
    return limit if limit is None or not limit > 0 else max(limit - overhead, limit / 2)
