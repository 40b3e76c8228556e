"""Estimates with their intervals: of each group, of eta, and of each pair."""

import dask.array as da
import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy import stats

import anomd
import intervals as study
import reference
from anomd import Code
from noted import codes_of

DATA = anomd.datasets.productivity()
FIRMS = [DATA["improvement"][DATA["level"] == level] for level in ("High", "Low", "Moderate")]
Z = stats.norm.isf(0.025)


def test_means():
    found = anomd.effects("improvement", "level", data=DATA, alpha=0.1)
    assert (found.labels, found.sizes.tolist()) == (("High", "Low", "Moderate"), [15] * 3)
    assert found.standard_error == approx(stats.sem(FIRMS, axis=1))
    expected = stats.ttest_1samp(FIRMS, 0, axis=1).confidence_interval(0.9)
    assert (found.low, found.high) == (approx(expected.low), approx(expected.high))
    assert found.eta == approx(155.976 / 299, abs=1e-5)
    assert "90% low" in str(found)


def test_a_skewed_mean_gets_halls_interval():
    y = np.random.default_rng(0).lognormal(size=100)
    found, t = anomd.effects([y, -y]), stats.t.isf(0.025, 99)
    pivot, skew = (y.mean() - found.high[0]) / stats.sem(y), stats.skew(y) / 10
    assert pivot + skew * pivot**2 / 3 + skew**2 * pivot**3 / 27 + skew / 6 == approx(-t)
    assert found.low == approx([y.mean() - t * stats.sem(y), -found.high[0]])


@given(reference.samples(3, 30))
def test_medians_invert_the_sign_test(samples):
    found = anomd.effects(samples, center="median", measure="mad")
    for sample, median, low, high in zip(
        samples, found.estimate, found.low, found.high, strict=True
    ):
        y, trials = np.array(sample)[:, None], np.array([-np.inf, *sample, np.inf])
        fewest = np.minimum((y >= trials).sum(axis=0), (y <= trials).sum(axis=0))
        accepted = stats.binom.cdf(fewest, len(y), 0.5) > 0.025
        # Four or five values get their range, and a note.
        kept = trials[accepted & ((fewest > 0) | (len(y) < 4))]
        assert (median, low, high) == (np.median(y), kept.min(), kept.max())


def test_medians_of_large_groups():
    y = np.sort(np.random.default_rng(0).normal(size=(2, 40_000)))
    found, outer = anomd.effects(list(y), center="median"), int(stats.binom.ppf(0.025, 40_000, 0.5))
    assert (found.low.tolist(), found.high.tolist()) == (
        y[:, outer - 1].tolist(),
        y[:, -outer].tolist(),
    )


def test_relative_effects():
    found = anomd.effects([[1, 2, 9], [3, 4, 5, 20], [0, 7]], center="rank")
    assert found.estimate == approx([0.472222, 0.625, 0.402778], abs=1e-6)
    assert found.standard_error == approx([0.180021, 0.165505, 0.246112], abs=1e-6)
    found = anomd.effects(list(np.random.default_rng(0).normal(size=(3, 60))), center="rank")
    logit = np.log(found.high / (1 - found.high)) - np.log(found.estimate / (1 - found.estimate))
    assert logit == approx(Z * found.standard_error / (found.estimate * (1 - found.estimate)))
    assert (found.eta, found.eta_interval) == (None, None)


def test_a_median_of_21_values():
    found = anomd.effects([np.arange(1.0, 22)] * 2, center="median")
    assert (found.low[0], found.high[0]) == (6, 16)


@pytest.mark.parametrize("center", ["mean", "median"])
def test_one_sample(center):
    expected = anomd.effects(FIRMS, center=center)
    for y in (FIRMS[1], [FIRMS[1]], {"Low": FIRMS[1]}):
        found = anomd.effects(y, center=center)
        assert (found.low[0], found.high[0]) == approx((expected.low[1], expected.high[1]))
        assert (found.eta, found.notes) == (None, ())
    with pytest.raises(ValueError, match="single sample"):
        anomd.effects(FIRMS[1], center="rank")


