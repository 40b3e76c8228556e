"""Every analysis once, against SciPy, NumPy or enumeration. Each wheel must pass this file.

It is copied out of the checkout, so it may use only pytest and the package's own dependencies.
"""

import itertools
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import sparse, stats

import anomd

NINE = np.array([10.0, 15, 35, 3, 8, 13, 2, 4, 6])
THREES = np.repeat([0, 1, 2], 3)
#: The 1,680 ways to put nine rows in three groups of three. The first is THREES.
ARRANGEMENTS = np.array(
    [codes for codes in itertools.product(range(3), repeat=9) if sorted(codes) == list(THREES)]
)
#: Twenty blocks of three treatments, whose columns also serve as three groups.
TABLE = np.random.default_rng(1).normal(size=(20, 3)) + np.array([0, 0.3, 0.8])
A, B, C = TABLE.T


def gini_weights(y):
    return 2 * (2 * stats.rankdata(y) - len(y) - 1) / (len(y) - 1)


def between_part(y, codes):
    means = np.bincount(codes, y) / np.bincount(codes)
    return gini_weights(y) @ (means[codes] - y.mean())


def between_parts(y):
    """ANOMD's between part of nine values, on every arrangement."""
    members = ARRANGEMENTS[:, None, :] == np.arange(3)[:, None]
    return ((members @ gini_weights(y)) * (members @ y)).sum(axis=1) / 3


def share_reaching(values, observed):
    return np.mean(values >= observed - 1e-9)


def assert_same_test(found, expected):
    assert found.statistic == approx(expected.statistic)
    assert found.pvalue == approx(expected.pvalue, rel=1e-6, abs=0)


def test_anomd_by_enumeration_and_by_draws():
    parts = between_parts(NINE)
    expected = share_reaching(parts, parts[0])
    exact = anomd.oneway(NINE, THREES)
    assert (exact.between.sum, exact.pvalue) == approx((parts[0], expected))
    drawn = anomd.oneway(NINE, THREES, method="permutation", n_resamples=99_999)
    assert drawn.pvalue == approx(expected, abs=0.003)


def test_anomd_by_its_default_on_more_rows():
    y, codes = TABLE.ravel(), np.tile([0, 1, 2], 20)
    rng = np.random.default_rng(2)
    parts = np.array([between_part(y, rng.permutation(codes)) for _ in range(4000)])
    expected = share_reaching(parts, between_part(y, codes))
    error = np.sqrt(expected / 4000)
    assert anomd.oneway(y, codes).pvalue == approx(expected, abs=4 * error)


def test_anomad():
    result = anomd.oneway([A, B, C], measure="mad", center="median")
    signs = np.sign(TABLE - np.median(TABLE))
    assert result.total.sum == approx(np.sum(signs * TABLE))
    assert result.between.sum == approx(np.sum(signs * np.median(TABLE, axis=0)))


def test_anova():
    result = anomd.oneway([A, B, C], measure="variance", method="asymptotic")
    assert_same_test(result, stats.f_oneway(A, B, C))


@pytest.mark.parametrize("decimals", [1, 12], ids=["counted", "sorted"])
def test_a_long_column_on_two_threads(decimals):
    rng = np.random.default_rng(3)
    codes = rng.integers(3, size=300_000)
    y = np.round(rng.normal(0.01 * codes), decimals)
    assert anomd.oneway(y, codes, workers=2).between.sum == approx(between_part(y, codes))
    expected = stats.kruskal(*(y[codes == code] for code in range(3)))
    assert_same_test(anomd.kruskal(y, codes, method="asymptotic", workers=2), expected)


def test_energy():
    distances = np.abs(NINE[:, None] - NINE)
    within = np.array([distances[codes[:, None] == codes].sum() for codes in ARRANGEMENTS])
    assert anomd.energy(NINE, THREES).pvalue == approx(share_reaching(-within, -within[0]))


def test_blocked_and_friedman():
    offsets = TABLE.mean(axis=0) - TABLE.mean()
    expected = gini_weights(TABLE.ravel()) @ np.tile(offsets, 20)
    assert anomd.blocked(TABLE).treatment.sum == approx(expected)
    assert_same_test(anomd.friedman(TABLE, method="asymptotic"), stats.friedmanchisquare(A, B, C))


def test_factorial():
    first, second = np.repeat([-1, 1], 30), np.tile([-1, 1], 30)
    y = TABLE.ravel()
    contrasts = np.column_stack([first, second, first * second])
    sums = (y @ contrasts) ** 2 / 60
    error = (60 * y.var() - sums.sum()) / 56
    data = {"y": y, "a": first, "b": second}
    result = anomd.factorial("y", ["a", "b"], data=data, measure="variance", method="asymptotic")
    found = [result[term].pvalue for term in ("a", "b", ("a", "b"))]
    assert found == approx(stats.f.sf(sums / error, 1, 56))


