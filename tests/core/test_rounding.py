"""Rounding is never read as an effect, and a real difference is never read as rounding."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import anomd
import reference

small = st.lists(st.lists(st.integers(0, 5), min_size=3, max_size=3), min_size=2, max_size=5)


@pytest.mark.parametrize("center", ["mean", "median"])
@pytest.mark.parametrize("seed", range(12))
def test_weights_that_are_level_along_one_side(center, seed):
    matrix = np.random.default_rng(seed).normal(size=(10, 6))
    matrix[:, : 1 if center == "mean" else 3] += 500
    keywords = {"measure": "mad", "center": center}
    for term in (
        anomd.blocked(matrix, **keywords).block,
        anomd.blocked(matrix.T, **keywords).treatment,
    ):
        assert (term.sum, term.pvalue) == (0, 1)


@pytest.mark.parametrize(("measure", "center"), reference.ANALYSES)
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@given(small, st.booleans())
def test_decimals_behave_as_whole_numbers(measure, center, dtype, whole, align):
    whole = np.array(whole)
    tenths = ((whole + 100) / 10).astype(dtype)
    keywords = {"measure": measure, "center": center, "method": "exact"}
    for analyse in (
        lambda m: anomd.blocked(m, align=align, **keywords),
        lambda m: anomd.oneway(list(m[:3].T), **keywords),
    ):
        assert tuple(analyse(tenths)) == approx(
            tuple(analyse(whole)), rel=1e-3, abs=1e-3, nan_ok=True
        )


def test_a_within_part_of_zero_in_any_order():
    matrix = np.array([[4, 3, 2], [3, 4, 1]])
    assert reference.blocked(matrix.tolist(), "mad", "mean")[2] == 0
    for cells in (matrix, matrix[::-1, ::-1]):
        assert anomd.blocked(cells, measure="mad").statistic == math.inf


def test_coarse_floats_keep_their_differences():
    x = 1e9 + np.arange(1.5, 11)
    assert anomd.sign_test(x, np.full(10, 1e9, np.float32)).pvalue == 2 / 1024
    labels = np.arange(2000) // 20
    y = (np.random.default_rng(0).normal(1e5, size=2000) + 0.25 * (labels < 30)).astype(np.float32)
    assert anomd.oneway(y, labels).pvalue == approx(
        anomd.oneway(y.astype(float), labels).pvalue, abs=0.002
    )


def test_a_constant_is_every_subjects_average():
    subject = np.repeat(np.arange(20), [300] * 10 + [1500] * 10)
    found = anomd.oneway(np.full(len(subject), 0.1), subject // 10, subjects=subject)
    assert math.isnan(found.pvalue)
    assert found.groups.centers.tolist() == [0.1, 0.1]


def test_sorted_answers_that_equal_their_mean():
    counts = [120, 360, 60, 240, 300, 240, 60, 240, 180, 60]
    y, groups = np.tile(np.arange(1.0, 6), 2), np.repeat([0, 1], 5)
    y, groups = y.repeat(counts), groups.repeat(counts)
    weights = np.sign(y - 3)
    between = sum(
        (weights - weights.mean())[groups == g].sum() * (y[groups == g].mean() - 3) for g in (0, 1)
    )
    assert anomd.oneway(y, groups, measure="mad").between.sum == approx(between)


def test_an_exact_fit_to_nearly_equal_covariates():
    year = np.random.default_rng(0).uniform(1990, 2020, 600)
    given = {"covariates": {"year": year, "square": year**2}}
    y, groups = 0.1 * (year - 2005) ** 2, np.arange(600) // 200
    assert np.isnan(anomd.pairwise(y, groups, **given).pvalue).all()
    assert np.isnan(anomd.factorial(y, {"g": groups}, **given)["g"].pvalue)
    moved = anomd.pairwise(y + (groups == 2), groups, **given).pvalue
    assert moved == approx([np.nan, 0, 0], nan_ok=True)


def test_welchs_test_ignores_where_a_wild_group_lies():
    a = np.arange(20.0) % 5
    near, far = (
        anomd.oneway([a, a + 3, np.r_[a[:-1], wild]], measure="variance", equal_var=False).pvalue
        for wild in (1e8, 1e20)
    )
    assert far == approx(near, 1e-5)
