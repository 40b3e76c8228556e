"""The forms that data come in, and the errors for those that cannot be analysed."""

import datetime
import decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pytest import approx

import anomd
from anomd import Code
from noted import figures_of

Y = np.array([10, 15, 35, 3, 8, 13, 2, 4, 6])
CODES = np.repeat([0, 1, 2], 3)
NAMES = np.array(["low", "mid", "high"])[CODES].tolist()
DAYS = [datetime.date(2020, 1, 1 + code) for code in CODES.tolist()]


def read_only(array):
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1)


def assert_the_example(result):
    assert (result.between.sum, result.within.sum) == approx((62, 33))


@pytest.mark.parametrize(
    "y",
    [
        *(
            Y.astype(dtype)
            for dtype in ("i1", "u8", "f2", "f4", ">f8", ">i4", np.longdouble, object)
        ),
        np.repeat(Y.astype(float), 2)[::2],
        Y[::-1].astype(float)[::-1],
        read_only(Y.astype(float)),
        unaligned(Y.astype(float)),
        tuple(Y.tolist()),
        [decimal.Decimal(value) for value in Y.tolist()],
        pd.Series(Y, index=Y),
        pd.Index(Y),
        pd.Series(Y, dtype="category"),
        pd.Series(Y, dtype="int64[pyarrow]"),
        pl.Series(Y),
        pl.Series(Y).cast(pl.Decimal(10, 2)),
        pa.chunked_array([Y[:4], Y[4:]]),
    ],
)
def test_values(y):
    before = np.array(y)
    assert_the_example(anomd.oneway(y, CODES))
    assert anomd.rank(y).tolist() == [6, 8, 9, 2, 5, 7, 1, 3, 4]
    assert np.array_equal(y, before)


@pytest.mark.parametrize(
    ("groups", "labels"),
    [
        (CODES - 1, (-1, 0, 1)),
        (CODES * 1000, (0, 1000, 2000)),
        (np.array([-(2**63), 2**63 - 1, 0])[CODES], (-(2**63), 0, 2**63 - 1)),
        (np.array([2**64 - 1, 2**64 - 2, 0], "u8")[CODES], (0, 2**64 - 2, 2**64 - 1)),
        (np.array([255, 0, 128], "u1")[CODES], (0, 128, 255)),
        (CODES.astype(">i2"), (0, 1, 2)),
        (unaligned(CODES), (0, 1, 2)),
        (CODES / 2, (0, 0.5, 1)),
        (NAMES, ("high", "low", "mid")),
        (np.array(NAMES), ("high", "low", "mid")),
        (np.array(NAMES, "S"), (b"high", b"low", b"mid")),
        ([[1, "1", (1, 2)][code] for code in CODES], (1, "1", (1, 2))),
        (pd.Series(NAMES), ("high", "low", "mid")),
        (pd.Series(CODES, dtype="int64[pyarrow]"), (0, 1, 2)),
        (pd.Categorical(NAMES, ["mid", "none", "low", "high"]), ("mid", "low", "high")),
        (pd.Series(pd.to_datetime(DAYS, utc=True)), tuple(pd.to_datetime(DAYS[::3], utc=True))),
        (pl.Series(NAMES), ("high", "low", "mid")),
        (pl.Series(NAMES, dtype=pl.Categorical), ("high", "low", "mid")),
        (pl.Series(NAMES, dtype=pl.Enum(["mid", "none", "low", "high"])), ("mid", "low", "high")),
        (pl.Series(DAYS), tuple(DAYS[::3])),
        (pa.array(DAYS), tuple(DAYS[::3])),
        (pa.chunked_array([NAMES[:4], NAMES[4:]]), ("high", "low", "mid")),
        (pa.DictionaryArray.from_arrays(2 - CODES, ["z", "a", "m"]), ("z", "a", "m")),
    ],
)
def test_labels(groups, labels):
    result = anomd.oneway(Y, groups)
    assert_the_example(result)
    assert result.groups.labels == labels
    assert len(result.to_dict()["groups"]["labels"]) == 3
    assert len(anomd.pairwise(Y, groups).to_polars()) == 3


def test_boolean_labels():
    assert anomd.oneway(Y, CODES > 0).groups.labels == (False, True)


@pytest.mark.parametrize("count", [254, 255, 256, 257, 70_000])
@pytest.mark.parametrize("missing", [False, True])
def test_codes_of_every_width(count, missing):
    labels = np.tile(np.arange(count), 2)[::-1]
    y = labels * 2.0 + (np.arange(2 * count) < count)
    if missing:
        y, labels = np.append(y, 0), np.append(labels, np.nan)
    result = anomd.oneway(y, labels, method="asymptotic")
    assert result.groups.centers == approx(np.arange(count) * 2 + 0.5)
    assert result.n_dropped == missing


