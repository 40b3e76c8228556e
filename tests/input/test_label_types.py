"""Labels keep their order and their gaps, whatever holds them."""

import uuid

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats
from sklearn.feature_selection import f_classif

import anomd

Y = np.array([1.0, 2, 3, 4, 11, 12, 13, 14])
TWO = np.repeat([0, 1], 4)
PHASE = pd.Categorical.from_codes(TWO, ["pre", "post"], ordered=True)
FRAME = pd.DataFrame({"y": Y, "phase": PHASE, "pair": np.arange(8) % 4, "odd": np.arange(8) % 2})
DATASET = xr.Dataset.from_dataframe(FRAME)


@pytest.mark.parametrize(
    "data",
    [
        DATASET,
        DATASET.set_coords("phase"),
        DATASET.swap_dims(index="phase"),
        {name: DATASET[name] for name in DATASET},
    ],
    ids=["variable", "coordinate", "index", "dict"],
)
def test_xarray_keeps_the_order_of_labels(data):
    # One of the 70 ways to split eight values is as extreme, and one of 16 patterns of signs.
    apart = anomd.rank_sum("y", groups="phase", data=data, alternative="less")
    assert apart.pvalue == approx(1 / 70)
    assert anomd.rank_sum(data["y"], groups=data["phase"]).estimate == -10
    paired = anomd.sign_test("y", groups="phase", blocks="pair", data=data, alternative="less")
    assert paired.pvalue == approx(1 / 16)
    assert anomd.contrast("y", "phase", [-1, 1], data=data) == 10
    assert anomd.oneway("y", "odd", by="phase", data=data).keys == ("pre", "post")
    assert anomd.oneway("y", ["phase", "odd"], data=data).groups.labels[0] == ("pre", 0)
    assert anomd.kruskal(data["y"].groupby(data["phase"])).groups.labels == ("pre", "post")
    with pytest.raises(TypeError, match="categorical"):
        anomd.factorial("y", "odd", covariates="phase", data=data)


def test_xarray_keeps_the_order_of_values():
    codes = np.array([0, 0, 1, 2, 1, 2, 2, 2])
    answers = pd.Categorical.from_codes(codes, ["low", "medium", "high"], ordered=True)
    data = xr.Dataset.from_dataframe(FRAME.assign(y=answers))
    expected = stats.kruskal(codes[:4], codes[4:]).statistic
    assert anomd.kruskal("y", "phase", data=data).statistic == approx(expected)
    assert anomd.kruskal(data["y"].groupby(data["phase"])).statistic == approx(expected)
    assert anomd.kruskal([data["y"][:4], data["y"][4:]]).statistic == approx(expected)
    with pytest.raises(TypeError, match="ordered text levels"):
        anomd.oneway("y", "phase", data=data)


def test_xarray_keeps_large_labels_apart_beside_a_gap():
    labels = pd.array([2**53] * 4 + [2**53 + 1] * 3 + [None], "Int64")
    found = anomd.kruskal("y", "g", data=xr.Dataset.from_dataframe(FRAME.assign(g=labels)))
    assert (found.groups.labels, found.n_dropped) == ((2**53, 2**53 + 1), 1)


strings = pytest.mark.skipif(not hasattr(np.dtypes, "StringDType"), reason="it needs NumPy 2")
markers = pytest.mark.parametrize("marker", ["NA", "", None, np.nan, pd.NA, -1, object()], ids=type)


def marked(marker):
    return np.array([*"aaabbb", marker, marker], np.dtypes.StringDType(na_object=marker))


@strings
@markers
def test_a_missing_string_is_no_label(marker):
    labels, odd = marked(marker), np.arange(8) % 2
    for given in (labels, np.ma.array(labels), xr.DataArray(labels), labels[:, None]):
        found = anomd.kruskal(Y, given)
        assert (found.groups.labels, found.n_dropped) == (("a", "b"), 2)
        assert found.statistic == approx(stats.kruskal(Y[:3], Y[3:6]).statistic)
    assert anomd.oneway(Y, odd, by=labels).keys == ("a", "b")
    assert anomd.oneway(Y, odd, strata=labels).n_dropped == 2
    assert anomd.oneway(Y, odd, subjects=labels).n_dropped == 2
    assert anomd.factorial(Y, [labels, odd], interactions=False).n_dropped == 2
    with pytest.raises(ValueError, match="position 6 is missing"):
        anomd.oneway(Y, labels, nan_policy="raise")


@strings
@markers
def test_a_missing_string_is_no_value(marker):
    with pytest.raises(TypeError, match="the text 'b' at position 2"):
        anomd.oneway(marked(marker)[::-1], TWO)


@strings
def test_only_the_declared_marker_is_missing():
    plain = np.array(["NA", "b"], np.dtypes.StringDType())[TWO]
    for labels in (plain, plain.astype(np.dtypes.StringDType(na_object=None))):
        assert anomd.kruskal(Y, labels).groups.labels == ("NA", "b")
    cast = np.array(["NA", *"aaabbbb"]).astype(np.dtypes.StringDType(na_object="NA"))
    assert anomd.kruskal(Y, cast).groups.labels == ("a", "b")


UUIDS = (uuid.UUID(int=2), uuid.UUID(int=5))
INTERVALS = pd.IntervalIndex.from_breaks([2, 10, 100])
PERIODS = pd.period_range("2020-01", periods=2, freq="M")
SPANS = (pa.MonthDayNano([0, 1, 0]), pa.MonthDayNano([0, 2, 0]))
ARROW = {
    "interval": (pa.array(INTERVALS.array), tuple(INTERVALS)),
    "cut": (pa.array(pd.cut([5, 50], INTERVALS)), tuple(INTERVALS)),
    "period": (pa.array(PERIODS.array), tuple(PERIODS)),
    "span": (pa.array(SPANS), SPANS),
}
if hasattr(pa, "uuid"):
    ARROW["uuid"] = pa.array([x.bytes for x in UUIDS], pa.uuid()), UUIDS
    ARROW["bool8"] = pa.array([0, 1], pa.bool8()), (False, True)


@pytest.mark.parametrize("kind", ARROW)
def test_arrow_labels(kind):
    levels, expected = ARROW[kind]
    array = levels.take(pa.array([1, 1, 1, None, 0, 0, 0, 0]))
    chunked = pa.chunked_array([array[:2], array[2:]])
    forms = [array, chunked, pd.Series(pd.arrays.ArrowExtensionArray(chunked))]
    if kind in ("interval", "period") and hasattr(pl, "Extension"):
        forms.append(pl.from_arrow(array))
    for labels in forms:
        found = anomd.kruskal(Y, labels)
        assert (found.groups.labels, found.n_dropped) == (expected, 1)
        assert found.statistic == approx(stats.kruskal(Y[:3], Y[4:]).statistic)
        assert anomd.rank_sum(Y, groups=labels).estimate == 10.5
        assert anomd.oneway(Y, np.arange(8) % 2, by=labels).keys == expected
        pairs = anomd.pairwise(Y, labels)
        assert len(pairs.to_pandas()) == len(pairs.to_polars()) == 1
        assert pairs.to_dict()
        assert str(pairs)


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, pd.DataFrame, pl.DataFrame])
def test_classes_in_a_column_vector(form):
    matrix = np.column_stack([Y, Y % 3])
    column = form(TWO[:, None])
    assert_allclose(anomd.score_features(matrix, column, "anova")[0], f_classif(matrix, TWO)[0])
    assert anomd.oneway(Y, column).groups.labels == (0, 1)
