"""Comparing two specs at each depth that is asked for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from hhc_compile.batch import Runner
from hhc_compile.comparison.counterexamples import InstanceMaker, SearchOptions, search
from hhc_compile.comparison.implication import Rule, judge_rule, rules_to_test
from hhc_compile.comparison.results import Comparison, Implication, SideBySide
from hhc_compile.comparison.setting import Setting, Solver, other_side
from hhc_compile.comparison.side_by_side import side_by_side
from hhc_compile.data import Instance
from hhc_compile.documents.reviving import revived
from hhc_compile.errors import Faults
from hhc_compile.language.spec import Spec
from hhc_compile.verification.model_size import require_compiling

_Task = TypeVar("_Task")


def compare_on_data(
    by_meaning: Comparison,
    specs: dict[str, Spec],
    instances: Sequence[Instance],
    solver: Solver,
    maker: InstanceMaker,
    runner: Runner,
    *,
    implied: bool = False,
    search_options: SearchOptions | None = None,
) -> Comparison:
    """The comparison by meaning, with the evidence and the verdict of the instances."""
    rules = rules_to_test(specs, by_meaning.changes) if implied else []
    settings, faults = [Setting(specs, instance, solver) for instance in instances], Faults()
    for setting in settings:
        for side in specs:
            with faults.catching():
                require_compiling(setting.prepare(side))
    faults.raise_if_any()
    searched, verdicts = None, set()
    if search_options is not None:
        searched = search(specs, solver, rules, instances, search_options, maker, runner)
        if searched.counterexample is not None:
            settings.append(Setting(specs, maker.load(searched.counterexample), solver))
            verdicts.add("different")
        elif searched.undecided:
            verdicts.add("undecided")
    settings = _with_distinct_names(settings)
    solved = [revived(SideBySide, each) for each in _run(runner, side_by_side, settings, "Solving")]
    findings = _judge(settings, rules, runner, {result.instance: result for result in solved})
    verdicts |= {result.verdict for result in solved}
    verdicts |= {"different" if f.verdict == "cuts off" else f.verdict for f in findings}
    return replace(
        by_meaning,
        verdict=next((worst for worst in ("different", "undecided") if worst in verdicts), "same"),
        instances=solved,
        implied=findings if implied else None,
        search=searched,
    )


def _with_distinct_names(settings: Sequence[Setting]) -> list[Setting]:
    seen, renamed = Counter[str](), []
    for setting in settings:
        seen[name := setting.instance.name] += 1
        name += f" ({seen[name]})" if seen[name] > 1 else ""
        renamed.append(replace(setting, instance=replace(setting.instance, name=name)))
    return renamed


def _judge(
    settings: Sequence[Setting],
    rules: Sequence[Rule],
    runner: Runner,
    solved: dict[str, SideBySide],
) -> list[Implication]:
    """A rule that nobody edited is worth a line only if it is not implied."""
    tasks = [(setting, rule) for setting in settings for rule in rules]
    findings = (revived(Implication, each) for each in _run(runner, judge_rule, tasks, "Proving"))
    return [
        _with_witness(found, solved[found.instance])
        for (_, rule), found in zip(tasks, findings, strict=True)
        if rule.edited or found.verdict != "implied"
    ]


def _with_witness(finding: Implication, solved: SideBySide) -> Implication:
    """Where no proof is in reach, the other spec's own plan may show what the rule cuts off."""
    other = getattr(solved, other_side(finding.spec))
    breaks = [breach for breach in other.breaks if breach.name == finding.name]
    if finding.verdict != "undecided" or not breaks:
        return finding
    return replace(finding, verdict="cuts off", reason="", solution=other.solution, breaks=breaks)


def _run(
    runner: Runner, function: Callable[[_Task], Any], tasks: Sequence[_Task], title: str
) -> list[Any]:
    outcomes = runner.map(function, tasks, title)
    for outcome in outcomes:
        if outcome.error is not None:
            raise outcome.error
    return [outcome.value for outcome in outcomes]
