"""The rank tests, against SciPy and against enumeration."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import anomd
import reference
from anomd import Code

alternatives = st.sampled_from(["two-sided", "less", "greater"])
zero_methods = st.sampled_from(["wilcox", "pratt", "zsplit"])


def sample(most):
    return st.lists(reference.whole, min_size=1, max_size=most)


def directed(statistics, alternative):
    """The p-value of the first of some equally likely statistics."""
    statistics = np.array(list(statistics))
    tails = {
        "less": np.mean(statistics <= statistics[0]),
        "greater": np.mean(statistics >= statistics[0]),
    }
    return tails.get(alternative, min(2 * min(tails.values()), 1))


def rank_statistic(ranks, levels):
    return sum(Fraction(sum(ranks[i] for i in level)) ** 2 / len(level) for level in levels)


@given(reference.samples(size=12))
def test_kruskal(samples):
    result = anomd.kruskal(samples, method="asymptotic")
    assert tuple(result) == approx(tuple(stats.kruskal(*samples)), abs=1e-6)
    assert result.effect_size == approx(result.statistic / (result.n - 1))
    assert result.critical_value == approx(stats.chi2.isf(0.05, len(samples) - 1))


@given(reference.matrices(blocks=10, width=40))
def test_friedman(matrix):
    result, columns = anomd.friedman(matrix, method="asymptotic"), np.transpose(matrix)
    if len(columns) > 2:
        assert tuple(result) == approx(tuple(stats.friedmanchisquare(*columns)), abs=1e-6)
    else:
        signs = np.sign(columns[0] - columns[1])
        assert result.statistic == approx(signs.sum() ** 2 / abs(signs).sum())
    assert result.effect_size == approx(result.statistic / (len(matrix) * (len(columns) - 1)))


@settings(max_examples=30)
@given(reference.samples(groups=3, size=4))
def test_exact_kruskal(samples):
    assume(sum(map(len, samples)) <= 10)
    ranks = stats.rankdata(list(itertools.chain(*samples)))
    ways = reference.partitions(range(len(ranks)), list(map(len, samples)))
    expected = reference.upper_tail(rank_statistic(ranks, levels) for levels in ways)
    assert anomd.kruskal(samples, method="exact").pvalue == approx(expected)


@settings(max_examples=30)
@given(reference.matrices(blocks=4, width=3))
def test_exact_friedman(matrix):
    ranks = stats.rankdata(matrix, axis=1).ravel()
    ways = reference.within_blocks(len(matrix), len(matrix[0]))
    expected = reference.upper_tail(rank_statistic(ranks, levels) for levels in ways)
    assert anomd.friedman(matrix, method="exact").pvalue == approx(expected)


@pytest.mark.parametrize("spread", [4, 1000])
def test_convolution_agrees_with_enumeration(spread):
    """ANOVA of the ranks orders the arrangements alike, and is always enumerated."""
    generator = np.random.default_rng(0)
    y, labels = generator.integers(0, spread, 16), np.repeat([0, 1, 2], [5, 6, 5])
    expected = anomd.oneway(stats.rankdata(y), labels, measure="variance", method="exact")
    found = anomd.kruskal(y, labels, method="exact")
    assert found.pvalue == approx(expected.pvalue, rel=1e-12)
    share = found.critical_value / 15
    assert 13 / 2 * share / (1 - share) == approx(expected.critical_value)
    matrix = generator.integers(0, spread, (8, 3))
    expected = anomd.blocked(stats.rankdata(matrix, axis=1), measure="variance", method="exact")
    assert anomd.friedman(matrix, method="exact").pvalue == approx(expected.pvalue, rel=1e-12)


def test_convolution_beyond_enumeration():
    generator = np.random.default_rng(1)
    matrix = generator.normal(size=(900, 2))
    heads = int((matrix[:, 0] > matrix[:, 1]).sum())
    assert anomd.friedman(matrix, method="exact").pvalue == approx(
        stats.binomtest(heads, 900).pvalue
    )
    x, y = generator.normal(size=(2, 25))
    expected = stats.mannwhitneyu(x, y, method="exact").pvalue
    assert anomd.kruskal([x, y], method="exact").pvalue == approx(expected)
    with pytest.raises(ValueError, match="too many"):
        anomd.kruskal(list(generator.normal(size=(5, 20))), method="exact")


@given(sample(30), sample(30), alternatives, st.booleans())
def test_rank_sum(x, y, alternative, use_continuity):
    assume(len({*x, *y}) > 1)
    keywords = {
        "alternative": alternative,
        "use_continuity": use_continuity,
        "method": "asymptotic",
    }
    result = anomd.rank_sum(x, y, **keywords)
    assert tuple(result) == approx(tuple(stats.mannwhitneyu(x, y, **keywords)))
    assert result.effect_size == approx(np.sign(np.subtract.outer(x, y)).mean())


@settings(max_examples=200)
@given(sample(7), sample(7), alternatives)
def test_exact_rank_sum(x, y, alternative):
    assume(len({*x, *y}) > 1)
    sums = map(sum, itertools.combinations(stats.rankdata(x + y), len(x)))
    result = anomd.rank_sum(x, y, alternative=alternative)
    assert (result.pvalue, result.method) == (approx(directed(sums, alternative)), "exact")


def test_large_exact_rank_sums():
    generator = np.random.default_rng(0)
    x, y = generator.normal(size=120), generator.normal(0.8, size=90)
    expected = stats.mannwhitneyu(x, y, method="exact").pvalue
    assert anomd.rank_sum(x, y, method="exact").pvalue == approx(expected, rel=1e-9)
    # With two values, U is hypergeometric.
    x, y = np.repeat([0, 1], [1500, 1400]), np.repeat([0, 1], [1400, 1500])
    expected = stats.hypergeom.cdf(1400, 5800, 2900, 2900)
    assert anomd.rank_sum(x, y, method="exact", alternative="less").pvalue == approx(
        expected, rel=1e-9
    )
    with pytest.raises(ValueError, match="too many"):
        anomd.rank_sum(*generator.normal(size=(2, 5000)), method="exact")


@given(sample(40), alternatives, zero_methods, st.booleans())
def test_signed_rank(x, alternative, zero_method, correction):
    assume(any(x))
    keywords = {"zero_method": zero_method, "correction": correction, "method": "asymptotic"}
    result = anomd.signed_rank(x, alternative=alternative, **keywords)
    assert result.statistic == stats.wilcoxon(x, alternative="greater", **keywords).statistic
    assert result.pvalue == approx(stats.wilcoxon(x, alternative=alternative, **keywords).pvalue)


@settings(max_examples=150)
@given(sample(10), alternatives, zero_methods)
def test_exact_signed_rank(x, alternative, zero_method):
    assume(any(x))
    kept = np.array([value for value in x if value or zero_method != "wilcox"])
    signed = stats.rankdata(abs(kept)) * np.sign(kept)
    sums = (signed @ signs for signs in itertools.product([1, -1], repeat=len(kept)))
    result = anomd.signed_rank(np.add(x, 7), mu=7, alternative=alternative, zero_method=zero_method)
    assert (result.pvalue, result.method) == (approx(directed(sums, alternative)), "exact")


def test_large_exact_signed_rank():
    x = np.random.default_rng(0).normal(0.2, size=300)
    expected = stats.wilcoxon(x, method="exact").pvalue
    assert anomd.signed_rank(x, method="exact").pvalue == approx(expected, rel=1e-8)
    with pytest.raises(ValueError, match="too many"):
        anomd.signed_rank(np.random.default_rng(0).normal(size=20_000), method="exact")


@given(sample(80), alternatives)
def test_sign_test(x, alternative):
    assume(any(x))
    above, signed = sum(value > 0 for value in x), np.count_nonzero(x)
    result = anomd.sign_test(x, alternative=alternative)
    assert tuple(result) == approx(
        (above, stats.binomtest(above, signed, alternative=alternative).pvalue)
    )
    assert (result.estimate, result.effect_size) == approx((np.median(x), 2 * above / signed - 1))
    z = (above - signed / 2) / np.sqrt(signed / 4)
    assert anomd.sign_test(x, method="asymptotic").pvalue == approx(2 * stats.norm.sf(abs(z)))


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_permutation_is_near_exact(alternative):
    x, y = np.random.default_rng(1).integers(0, 9, (2, 14))
    keywords = {"n_resamples": 100_000}
    for test in (
        lambda **more: anomd.rank_sum(x, y[:5], alternative=alternative, **more),
        lambda **more: anomd.rank_sum(x[:5], y, alternative=alternative, **more),
        lambda **more: anomd.signed_rank(x, y, alternative=alternative, **more),
        lambda **more: anomd.sign_test(x, y, alternative=alternative, **more),
        lambda **more: anomd.kruskal([x[:6], y[:7], x[6:]], **more),
        lambda **more: anomd.friedman(np.c_[x, y, x[::-1]], **more),
    ):
        found = test(method="permutation", **keywords).pvalue
        assert found == approx(test(method="exact").pvalue, abs=0.01)


def test_nothing_to_rank():
    for result in (
        anomd.kruskal([[1, 1], [1]]),
        anomd.friedman([[1, 1], [2, 2]]),
        anomd.rank_sum([1, 1], [1]),
        anomd.signed_rank([1, 2], [1, 2]),
        anomd.sign_test([3, 3], mu=3),
    ):
        assert np.isnan(tuple(result)).all()
        assert result.notes[0].code is Code.CONSTANT


@pytest.mark.parametrize("size", [511, 512, 900])
def test_exact_kruskal_with_a_long_group(size):
    result = anomd.kruskal([[1000, 1001, 1002], np.arange(size)], method="exact")
    assert result.pvalue == approx(2 / math.comb(size + 3, 3))


def test_very_many_small_groups():
    y, labels = np.random.default_rng(1).normal(size=1200), np.arange(1200) // 2
    found, expected = (anomd.kruskal(y, labels, method=m) for m in ("auto", "permutation"))
    assert (found.method, found.pvalue) == ("asymptotic", approx(expected.pvalue, abs=0.015))
    assert found.critical_value == approx(expected.critical_value, rel=0.005)
    assert anomd.kruskal(y, labels, method="asymptotic").notes[0].code is Code.APPROXIMATE_PVALUE
