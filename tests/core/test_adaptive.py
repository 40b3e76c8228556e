"""As many draws as the answer needs: shared arrangements, early stops and far tails."""

import itertools
import math
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import anomd
from anomd import Code, _core
from noted import codes_of


def shifted(sizes, shift, columns, seed=0):
    generator = np.random.default_rng(seed)
    return [generator.normal(i * shift, size=(n, columns)) for i, n in enumerate(sizes)]


def screen():
    """Columns that stop at each stage, the last of them far in the tail."""
    samples = shifted((12, 13, 14), 0, 40)
    samples[0] += np.linspace(0, 3.5, 40)
    return samples


def screened(center="mean"):
    return anomd.oneway(screen(), center=center).pvalue.tolist()


def test_far_tails_of_ranks_against_scipy():
    x, y = shifted((35, 35), 2, 30)
    exact = stats.mannwhitneyu(x, y, method="exact").pvalue
    found = anomd.kruskal([x, y])
    errors = found.log_pvalue - np.log(exact)
    assert np.median(exact) < 1e-9
    assert np.median(abs(errors)) < math.log(2)
    assert np.mean(abs(errors) < 3 * found.sampling_error / found.pvalue) > 0.9


@pytest.mark.parametrize("center", ["mean", "median"])
def test_far_tails_against_enumeration(center):
    samples = shifted((11, 11), 2.5, 12)
    exact = anomd.oneway(samples, center=center, method="exact").log_pvalue
    found = anomd.oneway(samples, center=center).log_pvalue
    assert np.median(exact) < math.log(1e-4)
    assert np.median(abs(found - exact)) < math.log(2)


def test_far_tails_in_blocks_against_the_binomial_law():
    # With two treatments Friedman's test is the sign test, and so is ANOMAD of zeros and ones.
    matrix = np.array([[0, 1]] * 28 + [[1, 0]] * 2)
    expected = stats.binomtest(28, 30).pvalue
    for measure in ("gmd", "mad", "variance"):
        assert anomd.blocked(matrix, measure=measure).pvalue == approx(expected, rel=0.2)
        assert anomd.blocked(matrix.T, measure=measure).block.pvalue == approx(expected, rel=0.2)


def test_no_pvalue_is_below_one_arrangement():
    samples = np.arange(30.0).reshape(3, 10) + np.array([[0], [100], [200]])
    least = 6 * math.factorial(10) ** 3 / math.factorial(30)
    assert least * (1 - 1e-9) <= anomd.oneway(list(samples), method="splitting").pvalue < 8 * least
    fitted = anomd.oneway(list(samples))
    assert least * (1 - 1e-9) <= fitted.pvalue < least + fitted.sampling_error


def test_35_separate_groups_are_told_apart():
    generator = np.random.default_rng(0)
    samples = [generator.normal(20 * i, size=10) for i in range(35)]
    assert len(set(anomd.pairwise(samples).letters.values())) == 35


def test_a_screen_finds_its_shifted_columns():
    samples = shifted((10, 10, 10), 0, 4000)
    samples[0][:, :5] += 4
    assert (anomd.oneway(samples).fdr[:5] < 0.05).all()
    floored = anomd.oneway(samples, n_resamples=999)
    assert (floored.fdr[:5] > 0.05).all()
    assert Code.SAMPLING_FLOOR in codes_of(floored)
    assert str(floored).splitlines()[-1].startswith("Note")
    assert next(line for line in str(floored).splitlines() if line[:2] == "0 ").count("<=") == 2


def test_precision_follows_the_need():
    found = anomd.oneway(screen(), center="median")
    p, error = found.pvalue, found.sampling_error
    near = (p > 0.002) & (p < 0.1)
    assert near.any()
    assert error[near] == approx(np.sqrt(p * (1 - p) / 9999)[near])
    assert (error[(p > 0.4) & (p < 0.9)] > 0.01).all()
    assert anomd.oneway(screen(), method="asymptotic").sampling_error.max() == 0


