"""Every route through Dask runs on worker processes, and gives the answer that it has in memory."""

import json
import pickle
from functools import partial

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import sparse, stats

import anomd
from anomd._cli import main
from anomd._distributed import layout
from anomd._engine.settings import Settings

GENERATOR = np.random.default_rng(0)
Y = GENERATOR.lognormal(size=(240, 6)).round(1) * (GENERATOR.random((240, 6)) < 0.7)
GROUPS = GENERATOR.choice(list("abc"), 240)
TWO = GROUPS == "a"
FRAME = pd.DataFrame({"y": Y[:, 0], "g": GROUPS, "two": TWO, "key": np.arange(240) % 4})
CUTS = {"rows": (70, -1), "columns": (-1, 4), "both": (100, 4)}
KRUSKAL = stats.kruskal(*(Y[g == GROUPS] for g in "abc")).statistic


def rank_sum(y, groups, **keywords):
    return anomd.rank_sum(y, groups=groups, **keywords)


def chunked(cut, form=None):
    array = da.from_array(Y, chunks=CUTS[cut])
    return array if form is None else array.map_blocks(form, meta=form((0, 0)))


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.to_pandas(), expected.to_pandas(), rtol=1e-9, atol=1e-12)
    assert found.notes == expected.notes
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_settings_pickle_once_they_have_been_used():
    settings = Settings(measure="mad", workers=3, level=0.9)
    assert settings.request
    assert pickle.loads(pickle.dumps(settings)) == settings


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("form", [None, sparse.csr_array])
def test_matrices(client, cut, form):
    matrix = chunked(cut, form)
    assert_allclose(anomd.kruskal(matrix, GROUPS).statistic, KRUSKAL)
    for test in (anomd.oneway, anomd.screen):
        assert_same(test(matrix, GROUPS), test(Y, GROUPS))
    assert_same(rank_sum(matrix, TWO), rank_sum(Y, TWO))


@pytest.mark.parametrize(
    "test",
    [
        anomd.energy,
        anomd.effects,
        partial(anomd.effects, center="rank"),
        partial(anomd.oneway, method="permutation", n_resamples=99),
        partial(anomd.screen, test="anomd", control="b"),
        partial(anomd.screen, test="welch", progress=True),
    ],
)
def test_other_analyses_of_a_matrix(client, test):
    assert_same(test(chunked("rows"), GROUPS), test(Y, GROUPS))


def test_other_forms_of_matrix(client):
    matrix = chunked("rows")
    for found in (
        anomd.kruskal(matrix.T, GROUPS, axis=1),
        anomd.kruskal(matrix.reshape(240, 2, 3), GROUPS),
        anomd.kruskal(matrix, da.from_array(GROUPS, chunks=50)),
        anomd.kruskal({g: matrix[g == GROUPS] for g in "abc"}),
        anomd.kruskal(xr.DataArray(matrix, dims=("cell", "gene")), GROUPS),
        anomd.kruskal(dd.from_pandas(pd.DataFrame(Y), 3).to_dask_array(), GROUPS),
    ):
        assert_allclose(found.statistic.ravel(), KRUSKAL)
    assert_allclose(anomd.score_features(matrix, GROUPS, "kruskal")[0], KRUSKAL)


def test_estimates_that_read_the_data_again(client):
    matrix = chunked("rows")
    found = anomd.rank_sum(matrix[:90], matrix[90:])
    assert_allclose(found.estimate, np.median(Y[:90, None] - Y[90:], axis=(0, 1)))
    expected = anomd.rank_sum(Y[:90], Y[90:]).confidence_interval()
    assert_array_equal(found.confidence_interval(), expected)


@pytest.mark.parametrize(
    ("test", "groups"),
    [
        (anomd.oneway, "g"),
        (partial(anomd.kruskal, progress=True), "g"),
        (anomd.energy, "g"),
        (partial(anomd.effects, center="median"), "g"),
        (rank_sum, "two"),
    ],
)
def test_keys(client, test, groups):
    found = test("y", groups, by="key", data=dd.from_pandas(FRAME, 3))
    assert_same(found, test("y", groups, by="key", data=FRAME))


def test_keys_beside_series_and_arrays(client):
    frame = dd.from_pandas(FRAME, 3)
    expected = [
        stats.kruskal(*(rows for _, rows in part.groupby("g")["y"])).statistic
        for _, part in FRAME.groupby("key")
    ]
    for y, groups, by in [
        (frame["y"], frame["g"], frame["key"]),
        (da.from_array(Y[:, 0], 70), GROUPS, FRAME["key"].to_numpy()),
    ]:
        assert_allclose(anomd.kruskal(y, groups, by=by).statistic, expected)


@pytest.mark.parametrize("tallies", [0, layout.MAX_COUNTS], ids=["ranked", "counted"])
def test_one_column(client, route, monkeypatch, tallies):
    monkeypatch.setattr(layout, "MAX_COUNTS", tallies)
    frame = dd.from_pandas(FRAME, 3)
    assert anomd.kruskal("y", "g", data=frame, progress=True).statistic == approx(KRUSKAL[0])
    means = anomd.effects("y", "g", data=frame).estimate
    assert_allclose(means, FRAME.groupby("g")["y"].mean())
    for test in (anomd.energy, partial(anomd.oneway, measure="mad", center="median")):
        found, expected = (test("y", "g", data=x, method="asymptotic") for x in (frame, FRAME))
        assert (found.statistic, found.pvalue) == approx((expected.statistic, expected.pvalue))


def test_the_command_with_keys(cluster, tmp_path, capsys):
    FRAME[:100].to_parquet(tmp_path / "first.parquet")
    FRAME[100:].to_parquet(tmp_path / "second.parquet")
    flags = ["--value", "y", "--group", "g", "--by", "key", "--format", "json"]
    assert main(["kruskal", str(tmp_path), "--scheduler", cluster.scheduler_address, *flags]) == 0
    expected = anomd.kruskal("y", "g", by="key", data=FRAME)
    assert json.loads(capsys.readouterr().out)["pvalue"] == approx(expected.pvalue.tolist())


@pytest.mark.parametrize("progress", [False, True])
def test_an_error_on_a_worker_reaches_the_caller(client, progress):
    with pytest.raises(ValueError, match="does not take sparse data"):
        anomd.effects(chunked("rows", sparse.csr_array), GROUPS, progress=progress)
    with pytest.raises(TypeError, match="must hold numbers"):
        anomd.oneway("g", "two", by="key", data=dd.from_pandas(FRAME, 3), progress=progress)
