"""One column against a sort; and real labels, gaps and follow-up analyses against that."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pytest import approx
from scipy import stats

import anomd
from peers import numpy_between
from real_data import rounded_column


@pytest.mark.parametrize(
    ("power", "workers", "at_most"), [(7, None, 0.5), (7, 1, 0.85), (5, None, 1.6), (4, None, 2.5)]
)
def test_against_a_sort(race, large, power, workers, at_most):
    y, labels = (x[: 10**power] for x in large[:2])
    ours, _ = race(
        f"`oneway`, 10{'⁴⁵⁶⁷'[power - 4]} values",
        lambda: anomd.oneway(y, labels, workers=workers),
        lambda: np.sort(y),
        peer="`np.sort`",
        at_most=at_most,
        workers=workers,
        rounds=15,
        repeat=max(10 ** (6 - power), 1),
    )
    assert ours.between.sum == approx(numpy_between(y, labels))


@pytest.mark.parametrize(
    ("name", "size", "at_most"),
    [
        *((name, 10**7, 0.5) for name in ("delays", "prices", "fares")),
        *((name, None, 1.5) for name in ("delays", "prices")),
    ],
)
def test_rounded_columns(race, name, size, at_most):
    y, labels = rounded_column(name, size)
    ours, _ = race(
        f"`oneway`, {name}, {'10⁷' if size else f'{len(y):,}'} values",
        lambda: anomd.oneway(y, labels),
        lambda: np.sort(y),
        peer="`np.sort`",
        at_most=at_most,
        rounds=15,
        repeat=1 if size else 20,
    )
    weights = (2 * stats.rankdata(y) - len(y) - 1) * 2 / (len(y) - 1)
    means = np.bincount(labels, y) / np.bincount(labels)
    assert ours.between.sum == approx(np.bincount(labels, weights) @ (means - y.mean()))


@pytest.fixture
def against_oneway(race, large):
    def run(name, call, at_most, peer="`oneway`"):
        return race(
            name,
            call,
            lambda: anomd.oneway(*large[:2]),
            peer=peer,
            threaded=True,
            at_most=at_most,
            rounds=9,
        )

    return run


COLUMNS = {
    "Polars": pl.from_arrow,
    "Arrow": lambda texts: texts,
    "pandas": lambda texts: pd.Series(texts.to_pandas(), dtype="string[pyarrow]"),
    "Python objects": lambda texts: texts.to_numpy(zero_copy_only=False),
}
NAMES = {
    "7 bytes": [f"group {i}" for i in range(10)],
    "23 to 32 bytes": [f"Regional sales office {i}{'x' * i}" for i in range(10)],
}


@pytest.mark.parametrize("library", COLUMNS)
@pytest.mark.parametrize("length", NAMES)
def test_string_labels(against_oneway, large, library, length):
    y, labels, _ = large
    column = COLUMNS[library](pa.array(NAMES[length]).take(labels))
    ours, theirs = against_oneway(
        f"labels of {length}, {library}",
        lambda: anomd.oneway(y, column),
        None if library == "Python objects" else 1.5,
        "integer labels",
    )
    assert (ours.groups.labels, ours.pvalue) == (tuple(NAMES[length]), theirs.pvalue)


def test_missing_values(against_oneway, large):
    y, labels, _ = large
    kept = np.random.default_rng(1).random(len(y)) > 0.01
    gappy = np.where(kept, y, np.nan)
    ours, _ = against_oneway("1% missing", lambda: anomd.oneway(gappy, labels), 1.1, "none missing")
    assert ours.between.sum == approx(numpy_between(y[kept], labels[kept]))


def test_float32(against_oneway, large):
    y, labels = large[0].astype(np.float32), large[1]
    ours, theirs = against_oneway("float32", lambda: anomd.oneway(y, labels), 1, "float64")
    assert ours.between.sum == approx(theirs.between.sum, rel=1e-4)


def test_pairwise(against_oneway, large):
    y, labels, split = large
    ours, _ = against_oneway("`pairwise`", lambda: anomd.pairwise(y, labels), 5)
    assert ours.pvalue[0] == approx(anomd.oneway(split[:2]).pvalue)


def test_pairwise_rank_sums(against_oneway, large):
    y, labels, split = large
    ours, _ = against_oneway(
        '`pairwise(test="rank_sum")`, until the p-values',
        lambda: anomd.pairwise(y, labels, test="rank_sum").pvalue,
        15,
    )
    assert ours[0] == approx(stats.mannwhitneyu(*split[:2]).pvalue)


def test_pairwise_shifts(race, large):
    y, labels, split = large
    ours, _ = race(
        '`pairwise(test="rank_sum")`, with its estimates and intervals',
        lambda: anomd.pairwise(y, labels, test="rank_sum").estimate,
        lambda: anomd.oneway(y, labels),
        peer="`oneway`",
        threaded=True,
        rounds=2,
    )
    assert ours[0] == anomd.hodges_lehmann(*split[:2])


def test_compare(against_oneway, large):
    ours, theirs = against_oneway("`compare`", lambda: anomd.compare(*large[:2]), 3)
    assert ours["ANOMD (mean)"].pvalue == theirs.pvalue
    assert ours["ANOVA"].pvalue == approx(stats.f_oneway(*large[2]).pvalue)


def test_diagnose(against_oneway, large):
    ours, _ = against_oneway("`diagnose`", lambda: anomd.diagnose(*large[:2]), 5)
    assert ours.brown_forsythe_pvalue == approx(stats.levene(*large[2]).pvalue)
