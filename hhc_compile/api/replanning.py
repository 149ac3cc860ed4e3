"""`hhc_compile.replan`."""

from __future__ import annotations

import time
from collections.abc import Iterable
from pathlib import Path

from hhc_compile.api.arguments import InstanceSource, SpecSource, as_instance, listed
from hhc_compile.plans import Plan
from hhc_compile.replanning.rules import spec_to_replan
from hhc_compile.replanning.situation import Situation, read_earlier
from hhc_compile.solving.process import warm_up
from hhc_compile.solving.registry import DEFAULT_BACKEND
from hhc_compile.solving.solve import Progress


def replan(
    plan: Plan | str | Path,
    instance: InstanceSource,
    *,
    at: float | str,
    without: int | str | Iterable[int | str] = (),
    pinned: str | Iterable[str] = (),
    spec: SpecSource | None = None,
    backend: str = DEFAULT_BACKEND,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    on_progress: Progress | None = None,
) -> Plan:
    """The whole day's plan after a change at the time `at`, with its `changes`.

    What has begun stays. The vehicles in `without` make no further visit, and the visits in
    `pinned` keep their vehicle and time. With no `spec`, the one that the plan names is used. The
    default time limit is 10 seconds, and up to 60 on a large day.
    """
    began = time.monotonic()
    warm_up(backend, threads or 1)
    data = as_instance(instance)
    earlier = read_earlier(plan, data)
    model = spec_to_replan(earlier, spec)
    data = as_instance(data, model)
    situation = Situation(model, data, earlier, at, listed(without), listed(pinned))
    return situation.solve(
        backend=backend,
        method=method,
        time_limit=situation.usual_seconds if time_limit is None else time_limit,
        gap=gap,
        threads=threads,
        seed=seed,
        on_progress=on_progress,
        began=began,
    )
