"""The tests of ``equal_var=False``, and the notes that point to them."""

import itertools
import math

import dask.array as da
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from statsmodels.stats.oneway import anova_oneway

import anomd
import reference
from anomd import Code
from noted import codes_of, figures_of

DATA = anomd.datasets.productivity()
FIRMS = [DATA["improvement"][DATA["level"] == level] for level in ("High", "Low", "Moderate")]
WORKED = [[1, 2, 9], [3, 4, 5, 20], [0, 7]]
ALONE = {"equal_var": False}
LIMIT = {"equal_var": False, "method": "asymptotic"}
groups_of_two_or_more = st.lists(
    st.lists(reference.whole, min_size=2, max_size=8), min_size=2, max_size=5
)


def test_worked_values():
    means = anomd.oneway(FIRMS, **ALONE)
    assert (*means, *means.df) == approx((21.400554, 4.47213e-7, 1.982957, 41.290255), rel=2e-6)
    assert means.between.sum == anomd.oneway(FIRMS).between.sum
    assert "F(1.983, 41.29)" in str(means)
    medians = anomd.oneway(FIRMS, center="median", **ALONE)
    assert (medians.pvalue, medians.df) == (approx(0.000882, abs=5e-7), (2, math.inf))
    assert (means.hypothesis, medians.hypothesis) == tuple(
        f"the groups have equal {centres}" for centres in ("means", "medians")
    )
    ranks = anomd.kruskal(WORKED, **LIMIT)
    assert (*ranks, *ranks.df) == approx((0.214744, 0.779141, 1.581132, 2.319635), abs=1e-6)


@given(groups_of_two_or_more, st.sampled_from(["gmd", "mad"]))
def test_means_are_statsmodels(samples, measure):
    assume(max(map(np.ptp, samples)) > 0)
    expected = anova_oneway(list(map(np.array, samples)), use_var="bf")
    found = anomd.oneway(samples, measure=measure, **ALONE)
    assert (*found, *found.df) == approx((expected.statistic, expected.pvalue, *expected.df))
    assert found.critical_value == approx(stats.f.isf(0.05, *expected.df))
    default = anomd.oneway(samples, measure=measure, n_resamples=9)
    assert default.centers_pvalue == found.pvalue


@given(reference.samples(5))
def test_medians_are_the_reference(samples):
    found = anomd.oneway(samples, center="median", measure="mad", **ALONE)
    expected = reference.sign_squares(samples)
    assert tuple(found) == approx((expected, stats.chi2.sf(expected, len(samples) - 1)), abs=1e-7)


@pytest.mark.parametrize("decimals", [0, 2, 9])
def test_medians_of_large_and_distributed_data(decimals):
    generator = np.random.default_rng(0)
    g = generator.integers(0, 4, 200_000)
    y = (generator.normal(size=len(g)) * (1 + g) + 0.49 + 0.01 * g).round(decimals)
    trials, total = np.unique(y), 0
    for sample in (np.sort(y[g == label]) for label in range(4)):
        below, through = (np.searchsorted(sample, trials, side) for side in ("left", "right"))
        surplus = np.maximum(below - len(sample) / 2, len(sample) / 2 - through).clip(0)
        total = total + 4 * surplus**2 / len(sample)
    for values in (y, da.from_array(y, 70_000)):
        assert anomd.oneway(values, g, center="median", **ALONE).statistic == approx(total.min())


@given(groups_of_two_or_more)
def test_relative_effects_are_the_reference(samples):
    with np.errstate(all="ignore"):
        effects, covariance, statistic, df = reference.relative_effects(samples)
    assume(np.trace(covariance) > 1e-12 and np.isfinite(df[1]))
    found = anomd.kruskal(samples, **LIMIT)
    assert (found.statistic, *found.df) == approx((statistic, *df), abs=1e-9)
    estimated = anomd.effects(samples, center="rank")
    assert estimated.estimate == approx(effects)
    assert np.nan_to_num(estimated.standard_error) == approx(np.diag(covariance) ** 0.5, abs=1e-7)


