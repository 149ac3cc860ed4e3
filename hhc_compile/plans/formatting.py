"""Times and amounts as a plan shows them."""

import math


def format_time(minutes: float, day_start: float | None) -> str:
    """`09:05` if the day has a start, or else minutes to one decimal. Hours go on past 24."""
    if not math.isfinite(minutes):
        return ""
    if day_start is None:
        return f"{round(minutes, 1) + 0.0:.1f}"
    hours, rest = divmod(math.floor(day_start + minutes + 0.5), 60)
    return f"{hours:02}:{rest:02}"


def format_amount(amount: float, decimals: int = 2) -> str:
    """A number without trailing zeros, or a solver's -0."""
    return f"{round(amount, decimals) + 0.0:.15g}"


def format_excess(amount: float) -> str:
    """Two decimals, or more where those would hide the amount."""
    return format_amount(amount, 2 if abs(amount) >= 0.01 else 6)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
