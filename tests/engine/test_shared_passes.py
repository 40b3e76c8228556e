"""Long columns, on which analyses share their work, against each analysis alone."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import anomd

KINDS = {
    "skewed": lambda r, n: r.lognormal(size=n),
    "tied": lambda r, n: np.round(r.normal(size=n) * 50) * (r.random(n) < 0.5),
    "offset": lambda r, n: r.normal(size=n) + 1e9,
    "huge": lambda r, n: r.normal(size=n) * 1e200,
}


def samples_of(kind):
    generator = np.random.default_rng(0)
    return [KINDS[kind](generator, n) for n in (20_000, 9000, 30, 12_000)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "keywords", [{}, {"center": "median"}, {"measure": "mad"}, {"equal_var": False}]
)
def test_pairs(kind, keywords):
    samples = samples_of(kind)
    keywords = keywords | {"n_resamples": 99}
    found = anomd.pairwise(samples, **keywords)
    assert found.to_dict() == anomd.pairwise(samples, workers=1, **keywords).to_dict()
    for i, (a, b) in enumerate(zip(found.group1, found.group2, strict=True)):
        alone = anomd.oneway([samples[a], samples[b]], **keywords)
        assert found.method[i] == alone.method
        assert (found.statistic[i], found.pvalue[i]) == approx(tuple(alone), rel=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_rank_sums_and_their_estimates(kind):
    samples = samples_of(kind)
    samples[1][:3] = np.inf, -np.inf, np.inf
    originals = [x.copy() for x in samples]
    found = anomd.pairwise(samples, test="rank_sum", method="asymptotic")
    for x in samples:
        x[:] = 0  # The estimates are found later, but not from the caller's arrays.
    stored = pickle.loads(pickle.dumps(found))
    for i, (a, b) in enumerate(zip(found.group1, found.group2, strict=True)):
        x, y = originals[a], originals[b]
        assert (found.statistic[i], found.pvalue[i]) == approx(tuple(stats.mannwhitneyu(x, y)))
        if 2 in (a, b):
            assert found.estimate[i] == approx(np.median(np.subtract.outer(x, y)))
        assert stored.low[i] <= stored.estimate[i] == found.estimate[i] <= stored.high[i]
    assert not found.estimate.flags.writeable


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [12, 9000])
def test_compare(kind, n):
    samples = [x[:n] for x in samples_of(kind)]
    table, few = anomd.compare(samples, n_resamples=99), {"n_resamples": 99}
    alone = {
        "ANOMD (mean)": anomd.oneway(samples, **few),
        "ANOMAD (mean)": anomd.oneway(samples, measure="mad", **few),
        "ANOMAD (median)": anomd.oneway(samples, measure="mad", center="median", **few),
        "Kruskal-Wallis": anomd.kruskal(samples, **few),
        "Means": anomd.oneway(samples, equal_var=False, **few),
        "Medians": anomd.oneway(samples, equal_var=False, center="median", **few),
        "Relative effects": anomd.kruskal(samples, equal_var=False, **few),
    }
    for name, result in alone.items():
        assert table[name].to_dict() == result.to_dict(), name


@pytest.mark.parametrize("align", [False, True])
def test_compare_in_blocks(align):
    y = np.random.default_rng(0).exponential(size=(12, 3)) + np.array([0, 0.3, 0.6])
    table = anomd.compare(y, blocks=True, align=align)
    for name, measure in (("ANOMD", "gmd"), ("ANOMAD", "mad")):
        for center in ("mean", "median"):
            alone = anomd.blocked(y, measure=measure, center=center, align=align)
            assert table[f"{name} ({center})"].to_dict() == alone.to_dict()
    assert table["Friedman"].to_dict() == anomd.friedman(y).to_dict()


def test_gaps_in_every_slice_of_a_long_column():
    generator = np.random.default_rng(0)
    y, labels = generator.normal(size=400_000), generator.integers(0, 3, 400_000).astype(float)
    y[generator.random(len(y)) < 0.01] = np.nan
    y[:70_000] = np.nan
    y[-5:] = np.nan
    labels[200_000:300_000:7] = np.nan
    kept = ~np.isnan(y + labels)
    found = anomd.oneway(y, labels, measure="variance")
    assert found.n_dropped == (~kept).sum()
    assert tuple(found) == approx(
        tuple(stats.f_oneway(*(y[kept & (labels == g)] for g in range(3))))
    )
