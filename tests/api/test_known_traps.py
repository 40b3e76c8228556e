"""Inputs that have tripped established packages. The variance-gamma ones are with that law."""

import math

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pytest import approx
from scipy import stats

import anomd
from anomd import Code
from reference import ANALYSES

analyses = pytest.mark.parametrize(("measure", "center"), ANALYSES)


def test_tie_terms_do_not_overflow():
    x, y = np.repeat([0, 1], [1500, 1400]), np.repeat([0, 1], [1400, 1500])
    assert anomd.kruskal([x, y]).statistic == approx(6.89536266349, abs=1e-11)


@pytest.mark.parametrize("others", [0, 2000])
def test_one_huge_tie(others):
    """With distinct `others` the tie goes through the sort, and otherwise through counting."""
    tail = np.arange(1.0, others + 1) if others else np.ones(1000)
    x, y = np.append(np.zeros(2**21), tail), np.append(np.zeros(2**20), tail[::3])
    assert anomd.kruskal([x, y]).statistic == approx(stats.kruskal(x, y).statistic, rel=1e-5)
    assert anomd.rank_sum(x, y).pvalue == approx(stats.mannwhitneyu(x, y).pvalue, rel=1e-8)


def test_ranks_of_float32():
    x, y = (np.repeat(np.float32([0, 1, 2]), n) for n in ([3001, 3000, 2999], [2950, 3000, 3050]))
    assert anomd.rank_sum(x, y).statistic == 40194000
    assert anomd.kruskal([x, y]).statistic == approx(0.8669663, abs=5e-8)


@analyses
@pytest.mark.parametrize("method", ["auto", "asymptotic", "permutation", "simulation"])
def test_equal_values_are_no_effect(measure, center, method):
    keywords = {"measure": measure, "center": center, "method": method}
    for result in (
        anomd.oneway([[0.1] * 3, [0.1] * 4, [0.1] * 5], **keywords),
        anomd.blocked(np.full((4, 3), 0.1), **keywords),
    ):
        assert math.isnan(result.statistic)
        assert math.isnan(result.pvalue)
        assert result.notes[0].code is Code.CONSTANT


def test_constant_groups_at_different_levels():
    result = anomd.oneway(
        [[0.1] * 3, [0.2] * 4, [0.7] * 5], measure="variance", method="asymptotic"
    )
    assert (*result, result.within.sum) == (math.inf, 0, 0)


@pytest.mark.parametrize("align", [False, True])
def test_additive_blocks_leave_no_residual(align):
    matrix = np.add.outer([0.1, 0.7, 1.3, 2.9], [0.2, 0.3, 1.1])
    result = anomd.blocked(matrix, measure="variance", method="asymptotic", align=align)
    assert result.statistic == math.inf


@analyses
def test_constant_blocks_say_nothing_of_treatments(measure, center):
    matrix = np.repeat([[0.1], [0.7], [1.3]], 3, axis=1)
    assert anomd.blocked(matrix, measure=measure, center=center).pvalue == 1
    assert anomd.blocked(matrix.T, measure=measure, center=center).block.pvalue == 1


@pytest.mark.parametrize("test", ["anomd", "rank_sum", "dunn", "tukey", "games_howell"])
def test_one_tied_pair(test):
    result = anomd.pairwise([[4, 4], [4, 4, 4], [5, 6]], test=test)
    assert result.pvalue[0] == result.adjusted_pvalue[0] == 1
    assert (result.pvalue[1:] < 0.5).all()


@pytest.mark.parametrize(
    "first",
    [
        [1, 2, np.nan],
        [1, 2, None],
        [1, 2, pd.NA],
        np.ma.array([1, 2, 99], mask=[0, 0, 1]),
        pd.Series([1, 2, None], dtype="Int64"),
        pd.array([1, 2, None], dtype="Float32"),
        pl.Series([1, 2, None]),
        pa.array([1, 2, None]),
    ],
)
def test_missing_values(first):
    result = anomd.kruskal([first, [3, 4, 5]])
    assert (result.statistic, result.n, result.n_dropped) == (approx(3), 5, 1)
    assert anomd.rank_sum(first, [3, 4, 5]).n == anomd.oneway([first, [3, 4, 5]]).n == 5
    assert anomd.hodges_lehmann(first) == 1.5
    assert anomd.signed_rank(first, [3, 4, 5]).n_dropped == 1


