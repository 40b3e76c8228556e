"""The curve through the permutation moments, and where ``"auto"`` takes it."""

import functools
import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import sparse, stats

import anomd
from anomd import Code
from noted import codes_of


def beta_tail(sums, total, end=1.25):
    """The tail at the first of these equally likely sums, by the beta curve with their moments."""
    mean, sd, skewness = sums.mean(), sums.std(), max(stats.skew(sums), 0)
    above = (end * total - mean) / sd
    below = (2 * above - skewness) / (skewness * above + 2)
    a, b = (above * below - 1) * np.array([below, above]) / (above + below)
    curve = stats.beta(a, b, mean - below * sd, (above + below) * sd)
    assert curve.stats("mvs") == approx((mean, sd**2, skewness), abs=1e-9)
    return curve.sf(sums[0])


def weights_of(y, measure):
    signs = np.sign(y - y.mean())
    return {"gmd": stats.rankdata(y).reshape(y.shape), "mad": signs, "variance": y}[measure]


@pytest.mark.parametrize("measure", ["gmd", "mad", "variance", "ranks"])
@pytest.mark.parametrize(
    "samples",
    [
        [[1, 2, 9], [3, 4, 5, 20], [0]],
        [[1], [2, 7], [3, 14]],
        [[1, 1, 0, 0], [0, 3, 8, 1]],
        [[1], [5], [2, 7], [3, 14, 3]],
    ],
)
def test_moments_against_every_permutation(samples, measure):
    y = np.concatenate(samples).astype(float)
    y = stats.rankdata(y) if measure == "ranks" else y
    w = weights_of(y, "gmd" if measure == "ranks" else measure)
    w, y = w - w.mean(), y - y.mean()
    orders = np.array(list(itertools.permutations(range(len(y)))))
    parts = np.split(orders, np.cumsum([len(x) for x in samples[:-1]]), axis=1)
    sums = sum(w[part].sum(axis=1) * y[part].mean(axis=1) for part in parts)
    test = anomd.kruskal if measure == "ranks" else functools.partial(anomd.oneway, measure=measure)
    found = test(samples, method="moments")
    assert found.method == "moments"
    assert found.pvalue == approx(beta_tail(sums, w @ y, 2 if measure == "mad" else 1.25))


@pytest.mark.parametrize("shape", [(4, 4), (5, 3), (9, 2)])
def test_moments_in_blocks_against_every_permutation(shape):
    y = np.random.default_rng(0).lognormal(size=shape)
    found = anomd.blocked(y, method="moments")
    w, y = (x - x.mean(axis=1, keepdims=True) for x in (weights_of(y, "gmd"), y))
    orders = np.array(list(itertools.permutations(range(shape[1]))))
    chosen = np.array(list(itertools.product(range(len(orders)), repeat=shape[0]))).T
    by_w, by_y = (sum(x[b][orders[own]] for b, own in enumerate(chosen)) for x in (w, y))
    assert found.pvalue == approx(beta_tail((by_w * by_y).sum(axis=1) / shape[0], (w * y).sum()))


def test_the_productivity_data():
    # From a mean of 13.590909, a variance of 175.437814 and a skewness of 1.788141, in NumPy.
    found = anomd.oneway("improvement", "level", data=anomd.datasets.productivity())
    assert (found.method, found.pvalue) == ("moments", approx(6.94e-7, abs=5e-10))
    assert 0.2 < found.sampling_error / found.pvalue < 2


def test_the_critical_value_has_the_level():
    samples = list(np.random.default_rng(0).normal(size=(3, 12)))
    found = anomd.oneway(samples, method="moments")
    at_its_level = anomd.oneway(samples, method="moments", alpha=found.pvalue)
    assert at_its_level.critical_value == approx(found.statistic)


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_the_scale_and_sparse_storage_change_nothing(scale):
    generator = np.random.default_rng(0)
    y, g = generator.poisson(0.1, (200, 1)) * generator.random((200, 1)), np.arange(200) % 7
    expected = anomd.oneway(y, g, method="moments").pvalue
    assert anomd.oneway(sparse.csc_array(y * scale), g, method="moments").pvalue == approx(expected)


def test_ties_are_drawn_for_pvalues_near_a_decision():
    generator = np.random.default_rng(0)
    samples = [generator.uniform(size=(n, 300)) for n in (9, 12, 15)]
    samples[0] += np.linspace(0, 1, 300)
    samples = [np.floor(4 * x) for x in samples]
    found, fitted = (anomd.kruskal(samples, method=name) for name in ("auto", "moments"))
    near = (fitted.pvalue >= 1e-3) & (fitted.pvalue <= 0.15)
    assert 30 < near.sum() < 270
    assert set(found.method[near]) == {"permutation"}
    assert set(found.method[~near & (fitted.pvalue > 0.15)]) == {"moments"}
    assert set(found.method[fitted.pvalue < 1e-4]) == {"moments"}


