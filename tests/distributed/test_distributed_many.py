"""Matrices and ``by=`` on Dask give the answers that they give in memory."""

import pickle

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import anomd
from anomd._distributed import matrices, segments

GENERATOR = np.random.default_rng(0)
Y = GENERATOR.lognormal(size=(300, 17)).round(1) * (GENERATOR.random((300, 17)) < 0.3)
Y[4, 2] = np.nan
GROUPS = GENERATOR.choice(list("abc"), 300)
FRAME = pd.DataFrame({"y": Y[:, 2], "g": GROUPS, "two": GROUPS == "a", "half": np.arange(300) % 2})
FRAME["key"] = pd.Categorical(GENERATOR.choice([*"zyxwvu", None], 300), list("zyxwvu"))


def chunked(y, chunks, form):
    array = da.from_array(y, chunks=chunks)
    return array if form is None else array.map_blocks(form, meta=form((0, 0)))


@pytest.mark.parametrize("form", [None, sparse.csr_matrix, sparse.csc_array])
@pytest.mark.parametrize("chunks", [(70, -1), (-1, 5), ((100, 0, 200), (9, 8))])
def test_matrices(form, chunks):
    matrix = chunked(Y, chunks, form)
    for call in (anomd.oneway, anomd.screen, lambda y, g: anomd.rank_sum(y, groups=g == "a")):
        ours, expected = call(matrix, GROUPS), call(Y, GROUPS)
        assert_allclose(ours.pvalue, expected.pvalue, 1e-9)
        assert (ours.notes, ours.columns) == (expected.notes, expected.columns)


def test_other_forms_of_matrices():
    matrix = chunked(Y, (70, 9), sparse.csr_array)
    expected = anomd.kruskal(Y, GROUPS)
    for ours in (
        anomd.kruskal(chunked(Y.T, (9, 70), sparse.csr_array), GROUPS, axis=1),
        anomd.kruskal(matrix, da.from_array(GROUPS, chunks=50)),
        anomd.kruskal({g: chunked(Y[g == GROUPS], 40, None) for g in "abc"}),
    ):
        assert_allclose(ours.critical_value, expected.critical_value)
        assert_allclose(ours.pvalue, expected.pvalue)
        assert ours.groups.labels == tuple("abc")
    ours = anomd.screen(matrix, GROUPS, control="b", test="welch")
    assert_array_equal(ours.pvalue, anomd.screen(Y, GROUPS, control="b", test="welch").pvalue)
    shifts = anomd.rank_sum(chunked(Y[:90] + 1, 40, None), chunked(Y[90:], 50, None))
    assert_array_equal(shifts.estimate, anomd.rank_sum(Y[:90] + 1, Y[90:]).estimate)
    assert_array_equal(pickle.loads(pickle.dumps(shifts)).pvalue, shifts.pvalue)


@pytest.mark.parametrize("by", ["key", ["key", "half"]])
def test_keys(by):
    frame = dd.from_pandas(FRAME, npartitions=4)
    for call in (
        lambda data: anomd.oneway("y", "g", data=data, by=by),
        lambda data: anomd.kruskal("y", "g", data=data, by=by, equal_var=False),
        lambda data: anomd.rank_sum("y", groups="two", data=data, by=by),
        lambda data: anomd.effects("y", "g", data=data, by=by, center="median"),
    ):
        ours, expected = call(frame), call(FRAME)
        pd.testing.assert_frame_equal(ours.to_pandas(), expected.to_pandas(), check_exact=True)
        assert ours.notes == expected.notes


def test_keys_as_collections_or_in_memory():
    frame = dd.from_pandas(FRAME, npartitions=3)
    expected = anomd.oneway(FRAME.y, FRAME.g, by=FRAME.half)
    for y, groups, by in [
        (frame.y, frame.g, frame.half),
        (frame.y, FRAME.g, frame.half),
        (frame.y, frame.g, FRAME.half),
        (da.from_array(Y[:, 2], 70), GROUPS, da.from_array(FRAME.half.to_numpy(), 110)),
    ]:
        ours = anomd.oneway(y, groups, by=by)
        assert (ours.keys, ours.pvalue.tolist()) == ((0, 1), expected.pvalue.tolist())


