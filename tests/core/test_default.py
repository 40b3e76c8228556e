"""The call with no keywords: the tempered curve on smooth data, and its far tails."""

import functools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import anomd
import real_tails

TESTS = {
    "gmd": anomd.oneway,
    "mad": functools.partial(anomd.oneway, measure="mad"),
    "variance": functools.partial(anomd.oneway, measure="variance"),
    "ranks": anomd.kruskal,
    "energy": anomd.energy,
}


def eight_beside_many():
    y = np.random.default_rng(15).lognormal(size=208)
    y[:8] *= 6
    return y[:8], y[8:]


def test_the_curve_is_tempered_by_the_kurtoses():
    samples = eight_beside_many()
    y = np.concatenate(samples)
    kurtoses = stats.kurtosis([y, stats.rankdata(y)], axis=1, fisher=False).prod()
    power = 1 / (1 + math.log(kurtoses / 6) / 10)
    plain = anomd.oneway(samples, method="moments").pvalue
    found = anomd.oneway(samples)
    assert found.pvalue == approx(0.01 * (plain / 0.01) ** power)
    # Plain permutation gives 6.6e-6.
    assert abs(found.pvalue - 6.6e-6) < 2 * found.sampling_error


@pytest.mark.parametrize("name", TESTS)
def test_a_smooth_column_has_one_pvalue_for_every_seed(name):
    generator = np.random.default_rng(0)
    samples = [generator.laplace(size=(n, 50)) + np.linspace(0, n / 8, 50) for n in (14, 20, 28)]
    y = np.vstack(samples)
    squares = (y - y.mean(axis=0)) ** 2
    smooth = squares.max(axis=0) < 0.3 * squares.sum(axis=0)
    first, second = (TESTS[name](samples, rng=seed) for seed in (1, 2))
    assert smooth.sum() > 40
    assert first.pvalue[smooth].tolist() == second.pvalue[smooth].tolist()
    assert "permutation" not in first.method[smooth]


def test_blocks_and_keys_take_the_curve_too():
    generator = np.random.default_rng(0)
    y = generator.normal(size=(15, 4)) + np.arange(4) / 4
    drawn = anomd.blocked(y, method="permutation", n_resamples=200_000).pvalue
    found = anomd.blocked(y)
    assert (found.method, found.pvalue) == ("moments", approx(drawn, rel=0.15))
    table = {"y": y.ravel(), "g": np.arange(60) % 3, "key": np.arange(60) // 30}
    assert set(anomd.oneway("y", "g", by="key", data=table).method) == {"moments"}


@pytest.mark.parametrize("name", ["gmd", "mad", "variance"])
def test_a_tiny_group_beside_large_ones_holds_its_level(name):
    y = np.random.default_rng(0).lognormal(size=(2004, 2000))
    found = TESTS[name](y, np.repeat([0, 1, 2], [4, 1000, 1000]))
    assert np.mean(found.pvalue <= 0.05) < 0.065


@pytest.mark.parametrize("name", TESTS)
@pytest.mark.parametrize(
    "table", [(12, 18, 3, 40), (0, 25, 9, 16), (50, 2, 31, 19), (5, 20, 5, 20)]
)
def test_two_values_in_two_groups_are_hypergeometric(name, table):
    samples = [np.repeat([7.5, 0.1], table[:2]), np.repeat([7.5, 0.1], table[2:])]
    law = stats.hypergeom(sum(table), table[0] + table[2], sum(table[:2]))
    counts = np.arange(sum(table))
    reach = abs(counts - law.mean()) >= abs(table[0] - law.mean()) - 1e-9
    found = TESTS[name](samples)
    assert (found.method, found.pvalue) == ("exact", approx(law.pmf(counts[reach]).sum()))
    assert (found.statistic > found.critical_value) == (found.pvalue <= 0.05)


@pytest.mark.parametrize("wild", [1e15, np.inf])
def test_one_wild_value_does_not_make_ranks_two_valued(wild):
    x, y = np.random.default_rng(0).normal([[2], [0]], size=(2, 36))
    x[0] = 100
    expected = anomd.kruskal([x, y]).pvalue
    x[0] = wild
    assert math.log(anomd.kruskal([x, y]).pvalue / expected) == approx(0, abs=0.01)


def test_the_curve_of_a_single_sign():
    assert anomd.signed_rank([1, 0, 0, 0], method="moments").pvalue == 1


def test_a_search_about_the_median_is_held_above_the_ranks():
    generator = np.random.default_rng(0)
    samples = [generator.lognormal(shift, size=(15, 30)) for shift in (0, 2, 4)]
    medians, ranks = anomd.oneway(samples, center="median"), anomd.kruskal(samples)
    searched = medians.pvalue < 5e-5
    assert searched.sum() > 10
    assert (medians.log_pvalue >= ranks.log_pvalue - 1e-9)[searched].all()


@pytest.mark.parametrize("test", ["`oneway`", "`kruskal`", '`measure="mad"`'])
def test_far_tails_against_plain_permutation(test):
    """A seeded slice of benchmarks/real_tails.py. Its 30 hits blur each ratio by a fifth."""
    families = ["skewed", "tied", "unbalanced and skewed", "two-valued"]
    found = real_tails.study([test], families, (1e-3, 1e-4))
    assert len(found) > 60
    assert found.ratio.mean() <= 1.2
    assert found.groupby(["family", "level"]).ratio.mean().max() <= 2.5
    assert found.ratio.max() < 50
    assert found.covered.astype(float).mean() > 0.85
