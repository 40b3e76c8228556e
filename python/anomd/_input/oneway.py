"""One-way data, in any of the forms that users have them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from . import frames
from .arguments import Named, check_axis, check_length, look_up, observations
from .batch import Batch, batch_of, sparse_batch
from .labels import Coded, encode
from .mistakes import identifier_notes, table_notes
from .numbers import is_missing
from .series import as_series
from .sparse import is_sparse
from .values import Values


def _is_ready(obj: Any) -> bool:
    """Whether it is plainly one column of doubles. Reading one would take a tiny call's time."""
    return type(obj) is np.ndarray and obj.ndim == 1 and obj.dtype == float and len(obj) > 0


def from_samples(
    samples: Mapping[Any, Named], axis: int, ranks: bool, sparse: bool = False
) -> Batch:
    check_axis(axis)
    if axis == 0 and all(_is_ready(sample.value) for sample in samples.values()):
        sources = [Values(*sample) for sample in samples.values()]
        return Batch([source.array for source in sources], list(samples), sources=sources)
    if names := frames.variable_names((sample.value for sample in samples.values()), axis):
        samples = {key: Named(frames.matrix_in(x), name) for key, (x, name) in samples.items()}
        return replace(from_samples(samples, axis, ranks, sparse), columns=names)
    if sparse and any(is_sparse(sample.value) for sample in samples.values()):
        return sparse_batch(samples, axis, ranks)
    dimensions = 1
    if axis != 0 or any(getattr(x.value, "ndim", 0) > 2 for x in samples.values()):
        # The axis counts among the dimensions of the widest sample.
        dimensions = max(observations(x, 0, ranks).array.ndim for x in samples.values())
    parts = [observations(sample, axis, ranks, dimensions) for sample in samples.values()]
    return batch_of(parts, list(samples))


def coded_rows(batch: Batch, labels: Named, data: Any, workers: int) -> Coded:
    """Code a label for each row of a batch of one sample."""
    coded = encode(*labels, workers)
    values, rows, count = batch.sources[0], len(batch.parts[0]), len(coded.codes)
    if data is not None and isinstance(labels.value, list) and count != rows and count < 10:
        frames.check_names(frames.native(data), labels.value)  # A name may be misspelt.
    shape, hint = (values.array if values.matrix is None else values.matrix).shape, ""
    if count in shape:
        hint = f"; axis={shape.index(count)} takes observations along that dimension"
    elif len(shape) == 1 and data is None:
        hint = ". Separate samples go in one list, as in kruskal([a, b])"
    check_length(values.name, rows, labels.name, count, hint)
    return coded


def is_sample(item: Any) -> bool:
    return hasattr(item, "__len__") and not isinstance(item, str | bytes)


def _listed_samples(y: Any) -> dict[Any, Any] | None:
    """Return the samples in a list, or in a series or an array of lists."""
    if isinstance(y, list | tuple):
        return dict(enumerate(y)) if any(hasattr(x, "__len__") for x in y) else None
    series = as_series(y)
    if frames.library(series) == "pyarrow":
        items = [x.values for x in series] if hasattr(series.type, "value_field") else []
    elif frames.library(series) == "polars":
        items = list(series) if series.dtype.is_nested() else []
    else:
        items = list(y) if getattr(y, "dtype", None) == "O" and np.ndim(y) == 1 else []
    if not any(map(is_sample, items)):
        return None
    labels = y.index.tolist() if hasattr(y, "iloc") else range(len(items))
    if len(set(labels)) < len(items):
        raise ValueError("a series of samples is labelled by its index, which must not repeat")
    return {key: x if is_sample(x) else [x] for key, x in zip(labels, items, strict=True)}


def _grouped(grouped: Any, workers: int) -> tuple[Any, Coded]:
    """Return the values and labels behind pandas' ``frame.groupby(labels)[name]``."""
    if frames.library(grouped) != "pandas" or grouped.obj.ndim != 1:
        frames.refuse_dask(grouped)
        raise TypeError(
            "a grouped frame does not say which column holds the values: name the values and the "
            "groups, as in oneway('y', 'g', data=frame)"
        )
    codes, numbers, _ = encode(grouped.ngroup(), "groups", workers)
    labels = [key for key, part in grouped if len(part)]
    labels = [key[0] if isinstance(key, tuple) and len(key) == 1 else key for key in labels]
    kept = [code for code, label in enumerate(labels) if not is_missing(label)]
    codes = _core.renumber(codes, len(numbers) + 1, kept, workers)
    return grouped.obj, Coded(codes, [labels[code] for code in kept])


def is_grouped(y: Any) -> bool:
    return type(y).__name__.endswith("GroupBy")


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
    """With `alone`, a single sample will do."""
    check_axis(axis)
    plain = data is None and axis == 0 and type(groups) is np.ndarray and _is_ready(y)
    if plain and groups.shape == y.shape:
        codes, found, _ = encode(groups, "groups", workers)
        return Batch([y], found, codes, sources=[Values(y, "y")])
    listed = data is None and axis == 0 and groups is None and type(y) is list and len(y) > 1
    if listed and all(map(_is_ready, y)):
        sources = [Values(x, f"sample {key}") for key, x in enumerate(y)]
        return Batch(list(y), list(range(len(y))), sources=sources)
    given, labels = look_up(data, y=y, groups=groups)
    if groups is None and is_grouped(y):
        series, coded = _grouped(y, workers)
        batch = from_samples({0: Named(series, "y")}, axis, ranks)
        return replace(batch, codes=coded.codes, labels=coded.labels)
    if groups is not None:
        frames.check_row_order(given.value, labels.value, axis=axis)
        batch = from_samples({0: given}, axis, ranks, sparse)
        batch.codes, batch.labels, _ = coded_rows(batch, labels, data, workers)
        return batch
    if frames.is_annotated(given.value) or (sparse and is_sparse(given.value)):
        kind = "a sparse matrix" if is_sparse(given.value) else "one matrix"
        raise ValueError(f"{given.name} is {kind}: pass groups, a label for each row")

    columns = frames.as_columns(given.value)
    samples = _listed_samples(given.value) if columns is None else columns
    if samples is None:
        if observations(given, 0, ranks).array.ndim == 1:
            if alone:
                return from_samples({"all": given}, 0, ranks)
            raise ValueError(
                f"{given.name} is a single sample: pass groups, a label for each value, or give "
                "a list or dict of samples"
            )
        raise ValueError(
            "a 2-D array without groups is ambiguous: pass list(y) if its rows are the samples, "
            "or list(y.T) if its columns are"
        )
    if len(samples) < 2 - alone:
        raise ValueError(f"at least two groups are needed, but y has {len(samples)}")
    named = {key: Named(x, f"sample {key!r}") for key, x in samples.items()}
    batch = from_samples(named, axis, ranks, sparse)
    if columns is not None and not batch.sparse:
        batch.notes = identifier_notes(list(columns), batch.parts)
        batch.notes += table_notes(given.value, batch.parts)
    return batch
