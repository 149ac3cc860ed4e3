"""Statistics over draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.plans.verdict import TOLERANCE

_PERCENTILES = (5, 25, 50, 75, 95, 99)
# More digits would only show a solver's rounding.
_DECIMALS = 6


def tidy(value: float | np.floating) -> float:
    return round(float(value), _DECIMALS) + 0.0


def breach(excess: Floats) -> Floats:
    """The part above 0, unless it is within a solver's tolerance."""
    return np.where(excess > TOLERANCE, excess, 0.0)


@dataclass(frozen=True)
class Distribution:
    mean: float
    std: float
    min: float
    max: float
    # By percent: p5, p25, ...
    quantiles: dict[str, float]

    @classmethod
    def of(cls, values: Floats) -> Distribution:
        quantiles = zip(_PERCENTILES, np.percentile(values, _PERCENTILES), strict=True)
        std = values.std(ddof=1) if len(values) > 1 else 0.0
        moments = map(tidy, (values.mean(), std, values.min(), values.max()))
        mean, std, least, most = moments
        return cls(mean, std, least, most, {f"p{p}": tidy(value) for p, value in quantiles})


@dataclass(frozen=True)
class Risk:
    """The share of draws in which a limit is passed, and by how much, over all draws."""

    chance: float
    mean: float
    p95: float
    max: float

    @classmethod
    def of(cls, excess: Floats) -> Risk:
        over = breach(excess)
        return cls(
            *map(tidy, ((over > 0).mean(), over.mean(), np.percentile(over, 95), over.max()))
        )