@pytest.mark.parametrize(
    ("sizes", "apart", "error"), [((3000, 2000, 12), 0, 1e-3), ((9000, 30, 30), 9, 1e-3)]
)
def test_relative_effects_from_bins(sizes, apart, error):
    generator = np.random.default_rng(0)
    samples = [generator.normal(apart * (g > 0), 1 + g / 2, n) for g, n in enumerate(sizes)]
    effects, covariance, statistic, df = reference.relative_effects(samples)
    found, estimated = anomd.kruskal(samples, **LIMIT), anomd.effects(samples, center="rank")
    assert (found.statistic, *found.df) == approx((statistic, *df), rel=error)
    assert estimated.estimate == approx(effects, rel=1e-12)
    assert np.nan_to_num(estimated.standard_error) == approx(np.diag(covariance) ** 0.5, rel=error)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize(("m", "n", "decimals"), [(12, 31, 0), (40, 15, 5), (90_000, 7000, 1)])
def test_brunner_munzel_is_scipys(alternative, m, n, decimals):
    generator = np.random.default_rng(m)
    x, y = generator.normal(0, 3, m).round(decimals), generator.normal(0.1, 1, n).round(decimals)
    found = anomd.rank_sum(x, y, alternative=alternative, **ALONE)
    assert tuple(found) == approx(tuple(stats.brunnermunzel(x, y, alternative)))
    assert found.superiority == approx(stats.mannwhitneyu(x, y).statistic / (m * n))


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("y", [[2, 4, 4, 5, 6], [2, 4, 5]])
def test_small_samples_are_permuted(alternative, y):
    x = [1, 4, 9, 12, 13]

    def statistic(a, b):
        return -stats.brunnermunzel(a, b).statistic

    with np.errstate(all="ignore"), pytest.warns(RuntimeWarning):
        expected = stats.permutation_test(
            (x, y), statistic, alternative=alternative
        ).null_distribution
    tails = [np.mean(sign * expected >= sign * statistic(x, y) - 1e-9) for sign in (-1, 1)]
    p = {"less": tails[0], "greater": tails[1], "two-sided": 2 * min(tails)}[alternative]
    found = anomd.rank_sum(x, y, alternative=alternative, **ALONE)
    assert (found.pvalue, found.method) == (approx(p), "exact")


def test_relative_effects_by_enumeration():
    values, sizes = [1, 2, 9, 3, 4, 20, 0, 7], [3, 3, 2]
    with np.errstate(all="ignore"):
        every = [
            reference.relative_effects([[values[i] for i in level] for level in levels])[2]
            for levels in reference.partitions(range(8), sizes)
        ]
    found = anomd.kruskal(np.split(values, [3, 6]), **ALONE)
    assert found.pvalue == approx(np.mean(np.array(every) >= every[0] - 1e-9))


@pytest.mark.parametrize("method", ["auto", "asymptotic"])
@pytest.mark.parametrize("n", [4, 30, 3000])
def test_samples_that_do_not_overlap(method, n):
    x = np.arange(n)
    least = math.log(2) - math.lgamma(2 * n + 1) + 2 * math.lgamma(n + 1)
    for found in (
        anomd.rank_sum(x, x + n, method=method, **ALONE),
        anomd.kruskal([x, x + n], method=method, **ALONE),
    ):
        assert math.isfinite(found.statistic)
        assert least - 1e-6 <= found.log_pvalue < math.log(0.03)


