"""The same data give the same result in any container, type, chunking or company.

Every form here is an ordinary one, so none may be refused. The slow reference anchors the plain
form, and the others must equal it.
"""

import dask
import dask.array as da
import dask.dataframe as dd
import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import anomd
import reference

LEVELS = ["a", "b", "c"]
#: Rows of (tenths, label). Either may be missing, but every label has two values that are not.
tables = st.lists(
    st.tuples(st.integers(-9, 9) | st.none(), st.sampled_from([*LEVELS, None])), max_size=8
).flatmap(
    lambda more: st.permutations(
        [*more, (1, "a"), (2, "a"), (2, "b"), (3, "b"), (1, "c"), (3, "c")]
    )
)
cuts = st.lists(st.integers(0, 14), max_size=3).map(sorted)
analyses = st.sampled_from(reference.ANALYSES)


def chunks(items, at):
    return [items[a:b] for a, b in zip([0, *at], [*at, None], strict=True)]


def floats(y, kind=float):
    return np.array([np.nan if value is None else value for value in y], kind)


VALUES = {
    "tuple": lambda y, at: tuple(y),
    "generator": lambda y, at: (value for value in y),
    "objects": lambda y, at: np.array(y, object),
    "float32": lambda y, at: floats(y, "f4"),
    "float32 scalars": lambda y, at: [None if v is None else np.float32(v) for v in y],
    "big-endian": lambda y, at: floats(y, ">f8"),
    "masked": lambda y, at: np.ma.masked_equal([99 if v is None else v for v in y], 99),
    "pandas": lambda y, at: pd.Series(y),
    "pandas Float32": lambda y, at: pd.Series(y, dtype="Float32"),
    "pandas sparse": lambda y, at: pd.Series(floats(y), dtype="Sparse[float]"),
    "pandas Arrow": lambda y, at: pd.Series(y, dtype="float[pyarrow]"),
    "pandas ordered": lambda y, at: pd.Categorical(y, ordered=True),
    "Polars": lambda y, at: pl.concat(chunks(pl.Series("^y$", y), at), rechunk=False),
    "Polars Float32": lambda y, at: pl.Series(y, dtype=pl.Float32),
    "Arrow": lambda y, at: pa.chunked_array(chunks(y, at), pa.float32()),
    "Arrow dictionary": lambda y, at: pa.array(y).dictionary_encode(),
    "Narwhals": lambda y, at: nw.from_native(pl.Series(y), series_only=True),
    "xarray": lambda y, at: xr.DataArray(floats(y)),
    "durations": lambda y, at: pd.to_timedelta(np.round(floats(y) * 1000), "ms"),
    "Polars durations": lambda y, at: pl.Series(pd.to_timedelta(np.round(floats(y) * 1e6), "us")),
    "Arrow durations": lambda y, at: pa.array(pd.to_timedelta(np.round(floats(y) * 1e9), "ns")),
    "timedeltas": lambda y, at: list(pd.to_timedelta(np.round(floats(y) * 1000), "ms")),
}


def own_dictionary(part):
    """A dictionary with a repeated entry, a null and an unused one."""
    entries = ["a", "a", "b", None, "unused", "c"]
    indices = [entries.index(x) + (x == "a" and i % 2) for i, x in enumerate(part)]
    return pa.DictionaryArray.from_arrays(pa.array(indices, pa.int8()), entries)


LABELS = {
    "generator": lambda g, at: iter(g),
    "NaN": lambda g, at: [label or float("nan") for label in g],
    "masked": lambda g, at: np.ma.masked_equal([label or "-" for label in g], "-"),
    "pandas": lambda g, at: pd.Series(g),
    "pandas string": lambda g, at: pd.Series(g, dtype="string"),
    "pandas category": lambda g, at: pd.Categorical(g, ["unused", *LEVELS]),
    "pandas Arrow": lambda g, at: pd.Series(g, dtype=pd.ArrowDtype(pa.string())),
    "Polars": lambda g, at: pl.concat(chunks(pl.Series("^g$", g), at), rechunk=False),
    "Polars Categorical": lambda g, at: pl.Series("*", g, pl.Categorical),
    "Polars Enum": lambda g, at: pl.Series(g, dtype=pl.Enum(LEVELS)),
    "Arrow": lambda g, at: pa.chunked_array(chunks(g, at), pa.large_string()),
    "Arrow view": lambda g, at: pa.chunked_array(chunks(g, at), pa.string_view()),
    "Arrow runs": lambda g, at: pa.compute.run_end_encode(pa.array(g)),
    "Arrow dictionary": lambda g, at: pa.chunked_array(map(own_dictionary, chunks(g, at))),
    "Arrow of Polars": lambda g, at: pa.table(pl.DataFrame({"g": g}))["g"],
    "xarray": lambda g, at: xr.DataArray(np.array(g, object)),
}


