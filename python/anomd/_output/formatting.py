"""Numbers, intervals and p-values as they are printed."""

import math
import numbers

#: Below this a p-value loses digits, and soon becomes zero.
_UNDERFLOW = 1e-300


def number(value: float, digits: int = 4) -> str:
    """Return a number to so many significant digits, but a count or a large number in full."""
    if isinstance(value, numbers.Integral):
        return f"{value:,}"
    if 10**digits <= abs(value) < 1e12:
        return f"{value:,.0f}"
    separator = "," if abs(value) >= 1e4 else ""
    return f"{value:{separator}.{digits}g}"


def count_of(count: int, noun: str) -> str:
    """Return a count with its noun, in the plural if there are several."""
    return f"{count:,} {noun}s" if count > 1 else f"{count:,} {noun}"


def counts_line(n: int, n_dropped: int) -> str:
    """Return how many values were analysed, and how many were not."""
    return f"n = {n:,} ({n_dropped:,} dropped)" if n_dropped else f"n = {n:,}"


def percent(alpha: float) -> str:
    """Return the confidence level that goes with a significance level."""
    return f"{100 * (1 - alpha):g}%"


def with_interval(x: float, low: float, high: float, alpha: float = 0.05, digits: int = 4) -> str:
    """Return an estimate, and its interval if it has one."""
    if math.isnan(low):
        return number(x, digits)
    ends = f"{number(low, digits)} to {number(high, digits)}"
    return f"{number(x, digits)}, {percent(alpha)} interval {ends}"


def pvalue(p: float, log_p: float | None = None, at_floor: bool = False) -> str:
    """Format a p-value: as a bound at its sampling floor, and from its log once it underflows."""
    if log_p is not None and p < _UNDERFLOW and math.isfinite(log_p):
        exponent, fraction = divmod(log_p / math.log(10), 1)
        return f"{min(10**fraction, 9.9):.1f}e{exponent:.0f}"
    return f"<= {p:.3g}" if at_floor else f"{p:.3g}"
