"""The method, slowly and in exact fractions, straight from its definitions."""

import itertools
import statistics
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

ANALYSES = [
    ("gmd", "mean"),
    ("gmd", "median"),
    ("mad", "mean"),
    ("mad", "median"),
    ("variance", "mean"),
]


def sign(x):
    return (x > 0) - (x < 0)


def exact(values):
    return [Fraction(value) for value in values]


def centre(values, center):
    return sum(values) / len(values) if center == "mean" else statistics.median(values)


def weights(values, measure, center):
    n, c = len(values), centre(values, center)
    if measure == "gmd":
        return [Fraction(2 * sum(sign(y - z) for z in values), n - 1) for y in values]
    if measure == "variance":
        return [y - c for y in values]
    signs = [sign(y - c) for y in values]
    if center == "mean":
        return [s - Fraction(sum(signs), n) for s in signs]
    return [s or Fraction(-sum(signs), signs.count(0)) for s in signs]


def effect(values, w, levels, center):
    """The sum of w·(its level's centre − the pooled centre). A level is a list of positions."""
    c = centre(values, center)
    return sum(
        sum(w[i] for i in level) * (centre([values[i] for i in level], center) - c)
        for level in levels
    )


def consecutive(sizes):
    ends = list(itertools.accumulate(sizes))
    return [range(end - size, end) for size, end in zip(sizes, ends, strict=True)]


def oneway(samples, measure, center):
    """Between, within and total."""
    values = exact(itertools.chain(*samples))
    w, levels = weights(values, measure, center), consecutive(list(map(len, samples)))
    within = sum(
        w[i] * (values[i] - centre([values[j] for j in level], center))
        for level in levels
        for i in level
    )
    total = sum(a * y for a, y in zip(w, values, strict=True))
    return effect(values, w, levels, center), within, total


def cells_of(matrix, center, align):
    rows = [exact(row) for row in matrix]
    return [y - (centre(row, center) if align else 0) for row in rows for y in row]


def blocked(matrix, measure, center, align=False):
    """Block, treatment, within and total."""
    values, width = cells_of(matrix, center, align), len(matrix[0])
    w = weights(values, measure, center)
    block = effect(values, w, consecutive([width] * len(matrix)), center)
    treatment = effect(values, w, [range(g, len(values), width) for g in range(width)], center)
    total = sum(a * y for a, y in zip(w, values, strict=True))
    return block, treatment, total - block - treatment, total


def partitions(items, sizes):
    """Every way to deal the items into groups of these sizes; the first is the given order."""
    if not sizes:
        yield []
        return
    for first in itertools.combinations(items, sizes[0]):
        for rest in partitions([i for i in items if i not in first], sizes[1:]):
            yield [first, *rest]


def within_blocks(blocks, width):
    """Every way to permute each block, as the positions of each treatment."""
    orders = (itertools.permutations(row) for row in consecutive([width] * blocks))
    return (list(zip(*rows, strict=True)) for rows in itertools.product(*orders))


def upper_tail(statistics):
    """The share of the statistics that reach the first."""
    statistics = list(statistics)
    return sum(s >= statistics[0] for s in statistics) / len(statistics)


def oneway_pvalue(samples, measure, center):
    values = exact(itertools.chain(*samples))
    w, ways = (
        weights(values, measure, center),
        partitions(range(len(values)), list(map(len, samples))),
    )
    return upper_tail(effect(values, w, levels, center) for levels in ways)


def treatment_pvalue(matrix, measure, center, align=False):
    values = cells_of(matrix, center, align)
    w, ways = weights(values, measure, center), within_blocks(len(matrix), len(matrix[0]))
    return upper_tail(effect(values, w, levels, center) for levels in ways)


def relative_effects(samples):
    """The effects, their covariance, and the ANOVA-type F with its degrees of freedom."""
    samples = [np.asarray(sample, float) for sample in samples]
    count, n = len(samples), sum(map(len, samples))
    effects, covariance, parts = [], np.zeros((count, count)), []
    for h, sample in enumerate(samples):
        f = np.array([(np.sign(sample[:, None] - other).mean(axis=1) + 1) / 2 for other in samples])
        pooled, u = f.mean(axis=0), -f / count
        u[h] += pooled
        effects.append(pooled.mean())
        covariance += np.cov(u) / len(sample)
        parts.append(np.var(n * pooled - len(sample) * f[h], ddof=1) / (n - len(sample)))
    t = np.eye(count) - 1 / count
    tv, effects = t @ covariance, np.array(effects)
    error_df = sum(parts) ** 2 / sum(
        q**2 / (len(x) - 1) for q, x in zip(parts, samples, strict=True)
    )
    df = np.trace(tv) ** 2 / np.trace(tv @ tv), error_df
    return effects, covariance, effects @ t @ effects / np.trace(tv), df


def sign_squares(samples):
    """The least sum of the groups' squared sign statistics, over every trial median."""

    def square(sample, m):
        half = Fraction(len(sample), 2)
        below, through = sum(y < m for y in sample), sum(y <= m for y in sample)
        return 4 * max(0, below - half, half - through) ** 2 / len(sample)

    return float(min(sum(square(s, m) for s in samples) for m in set(itertools.chain(*samples))))


#: Whole numbers, from a narrow range for many ties or a wide one for few.
whole = st.integers(-3, 3) | st.integers(-1000, 1000)


def samples(groups=4, size=8):
    own = st.lists(st.lists(whole, min_size=1, max_size=size), min_size=2, max_size=groups)
    return own.filter(lambda s: max(map(len, s)) > 1 and len(set(itertools.chain(*s))) > 1)


def matrices(blocks=6, width=4):
    def of_width(count):
        row = st.lists(whole, min_size=count, max_size=count)
        return st.lists(row, min_size=2, max_size=blocks)

    return st.integers(2, width).flatmap(of_width).filter(lambda m: any(len(set(r)) > 1 for r in m))