@pytest.mark.parametrize(
    "labels",
    [
        ["a", "a", None, "b", "b", "b"],
        ["a", "a", np.nan, "b", "b", "b"],
        ["a", "a", pd.NA, "b", "b", "b"],
        np.array([0, -0.0, np.nan, 1, 1, 1]),
        np.array(["2020", "2020", "NaT", "2021", "2021", "2021"], "M8[ns]"),
        np.ma.array([0, 0, 0, 1, 1, 1], mask=[0, 0, 1, 0, 0, 0]),
        pd.Categorical(["a", "a", None, "b", "b", "b"]),
        pd.Series(["a", "a", None, "b", "b", "b"], dtype="string"),
        pd.Series([2**60, 2**60, None, *[2**60 + 1] * 3], dtype="Int64"),
        pl.Series(["a", "a", None, "b", "b", "b"]),
        pl.Series([True, True, None, False, False, False]),
        pl.Series([0.0, -0.0, np.nan, 1, 1, 1]),
        pl.Series([0, 0, None, 1, 1, 1]),
        pa.array(["a", "a", None, "b", "b", "b"]),
        pa.array([0.0, -0.0, None, 1, 1, 1]),
    ],
)
def test_missing_labels(labels):
    result = anomd.kruskal([1, 2, 9, 3, 4, 5], labels)
    assert (result.statistic, result.n, result.n_dropped) == (approx(3), 5, 1)


def test_an_empty_sample_is_named():
    for test in (anomd.oneway, anomd.kruskal, anomd.pairwise, anomd.compare, anomd.diagnose):
        with pytest.raises(ValueError, match="'none' is empty"):
            test({"none": [], "some": [1, 2]})
    for test in (anomd.rank_sum, anomd.hodges_lehmann, anomd.signed_rank):
        with pytest.raises(ValueError, match="x is empty"):
            test([], [1, 2])


def test_unused_categories():
    labels = pd.Categorical(list("aaabbb"), categories=list("azb"))
    result = anomd.oneway([1, 2, 3, 5, 6, 8], labels, measure="variance")
    assert (result.between.divisor, result.within.divisor) == (1, 4)
    assert (result.statistic, result.groups.labels) == (approx(16.9), ("a", "b"))


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
@pytest.mark.parametrize("name", ["dry weight (g)", "^C.*$", "*"])
def test_names_are_keys(frame, name):
    data = frame({name: [1, 2, 3, 5, 6, 8], "2nd-dose": list("aaabbb"), "C": [1, 2, 3] * 2})
    assert anomd.oneway(name, "2nd-dose", data=data, measure="variance").statistic == approx(16.9)
    assert anomd.friedman(name, "2nd-dose", "C", data=data).statistic == approx(3)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("offset", [0, 100])
def test_subtraction_keeps_ties(dtype, offset):
    x, y = (np.array([[0.3, 1.1, 2.3, 0.7, 5.4], [0.2, 1.2, 2.2, 0.5, 5.1]]) + offset).astype(dtype)
    assert anomd.signed_rank(x, y).pvalue == 0.25
    assert anomd.sign_test(x, y, mu=0.1).statistic == 2
    assert anomd.pairwise({"x": x, "y": y}, blocks=True, test="rank_sum").pvalue[0] == 0.25


def test_subtraction_keeps_whole_numbers_apart():
    x = 2.0**52 + np.array([1, -2, 3, 4, 5])
    assert anomd.signed_rank(x, np.full(5, 2.0**52)).statistic == 13