def test_no_task_holds_the_whole(monkeypatch):
    held = []
    for module, size in ((matrices, np.size), (segments, lambda share: len(share[0]))):

        def spy(shares, *rest, analysed=module._analysed, size=size):
            held.append(sum(map(size, shares)))
            return analysed(shares, *rest)

        monkeypatch.setattr(module, "_analysed", spy)
    with dask.config.set(scheduler="sync"):
        anomd.screen(chunked(Y, (100, -1), None), GROUPS)
        assert (sum(held), max(held)) == (Y.size, 900)
        held.clear()
        anomd.oneway("y", "g", data=dd.from_pandas(FRAME, npartitions=2), by="key")
        assert max(held) == FRAME.key.value_counts().max()


def test_on_a_client_with_progress(capsys):
    with Client(processes=False, n_workers=2, dashboard_address=None):
        found = anomd.screen(chunked(Y, (70, -1), sparse.csr_array), GROUPS, progress=True)
        keyed = anomd.kruskal("y", "g", data=dd.from_pandas(FRAME, npartitions=4), by="key")
    assert_array_equal(found.pvalue, anomd.screen(Y, GROUPS).pvalue)
    assert_array_equal(keyed.pvalue, anomd.kruskal("y", "g", data=FRAME, by="key").pvalue)
    assert "100%" in capsys.readouterr().err


def test_refusals():
    matrix = chunked(Y, (70, -1), None)
    for call, error, message in [
        (lambda: anomd.screen(matrix, GROUPS[1:]), ValueError, "same length"),
        (lambda: anomd.screen(matrix[:, 0], GROUPS), TypeError, "two dimensions"),
        (lambda: anomd.screen(matrix, GROUPS, nan_policy="raise"), ValueError, "missing values"),
        (lambda: anomd.oneway(matrix, GROUPS, by=GROUPS), ValueError, "one column"),
        (lambda: anomd.compare(matrix, GROUPS), ValueError, "one column"),
        (lambda: anomd.rank_sum(matrix, Y), TypeError, "for every sample"),
        (lambda: anomd.rank_sum(matrix, groups=GROUPS), ValueError, "two groups"),
        (lambda: anomd.effects(chunked(Y, 99, sparse.csr_array), GROUPS), ValueError, "sparse"),
    ]:
        with pytest.raises(error, match=message):
            call()


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_three_dimensions(axis):
    cube = np.moveaxis(Y[:, :6].reshape(300, 2, 3), 0, axis)
    ours = anomd.kruskal(da.from_array(cube, np.array(cube.shape) // 2), GROUPS, axis=axis)
    expected = anomd.kruskal(cube, GROUPS, axis=axis)
    assert (ours.columns, ours.pvalue.shape) == (expected.columns, (2, 3))
    assert_allclose(ours.pvalue, expected.pvalue, 1e-9)


def read_anew(source, form=np.array):
    """Return an array that reads its source each time, as one does a file."""
    return da.from_delayed(dask.delayed(lambda: form(source))(), source.shape, float)


def keyed(y):
    part = dask.delayed(lambda: FRAME.assign(y=y[:, 0]))()
    return dd.from_delayed([part], meta=FRAME[:0], verify_meta=False)


@pytest.mark.parametrize(
    "test",
    [
        lambda y: anomd.rank_sum(read_anew(y[:90]), read_anew(y[90:])),
        lambda y: anomd.rank_sum(read_anew(y, sparse.csr_array), groups=FRAME.two),
        lambda y: anomd.rank_sum("y", groups="two", by="half", data=keyed(y)),
    ],
)
@pytest.mark.parametrize("change", [lambda y: y * 2, lambda y: y[::-1].copy()])
def test_an_estimate_of_data_that_have_changed_is_refused(test, change):
    y = Y[:, :3].copy()
    result, before = test(y), test(y).estimate
    y[:] = change(y)
    for read in (lambda: result.estimate, result.confidence_interval):
        with pytest.raises(ValueError, match="changed since the test"):
            read()
    y[:] = Y[:, :3]
    assert_array_equal(result.estimate, before)


def test_rows_in_a_new_order_are_no_change():
    generator = np.random.default_rng(0)
    part = dask.delayed(lambda: FRAME.sample(frac=1, random_state=generator))()
    ours, expected = (
        anomd.rank_sum("y", groups="two", by="key", data=data).confidence_interval()
        for data in (dd.from_delayed([part], meta=FRAME[:0]), FRAME)
    )
    assert_array_equal(ours, expected)
