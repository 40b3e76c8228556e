"""The adjustments of many columns, their `top`, and the order in which they print."""

import numpy as np
import pytest
from pytest import approx
from statsmodels.stats.multitest import multipletests

import anomd

GROUPS = np.arange(40) % 2
BLOCKS = np.arange(40) // 2
SHIFTS = np.array([0, 2.5, 0, 5, 1.6, 0])
MATRIX = np.random.default_rng(0).normal(size=(40, 6)) + np.outer(GROUPS, SHIFTS)
CALLS = {
    "oneway": lambda y, **more: anomd.oneway(y, GROUPS, **more),
    "kruskal": lambda y, **more: anomd.kruskal(y, GROUPS, **more),
    "energy": lambda y, **more: anomd.energy(y, GROUPS, **more),
    "blocked": lambda y, **more: anomd.blocked(y, GROUPS, BLOCKS, **more),
    "friedman": lambda y, **more: anomd.friedman(y, GROUPS, BLOCKS, **more),
    "rank_sum": lambda y, **more: anomd.rank_sum(y, groups=GROUPS, **more),
    "signed_rank": lambda y, **more: anomd.signed_rank(y[::2], y[1::2], **more),
    "sign_test": lambda y, **more: anomd.sign_test(y[::2], y[1::2], **more),
}
METHODS = {"holm": "holm", "bonferroni": "bonferroni", "bh": "fdr_bh"}


def printed_names(result):
    table = str(result).split("\n\n")[1]
    return [line.split()[0] for line in table.splitlines()[1:]]


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("adjust", METHODS)
def test_adjustments_agree_with_statsmodels(name, adjust):
    result = CALLS[name](MATRIX, adjust=adjust)
    rejected, expected, *_ = multipletests(result.pvalue, method=METHODS[adjust])
    assert result.adjusted_pvalue == approx(expected)
    assert result.to_pandas().columns[-1] == "adjusted_pvalue"
    assert result.to_dict()["adjusted_pvalue"] == approx(expected)
    assert f"Discoveries: {rejected.sum()} of 6" in str(result)


@pytest.mark.parametrize("name", CALLS)
def test_the_strongest_columns_come_first(name):
    result = CALLS[name](MATRIX)
    assert (result.adjust, result.adjusted_pvalue) == (None, None)
    assert set(result.top(3)) == {3, 1, 4}
    assert (np.diff(result.pvalue[result.top(100)]) >= 0).all()
    assert printed_names(result) == list(map(str, result.top(6)))
    assert result.to_pandas()["column"].tolist() == list(range(6))


def test_pvalues_that_underflow_are_still_ranked():
    groups = np.arange(20_000) % 2
    matrix = np.random.default_rng(0).normal(size=(20_000, 3)) + np.outer(groups, [1, 3, 2])
    result = anomd.oneway(matrix, groups, adjust="holm")
    assert result.pvalue.tolist() == [0, 0, 0]
    assert result.top() == [1, 2, 0]


def test_keys_keep_their_order_while_all_are_shown():
    y, groups, keys = MATRIX.T.ravel(), np.tile(GROUPS, 6), np.repeat(list("abcdef"), 40)
    result = anomd.oneway(y, groups, by=keys, adjust="holm")
    assert printed_names(result) == list("abcdef")
    assert result.top(2) == ["d", "b"]
    assert result.adjusted_pvalue == approx(multipletests(result.pvalue, method="holm")[1])
    both = anomd.oneway(np.c_[y, -(y**2)], groups, by=keys)
    assert ("d", 0) in both.top(2)


def test_a_factorial_model_adjusts_each_term():
    factors = {"g": GROUPS, "h": BLOCKS % 2}
    matrix = MATRIX + np.outer(factors["h"], [0, 0, 9, 0, 0, 0])
    result = anomd.factorial(matrix, factors, adjust="holm")
    for term in result:
        expected = multipletests(result[term].pvalue, method="holm")[1]
        assert result.adjusted_pvalue[term] == approx(expected)
    assert (result.top(2), result.top(2, "g")) == ([2, 3], [3, 1])
    assert printed_names(result)[:4] == ["2", "2", "2", "3"]


def test_what_is_refused():
    with pytest.raises(ValueError, match="only one"):
        anomd.oneway(MATRIX[:, 0], GROUPS).top()
    with pytest.raises(ValueError, match="n must"):
        anomd.oneway(MATRIX, GROUPS).top(0)
    with pytest.raises(ValueError, match="adjust must be one of"):
        anomd.oneway(MATRIX, GROUPS, adjust="sidak")
