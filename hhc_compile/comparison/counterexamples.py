"""Looking for a small instance on which two specs differ."""

from __future__ import annotations

import itertools
import json
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Protocol

from hhc_compile.batch import Runner
from hhc_compile.comparison.implication import Rule, judge_rule
from hhc_compile.comparison.results import Search
from hhc_compile.comparison.setting import Setting, Solver
from hhc_compile.comparison.side_by_side import optima_verdict
from hhc_compile.data import Instance
from hhc_compile.errors import Faults, InputError, Location
from hhc_compile.language.spec import Spec

# An instance as the values of its file.
Data = dict[str, Any]

COUNTEREXAMPLE = "counterexample"
_SHRINK_SECONDS = 60.0
# If this many in a row are refused from the start, so will the rest be.
_MOST_REFUSED = 30


@dataclass(frozen=True)
class SearchOptions:
    """The search ends after `count` instances or `seconds`, whichever comes first."""

    count: int | None
    seconds: float = math.inf
    # The most visits in one instance.
    size: int = 4
    seed: int = 0
    # Top-level values that every instance gets.
    values: Mapping[str, Any] = field(default_factory=dict)


class InstanceMaker(Protocol):
    """What knows the instances of a model. It is a dataclass, so that a task can carry it."""

    def generate(
        self, specs: Mapping[str, Spec], examples: Sequence[Instance], options: SearchOptions
    ) -> Iterator[Data]:
        """Small instances without end, the same ones for the same seed."""

    def load(self, data: Data) -> Instance: ...

    def shrink(self, data: Data, differs: Callable[[Data], bool]) -> Data:
        """A smaller and plainer instance for which `differs` still holds."""


@dataclass(frozen=True)
class _Probe:
    specs: dict[str, Spec]
    solver: Solver
    # If any are given, a solution that one of them cuts off is a difference too.
    rules: Sequence[Rule]
    # As text, because the order of a mapping's keys is part of an instance.
    instance: str
    maker: InstanceMaker


def search(
    specs: dict[str, Spec],
    solver: Solver,
    rules: Sequence[Rule],
    examples: Sequence[Instance],
    options: SearchOptions,
    maker: InstanceMaker,
    runner: Runner,
) -> Search:
    def probe(data: Data, solver: Solver = solver) -> _Probe:
        return _Probe(specs, solver, rules, json.dumps(data), maker)

    def differs(data: Data, solver: Solver = solver) -> bool:
        if any(data.get(key) != value for key, value in options.values.items()):
            return False
        return bool(runner.map(_try, [probe(data, solver)])[0].value == "different")

    # Among thousands of tiny models, presolve gets one wrong now and then.
    careful = solver.changed(presolve=False)
    deadline, counts = time.monotonic() + options.seconds, Counter[str]()
    probes = map(probe, itertools.islice(maker.generate(specs, examples, options), options.count))
    found, unusable = None, 0
    with closing(runner.stream(_try, probes, "Searching", options.count)) as outcomes:
        for outcome in outcomes:
            verdict = outcome.value
            if verdict == "different":
                data = json.loads(outcome.item.instance)
                found, verdict = (data, verdict) if differs(data, careful) else (None, None)
            counts[verdict or "undecided"] += 1
            unusable += verdict == "refused" or outcome.error is not None
            is_hopeless = counts.total() == unusable >= _MOST_REFUSED
            if found or is_hopeless or time.monotonic() > deadline:
                break
    if counts.total() == unusable:
        raise outcome.error or _refusal(outcome.item)
    if found:
        deadline = time.monotonic() + _SHRINK_SECONDS
        smaller = maker.shrink(found, lambda data: time.monotonic() < deadline and differs(data))
        found = smaller if differs(smaller, careful) else found
    return Search(
        seed=options.seed,
        tried=counts.total(),
        same=counts["same"],
        undecided=counts["undecided"],
        refused=counts["refused"],
        counterexample=found,
    )


def _try(probe: _Probe) -> str:
    """A refusal is an answer here, where the runner would take it for a failure to retry."""
    try:
        return _verdict(probe)
    except InputError:
        return "refused"


def _verdict(probe: _Probe) -> str:
    instance = probe.maker.load(json.loads(probe.instance))
    setting = Setting(probe.specs, instance, probe.solver)
    verdict = optima_verdict(setting)
    if verdict == "different":
        return verdict
    for rule in probe.rules:
        judged = judge_rule((setting, rule))["verdict"]
        if judged == "cuts off":
            return "different"
        verdict = "undecided" if judged == "undecided" else verdict
    return verdict


def _refusal(probe: _Probe) -> InputError:
    faults = Faults()
    faults.add(Location("--search"), "no generated instance suits both specs; the last one gave")
    with faults.catching():
        _verdict(probe)
    return InputError(faults.found)