@pytest.mark.parametrize("measure", ["gmd", "mad", "variance"])
def test_etas_interval_holds_its_estimate_and_the_noncentral_one(measure):
    generator = np.random.default_rng(0)
    samples = [
        generator.exponential(size=(12, 40)) + np.linspace(0, 2, 40),
        generator.random((9, 40)),
    ]
    samples[1] += 0.5
    found = anomd.effects(samples, measure=measure)
    low, high = found.eta_interval
    assert ((low <= found.eta) & (found.eta <= high) & (high > 0)).all()
    f, below = np.maximum(found.eta, 1e-12) / (1 - found.eta) * 19, high < 1
    assert (
        stats.ncf.cdf(f[below], 1, 19, 21 * high[below] / (1 - high[below])) < 0.025 + 1e-6
    ).all()
    assert (stats.ncf.cdf(f, 1, 19, 21 * low / (1 - low))[low > 0] > 0.975 - 1e-6).all()


@pytest.mark.parametrize("name", ["relative effect", "eta", "eta, mad", "median"])
@pytest.mark.parametrize("shift", [0, 2])
def test_coverage_in_two_groups_of_ten(name, shift):
    assert study.of_effects("normal", (10, 10), shift, name)[0].mean() > 0.92


@pytest.mark.parametrize("decimals", [0, 6])
def test_etas_error_is_the_jackknifes(decimals):
    generator = np.random.default_rng(0)
    g = np.repeat([0, 1, 2], [200, 300, 400])
    y = (generator.gamma(3, size=900) + 2 * g).round(decimals)
    without = np.where(np.eye(900, dtype=bool), np.nan, y[:, None])
    etas = anomd.oneway(without, g, method="asymptotic").between.eta
    error = np.sqrt(sum((g == h).sum() * etas[g == h].var() for h in range(3)))
    for values in (y, da.from_array(y, 250)):
        low, high = anomd.effects(values, g).eta_interval
        assert (high - low) / (2 * Z) == approx(error, rel=0.01)


@pytest.mark.parametrize("n", [900, 300_000])
def test_resampled_eta(n):
    """For two normal groups a distance d apart, eta squared is λ/(1 + λ) with λ = d²/4."""
    g = np.arange(n) % 2
    found = anomd.effects(np.random.default_rng(0).normal(size=n) + g, g, measure="variance")
    error = np.sqrt((4 * 0.25 + 2 * 0.25**2) / n) / 1.25**2
    assert np.diff(found.eta_interval) / (2 * Z) == approx(error, rel=0.3)
    assert np.mean(found.eta_interval) == approx(0.2, abs=3 * error)


@pytest.mark.parametrize("center", ["mean", "median", "rank"])
def test_many_columns_and_any_order(center):
    generator = np.random.default_rng(0)
    matrix, g, rows = generator.normal(size=(60, 3)), np.arange(60) % 4, generator.permutation(60)
    together = anomd.effects(matrix, g, center=center)
    alone = anomd.effects(matrix[rows, 2], g[rows], center=center)
    assert together.high[2] == approx(alone.high)
    assert center == "rank" or together.eta_interval.low[2] == approx(alone.eta_interval.low)
    assert len(together.to_pandas()) == len(str(together).splitlines()) - 4 == 12


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_pairs_of_means(alternative):
    expected = stats.ttest_ind(FIRMS[1], FIRMS[2], equal_var=False, alternative=alternative)
    for equal_var in (True, False):
        found = anomd.pairwise(FIRMS, equal_var=equal_var, alternative=alternative)
        assert (found.low[2], found.high[2]) == approx(tuple(expected.confidence_interval()))
    assert found.pvalue[2] == approx(expected.pvalue)
    expected = stats.ttest_rel(FIRMS[1], FIRMS[2], alternative=alternative)
    found = anomd.pairwise(
        np.transpose(FIRMS), blocks=True, equal_var=False, alternative=alternative
    )
    assert (found.pvalue[2], found.low[2], found.high[2]) == approx(
        (expected.pvalue, *expected.confidence_interval())
    )
    assert (found.letters is None) == (alternative != "two-sided")


