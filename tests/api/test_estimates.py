"""Shift estimates and their intervals."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import anomd
import reference

sample = st.lists(reference.whole, min_size=1, max_size=30)


def averages(x):
    return (np.add.outer(x, x) / 2)[np.triu_indices(len(x))]


@given(sample, sample)
def test_small_samples(x, y):
    assert anomd.hodges_lehmann(x) == np.median(averages(x))
    assert anomd.hodges_lehmann(x, y) == np.median(np.subtract.outer(x, y))


@pytest.mark.parametrize("decimals", [-1, 0, 2, 12])
@pytest.mark.parametrize("sizes", [(1500, 1201), (3, 70_000), (70_001, 5)])
def test_selection(decimals, sizes):
    generator = np.random.default_rng(0)
    x, y = (generator.standard_t(2, size).round(decimals) for size in sizes)
    assert anomd.hodges_lehmann(x, y) == approx(np.median(np.subtract.outer(x, y)), rel=1e-15)
    assert anomd.hodges_lehmann(x[:2000]) == approx(np.median(averages(x[:2000])), rel=1e-15)


def test_near_the_largest_double():
    assert anomd.hodges_lehmann([1.5e308, 1.7e308]) == approx(1.6e308)


def test_interval_ends_are_the_tabulated_order_statistics():
    """The two-sided 5% critical values are U = 23 for 10 and 10, V = 8 for 10, and 1 sign of 10."""
    x, y = np.random.default_rng(0).normal(size=(2, 10))
    for result, shifts, critical in (
        (anomd.rank_sum(x, y), np.subtract.outer(x, y), 23),
        (anomd.signed_rank(x, y, mu=5), averages(x - y), 8),
        (anomd.sign_test(x, y), x - y, 1),
    ):
        ordered = np.sort(shifts, axis=None)
        assert result.confidence_interval() == approx((ordered[critical], ordered[-1 - critical]))
        assert result.estimate == approx(np.median(ordered))


def test_interval_inverts_the_large_sample_test():
    x, y = np.random.default_rng(0).normal(size=(2, 400))
    low, high = anomd.rank_sum(x, y, alternative="greater").confidence_interval(0.9)
    inside, outside = (
        stats.mannwhitneyu(x - low - step, y, alternative="greater") for step in (1e-9, -1e-9)
    )
    assert outside.pvalue <= 0.1 < inside.pvalue
    assert high == np.inf


def test_too_few_values_for_the_level():
    assert anomd.signed_rank([1, 2, 3]).confidence_interval() == (-np.inf, np.inf)


@pytest.mark.parametrize("test", [anomd.rank_sum, anomd.signed_rank, anomd.sign_test])
@pytest.mark.parametrize(("size", "decimals"), [(12, 9), (12, 0), (400, 9)])
def test_coverage(test, size, decimals):
    generator, covered = np.random.default_rng(0), 0
    for _ in range(600):
        x, y = generator.laplace(size=(2, size)).round(decimals)
        low, high = test(x + 2, y, method="asymptotic").confidence_interval(0.9)
        covered += low <= 2 <= high
    # Three standard errors are 3.7 points. Ties and few signs can only add to the coverage.
    assert covered / 600 >= 0.863
    if decimals and size > 100:
        assert covered / 600 <= 0.945


def test_a_result_keeps_its_own_data():
    x, y = np.array([1.0, 2, 9]), np.array([0.0, 7, 3])
    results = anomd.rank_sum(x, y), anomd.signed_rank(x), anomd.sign_test(x, y)
    x[:] = 100
    assert [result.estimate for result in results] == [1, 3.5, 1]


def test_borrowed_matrices_that_changed_are_noticed():
    x, y = np.random.default_rng(0).normal(size=(2, 1000, 600))
    first, second = anomd.rank_sum(x, y), anomd.rank_sum(x, y)
    assert first.estimate[7] == approx(np.median(np.subtract.outer(x[:, 7], y[:, 7])))
    x[3, 5] += 1
    with pytest.raises(ValueError, match="changed since the test"):
        second.confidence_interval()


@given(reference.samples())
def test_contrasts_are_compatible(samples):
    sizes = np.array(list(map(len, samples)))
    shifts = [[np.median(np.subtract.outer(a, b)) for b in samples] for a in samples]
    coefficients = np.arange(len(samples)) - (len(samples) - 1) / 2
    expected = coefficients @ shifts @ sizes / sizes.sum()
    assert anomd.contrast(samples, coefficients=coefficients) == approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("coefficients", "message"),
    [
        ([1, 1], "sum to zero"),
        ([1, -1, 0], "3 coefficients"),
        ({"a": 1, "z": -1}, "'z'"),
        ([np.nan, 1], "finite"),
    ],
)
def test_bad_coefficients(coefficients, message):
    with pytest.raises(ValueError, match=message):
        anomd.contrast([1, 2, 3, 4], list("aabb"), coefficients)


@pytest.mark.parametrize("size", [5000, 60_000])
def test_a_tiny_sample_against_a_large_one(size):
    """The rank of one value is uniform, and the sum of two ranks is triangular."""
    y = np.linspace(0, 1, size)
    assert anomd.rank_sum([0], y).confidence_interval() == approx((-0.975, -0.025), abs=1e-3)
    end = np.sqrt(2 * 0.005) / 2
    assert anomd.rank_sum([0, 0], y).confidence_interval(0.99) == approx((end - 1, -end), abs=1e-3)