def test_heavy_tails_are_tempered_against_enumeration():
    generator = np.random.default_rng(0)
    x, y = generator.lognormal(0, 1.5, (2, 12, 60))
    samples = [x, y * 25]
    found, exact = (anomd.oneway(samples, method=name) for name in ("auto", "exact"))
    far = (exact.pvalue < 1e-4) & (stats.kurtosis(np.vstack(samples), fisher=False) > 4)
    assert far.sum() > 20
    errors = (found.log_pvalue - exact.log_pvalue)[far]
    assert np.mean(np.exp(-errors)) < 1.2
    assert np.mean(abs(errors) < 2 * (found.sampling_error / found.pvalue)[far]) > 0.85


def test_splitting_to_its_full_depth_against_scipy():
    generator = np.random.default_rng(0)
    x, y = generator.normal(size=(35, 12)), generator.normal(2.5, size=(35, 12))
    exact = np.log(stats.mannwhitneyu(x, y, method="exact").pvalue)
    found = anomd.kruskal([x, y], method="splitting")
    assert set(found.method) == {"permutation"}
    assert np.median(abs(found.log_pvalue - exact)) < math.log(2)


def test_splitting_a_small_group_beside_a_large_one():
    # With zeros and ones, the number of ones in the small group is hypergeometric.
    x, y = np.repeat([1, 0], [28, 2]), np.repeat([1, 0], [1000, 1000])
    exact = np.log(stats.hypergeom.pmf([0, 28, 29, 30], 2030, 1028, 30).sum())
    exact = np.logaddexp(exact, stats.hypergeom.logpmf([1, 2], 2030, 1028, 30).max())
    assert anomd.oneway([x, y], method="splitting").log_pvalue == approx(exact, abs=1.2)


@pytest.mark.parametrize(
    "keywords",
    [{}, {"center": "median"}, {"measure": "mad"}, {"strata": np.arange(6001) % 7}],
    ids=["mean", "median", "mad", "strata"],
)
def test_far_pvalues_order_the_columns_even_with_a_group_of_one(keywords):
    generator = np.random.default_rng(0)
    g = np.append(np.arange(6000) % 5, 5)
    y = generator.lognormal(size=(6001, 1)) + g[:, None] * np.array([0.17, 0.25, 0.4])
    found = anomd.oneway(y, g, **keywords)
    assert found.log_pvalue[0] < math.log(1e-12)
    assert (np.diff(found.log_pvalue) < 0).all()
    assert "<=" not in str(found)


@pytest.mark.parametrize("keywords", [{}, {"center": "median"}, {"strata": np.arange(20_000) % 2}])
def test_an_outlier_in_a_group_of_one_is_no_far_tail(keywords):
    # It falls there in one arrangement of 20,000, or of the 10,000 in its stratum.
    y, g = np.random.default_rng(0).normal(size=20_000), np.arange(20_000) % 3
    y[0], g[0] = 1e6, 3
    assert 2e-6 < anomd.oneway(y, g, **keywords).pvalue < 1e-3


@pytest.mark.parametrize("center", ["mean", "median"])
def test_a_one_sided_far_tail_is_no_bound(center):
    generator = np.random.default_rng(0)
    samples = [generator.normal(3, size=12), generator.normal(size=12)]
    keywords = {"alternative": "greater", "center": center}
    found, exact = (anomd.pairwise(samples, method=name, **keywords) for name in ("auto", "exact"))
    assert exact.pvalue[0] < 2e-5
    assert found.log_pvalue == approx(exact.log_pvalue, abs=2)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_the_shift_tests_take_the_curve_on_request(alternative):
    x, y = np.random.default_rng(0).normal([[0.5], [0]], size=(2, 25))
    keywords = {"alternative": alternative}
    for ours, theirs in ((anomd.rank_sum, stats.mannwhitneyu), (anomd.signed_rank, stats.wilcoxon)):
        expected = theirs(x, y, method="exact", **keywords).pvalue
        # The curve is smooth, and the exact tail rises in steps of up to 0.016.
        assert ours(x, y, method="moments", **keywords).pvalue == approx(expected, abs=0.016)


def test_compare_takes_the_curve_where_there_is_one():
    found = anomd.compare(
        "improvement", "level", data=anomd.datasets.productivity(), method="moments"
    )
    methods = [found[name].method for name in ("ANOMD (mean)", "ANOMD (median)", "Kruskal-Wallis")]
    assert methods == ["moments", "permutation", "moments"]


def test_the_curve_on_request_notes_heavy_tails():
    samples = list(np.random.default_rng(0).lognormal([[0], [0], [2]], 1.5, (3, 15)))
    assert Code.APPROXIMATE_PVALUE in codes_of(anomd.oneway(samples, method="moments"))


@pytest.mark.parametrize(
    ("test", "keywords", "message"),
    [
        (anomd.oneway, {"method": "moments", "center": "median"}, "'auto' or 'splitting'"),
        (anomd.oneway, {"method": "moments", "equal_var": False}, "'auto' or 'asymptotic'"),
        (anomd.kruskal, {"method": "splitting", "equal_var": False}, "'auto' or 'permutation'"),
    ],
)
def test_what_has_no_curve_is_refused(test, keywords, message):
    with pytest.raises(ValueError, match=message):
        test([[1, 2, 4], [3, 5, 9]], **keywords)
