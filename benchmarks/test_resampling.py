"""Permutation, block designs, and the bounded cost of ``method="auto"``."""

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

import anomd
from peers import gini_total, polars_between

N = 10**7


@pytest.mark.parametrize("keywords", [{}, {"method": "permutation", "n_resamples": 9999}])
def test_permutation(race, keywords):
    y = np.random.default_rng(0).normal(size=1000)
    w, centred = anomd.weights(y), y - y.mean()

    def between(*rows, axis):
        return sum(w[own].sum(axis) * centred[own].mean(axis) for own in rows)

    rows = np.split(np.arange(1000), 5)
    ours, theirs = race(
        "1,000 values in 5 groups" + ", 9,999 permutations" * bool(keywords),
        lambda: anomd.oneway(np.split(y, 5), **keywords),
        lambda: stats.permutation_test(
            rows, between, vectorized=True, alternative="greater", rng=0
        ),
        peer="SciPy `permutation_test`, vectorised",
        faster=15 if keywords else None,
        rounds=3,
    )
    assert ours.pvalue == approx(theirs.pvalue, abs=0.03)


def test_blocked(race, large):
    matrix = large[0][: 5 * 10**6].reshape(-1, 5)
    columns = list(matrix.T.copy())
    ours, _ = race(
        "`blocked`, 10⁶ × 5",
        lambda: anomd.blocked(matrix),
        lambda: stats.friedmanchisquare(*columns),
        peer="SciPy `friedmanchisquare`",
        faster=3,
    )
    assert ours.total.sum == approx(gini_total(matrix.ravel()))


def labelled(draw, center="mean"):
    """Each design gives its call, and a function that finds its between sum another way."""

    def prepare(y):
        labels = draw(np.random.default_rng(1))
        return (
            lambda: anomd.oneway(y, labels, center=center),
            lambda: polars_between(pl.DataFrame({"y": y, "label": labels}), center),
        )

    return prepare


def in_blocks(width, center, align=False):
    def prepare(y):
        cells = y.reshape(-1, width)

        def treatment_sum():
            own = cells - getattr(np, center)(cells, axis=1, keepdims=True) if align else cells
            treatments = np.arange(len(y)) % width
            return polars_between(pl.DataFrame({"y": own.ravel(), "label": treatments}), center)

        return lambda: anomd.blocked(cells, center=center, align=align), treatment_sum

    return prepare


MEDIAN = {"center": "median"}
DESIGNS = {
    "10⁶ groups": labelled(lambda r: r.integers(0, 10**6, N)),
    "10⁶ groups, median": labelled(lambda r: r.integers(0, 10**6, N), **MEDIAN),
    "5,000 groups, median": labelled(lambda r: r.integers(0, 5000, N), **MEDIAN),
    "Zipf sizes": labelled(lambda r: r.zipf(1.5, N)),
    "Zipf sizes, median": labelled(lambda r: r.zipf(1.5, N), **MEDIAN),
    "5 values beside two halves, median": labelled(
        lambda r: np.where(np.arange(N) < 5, 2, r.integers(0, 2, N)), **MEDIAN
    ),
    "10⁶ × 10 blocks, median": in_blocks(10, **MEDIAN),
    "5·10⁶ × 2 aligned blocks, median": in_blocks(2, align=True, **MEDIAN),
    "5·10⁶ × 2 blocks, median": in_blocks(2, **MEDIAN),
    "2,500 × 4,000 blocks, median": in_blocks(4000, **MEDIAN),
}


@pytest.mark.parametrize("design", DESIGNS)
def test_auto_is_bounded(race, large, design):
    y = large[0]
    call, between_sum = DESIGNS[design](y)
    ours, _ = race(
        f"auto, 10⁷ values: {design}",
        call,
        lambda: np.sort(y),
        peer="`np.sort`",
        at_most=60,
        rounds=2,
    )
    effect = ours.treatment if isinstance(ours, anomd.BlockedResult) else ours.between
    assert effect.sum == approx(between_sum())
    assert ours.pvalue > 1e-3  # Nothing differs.