@pytest.mark.parametrize(
    ("keywords", "draws"),
    [
        ({"n_resamples": 37}, 37),
        ({"n_resamples": 10_007}, 10_007),
        ({"method": "permutation"}, 9999),
    ],
)
def test_a_number_of_draws_is_kept_to(keywords, draws):
    p = anomd.oneway(screen(), **keywords).pvalue * (draws + 1)
    assert p == approx(np.round(p))
    assert p.min() == approx(1)


@pytest.mark.parametrize(
    ("test", "keywords"),
    [(anomd.oneway, {}), (anomd.oneway, {"center": "median"}), (anomd.kruskal, {})],
)
def test_a_column_equals_its_own_call(test, keywords):
    samples = screen()
    together = test(samples, workers=2, **keywords)
    alone = [test([x[:, i] for x in samples], workers=1, **keywords) for i in range(40)]
    for x in samples:
        x[:] = 0  # Critical values are found when first read, from a copy.
    for name in ("pvalue", "sampling_error", "critical_value"):
        assert getattr(together, name).tolist() == [getattr(one, name) for one in alone]


@pytest.mark.parametrize("path", _core.simd_paths)
def test_every_instruction_set_draws_alike(path):
    code = "from test_adaptive import screened; print(screened(), screened('median'))"
    folders = os.pathsep.join([os.path.dirname(__file__), *sys.path])
    environment = os.environ | {"ANOMD_SIMD": path, "PYTHONPATH": folders}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.strip() == f"{screened()} {screened('median')}"


def test_more_designs_than_the_caches_hold_from_many_threads():
    def both(n):
        samples = [x[:, 0] for x in shifted((3, 4, n), 1, 1)]
        return anomd.oneway(samples).pvalue, anomd.kruskal(samples).pvalue

    expected = [both(n) for n in range(2, 40)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(both, [*range(2, 40)] * 2)) == expected * 2


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_inherits_the_caches():
    expected = screened()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(screened).get(120) == expected


def test_huge_sparse_data_are_permuted():
    y, labels = np.zeros(100_000), np.arange(100_000) % 2
    y[[0, 2, 4, 6, 8]] = [1, 2, 3, 5, 8]
    found = anomd.oneway(y, labels)
    assert found.method == "permutation"
    # All five values fall in one group or the other.
    assert found.pvalue == approx(2 * stats.hypergeom.pmf(5, 100_000, 5, 50_000), abs=0.008)


def test_sampled_medians_follow_every_arrangement():
    x, y = np.array([1.0, 2, 2, 7, 9, 4]), np.array([3.0, 8, 12, 9, 15])
    values = np.concatenate([x, y])
    w = 2 * stats.rankdata(values) - 12

    def between(first):
        inside = np.isin(np.arange(11), first)
        return sum(w[own].sum() * np.median(values[own]) for own in (inside, ~inside))

    sums = np.array([between(first) for first in itertools.combinations(range(11), 6)])
    found = anomd.oneway([x, y], center="median", method="permutation", n_resamples=99_999)
    assert found.pvalue == approx(np.mean(sums >= sums[0] - 1e-9), abs=0.004)


@pytest.mark.parametrize("measure", ["gmd", "variance"])
@pytest.mark.parametrize(
    "y",
    [
        np.array([0.1, 0.1, 0.3, 0.1, 0.3, 0.7, 0.3, 0.3, 0.7, 0.1, 0.7, 0.7]),
        np.array([0.1, 0.1, 0.3, 0.1, 0.3, 0.7, 0.3, 0.3, 0.7, 0.1, 0.7, 0.7]) * 1e25,
        np.array([1, 2, 3, 5, 4, 7, 9, 11, 6, 8, 10, 1e8]),
    ],
    ids=["tied decimals", "beyond a float's squares", "differences below a float's precision"],
)
def test_draws_in_single_precision_lose_no_tie_and_make_none(y, measure):
    samples = np.split(y, 3)
    exact = anomd.oneway(samples, measure=measure, method="exact")
    drawn = anomd.oneway(samples, measure=measure, method="permutation", n_resamples=200_000)
    assert abs(drawn.pvalue - exact.pvalue) < 4 * drawn.sampling_error
