"""One-way data, in any of the forms that users have them."""

from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from .. import _core
from .annotated import is_annotated
from .arguments import Named, look_up
from .batch import Batch
from .frames import as_columns
from .labels import Coded, encode
from .libraries import library, refuse_dask
from .mistakes import identifier_notes, table_notes
from .numbers import is_missing
from .observations import observations
from .row_order import check_row_order
from .samples import coded_rows, from_samples, is_ready, is_sample
from .series import as_series
from .shapes import check_axis
from .sparse import is_sparse
from .values import Values


def read_oneway(
    y: Any,
    groups: Any,
    data: Any,
    axis: int,
    workers: int,
    ranks: bool,
    sparse: bool = False,
    alone: bool = False,
) -> Batch:
    """Read values with their groups, or separate samples. With `ranks`, ordered levels count by
    their order. `sparse` allows a sparse matrix, and `alone` allows a single sample."""
    check_axis(axis)
    if data is None and axis == 0:
        # The two commonest forms skip the general reading, which a tiny call would feel.
        if type(groups) is np.ndarray and is_ready(y) and groups.shape == y.shape:
            coded = encode(groups, "groups", workers)
            return Batch([y], coded.labels, coded.codes, sources=[Values(y, "y")])
        if groups is None and type(y) is list and len(y) > 1 and all(map(is_ready, y)):
            sources = [Values(sample, f"sample {key}") for key, sample in enumerate(y)]
            return Batch(list(y), list(range(len(y))), sources=sources)

    given, labels = look_up(data, y=y, groups=groups)
    if groups is not None:
        check_row_order(given.value, labels.value, axis=axis)
        batch = from_samples({0: given}, axis, ranks, sparse)
        coded = coded_rows(batch, labels, data, workers)
        batch.codes, batch.labels = coded.codes, coded.labels
        return batch
    if is_grouped(y):
        coded = _labels_of_group_by(y, workers)
        batch = from_samples({0: Named(y.obj, "y")}, axis, ranks)
        return replace(batch, codes=coded.codes, labels=coded.labels)
    return _read_separate(given, axis, ranks=ranks, sparse=sparse, alone=alone)


def is_grouped(y: Any) -> bool:
    return type(y).__name__.endswith("GroupBy")


def _labels_of_group_by(grouped: Any, workers: int) -> Coded:
    """Return the labels behind pandas' ``frame.groupby(labels)[name]``."""
    if library(grouped) != "pandas" or grouped.obj.ndim != 1:
        refuse_dask(grouped)
        raise TypeError(
            "a grouped frame does not say which column holds the values: name the values and the "
            "groups, as in oneway('y', 'g', data=frame)"
        )
    numbered = encode(grouped.ngroup(), "groups", workers)
    keys = [key for key, part in grouped if len(part)]
    labels = [key[0] if isinstance(key, tuple) and len(key) == 1 else key for key in keys]
    kept = [code for code, label in enumerate(labels) if not is_missing(label)]
    codes = _core.renumber(numbered.codes, len(numbered.labels) + 1, kept, workers)
    return Coded(codes, [labels[code] for code in kept])


def _read_separate(given: Named, axis: int, *, ranks: bool, sparse: bool, alone: bool) -> Batch:
    """Read an argument that holds a sample for each group."""
    if is_annotated(given.value) or (sparse and is_sparse(given.value)):
        kind = "a sparse matrix" if is_sparse(given.value) else "one matrix"
        raise ValueError(f"{given.name} is {kind}: pass groups, a label for each row")
    columns = as_columns(given.value)
    samples = _listed_samples(given.value) if columns is None else columns
    if samples is None:
        dimensions = observations(given, 0, ranks).array.ndim
        if alone and dimensions == 1:
            return from_samples({"all": given}, 0, ranks)
        _refuse_one_array(given.name, dimensions)
    fewest = 1 if alone else 2
    if len(samples) < fewest:
        raise ValueError(f"at least two groups are needed, but y has {len(samples)}")
    named = {key: Named(sample, f"sample {key!r}") for key, sample in samples.items()}
    batch = from_samples(named, axis, ranks, sparse)
    if columns is not None and not batch.sparse:
        batch.notes = identifier_notes(list(columns), batch.parts)
        batch.notes += table_notes(given.value, batch.parts)
    return batch


def _refuse_one_array(name: str, dimensions: int) -> NoReturn:
    if dimensions == 1:
        raise ValueError(
            f"{name} is a single sample: pass groups, a label for each value, or give "
            "a list or dict of samples"
        )
    raise ValueError(
        "a 2-D array without groups is ambiguous: pass list(y) if its rows are the samples, "
        "or list(y.T) if its columns are"
    )


def _nested_items(y: Any) -> list[Any]:
    """Return the items of a series or an array, if its type lets them be lists; or else none."""
    series = as_series(y)
    if library(series) == "pyarrow":
        return [item.values for item in series] if hasattr(series.type, "value_field") else []
    if library(series) == "polars":
        return list(series) if series.dtype.is_nested() else []
    return list(y) if getattr(y, "dtype", None) == "O" and np.ndim(y) == 1 else []


def _listed_samples(y: Any) -> dict[Any, Any] | None:
    """Return the samples in a list, or in a series or an array of lists. None if it has none."""
    if isinstance(y, list | tuple):
        return dict(enumerate(y)) if any(hasattr(item, "__len__") for item in y) else None
    items = _nested_items(y)
    if not any(map(is_sample, items)):
        return None
    labels = y.index.tolist() if hasattr(y, "iloc") else range(len(items))
    if len(set(labels)) < len(items):
        raise ValueError("a series of samples is labelled by its index, which must not repeat")
    samples = [item if is_sample(item) else [item] for item in items]
    return dict(zip(labels, samples, strict=True))
