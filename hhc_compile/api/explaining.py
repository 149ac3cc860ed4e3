"""`hhc_compile.explain`."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable

from hhc_compile.api.arguments import InstanceSource, SpecSource, listed, loaded
from hhc_compile.shipped import DEFAULT_INSTANCE, DEFAULT_SPEC, DEFAULT_TIME_LIMIT
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.process import warm_up
from hhc_compile.solving.registry import DEFAULT_BACKEND
from hhc_compile.verification.infeasibility.explanation import Explanation
from hhc_compile.verification.infeasibility.inquiry import Inquiry
from hhc_compile.verification.infeasibility.oracle import oracle_from


def explain(
    spec: SpecSource = DEFAULT_SPEC,
    instance: InstanceSource = DEFAULT_INSTANCE,
    *,
    backend: str = DEFAULT_BACKEND,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    relax: str | Iterable[str] = (),
    whole: bool = False,
    seed: int = 0,
    on_progress: Callable[[Explanation], None] | None = None,
) -> Explanation:
    """Why the instance has no plan, and what would give it one.

    `time_limit` is for the whole call. `on_progress` gets the explanation each time it has grown.
    """
    oracle = oracle_from(time.monotonic(), backend, SolveOptions(time_limit=time_limit, seed=seed))
    warm_up(backend)
    inquiry = Inquiry(*loaded(spec, instance), oracle, whole=whole, relax=listed(relax))
    for so_far in inquiry.steps():
        if on_progress:
            on_progress(so_far)
    return so_far
