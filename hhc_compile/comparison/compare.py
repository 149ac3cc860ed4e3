"""Comparing two specs at each depth that is asked for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypedDict, TypeVar

from hhc_compile.batch import Runner
from hhc_compile.comparison.counterexamples import InstanceMaker, Search, SearchOptions, search
from hhc_compile.comparison.definitions import compare_definitions
from hhc_compile.comparison.implication import Finding, Rule, judge_rule, rules_to_test
from hhc_compile.comparison.setting import Setting, Solver
from hhc_compile.comparison.side_by_side import SideBySide, side_by_side
from hhc_compile.data import Instance
from hhc_compile.errors import Faults
from hhc_compile.language.spec import Spec

_Task = TypeVar("_Task")


class Evidence(TypedDict):
    """What the instances show. A counterexample is the last of them."""

    verdict: str
    instances: list[SideBySide]
    implied: list[Finding] | None
    search: Search | None


def compare_on_data(
    specs: dict[str, Spec],
    instances: Sequence[Instance],
    solver: Solver,
    maker: InstanceMaker,
    runner: Runner,
    *,
    implied: bool = False,
    search_options: SearchOptions | None = None,
) -> Evidence:
    """Compare specs "a" and "b". The verdict is "same", "different" or "undecided"."""
    rules = rules_to_test(specs, compare_definitions(specs["a"], specs["b"])[0]) if implied else []
    settings = [Setting(specs, instance, solver) for instance in instances]
    _require_compiling(settings)
    searched, verdicts = None, set()
    if search_options is not None:
        searched = search(specs, solver, rules, instances, search_options, maker, runner)
        if searched["counterexample"] is not None:
            settings.append(Setting(specs, maker.load(searched["counterexample"]), solver))
            verdicts.add("different")
        elif searched["undecided"]:
            verdicts.add("undecided")
    settings = _with_distinct_names(settings)
    solved: list[SideBySide] = _run(runner, side_by_side, settings, "Solving")
    findings = _judge(settings, rules, runner)
    verdicts |= {result["verdict"] for result in solved}
    verdicts |= {"different" if f["verdict"] == "cuts off" else f["verdict"] for f in findings}
    return Evidence(
        verdict=next((worst for worst in ("different", "undecided") if worst in verdicts), "same"),
        instances=solved,
        implied=findings if implied else None,
        search=searched,
    )


def _require_compiling(settings: Sequence[Setting]) -> None:
    """Refuse bad data now, not after the solves before it."""
    faults = Faults()
    for setting in settings:
        for side in setting.specs:
            with faults.catching():
                setting.compile(side)
    faults.raise_if_any()


def _with_distinct_names(settings: Sequence[Setting]) -> list[Setting]:
    seen, renamed = Counter[str](), []
    for setting in settings:
        seen[name := setting.instance.name] += 1
        name += f" ({seen[name]})" if seen[name] > 1 else ""
        renamed.append(replace(setting, instance=replace(setting.instance, name=name)))
    return renamed


def _judge(settings: Sequence[Setting], rules: Sequence[Rule], runner: Runner) -> list[Finding]:
    """A rule that nobody edited is worth a line only if it is not implied."""
    tasks = [(setting, rule) for setting in settings for rule in rules]
    findings: list[Finding] = _run(runner, judge_rule, tasks, "Proving")
    pairs = zip(tasks, findings, strict=True)
    return [found for (_, rule), found in pairs if rule.edited or found["verdict"] != "implied"]


def _run(
    runner: Runner, function: Callable[[_Task], Any], tasks: Sequence[_Task], title: str
) -> list[Any]:
    outcomes = runner.map(function, tasks, title)
    for outcome in outcomes:
        if outcome.error is not None:
            raise outcome.error
    return [outcome.value for outcome in outcomes]
