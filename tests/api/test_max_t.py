"""``adjust="max_t"``."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import anomd
import max_t_reference as reference

KINDS = ["gmd", "mad", "variance", "ranks"]
#: The groups and the strata of each design.
SMALL = {
    "equal groups": ([0, 0, 0, 0, 1, 1, 1, 1], [0] * 8),
    "unequal groups": ([2, 0, 1, 0, 1, 1, 2, 1], [0] * 8),
    "a group of one": ([0, 1, 1, 1, 2, 2, 2], [0] * 7),
    "uneven strata": ([0, 1, 2, 2, 0, 0, 1, 2, 1, 2, 1], [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3]),
    "complete blocks": ([1, 0, 2, 0, 1, 2, 2, 1, 0], [0, 0, 0, 1, 1, 1, 2, 2, 2]),
    "pairs": ([0, 1] * 6, list(np.arange(12) // 2)),
    "unlinked groups": ([0, 0, 1, 1, 1, 2, 3, 3, 2], [0] * 5 + [1] * 4),
}


def adjusted_by_max_t(kind, matrix, groups, **keywords):
    if kind == "ranks":
        return anomd.kruskal(matrix, groups, adjust="max_t", **keywords)
    return anomd.oneway(matrix, groups, adjust="max_t", measure=kind, **keywords)


def correlated(groups, columns, seed=0, effect=1.0):
    rng = np.random.default_rng(seed)
    shifts = np.outer(groups, effect * (np.arange(columns) % 3) ** 2)
    return rng.normal(size=(len(groups), 1)) + rng.lognormal(size=shifts.shape) + shifts


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("design", SMALL)
@pytest.mark.parametrize("values", ["smooth", "tied", "with gaps"])
def test_few_arrangements_are_all_counted(kind, design, values):
    groups, strata = map(np.array, SMALL[design])
    matrix = correlated(groups, 37)
    if values == "tied":
        matrix = np.round(matrix * 2) / 2
    if values == "with gaps":
        matrix[np.arange(12) % len(groups), np.arange(12)] = np.nan
    parts = reference.between_parts(
        matrix, reference.all_arrangements(groups, strata), strata, kind
    )
    varies = parts.std(axis=0) > 1e-9
    result = adjusted_by_max_t(kind, matrix[:, varies], groups, strata=strata, method="exact")
    # The sums are in single precision, so statistics within 5e-5 may count as ties.
    least, most = (reference.step_down(parts[:, varies], tie) for tie in (1e-9, 5e-5))
    assert (result.adjusted_pvalue >= np.maximum(least, result.pvalue) - 1e-12).all()
    assert (result.adjusted_pvalue <= np.maximum(most, result.pvalue) + 1e-12).all()
    assert "over all" in str(result)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("stratified", [False, True])
def test_draws_agree_with_numpy(kind, stratified):
    groups = np.repeat([0, 1, 2], [9, 17, 14])
    strata = np.arange(40) * 7 % 3 * stratified
    matrix = correlated(groups, 20, effect=0.4)
    # The reference takes its moments from the draws too, so it needs many more.
    arrangements = reference.drawn_arrangements(groups, strata, 100_000, np.random.default_rng(1))
    expected = reference.step_down(reference.between_parts(matrix, arrangements, strata, kind))
    result = adjusted_by_max_t(kind, matrix, groups, strata=strata if stratified else None)
    assert expected.min() < 0.05
    assert result.adjusted_pvalue == approx(np.maximum(expected, result.pvalue), abs=0.025)


def test_copies_of_a_column_cost_nothing():
    rng = np.random.default_rng(0)
    groups = np.arange(5000) % 2
    column = rng.integers(0, 5, 5000) + (rng.random(5000) < 0.11 * groups)
    result = anomd.kruskal(np.tile(column[:, None], 20), groups, adjust="max_t")
    alone = stats.kruskal(column[groups == 0], column[groups == 1]).pvalue
    assert 0.001 < alone < 0.3
    assert result.adjusted_pvalue == approx(alone, abs=4 * np.sqrt(alone / 9999))


def test_the_level_holds_over_correlated_columns():
    rng = np.random.default_rng(0)
    groups = np.repeat([0, 1, 2], [5, 10, 15])
    rejected = 0
    for seed in range(1000):
        matrix = correlated(groups, 32, seed, effect=0)
        result = anomd.oneway(matrix, groups, adjust="max_t", n_resamples=199, rng=rng)
        rejected += result.adjusted_pvalue.min() <= 0.05
    assert 28 <= rejected <= 72  # The binomial's central 99.9%.


def test_workers_layout_and_units_change_nothing():
    groups = np.arange(30) % 3
    matrix = correlated(groups, 500, effect=0.1)
    first = anomd.oneway(matrix, groups, adjust="max_t", workers=1).adjusted_pvalue
    for other, workers in [(matrix, 3), (np.asfortranarray(matrix), 2), (matrix * 2.0**600, 2)]:
        found = anomd.oneway(other, groups, adjust="max_t", workers=workers).adjusted_pvalue
        assert found == approx(first, rel=1e-9)
    reseeded = anomd.oneway(matrix, groups, adjust="max_t", rng=1).adjusted_pvalue
    assert reseeded.tolist() != first.tolist()
    assert reseeded == approx(first, abs=0.03)


def test_columns_without_a_test_take_no_part():
    groups = np.arange(24) % 2
    matrix = correlated(groups, 3)
    one_group = np.where(groups == 0, matrix[:, 0], np.nan)
    untestable = np.c_[np.ones(24), np.full(24, np.nan), one_group, np.r_[np.inf, np.zeros(23)]]
    result = anomd.oneway(np.c_[untestable, matrix], groups, adjust="max_t")
    assert np.isnan(result.adjusted_pvalue[:4]).all()
    alone = anomd.oneway(matrix, groups, adjust="max_t")
    assert result.adjusted_pvalue[4:].tolist() == alone.adjusted_pvalue.tolist()
    assert result.top(100) == [column + 4 for column in alone.top(100)]
    assert np.isnan(anomd.oneway(untestable, groups, adjust="max_t").adjusted_pvalue).all()


def test_a_part_that_no_permutation_changes_is_no_evidence():
    groups = np.arange(20) % 2
    spike = np.r_[1e6, np.zeros(19)]
    matrix = np.c_[spike, correlated(groups, 3)]
    result = anomd.oneway(matrix, groups, adjust="max_t", measure="variance")
    alone = anomd.oneway(matrix[:, 1:], groups, adjust="max_t", measure="variance")
    assert result.adjusted_pvalue[0] == 1
    strong = alone.adjusted_pvalue < 0.1
    assert strong.any()
    assert result.adjusted_pvalue[1:][strong].tolist() == alone.adjusted_pvalue[strong].tolist()


def test_unlabelled_rows_and_other_forms_of_input():
    groups = np.repeat([0, 1], 9)
    matrix = correlated(groups, 6, effect=0.3)
    expected = anomd.kruskal(matrix, groups, adjust="max_t").adjusted_pvalue
    frame = pd.DataFrame(np.r_[matrix, matrix[:1]]).add_prefix("x").assign(g=[*groups, None])
    named = anomd.kruskal(list(frame.columns[:6]), "g", data=frame, adjust="max_t")
    assert named.adjusted_pvalue.tolist() == expected.tolist()
    cube = anomd.kruskal(matrix.T.reshape(2, 3, 18), groups, axis=2, adjust="max_t")
    assert cube.adjusted_pvalue.tolist() == expected.reshape(2, 3).tolist()
    samples = anomd.kruskal([matrix[:9], matrix[9:]], adjust="max_t")
    assert samples.adjusted_pvalue.tolist() == expected.tolist()
    single = anomd.kruskal(matrix[:, 0], groups, adjust="max_t")
    assert single.adjusted_pvalue == single.pvalue


def test_a_column_that_no_draw_reaches_prints_as_a_bound():
    groups = np.arange(60) % 2
    result = anomd.oneway(correlated(groups, 3, effect=5), groups, adjust="max_t", n_resamples=99)
    assert result.adjusted_pvalue[2] == 0.01
    assert "<= 0.01" in str(result)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_a_tally_is_refused():
    tally = anomd.Tally(["a", "b"], "g", data={"a": [1, 2, 3], "b": [3, 1, 2], "g": [0, 1, 1]})
    with pytest.raises(ValueError, match="whole rows"):
        anomd.oneway(["a", "b"], "g", data=tally, adjust="max_t")