@pytest.mark.parametrize("shape", [(45, 8), (4, 9), (7, 2)])
def test_greenhouse_geisser(shape):
    blocks, width = shape
    matrix = np.random.default_rng(0).normal(size=shape).cumsum(axis=1)
    centring = np.eye(width) - 1 / width
    roots = np.linalg.eigvalsh(centring @ np.cov(matrix.T) @ centring)
    df = roots.sum() ** 2 / (roots**2).sum()
    f = blocks * np.var(matrix.mean(axis=0)) * width / roots.sum()
    for keywords in ({}, {"measure": "variance"}, {"align": True}):
        found = anomd.blocked(matrix, **ALONE, **keywords)
        assert (*found, *found.df) == approx(
            (f, stats.f.sf(f, df, df * (blocks - 1)), df, df * (blocks - 1))
        )
    assert anomd.diagnose(matrix, blocks=True, n_resamples=9).epsilon == approx(df / (width - 1))


def test_what_has_no_method_is_refused():
    for call, other in [
        (lambda: anomd.blocked(np.eye(3), center="median", **ALONE), "center='mean'"),
        (lambda: anomd.oneway(FIRMS, method="exact", **ALONE), "method='auto'"),
        (lambda: anomd.oneway(FIRMS, method="simulation", **ALONE), "method='auto'"),
        (lambda: anomd.pairwise(FIRMS, test="dunn", **ALONE), "test='rank_sum'"),
        (lambda: anomd.pairwise(FIRMS, test="tukey", alternative="less"), "test='dunnett'"),
        (lambda: anomd.pairwise(FIRMS, test="dunnett"), "control"),
        (lambda: anomd.kruskal(da.ones(9), da.ones(9), **ALONE), "use the means"),
        (lambda: anomd.effects(da.ones(9), da.ones(9), center="median"), "use the means"),
        (lambda: anomd.kruskal(np.arange(8000), np.arange(8000) // 2, **ALONE), "3,000 groups"),
    ]:
        with pytest.raises(ValueError, match=other):
            call()
    for test in (anomd.oneway, anomd.kruskal):
        lonely = test([[1, 2, 4], [3]], **ALONE)
        assert (math.isnan(lonely.pvalue), Code.NO_VARIANCE in codes_of(lonely)) == (
            True,
            True,
        )


def revenue():
    generator = np.random.default_rng(0)
    return [
        generator.lognormal(mean, 1, 100_000) * (generator.random(100_000) < buyers)
        for mean, buyers in ((3, 0.05), (3.4, 0.045))
    ]


def test_means_and_ranks_that_disagree():
    samples = revenue()
    result = anomd.oneway(samples)
    assert result.pvalue > 0.99
    assert result.centers_pvalue == approx(stats.ttest_ind(*samples, equal_var=False).pvalue)
    assert result.conflict
    assert figures_of(result, Code.NEGATIVE_BETWEEN)["centers_differ"]
    first, second = (x.mean() for x in samples)
    assert f"Means: {first:.5g} in group 0, {second:.5g} in group 1" in str(result)
    assert Code.EQUAL_MEDIANS in codes_of(anomd.oneway(samples, center="median", n_resamples=99))
    pairs = anomd.pairwise(samples)
    assert (pairs.conflict, pairs.centers_pvalue) == ([True], [result.centers_pvalue])
    assert Code.CONFLICTS in codes_of(pairs)
    advice = anomd.diagnose(samples, n_resamples=9).advice
    assert all(
        words in advice for words in ("conflict", "95% of the values are zero", "medians tie")
    )
    assert "center='median'" not in advice
    ranks = anomd.pairwise(samples, test="rank_sum")
    assert ranks.estimate == 0
    assert str(ranks).splitlines()[5].endswith(f"{stats.mannwhitneyu(*samples)[0] / 1e10:.4g}")


def test_one_rule_for_spreads():
    generator = np.random.default_rng(0)
    seen = set()
    for scale, size in itertools.product([1, 1.6, 10], [5, 40]):
        samples = [generator.normal(0, sd, size) for sd in (1, 1, scale)]
        found = anomd.diagnose(samples, n_resamples=9)
        seen.add(found.unequal_spreads)
        for test in (anomd.oneway, anomd.kruskal, anomd.pairwise):
            # It is noted only where it could change the verdict.
            assert (Code.UNEQUAL_SPREADS in codes_of(test(samples[::-1]))) <= found.unequal_spreads
        if scale == 10:
            centred = [x - x.mean() for x in samples]
            assert (
                Code.UNEQUAL_SPREADS in codes_of(anomd.oneway(centred))
            ) == found.unequal_spreads
        assert scale < 10 or "alike" not in found.advice
    assert seen == {True, False}
    slopes = generator.normal(size=(45, 1)) * np.arange(8) + generator.normal(size=(45, 8))
    assert Code.NOT_SPHERICAL in codes_of(anomd.blocked(slopes, n_resamples=9))
    assert "sphericity fails" in anomd.diagnose(slopes, blocks=True, n_resamples=9).advice


def test_a_small_group_with_no_rare_value_is_no_evidence():
    few, many = [0] * 15, [1] * 30 + [0] * 270
    assert stats.fisher_exact([[0, 15], [30, 270]]).pvalue > 0.3
    assert anomd.rank_sum(few, many, **ALONE).pvalue > 0.15
    assert anomd.kruskal([few, many], **ALONE).pvalue > 0.15
    assert Code.APPROXIMATE_PVALUE in codes_of(anomd.kruskal([few, many * 10], **ALONE))
    for center in ("mean", "median", "rank"):
        assert Code.CONSTANT_GROUP in codes_of(anomd.effects([few, many], center=center))
        assert not anomd.effects(FIRMS, center=center).notes


def test_games_howell_is_noted_where_skew_outweighs_size():
    generator = np.random.default_rng(3)
    skewed = [generator.lognormal(size=n) for n in (10, 200)]
    normal = [generator.normal(size=n) for n in (10, 200)]
    assert Code.TOO_SKEWED in codes_of(anomd.pairwise(skewed, test="games_howell"))
    assert not anomd.pairwise(normal, test="games_howell").notes


def test_diagnose_does_not_vouch_for_a_low_epsilon():
    generator = np.random.default_rng(1)
    slopes = generator.normal(size=(5, 1)) * np.arange(8) + generator.normal(size=(5, 8))
    found = anomd.diagnose(list(slopes.T), blocks=True)
    assert found.epsilon < 0.5
    assert "Nothing speaks against sphericity" not in found.advice


def test_hypotheses_read_clearly_with_numeric_labels():
    y, groups = [1, 2, 9, 3, 4, 20], [0, 0, 0, 1, 1, 1]
    result = anomd.rank_sum(y, groups=groups, equal_var=False)
    assert result.hypothesis == "neither group 0 nor group 1 tends to be larger"
    assert anomd.rank_sum(y[:3], y[3:], alternative="greater").hypothesis == (
        "x and y have one distribution (alternative: x tends to be larger than y)"
    )
    assert anomd.sign_test(y, mu=2.5, alternative="less").hypothesis == (
        "x has the median 2.5 (alternative: x tends to be smaller than 2.5)"
    )
    paired = anomd.signed_rank(y, groups=groups, blocks=[1, 2, 3] * 2)
    assert paired.hypothesis == "group 0 - group 1 is symmetric about 0"


def test_the_blocks_row_names_its_own_statistic():
    def block_row(**keywords):
        text = str(anomd.blocked([[1, 2, 6], [2, 6, 7], [6, 7, 14]], **keywords))
        return next(line for line in text.splitlines() if line.startswith("block "))

    # The blocks' mean square is 56 / 2, and the residuals' is (122 - 56 - 56) / 4.
    row = block_row(measure="variance", equal_var=False)
    assert row.split()[4:7] == ["F(2,", "4)", "11.2"]
    assert row.split()[8] == f"{stats.f.isf(0.05, 2, 4):.4g}"
    assert block_row(equal_var=False).split()[4] == "R"
    assert "R" not in block_row()
