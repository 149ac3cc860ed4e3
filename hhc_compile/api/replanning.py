"""`hhc_compile.replan`."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from hhc_compile import planning
from hhc_compile.api.arguments import InstanceSource, SpecSource, as_instance, listed
from hhc_compile.data import Instance
from hhc_compile.language.spec import Spec
from hhc_compile.plans import Plan
from hhc_compile.plans.reading import read_proposal
from hhc_compile.plans.start import BROKEN
from hhc_compile.plans.verdict import Proposal
from hhc_compile.replanning import solve as replanning
from hhc_compile.replanning.rules import spec_of_plan, with_replan_rules
from hhc_compile.shipped import DEFAULT_REPLAN_SECONDS
from hhc_compile.solving.process import warm_up
from hhc_compile.solving.registry import DEFAULT_BACKEND
from hhc_compile.solving.solve import Progress


def replan(
    plan: Plan | Proposal | str | Path,
    instance: InstanceSource,
    *,
    at: float | str,
    without: int | str | Iterable[int | str] = (),
    pinned: str | Iterable[str] = (),
    spec: SpecSource | None = None,
    backend: str = DEFAULT_BACKEND,
    method: str = "auto",
    time_limit: float | None = DEFAULT_REPLAN_SECONDS,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    on_progress: Progress | None = None,
) -> Plan:
    """The whole day's plan after a change at the time `at`, with its `changes`.

    What has begun stays. The vehicles in `without` make no further visit, and the visits in
    `pinned` keep their vehicle and time. With no `spec`, the one that the plan names is used.
    """
    began = time.monotonic()
    warm_up(backend, threads or 1)
    data = as_instance(instance)
    earlier = read_earlier(plan, data)

    def solve(model: Spec, changed: Instance, start: Proposal) -> Plan:
        found = planning.solve(
            model,
            changed,
            backend=backend,
            method=method,
            time_limit=time_limit,
            gap=gap,
            threads=threads,
            seed=seed,
            on_progress=on_progress,
            start=start,
            began=began,
        )
        # What is left of the earlier plan is only a hint, so nobody expects it to be valid.
        return replace(found, notes=tuple(n for n in found.notes if not n.startswith(BROKEN)))

    return replanning.replan(
        spec_to_replan(earlier, spec),
        data,
        earlier,
        solve,
        at=at,
        without=listed(without),
        pinned=listed(pinned),
    )


def read_earlier(plan: Plan | Proposal | str | Path, instance: Instance) -> Proposal:
    if isinstance(plan, str | Path):
        return read_proposal(Path(plan), (), instance.values.get("day_start"), table_times=True)
    return Proposal.from_plan(plan) if isinstance(plan, Plan) else plan


def spec_to_replan(
    earlier: Proposal, spec: SpecSource | None, overlays: Sequence[str | Path] = ()
) -> Spec:
    """With no `spec`, the earlier plan's own, and `overlays` on top of that."""
    if spec is None:
        spec, own = spec_of_plan(earlier.spec.get("name"))
        overlays = [*own, *overlays]
    return with_replan_rules(spec, overlays)