@pytest.mark.parametrize(
    "frame",
    [dict, pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table, pa.RecordBatch.from_pydict],
)
def test_frames_long_and_wide(frame):
    assert_the_example(anomd.oneway("y", "g", data=frame({"y": Y, "g": NAMES, "other": NAMES})))
    wide = frame(dict(zip("abc", np.split(Y, 3), strict=True)))
    assert_the_example(anomd.oneway(wide))
    assert_the_example(anomd.oneway(["c", "a", "b"], data=wide))
    assert anomd.blocked(wide).treatment.sum == approx(62)
    assert anomd.rank_sum("a", "c", data=wide).statistic == 9
    with pytest.raises(ValueError, match="no column 'x'; the columns are 'a', 'b', 'c'"):
        anomd.oneway("x", "a", data=wide)


def test_only_the_named_columns_are_read():
    lazy = pl.LazyFrame({"y": Y, "g": NAMES}).with_columns(broken=pl.col("g").cast(pl.Int64))
    assert_the_example(anomd.oneway("y", "g", data=lazy))


def test_pandas_names_that_are_integers_or_repeated():
    frame = pd.DataFrame({1: Y, 0: CODES})
    assert_the_example(anomd.oneway(1, 0, data=frame))
    with pytest.raises(ValueError, match="2 columns are called 1"):
        anomd.oneway(1, 0, data=frame[[1, 1, 0]])


BIG = [2**53, 2**53 + 1, 5, 6]


@pytest.mark.parametrize(
    "y",
    [
        BIG,
        np.array(BIG),
        [*BIG[:3], 0.5],
        [*BIG[:3], None],
        [2**70, 2**70 + 1, 5, 6],
        [10**400, 1, 5, 6],
        np.array([2**64 - 1, 1, 5, 6], "u8"),
        pd.Series([*BIG[:3], None], dtype="Int64"),
        pl.Series([*BIG[:3], None]),
        pa.array([*BIG[:3], None]),
    ],
)
def test_integers_are_never_merged(y):
    with pytest.raises(ValueError, match="a float64 cannot hold"):
        anomd.oneway(y, [0, 1, 0, 1])


def test_large_integers_that_are_exact():
    assert anomd.rank(np.array([2**60 + 1024, 2**60, -(2**63)])).tolist() == [3, 2, 1]


def test_nan_policy():
    samples = {"a": [1, 2, np.nan], "b": [3, 4, 5]}
    assert "n = 5 (1 dropped)" in str(anomd.oneway(samples))
    for test in (
        anomd.oneway,
        anomd.kruskal,
        anomd.blocked,
        anomd.friedman,
        anomd.pairwise,
        anomd.compare,
    ):
        assert np.isnan(test(samples, nan_policy="propagate").pvalue).all()
        with pytest.raises(ValueError, match=r"missing value at (position|row) 2"):
            test(samples, nan_policy="raise")
    for test in (anomd.rank_sum, anomd.signed_rank, anomd.sign_test):
        result = test(samples["b"], samples["a"], nan_policy="propagate")
        assert np.isnan([*result, result.estimate, *result.confidence_interval()]).all()
        with pytest.raises(ValueError, match="y has a missing value at position 2"):
            test(samples["b"], samples["a"], nan_policy="raise")
    for function in (anomd.rank, anomd.weights, anomd.gini_mean_difference, anomd.hodges_lehmann):
        assert np.isnan(function(samples["a"], nan_policy="propagate")).all()
    with pytest.raises(ValueError, match="label at position 1 is missing"):
        anomd.oneway([1, 2, 3, 4], ["a", None, "b", "b"], nan_policy="raise")


def test_a_group_of_missing_values_is_left_out():
    result = anomd.oneway({"a": [1, 2], "gone": [np.nan], "b": [3, 5]})
    assert result.groups.labels == ("a", "b")
    assert result.between.divisor == 1
    assert figures_of(result, Code.EMPTY_GROUPS)["labels"] == ("gone",)


def test_incomplete_blocks_are_dropped():
    data = pd.DataFrame(anomd.datasets.service_quality())
    expected = anomd.blocked("score", "outlet", "customer", data=data[8:])
    data.loc[0, "score"] = np.nan
    gapped = data.drop(index=5)
    result = anomd.blocked("score", "outlet", "customer", data=gapped)
    assert (*result, result.n, result.n_dropped) == (*expected, 40, 7)
    assert figures_of(result, Code.DROPPED_BLOCKS) == {"count": 2, "total": 12}
    with pytest.raises(ValueError, match="block 2 and treatment 'O2' have no value"):
        anomd.blocked("score", "outlet", "customer", data=gapped[4:], nan_policy="raise")


