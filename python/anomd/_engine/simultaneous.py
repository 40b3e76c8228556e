"""The distributions of the largest of many t statistics: the studentised range, and Dunnett's.

Each is the largest of some normal statistics, divided by an estimate s of their standard deviation.
So its tail is found for a known s, and then averaged over s. Both integrals are by the trapezoid
rule, which converges very fast on smooth integrands that vanish at both ends. SciPy is slow to
import, so this module is imported only by the tests that need it.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import gammaln, ndtr, stdtrit

from .._types import Array

#: Below this, a tail is taken as Bonferroni's bound, which it nears far out.
_FAR = 1e-8
#: The nodes of the integral over s, and the most statistics that are integrated at once.
_NODES = 256
_AT_ONCE = 4096
#: On fewer degrees of freedom than this, s is so widely spread that it needs four times the nodes.
_FEW_DF = 4
#: The most critical values that are found one by one. More are interpolated between as many.
_MOST_CRITICAL = 16
#: The most distinct loadings in Dunnett's integral.
_MOST_LOADINGS = 32
_MOST_SECANTS = 30

#: Returns the chance of exceeding each point, on as many degrees of freedom each.
Tail = Callable[[Array, Array], Array]


def _studentised(points: Array, tails: Array) -> Tail:
    """Return the tail of X/s, from the `tails` of X at these ascending `points`."""
    log_known = CubicSpline(points, np.log(tails))

    def tail_of_some(at: Array, df: Array) -> Array:
        spread = 1 / np.sqrt(2 * df)
        # Where s is so large that X/s cannot reach the point, no nodes are spent.
        high = np.minimum(9 * spread, np.log(points[-1] / np.maximum(at, 1e-300)))
        low = np.minimum(high, 0) - 12 * spread - 20 / df
        nodes = 4 * _NODES if df.min() < _FEW_DF else _NODES
        log_s = np.linspace(low, np.maximum(high, low), nodes)
        scaled = np.clip(at * np.exp(log_s), points[0], points[-1])
        log_density = df * (log_s - np.expm1(2 * log_s) / 2) + _log_density_at_one(df)
        return np.asarray(np.exp(log_known(scaled) + log_density).sum(0) * (log_s[1] - log_s[0]))

    def tail(at: Array, df: Array) -> Array:
        tails = np.empty(len(at))
        for start in range(0, len(at), _AT_ONCE):
            part = slice(start, start + _AT_ONCE)
            tails[part] = tail_of_some(at[part], df[part])
        return tails

    return tail


def _log_density_at_one(df: Array) -> Array:
    """Return the log density of s = √(χ²/df) at 1. For many degrees of freedom, Stirling's series
    avoids a cancellation."""
    half = df / 2
    direct = math.log(2) + half * (np.log(half) - 1) - gammaln(half)
    return np.asarray(np.where(df < 1e4, direct, np.log(df / math.pi) / 2 - 1 / (6 * df)))


def _adjusted(tail: Tail, t: Array, raw: Array, count: float, df: Array) -> Array:
    """Return the adjusted p-values, which lie between the `raw` ones and Bonferroni's bound."""
    found = np.minimum(raw * count, 1)
    near = found > _FAR
    found[near] = np.clip(tail(t[near], df[near]), raw[near], found[near])
    return found


def _critical(tail: Tail, count: float, df: Array, sides: int, alpha: float) -> Array:
    """Return the t that the largest of `count` exceeds with chance `alpha`, for each `df`."""

    # The tail is nearly a power of one statistic's, so secants in their logarithms soon converge.
    def point(log_each: Array) -> Array:
        return np.asarray(-stdtrit(df, np.exp(log_each) / sides))

    least, most = math.log(alpha / count), math.log(alpha)
    log_each = np.full(len(df), least)
    if alpha <= _FAR:
        return point(log_each)
    slope = np.ones(len(df))
    miss = np.log(tail(point(log_each), df) / alpha)
    for _ in range(_MOST_SECANTS):
        step = np.clip(log_each - miss / slope, least, most) - log_each
        moving = abs(step) > 1e-11
        if not moving.any():
            break
        log_each = log_each + step
        before = miss
        miss = np.log(tail(point(log_each), df) / alpha)
        slope[moving] = np.clip((miss - before)[moving] / step[moving], 1e-3, 2)
    return point(log_each)


def studentized_range(
    t: Array, raw: Array, groups: int, df: Array, alpha: float
) -> tuple[Array, Array]:
    """Return the chance that the largest |t| of all pairs exceeds each `t`, and the critical value
    for each `df`. The studentised range is √2 times that |t|."""
    # Given that the least is z, the range is below w if all the others lie within w of it.
    z, points = np.arange(-16, 8, 0.1), np.linspace(0, 10, 400)
    above = ndtr(-z)
    beyond = ndtr(-z - math.sqrt(2) * points[:, None]) / above
    inside = (groups - 1) * np.log1p(-np.minimum(beyond, 1 - 1e-16))
    density = np.exp(-z * z / 2) * above ** (groups - 1)
    tail = _studentised(points, -np.expm1(inside) @ density / density.sum())
    count = groups * (groups - 1) / 2
    adjusted = _adjusted(tail, t, raw, count, df)
    distinct, where = np.unique(df, return_inverse=True)
    if len(distinct) <= _MOST_CRITICAL:
        return adjusted, _critical(tail, count, distinct, 2, alpha)[where]
    curve = np.polynomial.Chebyshev.interpolate(  # A critical value is smooth in 1 / df.
        lambda inverse: np.log(_critical(tail, count, 1 / inverse, 2, alpha)),
        _MOST_CRITICAL - 1,
        (1 / distinct[-1], 1 / distinct[0]),
    )
    return adjusted, np.exp(curve(1 / df))


def dunnett(
    t: Array, raw: Array, loadings: Array, df: Array, sides: int, alpha: float
) -> tuple[Array, Array]:
    """Return the chance that the largest statistic exceeds each `t`, and the critical value.

    The statistics are ``(λ·Z₀ + √(1 − λ²)·Z) / s`` with these `loadings` λ (Dunnett, 1955), so
    given the control's Z₀ and the pooled s they are independent.
    """
    distinct, counts = np.unique(loadings, return_counts=True)
    if len(distinct) > _MOST_LOADINGS:
        # The tail is smooth in the loadings, so neighbours can stand together.
        parts = np.array_split(np.sort(loadings), _MOST_LOADINGS)
        distinct, counts = np.array([[part.mean(), len(part)] for part in parts]).T
    rest = np.sqrt(1 - distinct**2)
    z = np.arange(-10, 10, min(max(rest.min() / 3, 0.004), 0.1))
    points = np.linspace(0 if sides == 2 else -8, 9, 200)[:, None]
    inside = np.zeros((len(points), len(z)))
    for loading, scale, count in zip(distinct, rest, counts, strict=True):
        beyond = ndtr((loading * z - points) / scale)
        if sides == 2:
            beyond += ndtr((-loading * z - points) / scale)
        inside += count * np.log1p(-np.minimum(beyond, 1 - 1e-16))
    density = np.exp(-z * z / 2)
    tail = _studentised(points[:, 0], -np.expm1(inside) @ density / density.sum())
    critical = _critical(tail, len(loadings), df[:1], sides, alpha)
    return _adjusted(tail, t, raw, len(loadings), df), critical
