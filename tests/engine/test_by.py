"""``by=`` gives each key the analysis that its rows would get alone."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import anomd
from anomd import Code
from anomd._cli import main
from noted import figures_of


@pytest.fixture(scope="module")
def frame():
    """Keys of 9 to 600 rows. One lacks a group, and some values and labels are missing."""
    generator = np.random.default_rng(0)
    keys = generator.permutation(np.repeat(list("abcde"), [9, 40, 150, 600, 30]))
    n = len(keys)
    frame = pd.DataFrame({"y": generator.lognormal(size=n).round(1), "z": generator.normal(size=n)})
    frame = frame.assign(g=generator.choice(list("pqr"), n), key=keys, half=np.arange(n) % 2)
    frame.loc[(frame.key == "e") & (frame.g == "p"), "g"] = "q"
    frame.loc[::70, "y"], frame.loc[5::90, "g"] = np.nan, None
    return frame


@pytest.mark.parametrize(
    ("call", "keywords"),
    [
        (anomd.oneway, {}),
        (anomd.oneway, {"center": "median", "measure": "mad"}),
        (anomd.oneway, {"equal_var": False}),
        (anomd.oneway, {"method": "simulation", "n_resamples": 99}),
        (anomd.oneway, {"nan_policy": "propagate"}),
        (anomd.kruskal, {}),
        (anomd.kruskal, {"equal_var": False}),
    ],
)
def test_each_key_equals_its_own_call(frame, call, keywords):
    found = call("y", "g", data=frame, by="key", **keywords)
    assert (found.keys, found.columns) == (tuple("abcde"), None)
    for i, (_, rows) in enumerate(frame.groupby("key")):
        own = call("y", "g", data=rows, **keywords)
        for name in ("statistic", "pvalue", "method", "n", "n_dropped", "critical_value"):
            assert_array_equal(getattr(found, name)[i], getattr(own, name), name)
        present = [found.groups.labels.index(label) for label in own.groups.labels]
        assert_array_equal(found.groups.centers[i, present], own.groups.centers)


def test_against_scipy(frame):
    found = anomd.kruskal("z", "g", data=frame, by=["key", "half"], method="asymptotic")
    expected = {
        key: stats.kruskal(*(part for _, part in rows.groupby("g").z)).pvalue
        for key, rows in frame.groupby(["key", "half"])
    }
    assert found.keys == tuple(expected)
    assert_allclose(found.pvalue, list(expected.values()), 1e-10)
    assert_allclose(found.fdr, stats.false_discovery_control(found.pvalue))
    assert list(found.to_pandas())[:3] == ["key", "half", "n"]


def test_rank_sums_in_long_and_wide_form(frame):
    long = anomd.rank_sum("y", groups="half", data=frame, by="key", alternative="less")
    wide = anomd.rank_sum("y", "z", data=frame, by="key")
    long, wide = pickle.loads(pickle.dumps((long, wide)))
    for i, (_, rows) in enumerate(frame.groupby("key")):
        for found, own in [
            (long, anomd.rank_sum("y", groups="half", data=rows, alternative="less")),
            (wide, anomd.rank_sum("y", "z", data=rows)),
        ]:
            assert (found.pvalue[i], found.estimate[i]) == (own.pvalue, own.estimate)
            assert found.confidence_interval().high[i] == own.confidence_interval().high


@pytest.mark.parametrize("center", ["mean", "median", "rank"])
def test_effects(frame, center):
    found = anomd.effects("y", "g", data=frame, by="key", center=center)
    table = found.to_pandas().set_index("key")
    for i, (key, rows) in enumerate(frame.groupby("key")):
        own = anomd.effects("y", "g", data=rows, center=center)
        pd.testing.assert_frame_equal(
            table.loc[key].reset_index(drop=True)[list(own.to_pandas())], own.to_pandas()
        )
        if center != "rank":
            assert_array_equal(np.array(found.eta_interval)[:, i], own.eta_interval)
    assert "5 keys" in str(found)


def test_many_columns_have_a_row_for_each_key(frame):
    found = anomd.oneway(["y", "z"], "g", data=pl.from_pandas(frame), by="key")
    assert (found.pvalue.shape, found.columns) == ((5, 2), ("y", "z"))
    for j, name in enumerate("yz"):
        own = anomd.oneway(name, "g", data=frame, by="key")
        assert_array_equal(found.pvalue[:, j], own.pvalue)
        assert_array_equal(found.critical_value[:, j], own.critical_value)
    table = found.to_polars()
    assert table.row(3)[:2] == ("b", "z")
    assert table["pvalue"][3] == found.pvalue[1, 1]


def test_many_keys_at_any_worker_count():
    generator = np.random.default_rng(1)
    y, groups, keys = (
        generator.normal(size=300_000),
        *generator.integers(0, [[3], [700]], (2, 300_000)),
    )
    one, three = (anomd.oneway(y, groups, by=keys, workers=w).pvalue for w in (1, 3))
    assert_array_equal(one, three)
    assert one[699] == anomd.oneway(y[keys == 699], groups[keys == 699]).pvalue


def test_keys_with_too_few_values_or_none():
    y, groups = [1, 2, 3, 4, 5, 6, 7, np.nan, 9, 10], list("aabbabbaab")
    keys = ["full"] * 4 + ["pair"] * 2 + ["one", "empty", None, None]
    for call in (anomd.oneway, anomd.kruskal, lambda y, g, by: anomd.rank_sum(y, groups=g, by=by)):
        found = call(y, groups, by=keys)
        assert np.isnan(found.pvalue[:3]).tolist() == [True, False, True]
        assert "Keys 'empty', 'one': Too few groups" in str(found)
        assert figures_of(found, Code.MISSING_KEYS)["count"] == 2
    assert np.isnan(anomd.oneway(y, groups, by=range(10)).pvalue).all()
    table = anomd.effects(y, groups, by=keys).to_pandas().set_index("key")
    assert table.estimate["empty"].isna().all()


def test_a_key_named_like_a_field_loses_nothing(frame):
    table = anomd.kruskal("y", "g", data=frame.rename(columns={"key": "n"}), by="n").to_pandas()
    assert table["key_n"].tolist() == list("abcde")
    assert table["n"].sum() == len(frame.dropna())


def test_refusals(frame):
    y, groups = frame.z, frame.half
    for keywords, error, message in [
        ({"by": [1, 2]}, ValueError, "observations but by has 2:"),
        ({"by": "key"}, TypeError, "pass data= too"),
        ({"by": "kye", "data": frame}, ValueError, "no column 'kye'"),
        ({"by": [None] * len(y)}, ValueError, "every key"),
        ({"by": frame.g, "nan_policy": "raise"}, ValueError, "no key for 10 of the rows"),
        ({"by": frame.key[::-1]}, ValueError, "different orders"),
    ]:
        with pytest.raises(error, match=message):
            anomd.oneway(y, groups, **keywords)
    with pytest.raises(ValueError, match="number them within the key"):
        anomd.oneway(np.ones(20_000), np.arange(20_000) // 2, by=np.arange(20_000) // 4)


@pytest.mark.parametrize("flags", [[], ["--dask"]])
def test_the_command(frame, tmp_path, capsys, flags):
    path = tmp_path / "data.parquet"
    frame.to_parquet(path)
    columns = ["--value", "y", "--group", "g", "--by", "key", "--by", "half"]
    assert main(["kruskal", str(path), *columns, "--format", "csv", *flags]) == 0
    header, *lines = capsys.readouterr().out.splitlines()
    at = header.split(",").index("pvalue")
    expected = anomd.kruskal("y", "g", data=frame, by=["key", "half"])
    assert header.startswith("key,half,n,")
    assert_array_equal([float(line.split(",")[at] or "nan") for line in lines], expected.pvalue)
    assert main(["kruskal", str(path), *columns, "--by", "g"]) == 2
