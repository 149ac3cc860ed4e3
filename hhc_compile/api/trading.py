"""`hhc_compile.front`."""

from __future__ import annotations

from pathlib import Path

from hhc_compile.api.arguments import (
    InstanceSource,
    Notes,
    SpecSource,
    loaded,
    log_note,
    open_runner,
)
from hhc_compile.limits import FRONT_SECONDS
from hhc_compile.shipped import DEFAULT_INSTANCE, DEFAULT_SPEC
from hhc_compile.solving.registry import DEFAULT_BACKEND
from hhc_compile.tradeoff import Front, trace_front


def front(
    spec: SpecSource = DEFAULT_SPEC,
    instance: InstanceSource = DEFAULT_INSTANCE,
    *,
    against: str,
    backend: str = DEFAULT_BACKEND,
    method: str = "auto",
    time_limit: float | None = FRONT_SECONDS,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: str | Path | None = None,
    fresh: bool = False,
    on_note: Notes = log_note,
) -> Front:
    """The trade-off between the objective's term `against` and its other terms.

    `time_limit` is for the whole call. Ctrl-C raises Interrupted, whose `best` is the front so far.
    """
    model, data = loaded(spec, instance)
    with open_runner(jobs, scheduler, cache, fresh, on_note) as runner:
        return trace_front(
            model,
            data,
            against,
            runner,
            backend=backend,
            method=method,
            time_limit=time_limit,
            seed=seed,
        )
