"""The p-values of oneway and blocked."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

import anomd
import reference
from anomd import Code

analyses = pytest.mark.parametrize(("measure", "center"), reference.ANALYSES)


@analyses
@settings(max_examples=20)
@given(reference.samples(groups=3, size=3))
def test_exact_oneway(measure, center, samples):
    result = anomd.oneway(samples, measure=measure, center=center, method="exact")
    assert result.pvalue == approx(reference.oneway_pvalue(samples, measure, center))


@pytest.mark.parametrize("sizes", [(4, 4, 4), (2, 2, 2, 2), (1, 3, 4), (3, 3, 4), (1, 1, 2, 2, 3)])
@pytest.mark.parametrize("distinct", [3, 1000])
def test_exact_counts_each_rotation_once(sizes, distinct):
    # From eight values, arrangements are counted with their rotations, some of which coincide.
    labels = np.repeat(np.arange(len(sizes)), sizes)
    y = np.random.default_rng(0).integers(0, distinct, (len(labels), 6))
    w = stats.rankdata(y, axis=0) - (len(y) + 1) / 2
    deals = np.array([np.concatenate(x) for x in reference.partitions(range(len(y)), sizes)])
    sums = sum(
        w[deals[:, labels == g]].sum(1) * y[deals[:, labels == g]].mean(1) for g in set(labels)
    )
    expected = (sums >= sums[0] - 1e-7).mean(0)
    assert anomd.oneway(y, labels, method="exact").pvalue == approx(expected, 1e-12)


@pytest.mark.parametrize("n", [190, 400])
def test_the_default_is_never_below_the_chance_of_one_arrangement(n):
    y, labels = np.random.default_rng(0).normal(size=n), np.arange(n) < n // 7
    y[labels] += 30
    least = -math.log(math.comb(n, n // 7))
    assert anomd.oneway(y, labels, method="asymptotic").log_pvalue < least
    assert anomd.oneway(y, labels).log_pvalue == approx(least)
    assert anomd.energy(y, labels).log_pvalue >= least - 1e-9
    assert (anomd.screen(y[:, None], labels, test="anomd").log_pvalue >= least - 1e-9).all()


@analyses
@settings(max_examples=20)
@given(reference.matrices(blocks=3, width=3), st.booleans())
def test_exact_blocked(measure, center, matrix, align):
    result = anomd.blocked(matrix, measure=measure, center=center, method="exact", align=align)
    assert result.pvalue == approx(reference.treatment_pvalue(matrix, measure, center, align))
    if not align:
        turned = list(zip(*matrix, strict=True))
        assert result.block.pvalue == approx(reference.treatment_pvalue(turned, measure, center))


@analyses
def test_sampling_is_unbiased(measure, center):
    generator = np.random.default_rng(3)
    keywords = {"measure": measure, "center": center, "n_resamples": 200_000}
    samples = [generator.normal(size=size) for size in (4, 2, 5)]
    lopsided = [generator.normal(size=size) for size in (2, 60)]
    matrix = generator.normal(size=(5, 3))
    for analyse in (
        lambda method: anomd.oneway(samples, method=method, **keywords),
        lambda method: anomd.oneway(lopsided, method=method, **keywords),
        lambda method: anomd.blocked(matrix, method=method, **keywords),
        lambda method: anomd.blocked(matrix, method=method, **keywords).block,
    ):
        exact = analyse("exact").pvalue
        error = math.sqrt(exact * (1 - exact) / 200_000)
        assert analyse("permutation").pvalue == approx(exact, abs=4 * error)


@analyses
def test_a_seed_fixes_the_answer(measure, center):
    generator = np.random.default_rng(0)
    matrix = generator.integers(0, 9, (60, 4)).astype(float)
    labels, order = np.arange(240) % 4, generator.permutation(240)
    keywords = {"measure": measure, "center": center, "method": "permutation"}

    def p(y=matrix.ravel(), groups=labels, **more):  # noqa: B008
        return anomd.oneway(y, groups, **keywords, **more).pvalue

    assert p() == p(workers=1) == p(workers=3) == p(matrix.ravel()[order], 7 - labels[order])
    assert p(rng=np.random.default_rng(5)) == p(rng=np.random.default_rng(5))
    assert len({p(rng=seed) for seed in (0, 1, 2**70, None, None)}) > 1
    first = anomd.blocked(matrix, workers=1, **keywords)
    second = anomd.blocked(generator.permutation(matrix)[:, ::-1], workers=3, **keywords)
    assert (first.pvalue, first.block.pvalue) == (second.pvalue, second.block.pvalue)


def asymptotic_pvalue(w, y, effect, k, df):
    """The law about the mean, with the variance-gamma tail by quadrature. w and y are centred."""
    total = (w * y).sum()
    rho, share = total / math.sqrt((w * w).sum() * (y * y).sum()), effect / total
    x = stats.chi2.isf(stats.beta.sf(share, k / 2, (df - k) / 2), k) if share > 0 else df * share
    spread = math.sqrt(1 - rho**2) / rho
    return integrate.quad(
        lambda t: stats.chi2.pdf(t, k) * stats.norm.sf((x - t) / (spread * math.sqrt(t))), 0, np.inf
    )[0]


@pytest.mark.parametrize("measure", ["gmd", "mad"])
@pytest.mark.parametrize("seed", range(6))
def test_asymptotic_about_the_mean(measure, seed):
    y = np.random.default_rng(seed).lognormal(size=(12, 4))
    w = np.reshape(reference.weights(reference.exact(y.ravel()), measure, "mean"), y.shape).astype(
        float
    )
    one = anomd.oneway(list(y.T), measure=measure, method="asymptotic")
    two = anomd.blocked(y, measure=measure, method="asymptotic")
    for term, axis, k, df in (
        (one.between, None, 3, 47),
        (two.treatment, 1, 3, 36),
        (two.block, 0, 11, 44),
    ):
        centred = [x - x.mean(axis, keepdims=True) for x in (w, y)]
        assert term.pvalue == approx(asymptotic_pvalue(*centred, term.sum, k, df), rel=1e-6)


@pytest.mark.parametrize("measure", ["gmd", "mad"])
@pytest.mark.parametrize("decimals", [0, 6])
def test_asymptotic_about_the_median_is_near_permutation(measure, decimals):
    y = np.random.default_rng(4).normal(0.5, 1, (801, 3)).round(decimals)
    for analyse in (anomd.blocked, lambda m, **keywords: anomd.oneway(list(m.T), **keywords)):
        found, expected = (
            analyse(y, measure=measure, center="median", method=method, n_resamples=3000).pvalue
            for method in ("asymptotic", "permutation")
        )
        assert found == approx(expected, abs=0.05)


@analyses
@pytest.mark.parametrize("method", ["asymptotic", "exact", "permutation", "simulation"])
def test_the_critical_value_marks_the_level(measure, center, method):
    samples = list(np.random.default_rng(1).normal(size=(3, 4)) + np.c_[[0, 0.5, 1]])
    keywords = {"measure": measure, "center": center, "method": method, "n_resamples": 999}
    statistic, p = anomd.oneway(samples, **keywords)
    above, below = (anomd.oneway(samples, alpha=p * f, **keywords) for f in (1.0001, 0.9999))
    assert above.critical_value < statistic <= below.critical_value


@pytest.mark.parametrize(
    ("sizes", "center", "method"),
    [
        ((3, 3, 3), "mean", "exact"),
        ((5, 20, 200), "mean", "moments"),
        ((50, 50, 50), "mean", "asymptotic"),
        ((50, 50, 50), "median", "permutation"),
        ((500, 500), "median", "asymptotic"),
        ((2,) * 2000, "mean", "asymptotic"),
    ],
)
def test_what_auto_chooses(sizes, center, method):
    generator = np.random.default_rng(0)
    assert anomd.oneway([generator.normal(size=n) for n in sizes], center=center).method == method


def test_auto_leaves_the_limit_for_sparse_data_and_complete_separation():
    sparse = np.zeros(300)
    sparse[:3] = 1, 2, 3
    assert anomd.oneway(np.split(sparse, 3)).method == "permutation"
    assert anomd.oneway(np.split(np.arange(200), 2), measure="mad").method == "moments"


@pytest.mark.parametrize("center", ["mean", "median"])
def test_a_small_group_beside_large_ones(center):
    generator = np.random.default_rng(1)
    samples = [generator.lognormal(size=n) for n in (4, 31_000, 31_000)]
    found = anomd.oneway(samples, center=center)
    expected = anomd.oneway(samples, center=center, method="permutation", n_resamples=1500)
    assert (found.method, found.notes) == ("asymptotic", ())
    assert found.pvalue == approx(expected.pvalue, abs=0.05)


def test_very_many_small_groups_about_the_median():
    y, labels = np.random.default_rng(0).normal(size=6000), np.arange(6000) // 4
    fitted = anomd.oneway(y, labels, center="median", method="asymptotic")
    sampled = anomd.oneway(y, labels, center="median", method="permutation", n_resamples=3000)
    assert fitted.pvalue == approx(sampled.pvalue, abs=0.05)
    assert fitted.critical_value == approx(sampled.critical_value, rel=0.02)


def test_too_many_arrangements_are_refused():
    with pytest.raises(ValueError, match=r"about 5\.3e\+19 arrangements.*method='permutation'"):
        anomd.oneway(np.arange(45), np.arange(45) % 3, method="exact")
    with pytest.raises(ValueError, match=f"{math.comb(36, 18):,} arrangements"):
        anomd.oneway(np.arange(36), np.arange(36) % 2, method="exact")
    result = anomd.blocked(np.random.default_rng(0).normal(size=(14, 2)), method="exact")
    assert (result.method, result.block.method) == ("exact", "permutation")
    assert result.notes[-1].code is Code.BLOCKS_NOT_EXACT


def test_a_floor_prints_as_a_bound():
    result = anomd.oneway(np.split(np.arange(40), 2), method="permutation", n_resamples=999)
    assert result.pvalue == 0.001
    assert "<= 0.001" in str(result)
    assert anomd.oneway(np.split(np.arange(40), 2), n_resamples=9).critical_value == math.inf


def test_no_published_fit():
    with pytest.raises(ValueError, match=r"no published fit.*'permutation'"):
        anomd.oneway([[1, 2], [3, 4]], measure="mad", method="published")
    with pytest.raises(ValueError, match="no published fit"):
        anomd.blocked([[1, 2], [3, 4]], method="published")


def test_unequal_spreads_are_noted():
    generator = np.random.default_rng(0)
    samples = [generator.normal(size=n) for n in (10, 40, 40)]
    assert not anomd.oneway(samples).notes
    samples[0] *= 4
    assert anomd.oneway(samples).notes[0].code is Code.UNEQUAL_SPREADS
    assert not anomd.oneway(samples, measure="variance", equal_var=False).notes


def test_simulation_matches_the_papers_and_the_f_law():
    draws = anomd.simulate_null(sizes=[10] * 5, n_resamples=20_000)
    # The one-way paper's Table 2, and the block paper's Tables 2 and 5.
    assert [draws.between.mean(), draws.within.mean()] == approx([4.047, 46.001], rel=0.03)
    assert [draws.between.var(), draws.within.var()] == approx([8.112, 29.870], rel=0.06)
    draws = anomd.simulate_null(shape=(20, 5), measure="mad", n_resamples=20_000)
    means = [draws.block.mean(), draws.treatment.mean(), draws.within.mean()]
    assert means == approx([19.20, 4.05, 76.74], rel=0.03)
    points = np.quantile([draws.block_statistic, draws.statistic], 0.95, axis=1)
    assert points == approx([1.92, 2.81], rel=0.04)
    draws = anomd.simulate_null(sizes=[3, 4, 9], measure="variance", distribution=stats.norm(5, 2))
    assert stats.kstest(draws.statistic, stats.f(2, 13).cdf).pvalue > 0.01


def test_simulated_pvalue():
    matrix = np.random.default_rng(2).normal(size=(6, 3))
    found, expected = (
        anomd.blocked(matrix, measure="variance", method=m) for m in ("simulation", "asymptotic")
    )
    assert [found.pvalue, found.block.pvalue] == approx(
        [expected.pvalue, expected.block.pvalue], abs=0.02
    )
    assert found.method == "simulation"


def test_auto_does_not_take_steps_for_a_smooth_law():
    assert anomd.oneway([[1], [1] * 19 + [0] * 80], measure="variance").pvalue == approx(0.2)
    x, y = np.repeat([0, 1], [20, 30]), np.repeat([0, 1], [30, 20])
    exact = stats.fisher_exact([[20, 30], [30, 20]]).pvalue
    for result in (
        anomd.oneway([x, y]),
        anomd.oneway([x, y], measure="variance"),
        anomd.kruskal([x, y]),
    ):
        assert result.pvalue == approx(exact, abs=0.01)
    matrix = np.repeat([[0, 1], [1, 0]], [32, 18], axis=0)
    assert anomd.friedman(matrix).pvalue == approx(stats.binomtest(32, 50).pvalue)


def test_auto_permutes_many_small_groups_if_one_value_dominates():
    y = np.random.default_rng(0).standard_cauchy(1200)
    assert anomd.oneway(y, np.arange(1200) // 2).method == "permutation"


def test_one_value_against_very_many():
    result = anomd.oneway([[10**6], np.arange(300_000)], method="exact")
    assert result.pvalue == approx(1 / 300_001)
