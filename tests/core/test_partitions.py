"""The tables, against exact fractions and the classical packages."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.oneway import anova_oneway

import anomd
import reference

analyses = pytest.mark.parametrize(("measure", "center"), reference.ANALYSES)


def close(expected, **tolerance):
    return approx([float(part) for part in expected], **(tolerance or {"rel": 1e-12, "abs": 1e-9}))


@analyses
@given(reference.samples())
def test_oneway(measure, center, samples):
    r = anomd.oneway(samples, measure=measure, center=center, n_resamples=1)
    assert [r.between.sum, r.within.sum, r.total.sum] == close(
        reference.oneway(samples, measure, center)
    )
    assert r.between.sum + r.within.sum == approx(r.total.sum)
    assert r.groups.centers == approx([getattr(np, center)(sample) for sample in samples])
    assert r.groups.spreads == approx([np.mean(abs(s - np.mean(s))) for s in samples])


@analyses
@given(reference.matrices(), st.booleans())
def test_blocked(measure, center, matrix, align):
    r = anomd.blocked(matrix, measure=measure, center=center, align=align, n_resamples=1)
    expected = reference.blocked(matrix, measure, center, align)
    assert [r.block.sum, r.treatment.sum, r.within.sum, r.total.sum] == close(expected, abs=1e-7)
    assert (r.block.pvalue is None) == align


@analyses
@given(reference.samples(size=12), st.randoms(), st.sampled_from(["auto", "asymptotic"]))
def test_what_changes_nothing(measure, center, samples, random, method):
    y = np.array(list(itertools.chain(*samples)), float)
    labels = np.repeat(np.arange(len(samples)), list(map(len, samples)))
    order = random.sample(range(len(y)), len(y))

    def analyse(values, groups):
        r = anomd.oneway(
            values, groups, measure=measure, center=center, method=method, n_resamples=99
        )
        return [r.between.eta, r.between.omega, r.statistic, r.pvalue]

    expected = approx(analyse(y, labels), rel=1e-7, abs=1e-7, nan_ok=True)
    assert analyse(y[order], labels[order]) == expected
    assert analyse(y, np.array(["z", "é", "a", ""])[labels]) == expected
    assert analyse(y + 12345, labels) == expected
    for scale in (2.0**-565, 2.0**565):
        assert analyse(y * scale, labels) == expected
    sampled = center == "median" or method == "auto"  # A change of sign deals other draws.
    assert analyse(-y, labels)[: 4 - sampled] == approx(
        analyse(y, labels)[: 4 - sampled], abs=1e-7, nan_ok=True
    )


@pytest.mark.parametrize("scale", [1e-170, 1e170, 1e-300, 1e300])
def test_extreme_scales(scale):
    matrix = np.random.default_rng(0).integers(1, 30, (9, 3)) / 10
    tests = [anomd.friedman, lambda m: anomd.kruskal(list(m.T)), lambda m: anomd.rank_sum(*m.T[:2])]
    tests += [lambda m: anomd.signed_rank(*m.T[:2]), lambda m: anomd.sign_test(*m.T[:2])]
    tests += [
        lambda m: anomd.compare(list(m.T)),
        lambda m: anomd.compare(m, blocks=True, align=True),
    ]
    tests += [lambda m: anomd.compare(m, blocks=True, method="asymptotic")]
    tests += [lambda m, t=t: anomd.pairwise(list(m.T), test=t) for t in ("anomd", "dunn", "tukey")]
    for test in tests:
        found, expected = test(matrix * scale), test(matrix)
        assert found.statistic == approx(expected.statistic)
        assert found.pvalue == approx(expected.pvalue)
    found, expected = (anomd.diagnose(list(m.T), n_resamples=99) for m in (matrix * scale, matrix))
    for name in ("brown_forsythe_statistic", "shapiro_statistic", "laplace_ad_statistic"):
        assert getattr(found, name) == approx(getattr(expected, name))
    assert anomd.gini_mean_difference(matrix[0] * scale) / scale == approx(
        anomd.gini_mean_difference(matrix[0])
    )


@given(reference.samples(size=12))
def test_anova_agrees_with_scipy_and_statsmodels(samples):
    assume(all(len(set(sample)) > 1 for sample in samples))
    classical = anomd.oneway(samples, measure="variance", method="asymptotic")
    f = max(stats.f_oneway(*samples).statistic, 0)  # SciPy's F of 0 can round below it.
    p = stats.f.sf(f, len(samples) - 1, classical.n - len(samples))
    assert tuple(classical) == approx((f, p), abs=1e-7)
    assert classical.critical_value == approx(stats.f.isf(0.05, *classical.df))
    welch = anomd.oneway(samples, measure="variance", equal_var=False)
    expected = anova_oneway([np.array(sample) for sample in samples], use_var="unequal")
    assert (*welch, *welch.df) == approx(
        (expected.statistic, expected.pvalue, *expected.df), abs=1e-7
    )


def test_block_anova_agrees_with_statsmodels():
    data = pd.DataFrame(anomd.datasets.service_quality())
    expected = anova_lm(ols("score ~ C(customer) + outlet", data).fit())
    result = anomd.blocked("score", "outlet", "customer", data=data, measure="variance")
    ours = result.to_pandas()[["divisor", "sum", "mean", "statistic", "pvalue"]]
    np.testing.assert_allclose(ours[:3], expected, rtol=1e-10)


@analyses
def test_twelve_constant_digits(measure, center):
    # Away from the mean, since a value within a rounding of it counts as equal to it.
    steps = np.random.default_rng(0).choice([0.1, 0.2, 0.6, 0.7], (21, 3))
    matrix = 1e12 + steps + [0, 0.05, 0.1]
    r = anomd.oneway(list(matrix.T), measure=measure, center=center)
    expected = reference.oneway(matrix.T.tolist(), measure, center)
    assert [r.between.sum, r.within.sum, r.total.sum] == close(expected, rel=1e-13)
    b = anomd.blocked(matrix, measure=measure, center=center)
    expected = reference.blocked(matrix.tolist(), measure, center)
    assert [b.block.sum, b.treatment.sum, b.within.sum, b.total.sum] == close(expected, rel=1e-13)


def test_an_outlier_does_not_swamp_the_medians():
    samples = [[1.1, 2.2, 3.3, 1e18], [4.4, 5.5, 6.6, 7.7], [0.1, 0.2, 2.5]]
    result = anomd.oneway(samples, center="median")
    assert result.between.sum == approx(float(reference.oneway(samples, "gmd", "median")[0]))
    assert result.pvalue == approx(reference.oneway_pvalue(samples, "gmd", "median"))