def test_exact_with_ties():
    assert anomd.rank_sum([1, 1, 2, 2], [2, 3, 3, 3]).pvalue == approx(6 / 70, rel=1e-14)


def test_logs_outlive_underflow():
    x, y = np.split(np.arange(3000), 2)
    result = anomd.kruskal([x, y])
    assert (result.pvalue, result.log_pvalue) == (0, approx(-1128.7105, abs=5e-5))
    assert "6.4e-491" in str(result)
    exact = anomd.rank_sum(x, y, method="exact", alternative="less")
    assert exact.log_pvalue == approx(-math.log(math.comb(3000, 1500)), rel=1e-12)
    for test in (anomd.signed_rank, anomd.sign_test):
        assert test(y, method="exact").log_pvalue == approx(-1499 * math.log(2), rel=1e-12)
    for measure in ("gmd", "mad", "variance"):
        assert (
            -math.inf < anomd.oneway([x, y], measure=measure, method="asymptotic").log_pvalue < -745
        )


@analyses
@pytest.mark.parametrize("method", ["exact", "permutation"])
@pytest.mark.parametrize("offset", [0, 10**6])
def test_near_ties_in_counts(measure, center, method, offset):
    keywords = {"measure": measure, "center": center, "method": method}
    for whole in ([[1, 2, 3], [3, 2, 1]], [[1, 2, 4, 3], [3, 5, 4, 6], [2, 2, 1, 6]]):
        tenths = np.array(whole) / 10 + offset
        assert (
            anomd.oneway(list(tenths), **keywords).pvalue == anomd.oneway(whole, **keywords).pvalue
        )
        for align in (False, True):
            found, expected = (anomd.blocked(m, align=align, **keywords) for m in (tenths, whole))
            assert found.pvalue == expected.pvalue


@pytest.mark.parametrize("test", [anomd.blocked, anomd.friedman])
def test_blocks_pair_by_label(test):
    data = pd.DataFrame(anomd.datasets.service_quality())
    shuffled = data.sample(frac=1, random_state=0)
    expected = test(data.pivot(index="customer", columns="outlet", values="score"))
    assert test("score", "outlet", "customer", data=shuffled).to_dict() == expected.to_dict()


@pytest.mark.parametrize("test", [anomd.blocked, anomd.friedman])
def test_two_values_in_one_cell(test):
    with pytest.raises(ValueError, match="block 'p' and treatment 'a' has two values"):
        test([1, 2, 3] * 3 + [7], list("abcabcabca"), list("pppqqqrrrp"))


def test_many_blocks_need_no_dummy_matrix():
    matrix = np.random.default_rng(0).normal(size=(50_000, 3))
    blocks, treatments = np.indices(matrix.shape).reshape(2, -1)
    result = anomd.blocked(matrix.ravel(), treatments, blocks, measure="variance")
    assert result.treatment.sum == approx(50_000 * 3 * matrix.mean(axis=0).var())
    with pytest.raises(ValueError, match="two complete blocks"):  # 150,000² cells, nearly all empty
        anomd.blocked(matrix.ravel(), np.arange(150_000), np.arange(150_000))


def test_hodges_lehmann_with_zeros():
    assert anomd.hodges_lehmann([0, 2, 10]) == anomd.signed_rank([0, 2, 10]).estimate == 3.5


@analyses
@pytest.mark.parametrize("rows", [12, 40_000])
def test_large_offset(measure, center, rows):
    # In 1024ths, so that the doubles still hold every digit.
    matrix = np.random.default_rng(0).integers(0, 4096, (rows, 4)) / 1024
    keywords = {"measure": measure, "center": center, "n_resamples": 50}
    for analyse in (
        lambda m: anomd.oneway(list(m.T), **keywords),
        lambda m: anomd.blocked(m, **keywords),
    ):
        near, far = (analyse(matrix + offset).to_pandas() for offset in (0, 1e9))
        for column in ("sum", "statistic", "pvalue"):
            np.testing.assert_allclose(far[column], near[column], rtol=1e-9)
