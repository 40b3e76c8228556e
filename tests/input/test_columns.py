"""Many columns in one call."""

import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from pytest import approx
from scipy import stats

import anomd
from anomd import Code
from noted import note_of
from reference import ANALYSES

LAYOUTS = {
    "C": np.ascontiguousarray,
    "Fortran": np.asfortranarray,
    "float32": lambda m: m.astype(np.float32),
    "reversed": lambda m: np.ascontiguousarray(m[::-1, ::-1])[::-1, ::-1],
}
FIELDS = ("statistic", "pvalue", "log_pvalue", "method", "n", "n_dropped")


def awkward_matrix(rows):
    generator = np.random.default_rng(0)
    matrix = generator.normal(size=(rows, 301)).round(2)
    matrix[generator.random(matrix.shape) < 0.01] = np.nan
    matrix[:, 3] = 0.1
    matrix[::3, 4] = np.nan
    return matrix


def assert_as_its_own_call(many, column, own):
    for name in FIELDS:
        assert_array_equal(getattr(many, name)[column], getattr(own, name), name)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("rows", [24, 330])
def test_each_column_is_its_own_call(layout, rows):
    matrix, labels = LAYOUTS[layout](awkward_matrix(rows)), np.arange(rows) % 3
    tests = [lambda y, **k: anomd.kruskal(y, labels, n_resamples=99, **k)]
    for measure, center in ANALYSES:
        keywords = {"measure": measure, "center": center, "n_resamples": 99}
        tests.append(lambda y, own=keywords, **k: anomd.oneway(y, labels, **own, **k))
    for test in tests:
        many = test(matrix)
        assert_array_equal(test(matrix.T, axis=1, workers=1).pvalue, many.pvalue)
        for column in (0, 3, 4, 17, 300):
            own = test(matrix[:, column])
            assert_as_its_own_call(many, column, own)
            assert_array_equal(many.critical_value[column], own.critical_value)
    many = anomd.rank_sum(matrix[:10], matrix[10:])
    for column in (0, 3, 4, 17, 300):
        own = anomd.rank_sum(matrix[:10, column], matrix[10:, column])
        assert_as_its_own_call(many, column, own)
        assert many.estimate[column] == own.estimate


def test_blocks_in_long_form():
    matrix, (blocks, treatments) = awkward_matrix(24)[:, :3], np.divmod(np.arange(24), 3)
    for test in (anomd.blocked, anomd.friedman):
        many = test(matrix, treatments, blocks)
        assert_as_its_own_call(many, 1, test(matrix[:, 1].reshape(8, 3)))


def test_a_poor_column_stops_no_other():
    frame = pd.DataFrame(
        {
            "g": list("aaabbb"),
            "fine": [1, 2, 3, 5, 6, 8],
            "flat": 1.0,
            "gone": np.nan,
            "one group": [1, 2, 3, None, None, None],
            "two values": [1, None, None, 2, None, None],
        }
    )
    result = anomd.oneway(list(frame.columns[1:]), "g", data=frame, measure="variance")
    assert result.statistic == approx([16.9, *[np.nan] * 4], nan_ok=True)
    table = result.to_pandas()
    assert table["column"].tolist() == list(frame.columns[1:])
    assert table["notes"].map(bool).tolist() == [False, True, True, True, True]
    assert note_of(result, Code.CONSTANT).startswith("Column 'flat': ")
    assert "two values" in str(result)
    assert result.groups.sizes.shape == (5, 2)


def test_false_discovery_rate():
    result = anomd.kruskal(awkward_matrix(330), np.arange(330) % 3)
    tested = ~np.isnan(result.pvalue)
    assert result.fdr[tested] == approx(stats.false_discovery_control(result.pvalue[tested]))
    assert result.to_polars()["fdr"].is_nan().sum() == 1


def test_infinity_is_named():
    matrix = np.zeros((4, 9))
    matrix[2, 7] = np.inf
    assert note_of(anomd.oneway(matrix, [0, 0, 1, 1]), Code.INFINITE_VALUE).startswith("Column 7: ")
    with pytest.raises(ValueError, match="row 2, column 7"):
        anomd.blocked(matrix)


def test_numpy_makes_no_copy():
    matrix = np.random.default_rng(0).random((2000, 1000), np.float32)
    column, labels = np.random.default_rng(0).random(10**6), np.arange(10**6) % 2
    tracemalloc.start()
    anomd.oneway(matrix, labels[:2000])
    anomd.rank_sum(matrix[:1000], matrix[1000:])
    anomd.oneway(column, labels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < matrix.nbytes / 4


def test_progress(capsys):
    anomd.oneway(awkward_matrix(24), np.arange(24) % 3, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert err.endswith("100%\n")


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame])
def test_samples_are_matched_by_the_names_of_their_columns(frame):
    x, y = np.random.default_rng(0).normal(size=(2, 3, 9))
    seconds = np.arange(18).reshape(2, 9) ** 2 % 23
    x[2], y[2] = seconds
    first = frame({"a": x[0], "b": x[1], "t": seconds[0].astype("m8[s]").astype("m8[ms]")})
    second = frame({"t": seconds[1].astype("m8[s]").astype("m8[ms]"), "a": y[0], "b": y[1]})
    for found, expected in [
        (anomd.kruskal([first, second]), stats.kruskal(x, y, axis=1)),
        (anomd.rank_sum(first, second), stats.mannwhitneyu(x, y, axis=1)),
        (anomd.oneway([first, second], measure="variance"), stats.f_oneway(x, y, axis=1)),
    ]:
        assert found.columns == ("a", "b", "t")
        np.testing.assert_allclose(found.statistic, expected.statistic)
    paired = anomd.sign_test(first, second)
    np.testing.assert_allclose(paired.estimate, np.median(x - y, axis=1))


def test_errors_point_into_a_frame_as_it_was_given():
    first = pd.DataFrame({"a": [1.0, 2], "b": [3.0, 4]})
    with pytest.raises(ValueError, match="sample 1 has a missing value at row 1, column 0"):
        anomd.oneway([first, {"b": [5, np.nan], "a": [7, 8]}], nan_policy="raise")
    with pytest.raises(ValueError, match=r"sample 1 must have the same columns .*\['a', 'c'\]"):
        anomd.oneway([first, first.rename(columns={"b": "c"}), first])