@pytest.mark.parametrize(
    ("arguments", "keywords", "error", "message"),
    [
        (([1, np.inf, 3, 4], [0, 0, 1, 1]), {}, ValueError, "infinite value at position 1"),
        (({"a": [1, np.nan], "b": [-np.inf, 2]},), {}, ValueError, "'b' has an infinite"),
        (([1, 2, 3], "aaa"), {}, TypeError, "pass data="),
        (([1, 2, 3], list("aaa")), {}, ValueError, "two groups.*only one, 'a'"),
        (([1, 2, 3], [0, 1]), {}, ValueError, "3 observations but groups has 2"),
        (([1, 2, 3], [0, 1, 2]), {}, ValueError, "no degrees of freedom"),
        (([1, "n/a", 3, 4], [0, 0, 1, 1]), {}, TypeError, "text 'n/a' at position 1"),
        ((np.array(["1", "2", "3"]), [0, 0, 1]), {}, TypeError, "text '1'"),
        ((pl.Series([None, "x", "y"]), [0, 0, 1]), {}, TypeError, "text 'x' at position 1"),
        (([1j, 2, 3], [0, 0, 1]), {}, TypeError, "real numbers"),
        ((np.arange(3).astype("M8[D]"), [0, 0, 1]), {}, TypeError, "real numbers"),
        ((np.ones((3, 4)),), {}, ValueError, r"ambiguous.*list\(y\).*list\(y\.T\)"),
        (([1, 2, 3],), {}, ValueError, "single sample"),
        ((np.ones((2, 2, 2)), [0, 1]), {"axis": 3}, ValueError, "3 dimensions"),
        ((np.ones((2, 4)), [0, 0, 1, 1]), {}, ValueError, "axis=1"),
        ((Y, np.ones((9, 2))), {}, ValueError, "groups must have one dimension"),
        ((Y, [[1, 2]] * 9), {}, TypeError, "must hold labels"),
        (("y", "g"), {"data": [1]}, TypeError, "data must be"),
        ((Y, CODES), {"measure": "iqr"}, ValueError, "measure must be one of 'gmd'"),
        ((Y, CODES), {"measure": ["gmd"]}, TypeError, "measure must be"),
        ((Y, CODES), {"measure": "variance", "center": "median"}, ValueError, "center='mean'"),
        ((Y, CODES), {"equal_var": False, "method": "published"}, ValueError, "method='auto'"),
        ((Y, CODES), {"alpha": 5}, ValueError, "alpha"),
        ((Y, CODES), {"alpha": np.nan}, ValueError, "alpha"),
        ((Y, CODES), {"n_resamples": 0}, ValueError, "n_resamples"),
        ((Y, CODES), {"n_resamples": 10**9}, ValueError, "100,000,000"),
        ((Y, CODES), {"n_resamples": 10**8, "method": "simulation"}, ValueError, "limits"),
        ((Y, CODES), {"workers": 0}, ValueError, "workers"),
        ((Y, CODES), {"workers": 1.5}, TypeError, "workers"),
        ((Y, CODES), {"rng": -1}, ValueError, "rng"),
        ((Y, CODES), {"rng": "seed"}, TypeError, "rng"),
        ((Y, CODES), {"axis": 1}, ValueError, "axis"),
        ((Y, CODES), {"progress": "yes"}, TypeError, "progress"),
        (([np.broadcast_to(1.0, 3 * 10**9)] * 2,), {}, ValueError, "4,000,000,000"),
    ],
)
def test_bad_input(arguments, keywords, error, message):
    with pytest.raises(error, match=message):
        anomd.oneway(*arguments, **keywords)


def test_a_list_of_masked_rows_keeps_its_masks():
    matrix = np.ma.masked_equal([[1, 2, 3], [2, 5, 4], [1, -999, 7], [3, 4, 9]], -999)
    assert anomd.blocked(list(matrix)).n == anomd.blocked(matrix).n == 9


def test_series_in_different_orders_are_refused():
    y, groups = pd.Series(Y), pd.Series(CODES)
    for call in (
        lambda: anomd.oneway(y[::-1], groups),
        lambda: anomd.blocked(y, groups, (y.index.to_series() % 3)[::-1]),
        lambda: anomd.signed_rank(y, groups[::-1]),
    ):
        with pytest.raises(ValueError, match="same index in different orders"):
            call()
    assert anomd.rank_sum(y, y[::-1]).pvalue == 1


def test_groups_of_one_are_noted():
    mistyped = anomd.oneway(Y, [*NAMES[:-1], "hihg"])
    assert figures_of(mistyped, Code.SINGLE_VALUE_GROUPS)["labels"] == ("hihg",)
    assert anomd.kruskal(Y, Y // 2 + 0.5).notes[0].code is Code.MEASUREMENTS_AS_LABELS
