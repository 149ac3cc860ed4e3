"""Visits to drop, vehicles to add and rules to lift, each of which is proven to give a plan."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations

from hhc_compile.data import Instance
from hhc_compile.language.spec import Spec
from hhc_compile.verification.infeasibility.explanation import Drop, MoreVehicles
from hhc_compile.verification.infeasibility.oracle import Answer, Oracle
from hhc_compile.verification.infeasibility.requirements import Family
from hhc_compile.verification.infeasibility.variants import Variants

# Up to this many visits, every way to drop some is tried.
_MOST_ENUMERATED = 5
_MOST_KINDS_TRIED = 4


def visits_to_drop(
    variants: Variants,
    oracle: Oracle,
    *,
    unplaced: Sequence[str],
    heaviest: Sequence[str],
    least: int,
) -> Drop | None:
    """Dropping fewer than `least` is known not to help. The other arguments are where to start."""

    def ask(dropped: Collection[str], share: float = 1 / 3) -> Answer:
        return oracle.share(share).try_variant(variants.spec, variants.without(dropped))

    def found(dropped: Collection[str]) -> Drop:
        in_order = tuple(id_ for id_ in variants.visits if id_ in dropped)
        return Drop(in_order, len(in_order) <= least, least)

    everyone = variants.visits
    if len(everyone) <= _MOST_ENUMERATED:
        for count in range(max(least, 1), len(everyone) + 1):
            is_ruled_out = least == count
            for chosen in combinations(everyone, count):
                if has_plan := ask(chosen).has_plan:
                    return found(chosen)
                is_ruled_out &= has_plan is False
            least += is_ruled_out
        return None
    dropped = list(dict.fromkeys([*unplaced, *heaviest[:least]]))
    while not (dropped and (answer := ask(dropped)).has_plan):
        more = answer.unplaced if dropped else ask(()).unplaced
        more = more or tuple(id_ for id_ in heaviest if id_ not in dropped)[: 1 + len(dropped) // 4]
        if not (more and oracle.seconds_left):
            return None
        dropped += more
    for place, visit in reversed(list(enumerate(dropped))):
        if len(dropped) > max(least, 1):
            rest = [id_ for id_ in dropped if id_ != visit]
            dropped = rest if ask(rest, 1 / min(place + 1, 4)).has_plan else dropped
    return found(dropped)


def vehicles_to_add(
    variants: Variants, core: Instance | None, oracle: Oracle, *, is_infeasible: bool
) -> MoreVehicles | None:
    """The fewest copies of one vehicle. `core` is a part with no plan, which is quicker to try."""
    kinds = list(dict.fromkeys(variants.first_alike().values()))
    kinds = [""] if variants.is_fleet_a_count else kinds
    best, least = None, len(variants.visits)
    for place, like in enumerate(kinds[:_MOST_KINDS_TRIED]):
        share = oracle.share(1 / min(len(kinds) - place, 2))
        most = len(variants.visits) if best is None else best.count - 1
        count, ruled_out = _fewest_copies(variants, core, like, most, share)
        least = min(least, ruled_out + 1)
        best = best if count is None else MoreVehicles(count, like or None, False)
    if best is None:
        return None
    # Of an unlike fleet, a mixture might do with fewer than copies of any one vehicle.
    is_fewest = best.count == 1 or (len(kinds) == 1 and best.count <= least)
    return replace(best, fewest=is_infeasible and is_fewest)


def _fewest_copies(
    variants: Variants, core: Instance | None, like: str, most: int, oracle: Oracle
) -> tuple[int | None, int]:
    """The fewest copies that were found to give a plan, and the most that are proven not to."""
    ruled_out = 0

    def has_plan(instance: Instance, count: int) -> bool | None:
        larger = variants.with_vehicles(instance, count, like)
        return oracle.share(1 / 2).try_variant(variants.spec, larger).has_plan

    def helps(count: int) -> bool:
        nonlocal ruled_out
        if (answer := has_plan(variants.instance, count)) is False:
            ruled_out = max(ruled_out, count)
        return bool(answer)

    if most < 1:
        return None, 0
    if core is not None and has_plan(core, len(core.values[variants.visit_key].ids)) is False:
        # One more may still help where many more break a rule, such as "use them all".
        return (1 if len(variants.visits) <= _MOST_ENUMERATED and helps(1) else None), ruled_out
    failed, passed = 0, 1
    while not helps(passed):
        if passed == most or not oracle.seconds_left:
            return None, ruled_out
        failed, passed = passed, min(2 * passed, most)
    while passed - failed > 1 and oracle.seconds_left:
        middle = (failed + passed) // 2
        failed, passed = (failed, middle) if helps(middle) else (middle, passed)
    return passed, ruled_out


def rules_to_lift(
    spec: Spec, instance: Instance, candidates: Sequence[Family], oracle: Oracle
) -> list[Family]:
    """Those of the candidates without any one of which there is a plan."""
    return [
        family
        for place, family in enumerate(candidates)
        if oracle.share(1 / min(len(candidates) - place, 3))
        .try_variant(_without(spec, family), instance)
        .has_plan
    ]


def _without(spec: Spec, family: Family) -> Spec:
    """The checks go too, since any of them may rest on the rule."""
    if family.kind == "constraint":
        gone = family.definition.written.name
        kept = {name: each for name, each in spec.constraints.items() if each.written.name != gone}
        return replace(spec, constraints=kept, checks={})
    variable = spec.variables[family.name]
    freed = (
        replace(variable, lower=None) if family.kind == "lower" else replace(variable, upper=None)
    )
    return replace(spec, variables={**spec.variables, family.name: freed}, checks={})
