"""The rank tests and shift estimates."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import anomd


def test_kruskal(race, large):
    y, labels, split = large
    ours, theirs = race(
        "`kruskal`, 10⁷ values",
        lambda: anomd.kruskal(y, labels),
        lambda: stats.kruskal(*split),
        peer="SciPy `kruskal`",
        faster=30,
        rounds=4,
    )
    assert ours.pvalue == approx(theirs.pvalue, rel=1e-5)


def test_kruskal_against_pingouin(race, large):
    pingouin = pytest.importorskip("pingouin")
    frame = pd.DataFrame({"y": large[0], "label": large[1]})
    ours, theirs = race(
        "`kruskal`, 10⁷ rows of a frame",
        lambda: anomd.kruskal("y", "label", data=frame),
        lambda: pingouin.kruskal(frame, "y", "label"),
        peer="pingouin `kruskal`",
        rounds=3,
    )
    assert ours.statistic == approx(theirs["H"].item(), rel=1e-5)


def test_rank_sum(race, large):
    x, y = np.split(large[0], 2)
    ours, theirs = race(
        "`rank_sum`, 10⁷ values",
        lambda: anomd.rank_sum(x, y),
        lambda: stats.mannwhitneyu(x, y),
        peer="SciPy `mannwhitneyu`",
        faster=30,
        rounds=4,
    )
    assert tuple(ours) == approx(tuple(theirs))


def test_friedman(race, large):
    matrix = large[0][: 5 * 10**6].reshape(-1, 5)
    columns = list(matrix.T.copy())
    ours, theirs = race(
        "`friedman`, 10⁶ × 5",
        lambda: anomd.friedman(matrix),
        lambda: stats.friedmanchisquare(*columns),
        peer="SciPy `friedmanchisquare`",
        faster=8,
    )
    assert tuple(ours) == approx(tuple(theirs), rel=1e-5)


def test_hodges_lehmann(race, large):
    x, y = np.split(large[0][: 2 * 10**6], 2)
    shift, _ = race(
        "`hodges_lehmann`, 10⁶ against 10⁶",
        lambda: anomd.hodges_lehmann(x, y),
        lambda: np.sort(x),
        peer="`np.sort` of 10⁶",
        at_most=40,
    )
    below = np.searchsorted(np.sort(x), np.sort(y) + shift).sum()
    assert abs(below - 10**12 // 2) <= 2
