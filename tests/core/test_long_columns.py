"""Long columns, which are counted or else summarised as they are sorted."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import anomd

N = 300_000
#: Each takes a generator and the groups' codes.
KINDS = {
    "shifted": lambda r, g: r.normal(g),
    "skewed": lambda r, g: r.lognormal(g / 10, 2),
    "Cauchy": lambda r, g: r.standard_cauchy(len(g)),
    "offset": lambda r, g: 1e12 + r.normal(g),
    "tight and far apart": lambda r, g: 1e9 * g + r.normal(size=len(g)),
    "a constant group": lambda r, g: np.where(g == 1, 0.1, r.normal(size=len(g))),
    "mostly zeros": lambda r, g: r.normal(g) * (r.random(len(g)) < 0.3),
    "single precision": lambda r, g: r.normal(g).astype(np.float32).astype(float),
    "one vast value": lambda r, g: np.r_[1e150, r.normal(size=len(g) - 1)],
    "minutes": lambda r, g: np.round(r.normal(g, 40)),
    "cents": lambda r, g: np.round(r.lognormal(2 + g / 50, 0.5), 2),
    "an outlier comes first": lambda r, g: np.where(np.arange(len(g)) == 7, 1e9, r.random(len(g))),
    "rounded until the end": lambda r, g: np.r_[
        r.integers(0, 9, len(g) - 20_000), r.random(20_000)
    ],
}


def column(kind):
    """Five groups, and two so small that a sample misses them."""
    generator = np.random.default_rng(0)
    labels = generator.integers(0, 5, N)
    labels[7:47], labels[7777] = 5, 6
    return KINDS[kind](generator, labels), labels


def deviations(x):
    rough = x - x[0]
    return rough - math.fsum(rough) / len(x)


@pytest.mark.parametrize("kind", KINDS)
def test_sums_against_exact_ones(kind):
    y, labels = column(kind)
    w = 2 * (2 * stats.rankdata(y) - N - 1) / (N - 1)
    groups = [(w[labels == g], y[labels == g]) for g in range(7)]
    found = anomd.oneway(y, labels, method="asymptotic")
    assert found.total.sum == approx(math.fsum(w * deviations(y)), rel=1e-13)
    within = math.fsum(math.fsum(own * deviations(x)) for own, x in groups)
    assert found.within.sum == approx(within, rel=1e-12)
    # A spread is about the mean as a double holds it, and a vast value leaves the others equal.
    spreads = [abs(deviations(x)).mean() for _, x in groups]
    assert_allclose(found.groups.spreads, spreads, 1e-11, np.spacing(np.median(abs(y))))
    means = [math.fsum(x) / len(x) for _, x in groups]
    assert_allclose(found.groups.centers, means, 1e-12, 1e-15)
    assert anomd.kruskal(y, labels, method="asymptotic").statistic == approx(
        stats.kruskal(*(x for _, x in groups)).statistic, rel=1e-9
    )


@pytest.mark.parametrize("kind", KINDS)
def test_any_worker_count_gives_the_same_bits(kind):
    y, labels = np.tile(column(kind), 2)
    one, three = (anomd.oneway(y, labels, method="published", workers=w) for w in (1, 3))
    assert one.to_dict() == three.to_dict()


@pytest.mark.parametrize("kind", ["shifted", "minutes"])
@pytest.mark.parametrize("share", [0.01, 0.9999])
@pytest.mark.parametrize("center", ["mean", "median"])
def test_missing_rows_are_left_out(kind, share, center):
    y, labels = column(kind)
    no_value, no_label = np.random.default_rng(1).random((2, N)) < [[share], [0.01]]
    kept, keywords = ~(no_value | no_label), {"center": center, "method": "published"}
    given = np.where(no_value, np.nan, y), np.where(no_label, np.nan, labels % 5)
    found = anomd.oneway(*given, **keywords)
    expected = anomd.oneway(y[kept], labels[kept] % 5, **keywords)
    assert (found.n, found.n_dropped) == (kept.sum(), N - kept.sum())
    assert tuple(found) == approx(tuple(expected), rel=1e-9)
    assert_allclose(found.groups.spreads, expected.groups.spreads, 1e-12)
    if center == "mean" and share < 0.5:
        whole = anomd.effects(y[kept], labels[kept] % 5).eta_interval
        assert tuple(anomd.effects(*given).eta_interval) == approx(tuple(whole), rel=1e-9)
    with pytest.raises(ValueError, match="missing"):
        anomd.oneway(*given, nan_policy="raise")


@pytest.mark.parametrize("kind", ["shifted", "minutes"])
def test_infinities_are_ranked_or_refused(kind):
    y, labels = column(kind)
    y[[5, 50, 500]] = np.inf, -np.inf, np.inf
    expected = stats.kruskal(*(y[labels == g] for g in range(7))).statistic
    assert anomd.kruskal(y, labels, method="asymptotic").statistic == approx(expected, rel=1e-9)
    with pytest.raises(ValueError, match="infinite"):
        anomd.oneway(y, labels)


@pytest.mark.parametrize("n", [100, 4096, 30_000])
@pytest.mark.parametrize("analysis", [anomd.oneway, anomd.kruskal, anomd.effects])
def test_no_row_has_a_label(analysis, n):
    with pytest.raises(ValueError, match="there is none"):
        analysis(np.arange(n) % 3, np.full(n, np.nan))


def test_a_sample_of_the_rows_meets_only_groups_of_one():
    y, labels = np.random.default_rng(0).normal(size=2_000_000), np.arange(2_000_000)
    labels[:6], y[3:6] = [0, 0, 0, 1, 1, 1], [-50, 0, 50]
    assert anomd.oneway(y, labels, method="asymptotic").n == len(y)


def test_the_medians_of_counted_values_and_their_intervals():
    y, labels = column("cents")
    found = anomd.effects(y, labels % 5, center="median")
    for g in range(5):
        own = y[labels % 5 == g]
        assert found.estimate[g] == np.median(own)
        assert (found.low[g], found.high[g]) == stats.quantile_test(own).confidence_interval()
