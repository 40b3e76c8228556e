"""The ordering kernel. CI runs this file once for each instruction set."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import stats

import anomd
import reference

LARGEST = np.finfo(float).max


def rounded_differences(generator, n):
    """Return 0, 0.1 and 0.2, each with the various errors of a subtraction."""
    before = generator.integers(0, 50, n)
    return (before + generator.integers(0, 3, n)) / 10 - before / 10


PATTERNS = {
    "normal": lambda r, n: r.normal(size=n),
    "sorted": lambda r, n: np.arange(n, dtype=float),
    "reversed": lambda r, n: -np.arange(n, dtype=float),
    "two sorted samples": lambda r, n: np.concatenate(
        [
            np.sort(r.integers(0, 9 + size // 5, size).clip(size // 10) * 1.0)
            for size in (n // 3, n - n // 3)
        ]
    ),
    "constant": lambda r, n: np.full(n, 0.1),
    "few values": lambda r, n: r.choice([-1.5, -0.0, 0.0, 2], n),
    "many ties": lambda r, n: r.integers(0, 700, n) / 10,
    "mostly zeros": lambda r, n: r.normal(size=n) * (r.random(n) < 0.1),
    "clusters": lambda r, n: r.choice([0, 1, 1e9], n, p=[0.6, 0.39, 0.01]) + 1e-9 * r.random(n),
    "600 decades": lambda r, n: r.choice([-1, 1], n) * 10 ** r.uniform(-300, 300, n),
    "subnormal": lambda r, n: r.integers(-n, n + 1, n) * 5e-324,
    "extremes": lambda r, n: np.clip(r.uniform(-1.2, 1.2, n), -1, 1) * LARGEST,
    "periodic": lambda r, n: np.arange(n) % 1024 + np.arange(n) * 1e-12,
    "rounded differences": rounded_differences,
    "neighbours": lambda r, n: 1 + r.integers(0, n + 1, n) * 2.0**-52,
}
patterns = pytest.mark.parametrize("pattern", PATTERNS)


def mid_ranks(y):
    ordered = np.sort(y)
    return (np.searchsorted(ordered, y) + np.searchsorted(ordered, y, "right") + 1) / 2


@patterns
def test_every_small_size(pattern):
    generator = np.random.default_rng(0)
    for n in range(1024):
        y = PATTERNS[pattern](generator, n)
        assert np.array_equal(anomd.rank(y), mid_ranks(y)), n


@patterns
@pytest.mark.parametrize("n", [2048, 2049, 8191, 16_384, 16_385, 70_001, 400_000])
def test_larger_sizes(pattern, n):
    y = PATTERNS[pattern](np.random.default_rng(n), n)
    assert_array_equal(anomd.rank(y), stats.rankdata(y))


@patterns
@pytest.mark.parametrize("groups", [3, 700])
def test_group_sums_for_any_worker_count(pattern, groups):
    generator = np.random.default_rng(1)
    y, labels = PATTERNS[pattern](generator, 530_000), generator.integers(0, groups, 530_000)
    keywords = {"center": "median", "method": "published"}
    results = [anomd.oneway(y, labels, workers=w, **keywords) for w in (1, 2, 4)]
    assert results[0].to_dict() == results[1].to_dict() == results[2].to_dict()

    halves = np.split(y[np.argsort(labels)], np.cumsum(np.bincount(labels))[:-1])
    unit = 2.0 ** min(np.frexp(abs(y).max())[1], 1000)
    medians = np.array([np.median(own / unit) for own in halves])
    if pattern not in ("600 decades", "subnormal"):  # There the scaling above is what rounds.
        assert_allclose(results[0].groups.centers / unit, medians, rtol=1e-15)
    scores = 2 * mid_ranks(y) - len(y) - 1
    if scores.any():
        expected = (len(y) - 1) * (np.bincount(labels, scores) ** 2 / np.bincount(labels)).sum()
        found = anomd.kruskal(y, labels, method="asymptotic").statistic
        assert found == approx(expected / (scores @ scores), rel=1e-11)


@pytest.mark.parametrize("pattern", ["normal", "few values", "mostly zeros", "clusters"])
@pytest.mark.parametrize("center", ["mean", "median"])
def test_large_partition(pattern, center):
    generator = np.random.default_rng(2)
    y, labels = PATTERNS[pattern](generator, 300_001), generator.integers(0, 4, 300_001)
    w, centre = 2 * (2 * mid_ranks(y) - len(y) - 1) / (len(y) - 1), getattr(np, center)
    centres = np.array([centre(y[labels == g]) for g in range(4)])
    result = anomd.oneway(y, labels, center=center)
    assert result.between.sum == approx(np.bincount(labels, w) @ (centres - centre(y)), rel=1e-9)
    assert result.within.sum == approx(w @ (y - centres[labels]), rel=1e-11)


@pytest.mark.parametrize("groups", [7, 8, 9, 15, 16, 17])
def test_about_as_many_groups_as_the_registers_hold(groups):
    generator = np.random.default_rng(3)
    labels = generator.integers(0, groups, 1003)
    y = generator.normal(labels)
    residuals = y - (np.bincount(labels, y) / np.bincount(labels))[labels]
    w = 2 * (2 * mid_ranks(y) - len(y) - 1) / (len(y) - 1)
    result = anomd.oneway(y, labels, method="asymptotic")
    assert result.within.sum == approx(w @ residuals, rel=1e-11)
    assert_allclose(
        result.groups.spreads, np.bincount(labels, abs(residuals)) / np.bincount(labels), 1e-12
    )


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=60))
def test_any_floats(values):
    assert_array_equal(anomd.rank(values), stats.rankdata(values))


@pytest.mark.parametrize(("measure", "center"), reference.ANALYSES)
@given(st.lists(reference.whole, min_size=2, max_size=20))
def test_weights(measure, center, values):
    expected = [float(w) for w in reference.weights(reference.exact(values), measure, center)]
    for scale in (1, 10):
        found = anomd.weights(np.divide(values, scale), measure=measure, center=center)
        assert_allclose(found * (scale if measure == "variance" else 1), expected, atol=1e-11)


@given(st.lists(reference.whole, min_size=2, max_size=20))
def test_dispersions(values):
    y = np.array(values)
    differences = abs(np.subtract.outer(y, y)).sum() / (len(y) * (len(y) - 1))
    assert anomd.gini_mean_difference(y) == approx(differences)
    assert anomd.mean_abs_deviation(y) == approx(abs(y - y.mean()).mean())
    assert anomd.mean_abs_deviation(y, center="median") == approx(abs(y - np.median(y)).mean())
