"""A column on Dask is read once if its tally is exact, and is ranked exactly if it is not."""

import sys

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import anomd
from anomd import _core
from anomd._distributed import counting, layout
from anomd._input.labels import encode


def readings_by_kruskal(y, groups, pieces):
    """Check the statistic on Dask against SciPy, and return how often each piece was read."""
    readings = []

    def read(part):
        readings.append(1)
        return part

    lazy = da.from_array(y, len(y) // pieces).map_blocks(read, meta=y[:0])
    found = anomd.kruskal(lazy, groups)
    expected = stats.kruskal(*(y[groups == g] for g in np.unique(groups)))
    assert found.statistic == approx(expected.statistic, rel=1e-9)
    return len(readings) / pieces


@pytest.mark.parametrize(("values", "readings"), [(65_536, 1), (65_537, 2)])
def test_the_most_values_of_a_long_piece(monkeypatch, values, readings):
    monkeypatch.setattr(layout, "MAX_COUNTS", 200_000)
    generator = np.random.default_rng(0)
    # The last value comes only at the end of a piece, long after the first look for rounding.
    piece = np.r_[generator.permutation(300_000) % (values - 1), values - 1] / 7
    y = np.tile(piece, 2)
    # SciPy's statistic loses digits unless the groups differ.
    groups = generator.random(len(y)) < y / y.max()
    assert readings_by_kruskal(y, groups, pieces=2) == readings


@pytest.mark.parametrize(("most", "readings"), [(1200, 1), (1199, 2)])
def test_the_most_counts_of_all_the_pieces(monkeypatch, most, readings):
    monkeypatch.setattr(layout, "MAX_COUNTS", most)
    y = np.random.default_rng(0).normal(size=1200)
    assert readings_by_kruskal(y, np.arange(1200) % 3, pieces=6) == readings


def test_a_continuous_piece_is_not_counted_at_all(monkeypatch):
    monkeypatch.delattr(_core, "Intake")
    y = np.random.default_rng(0).normal(size=50_000)
    assert counting.counts_of(y, encode(y > 0, "groups"), 1000, layout.MAX_COUNTS) is None


@pytest.mark.parametrize(
    "labels",
    [
        lambda codes: pd.Series(np.array([1, "1", 2.5, None], object)[codes % 4]),
        lambda codes: pd.cut(pd.Series(codes), [0, 50, 100, 255]),
        lambda codes: pd.Series(pd.Categorical.from_codes(codes % 4 - 1, ["lo", "mid", "hi"])),
        lambda codes: pd.Series(pd.to_datetime(codes % 3, unit="ns")),
        lambda codes: pd.Series(codes).where(codes < 255),
    ],
    ids=["mixed", "intervals", "categories", "nanoseconds", "a byte's worth"],
)
def test_labels_of_any_kind(client, monkeypatch, labels):
    monkeypatch.delattr(layout.Distributed, "summary")
    generator = np.random.default_rng(0)
    frame = pd.DataFrame({"y": generator.poisson(5, 6000), "g": labels(np.arange(6000) % 256)})
    expected = anomd.oneway("y", "g", data=frame, method="asymptotic")
    with dask.config.set({"dataframe.convert-string": False}):
        data = dd.from_pandas(frame, 5)
        for groups in (data.g, frame.g):
            found = anomd.oneway(data.y, groups, method="asymptotic")
            assert found.groups.labels == expected.groups.labels
            assert (found.n, found.n_dropped) == (expected.n, expected.n_dropped)
            assert tuple(found) == approx(tuple(expected), rel=1e-9)


def test_a_small_column_has_its_exact_pvalue():
    y, groups = np.array([1.0, 2, 3, 4, 5, 6, 7, 9]), np.repeat([0, 1], 4)
    # Of the 70 arrangements, only this and its mirror image part the groups wholly.
    assert anomd.kruskal(da.from_array(y, 3), groups).pvalue == approx(2 / 70)


def test_float32_is_rounded_as_in_memory():
    y = np.array([1000.1, 1000.2, 1000.3, 1000.7, 1000.8, 1000.9] * 10, "f4")
    groups = [0, 0, 0, 1, 1, 1] * 10
    assert anomd.oneway(da.from_array(y, 7), groups, measure="mad", center="median").within.sum == 0


def test_bad_and_missing_values():
    groups = np.arange(8) % 2
    y = da.from_array(np.array([1, 2, np.nan, 4, 5, 6, 7, 8]), 4)
    with pytest.raises(ValueError, match="missing values, in 1 rows"):
        anomd.oneway(y, groups, nan_policy="raise")
    assert np.isnan(anomd.oneway(y, groups, nan_policy="propagate").pvalue)
    with pytest.raises(ValueError, match="two groups"):
        anomd.oneway(y * np.nan, groups)
    y = da.from_array(np.array([np.inf, 2, 3, 4, 5, 6, 7, sys.float_info.max]), 4)
    with pytest.raises(ValueError, match="both infinity and the largest finite number"):
        anomd.kruskal(y, groups)
