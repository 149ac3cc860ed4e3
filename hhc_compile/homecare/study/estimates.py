"""Estimates with 95% intervals, by resampling whole instances."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.simulation.summaries import tidy

_RESAMPLES = 10_000
_TAILS = (2.5, 97.5)

# Reduces the last axis.
Statistic = Callable[[Floats], Floats]


def mean(values: Floats) -> Floats:
    return np.asarray(values.mean(axis=-1))


def std(values: Floats) -> Floats:
    return np.asarray(values.std(axis=-1, ddof=1))


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float

    def __format__(self, digits: str) -> str:
        return f"{self.value:{digits}} ({self.low:{digits}} to {self.high:{digits}})"


def estimate(values: Floats, statistic: Statistic = mean) -> Estimate:
    return _interval(statistic(values), statistic(_resampled(values)))


def percent_change(before: Floats, after: Floats, statistic: Statistic = mean) -> Estimate:
    """Of the statistic, over the same instances: each resample keeps the pairs together."""

    def change(old: Floats, new: Floats) -> Floats:
        base = statistic(old)
        return 100 * (statistic(new) - base) / np.where(base == 0, np.nan, np.abs(base))

    return _interval(change(before, after), change(_resampled(before), _resampled(after)))


def _resampled(values: Floats) -> Floats:
    """Samples of one length are resampled alike."""
    return values[np.random.default_rng(0).integers(len(values), size=(_RESAMPLES, len(values)))]


def _interval(value: Floats, resampled: Floats) -> Estimate:
    defined = resampled[~np.isnan(resampled)]
    low, high = np.percentile(defined, _TAILS) if len(defined) else (np.nan, np.nan)
    return Estimate(tidy(float(value)), tidy(low), tidy(high))
