"""The study's results as the paper's tables, and the paper's claims beside them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from hhc_compile.homecare.study.design import DETERMINISTIC, Level
from hhc_compile.homecare.study.estimates import Estimate, estimate, percent_change, std
from hhc_compile.homecare.study.experiments import Results, Sample

# Proven optima agree to this share.
_SAME = 1e-6

Line = dict[str, Any]


@dataclass(frozen=True)
class Claim:
    name: str
    claim: str
    measured: str
    holds: bool
    verdict: str
    # For a claim that gives a figure, as a change in percent.
    paper: float | None = None
    estimate: Estimate | None = None


def tables(results: Results) -> dict[str, list[Line]]:
    design, samples = results.design, results.samples
    price, spread, violation = (samples[e] for e in (design.price, design.spread, design.violation))
    return {
        "table3": [_price(price, level) for level in design.price.levels],
        "table4": [_spread(spread, level) for level in design.spread.levels],
        "table5": [_violation(violation, level) for level in design.violation.levels],
        "table6": [
            _comparison(samples[experiment], level)
            for experiment in design.comparisons
            for level in experiment.levels
        ],
    }


def _model(level: Level) -> Line:
    return {"model": "D" if level is DETERMINISTIC else "R", "psi": level}


def _means(sample: Sample, level: Level, *figures: str) -> Line:
    return {figure: estimate(sample.of(figure, level)) for figure in figures}


def _change(sample: Sample, figure: str, level: Level) -> Estimate:
    """Against the experiment's least cautious level."""
    return percent_change(sample.of(figure, sample.experiment.levels[0]), sample.of(figure, level))


def _price(sample: Sample, level: Level) -> Line:
    change = {"change_percent": _change(sample, "objective", level)}
    return _model(level) | _means(sample, level, "objective") | change


def _spread(sample: Sample, level: Level) -> Line:
    between = {"std_between_instances": estimate(sample.of("cost_mean", level), std)}
    return {"psi": level} | _means(sample, level, "objective", "cost_mean", "cost_std") | between


def _violation(sample: Sample, level: Level) -> Line:
    return {"psi": level} | _means(sample, level, "violation", "cost_mean", "lateness")


def _comparison(sample: Sample, level: Level) -> Line:
    setting = ("patients", "capacity", "max_tour_time", "deviation")
    line = {key: getattr(sample.experiment, key) for key in setting} | _model(level)
    line |= _means(sample, level, "cost_mean", "cost_std", "violation", "lateness")
    for name, figure in (
        ("cost", "cost_mean"),
        ("violation", "violation"),
        ("lateness", "lateness"),
    ):
        change = None if level is DETERMINISTIC else _change(sample, figure, level)
        line[f"{name}_change_percent"] = change
    return line


def claims(results: Results) -> list[Claim]:
    design, samples = results.design, results.samples
    price, spread = samples[design.price], samples[design.spread]
    first = design.comparisons[0]
    return [
        _same_at_zero(price),
        _never_falls(list(samples.values())),
        _figure(
            "price",
            "about 1.2% more cost at psi = 0.9",
            1.2,
            _change(price, "objective", design.price.levels[-1]),
        ),
        _figure(
            "spread",
            "77% less spread at psi = 0.85 than at 0.3",
            -77,
            _change(spread, "cost_std", design.spread.levels[-1]),
        ),
        _figure(
            "violation",
            "14% less violation than the deterministic plan",
            -14,
            _change(samples[first], "violation", first.levels[-1]),
        ),
    ]


def _same_at_zero(sample: Sample) -> Claim:
    same = np.isclose(sample.of("objective", 0), sample.of("objective", DETERMINISTIC), _SAME)
    measured = f"equal on {same.sum()} of {len(same)} instances"
    return _rule("psi_zero", "psi = 0 equals the deterministic model", measured, bool(same.all()))


def _never_falls(samples: list[Sample]) -> Claim:
    steps = [
        (sample.of("objective", lower), sample.of("objective", higher))
        for sample in samples
        for lower, higher in pairwise(sample.experiment.levels)
    ]
    before, after = np.concatenate(steps, axis=1)
    falls = (after < before) & ~np.isclose(after, before, _SAME)
    measured = f"it falls in {falls.sum()} of {len(falls)} steps"
    return _rule("monotone", "cost never falls as psi grows", measured, not falls.any())


def _rule(name: str, claim: str, measured: str, holds: bool) -> Claim:
    return Claim(name, claim, measured, holds, "holds" if holds else "does not hold")


def _figure(name: str, claim: str, paper: float, found: Estimate) -> Claim:
    """A figure holds if it lies in our interval."""
    holds = found.low <= paper <= found.high
    verdict = "holds" if holds else "does not hold"
    if not holds and found.low * paper > 0 and found.high * paper > 0:
        size = "larger" if abs(found.value) > abs(paper) else "smaller"
        verdict = f"the figure does not hold: the effect is {size}"
    measured = f"{found.value:+.1f}% ({found.low:+.1f} to {found.high:+.1f})"
    return Claim(name, claim, measured, holds, verdict, paper, found)