def test_two_samples():
    assert_same_test(anomd.rank_sum(A, C, method="exact"), stats.mannwhitneyu(A, C, method="exact"))
    assert anomd.signed_rank(A, C).pvalue == approx(stats.wilcoxon(A, C).pvalue)
    assert anomd.sign_test(A, C).pvalue == approx(stats.binomtest(np.sum(A > C), 20).pvalue)


def test_pairwise():
    result = anomd.pairwise([A, B, C], test="rank_sum", method="exact", adjust="bonferroni")
    pairs = list(itertools.combinations([A, B, C], 2))
    pvalues = np.array([stats.mannwhitneyu(x, y, method="exact").pvalue for x, y in pairs])
    assert result.adjusted_pvalue == approx(np.minimum(3 * pvalues, 1))
    assert result.estimate == approx([np.median(x[:, None] - y) for x, y in pairs])


def test_screen_of_a_sparse_matrix():
    matrix = np.random.default_rng(4).poisson(1.0, size=(90, 4))
    codes = np.repeat([0, 1, 2], 30)
    result = anomd.screen(sparse.csr_matrix(matrix), codes, method="asymptotic")
    for code in range(3):
        expected = stats.mannwhitneyu(matrix[codes == code], matrix[codes != code])
        assert result.pvalue[code] == approx(expected.pvalue)


def test_max_t():
    matrix = np.column_stack([NINE, A[:9]])
    strong, weak = stats.zscore([between_parts(column) for column in matrix.T], axis=1)
    assert strong[0] > weak[0]
    first = share_reaching(np.maximum(strong, weak), strong[0])
    second = max(first, share_reaching(weak, weak[0]))
    assert anomd.oneway(matrix, THREES, adjust="max_t").adjusted_pvalue == approx([first, second])


def test_a_tally_merged_and_stored():
    y, names = np.round(TABLE.ravel(), 1), np.tile(["é", "b", "c"], 20)
    parts = [
        anomd.Tally("y", "name", data={"y": y[rows], "name": names[rows]})
        for rows in (slice(25), slice(25, None))
    ]
    tally = pickle.loads(pickle.dumps(sum(parts)))
    expected = stats.kruskal(y[0::3], y[1::3], y[2::3])
    assert_same_test(anomd.kruskal("y", "name", data=tally, method="asymptotic"), expected)


def test_power():
    pilot = stats.norm.ppf((np.arange(500) + 0.5) / 500)
    result = anomd.power(pilot, sizes=[20], shift=[0, 0.7], tests="anova")
    expected = stats.ncf.sf(stats.f.isf(0.05, 1, 38), 1, 38, 10 * 0.7**2)
    # Each tolerance is four standard errors of 2,000 data sets.
    assert result.power["anova"] == approx([expected], abs=0.045)
    assert result.level["anova"] == approx([0.05], abs=0.02)


def test_estimates():
    effects = anomd.effects([A, B, C])
    assert effects.estimate == approx(TABLE.mean(axis=0))
    y = TABLE.ravel()
    assert effects.eta == approx(between_part(y, np.tile([0, 1, 2], 20)) / (gini_weights(y) @ y))
    shift = np.median(A[:, None] - C)
    assert anomd.hodges_lehmann(A, C) == approx(shift)
    assert anomd.contrast([A, C], coefficients=[1, -1]) == approx(shift)


def test_compare_and_diagnose():
    assert_same_test(anomd.compare([A, B, C])["ANOVA"], stats.f_oneway(A, B, C))
    assert anomd.diagnose([A, B, C]).brown_forsythe_pvalue == approx(stats.levene(A, B, C).pvalue)


def test_tools():
    assert anomd.rank(A) == approx(stats.rankdata(A))
    assert anomd.weights(A) == approx(gini_weights(A))
    assert anomd.gini_mean_difference(A) == approx(np.abs(A[:, None] - A).sum() / (20 * 19))
    assert anomd.mean_abs_deviation(A) == approx(np.abs(A - A.mean()).mean())
    scores, _ = anomd.score_features(TABLE, np.repeat([0, 1], 10), test="anova")
    assert scores == approx(stats.f_oneway(TABLE[:10], TABLE[10:]).statistic)
    # With these parameters the variance-gamma distribution is Laplace's.
    assert anomd.VarianceGamma(0, np.sqrt(2), 0, 1).sf(3) == approx(stats.laplace.sf(3))
    draws = anomd.simulate_null(sizes=[5, 5, 5], measure="variance").statistic
    assert np.mean(draws > stats.f.isf(0.05, 2, 12)) == approx(0.05, abs=0.01)


def test_an_error_in_the_core_becomes_an_exception():
    with pytest.raises(ValueError, match="arrangements"):
        anomd.oneway([A, B, C], method="exact")


def test_the_data_sets_are_packaged():
    # The one-way paper's total.
    improvement = anomd.datasets.productivity()["improvement"]
    assert gini_weights(improvement) @ improvement == approx(299)
