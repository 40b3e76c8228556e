"""The laws of the largest of many t statistics: the studentised range, and Dunnett's."""

import math

import numpy as np

from .._types import Array

#: Below this, a tail is taken as Bonferroni's bound, which it nears far out.
_FAR = 1e-8


def studentized_range(
    q: Array, raw: Array, groups: int, df: Array, alpha: float
) -> tuple[Array, Array]:
    """Return the upper tail at each `q`, and the critical range for each `df`."""
    from scipy.stats import studentized_range as law

    # SciPy's tail is one less an integral, so it is noise below about 1e-9. The true one lies
    # between a single pair's p-value and Bonferroni's bound, and nears the bound far out.
    bound = np.minimum(raw * (groups * (groups - 1) / 2), 1)
    tail = bound.copy()
    near = bound > _FAR
    tail[near] = np.clip(law.sf(q[near], groups, df[near]), raw[near], bound[near])

    # A quantile takes SciPy about a quarter of a second, but is smooth in 1 / df.
    distinct, where = np.unique(df, return_inverse=True)
    if len(distinct) <= 16:
        return tail, law.isf(alpha, groups, distinct)[where]
    curve = np.polynomial.Chebyshev.interpolate(
        lambda inverse: np.log(law.isf(alpha, groups, 1 / inverse)),
        15,
        (1 / distinct[-1], 1 / distinct[0]),
    )
    return tail, np.exp(curve(1 / df))


def dunnett(
    t: Array, raw: Array, loadings: Array, df: float, sides: int, alpha: float
) -> tuple[Array, float]:
    """Return the chance that the largest statistic exceeds each `t`, and the critical value.

    The statistics are ``(λ·Z₀ + √(1 − λ²)·Z) / s`` with these `loadings` λ (Dunnett, 1955), so
    given the control's Z₀ and the pooled s they are independent. Both are integrated by the
    trapezoid rule, which converges very fast on smooth, vanishing integrands.
    """
    from scipy import interpolate, optimize, special

    distinct, counts = np.unique(loadings, return_counts=True)
    if len(distinct) > 32:  # The tail is smooth in the loadings, so neighbours can stand together.
        parts = np.array_split(np.sort(loadings), 32)
        distinct, counts = np.array([[part.mean(), len(part)] for part in parts]).T
    rest = np.sqrt(1 - distinct**2)
    z = np.arange(-10, 10, min(max(rest.min() / 3, 0.004), 0.1))
    points = np.linspace(0 if sides == 2 else -8, 9, 200)[:, None]
    inside = np.zeros((len(points), len(z)))
    for loading, scale, count in zip(distinct, rest, counts, strict=True):
        beyond = special.ndtr((loading * z - points) / scale)
        beyond += special.ndtr((-loading * z - points) / scale) if sides == 2 else 0
        inside += count * np.log1p(-np.minimum(beyond, 1 - 1e-16))
    density = np.exp(-z * z / 2)
    known_s = interpolate.CubicSpline(
        points[:, 0], np.log(-np.expm1(inside) @ density / density.sum())
    )

    spread = 1 / math.sqrt(2 * df)
    log_s = np.linspace(-12 * spread - 40 / df, 9 * spread, 600)
    weights = np.exp(df * (log_s - np.expm1(2 * log_s) / 2))

    def tail(at: float) -> float:
        scaled = np.clip(at * np.exp(log_s), points[0, 0], points[-1, 0])
        return float(np.exp(known_s(scaled)) @ weights / weights.sum())

    bound = np.minimum(raw * len(loadings), 1)
    tails = np.array([tail(x) if most > _FAR else most for x, most in zip(t, bound, strict=True)])
    one, every = -special.stdtrit(df, alpha / sides / np.array([1, len(loadings)]))
    if not tail(one) > alpha > tail(every):
        return np.clip(tails, raw, bound), every if alpha < _FAR or tail(one) > alpha else one
    return np.clip(tails, raw, bound), optimize.brentq(lambda x: tail(x) - alpha, one, every)
