"""Making one batch of one or more samples, each a column or a matrix, dense or sparse."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._types import Array
from .annotated import matrix_in, variable_names
from .arguments import Named
from .batch import Batch
from .frames import check_names
from .labels import Coded, encode
from .libraries import native
from .numbers import is_single
from .observations import Observed, in_column_order, observations
from .shapes import check_axis, check_dimensions, check_length
from .sparse import Compressed, compressed, from_dense, is_sparse
from .values import Values, one_scale

#: How many samples' shapes an error lists.
_SHAPES_SHOWN = 8
#: A list of fewer labels than this, if its length is wrong, may be a list of misspelt names.
_FEW_NAMES = 10


def is_sample(item: Any) -> bool:
    return hasattr(item, "__len__") and not isinstance(item, str | bytes)


def is_ready(obj: Any) -> bool:
    """Whether an object is plainly one column of doubles, which needs no reading. The general way
    of reading would take as long as a whole tiny call."""
    return type(obj) is np.ndarray and obj.ndim == 1 and obj.dtype == float and len(obj) > 0


def from_samples(
    samples: Mapping[Any, Named], axis: int, ranks: bool, sparse: bool = False
) -> Batch:
    """Return a batch with a part for each sample, labelled by its key. With `ranks`, ordered levels
    count by their order. A sparse matrix is refused unless `sparse` allows it."""
    check_axis(axis)
    if axis == 0 and all(is_ready(sample.value) for sample in samples.values()):
        sources = [Values(*sample) for sample in samples.values()]
        return Batch([source.array for source in sources], list(samples), sources=sources)
    names = variable_names((sample.value for sample in samples.values()), axis)
    if names:
        matrices = {key: Named(matrix_in(value), name) for key, (value, name) in samples.items()}
        return replace(from_samples(matrices, axis, ranks, sparse), columns=names)
    if sparse and any(is_sparse(sample.value) for sample in samples.values()):
        return _sparse_batch(samples, axis, ranks)
    dimensions = 1
    if axis != 0 or any(getattr(sample.value, "ndim", 0) > 2 for sample in samples.values()):
        # The axis counts among the dimensions of the sample that has the most.
        dimensions = max(observations(sample, 0, ranks).array.ndim for sample in samples.values())
    parts = [observations(sample, axis, ranks, dimensions) for sample in samples.values()]
    return _dense_batch(parts, list(samples))


def coded_rows(batch: Batch, labels: Named, data: Any, workers: int) -> Coded:
    """Code a label for each row of a batch of one sample."""
    coded = encode(labels.value, labels.name, workers)
    values = batch.sources[0]
    rows, count = len(batch.parts[0]), len(coded.codes)
    if count == rows:
        return coded
    if data is not None and isinstance(labels.value, list) and count < _FEW_NAMES:
        check_names(native(data), labels.value)
    shape = values.array.shape if values.matrix is None else values.matrix.shape
    advice = ""
    if count in shape:
        advice = f"; axis={shape.index(count)} takes observations along that dimension"
    elif len(shape) == 1 and data is None:
        advice = ". Separate samples go in one list, as in kruskal([a, b])"
    check_length(values.name, rows, labels.name, count, advice)
    return coded


def _dense_batch(parts: Sequence[Observed], labels: Sequence[Any]) -> Batch:
    """Broadcast the samples against each other, as matrices. Frames are matched by the names of
    their columns, in the order of the first."""
    frames = [part for part in parts if part.columns]
    if len(frames) > 1:
        parts = [in_column_order(part, list(frames[0].columns)) for part in parts]
    sources = [part.values for part in parts]
    if all(part.array.ndim == 1 for part in parts):
        return Batch(
            [part.array for part in parts],
            labels,
            shape=(),
            single=bytes([any(part.single for part in parts)]),
            scales=one_scale(sources),
            sources=sources,
        )
    columns: Sequence[Any] = _shared_names(parts)
    shape = _shared_shape(parts)
    if not columns:
        columns = range(shape[0]) if len(shape) == 1 else list(np.ndindex(shape))
    single = np.zeros(shape, bool)
    for part in parts:
        single |= part.single
    return Batch(
        [_as_matrix(part.array, shape) for part in parts],
        labels,
        columns=columns,
        shape=shape,
        single=single.tobytes(),
        scales=one_scale(sources),
        sources=sources,
    )


def _shared_names(parts: Sequence[Observed]) -> tuple[Any, ...]:
    """Return the names that every matrix has for its columns. Plain arrays have none."""
    first, *others = (part for part in parts if part.array.ndim > 1)
    for other in others:
        if tuple(other.columns) != tuple(first.columns):
            raise ValueError(
                f"{other.values.name} must have the same columns as the first sample, but their "
                f"names are {list(other.columns)!r:.100} and {list(first.columns)!r:.100}"
            )
    return tuple(first.columns)


def _shared_shape(parts: Sequence[Observed]) -> tuple[int, ...]:
    """Return the shape to which the samples' columns broadcast."""
    try:
        return np.broadcast_shapes(*{part.array.shape[1:] for part in parts})
    except ValueError:
        shown = " and ".join(str(part.values.array.shape) for part in parts[:_SHAPES_SHOWN])
        raise ValueError(
            f"samples of the shapes {shown} must have the same columns, or ones that broadcast"
        ) from None


def _as_matrix(array: Array, shape: tuple[int, ...]) -> Array:
    """Broadcast a sample's columns to this shape, and lay them side by side."""
    rows, *own = array.shape
    padding = [1] * (len(shape) - len(own))
    return np.broadcast_to(array.reshape(rows, *padding, *own), (rows, *shape)).reshape(rows, -1)


def _sparse_batch(samples: Mapping[Any, Named], axis: int, ranks: bool) -> Batch:
    """Read samples of which some are sparse. The dense ones are made sparse too."""
    dimensions = max(sample.value.ndim for sample in samples.values() if is_sparse(sample.value))
    check_dimensions("y", dimensions, axis)
    parts: list[Any] = []
    sources = []
    for sample in samples.values():
        if is_sparse(sample.value):
            matrix = compressed(sample.value, sample.name, transposed=axis % 2 == 1)
            single = is_single(sample.value.dtype)
            parts.append(matrix)
            sources.append(Values(matrix.values, sample.name, single, matrix=matrix))
        else:
            observed = observations(sample, axis, ranks, dimensions)
            parts.append(observed.array)
            sources.append(observed.values)
    width = _shared_width(parts)
    return Batch(
        [part if isinstance(part, Compressed) else from_dense(part, width, "y") for part in parts],
        list(samples),
        columns=range(width) if dimensions > 1 else None,
        single=bytes([any(np.any(source.single) for source in sources)]),
        scales=one_scale(sources),
        sources=sources,
    )


def _shared_width(parts: Sequence[Compressed | Array]) -> int:
    """Return how many columns every matrix has. A sample of one dimension goes with any number."""
    shapes = {part.shape[1:] for part in parts} - {()}
    if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
        shown = " and ".join(str(part.shape) for part in parts[:_SHAPES_SHOWN])
        raise ValueError(f"samples of the shapes {shown} must have the same columns")
    (width,) = shapes.pop()
    return int(width)