def columns(table):
    return [v if v is None else v / 10 for v, _ in table], [label for _, label in table]


def summary(result):
    groups = result.groups
    return [result.n, result.n_dropped, *result, *groups.sizes, *groups.centers]


def assert_same(found, expected):
    assert found.groups.labels == expected.groups.labels
    assert summary(found) == approx(summary(expected), rel=1e-4, abs=1e-5, nan_ok=True)


@given(tables, analyses)
def test_the_plain_form_is_the_reference(table, analysis):
    samples = [[v for v, g in table if g == label and v is not None] for label in LEVELS]
    result = anomd.oneway(*columns(table), measure=analysis[0], center=analysis[1])
    between, _, total = reference.oneway(samples, *analysis)
    assert result.between.eta == approx(float(between / total), abs=1e-12)
    assert result.n + result.n_dropped == len(table)


@pytest.mark.parametrize("form", [*VALUES, *(f"labels: {name}" for name in LABELS)])
@settings(max_examples=settings().max_examples // 4)
@given(tables, cuts, analyses)
def test_any_container(form, table, at, analysis):
    y, g = columns(table)

    def given_as():
        if form in VALUES:
            return VALUES[form](y, at), g
        return y, LABELS[form.removeprefix("labels: ")](g, at)

    keywords = {"measure": analysis[0], "center": analysis[1], "method": "asymptotic"}
    assert_same(anomd.oneway(*given_as(), **keywords), anomd.oneway(y, g, **keywords))
    assert_same(anomd.kruskal(*given_as()), anomd.kruskal(y, g))
    found, expected = anomd.pairwise(*given_as()), anomd.pairwise(y, g)
    assert found.pvalue == approx(expected.pvalue)


FRAMES = [
    dict,
    pd.DataFrame,
    pl.DataFrame,
    pl.LazyFrame,
    pa.table,
    lambda data: nw.from_native(pd.DataFrame(data)),
    lambda data: xr.Dataset({name: ("row", column) for name, column in data.items()}),
]


@given(tables, analyses, st.sampled_from(FRAMES), st.permutations(["f4", "f8", "i8", "inf"]))
def test_any_company(table, analysis, frame, names):
    y, g = columns(table)
    data = {"f4": floats(y, "f4"), "f8": floats(y), "i8": np.arange(len(y)) % 4}
    data["inf"] = np.full(len(y), np.inf)
    keywords = {"measure": analysis[0], "center": analysis[1], "n_resamples": 99}
    together = anomd.oneway(names, g, data=frame(data), **keywords)
    for name, statistic, p in zip(names, *together, strict=True):
        alone = (np.nan,) * 2 if name == "inf" else tuple(anomd.oneway(data[name], g, **keywords))
        np.testing.assert_equal((statistic, p), alone)


@settings(max_examples=settings().max_examples // 2)
@given(tables, cuts, analyses, st.sampled_from(["f4", "f8"]), st.integers(0, 3))
def test_any_partitioning(table, at, analysis, kind, form):
    y, g = columns(table)
    frame = pd.DataFrame({"y": floats(y, kind) + 100, "g": g})
    spread = dd.from_delayed(list(map(dask.delayed, chunks(frame, at))), meta=frame[:0])
    array = da.from_array(frame.y.to_numpy(), (tuple(map(len, chunks(y, at))),))
    arguments, data = [
        (("y", "g"), spread),
        ((spread.y, spread.g), None),
        ((spread.y, frame.g), None),
        ((array, g), None),
    ][form]
    keywords = {"measure": analysis[0], "center": analysis[1], "method": "asymptotic"}
    with dask.config.set(scheduler="synchronous"):
        found = anomd.oneway(*arguments, data=data, **keywords)
    assert_same(found, anomd.oneway("y", "g", data=frame, **keywords))