@pytest.mark.parametrize("center", ["mean", "median"])
@pytest.mark.parametrize("samples", [[[9, 30, 4], [1, 2, 5, 3, 8]], [[1, 2, 7, 4], [3, 9, 8, 20]]])
def test_one_sided_anomd_by_enumeration(center, samples):
    values = reference.exact(samples[0] + samples[1])
    w = reference.weights(values, "gmd", center)

    def directed(levels):
        first, second = (reference.centre([values[i] for i in own], center) for own in levels)
        return reference.sign(first - second) * max(reference.effect(values, w, levels, center), 0)

    every = list(map(directed, reference.partitions(range(8), list(map(len, samples)))))
    for alternative, sign in (("greater", 1), ("less", -1)):
        found = anomd.pairwise(samples, center=center, alternative=alternative)
        assert found.pvalue == approx([reference.upper_tail(sign * x for x in every)])


def test_a_difference_in_medians_inverts_their_test():
    x, y = FIRMS[0], FIRMS[1] + 0.01
    found = anomd.pairwise([x, y], center="median", equal_var=False)
    for shift, inside in [
        (found.low - 1e-6, 0),
        (found.low + 1e-6, 1),
        (found.high - 1e-6, 1),
        (found.high + 1e-6, 0),
    ]:
        assert (reference.sign_squares([x - shift, y]) <= Z**2) == inside


def test_dunns_interval_matches_its_test():
    for alternative, z in (("two-sided", Z), ("greater", stats.norm.isf(0.05))):
        found = anomd.pairwise(FIRMS, test="dunn", alternative=alternative)
        assert found.low == approx(found.estimate * (1 - z / found.statistic))
    assert found.pvalue == approx(stats.norm.sf(found.statistic))


def test_a_shifts_interval_whatever_the_spreads():
    generator = np.random.default_rng(0)
    x, y = generator.normal(0, 5, 60), generator.normal(0, 1, 400)
    for end in anomd.rank_sum(x, y, equal_var=False).confidence_interval():
        assert 0.03 < stats.brunnermunzel(x - end, y).pvalue < 0.07


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("sizes", [(2, 3, 3), (4, 30, 12, 7)])
def test_dunnett_is_scipys(alternative, sizes):
    generator = np.random.default_rng(1)
    samples = [generator.normal(g / 2, size=size) for g, size in enumerate(sizes)]
    expected = stats.dunnett(*samples[1:], control=samples[0], alternative=alternative, rng=0)
    found = anomd.pairwise(samples, test="dunnett", control=0, alternative=alternative)
    assert found.statistic == approx(expected.statistic)
    assert found.adjusted_pvalue == approx(expected.pvalue, abs=1e-3)
    low, high = expected.confidence_interval()
    assert (found.low, found.high) == (approx(low, abs=0.02), approx(high, abs=0.02))


@pytest.mark.parametrize(("n", "noted"), [(4, True), (5, True), (6, False)])
def test_a_range_too_short_for_its_level_is_noted(n, noted):
    found = anomd.effects([np.arange(n), np.arange(30)], center="median")
    assert (found.low[0], found.high[0]) == (0, n - 1)
    assert (2 * stats.binom.pmf(0, n, 0.5) > 0.05) == noted
    assert (Code.LOW_COVERAGE in codes_of(found)) == noted


def test_the_mean_of_two_values_has_students_interval():
    pairs = np.random.default_rng(0).integers(-30, 30, (2, 300)) / 10 + [[0], [7]]
    found = anomd.effects([pairs, np.tile([[1.0], [2], [4]], 300)])
    low, high = stats.ttest_1samp(pairs, 0).confidence_interval()
    assert found.low[:, 0] == approx(low)
    assert found.high[:, 0] == approx(high)
